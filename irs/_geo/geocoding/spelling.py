"""The form in which names and postcodes are compared. A change here needs `scripts/make_places.py` to be run again."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = dict(zip("øłđðıħəæœþ", [*"olddihe", "ae", "oe", "th"], strict=True))
_OTHER_LETTER = re.compile(f"[{''.join(_LETTERS)}]")
_ACCENT = re.compile("[\u0300-\u036f]+")
_SHORT_FORMS = {
    **dict.fromkeys(("saint", "sainte", "ste", "sankt", "sint"), "st"),
    "fort": "ft",
    "mount": "mt",
    "heights": "hts",
    "springs": "spgs",
    "santa": "sta",
    "santo": "sto",
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
    "and": "",
    "the": "",
    "г": "",
}
_LONG_FORM = re.compile(rf"\b(?:{'|'.join(_SHORT_FORMS)})\b")
_NO_LETTER = re.compile(r"[^\w\n]+|[_ʻʼʹʽ]|(?<=\w\w)[市시]$", re.MULTILINE)
_FRENCH_SUFFIX = re.compile(r"(?<=\d{4})\s*(CEDEX|CITYSSIMO|SP|AIR)\b.*")
_NO_PART_OF_A_CODE = re.compile(r"[^0-9A-Z]+")


def name_key(names: str) -> str:
    """Return names, one on each line, as they are compared: "Saint-Étienne" becomes "stetienne"."""
    names = names.casefold()
    if names.isascii() and names.isalpha():
        return _SHORT_FORMS.get(names, names)
    if not names.isascii():
        names = _ACCENT.sub("", unicodedata.normalize("NFKD", names))
        names = unicodedata.normalize("NFC", _OTHER_LETTER.sub(lambda letter: _LETTERS[letter[0]], names))
    names = _LONG_FORM.sub(lambda word: _SHORT_FORMS[word[0]], names)
    return _NO_LETTER.sub("", names)


cached_key = lru_cache(200_000)(name_key)  # for single cells, which repeat from row to row


def code_key(postcode: str) -> str:
    """Return a postcode as it is compared, with only capitals and digits."""
    if postcode.isascii() and (digits := postcode.replace("-", "").replace(" ", "")).isdigit():
        return digits
    return _NO_PART_OF_A_CODE.sub("", _FRENCH_SUFFIX.sub("", unicodedata.normalize("NFKC", postcode).upper()))

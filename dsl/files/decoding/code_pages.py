"""Inferring the code page of text that is not Unicode.

A few accents in a list of towns are too little for a statistical detector. So each reading is charged
for what it must assume: how many languages, how rare their letters, and how odd its words.
"""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from dsl.headers import known, stem

# Each language's letters beyond ASCII: the common ones, the rare ones, and the charge for assuming it.
_LANGUAGES = {
    "French": ("éèàçô", "êâîûùëïüœÿæ", 1),
    "German": ("äöüß", "é", 1),
    "Spanish": ("áéíóúñ", "üàèòçïºª", 1),
    "Portuguese": ("ãáéíóúçõâêô", "àüºª", 1),
    "Italian": ("àèéìòù", "", 1),
    "Dutch": ("ëï", "éèöüâ", 1.2),
    "Nordic": ("åäöæø", "éü", 1),
    "Icelandic": ("áéíóúöæð", "þý", 2.5),
    "Polish": ("ąćęłńóśźż", "", 1),
    "Czech": ("áčéěířšůýž", "ďňóťúäľôĺŕ", 1),
    "Hungarian": ("áéíóöőúüű", "", 1),
    "Croatian": ("čćšžđ", "", 1),
    "Romanian": ("ăâşţ", "î", 1),
    "Turkish": ("çğıöşüİ", "âîû", 1),
    "Latvian": ("āēīūšžļņķ", "čģ", 1),
    "Lithuanian": ("ėšžūč", "ąęįų", 1),
    "Estonian": ("äõöü", "šž", 1.2),
    "Russian": ("абвгдежзийклмнопрстухчшыьяі", "фцщъэюёїєґ", 1),
    "Greek": ("αβγδεηθικλμνοπρσςτυφχωάέήίόύώ", "ζξψϊϋ", 1),
    "Hebrew": ("אבגדהוחיכלםמןנסעפצקרשת", "זטךףץ", 1.5),
    "Arabic": ("ابةتجحدرسشصطعفقكلمنهوي", "ءآأؤإئثخذزضظغىپچژگک", 1.3),
}
_PAGES = {"cp1252": 0, "cp1250": 0.6, "cp1254": 0.6, "cp1257": 1, "cp1251": 0.6, "cp1253": 1, "cp1255": 1, "cp1256": 1}
# For each East Asian page: its charge, and the national standard and range of first bytes of its everyday characters.
_EAST_ASIAN = {
    "gbk": (2.0, "gb2312", ((0xA1, 0xA3), (0xB0, 0xD7))),
    "cp932": (2.0, "euc_jp", ((0xA1, 0xA5), (0xB0, 0xCF))),
    "cp949": (1.4, "euc_kr", ((0xA1, 0xA3), (0xB0, 0xC8))),
    "cp950": (2.6, "big5", ((0xA1, 0xA1), (0xA4, 0xC6))),
}
_RARE_LETTER, _UNKNOWN_LETTER, _ODD_WORDS, _KNOWN_HEADER = 0.7, 3, 8, 20
_TIE = 0.5
_SAMPLE_LINES = 2000

_LATIN, _VOWEL = "a-zA-ZÀ-ÖØ-öø-ž", "aeiouyáéíóúàèAEIOUÁÉÍÓÚ"
_WORD = re.compile(r"[^\s,;|\"()/\d.-]*[^\x00-\x7f][^\s,;|\"()/\d.-]*")
# A symbol or another script against a Latin letter, a run of accents, and letters where no language puts them
_ODD = re.compile(
    "|".join(
        (
            rf"[{_LATIN}][^\x00-\x7fÀ-ÖØ-öø-ž\u2013\u2014\u2018-\u201e\xa0\xad´ºª°·®™²³»]",
            rf"[^\x00-\x7fÀ-ÖØ-öø-ž\u2013\u2014\u2018-\u201e\xa0\xad´ºª°·«¿¡µ][{_LATIN}]",
            r"[a-z][³¿º][a-z]|[a-ln-z]³",
            r"[À-ž]{4}",
            rf"ñ(?![{_VOWEL}])|^Ñ?ğ|^[ĞÐðŸ]|[a-z]þ|^[ÈÌÒ][aeiou]|[aeiou]æ$",
        )
    )
)  # fmt: skip


@dataclass(frozen=True)
class Reading:
    page: str
    words: list[str]  # those beyond ASCII
    charge: float


def likeliest_readings(data: bytes) -> list[Reading]:
    """The best reading, and any other with different words that is nearly as good. None if no page fits."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:_SAMPLE_LINES])
    readings = []
    for page in (*_PAGES, *_EAST_ASIAN):
        try:
            words = list(dict.fromkeys(_WORD.findall(sample.decode(page))))
        except UnicodeDecodeError:
            continue
        charge = _east_asian_charge(page, words) if page in _EAST_ASIAN else _PAGES[page] + _charge(words)
        readings.append(Reading(page, words, charge - _KNOWN_HEADER * _has_known_headers(sample, page)))
    ranked: list[Reading] = []
    for reading in sorted(readings, key=lambda one: one.charge):
        if ranked and reading.charge >= ranked[0].charge + _TIE:
            break
        if all(reading.words != other.words for other in ranked) and _decodes(data, reading.page):
            ranked.append(reading)
    return ranked


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _has_known_headers(sample: bytes, page: str) -> bool:
    cells = re.split(r"[,;|\t]", sample.partition(b"\n")[0].decode(page))
    stems = {stem(cell) for cell in cells if not stem(cell).isascii()}
    return any(stems & known(column) for column in ("lat", "lon", "demand", "name", "id"))


def _charge(words: list[str]) -> float:
    """Cover the letters with as few languages as will do, the most useful first."""
    letters = {c if c == "İ" else c.lower() for c in "".join(words) if not c.isascii() and c.isalpha() and c != "µ"}
    charge = _ODD_WORDS * sum(map(_is_odd, words)) / len(words) if words else 0.0
    while letters:
        options = [
            (base + _RARE_LETTER * min(2, len(letters & set(rare))) ** 0.5, covered)
            for common, rare, base in _LANGUAGES.values()
            if (covered := letters & set(common + rare))
        ]
        if not options:
            return charge + _UNKNOWN_LETTER * len(letters)
        cost, covered = min(options, key=lambda option: (-len(option[1]), option[0]))
        charge, letters = charge + cost, letters - covered
    return charge


def _is_odd(word: str) -> bool:
    cased = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    symbols = len(word) > 1 and sum(not c.isascii() and unicodedata.category(c)[0] in "SNCM" for c in word) > 1
    final_too_soon = re.search(r"[ςךםןףץة]\w", word)
    return bool(cased or symbols or final_too_soon or _ODD.search(word))


def _east_asian_charge(page: str, words: list[str]) -> float:
    base, standard, ranges = _EAST_ASIAN[page]
    codes = [c.encode(standard, "ignore") for c in "".join(words) if not c.isascii()]
    rare = sum(not (len(code) == 2 and any(low <= code[0] <= high for low, high in ranges)) for code in codes)
    mixed = sum(bool(re.search(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", word)) for word in words)
    return base + 2 * _ODD_WORDS * rare / len(codes) + _ODD_WORDS * mixed / len(words) if codes else _ODD_WORDS

"""Reading the currency and the scale that a header states: thousands in "Rent (kEUR)", and cents in "Rate (ct/kg)"."""

import re
import unicodedata
from typing import NamedTuple

from dsl.schema.units import names_a_quantity


class MoneyScale(NamedTuple):
    """How much of the whole currency one unit of a column is."""

    factor: float
    is_certain: bool = True  # otherwise the header may mean this scale, or may mean something else


_CODES = (
    "euros?|eur|usd|dollars?|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|rub|uah|try|tl|inr|jpy|cny|rmb|krw|aud|cad|nzd|sgd|hkd"
    "|brl|mxn|zar|aed|sar|idr|thb|vnd|zł|kč|kr|rs|руб"
)
_CURRENCY = rf"(?:(?:us|r|a|c)?\$|[€£¥₹₽₺₩]|{_CODES})"
_START, _END = r"(?<![^\W\d_])", r"(?![^\W_])"  # no letter comes before, and no letter or digit after


def _beside_currency(mark: str) -> str:
    """Return the pattern of a short mark that is a scale only beside a currency, as in "kEUR" and "$m"."""
    return rf"{_START}(?:(?:{mark})[ .]?{_CURRENCY}|{_CURRENCY}[ '’]?(?:{mark})){_END}"


def _words(words: str) -> str:
    return rf"{_START}(?:{words}){_END}"


def _zeros(groups: int) -> str:
    """Return the pattern of "'000", "000s" and "x 1,000", for that many groups of three zeros."""
    return r"(?<![\d.,])(?:1[ ,.'’]?)?" + r"[ ,.'’]?".join(["000"] * groups) + r"(?:['’]?s)?(?![\d]|[ ,.'’]\d)"


_MILLIONS = "millions?|millionen|millones|milioni|milhões|miljoen|mio|mill|mln|mn|млн|milyon"
_THOUSANDS = "thousands?|thous|tausend|tsd|milliers|miles de|migliaia|milhares|duizend|tys|tis|тыс|ezer|tusen"
_CENTS = "cents?|eurocents?|cts?|pence|centimes|centavos|céntimos|centesimi|øre|öre|groszy?|rappen|paise|коп"
# The first pattern that a header matches gives its scale.
_SCALES = (
    (1e9, (_words("billions?|bn|mrd|mld|млрд"), _beside_currency("bn?"), _zeros(3))),
    (1e8, ("[億亿억]",)),
    (1e7, (_words("crores?"), _beside_currency("cr"), "千万")),
    (1e6, (_words(_MILLIONS), _beside_currency("m|mm|mn|mio"), _zeros(2), "百万|백만")),
    (1e5, (_words("lakhs?|lacs?"),)),
    (1e4, ("[万萬]|만 ?원",)),
    (1e3, (_words(_THOUSANDS), _beside_currency("k|bin|mila"), _words(f"t{_CURRENCY}"), r"[(\[]k[)\]]", _zeros(1))),
    (1e3, ("千[円元]|천 ?원",)),
    (0.01, (_words(_CENTS), "¢")),
)
_CENTS_IN_PRICE = r"[(\[] ?[pc] ?(?:[)\]/]|per )"  # "(p/kg)"; but beside a rent, "(p/m)" means for each month
_UNCERTAIN = ((1e6, r"[(\[](?:m|mm)[)\]]"), (1e3, _words("mil")))  # monthly, or millions? Spanish, or English?
_UNCERTAIN_IN_PRICE = _words("[pc]") + " ?/"  # "Rate p/kg" may be in pence, or only say "per kg"
_NAMED_CURRENCY = re.compile(rf"((?:{_START}(?:us|r|a|c))?\$|[€£¥₹₽₺₩])|{_START}[kmt]??({_CODES})(?![^\W\d_])")
_MEANINGS = {  # the codes for each sign or word that is not itself a code
    **dict.fromkeys(("$", "dollar", "dollars"), "usd cad aud nzd sgd hkd mxn brl"),
    **dict.fromkeys(("€", "euro", "euros"), "eur"),
    "us$": "usd",
    "r$": "brl",
    "a$": "aud",
    "c$": "cad",
    "£": "gbp",
    "¥": "jpy cny",
    "rmb": "cny",
    "₩": "krw",
    "₹": "inr",
    "rs": "inr",
    "₽": "rub",
    "руб": "rub",
    "₺": "try",
    "zł": "pln",
    "kč": "czk",
    "kr": "sek nok dkk",
    "tl": "",  # in a rate card, this is as likely to mean a truckload
}
_FOR_EACH = re.compile(rf"(?:/|{_words('per|pro|par|por|je')})[ '’]*$")


def money_scale_in(header: str, is_price: bool = False) -> MoneyScale | None:
    """Return the scale that a header states, or None if it names neither a scale nor a currency.

    A price is money for each unit of something, and may well be in cents.
    """
    text = unicodedata.normalize("NFKC", header).casefold().replace("_", " ")
    for factor, patterns in _SCALES:
        if any(_is_of_money(found) for pattern in patterns for found in re.finditer(pattern, text)):
            return MoneyScale(factor)
    for factor, pattern in _UNCERTAIN:
        if not is_price and re.search(pattern, text):
            return MoneyScale(factor, is_certain=False)
    if re.search(_words(_CURRENCY), text):
        return MoneyScale(1.0)
    if is_price and re.search(_CENTS_IN_PRICE, text):
        return MoneyScale(0.01)
    if is_price and re.search(_UNCERTAIN_IN_PRICE, text):
        return MoneyScale(0.01, is_certain=False)
    return None


def currencies_in(text: str) -> frozenset[str]:
    """Return the codes of the currencies that a header may mean. "$" and "kr" may each mean several."""
    found = _NAMED_CURRENCY.findall(unicodedata.normalize("NFKC", text).casefold().replace("_", " "))
    marks = [sign or word for sign, word in found]
    return frozenset(code for mark in marks for code in _MEANINGS.get(mark, mark).split())


def _is_of_money(scale: re.Match[str]) -> bool:
    """Tell whether a scale is that of the money. In "EUR per 1000 lb" and "EUR/'000 cases" it is the quantity's."""
    before, after = scale.string[: scale.start()], scale.string[scale.end() :]
    next_word = re.match(r" ?([^\W_]+)", after)
    return not _FOR_EACH.search(before) and not (next_word and names_a_quantity(next_word[1]))

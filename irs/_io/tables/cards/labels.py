"""Reading the label of a band of distance or weight: "0-100 km", "bis 50 kg", "<500", "500+" or "M5C"."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

from dsl.schema.bands import band_ends
from dsl.schema.units import LENGTH, TIME, Unit, length_unit_in, quantity_unit_in
from irs._io.tables.cards.bases import without_bases
from irs._io.tables.numbers import looks_numeric
from irs._io.vocabulary.headers import CURRENCY, fold, further, known, mentions, words

Axis = Literal["distance", "weight"]
Side = Literal["from", "up_to"]

# North American carriers write L5C for less than 500 lb, and M5C or M1M for 500 or 1,000 lb and more.
_CODE = re.compile(r"([LM]?)(\d{1,2})([CM])")
_POUNDS = {"C": 100, "M": 1000}
_WORD = re.compile(r"[^\W\d_]+(?:3\b)?\.?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d\d[019])+")  # a limit such as 1.000 or 1,999 has no decimals
_EXCLUDES_HIGH = re.compile(r"(?i)<(?!=)|\b(under|below|less|unter|moins|menos)\b")
_EXCLUDES_LOW = re.compile(r"(?i)^\W*(>(?!=)|(over|above|more|beyond|greater|über|ueber|mehr|plus|más|oltre|boven)\b)")
_BESIDE_A_BAND = ("price", "weight_word", "distance_word", "flat_price", "mode_name")


@dataclass(frozen=True)
class BandLabel:
    """A band as it is written. Its limits are yet to be read as numbers, and None stands for an open end."""

    low: Any
    high: Any
    is_bare: bool = False  # it is only a number, which is kept as `high` and may be either limit
    excludes_low: bool = False
    excludes_high: bool = False
    units: tuple[Unit, ...] = ()  # the first is that of `low`, and the last that of `high`
    is_code: bool = False  # such as M5C, over a price for each hundredweight

    @property
    def axis(self) -> Axis | None:
        """What the label measures, if it names a unit."""
        return axis_of(self.units[0]) if self.units else None


def axis_of(unit: Unit) -> Axis:
    return "distance" if unit.measures in (LENGTH, TIME) else "weight"


def label_in_cell(cell: Any) -> BandLabel | None:
    """Return the band that a cell names, or None if it names none."""
    if looks_numeric(cell) and not str(cell).startswith("+"):
        return BandLabel(None, cell, is_bare=True)
    return label_in(cell) if isinstance(cell, str) else None


def label_in(text: str) -> BandLabel | None:
    """Return the band that a text names, even among other words, as "Rate 0-100 kg (EUR/kg)" does."""
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(?i)\bt/m(?=\s*\d)", "tot", text)  # the Dutch for "up to and including"
    text = re.sub(r"[()\[\]:*]", " ", CURRENCY.sub(" ", without_bases(text))).strip()
    if code := _CODE.fullmatch(text):
        pounds, is_less = int(code[2]) * _POUNDS[code[3]], code[1] == "L"
        low, high = (None, pounds) if is_less else (pounds, None)
        return BandLabel(low, high, excludes_high=is_less, units=(Unit("lb"),), is_code=True)
    text = re.sub(r"(?<=\d)[kK]\b", "000", text)
    units = [unit for word in _WORD.findall(text) if (unit := _unit_named(word))]
    plain = _WORD.sub(lambda word: " " if _unit_named(word[0]) or _is_beside_a_band(word[0]) else word[0], text)
    plain = " ".join(plain.split())
    if looks_numeric(plain) and plain[0].isdigit():  # "Rate 2026" names no band
        return BandLabel(None, _ungrouped(plain), is_bare=True, units=tuple(units)) if units or plain == text else None
    plain = re.sub(r"^-", "<", re.sub(r"^\+ ?(?=\d)|^≧|^>=", "from ", plain))  # air freight has -45 and +45
    [low], [high] = band_ends([plain])
    if high == plain or (low is None and high is None and units):
        return None
    excludes = bool(_EXCLUDES_LOW.search(plain)), bool(_EXCLUDES_HIGH.search(plain))
    return BandLabel(_ungrouped(low), _ungrouped(high), False, *excludes, tuple(units))


def _ungrouped(number: str | None) -> str | None:
    return re.sub("[.,]", "", number) if number and _GROUPED.fullmatch(number) else number


def _unit_named(word: str) -> Unit | None:
    unit = quantity_unit_in(word) or length_unit_in(word)
    return unit if unit and unit.name != "time" and fold(word) not in ("ftl", "parcel") else None


def _is_beside_a_band(word: str) -> bool:
    return fold(word) in known("rate") | known("cost") or any(fold(word) in further(one) for one in _BESIDE_A_BAND)


def units_in_caption(text: str) -> dict[Axis, Unit | None]:
    """Return the axes that a header or a title speaks of, in its order, each with any unit that it names."""
    found: dict[Axis, Unit | None] = {}
    for word in words(without_bases(text)):
        if word not in ("min", "s") and word not in further("whole_shipment") and (unit := _unit_named(word)):
            if unit.name not in ("shipments", "vehicles"):
                found[axis_of(unit)] = unit
        elif mentions(word, "weight_word"):
            found.setdefault("weight", None)
        elif mentions(word, "distance_word"):
            found.setdefault("distance", None)
    return found


def side_in(text: str) -> Side | None:
    """Return which limit the numbers under a caption such as "Weight up to (kg)" are, if it says."""
    lower, upper = mentions(text, "lower_limit"), mentions(text, "upper_limit")
    if lower == upper:
        return None
    return "from" if lower else "up_to"

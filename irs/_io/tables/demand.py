"""Choosing the column of the demand, when no header says "demand" outright."""

import itertools
import re

from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import Place, quote
from dsl.schema.units import period_in, quantity_unit_in
from irs._io.conversion.money_scales import currencies_in
from irs._io.tables.grid import text_of
from irs._io.tables.header import Header
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import (
    candidates,
    fold,
    further,
    headed,
    id_choices,
    known,
    mentions,
    stem,
    usual,
    words,
)

_LABEL = re.compile(
    r"^$|^unnamed|id$|^(no|nr|num|index|row|year|month|week|day|date)$|number$|nummer$|nr$|code|zip|plz|phone"
)
_DEMAND_WORDS = re.compile(r"demand|volume|quantity|qty|weight")
_YEARS = range(1850, 2101)
_LEAST_SAMPLE, _LEAST_RUN = 3, 5  # the fewest values from which to recognise labels, and row numbers
_CODE_DIGITS = 5


def find_demand(
    header: Header, found: dict[str, list[int]], chosen: set[int], request: Request, place: Place
) -> Caution | None:
    """Put the columns that may be the demand in `found`, and return any doubt about them.

    A column headed demand settles it. Otherwise there must be just one quantity that could be it.
    """
    named = found.pop("demand", [])
    if named and stem(header.names[named[0]]) == "demand":
        found["demand"] = named
        return None
    foreign = [k for k in named if stem(header.names[k]) in further("demand")]
    named = [k for k in named if k not in foreign]
    weight = found.pop("weight", [])
    if not weight and "customer" in found:  # order lines have no weight of their own, so it may be their demand
        weight = headed(header.names, usual("weight")[0])[:1]
    taken = {*chosen, *named, *weight, *itertools.chain(*found.values())}
    taken |= {header.index(one.header, one.place) for one in request.filters}
    taken |= set(header.indices(request.ignore or "", request.places.get("ignore", place)))
    numeric = [k for k in range(len(header.names)) if k not in taken and header.is_numeric(k)]
    others = [k for k in numeric if k in foreign or not _headed_as_label(header.names[k])]
    named += weight + [k for k in others if _DEMAND_WORDS.search(fold(header.names[k]))]
    labels = {k: what for k in others if not is_quantity(header.names[k]) and (what := _what_it_labels(header, k))}
    if options := named or foreign or [k for k in others if k not in labels]:
        if len(telling := [k for k in options if not _says_nothing(header, k)]) == 1:
            options = telling
        options = _plain_flow(header, options) or options
        found["demand"] = sorted(options)
        if is_quantity(name := header.names[options[0]]):
            return None
        finding = f"no header names the demand, and a guess takes {quote(name)}, the only other number"
        remedy = f"{request.confirm('demand', header.reference(options[0]))}, or {request.say('demand', 1)} for 1 each"
        return Doubt("demand", str(place), finding, remedy, "demand")
    for k, what in labels.items():
        finding = f"each demand is 1, as {quote(header.names[k])} looks like {what}"
        remedy = f"{request.confirm('demand', 1)}, or {request.say('demand', header.reference(k))}"
        if what == "row numbers":  # nobody's demands count 1, 2, 3
            return Notice("unused_column", str(place), f"{finding}; {remedy}", "demand")
        return Doubt("demand", str(place), finding, remedy, "demand")
    return None


def _plain_flow(header: Header, options: list[int]) -> list[int]:
    """Return the one column that is plainly a flow of goods, if the others only describe the customer.

    "Pallets per year" is such a flow, and "Floor area (m2)" and "Staff" are no rivals for it.
    """

    def may_be_a_flow(name: str) -> bool:
        if is_quantity(name) or period_in(name) or mentions(name, "money") or currencies_in(name):
            return True
        unit = quantity_unit_in(name)
        return unit is not None and unit.name not in ("m2", "ft2")

    flows = [k for k in options if may_be_a_flow(header.names[k])]
    if len(flows) != 1:
        return []
    name = header.names[flows[0]]
    unit = quantity_unit_in(name)
    return flows if is_quantity(name) and (period_in(name) or (unit and unit.has_size)) else []


def _says_nothing(header: Header, column: int) -> bool:
    """Tell whether a column is empty or only marks its rows with 1, and so is no rival for another quantity."""
    values = set(map(text_of, header.cells(column)))
    return values <= {"1"} or (values <= {"0", "1"} and words(header.names[column])[:1] in (["is"], ["has"]))


def is_quantity(name: str) -> bool:
    """Tell whether a header names a quantity, such as a weight or a number of pallets."""
    quantities = known("demand") | further("quantity")
    return stem(name) in quantities or bool(_DEMAND_WORDS.search(fold(name)) or quantities.intersection(words(name)))


def is_label(header: Header, column: int) -> bool:
    """Tell whether a column of numbers holds labels, such as years or codes, and no quantity."""
    return _headed_as_label(header.names[column]) or bool(_what_it_labels(header, column))


def _headed_as_label(name: str) -> bool:
    if _LABEL.search(fold(name)) or candidates("sites", [name]).keys() & {"id", "x", "y", "lat", "lon"}:
        return True
    parts = words(name)
    if is_quantity(name) or "per" in parts or "/" in name:
        return False
    ends = {stem(name), *parts[:1], *parts[-1:]}
    return bool(ends & (further("label") | known("lat") | known("lon")) or id_choices([name]))


def _what_it_labels(header: Header, column: int) -> str:
    """Return "years", "row numbers" or "codes" if a column's values look like those, or else ""."""
    texts = list(map(text_of, header.cells(column)))
    if len(texts) < _LEAST_SAMPLE or not all(text.isascii() and text.isdigit() and len(text) < 30 for text in texts):
        return ""
    numbers = list(map(int, texts))
    if all(number in _YEARS for number in numbers):
        return "years"
    if len(numbers) >= _LEAST_RUN and numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] <= 1:
        return "row numbers"
    one_length = len(set(map(len, texts))) == 1
    padded = any(text.startswith("0") and len(text) > 1 for text in texts)
    unrounded = 2 * sum(text.endswith("00") for text in texts) < len(texts)
    return "codes" if padded or (one_length and len(texts[0]) >= _CODE_DIGITS and unrounded) else ""

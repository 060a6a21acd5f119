"""The types with which a table, a column, a setting or a part of the cost is declared, and the language's constants.

Each is declared once, in the module of its rule or else in `core_tables.py` or `core_settings.py`. The module
`dsl.declarations` collects them all. The checks of the input, the arguments of `Instance`, `dumps`, the flags, the
app's forms and the reference in the docs are generated from there.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

FORMAT = 1
MAX_MAGNITUDE = 1e100
MAX_FACILITIES = 1_000_000
MIN_POPULATION = 20_000  # of a town that is a site, by default
MAX_MACHINES_NEEDED = 1_000_000_000
MAX_ROWS = {
    "customers": 20_000_000,
    "facilities": MAX_FACILITIES,
    "machines": 100,
    "sites": 20_000_000,
    "distances": 20_000_000,
    "suppliers": 1000,
    "inbound_distances": 20_000_000,
    "service": 20,
    "demands": 20_000_000,
    "rates": 200,
    "zones": 1000,
    "products": 1_000_000,
    "capacities": 20_000_000,
    "places": 1_000_000,
}

PLANE = ("x", "y")
GLOBE = ("lat", "lon")


@dataclass(frozen=True)
class Number:
    """The values that a numeric column or setting may take."""

    default: float | None = None  # None: a value is required; NaN: it may be left out
    low: float = 0.0
    high: float = MAX_MAGNITUDE
    above_low: bool = False
    whole: bool = False
    may_be_infinite: bool = False

    @property
    def unlimited(self) -> bool:
        """Whether infinity is allowed. It stands for no limit."""
        return self.default == math.inf or self.may_be_infinite


@dataclass(frozen=True)
class Choice:
    """The words that a column or setting may take. A blank cell of a column means the first."""

    words: tuple[str, ...]


@dataclass(frozen=True)
class Text:
    """Any text, such as an id or a label. A table lacks a column of text in which every cell is blank."""

    required: bool = False


@dataclass(frozen=True)
class Switch:
    """True or false."""


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    name: str
    values: Number | Choice | Text
    label: str  # what a planner calls it, such as "Least load"
    meaning: str  # one whole sentence
    seldom: bool = False  # the table has this column only if some row differs from the default
    blank: str = ""  # what a blank cell means, in words, where the default does not show it


@dataclass(frozen=True)
class TableDeclaration:
    """One table of the language."""

    name: str
    label: str
    meaning: str
    columns: tuple[Column, ...]
    max_rows: int


@dataclass(frozen=True)
class Setting:
    """One setting of the language. A limit has the values `Number(math.inf)` and the default None."""

    name: str
    values: Number | Choice | Text | Switch
    label: str
    meaning: str
    default: Any = None  # with None, the setting may be left unset
    unset: str = "none"  # what leaving it unset means, in words
    # A sweep can vary a setting that says what a higher value does: it makes plans cheaper, or dearer.
    when_higher: Literal["cheaper", "dearer"] | None = None
    check: Callable[[str, Any], Any] | None = None  # takes the name and a value, where `values` says too little


@dataclass(frozen=True)
class CostPart:
    """One part of a plan's cost."""

    name: str
    label: str
    meaning: str
    always_shown: bool = False  # otherwise, reports show it only where it is not zero


@dataclass(frozen=True)
class Declarations:
    """What one rule adds to the language."""

    settings: tuple[Setting, ...] = ()
    tables: tuple[TableDeclaration, ...] = ()
    columns: Mapping[str, tuple[Column, ...]] = field(default_factory=dict)  # that it adds to other tables, by table
    cost_parts: tuple[CostPart, ...] = ()


def _coordinates(default: float | None) -> dict[str, Number]:
    return {
        "x": Number(default, low=-MAX_MAGNITUDE),
        "y": Number(default, low=-MAX_MAGNITUDE),
        "lat": Number(default, low=-90, high=90),
        "lon": Number(default, low=-180, high=360),
    }


NUMBERS: dict[str, dict[str, Number]] = {
    "customers": {
        **_coordinates(None),
        "demand": Number(1),
        "weight": Number(math.nan),
        "shipments": Number(1),
        **dict.fromkeys(("max_distance", "unserved_cost"), Number(math.nan, may_be_infinite=True)),
    },
    "facilities": {
        "count": Number(1, high=MAX_FACILITIES, whole=True),
        "capacity": Number(math.inf),
        "fixed_cost": Number(0),
        **_coordinates(math.nan),
        "min_load": Number(0),
        "handling_cost": Number(0),
        "opening_cost": Number(0),
        "closing_cost": Number(0),
    },
    "machines": {"capacity": Number(above_low=True), "cost": Number(), "available": Number(math.inf, whole=True)},
    "sites": {
        **_coordinates(None),
        "capacity": Number(math.inf),
        **dict.fromkeys(("fixed_cost", "handling_cost", "opening_cost"), Number(0)),
    },
    "distances": dict.fromkeys(("distance", "cost", "rate"), Number(math.nan, may_be_infinite=True)),
    "suppliers": {
        **_coordinates(None),
        "cost": Number(math.nan),
        "share": Number(math.nan),
        "capacity": Number(math.inf),
    },
    "inbound_distances": {"distance": Number(math.nan, may_be_infinite=True)},
    "service": {"within": Number(), "share": Number(high=1)},
    "demands": {"demand": Number(), "shipments": Number(1)},
    "rates": {
        "over": Number(math.nan),  # where a band begins: checked against the row before, and not kept
        "up_to": Number(math.inf),
        **dict.fromkeys(("base", "rate", "minimum"), Number(0)),
    },
    "zones": {**_coordinates(math.nan), "radius": Number(math.nan), "fixed_cost_factor": Number(1, high=1e6)},
    "products": {"weight": Number(1)},
    "capacities": {"capacity": Number(may_be_infinite=True)},
    "places": {},
}
SOURCING = ("customer", "product", "split")
OPEN = ("always", "optional")
# Columns of words: the first is the default.
WORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "facilities": {"open": OPEN},
    "sites": {"open": ("optional", "always", "never")},
    "service": {"of": ("demand", "customers")},
    "zones": {"open": ("allowed", "never")},
}
# Tables of pairs, and what is at the other end from the site.
PAIRS = {"distances": "customer", "inbound_distances": "supplier"}

COLUMNS = {table: ("id", *numbers, *WORDS.get(table, ())) for table, numbers in NUMBERS.items()}
REFERENCES = ("pinned_to", "served_from")  # a customer's columns that hold the id of a site or a facility
COLUMNS["customers"] += (*REFERENCES, "sourcing")
COLUMNS["suppliers"] += ("product",)
COLUMNS["capacities"] = ("facility", "product", "capacity")
COLUMNS["distances"] = ("site", "customer", *NUMBERS["distances"])
COLUMNS["inbound_distances"] = ("supplier", "site", "distance")
COLUMNS["service"] = ("within", "share", "of")
COLUMNS["demands"] = ("customer", "product", "demand", "served_from", "shipments", "shipment")
COLUMNS["places"] = ("text", "place")
COLUMNS["rates"] = tuple(NUMBERS["rates"])
COLUMNS["zones"] += ("country", "polygon")
TEXTS = {  # a table lacks one that is blank
    "customers": (*REFERENCES, "sourcing"),
    "suppliers": ("product",),
    "capacities": ("facility", "product"),
    "demands": ("customer", "product", "served_from", "shipment"),
    "places": ("text", "place"),
    "zones": ("country", "polygon"),
}
# Any table with positions may give these instead. It then has lat and lon, and not these.
PLACE_COLUMNS = ("postcode", "town", "region", "country", "address")

ROWS_OF = {table: table for table in COLUMNS} | {"service": "service bands"}  # as a message calls them
POINT_TABLES = ("customers", "sites", "suppliers")  # each row needs a position, unless distances are listed
SITE_TERMS = ("capacity", "fixed_cost", "handling_cost")
EXCEPTIONS = ("max_distance", "unserved_cost", "pinned_to")  # a customer's own rules
EXACTLY_HEADED = (*EXCEPTIONS, "served_from", "sourcing")  # in a file: they change too much to be taken on a likeness
CHOSEN_SUPPLY = ("product", "capacity")  # a supplier's columns with which the plan chooses who supplies whom
ONE_OFF = ("opening_cost", "closing_cost")
# A header like one of these first meant another column, or none. It means this one only beside the setting or table.
ENABLED_BY = {"shipments": "rates", "shipment": "rates", **dict.fromkeys(ONE_OFF, "years")}
# A table has these columns only if some row says more than the default.
SELDOM = {
    "customers": (*EXACTLY_HEADED, "shipments"),
    "facilities": ("min_load", "handling_cost", *ONE_OFF),
    "sites": (*SITE_TERMS, "open", "opening_cost"),
    "zones": ("radius",),
    "demands": ("shipments",),
    "suppliers": ("cost", "share", "capacity"),
}

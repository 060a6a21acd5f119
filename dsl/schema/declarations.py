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
MAX_CASES = 1000  # periods x scenarios

PLANE = ("x", "y")
GLOBE = ("lat", "lon")


@dataclass(frozen=True)
class Number:
    """The values that a numeric column or setting may take."""

    default: float | None = None  # None: a value is required; NaN: it may be left out
    low: float = 0.0
    high: float = MAX_MAGNITUDE
    above_low: bool = False  # `low` itself is not allowed
    whole: bool = False
    may_be_infinite: bool = False
    per_cent: bool = False  # it may be written as 5%; without the sign, a value above 1 is taken for a slip
    any_scale: bool = False  # with `per_cent`, a bare value above 1 is allowed too

    @property
    def unlimited(self) -> bool:
        """Whether infinity is allowed. It stands for no limit."""
        return self.default == math.inf or self.may_be_infinite


@dataclass(frozen=True)
class Choice:
    """The words that a column or setting may take. A blank cell of a column means the first."""

    words: tuple[str, ...]
    labels: tuple[str, ...] = ()  # what a planner calls each word


@dataclass(frozen=True)
class Text:
    """Any text, such as an id or a label. A column of text is dropped if all its cells are blank."""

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
    seldom: bool = False  # the column is dropped if every row has the default
    blank: str = ""  # what a blank cell means, in words, where the default does not show it


@dataclass(frozen=True)
class TableDeclaration:
    """One table of the language."""

    name: str
    label: str
    meaning: str
    columns: tuple[Column, ...]
    max_rows: int

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns, in order."""
        return tuple(column.name for column in self.columns)

    @property
    def numbers(self) -> dict[str, Number]:
        """The values that each numeric column may take."""
        return {column.name: column.values for column in self.columns if isinstance(column.values, Number)}


@dataclass(frozen=True)
class Setting:
    """One setting of the language. A limit has the values `Number(math.inf)` and the default None."""

    name: str
    values: Number | Choice | Text | Switch
    label: str
    meaning: str
    default: Any = None  # with None, the setting may be left unset
    unset: str = "none"  # what leaving it unset means, in words
    usual: Any = None  # stands in for an unset value; unlike with `default`, `is_stated` can tell the two apart
    # A sweep can vary a setting that says what a higher value does: it makes plans cheaper, or dearer.
    when_higher: Literal["cheaper", "dearer"] | None = None
    check: Callable[[str, Any], Any] | None = None  # replaces the check that follows from `values`

    @property
    def is_limit(self) -> bool:
        """Whether the word none, or infinity, switches the setting off."""
        return isinstance(self.values, Number) and self.values.unlimited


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
    columns: Mapping[str, tuple[Column, ...]] = field(default_factory=dict)  # added to other tables, by table name
    cost_parts: tuple[CostPart, ...] = ()


@dataclass(frozen=True)
class PairEnds:
    """The two columns of ids in a table of distances."""

    origin: str  # it names sites and existing facilities
    other: str
    other_table: str | None  # the table whose rows `other` names; None if it too names sites and existing facilities
    is_inbound: bool = False  # goods go from the other end to the origin

    @property
    def columns(self) -> tuple[str, str]:
        return self.origin, self.other

    @property
    def edges(self) -> tuple[str, str]:
        """What the rows of a matrix are, and what its columns are. Goods go from a row to a column."""
        return (self.other, self.origin) if self.is_inbound else self.columns


SOURCING = ("customer", "product", "split")
OPEN = ("always", "optional")
PAIRS = {
    "distances": PairEnds("site", "customer", "customers"),
    "inbound_distances": PairEnds("site", "supplier", "suppliers", is_inbound=True),
    "transfer_distances": PairEnds("from", "to", None),
}
# Any table with positions may give these columns instead. It is then geocoded, and has lat and lon in their place.
PLACE_COLUMNS = ("postcode", "town", "region", "country", "address")

POINT_TABLES = ("customers", "sites", "suppliers")  # each row needs a position, unless distances are listed
SITE_TERMS = ("capacity", "fixed_cost", "handling_cost")  # the columns that a site shares with a facility type
# These columns give a customer its own rule.
EXCEPTIONS = ("max_distance", "max_minutes", "unserved_cost", "pinned_to")
# A file must give these columns their exact names, as they change too much to be guessed from a similar header.
EXACTLY_HEADED = (*EXCEPTIONS, "served_from", "sourcing")
CHOSEN_SUPPLY = ("product", "capacity")  # if suppliers have either column, the plan chooses who supplies whom
GROWTH = Number(0, low=-1, high=100, per_cent=True)
FORECAST_TABLES = ("periods", "scenarios", "forecast")  # each has a factor on the demand
ONE_OFF = ("opening_cost", "closing_cost")
# A header is read as one of these columns only if the study also has a table or setting that is named beside it.
ENABLED_BY = {
    "shipments": ("rates",),
    "shipment": ("rates",),
    "group": ("service", "forecast"),
    "tier": ("legs",),
    **dict.fromkeys(ONE_OFF, ("years", "periods")),
    **dict.fromkeys(("growth", "period", "earliest"), ("periods",)),
    "scenario": ("scenarios",),
}

"""What the user has said about how to read a file, and how to tell them what else to say."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dsl.errors import InputError, Place, quote, shell_word
from dsl.schema.declarations import COLUMNS, PLACE_COLUMNS, Number
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.table import Table
from dsl.schema.values import Check, choice, number, switch, text
from irs._io.tables.grid import Grid

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SHARED_WITH_JOIN = {
    "id": "on",
    "demand": "demand",
    "weight": "weight",
    "where": "where",
    "skip_incomplete": "skip_incomplete",
}


def _encoding(name: str, value: Any) -> str:
    try:
        b"a".decode(text(name, value), "replace")
        return codecs.lookup(value).name
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quote(value)}", hint="try utf-8, utf-16 or cp1252") from None


def _delimiter(name: str, value: Any) -> str:
    delimiter = _DELIMITERS.get(text(name, value), str(value))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"delimiter must be one character or the word tab, not {quote(value)}")
    return delimiter


def _decimal(name: str, value: Any) -> str:
    word = {".": "point", ",": "comma"}.get(text(name, value), value)
    return "." if choice(("point", "comma"))(name, word) == "point" else ","


READ_OPTIONS: dict[str, Check] = {
    "sheet": text,
    "header_row": number(Number(high=1e9, whole=True)),
    "last_row": number(Number(low=1, high=1e9, whole=True)),
    "row_names": switch,
    "quotes": choice(("pair", "plain")),
    "position": text,
    "order": choice(("lat_lon", "lon_lat", "x_y", "y_x")),
    "crs": text,
    "encoding": _encoding,
    "delimiter": _delimiter,
    "decimal": _decimal,
    "sum_repeats": switch,
    "skip_incomplete": switch,
    "totals": choice(("drop", "keep")),
    "hidden_rows": choice(("drop", "keep")),
    "outliers": choice(("drop", "keep")),
    "coordinates": choice(("as_given", "swapped", "radians", "west", "south")),
    "year": number(Number(low=1900, high=2200, whole=True)),
    "matrix": choice(("distance", "cost", "rate")),
    "rows": choice(("sites", "customers", "suppliers")),
    "ignore": text,
    "product_columns": text,
    "accept": text,
}
REPEATABLE = ("ignore", "accept")  # these options may be given several times, and their values add up


def columns_of(table: str) -> tuple[str, ...]:
    """Those that a request may name."""
    if table == "history":
        return (*columns_of("customers"), "product", "shipment")
    return tuple(dict.fromkeys(COLUMNS[table] + PLACE_COLUMNS * ("lat" in COLUMNS[table])))


@dataclass(frozen=True)
class Filter:
    """Keep the rows whose cell under `header` is one of `values`, or with `equal` false is none of them."""

    header: str
    values: tuple[str, ...]
    equal: bool = True
    place: Place | None = None


@dataclass
class Trace:
    """What the readers saw of one file, kept so that it can be shown even if the file is then refused."""

    grids: list[Grid] = field(default_factory=list)
    header: Any = None  # the `Header`, once one is found
    rows: Any = None  # the `Rows`, from when the columns are matched
    reading: Reading | None = None  # once it is read whole
    remedies: dict[str, dict[str, Any]] = field(default_factory=dict)  # the changes that hints name, by their words


@dataclass(frozen=True)
class Request:
    """A `from` block, or the flags that stand for one."""

    columns: Mapping[str, str | float | None] = field(default_factory=dict)  # a header, a constant, or the default
    filters: tuple[Filter, ...] = ()
    sheet: str | None = None
    header_row: int | None = None  # 0: there is none
    last_row: int | None = None
    row_names: bool = False
    quotes: str | None = None
    position: str | None = None  # the header of a column with both coordinates
    order: str | None = None
    crs: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sum_repeats: bool = False
    skip_incomplete: bool = False
    totals: str | None = None
    hidden_rows: str | None = None
    outliers: str | None = None
    coordinates: str | None = None  # how lat and lon are meant
    year: int | None = None  # of the rows to keep
    accept: str | None = None  # kinds of doubt, between commas or lines, that are right as read
    matrix: str | None = None  # what the cells of a matrix are
    rows: str | None = None  # and its rows
    ignore: str | None = None  # headers, between commas or lines, that are rightly not used
    product_columns: str | None = None  # headers, between commas
    place_columns: Mapping[str, str | None] = field(default_factory=dict)  # taken out of `columns`
    # What the other tables and the settings say
    needs_position: bool = True  # not with a table of distances
    on_globe: bool = False  # for facilities: the customers are, and no table of distances stands in
    country: str | None = None
    settled_places: Table | None = None  # the table `places`
    enabled: tuple[str, ...] = ()  # of the columns in ENABLED_BY
    products: tuple[str, ...] = ()  # the ids of that table
    areas: bool = False  # a polygon is kept whole, and is no position
    existing: bool = False  # every facility has a position
    history: bool = False
    minimum_charge: bool = False  # the rate card has one, so it matters which rows are one shipment
    id_header: str | None = None  # for demands: the header of the customers' ids
    names_customers: "Request | None" = None  # for distances that are the customers' file too: how that was asked for
    # Where it was said
    joins: tuple["Join", ...] = ()
    places: Mapping[str, Place] = field(default_factory=dict)
    by_flags: bool = False
    flag: str = ""  # the flag that named the file, unless it is the command's FILE
    trace: Trace | None = field(default=None, compare=False)  # for a draft, which shows how the file was read

    def __post_init__(self) -> None:
        if places := {ours: theirs for ours, theirs in self.columns.items() if ours in PLACE_COLUMNS}:
            vars(self)["place_columns"] = {ours: theirs and id_text(theirs) for ours, theirs in places.items()}
            vars(self)["columns"] = {ours: theirs for ours, theirs in self.columns.items() if ours not in places}

    @property
    def accepted_kinds(self) -> set[str]:
        """The kinds of doubt that the option `accept` names."""
        return set((self.accept or "").lower().replace("-", "_").replace(",", " ").split())

    def record(self, **seen: Any) -> None:
        if self.trace:
            vars(self.trace).update(seen)

    def offered(self, words: str, **change: Any) -> str:
        """The words for a change, which a draft can then make."""
        if self.trace:
            self.trace.remedies[words] = change
        return words

    def say_setting(self, name: str, value: object) -> str:
        """Return the advice to give one of the study's settings, which belongs to no file."""
        return f"add --{name.replace('_', '-')} {value}" if self.by_flags else f"set {name} = {value}"

    def say_country(self, code: str) -> str:
        return f"add --country {code}" if self.by_flags else f"set {self.offered(f'country = {code}', country=code)}"

    def say(self, key: str, value: object = True) -> str:
        """How this user would give a setting: as a flag, or as a line of the block."""
        shown = "true" if value is True else str(value)
        if not self.by_flags:
            if not isinstance(value, int) and value != "-":
                shown = _in_quotes(shown)
            if key in REPEATABLE and getattr(self, key):  # a draft holds one value for each setting
                value = f"{getattr(self, key)}\n{value}"
            return self.offered(f"{key} = {shown}", settings=_as_values({key: value}))
        if self.flag.startswith("table "):
            return f"--table-read {shell_word(f'{self.flag.split()[1]}.{key}={shown}')}"
        if self.flag and key not in ("sheet", "where") and (self.flag != "join" or key not in _SHARED_WITH_JOIN):
            return f"--{self.flag.replace('_', '-')}-read {shell_word(f'{key}={shown}')}"
        name = f"{self.flag}-{key}" if self.flag else key
        if self.flag == "join" and key != "sheet":
            name = _SHARED_WITH_JOIN[key]
        name = "country_column" if name == "country" else name
        flag = "--" + name.replace("_", "-")
        return flag if value is True else f"{flag} {shell_word(shown)}"

    def say_all(self, **settings: object) -> str:
        """Several settings that belong together."""
        words = (" " if self.by_flags else " and ").join(self.say(key, value) for key, value in settings.items())
        return self.offered(words, settings=_as_values(settings))

    def say_filter(self, header: str, value: str | Sequence[str], equal: bool = True) -> str:
        """Return the filter that keeps the rows with any of these values, or without `equal` the other rows."""
        sign, values = "=" if equal else "!=", [value] if isinstance(value, str) else list(value)
        if self.by_flags:
            return " ".join(self.say("where", f"{header}{sign}{one}") for one in values)
        words = f"where {_in_quotes(header)} {sign} {', '.join(map(_in_quotes, values))}"
        return self.offered(words, where={"header": header, "equal": equal, "values": values})

    def confirm(self, key: str, value: object = True) -> str:
        """Return the advice to give the setting that confirms a guess."""
        return f"{self.advise(self.say(key, value))} if that is right"

    def advise(self, *ways: str) -> str:
        """Return the advice to add one of these flags or lines."""
        block = "join" if self.flag == "join" else "from"
        return f"add {' or '.join(ways)}" + ("" if self.by_flags else f" to the {block} block")


def _in_quotes(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _as_values(settings: Mapping[str, object]) -> dict[str, object]:
    return {key: None if value == "-" else value for key, value in settings.items()}


@dataclass(frozen=True)
class Join:
    """Another file or sheet, whose rows are matched on id."""

    path: Path
    request: Request

"""What the user has said about how to read a file, and how to tell them what else to say."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from dsl.declarations import COLUMNS
from dsl.errors import InputError, Place, in_quotes, quote, shell_word
from dsl.schema.declarations import PLACE_COLUMNS, Number
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.table import Table
from dsl.schema.values import Check, choice, number, switch, text
from irs._io.tables.grid import Grid

_PLACEHOLDERS = ("HEADER", "EPSG:N", "CODE", "NAME")  # advice has these where only the user knows the value
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SHARED_WITH_JOIN = ("id", "demand", "weight", "where", "skip_incomplete")  # these have no flag --join-...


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


def _option(check: Check, default: Any = None) -> Any:
    """Declare a field of `Request` that users set, with the check of its value."""
    return field(default=default, metadata={"check": check})


FIGURES = ("factors", "index", "growth", "change", "volumes", "trend")
REPEATABLE = ("ignore", "accept")  # these options may be given several times, and their values add up


def columns_of(table: str) -> tuple[str, ...]:
    """Return the columns of a table to which the user may assign a header."""
    if table == "history":
        return (*columns_of("customers"), "product", "shipment", "mode", "paid", "period", "scenario")
    return tuple(dict.fromkeys(COLUMNS[table] + PLACE_COLUMNS)) if "lat" in COLUMNS[table] else COLUMNS[table]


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
    """Everything that is known about a file before it is read.

    The first fields hold the user's `from` block, or the flags that stand for one. The methods that begin with `say`
    spell a setting in the form that this user would write it, for use in hints.
    """

    columns: Mapping[str, str | float | None] = field(default_factory=dict)  # a header, a constant, or the default
    filters: tuple[Filter, ...] = ()
    sheet: str | None = _option(text)
    header_row: int | None = _option(number(Number(high=1e9, whole=True)))  # 0 means that there is none
    last_row: int | None = _option(number(Number(low=1, high=1e9, whole=True)))
    row_names: bool = _option(switch, False)
    quotes: str | None = _option(choice(("pair", "plain")))
    position: str | None = _option(text)  # the header of a column with both coordinates
    order: str | None = _option(choice(("lat_lon", "lon_lat", "x_y", "y_x")))
    crs: str | None = _option(text)
    encoding: str | None = _option(_encoding)
    delimiter: str | None = _option(_delimiter)
    decimal: str | None = _option(_decimal)
    sum_repeats: bool = _option(switch, False)
    skip_incomplete: bool = _option(switch, False)
    totals: str | None = _option(choice(("drop", "keep")))
    hidden_rows: str | None = _option(choice(("drop", "keep")))
    outliers: str | None = _option(choice(("drop", "keep")))
    coordinates: str | None = _option(choice(("as_given", "swapped", "radians", "west", "south")))
    year: int | None = _option(number(Number(low=1900, high=2200, whole=True)))  # only rows dated in it are kept
    matrix: str | None = _option(choice(("distance", "cost", "rate")))  # what the cells of a matrix are
    rows: str | None = _option(choice(("sites", "customers", "suppliers")))  # what the rows of a matrix are
    prices: str | None = _option(text)  # what the prices of a rate card are for, such as "per 100 kg"
    breaks: str | None = _option(choice(("up_to", "from")))  # which limit a rate card's bare weight breaks are
    ignore: str | None = _option(text)  # headers, between commas or lines, that are rightly not used
    product_columns: str | None = _option(text)  # headers, between commas
    period_columns: str | None = _option(text)  # likewise
    scenario_columns: str | None = _option(text)
    growth_as: str | None = _option(choice(("per_cent", "fraction", "factor")))  # what a bare rate of growth is
    figures: str | None = _option(choice(FIGURES))  # what the numbers of a forecast are
    accept: str | None = _option(text)  # kinds of doubt, between commas or lines, whose guess is right
    place_columns: Mapping[str, str | None] = field(default_factory=dict)  # taken out of `columns`
    # What the other tables and the settings say
    needs_position: bool = True  # false if a table of distances makes positions unnecessary
    on_globe: bool = False  # for facilities, sites and zones: positions are expected as lat and lon
    country: str | None = None
    settled_places: Table | None = None  # the table `places`
    enabled: tuple[str, ...] = ()  # of the columns in ENABLED_BY
    ids: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # of each "product", "period" and "scenario"
    period_lengths: tuple[float, ...] = ()
    scaled: tuple[str, ...] = ()  # "period" or "scenario", if their table has different factors on the demand
    labels: Mapping[str, dict[str, str]] = field(default_factory=dict)  # which of those each of our columns is for
    areas: bool = False  # a polygon is kept whole, and is no position
    existing: bool = False  # every facility has a position
    history: bool = False
    by_shipment: bool = False  # freight is priced or fitted by shipment, so it matters which rows are one
    modes: tuple[str, ...] = ()  # those of the rate card
    has_transport_factor: bool = False  # which may stand for a surcharge of the rate card
    id_header: str | None = None  # for demands: the header of the customers' ids
    names_customers: "Request | None" = None  # the customers' request, if they share the file of distances
    # The joined files, and where the user wrote the request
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
        """Keep what the readers have seen so far, if the app has asked for a trace."""
        if self.trace:
            vars(self.trace).update(seen)

    def offered(self, words: str, **change: Any) -> str:
        """Return `words`, and note the change that they describe, so that the app can offer it as a button.

        A change that has a placeholder for a value is marked as `open`: only the user can complete it.
        """
        if self.trace:
            values = [*change.get("settings", {}).values(), change.get("country")]
            if any(value in _PLACEHOLDERS for value in values):
                change["open"] = True
            self.trace.remedies[words] = change
        return words

    def say_setting(self, name: str, value: object) -> str:
        """Return the advice to give one of the study's settings, which belongs to no file."""
        return f"add --{name.replace('_', '-')} {value}" if self.by_flags else f"set {name} = {value}"

    def say_country(self, code: str) -> str:
        return f"add --country {code}" if self.by_flags else f"set {self.offered(f'country = {code}', country=code)}"

    def say(self, key: str, value: object = True) -> str:
        """Return a setting as this user would write it: as a flag, or as a line of the `from` block."""
        shown = "true" if value is True else str(value)
        if not self.by_flags:
            if not isinstance(value, int) and value != "-":
                shown = in_quotes(shown)
            if key in REPEATABLE and getattr(self, key):  # a draft holds one value for each setting
                value = f"{getattr(self, key)}\n{value}"
            return self.offered(f"{key} = {shown}", settings=_as_values({key: value}))
        if self.flag.startswith("table "):
            return f"--table-read {shell_word(f'{self.flag.split()[1]}.{key}={shown}')}"
        if self.flag and key not in ("sheet", "where") and (self.flag != "join" or key not in _SHARED_WITH_JOIN):
            return f"--{self.flag.replace('_', '-')}-read {shell_word(f'{key}={shown}')}"
        name = f"{self.flag}-{key}" if self.flag else key
        if self.flag == "join" and key != "sheet":
            name = "on" if key == "id" else key
        name = f"{name}_column" if name in ("country", "growth", "period", "scenario") else name
        flag = "--" + name.replace("_", "-")
        return flag if value is True else f"{flag} {shell_word(shown)}"

    def say_all(self, **settings: object) -> str:
        """Return several settings that must be given together, as this user would write them."""
        words = (" " if self.by_flags else " and ").join(self.say(key, value) for key, value in settings.items())
        return self.offered(words, settings=_as_values(settings))

    def say_filter(self, header: str, value: str | Sequence[str], equal: bool = True) -> str:
        """Return the filter that keeps the rows with any of these values, or without `equal` the other rows."""
        sign, values = "=" if equal else "!=", [value] if isinstance(value, str) else list(value)
        if self.by_flags:
            return " ".join(self.say("where", f"{header}{sign}{one}") for one in values)
        words = f"where {in_quotes(header)} {sign} {', '.join(map(in_quotes, values))}"
        return self.offered(words, where={"header": header, "equal": equal, "values": values})

    def confirm(self, key: str, value: object = True) -> str:
        """Return the advice to give the setting that confirms a guess."""
        return f"{self.advise(self.say(key, value))} if that is right"

    def advise(self, *ways: str) -> str:
        """Return the advice to add one of these flags or lines."""
        block = "join" if self.flag == "join" else "from"
        return f"add {' or '.join(ways)}" + ("" if self.by_flags else f" to the {block} block")


READ_OPTIONS: dict[str, Check] = {one.name: one.metadata["check"] for one in fields(Request) if one.metadata}


def _as_values(settings: Mapping[str, object]) -> dict[str, object]:
    return {key: None if value == "-" else value for key, value in settings.items()}


@dataclass(frozen=True)
class Join:
    """Another file or sheet, whose rows are matched on id."""

    path: Path
    request: Request

"""A table, checked once and then frozen."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.derivation.default_weights import blanks_of, remember_blanks
from dsl.doubts import Caution, Notice
from dsl.errors import InputError, Place, figure, quote, suggestion
from dsl.schema.bands import band_ends, check_bands, unit_of_bands
from dsl.schema.declarations import (
    CHOSEN_SUPPLY,
    COLUMNS,
    GLOBE,
    MAX_ROWS,
    NUMBERS,
    PLACE_COLUMNS,
    PLANE,
    POINT_TABLES,
    ROWS_OF,
    SELDOM,
    SOURCING,
    TEXTS,
    WORDS,
    Number,
)
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.units import ColumnUnits
from dsl.schema.values import complaint, faults

Floats = NDArray[np.float64]
Cells = Sequence[Any] | NDArray[Any]

_REQUIRED_TEXTS = {"demands": ("customer",), "capacities": ("facility", "product"), "places": ("text", "place")}


@dataclass(frozen=True)
class Source:
    """What a table keeps of the file or frame that it came from. None of it is part of the problem."""

    carried: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # the unused columns, for the outputs
    warnings: tuple[Caution, ...] = ()
    former_ids: NDArray[Any] | None = None  # as the first release read them, if that differs
    distance: str | None = None  # that the file declares
    numbered: bool = False  # it gave no ids, so they are the rows' numbers
    implied: bool = False  # it was not given at all, and follows from another table
    towns: bool = False  # it is what `sites = towns` gave
    town_filters: tuple[
        tuple[str, tuple[str, ...], bool], ...
    ] = ()  # then: a column, its values, and whether to keep those
    circuity: float = 1.0  # that the file's own measure needs
    own_key: bool = False  # its ids are an index or a primary key, which earlier releases passed over
    own_demand: bool = False  # it gave a demand or a weight
    readings: tuple[Reading, ...] = ()
    notes: tuple[Notice | str, ...] = ()  # that a report should repeat
    units: Mapping[str, ColumnUnits] = field(default_factory=dict)  # by column, where its header no longer tells
    conversions: tuple[str, ...] = ()  # a sentence for each column that was converted to another unit


class Table(Mapping[str, NDArray[Any]]):
    """Read-only columns by name, with every default filled in. Like any mapping, `len` counts columns."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], source: Source | None = None, checked_as: str = "") -> None:
        self._columns, self.source, self.checked_as = dict(columns), source or Source(), checked_as
        for values in self._columns.values():
            values.setflags(write=False)
        if checked_as == "customers" and np.array_equal(self["weight"], self["demand"]):
            remember_blanks(self["weight"], np.broadcast_to(True, self.rows))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and self.keys() == other.keys()
            and all(np.array_equal(v, other[k], equal_nan=v.dtype != object) for k, v in self.items())
        )

    def __hash__(self) -> int:
        return hash((*self, self.rows))

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._columns, self.source, self.checked_as), {"blanks": blanks_of(self.get("weight"))}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        if state["blanks"] is not None:
            remember_blanks(self["weight"], state["blanks"])

    def __repr__(self) -> str:
        return f"Table({self.rows:,} rows: {', '.join(self)})"

    def warned(self, warnings: Sequence[Caution]) -> "Table":
        return Table(self._columns, replace(self.source, warnings=(*self.source.warnings, *warnings)), self.checked_as)

    def with_values(self, columns: Mapping[str, NDArray[Any]]) -> "Table":
        """Return a copy with other numbers in some columns. They must need no further check."""
        return Table({**self._columns, **columns}, self.source, self.checked_as)

    def changed(self, columns: Mapping[str, Any]) -> "Table":
        """With some columns replaced, and so to be checked again."""
        return Table({**self._columns, **{name: np.array(cells) for name, cells in columns.items()}}, self.source)

    @property
    def rows(self) -> int:
        return len(next(iter(self._columns.values())))

    @property
    def axes(self) -> tuple[str, str] | None:
        """The names of the coordinate columns, if there are any."""
        return next((axes for axes in (PLANE, GLOBE) if axes[0] in self), None)

    @property
    def coordinates(self) -> Floats:
        """A row of (x, y) or (lat, lon) for each row, NaN where none is given."""
        return np.column_stack([self[axis] for axis in self.axes]) if self.axes else np.full((self.rows, 2), np.nan)


def _usual_repeats_hint() -> str:
    return "give each row its own id, or leave the id column out"


@dataclass(frozen=True)
class RawTable:
    """Columns under our names but not yet checked. None, or a mask, marks a cell left out."""

    columns: Mapping[str, Cells]
    locate: Callable[[int | None, str | None], Place]  # by row from 0 and column; None: the header, the whole
    repeats_hint: Callable[[], str] = _usual_repeats_hint
    source: Source | None = None


def place_in(table: str, row: int | None, column: str | None) -> Place:
    """Return the place of a cell, a column or a row in a table that was handed over in Python."""
    return Place(table + (f"[{column!r}]" if column else "") + ("" if row is None else f"[{row}]"))


def build_table(name: str, raw: RawTable, needs_position: bool = True) -> Table:
    """Check a table's cells and fill in its defaults."""
    rows = row_count(name, raw)
    axes = _axes(name, raw, needs_position)
    if name == "rates":
        raw = _with_bands_split(raw)
    columns: dict[str, NDArray[Any]] = {"id": _ids(name, raw, rows)} if "id" in COLUMNS[name] else {}
    for column, rule in NUMBERS[name].items():
        absent = column in PLANE + GLOBE or (column in SELDOM.get(name, ()) and column not in raw.columns)
        if column in axes or not absent:
            columns[column] = numbers(name, raw, column, rule, rows)
    for column in SELDOM.get(name, ()):
        overrides_demands = (name, column) == ("customers", "shipments")  # even where each customer has one
        if column in columns and not overrides_demands and _is_all(columns[column], NUMBERS[name][column].default):
            del columns[column]
    for column, choices in WORDS.get(name, {}).items():
        columns[column] = _words(raw, column, choices, rows)
        if column in SELDOM.get(name, ()) and (columns[column] == choices[0]).all():
            del columns[column]
    for column in TEXTS.get(name, ()):
        if any(ids := [None if cell is None else id_text(cell) or None for cell in raw.columns.get(column, ())]):
            columns[column] = np.fromiter(ids, object, rows)
    for column in _REQUIRED_TEXTS.get(name, ()):
        _require(name, column, raw, columns)
    if "sourcing" in columns:
        given = columns["sourcing"].astype(bool)
        columns["sourcing"][given] = _words(raw, "sourcing", SOURCING, rows)[given]
    if name == "suppliers" and "share" in columns:
        _check_shares(raw, columns)
    if name == "customers":
        blank = np.isnan(columns["weight"])
        columns["weight"] = np.where(blank, columns["demand"], columns["weight"])
        if blank.any():
            remember_blanks(columns["weight"], blank)
    if name == "facilities":
        columns["count"] = columns["count"].astype(np.int64)
    if name in ("facilities", "zones") and axes:
        _drop_unused_axes(name, raw, columns, axes)
    if name == "rates":
        check_bands(columns.pop("over"), columns["up_to"], raw.locate)
    if name == "zones":
        _check_shapes(raw, columns)
    own_demand = bool(raw.columns.keys() & {"demand", "weight"})
    return Table(
        columns, replace(raw.source or Source(), numbered="id" not in raw.columns, own_demand=own_demand), name
    )


def _with_bands_split(raw: RawTable) -> RawTable:
    if not raw.columns.keys() & {"base", "rate", "minimum"}:
        raise InputError("rates needs a column base, rate or minimum", raw.locate(None, None))
    cells = raw.columns.get("up_to", ())
    if not any(isinstance(cell, str) for cell in cells):
        return raw
    over, up_to = band_ends(list(cells))
    source = raw.source or Source()
    if (unit := unit_of_bands(list(cells), raw.locate)) is not None:
        source = replace(source, units={**source.units, "up_to": ColumnUnits(length=unit)})
    return replace(raw, columns={"over": over, **raw.columns, "up_to": up_to}, source=source)


def _check_shapes(raw: RawTable, columns: dict[str, NDArray[Any]]) -> None:
    """A zone is one of a circle, a polygon and a country. Beside the first two, a country only helps to place it."""
    nothing = np.full(len(columns["id"]), np.nan)
    placed = ~np.isnan(columns.get("x", columns.get("lat", nothing)))
    round_ = ~np.isnan(columns.get("radius", nothing))
    polygon, country = (columns.get(name, np.zeros(len(nothing))).astype(bool) for name in ("polygon", "country"))
    for wrong, column, fault in (
        (placed & ~round_, "radius", "has a position and no radius"),
        (round_ & ~placed, "radius", "has a radius and no position"),
        (round_ & polygon, "polygon", "is both a circle and a polygon"),
        (~(round_ | polygon | country), "id", "has no shape"),
    ):
        if wrong.any():
            hint = "give each zone a position and a radius, or a country, or a polygon"
            row = int(wrong.argmax())
            raise InputError(f"zone {quote(columns['id'][row])} {fault}", raw.locate(row, column), hint)
    if country.any():
        columns["country"][round_ | polygon] = None
        if not columns["country"].astype(bool).any():
            del columns["country"]


def _require(name: str, column: str, raw: RawTable, columns: dict[str, NDArray[Any]]) -> None:
    if column not in raw.columns:
        raise InputError(f"{name} needs the column {column}", raw.locate(None, None))
    if not (named := columns.get(column, np.zeros(1)).astype(bool)).all():
        raise InputError(f"the {column} is missing", raw.locate(int(named.argmin()), column))


def refuse_size(name: str, rows: int, place: Place) -> None:
    if rows > MAX_ROWS[name]:
        raise InputError(f"{name} has {rows:,} rows, over the limit of {MAX_ROWS[name]:,}", place)


def _is_all(values: Floats, default: float | None) -> bool:
    return np.array_equal(values, np.full(len(values), default, dtype=float), equal_nan=True)


def _check_shares(raw: RawTable, columns: dict[str, NDArray[Any]]) -> None:
    for column in (one for one in CHOSEN_SUPPLY if one in columns):
        hint = "with a capacity or a product the plan chooses who supplies whom; leave out one or the other"
        raise InputError(f"suppliers cannot have both share and {column}", raw.locate(None, column), hint)
    if np.isnan(shares := columns["share"]).any():
        hint = "give every supplier a share, or none: each facility then draws from its cheapest"
        raise InputError("share is missing", raw.locate(int(np.isnan(shares).argmax()), "share"), hint)
    if not shares.any():
        raise InputError("every supplier's share is 0", raw.locate(None, "share"))


def row_count(name: str, raw: RawTable, further: Sequence[str] = ()) -> int:
    rows = max(map(len, raw.columns.values()), default=0)
    for column, cells in raw.columns.items():
        if column not in COLUMNS[name] and column not in further:
            message = f"unknown column {quote(column)} in {name}"
            choices = COLUMNS[name] + PLACE_COLUMNS * ("lat" in COLUMNS[name])
            raise InputError(message, raw.locate(None, column), suggestion(column, choices))
        if len(cells) != rows:
            message = f"column {quote(column)} has {len(cells):,} values, and another has {rows:,}"
            raise InputError(message, raw.locate(None, column))
    if not rows:
        raise InputError(f"there are no {ROWS_OF[name]}: the table has no rows", raw.locate(None, None))
    refuse_size(name, rows, raw.locate(None, None))
    return rows


def _axes(name: str, raw: RawTable, needs_position: bool) -> tuple[str, ...]:
    given = tuple(axis for axis in PLANE + GLOBE if axis in raw.columns)
    if given in (PLANE, GLOBE) or (not given and (name not in POINT_TABLES or not needs_position)):
        return given
    hint = "or else postcode or town" * (not given)
    has = f"it has {', '.join(given)}" if given else "it has neither"
    raise InputError(f"{name} needs the columns x and y, or lat and lon; {has}", raw.locate(None, None), hint)


def _ids(name: str, raw: RawTable, rows: int) -> NDArray[Any]:
    cells = raw.columns.get("id", [None] * rows)
    ids = cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
    if set(map(type, ids)) != {str}:
        ids = [str(row) if cell is None else id_text(cell) for row, cell in enumerate(ids, 1)]
    distinct = set(ids)
    if "" in distinct:
        raise InputError(f"an id in {name} is empty", raw.locate(ids.index(""), "id"))
    if len(distinct) < rows:
        first: dict[str, int] = {}
        row = next(row for row, one in enumerate(ids) if first.setdefault(one, row) != row)
        message = f"the id {quote(ids[row])} is repeated in {name}; it is first at {raw.locate(first[ids[row]], 'id')}"
        raise InputError(message, raw.locate(row, "id"), raw.repeats_hint())
    return np.fromiter(ids, object, rows)


def _floats(raw: RawTable, column: str) -> tuple[Floats, NDArray[np.bool_]]:
    """A column as numbers, and which cells were left out."""
    cells = raw.columns[column]
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiub":
        return np.array(cells, dtype=np.float64), np.ma.getmaskarray(cells)
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            per_cent = column == "share" and isinstance(cell, str) and cell.rstrip().endswith("%")
            values[row] = math.nan if cell is None else float(cell.rstrip()[:-1]) / 100 if per_cent else float(cell)
        except (TypeError, ValueError, OverflowError):
            hint = "write decimals with a point, and no thousands separator" if "," in str(cell) else ""
            raise InputError(f"{column} must be a number, not {quote(cell)}", raw.locate(row, column), hint) from None
    return values, np.array([cell is None for cell in cells])


def numbers(name: str, raw: RawTable, column: str, rule: Number, rows: int) -> Floats:
    if column not in raw.columns:
        if rule.default is None:
            raise InputError(f"{name} needs the column {column}", raw.locate(None, None))
        return np.full(rows, float(rule.default))
    values, missing = _floats(raw, column)
    if rule.default is None and missing.any():
        raise InputError(f"{column} is missing, and has no default", raw.locate(int(missing.argmax()), column))
    wrong = faults(values, rule) & ~missing
    if wrong.any():
        row = int(wrong.argmax())
        value = float(values[row])
        swapped = column == "lat" and 90 < abs(value) <= 360
        hint = f"a latitude of {figure(value)} suggests that the lat and lon columns are swapped" if swapped else ""
        hint = f"for a percentage, write {figure(value)}%" if column == "share" and 1 < value <= 100 else hint
        raise InputError(complaint(column, value, rule), raw.locate(row, column), hint)
    values[missing] = rule.default
    return values + 0.0  # -0.0 becomes 0.0


def _words(raw: RawTable, column: str, choices: Sequence[str], rows: int) -> NDArray[Any]:
    words = [
        choices[0] if cell is None or (column == "sourcing" and cell == "") else str(cell).lower()
        for cell in raw.columns.get(column, [None] * rows)
    ]
    for row, word in enumerate(words):
        if word not in choices:
            message = f"{column} must be {' or '.join(choices)}, not {quote(word)}"
            raise InputError(message, raw.locate(row, column), suggestion(word, choices))
    return np.array(words, dtype=object)


def _drop_unused_axes(name: str, raw: RawTable, columns: dict[str, NDArray[Any]], axes: tuple[str, ...]) -> None:
    first, second = (np.isnan(columns[axis]) for axis in axes)
    if (first != second).any():
        row = int((first != second).argmax())
        absent = axes[0] if first[row] else axes[1]
        hint = "give both for an existing facility, or neither for one that is free to move" * (name == "facilities")
        raise InputError(f"{absent} is missing beside the other coordinate", raw.locate(row, absent), hint)
    if first.all():
        for axis in axes:
            del columns[axis]

"""Turning columns of cells into a checked, frozen table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.checking.rate_card import checked_card, with_bands_split
from dsl.declarations import COLUMNS, MAX_ROWS, NUMBERS, ROWS_OF, SELDOM, TABLES, TEXTS, WORDS
from dsl.errors import InputError, Place, figure, quote, suggestion
from dsl.schema.declarations import CHOSEN_SUPPLY, GLOBE, PLACE_COLUMNS, PLANE, POINT_TABLES, SOURCING, Number, Text
from dsl.schema.default_weights import remember_blanks
from dsl.schema.durations import minutes_in_cell
from dsl.schema.ids import id_text
from dsl.schema.table import RawTable, Source, Table
from dsl.schema.values import complaint, faults, from_per_cent, is_per_cent


def build_table(name: str, raw: RawTable, needs_position: bool = True) -> Table:
    """Check a table's cells and fill in its defaults."""
    rows = row_count(name, raw)
    axes = _axes(name, raw, needs_position)
    if name == "rates":
        raw = with_bands_split(raw)
    if name == "service":
        raw = _with_reaches_read(raw, rows)
    columns: dict[str, NDArray[Any]] = {"id": _ids(name, raw, rows)} if "id" in COLUMNS[name] else {}
    columns |= _number_columns(name, raw, rows, axes)
    columns |= _word_columns(name, raw, rows)
    columns |= _text_columns(name, raw, rows)
    _apply_rules_of_table(name, raw, columns, axes)
    own_demand = bool(raw.columns.keys() & {"demand", "weight"})
    source = replace(raw.source or Source(), numbered="id" not in raw.columns, own_demand=own_demand)
    return checked_card(raw, columns, source) if name == "rates" else Table(columns, source, name)


def _number_columns(name: str, raw: RawTable, rows: int, axes: tuple[str, ...]) -> dict[str, NDArray[Any]]:
    columns = {}
    for column, rule in NUMBERS[name].items():
        is_seldom = column in SELDOM[name]
        if (column in PLANE + GLOBE and column not in axes) or (is_seldom and column not in raw.columns):
            continue
        values = numbers(name, raw, column, rule, rows)
        overrides_demands = (name, column) == ("customers", "shipments")  # even where each customer has one
        if not is_seldom or overrides_demands or not _is_all(values, rule.default):
            columns[column] = values
    return columns


def _word_columns(name: str, raw: RawTable, rows: int) -> dict[str, NDArray[Any]]:
    columns = {}
    for column, choices in WORDS[name].items():
        words = _words(raw, column, choices, rows)
        if column not in SELDOM[name] or (words != choices[0]).any():
            columns[column] = words
    return columns


def _text_columns(name: str, raw: RawTable, rows: int) -> dict[str, NDArray[Any]]:
    columns = {}
    for column in TEXTS[name]:
        texts = [None if cell is None else id_text(cell) or None for cell in raw.columns.get(column, ())]
        if any(texts):
            columns[column] = np.fromiter(texts, object, rows)
    for declared in TABLES[name].columns:
        if declared.values == Text(required=True):
            _require(name, declared.name, raw, columns)
    return columns


def _apply_rules_of_table(name: str, raw: RawTable, columns: dict[str, NDArray[Any]], axes: tuple[str, ...]) -> None:
    """Check what must hold between the columns of one table, and fill in those that follow from another column."""
    if name == "customers" and "sourcing" in columns:
        given = columns["sourcing"].astype(bool)
        columns["sourcing"][given] = _words(raw, "sourcing", SOURCING, len(given))[given]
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
    if name == "zones":
        _check_shapes(raw, columns)


def _with_reaches_read(raw: RawTable, rows: int) -> RawTable:
    """Return service bands in which a time such as 4h is a number. Each band must have a distance or a time."""
    if not raw.columns.keys() & {"within", "minutes"}:
        raise InputError("service needs the column within, or minutes", raw.locate(None, None))
    within, minutes = (
        [None if cell is np.ma.masked or cell != cell else cell for cell in raw.columns.get(name, [None] * rows)]
        for name in ("within", "minutes")
    )
    for row, reach in enumerate(zip(within, minutes, strict=True)):
        if None not in reach:
            raise InputError("a band has both within and minutes", raw.locate(row, "minutes"), "give each its own row")
        if reach == (None, None):
            column = "within" if "within" in raw.columns else "minutes"
            raise InputError(
                f"{column} is missing", raw.locate(row, column), "give each band its within, or its minutes"
            )
        if minutes_in_cell(reach[0]) is not None:
            message = f"within is a distance, and {quote(reach[0])} is a time"
            raise InputError(message, raw.locate(row, "within"), "put times in the column minutes")
    minutes = [cell if (spelt_out := minutes_in_cell(cell)) is None else spelt_out for cell in minutes]
    return replace(raw, columns={**raw.columns, "within": within, "minutes": minutes})


def _check_shapes(raw: RawTable, columns: dict[str, NDArray[Any]]) -> None:
    """Check that each zone is a circle, a polygon or a country. Beside a shape, a country only helps to place it."""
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
    """Return the number of rows. Refuse columns of unequal length, and unknown ones that are not among `further`."""
    rows = max(map(len, raw.columns.values()), default=0)
    for column, cells in raw.columns.items():
        if column not in COLUMNS[name] and column not in further:
            message = f"unknown column {quote(column)} in {name}"
            choices = COLUMNS[name] + PLACE_COLUMNS if "lat" in COLUMNS[name] else COLUMNS[name]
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
    hint = "" if given else "or else postcode or town"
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


def _floats(raw: RawTable, column: str, rule: Number) -> tuple[Floats, NDArray[np.bool_]]:
    """Return a column as numbers, and a mask of the cells that were left out."""
    cells = raw.columns[column]
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiub":
        return np.array(cells, dtype=np.float64), np.ma.getmaskarray(cells)
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            if is_per_cent(cell) and (rule.per_cent or column == "share"):
                values[row] = from_per_cent(cell)
            else:
                values[row] = math.nan if cell is None else float(cell)
        except (TypeError, ValueError, OverflowError):
            hint = "write decimals with a point, and no thousands separator" if "," in str(cell) else ""
            message = f"{column} must be a number, not {quote(cell)}"
            raise InputError(message, raw.locate(row, column), hint, about=column) from None
    return values, np.array([cell is None for cell in cells])


def numbers(name: str, raw: RawTable, column: str, rule: Number, rows: int) -> Floats:
    """Return a column as checked numbers, with the default in each blank cell."""
    if column not in raw.columns:
        if rule.default is None:
            raise InputError(f"{name} needs the column {column}", raw.locate(None, None))
        return np.full(rows, float(rule.default))
    values, missing = _floats(raw, column, rule)
    if rule.default is None and missing.any():
        raise InputError(f"{column} is missing, and has no default", raw.locate(int(missing.argmax()), column))
    if rule.per_cent and not rule.any_scale:
        _refuse_bare_percentages(raw, column, np.where(missing, 0, values))
    wrong = faults(values, rule) & ~missing
    if wrong.any():
        row = int(wrong.argmax())
        value = float(values[row])
        hint = ""
        if column == "lat" and 90 < abs(value) <= 360:
            hint = f"a latitude of {figure(value)} suggests that the lat and lon columns are swapped"
        elif column == "share" and 1 < value <= 100:
            hint = f"for a percentage, write {figure(value)}%"
        raise InputError(complaint(column, value, rule), raw.locate(row, column), hint, about=column)
    values[missing] = rule.default
    return values + 0.0  # -0.0 becomes 0.0


def _refuse_bare_percentages(raw: RawTable, column: str, values: Floats) -> None:
    """Refuse a rate such as 5, which is far likelier to mean 5% than 500%."""
    for row in np.flatnonzero(np.isfinite(values) & (np.abs(values) > 1)).tolist():
        if not is_per_cent(raw.columns[column][row]):
            message = f"{column} is {figure(values[row])}, which would mean {figure(100 * values[row])}%"
            hint = f"for a percentage, write {figure(values[row])}% or {figure(values[row] / 100)}"
            raise InputError(message, raw.locate(row, column), hint, about=column)


def _words(raw: RawTable, column: str, choices: Sequence[str], rows: int) -> NDArray[Any]:
    words = [
        choices[0] if cell is None or (column == "sourcing" and cell == "") else str(cell).lower()
        for cell in raw.columns.get(column, [None] * rows)
    ]
    for row, word in enumerate(words):
        if word not in choices:
            message = f"{column} must be {' or '.join(choices)}, not {quote(word)}"
            raise InputError(message, raw.locate(row, column), suggestion(word, choices), about=column)
    return np.array(words, dtype=object)


def _drop_unused_axes(name: str, raw: RawTable, columns: dict[str, NDArray[Any]], axes: tuple[str, ...]) -> None:
    """Refuse half a position, and drop the coordinates if no row has a position."""
    first, second = (np.isnan(columns[axis]) for axis in axes)
    if (first != second).any():
        row = int((first != second).argmax())
        absent = axes[0] if first[row] else axes[1]
        hint = ""
        if name == "facilities":
            hint = "give both for an existing facility, or neither for one that is free to move"
        raise InputError(f"{absent} is missing beside the other coordinate", raw.locate(row, absent), hint)
    if first.all():
        for axis in axes:
            del columns[axis]

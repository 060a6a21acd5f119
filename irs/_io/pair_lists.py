"""Reading a table of distances from rows, a matrix or a frame, into pairs whose ids are not yet looked up."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.checking.tables import numbers, refuse_size, row_count
from dsl.declarations import COLUMNS, NUMBERS
from dsl.derivation.listed import VALUES, Ends, Listed
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.declarations import PAIRS
from dsl.schema.durations import MINUTES, minutes_in_cell, with_times_read
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.table import RawTable, place_in
from dsl.schema.units import (
    ANY_TIME,
    DISTANCE_COLUMNS,
    MASS,
    TIME,
    VOLUME,
    ColumnUnits,
    Unit,
    conversion_factor,
    length_unit_in,
    price_units_in,
)
from irs._io.vocabulary.headers import candidates, fold, further, headed, is_price, is_rate, known, stem, usual, words

_FIRST_CELLS = 200
_FROM_TO = re.compile(r"(?i)\bfrom\s*/\s*to\b")
_TRAVEL_WORDS = frozenset(("travel", "drive", "driving", "transit", "road", "route", "trip", "total", "in"))


def from_rows(raw: RawTable, table: str) -> Listed:
    """Read a table that has a row for each pair. An infinite distance means that there is no link."""
    raw, units = _with_units_in_names(raw, table)
    rows, columns = row_count(table, raw), PAIRS[table].columns
    needed = [name for name in NUMBERS[table] if name != "minutes"]
    if not raw.columns.keys() >= set(columns) or not raw.columns.keys() & set(needed):
        message = f"{table} needs the columns {' and '.join(columns)}, and {' or '.join(needed)}"
        raise InputError(message, raw.locate(None, None))
    ends = Ends.of(raw.columns[columns[0]]), Ends.of(raw.columns[columns[1]])
    for column, end in zip(columns, ends, strict=True):
        if not isinstance(end.names, int) and "" in end.names:
            what = f"id under {column}" if PAIRS[table].other_table is None else column
            row = int((end.codes == end.names.index("")).argmax())
            raise InputError(f"the {what} is missing", raw.locate(row, column))
    values = {name: _values(raw, name, rows) for name in VALUES if name in raw.columns}
    products = Ends.of(raw.columns["product"]) if "product" in raw.columns else None
    listed = Listed(*ends, values, raw.locate, products, table=table)
    if (neither := np.all([np.isnan(values[name]) for name in needed if name in values], axis=0) & listed.linked).any():
        hint = "fill it in, or leave the row out if there is no such link"
        price = "cost" if table == "distances" else "rate"
        raise InputError(
            f"this pair has neither a distance nor a {price}", raw.locate(int(neither.argmax()), None), hint
        )
    return with_units(listed, units)


def unit_of_times(column: str, header: str) -> Unit | None:
    """Return the unit of the column `minutes` or `distance` under this header, or None if it does not hold times."""
    unit = length_unit_in(header)
    if unit is not None and unit.measures == TIME:
        return unit
    return Unit(ANY_TIME) if column == "minutes" else None


def with_units(listed: Listed, units: Mapping[str, Unit]) -> Listed:
    """Return a list whose distances and times have these units, by column. Times beside a distance become minutes."""
    if "distance" in units:
        listed = replace(listed, units={**listed.units, "distance": ColumnUnits(length=units["distance"])})
    return _in_minutes(listed, units.get("minutes", MINUTES))


def _with_units_in_names(raw: RawTable, table: str) -> tuple[RawTable, dict[str, Unit]]:
    """Rename the columns that are called after a unit, such as `hours`, and return those units.

    A time stands in place of the distance if there is no distance, and is otherwise the minutes.
    """
    units, columns = {}, dict(raw.columns)
    named = sorted((Unit(DISTANCE_COLUMNS[one]).measures == TIME, one) for one in columns if one in DISTANCE_COLUMNS)
    for is_time, name in named:
        ours = "minutes" if is_time and "distance" in columns and "minutes" in COLUMNS[table] else "distance"
        if ours == name or ours not in columns:
            cells, unit = columns.pop(name), Unit(DISTANCE_COLUMNS[name])
            columns[ours], units[ours] = with_times_read(cells, unit) if is_time else (cells, unit)
    return replace(raw, columns=columns), units


def _in_minutes(listed: Listed, unit: Unit) -> Listed:
    """Convert the times beside the distances from this unit. If it is not known, mark them as being in any unit."""
    if "minutes" not in listed.values:
        return listed
    if (factor := conversion_factor(unit, MINUTES)) is None:
        return replace(listed, units={**listed.units, "minutes": ColumnUnits(length=unit)})
    times = listed.values["minutes"]
    minutes = times * factor if factor >= 1 else times / round(1 / factor)
    return replace(listed, values={**listed.values, "minutes": minutes})


def from_matrix(
    values: Any,
    rows: Sequence[str] | int,
    columns: Sequence[str] | int,
    column: str,
    locate: Callable[[int, int], Place],
) -> Listed:
    """Read a matrix with a row for each site and a column for each customer. A blank cell means no link.

    If both edges have ids, those may later show that the matrix is the other way round.
    """
    row, across = np.nonzero(~np.isnan(values))
    refuse_size("distances", len(row), locate(-1, -1))

    def locate_pair(pair: int | None, _: str | None) -> Place:
        return locate(-1, -1) if pair is None else locate(int(row[pair]), int(across[pair]))

    found = _values(RawTable({column: values[row, across]}, locate_pair), column, len(row))
    named = not isinstance(rows, int) and not isinstance(columns, int)
    return Listed(Ends(row, rows), Ends(across, columns), {column: found}, locate_pair, either_way=named)


def from_python(source: Any, table: str) -> Listed:
    """Read distances that are given in Python.

    They may be columns or a frame with a row for each pair, a frame with ids on both edges, or an array with a row for
    each place that goods leave.
    """
    if isinstance(source, Mapping) and not hasattr(source, "tocoo"):
        if len(source) > 1 or (column := str(next(iter(source), ""))) not in NUMBERS[table]:
            return from_rows(_raw({str(key): values for key, values in source.items()}, table), table)
        return _from_array(source[column], column, table)
    if hasattr(source, "columns") or getattr(getattr(source, "dtype", None), "names", None):
        return _from_frame(source, list(source.columns if hasattr(source, "columns") else source.dtype.names), table)
    return _from_array(source, "distance", table)


def long_columns(headers: list[str], table: str) -> dict[str, list[int]]:
    """Return the headers that could be each column of a table that has a row for each pair.

    If one end of the pair has no usual header, a header such as "Name" will do.
    """
    times = headed(headers, *usual("minutes"), further("minutes"))
    found = candidates(table, ["" if stem(one) in known("minutes") else one for one in headers]) | {"minutes": times}
    if "distance" in found and not times:  # a looser header, such as "drive_time_s", never stands for the distance
        found["minutes"] = [k for k, one in enumerate(headers) if _names_a_travel_time(one)]
    rates = [k for k, one in enumerate(headers) if is_lane_rate(one) and (is_rate(one) or is_price(one))]
    named = found.get("rate", [])
    found["cost"] = [k for k in found.get("cost", ()) if k not in rates]
    # A rate beside a distance or a cost counts only under its own name.
    found["rate"] = [k for k in named if fold(headers[k]) == "rate"] or [k for k in rates if stem(headers[k]) == "cost"]
    if not any(found.get(column) for column in VALUES):
        found["rate"] = rates or named or headed(headers, known("cost"))  # only `distances` has whole costs
    if table == "inbound_distances":  # goods now go to the site, and not from it
        rest = candidates("distances", ["" if k in found.get("supplier", ()) else one for k, one in enumerate(headers)])
        found["site"] = rest.get("site") or rest.get("customer", [])
    found = {column: at for column, at in found.items() if at}
    if len(lacking := [end for end in PAIRS[table].columns if end not in found]) == 1:
        taken = {k for at in found.values() for k in at}
        left = candidates("sites", ["" if k in taken else name for k, name in enumerate(headers)])
        found |= {lacking[0]: left["id"]} if "id" in left else {}
    return found


def with_times_placed(found: dict[str, list[int]], table: str) -> dict[str, list[int]]:
    """Let a column of times stand for the distance if there is none. Otherwise keep it, unless it has a rival."""
    others = {column: at for column, at in found.items() if column != "minutes"}
    if "minutes" in found and "distance" not in found:
        return others | {"distance": found["minutes"]}
    return found if len(found.get("minutes", ())) == 1 and "minutes" in COLUMNS[table] else others


def _names_a_travel_time(header: str) -> bool:
    unit = length_unit_in(header)
    if unit is None or unit.measures != TIME or not unit.has_size or is_price(header):
        return False
    return set(words(header)[:-1]) <= _TRAVEL_WORDS | known("minutes")


def is_lane_rate(header: str) -> bool:
    """Tell whether a price is for a weight or a volume, in any multiple: "Cost (EUR/100 kg)"."""
    header = _FROM_TO.sub("", header)  # this "to" is no tonne
    unit = price_units_in(header).quantity
    return is_rate(header) or (unit is not None and unit.measures in (MASS, VOLUME))


def is_long(found: Mapping[str, Any], table: str) -> bool:
    """Tell whether the columns that were found make a table with a row for each pair, and not a matrix."""
    return found.keys() >= set(PAIRS[table].columns) and bool(found.keys() & set(VALUES))


def says_which_is_which(table: str, site: str, other: str) -> bool:
    """Tell whether the headers of a pair's two ends show beyond doubt which end is which."""
    if PAIRS[table].other_table is None:
        return stem(site) in usual("from")[0] or stem(other) in usual("to")[0]
    return fold(site).startswith("site") or fold(other).startswith(("customer", "supplier"))


def outward(listed: Listed, table: str) -> Listed:
    """Return a matrix with the sites as its first end. The rows of inbound_distances are suppliers, so it is turned."""
    return replace(listed.turned() if PAIRS[table].is_inbound else listed, table=table)


def _from_frame(frame: Any, keys: list[Any], table: str) -> Listed:
    headers = list(map(id_text, keys))
    found = long_columns(headers, table)
    if "distance" in found and not all(_has_times(np.asarray(frame[keys[k]])) for k in found.get("minutes", ())):
        del found["minutes"]
    if is_long(found := with_times_placed(found, table), table):
        for column, at in found.items():
            if len(at) > 1:
                raise InputError(
                    f"{listing(headers[k] for k in at)} could each be the {column} of {table}",
                    hint=f"rename the right one to {column}",
                )
        taken = {column: headers[at[0]] for column, at in found.items()}
        columns, units = {column: frame[keys[at[0]]] for column, at in found.items()}, {}
        for column in columns.keys() & {"distance", "minutes"}:
            if (unit := unit_of_times(column, taken[column])) is not None:
                columns[column], units[column] = with_times_read(columns[column], unit)
        listed = with_units(from_rows(_raw(columns, table), table), units)
        unused = tuple(header for header in headers if header not in taken.values())
        reading = Reading(table=table, rows=len(listed.sites), columns=taken, unused=unused)
        either_way = not says_which_is_which(table, *(taken[end] for end in PAIRS[table].columns))
        listed = replace(listed, either_way=either_way, reading=reading, keep_hint="pass guess=True")
        if "cost" in taken and taken["cost"] != "cost":
            hint = f"rename {quote(taken['cost'])} to rate if the costs are for a unit of weight, or else to cost"
            listed = replace(listed, rate_hint=hint)
        return listed
    index = getattr(frame, "index", None)
    in_first_column = index is None or np.asarray(frame[keys[0]]).dtype.kind not in "fiu"
    if not in_first_column and type(index).__name__ == "RangeIndex":
        if type(frame.columns).__name__ == "RangeIndex":
            return _from_array(frame, "distance", table)
        in_first_column = True
    names = list(map(id_text, np.asarray(frame[keys[0]] if in_first_column else index).tolist()))
    cells = np.column_stack([np.asarray(frame[key]) for key in keys[in_first_column:]] or [np.zeros(0)])
    locate = partial(_locate_cell, table)
    return outward(from_matrix(_floats(cells, table), names, headers[in_first_column:], "distance", locate), table)


def _has_times(cells: Any) -> bool:
    """Tell whether a frame's column begins with numbers or lengths of time, and so has no dates or remarks."""
    if cells.dtype.kind in "fium":
        return True
    first = cells[:_FIRST_CELLS].tolist() if cells.dtype.kind != "M" else []
    return any(minutes_in_cell(cell) is not None or (isinstance(cell, Real) and cell == cell) for cell in first)


def _from_array(source: Any, column: str, table: str) -> Listed:
    if hasattr(source, "tocoo"):  # SciPy's sparse arrays list their pairs
        pairs = source.tocoo()
        raw = RawTable({"site": pairs.row, "customer": pairs.col, column: pairs.data}, partial(place_in, table))
        down, across = (
            Ends(np.asarray(codes, np.intp), size)
            for codes, size in zip((pairs.row, pairs.col), source.shape, strict=True)
        )
        return outward(replace(from_rows(raw, "distances"), sites=down, customers=across), table)
    values = _floats(source, table)
    return outward(from_matrix(values, values.shape[0], values.shape[1], column, partial(_locate_cell, table)), table)


def _floats(source: Any, table: str) -> Floats:
    try:
        values: Floats = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros(0)
    if values.ndim != 2:
        down, across = COLUMNS[table][:2]
        hint = f"pass the columns {down}, {across} and distance, or an array of {down}s x {across}s"
        raise InputError(f"{table} must be a table or a matrix of numbers", hint=hint)
    return np.asarray(values)


def _raw(columns: dict[str, Any], table: str) -> RawTable:
    arrays = {
        name: np.asarray(cells, dtype=None if name in (*VALUES, *DISTANCE_COLUMNS) else object)
        for name, cells in columns.items()
    }
    if any(cells.ndim > 1 for cells in arrays.values()):
        raise InputError("a column must be one flat sequence of values", Place(table))
    rows = max((len(cells) for cells in arrays.values() if cells.ndim), default=1)
    whole = {name: cells if cells.ndim else cells.repeat(rows) for name, cells in arrays.items()}
    return RawTable(whole, partial(place_in, table))


def _values(raw: RawTable, column: str, rows: int) -> Floats:
    """Return a column of numbers, with NaN where none is given and infinity where there is no link."""
    cells = raw.columns[column]
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f" and not isinstance(cells, np.ma.MaskedArray):
        raw = replace(raw, columns={column: np.ma.array(cells, mask=np.isnan(cells))})
    return numbers("distances", raw, column, NUMBERS["distances"][column], rows)


def _locate_cell(table: str, row: int, column: int) -> Place:
    return Place(f"{table}[{row}, {column}]" if row >= 0 else table)

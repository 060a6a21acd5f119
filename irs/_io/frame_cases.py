"""Reading periods, scenarios and growth from frames, with the code that reads them from files."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.declarations import COLUMNS
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, listing, quote
from dsl.schema.table import RawTable, Source, Table
from irs._io.frame_rows import with_rows_kept
from irs._io.horizons import with_cases_of
from irs._io.tables.case_rows import settle_periods
from irs._io.tables.earliest import settle_earliest
from irs._io.tables.forecasts.read import forecast_from
from irs._io.tables.formats.frame import columns_of_frame, frame_grid, plain_cell
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.growth import read_growth
from irs._io.tables.header import SEARCHED_ROWS, Header
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, objects
from irs._io.vocabulary.resemblance import idle_case_headers
from irs._io.vocabulary.wide_headers import other_case_named

# A frame has no from block, so each doubt is settled in the frame itself.
_REMEDIES = {
    "growth": 'write the rates as text such as "5%"',
    "figures": 'say so in a header, as "Factor", "Index" or "Growth %" does, or give factors under "demand_factor"',
    "lease_end": "give dates, or the id of the first period in which each may close",
    "available_later": "list it among the sites if it is yet to open, or else rename the column to earliest",
    "fuel": "give the change in the whole cost, under the header transport_factor",
    "unused_column": "rename it or drop it",
}


def forecast_from_frame(name: str, frame: Any, tables: Mapping[str, Any]) -> Table | None:
    """Return periods, scenarios or a forecast from a frame, or None if it has only the language's own columns."""
    if isinstance(frame, Table) or (columns := columns_of_frame(frame, COLUMNS[name])) is None:
        return None
    try:
        table = forecast_from(name, name, [frame_grid(columns)], with_cases_of(tables, Request()), None)
    except InputError as error:
        if isinstance(frame, Mapping) and "header" in error.message:
            return None  # an unknown key has an error of its own
        raise _without_advice(error) from None
    [reading] = table.source.readings
    if isinstance(frame, Mapping) and reading.unused:
        return None
    volumes = table.source.volumes and _for_a_frame(table.source.volumes)
    warnings, readings = tuple(map(_for_a_frame, table.source.warnings)), (replace(reading, file=None),)
    return Table(table, replace(table.source, warnings=warnings, readings=readings, volumes=volumes), name)


def with_cases_settled(
    name: str, raw: RawTable, given: Mapping[str, Any], ids: Mapping[str, tuple[str, ...]], enabled: Collection[str]
) -> tuple[RawTable, Ints | None]:
    """Read a frame's growth, earliest periods and dates. Warn of those that would count if there were periods.

    If some rows are left out, also return the numbers of the others.
    """
    source = raw.source or Source()
    reading = source.readings[0]
    idle: list[Caution] = [
        Notice("unused_column", name, one) for one in idle_case_headers(name, reading.unused, enabled)
    ]
    demand = reading.columns.get("demand")
    others = [one for one in reading.unused if demand and other_case_named(one, demand, ids)]
    if others := [one for one in others if np.asarray(given[one]).dtype.kind in "fiu"]:
        finding = f"a guess takes {quote(demand)} for every case, and leaves out {listing(others)}"
        idle.append(Doubt("unused_column", name, finding, "head each demand by its period or scenario, or drop them"))
    source = replace(source, warnings=(*source.warnings, *idle))
    if not (ids.get("period") and (name == "demands" or raw.columns.keys() & {"growth", "earliest"})):
        return replace(raw, source=source), None
    rows, request, factors = _rows_of(name, given, reading.columns), Request(ids=ids), dict[str, float]()
    try:
        if "growth" in rows.where:
            read_growth(rows, request)
        settle_earliest(name, rows, request)
        if name == "demands":
            factors = settle_periods(rows, request)
    except InputError as error:
        raise _without_advice(error) from None
    headers = {ours: rows.header.names[k] for ours, k in rows.where.items()}
    unused = tuple(header for header in reading.unused if header not in headers.values())
    reading = replace(reading, columns={**reading.columns, **headers}, unused=unused, remarks=tuple(rows.remarks))
    warnings = (*source.warnings, *map(_for_a_frame, rows.warnings))
    raw = replace(raw, source=replace(source, warnings=warnings, readings=(reading,), period_factors=factors))
    kept = rows.lines - 1 if rows.dropped_some else None
    raw = raw if kept is None else with_rows_kept(raw, kept)
    own: dict[str, Any] = {
        ours: rows.columns[ours] for ours in ("growth", "earliest", "period", "open") if ours in rows.columns
    }
    return replace(raw, columns={**raw.columns, **own}), kept


def _rows_of(name: str, given: Mapping[str, Any], headers: Mapping[str, str]) -> Rows:
    """Return a frame as the rows of a file would be once their cells are read."""
    names, cells = list(given), [list(map(plain_cell, np.asarray(column, object))) for column in given.values()]
    sample: Any = list(enumerate(zip(*(column[:SEARCHED_ROWS] for column in cells), strict=True), 1))
    header = Header(Grid(None, lambda: iter(sample), rows_are="row"), 0, names, sample)
    where = {ours: names.index(theirs) for ours, theirs in headers.items()}
    rows = Rows(name, header, where, cells=cells, lines=np.arange(1, len(cells[0]) + 1))
    for ours in where.keys() & {"earliest", "open"}:
        rows.columns[ours] = objects([text_of(cell) or None for cell in cells[where[ours]]])
    for axis in where.keys() & {"x", "lat"}:
        rows.columns[axis] = np.ma.array(np.zeros(len(rows.lines)), mask=[cell == "" for cell in cells[where[axis]]])
    return rows


def _without_advice(error: InputError) -> InputError:
    error.hint = "mend the frame, or rename or drop the column" if "from block" in error.hint else error.hint
    return error.at(None)


def _for_a_frame(caution: Caution) -> Caution:
    if not isinstance(caution, Doubt):
        return caution
    return replace(caution, remedy=_REMEDIES.get(caution.kind, "mend the frame, or pass guess=True if that is right"))

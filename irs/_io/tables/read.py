"""Reading one of the language's tables from a file: the steps, in order."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsl.checking.tables import build_table
from dsl.declarations import COLUMNS
from dsl.errors import InputError, Place, figure, quote
from dsl.schema.declarations import POINT_TABLES
from dsl.schema.table import RawTable, Source, Table
from dsl.schema.units import ColumnUnits
from irs._io.tables import join
from irs._io.tables.cells import read_cells
from irs._io.tables.columns import POSITION, header_with_places, match_columns, table_header
from irs._io.tables.earliest import settle_earliest
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.gather import gather
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.header import Header
from irs._io.tables.identity import carried, former_ids, read_ids, repeats_hint, settle_ids
from irs._io.tables.orders import fill_continued_lines
from irs._io.tables.places import geocode_rows, settle_places
from irs._io.tables.positions import review_positions, settle_degrees
from irs._io.tables.request import Join, Request
from irs._io.tables.review import doubt_mixed_rows, facts_of, reading_of
from irs._io.tables.rows import Rows, drop_incomplete
from irs._io.tables.stated_units import doubt_scale_in_title, with_row_of_units
from irs._io.tables.unused import doubt_options, doubt_unused, select_rows
from irs._io.tables.wide import as_lines, totals_by_case, wide_names, with_wide_columns
from irs._io.vocabulary.wide_headers import CASE_KINDS

Notify = Callable[[str], object]

# A row with several products has these columns for them all.
_OF_EACH_PRODUCT = ("customer", "served_from", "shipments", "shipment", "mode", "paid", "facility", *CASE_KINDS)


def read_table(table: str, path: Path, request: Request, on_note: Notify | None) -> Table:
    """Read any table but the customers, their demands, the rates and the distances, which have readers of their own."""
    rows, request = _complete_rows(table, path, request, on_note)
    if table == "capacities" and "facility" in rows.columns and wide_names(rows):
        return build_lines(table, rows, request, on_note)
    return build(table, rows, request, on_note)


def read_customers(path: Path, request: Request, on_note: Notify | None) -> tuple[Table, RawTable | None]:
    """Read the customers. Return their demands too, if the file has a column for each product, period or scenario."""
    rows, request = _complete_rows("customers", path, request, on_note)
    ids = rows.columns["id"] if "id" in rows.columns else np.arange(1, len(rows.lines) + 1)
    rows.totals = totals_by_case(rows, request)
    demands = as_lines("customers", rows, request, {"customer": ids})
    return build("customers", rows, request, on_note), demands


def _complete_rows(table: str, path: Path, request: Request, on_note: Notify | None) -> tuple[Rows, Request]:
    """Read a file's rows, leave out the unwanted ones, and add the columns of any joined tables."""
    path, request, grids, header = locate_table(table, path, request, on_note)
    request = with_wide_columns(table, header, request, header.place_in(str(path)))
    joins = []
    for one in request.joins:
        others = grids if one.path == path and header.grid.name else grids_of(one.path, one.request, on_note)
        others = [grid for grid in others if grid.rows is not header.grid.rows or one.request.sheet or len(others) == 1]
        joined = join.Joined(one.path, join.joined_header(table, one.path, others, one.request), one.request)
        cases = {kind: ids for kind, ids in request.ids.items() if kind in CASE_KINDS}
        joined = replace(joined, request=replace(joined.request, ids=cases))
        if request.by_flags:
            request, joined = join.share_flags(header, request, joined)
        joins.append(joined)
    rows = read_rows(table, path, header, request, guess_demand=not joins)
    select_rows(rows, request, are_orders=request.sum_repeats)
    drop_incomplete(table, rows, request)
    if not joins:
        settle_places(table, rows, request)
    review_positions(table, rows, request)
    doubt_unused(table, rows, request, rows.where.get("id") if request.sum_repeats else None)
    settle_earliest(table, rows, request)
    settle_ids(table, rows, request)
    for joined in joins:
        extra = join.read_joined(table, joined, rows, set(request.columns) - {"id"})
        join.attach(table, rows, extra, joined.request, _every_id(rows, request))
    if joins:  # only now is each place's share of the demand known
        settle_places(table, rows, request)
    if table == "customers" and "demand" not in {*rows.columns, *request.columns}:
        _doubt_unit_demands(path, grids, rows, request)
    return rows, request


def locate_table(
    table: str, path: Path, request: Request, on_note: Notify | None
) -> tuple[Path, Request, list[Grid], Header]:
    """Find the file that has the positions, and its header. Coordinates win over towns, and towns over areas.

    The user may have given the quantities first and the positions as the join. The two files then change places.
    """
    ways = [(path, request, grids := grids_of(path, request, on_note))]
    try:
        return path, request, grids, table_header(table, str(path), grids, request)
    except InputError as error:
        failure = error
    if len(request.joins) == 1:
        other = request.joins[0]
        first = replace(request, joins=(), filters=() if request.by_flags else request.filters)
        filters = (*other.request.filters, *(request.filters if request.by_flags else ()))
        swapped = replace(other.request, filters=filters, joins=(Join(path, first),))
        swapped = replace(swapped, country=request.country, settled_places=request.settled_places)
        with suppress(InputError):
            ways.append((other.path, swapped, grids_of(other.path, other.request, None)))
            return *ways[1], table_header(table, str(other.path), ways[1][2], other.request)
    if [grid.delimiter for grid in grids] == [" "] and request.delimiter is None:  # or it is one column of names
        ways[0] = path, request, grids + grids_of(path, replace(request, delimiter=","), None)
    for areas in (False, True) if table in POINT_TABLES or table == "facilities" else ():
        for way in ways:
            if header := header_with_places(table, str(way[0]), way[2], way[1], areas):
                return *way, header
    raise failure


def read_rows(table: str, path: Path, header: Header, request: Request, guess_demand: bool = True) -> Rows:
    """Read the cells and the position of every row, whether or not the row is complete."""
    header = with_row_of_units(header)
    wanted = set(COLUMNS[table]) - (set() if guess_demand else {"demand"})
    match = match_columns(table, header, request, header.place_in(str(path)), wanted)
    warnings = [*filter(None, [header.grid.doubt]), *match.warnings]
    rows = Rows(str(path), header, match.where, match.place_columns, warnings=warnings)
    gather(table, rows, request)
    if request.history or table == "demands":
        fill_continued_lines(rows)
    if "id" in wanted:
        read_ids(table, rows, request, by_place=bool(rows.place_columns) and not {"lat", "x", POSITION} & {*rows.where})
    read_cells(table, rows, request)
    if "lat" in wanted:
        settle_degrees(rows, request)
        geocode_rows(table, rows, request)
    doubt_scale_in_title(rows, request)
    doubt_options(table, rows, request)
    return rows


def build(table: str, rows: Rows, request: Request, on_note: Notify | None) -> Table:
    """Check the rows against the table's declaration, and return the table with an account of how it was read."""
    for name, constant in request.columns.items():
        if name not in {*rows.where, *rows.columns} and constant is not None and name in COLUMNS[table]:
            rows.columns[name] = np.full(len(rows.lines), constant)

    def locate(row: int | None, column: str | None) -> Place:
        return (None if column in rows.where else request.places.get(column or "")) or rows.locate(row, column)

    grid = rows.header.grid
    source = Source(
        carried(rows) if table in ("customers", "facilities") else {},
        former_ids=former_ids(rows),
        distance=grid.distance,
        circuity=grid.circuity,
        own_key=grid.key is not None and rows.header.names[rows.where.get("id", 0)] == grid.key,
        units=_units_given(rows),
        notes=tuple(rows.findings.notes if rows.findings else ()),
    )
    raw = RawTable(rows.columns, locate, lambda: repeats_hint(table, rows, request), source)
    built = build_table(table, raw, request.needs_position)
    doubt_mixed_rows(table, rows, request)
    readings = (reading_of(table, rows, request, facts_of(table, built, rows, request)), *rows.joined)
    if on_note:
        on_note("\n".join(map(str, readings)))
    return Table(built, replace(built.source, warnings=tuple(rows.warnings), readings=readings), table)


def build_lines(table: str, rows: Rows, request: Request, on_note: Notify | None) -> Table:
    """Return a table of demands or capacities, from a file with a row or a column for each product."""
    facts = (totals_by_case(rows, request) or [_total(rows)]) if table == "demands" else []
    reading = reading_of(table, rows, request, facts)
    if on_note:
        on_note(str(reading))
    source = Source(warnings=tuple(rows.warnings), readings=(reading,), units=_units_given(rows))
    ends = {name: cells for name, cells in rows.columns.items() if name in _OF_EACH_PRODUCT}
    return build_table(
        table, as_lines(table, rows, request, ends, source) or RawTable(rows.columns, rows.locate, source=source)
    )


def _total(rows: Rows) -> str:
    return f"total demand {figure(rows.columns['demand'].sum())}"


def _units_given(rows: Rows) -> dict[str, ColumnUnits]:
    """Return the unit of the demand, if a column of the file gives it."""
    period = rows.periods.get("demand")
    return {} if rows.demand_unit is None else {"demand": ColumnUnits(rows.demand_unit, period=period)}


def _every_id(rows: Rows, request: Request) -> list[str]:
    """Return all ids in the file if some rows were left out, so that a join does not call those ids unknown."""
    if not (rows.dropped_some or request.filters or request.skip_incomplete or request.hidden_rows == "drop"):
        return []
    column = rows.where["id"]
    return [
        text_of(cells[column])
        for line, cells in rows.header.grid.rows()
        if line > rows.header.line and column < len(cells)
    ]


def _doubt_unit_demands(path: Path, grids: list[Grid], rows: Rows, request: Request) -> None:
    if (sheet := join.sheet_with_quantities(path, grids, rows)) is not None:
        way = Request(by_flags=True, flag="join").say("sheet", sheet)
        if not request.by_flags:
            way = request.offered(f'join "{path.name}" {{ {request.say("sheet", sheet)} }}', join={"sheet": sheet})
        finding = f"the sheet {quote(sheet)} has quantities, and a guess gives each customer a demand of 1"
        remedy = f"{request.advise(way)} to use them, or {request.say('demand', 1)}"
        rows.doubt("demand", rows.source, finding, remedy, "demand")

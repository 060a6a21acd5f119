"""Reading a table of distances: a row for each pair, or a matrix with ids on both edges."""

import itertools
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsl.declarations import COLUMNS
from dsl.derivation.listed import VALUES, Ends, Listed
from dsl.doubts import Doubt
from dsl.errors import InputError, Place, figure, listing, quote
from dsl.schema.declarations import GLOBE, PAIRS, PLANE
from dsl.schema.durations import MINUTES, minutes_in_cell, with_times_read
from dsl.schema.table import RawTable
from dsl.schema.units import Unit
from irs._io.pair_lists import (
    from_rows,
    is_long,
    long_columns,
    says_which_is_which,
    unit_of_times,
    with_times_placed,
    with_units,
)
from irs._io.tables.cells import texts
from irs._io.tables.columns import ambiguous
from irs._io.tables.demand import is_quantity
from irs._io.tables.diagnosis import is_plainly_a_matrix
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.gather import gather, refuse_long_file
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.header import Header, NoHeaderError, find_header
from irs._io.tables.numbers import looks_numeric, read_columns
from irs._io.tables.pairs.blocks import read_long_pairs
from irs._io.tables.pairs.matrix import id_column, is_matrix, is_no_pair, read_matrix
from irs._io.tables.read import Notify
from irs._io.tables.request import Request
from irs._io.tables.review import reading_of
from irs._io.tables.rows import Rows, objects
from irs._io.tables.unused import doubt_options, doubt_unused, ignored, unused
from irs._io.vocabulary.headers import candidates, is_price, is_rate
from irs._io.vocabulary.place_headers import place_columns
from irs._io.vocabulary.resemblance import resembled_kind

_MARGIN_ROWS = 200  # a column that is empty in this many rows is a margin
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")


def read_distances(table: str, path: Path, request: Request, on_note: Notify | None) -> Listed:
    """Read a table of distances from a file with a row for each pair, or from a matrix."""
    if request.joins:
        raise InputError(f"{table} cannot join another table", Place(str(path)))
    if request.rows and PAIRS[table].other_table is None:
        hint = "the rows of a matrix send, and its columns receive"
        raise InputError(f"the option rows does not apply to {table}", Place(str(path)), hint)
    rows, as_matrix = _find(table, path, request)
    request.record(rows=rows)
    rows.accepted.add("units")  # only the whole study shows whether there is such a doubt
    rows.warnings += filter(None, [rows.header.grid.doubt])
    doubt_options(table, rows, request, as_matrix)
    listed = read_matrix(table, rows, request) if as_matrix else _read_pairs(table, rows, request)
    if on_note and not listed.by_position:  # an ambiguous matrix is reported later, once its edges are settled
        on_note(str(listed.reading))

    request.record(reading=listed.reading)

    def as_asked(one: Listed) -> Listed:
        return replace(
            one,
            sites=_unguarded(one.sites),
            customers=_unguarded(one.customers),
            skip_unknown=request.skip_incomplete,
            trusted=request.outliers == "keep",
            keep_hint=request.advise(request.say("outliers", "keep")),
            skip_hint=request.advise(request.say("skip_incomplete")),
        )

    return as_asked(replace(listed, by_position=listed.by_position and as_asked(listed.by_position)))


def holds_distances(path: Path, request: Request) -> bool:
    """Tell whether the command's FILE is plainly a table of distances, and so no table of customers."""
    with suppress(InputError):
        rows, as_matrix = _find("distances", path, request)
        header = rows.header
        if candidates("sites", header.names).keys() & {*PLANE, *GLOBE}:
            return False
        if as_matrix:
            square = len(set(map(text_of, header.cells(0))).intersection(header.names[1:])) > 1
            by_period = resembled_kind("", header.names[1:]) or place_columns("customers", header.names, False)
            return is_plainly_a_matrix([(header.line, header.names), *header.sample]) and (square or not by_period)
        others = [name for k, name in enumerate(header.names) if k not in rows.where.values()]
        ends = candidates("distances", header.names)
        if "customer" not in ends:  # a column of towns then places the customers, and is no end of a link
            others.append(header.names[rows.where["customer"]])
        is_headed_so = "site" in ends and is_long(_headed_columns("distances", header.names), "distances")
        return is_headed_so and not place_columns("customers", others, False)
    return False


def _unguarded(ends: Ends) -> Ends:
    """Remove the apostrophe that `irs distances` puts before an id which a spreadsheet would run as a formula."""
    return ends if isinstance(ends.names, int) else replace(ends, names=[_GUARD.sub("", one) for one in ends.names])


def _find(table: str, path: Path, request: Request) -> tuple[Rows, bool]:
    """Find the header and the columns of a table of distances. Also tell whether it is a matrix."""
    grids = grids_of(path, request, None)
    try:
        if request.matrix is None:
            header = find_header(
                table, str(path), grids, request, lambda one: is_long(_columns(table, one, request), table)
            )
            found = _columns(table, header, request)
            for ours, at in found.items():
                if len(at) > 1:
                    raise ambiguous(header, ours, found, request, Place(str(path), header.line))
            return Rows(str(path), header, {ours: at[0] for ours, at in found.items()}), False
    except NoHeaderError:
        pass
    own = next((one for one in request.columns.values() if isinstance(one, str)), None)  # the column of a matrix's ids

    def fits(header: Header) -> bool:
        if not request.columns:
            return is_matrix(header)
        names_one_end = len(request.columns) == 1 and request.columns.keys() <= set(COLUMNS[table][:2])
        return names_one_end and own is not None and header.has(own)

    try:
        header = find_header(table, str(path), list(map(_without_margin, grids)), request, fits)
    except NoHeaderError as error:
        first = max((head[0][1] for _, head in error.heads if head), key=len, default=())
        wanted = ", ".join(COLUMNS[table][:2])
        message = f"this is neither a matrix with ids on both edges, nor has it the columns {wanted} and distance"
        titles = list(map(text_of, first)) if len(first) == 3 and all(map(text_of, first)) else ["HEADER"] * 3
        hint = request.advise(request.say_all(**dict(zip((*PAIRS[table].edges, "distance"), titles, strict=True))))
        hint += " if that is what they are"
        raise InputError(f"{message}; its columns are {listing(map(text_of, first))}", Place(str(path)), hint) from None
    if own is not None:
        return Rows(str(path), header, {"site": header.index(own)}), True
    first_row = header.sample[0][1]
    if len(first_row) == len(header.names) + 1 and text_of(first_row[-1]):  # it has no corner, as R writes it
        header = replace(header, names=["", *header.names])
    return Rows(str(path), header, {"site": id_column(header)}), True


def _without_margin(grid: Grid) -> Grid:
    """Return the grid without the empty columns on its left, as a matrix may begin at any cell."""
    head = [cells for _, cells in itertools.islice(grid.rows(), _MARGIN_ROWS)]
    margin = min((k for cells in head for k, cell in enumerate(cells) if text_of(cell)), default=0)
    if not margin:
        return grid
    return replace(grid, rows=lambda: ((line, cells[margin:]) for line, cells in grid.rows()))


def _headed_columns(table: str, headers: list[str]) -> dict[str, list[int]]:
    """Find the columns of a table of pairs by their headers. A quantity such as "Tonnes" is never its rate."""
    return long_columns(["" if _is_plain_quantity(one) and not is_price(one) else one for one in headers], table)


def _is_plain_quantity(header: str) -> bool:
    return is_quantity(header) and not is_rate(header)


def _columns(table: str, header: Header, request: Request) -> dict[str, list[int]]:
    named = {ours: theirs for ours, theirs in request.columns.items() if isinstance(theirs, str)}
    if not all(map(header.has, named.values())):
        return {}
    chosen = {ours: [header.index(theirs)] for ours, theirs in named.items()}
    free = ["" if [k] in chosen.values() else name for k, name in enumerate(header.names)]
    found = {ours: at for ours, at in _headed_columns(table, free).items() if ours not in request.columns} | chosen
    if (
        "distance" in found
        and "minutes" not in chosen
        and not all(_has_times(header, k) for k in found.get("minutes", ()))
    ):
        del found["minutes"]
    found = with_times_placed(found, table)
    left = [k for k, name in enumerate(header.names) if name and not any(k in at for at in found.values())]
    left = [k for k in left if not is_quantity(header.names[k])]
    lacking = [end for end in COLUMNS[table][:2] if end not in found]
    if found.keys() & set(VALUES) and len(left) == len(lacking):  # whatever they are called, nothing else is there
        found |= {end: [k] for end, k in zip(lacking, left, strict=True)}
    return found


def _has_times(header: Header, column: int) -> bool:
    """Tell whether a column's first cells are mostly numbers or lengths of time, and so are no dates or remarks."""
    cells = [cell for cell in header.cells(column) if text_of(cell)]
    return 2 * sum(looks_numeric(cell) or minutes_in_cell(cell) is not None for cell in cells) > len(cells)


def _time_units(rows: Rows, request: Request) -> dict[str, Unit]:
    """Return the unit of each of our columns that holds times. Times that the user calls the minutes are in minutes."""
    units = {}
    for column in rows.where.keys() & {"distance", "minutes"}:
        title = rows.header.names[rows.where[column]]
        named = request.columns.get("minutes")
        is_called_minutes = isinstance(named, str) and rows.header.index(named) == rows.where[column]
        if (unit := unit_of_times("minutes" if is_called_minutes else column, title)) is not None:
            units[column] = MINUTES if is_called_minutes and not unit.has_size else unit
    return units


def _read_pairs(table: str, rows: Rows, request: Request) -> Listed:
    """Read a table of distances that has a row for each pair."""
    refuse_long_file(table, rows, request)
    header, (origin, other), units = rows.header, PAIRS[table].columns, _time_units(rows, request)
    spare = sorted(set(unused(rows)) - ignored(rows, request)) if table == "distances" else []
    quantities = [k for k in spare if _is_plain_quantity(header.names[k]) and header.is_numeric(k)]
    demand = _demand_column(rows, request, quantities) if request.names_customers else None
    if demand is not None or not read_long_pairs(rows, request):
        _read_rows(table, rows, request, demand, units)
    rows.cells = []
    doubt_unused(table, rows, request, None)
    given: dict[str, float] | None = {} if quantities else None  # empty: there are quantities, which are not used
    if demand is not None:
        given = _demand_by_customer(rows)
    listed = with_units(from_rows(RawTable(rows.columns, rows.locate), table), units)
    if units.get("minutes", MINUTES) != MINUTES and units["minutes"].has_size:
        rows.remarks.append(f"{quote(header.names[rows.where['minutes']])} is converted to minutes")
    if absent := int((~listed.linked).sum()):
        rows.remarks.append(f"pairs that are marked as having no link: {absent:,}")
    rows.columns, titles = {}, {ours: header.reference(k) for ours, k in rows.where.items()}
    sure = request.columns.keys() & {origin, other} or says_which_is_which(table, titles[origin], titles[other])
    if not sure and not is_long(long_columns(header.names, table), table):
        ends = request.say_all(**{origin: titles[other], other: titles[origin]}), request.say(origin, titles[origin])
        finding = f"{quote(titles[origin])} is taken for the {'sites' if origin == 'site' else 'places that send'}"
        remedy = f"{request.advise(ends[0])} to turn it, or {ends[1]}"
        listed = replace(listed, way_doubt=Doubt("way_round", rows.source, finding, remedy))
    if "cost" in titles and "cost" not in request.columns:
        rate, cost = (request.say(name, titles["cost"]) for name in ("rate", "cost"))
        listed = replace(listed, rate_hint=f"{request.advise(rate)} if they are for a unit of weight, or {cost}")
    reading = replace(reading_of(table, rows, request, []), rows=len(listed.sites) - absent)
    return replace(listed, either_way=not sure, reading=reading, warnings=tuple(rows.warnings), demand=given)


def _demand_column(rows: Rows, request: Request, quantities: list[int]) -> int | None:
    """Return the column of the demand in a table of pairs that also stands for the customers."""
    asked, place = request.names_customers and request.names_customers.columns, rows.header_place
    if asked and "demand" in asked:
        return rows.header.index(named, place) if isinstance(named := asked["demand"], str) else None
    if len(quantities) > 1 and request.names_customers:
        raise ambiguous(rows.header, "demand", {"demand": quantities}, request.names_customers, place)
    return next(iter(quantities), None)


def _demand_by_customer(rows: Rows) -> dict[str, float]:
    """Return each customer's demand, which may stand beside all of its pairs or beside only one."""
    demand, found = rows.columns.pop("demand").filled(np.nan), dict[str, float]()
    for row, (name, value) in enumerate(zip(rows.columns["customer"].tolist(), demand.tolist(), strict=True)):
        if value == value and found.setdefault(name, value) != value:
            message = f"{quote(name)} has a demand of {figure(value)} here, and of {figure(found[name])} above"
            hint = "give the customers a table of their own; if these are shipments, --demands sums them"
            raise InputError(message, rows.locate(row, "demand"), hint)
    return found


def _read_rows(table: str, rows: Rows, request: Request, demand: int | None, units: dict[str, Unit]) -> None:
    """Read the file row by row. Times that are written with their unit, or as 1:30, may settle one of the `units`."""
    rows.where |= {} if demand is None else {"demand": demand}
    gather(table, rows, request)
    cells = {name: rows.cells[k] for name, k in rows.where.items() if name in (*VALUES, "demand")}
    marked = np.zeros(len(rows.lines), bool)
    for name in cells.keys() & set(VALUES):
        if words := {cell for cell in set(cells[name]) if is_no_pair(cell)}:
            marked |= np.fromiter((cell in words for cell in cells[name]), bool, len(marked))
            meant = {word: "inf" if "inf" in str(word).lower() or word == "∞" else "" for word in words}
            cells[name] = [meant.get(cell, cell) for cell in cells[name]]
    for name in units:
        cells[name], units[name] = with_times_read(cells[name], units[name], rows.header.names[rows.where[name]])
    read = read_columns(cells, rows.header.grid.delimiter, request, rows.locate)
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    rows.columns = {name: objects(texts(rows, name)) for name in rows.where if name not in cells} | read.arrays
    rows.cells, values = [], [read.arrays[name] for name in VALUES if name in read.arrays and name != "minutes"]
    blank = np.all([np.ma.getmaskarray(one) for one in values], axis=0)
    values[0][blank & marked] = np.inf
    if request.skip_incomplete:
        rows.drop(blank & ~marked, "pairs without a value")

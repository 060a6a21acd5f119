"""Reading a matrix of distances: the ids on its edges, any demands beside it, and which way round it is."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS
from dsl.derivation.listed import Listed
from dsl.doubts import Doubt
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.units import ColumnUnits
from irs._io.conversion.columns import ROLES, units_in
from irs._io.pair_lists import from_matrix, is_lane_rate, outward
from irs._io.tables.cells import texts
from irs._io.tables.gather import gather
from irs._io.tables.grid import Fault, text_of
from irs._io.tables.header import Header
from irs._io.tables.numbers import is_dash, looks_numeric, read_columns
from irs._io.tables.request import Request
from irs._io.tables.review import reading_of
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import further, id_choices, known, stem, words

_NO_LINK = re.compile(r"(?i)n/?a|nan|null|none|nil|<na>|\\n|\+?inf|infinity|∞|unreachable|no route")
_LIKE_A_DISTANCE = re.compile(r"\d+[.,]\d*[1-9]\d*")
_SAMPLE = 20  # rows


def is_no_pair(cell: Any) -> bool:
    """Tell whether a cell says that there is no link, in one of the words that programs write for that."""
    return bool(_NO_LINK.fullmatch(cell.strip())) if isinstance(cell, str) else cell != cell


def is_matrix(header: Header) -> bool:
    """Tell whether a header has mostly numbers below it, and no two different rows that begin with one id."""
    sample = [cells for _, cells in header.sample]
    across = [k for k in range(1, max(map(len, sample), default=0)) if not _is_text(header, k)]
    inside = [cells[k] for cells in sample[:_SAMPLE] for k in across if k < len(cells) and _is_filled(cells[k])]
    wide = bool(sample) and sum(map(bool, header.names[1:])) >= max(1, len(sample[0]) - 2)
    own = id_column(header) if sample else 0
    ids = {text_of(cells[own]) for cells in sample if own < len(cells)}
    repeats = len(ids) < len({tuple(map(text_of, cells)) for cells in sample})
    return wide and 2 * sum(map(looks_numeric, inside)) > len(inside) and (not repeats or _may_lack_ids(header))


def id_column(header: Header) -> int:
    """Return the column of the rows' ids. It is the first, unless another column of text is headed as ids are."""
    columns = [0, *(k for k in range(1, len(header.names)) if _is_text(header, k))]
    titles = [header.names[k] for k in columns]
    headed = [
        k for k, title in enumerate(titles) if _side(words(title)) or any(not one.names for one in id_choices([title]))
    ]
    if len(columns) == 1 or not titles[0] or headed:
        return columns[headed[0] if headed and titles[0] else 0]
    return next(k for k in columns if _is_text(header, k))


def read_matrix(table: str, rows: Rows, request: Request) -> Listed:
    """Read a matrix. If its edges are all numbers, prepare both readings: as ids, and as distances."""
    if (column := request.matrix or _kind_of_cells(table, rows, request)) not in COLUMNS[table]:
        raise InputError(f"{table} holds distances or rates, and no whole costs", Place(rows.source))
    if request.header_row == 0:
        ordered = _without_ids(table, rows, request, column)
        return ordered if request.rows else replace(ordered, by_position=ordered)  # its shape then tells the way round
    if request.header_row or not _may_lack_ids(rows.header):
        return _with_ids(table, rows, request, column)
    header = rows.header
    whole = Rows(rows.path, Header.missing(header.grid, [(header.line, header.names), *header.sample]), {})
    finding = "the matrix has no ids, so it is taken to be in the order of the tables"
    whole.doubt("matrix_without_ids", whole.source, finding, f"{request.confirm('header_row', 0)}, or else give it ids")
    ordered = _without_ids(table, whole, request, column)
    try:
        return replace(_with_ids(table, rows, request, column), by_position=ordered)
    except InputError:
        return ordered


def _kind_of_cells(table: str, rows: Rows, request: Request) -> str:
    """Return what the cells are: distances, unless the corner names a price."""
    corner = rows.header.names[rows.where["site"]]
    if is_lane_rate(corner):
        return "rate"
    if stem(corner) in known("cost") | known("rate"):
        ways = (request.say("matrix", kind) for kind in ("cost", "rate", "distance") if kind in COLUMNS[table])
        finding = f"the cells are taken as distances, though the corner says {quote(corner)}"
        rows.doubt("value_column", rows.source, finding, f"{request.advise(*ways)}, whichever they are")
    return "distance"


def _with_ids(table: str, rows: Rows, request: Request, column: str) -> Listed:
    gather(table, rows, request)
    header, down = rows.header, texts(rows, "site")
    names, own = header.names, rows.where["site"]
    filled = [k for k in range(len(names)) if k != own and (names[k] or any(map(text_of, rows.cells[k])))]
    across = [k for k in filled if not _is_text(header, k) and stem(names[k]) not in known("lat") | known("lon")]
    if "" in down or not all(names[k] for k in across):
        place = rows.locate(down.index("") if "" in down else None, None)
        raise InputError("a row or a column of the matrix has no id", place)
    if fraction := next(filter(_LIKE_A_DISTANCE.fullmatch, down), None):
        finding = f"the first column is taken as the ids of the rows, though {quote(fraction)} looks like a distance"
        remedy = f"give the matrix a column of ids, or {request.confirm('accept', 'matrix_edges')}"
        rows.doubt("matrix_edges", rows.source, finding, remedy)
    values, top = _values(rows, request, column, across), [names[k] for k in across]
    terms = [{k: term for k, name in enumerate(edge) if (term := _term(name))} for edge in (down, top)]
    kept = [np.delete(np.arange(len(edge)), list(own)) for edge, own in zip((down, top), terms, strict=True)]
    ids = [[edge[k] for k in chosen] for edge, chosen in zip((down, top), kept, strict=True)]

    def locate(row: int, at: int) -> Place:
        return _place(rows, -1 if row < 0 else kept[0][row], across[kept[1][at]] if row >= 0 else 0)

    listed = outward(from_matrix(values[np.ix_(*kept)], ids[0], ids[1], column, locate), table)
    side = request.rows or _side_of_rows(table, names[own], ids, terms)
    listed = listed.turned() if side == f"{COLUMNS[table][1]}s" else listed
    given = [(ids[1], values[k, kept[1]]) for k, term in terms[0].items() if term == "demand"]
    given += [(ids[0], values[kept[0], k]) for k, term in terms[1].items() if term == "demand"]
    if others := [edge[k] for edge, own in zip((down, top), terms, strict=True) for k in own if own[k] != "demand"]:
        remedy = f"give it in a table of sites, and {request.advise(request.say('accept', 'matrix_edges'))}"
        rows.doubt("matrix_edges", rows.source, f"the matrix's {listing(others)} is not used", remedy)
    if side is None and set(ids[0]) != set(ids[1]):
        keep, turn = (request.say("rows", f"{end}s") for end in COLUMNS[table][:2])
        doubt = f"the rows ({listing(ids[0], 2)}) are taken as the sites, and the columns as the customers"
        remedy = f"{request.advise(turn)} to turn it, or {keep}"
        listed = replace(listed, way_doubt=Doubt("way_round", rows.source, doubt, remedy))
    rows.where = {(side or COLUMNS[table][0]).removesuffix("s"): own} if names[own] else {}
    passed_over = [k for k in filled if k not in across]
    listed = _described(table, listed, rows, request, column, values[np.ix_(*kept)], passed_over)
    return replace(
        listed,
        either_way=request.rows is None,
        units=_units_in_corner(table, column, names[own]),
        demand=dict(zip(given[0][0], given[0][1].tolist(), strict=True)) if given else None,
    )


def _units_in_corner(table: str, column: str, corner: str) -> dict[str, ColumnUnits]:
    """Return the unit of the cells, if the corner names one, as "Miles" or "From/To (km)" does."""
    if column not in ROLES[table]:
        return {}
    return {column: units_in(table, column, corner if column == "rate" else re.sub(r"[/\\]", " ", corner))}


def _without_ids(table: str, rows: Rows, request: Request, column: str) -> Listed:
    rows.where = {"site": 0}
    gather(table, rows, request)
    across, rows.where = [k for k, cells in enumerate(rows.cells) if any(map(text_of, cells))], {}
    values = _values(rows, request, column, across)
    listed = from_matrix(values, len(values), len(across), column, lambda row, k: _place(rows, row, across[k]))
    listed = outward(listed, table)
    side = request.rows or f"{COLUMNS[table][0]}s"
    rows.remarks.append("it has no ids, so its rows and columns go in the order of the tables")
    listed = listed.turned() if side == f"{COLUMNS[table][1]}s" else listed
    return _described(table, listed, rows, request, column, values, [])


def _described(
    table: str, listed: Listed, rows: Rows, request: Request, column: str, values: Any, unused: list[int]
) -> Listed:
    """Return the table with the account of how the matrix was read."""
    blank = values.size - int(np.isfinite(values).sum())
    what = f"a matrix of {column}s, {len(values):,} x {values.shape[1]:,}"
    if blank:
        what += f"; cells without a link: {blank:,}"
    reading = reading_of(table, rows, request, [what])
    reading = replace(reading, rows=values.size - blank, unused=tuple(rows.header.names[k] for k in unused))
    return replace(listed, reading=reading, warnings=tuple(rows.warnings))


def _values(rows: Rows, request: Request, column: str, across: list[int]) -> Any:
    size, cells = len(rows.lines), [cell for k in across for cell in rows.cells[k]]
    blanks = {cell for cell in set(cells) if is_no_pair(cell)}
    read = read_columns(
        {column: ["" if cell in blanks else cell for cell in cells] if blanks else cells},
        rows.header.grid.delimiter,
        request,
        lambda k, _: _place(rows, k % size, across[k // size]),
    )
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    return read.arrays[column].filled(np.nan).reshape(len(across), size).T


def _place(rows: Rows, row: int, column: int) -> Place:
    if row < 0:
        return Place(rows.source)
    return Place(f"{rows.locate(row, None)}, column {quote(rows.header.names[column])}")


def _is_filled(cell: Any) -> bool:
    return bool(text_of(cell)) and not is_dash(cell) and not is_no_pair(cell)


def _is_text(header: Header, column: int) -> bool:
    """Tell whether a column has only words, such as names, and not one number."""
    cells = [cell for cell in header.cells(column) if _is_filled(cell)]
    return bool(cells) and not any(looks_numeric(cell) or isinstance(cell, Fault) for cell in cells)


def _may_lack_ids(header: Header) -> bool:
    edges = [*header.names, *(cells[0] for _, cells in header.sample)]
    return _is_filled(header.names[0]) and all(looks_numeric(cell) for cell in edges if _is_filled(cell))


def _term(name: str) -> str | None:
    """Return "demand" if a label on the matrix's edge heads demands, or "site" if it heads capacities or costs."""
    if stem(name) in ("demand", "bedarf", "demande", "demanda"):
        return "demand"
    return "site" if stem(name) in ("capacity", "supply", "fixedcost", "fixedcosts", "rent") else None


def _side_of_rows(table: str, corner: str, ids: list[list[str]], terms: list[dict[int, str]]) -> str | None:
    """Return what the rows are, if the corner, the ids and the edges agree. "From/To" names the rows first."""
    first, second = (f"{end}s" for end in COLUMNS[table][:2])
    if table == "transfer_distances":
        return second if _names_receivers_first(corner) else first
    if stem(corner) in known(COLUMNS[table][1]) - known(COLUMNS[table][0]):
        return second
    if table != "distances" or is_lane_rate(corner):
        return first
    votes = [_side(words(corner)), _side(_shared_words(ids[0])), -_side(_shared_words(ids[1]))]
    # The demands stand in a last row if the customers are the columns, and the capacities in a last column.
    votes += [1 if term == "demand" else -1 for term in terms[0].values()]
    votes += [-1 if term == "demand" else 1 for term in terms[1].values()]
    if len(opinions := set(votes) - {0}) != 1:
        return None
    return first if opinions == {1} else second


def _names_receivers_first(corner: str) -> bool:
    return any(word in known("to") - known("from") for word in words(corner)[:1])


def _shared_words(ids: list[str]) -> list[str]:
    return [word for word in words(ids[0]) if all(word in words(name) for name in ids[:_SAMPLE])] if ids else []


def _side(parts: list[str]) -> int:
    """Return 1 if the first telling word is one for a site, -1 if it is one for a customer, and 0 without any."""
    for word in (form for part in parts for form in (part, part.removesuffix("s"))):
        if word in further("a_facility") | further("origin"):
            return 1
        if word in further("a_customer"):
            return -1
    return 0

"""Reading a table of distances: a row for each pair, or a matrix with ids on both edges."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsl.distances.listed import (
    VALUES,
    Ends,
    Listed,
    from_matrix,
    from_rows,
    is_long,
    long_columns,
    outward,
    says_which_is_which,
)
from dsl.errors import InputError, Place, listing, quote
from dsl.files.cells import texts
from dsl.files.columns import ambiguous
from dsl.files.formats.detect import grids_of
from dsl.files.gather import gather, refuse_long_file
from dsl.files.grid import text_of
from dsl.files.header import Header, NoHeaderError, find_header
from dsl.files.numbers import is_dash, looks_numeric, read_columns
from dsl.files.pairs.blocks import read_long_pairs
from dsl.files.request import Request
from dsl.files.rows import Rows, line_list, objects
from dsl.files.tables import Notify
from dsl.headers import known, stem
from dsl.schema import COLUMNS, PAIRS
from dsl.table import RawTable

_NO_PAIR = frozenset(("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None"))  # in a matrix, as programs write it
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")


def read_distances(table: str, path: Path, request: Request, on_note: Notify | None) -> Listed:
    if request.joins:
        raise InputError(f"{table} cannot join another table", Place(str(path)))
    rows, is_matrix = _find(table, path, request)
    listed, what = _matrix(table, rows, request) if is_matrix else _long(table, rows, request)
    if on_note:
        on_note(
            "\n  ".join(
                filter(None, [f"{table}: {len(listed.distance):,} pairs from {rows.source}", what, *rows.remarks])
            )
        )
    return replace(
        listed,
        sites=_unguarded(listed.sites),
        customers=_unguarded(listed.customers),
        skip_unknown=request.skip_incomplete,
        trusted=request.outliers is not None,
        warnings=(*filter(None, [rows.header.grid.warning]), *rows.warnings),
        skip_hint=request.advise(request.say("skip_incomplete")),
    )


def _unguarded(ends: Ends) -> Ends:
    """Without the apostrophe that `irs distances` puts before an id that a spreadsheet would run as a formula."""
    return ends if isinstance(ends.names, int) else replace(ends, names=[_GUARD.sub("", one) for one in ends.names])


def _find(table: str, path: Path, request: Request) -> tuple[Rows, bool]:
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
    try:
        header = find_header(table, str(path), grids, request, lambda one: not request.columns and _is_matrix(one))
    except NoHeaderError as error:
        first = max((head[0][1] for _, head in error.heads if head), key=len, default=())
        wanted = ", ".join(COLUMNS[table][:2])
        message = f"this is neither a matrix with ids on both edges, nor has it the columns {wanted} and distance"
        hint = request.advise(request.say_all(**dict.fromkeys(COLUMNS[table][:3], "HEADER")))
        raise InputError(f"{message}; its columns are {listing(map(text_of, first))}", Place(str(path)), hint) from None
    if len(header.sample[0][1]) == len(header.names) + 1 and text_of(
        header.sample[0][1][-1]
    ):  # no corner, as R writes it
        header = replace(header, names=["", *header.names])
    return Rows(str(path), header, {"site": 0}), True


def _columns(table: str, header: Header, request: Request) -> dict[str, list[int]]:
    named = {ours: theirs for ours, theirs in request.columns.items() if isinstance(theirs, str)}
    if not all(map(header.has, named.values())):
        return {}
    chosen = {ours: [header.index(theirs)] for ours, theirs in named.items()}
    free = ["" if [k] in chosen.values() else name for k, name in enumerate(header.names)]
    found = {ours: at for ours, at in long_columns(free, table).items() if ours not in request.columns} | chosen
    left = [k for k, name in enumerate(header.names) if name and not any(k in at for at in found.values())]
    lacking = [end for end in COLUMNS[table][:2] if end not in found]
    if found.keys() & set(VALUES) and len(left) == len(lacking):  # whatever they are called, nothing else is there
        found |= {end: [k] for end, k in zip(lacking, left, strict=True)}
    return found


def _is_matrix(header: Header) -> bool:
    inside = [cell for _, cells in header.sample[:20] for cell in cells[1:] if text_of(cell) and not is_dash(cell)]
    wide = sum(map(bool, header.names[1:])) >= max(1, len(header.sample[0][1]) - 2) if header.sample else False
    return wide and 2 * sum(map(looks_numeric, inside)) > len(inside)


def _long(table: str, rows: Rows, request: Request) -> tuple[Listed, str]:
    refuse_long_file(table, rows, request)
    if not read_long_pairs(rows, request):
        _read_rows(table, rows, request)
    titles = {ours: rows.header.names[k] for ours, k in rows.where.items()}
    listed = from_rows(RawTable(rows.columns, rows.locate), table)
    rows.columns = {}
    sure = request.columns.keys() & {"site", PAIRS[table]} or says_which_is_which(titles["site"], titles[PAIRS[table]])
    return replace(listed, either_way=not sure), "columns: " + ", ".join(f"{k} = {quote(v)}" for k, v in titles.items())


def _read_rows(table: str, rows: Rows, request: Request) -> None:
    gather(table, rows, request)
    cells = {name: rows.cells[k] for name, k in rows.where.items() if name in VALUES}
    read = read_columns(cells, rows.header.grid.delimiter, request, rows.locate)
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    rows.columns = {end: objects(texts(rows, end)) for end in COLUMNS[table][:2]} | read.arrays
    rows.cells = []
    blank = np.all([np.ma.getmaskarray(values) for values in read.arrays.values()], axis=0)
    if request.skip_incomplete and blank.any():
        rows.remarks.append(f"pairs without a value left out: {blank.sum():,} ({line_list(rows.lines[blank])})")
        rows.keep(~blank)


def _matrix(table: str, rows: Rows, request: Request) -> tuple[Listed, str]:
    gather(table, rows, request)
    names, down, column = rows.header.names, texts(rows, "site"), request.matrix or "distance"
    if column not in COLUMNS[table]:
        raise InputError(f"{table} holds distances, and no costs", Place(rows.source))
    across = [k for k in range(1, len(names)) if names[k] or any(map(text_of, rows.cells[k]))]
    if "" in down or not all(names[k] for k in across):
        raise InputError(
            "a row or a column of the matrix has no id", rows.locate(down.index("") if "" in down else None, None)
        )

    def locate(row: int, at: int) -> Place:
        return Place(rows.source) if row < 0 else Place(f"{rows.locate(row, None)}, column {quote(names[across[at]])}")

    cells = {column: ["" if cell in _NO_PAIR else cell for k in across for cell in rows.cells[k]]}
    read = read_columns(cells, rows.header.grid.delimiter, request, lambda k, _: locate(k % len(down), k // len(down)))
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    values = read.arrays[column].filled(np.nan).reshape(len(across), len(down)).T
    listed = from_matrix(values, down, [names[k] for k in across], column, locate)
    listed = outward(listed, table)
    if stem(names[0]) in known(COLUMNS[table][1]) - known(COLUMNS[table][0]):
        listed = listed.turned()
    blank = values.size - int(np.isfinite(values).sum())
    return (
        listed,
        f"a matrix of {column}s, {len(down):,} x {len(across):,}" + f"; cells without a link: {blank:,}" * bool(blank),
    )

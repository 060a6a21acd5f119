"""`irs geocode`: the user's table again, with a position for each row."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.errors import InputError, Place
from dsl.files.columns import header_with_places
from dsl.files.formats.detect import grids_of
from dsl.files.identity import plain_cells
from dsl.files.places import findings_of
from dsl.files.request import Request
from dsl.files.review import reading_of
from dsl.files.rows import Rows
from dsl.files.tables import locate_table, read_rows
from dsl.geocoding.countries import NONE
from dsl.geocoding.findings import CREDIT
from dsl.geocoding.matching import Match
from dsl.geocoding.tables import country_code
from dsl.schema import COLUMNS, GLOBE, PLANE
from irs._cli.exit_codes import BAD_INPUT
from irs._cli.progress import Console
from irs._cli.requests import customers_request
from irs._cli.saving import refuse_input
from irs._records.plan import WARNING
from irs._report.atomic import require_writable, write_atomically
from irs._report.data.delimited import write_table
from irs._report.destination import Destination

_GIVEN = "given"  # the precision of a row that has its own coordinates


def write_placed(arguments: Namespace, console: Console) -> int:
    path, out = Path(arguments.file), Path(arguments.out)
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"geocode writes a .csv or an .xlsx file, not {arguments.out}")
    require_writable(out)
    refuse_input(arguments, out)
    request = customers_request({key: one for key, one in vars(arguments).items() if one is not None}, path)
    request = replace(request, country=arguments.country and country_code(arguments.country))
    rows = _rows(path, request, console)
    warnings, remarks = rows.warnings, []
    if rows.geocoding:
        found = findings_of("rows", rows, request)
        warnings, remarks = [*warnings, *found.warnings(most=len(rows.lines))], [*found.remarks, CREDIT]
    console.note(str(replace(reading_of("places", rows, request, remarks), assumed={})))
    if warnings:
        console.warn("\n".join(f"{WARNING}{warning}" for warning in warnings))
    table = _table(rows)
    saved = write_atomically(out, lambda to: _write(table, out.suffix.lower(), Destination(to)), console.doubt)
    unplaced = table["precision"].count(NONE)
    console.note(f"Saved {saved}: {len(rows.lines) - unplaced:,} of {len(rows.lines):,} rows are placed")
    return BAD_INPUT if unplaced or ((warnings or saved != out) and arguments.strict) else 0


def _rows(path: Path, request: Request, console: Console) -> Rows:
    """The demand only weighs the doubts, so a file is read without it rather than refused."""
    try:
        table, header = "customers", locate_table("customers", path, request, console.note)[3]
    except InputError:  # it may give only where goods come from
        table = "sites"
        if (found := header_with_places(table, str(path), grids_of(path, request, None), request, False)) is None:
            raise
        header = found
    only = dict.fromkeys(set(COLUMNS[table]) - {*PLANE, *GLOBE, "demand"})
    try:
        rows = read_rows(table, path, header, replace(request, columns=only | dict(request.columns)))
    except InputError:
        if "demand" in request.columns:
            raise
        rows = read_rows(
            table, path, header, replace(request, columns=only | dict(request.columns)), guess_demand=False
        )
    if "lat" not in rows.columns:
        raise InputError("this table has x and y on a plane, and nothing to geocode", Place(rows.source))
    rows.warnings = [one for one in rows.warnings if "demand" not in str(one).removeprefix(rows.source)]
    return rows


def _table(rows: Rows) -> dict[str, list[Any]]:
    size, matches = len(rows.lines), rows.geocoding.matches if rows.geocoding else []
    index = np.full(size, -1) if rows.geocoding is None else rows.place_index
    precision = np.array([one.location.precision if one.location else NONE for one in matches] + [_GIVEN], object)[
        index
    ]
    precision[np.ma.getmaskarray(rows.columns["lat"]) | np.ma.getmaskarray(rows.columns["lon"])] = NONE
    ours = {axis: np.ma.array(rows.columns[axis], mask=precision == NONE).tolist() for axis in GLOBE}
    ours |= {
        "matched": np.array([*map(_in_words, matches), ""], object)[index].tolist(),
        "precision": precision.tolist(),
    }
    theirs: dict[str, list[Any]] = {}
    for k, name in enumerate(rows.header.names):
        while name in ours or name in theirs:
            name = f"input {name}"
        theirs[name] = plain_cells(rows.cells[k])
    return theirs | ours


def _in_words(match: Match) -> str:
    return match.location.words if match.location else ""


def _write(table: dict[str, list[Any]], extension: str, to: Destination) -> None:
    if extension == ".csv":
        write_table(table, to)
        return
    from irs._report.workbooks.xlsx import Book

    book = Book({})
    book.add_table("Places", table)
    book.save(to)

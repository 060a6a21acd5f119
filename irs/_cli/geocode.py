"""Write the user's table with a position added to each row, for `irs geocode`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS, SETTINGS
from dsl.doubts import DoubtError, as_warnings, doubts_among
from dsl.errors import InputError, Place
from dsl.findings import WARNING
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.table import Table
from irs._cli.exit_codes import BAD_INPUT
from irs._cli.general_flags import places_given, table_key, with_general_flags_resolved
from irs._cli.progress import Console
from irs._cli.requests import customers_request, table_request
from irs._cli.saving import refuse_input
from irs._geo.geocoding.countries import GIVEN, NONE
from irs._geo.geocoding.findings import CREDIT
from irs._geo.geocoding.outcomes import Match
from irs._geo.geocoding.settled import idle_places
from irs._geo.geocoding.tables import country_code
from irs._io.atomic import require_writable, write_atomically
from irs._io.studies.sources import places_together
from irs._io.tables.columns import header_with_places
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.identity import plain_cells
from irs._io.tables.places import doubt_finer_column, findings_of
from irs._io.tables.read import locate_table, read_rows, read_table
from irs._io.tables.request import Request
from irs._io.tables.review import reading_of
from irs._io.tables.rows import Rows
from irs._report.data.delimited import write_table
from irs._report.destination import Destination


def write_placed(arguments: Namespace, console: Console) -> int:
    """Write the file even if some rows are not placed, and then return 2. Raise DoubtError for any open doubt."""
    path, out = Path(arguments.file), Path(arguments.out)
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"geocode writes a .csv or an .xlsx file, not {arguments.out}")
    require_writable(out)
    refuse_input(arguments, out)
    given = with_general_flags_resolved({key: one for key, one in vars(arguments).items() if one is not None})
    for name in SETTINGS:
        if name in given and name not in ("country", "guess"):
            raise InputError(f"geocode has no use for the setting {name}", hint="it takes only country and guess")
    places, country = _places(given, console), country_code(given["country"]) if given.get("country") else None
    request = replace(customers_request(given, path), country=country, settled_places=places)
    kind, rows = _rows(path, request, console)
    remarks: list[str] = []
    used: tuple[str, ...] = ()
    if rows.geocoding:
        found = findings_of(kind, rows, request)
        rows.warnings += found.cautions(most=len(rows.lines))
        doubt_finer_column(rows, request)
        remarks, used = [*found.remarks, CREDIT], found.settled
    rows.warnings += idle_places(places, used, (), country)
    if places is not None:
        rows.warnings += places.source.warnings
    console.note(str(replace(reading_of("places", rows, request, remarks), assumed={})))
    open_doubts = () if given.get("guess") else doubts_among(rows.warnings)
    if warnings := as_warnings([one for one in rows.warnings if one not in open_doubts]):
        console.warn("\n".join(f"{WARNING}{warning}" for warning in warnings))
    table = _table(rows)
    saved = write_atomically(out, lambda to: _write(table, out.suffix.lower(), Destination(to)), console.doubt)
    unplaced = table["precision"].count(NONE)
    console.note(f"Saved {saved}: {len(rows.lines) - unplaced:,} of {len(rows.lines):,} rows are placed")
    if open_doubts:
        raise DoubtError(open_doubts)
    return BAD_INPUT if unplaced or ((warnings or saved != out) and arguments.strict) else 0


def _places(given: dict[str, Any], console: Console) -> Table | None:
    """Return the table `places` that --table and --place give together."""
    key, places = table_key("places"), None
    if others := [name for name in COLUMNS if name != "places" and table_key(name) in given]:
        raise InputError(f"geocode has no use for the table {others[0]}", hint="it takes only --table places=FILE")
    if key in given:
        places = read_table("places", Path(given[key]), table_request(given, key), console.note)
    return places_together(places, places_given(given["place"])) if "place" in given else places


def _rows(path: Path, request: Request, console: Console) -> tuple[str, Rows]:
    """Return what the rows were read as, and the rows. The demand only weighs the doubts, so it may be unreadable."""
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
    rows.warnings = [one for one in rows.warnings if one.subject != "demand"]
    return table, rows


def _table(rows: Rows) -> dict[str, list[Any]]:
    """Return the user's columns, followed by each row's lat, lon, matched place and precision."""
    size, matches = len(rows.lines), rows.geocoding.matches if rows.geocoding else []
    index = np.full(size, -1) if rows.geocoding is None else rows.place_index
    precision = np.array([one.location.precision if one.location else NONE for one in matches] + [GIVEN], object)[index]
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
    from irs._report.workbooks.xlsx import write_workbook

    write_workbook("Places", table, to)

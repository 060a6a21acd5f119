"""Geocoding the rows of a file: which columns give their places, and what becomes of a row that is not placed."""

import numpy as np

from dsl.errors import InputError, Place, listing, quote
from dsl.schema.declarations import GLOBE, PLANE, POINT_TABLES
from irs._geo.geocoding.advice import Advice
from irs._geo.geocoding.countries import country_named
from irs._geo.geocoding.findings import Findings
from irs._geo.geocoding.geocoder import geocode
from irs._io.tables.grid import Fault, refusal, text_of
from irs._io.tables.header import Header
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.tables.unused import ignored, unused
from irs._io.vocabulary.place_headers import FINE, is_implied, place_columns

_SAMPLE = 40  # rows, by which a column is judged to hold towns or postcodes
_MOST = 0.8  # the share of those rows that must be found as places


def has_places(table: str, header: Header, request: Request, areas: bool) -> bool:
    """Tell whether a row is the header of a table with places. Regions and countries count only with `areas`."""
    widest = max((sum(map(bool, map(text_of, cells))) for _, cells in header.sample[:5]), default=0)
    named = {ours for ours, theirs in request.place_columns.items() if theirs and header.has(theirs)}
    found = (named | place_columns(table, header.names, areas).keys()) - _refused(request)
    is_no_title = 2 * sum(map(bool, header.names)) > widest and bool(widest or not header.above)
    return is_no_title and bool(found if areas else found & FINE)


def choose_place_columns(table: str, header: Header, request: Request, has_axes: bool, place: Place) -> dict[str, int]:
    """Return the position of each column that gives a place, or nothing if no row is to be geocoded."""
    named = {
        ours: header.index(theirs, request.places.get(ours, place))
        for ours, theirs in request.place_columns.items()
        if theirs and not (ours == "country" and _constant_country(header, request))
    }
    required = request.existing or (table in POINT_TABLES and (request.needs_position or request.on_globe))
    free = ["" if k in named.values() else name for k, name in enumerate(header.names)]
    found = place_columns(table, free, required and not has_axes and not named.keys() & FINE)
    found = {ours: at for ours, at in found.items() if ours not in request.place_columns}
    if "region" in request.place_columns:
        found.pop("county", None)
        headed = place_columns(table, header.names, False)
        if headed.get("county") == [named.get("region")]:  # the state beside it tells the counties of one name apart
            named |= {"county": named["region"], "region": headed["region"][0]}
    asked = bool(named) or bool((request.country or request.existing) and found.keys() & FINE)
    if table in POINT_TABLES or request.existing:  # skip_incomplete drops rows without coordinates
        implied = is_implied("sites", set(found), has_axes, required) and not (has_axes and request.skip_incomplete)
    else:
        implied = is_implied(table, set(found), has_axes, request.on_globe)
    if not (asked or implied):
        return {}
    for ours, at in found.items():
        if len(at) > 1 and not has_axes:
            hint = f"{request.advise(request.say(ours, header.reference(at[0])))}, or name another"
            message = f"several columns could be the {ours}: {listing(header.names[k] for k in at)}"
            raise InputError(message, place, hint)
    return {ours: at[0] for ours, at in found.items() if len(at) == 1} | named


def geocode_rows(table: str, rows: Rows, request: Request) -> None:
    """Give lat and lon to the rows that lack both. One that is not placed is at 0, 0 until `settle_places`."""
    size, axes = len(rows.lines), [rows.columns.get(axis) for axis in GLOBE]
    blank = np.all([np.ones(size, bool) if axis is None else np.ma.getmaskarray(axis) for axis in axes], axis=0)
    if rows.columns.keys() & set(PLANE) or not blank.any():
        for name in [name for name, header in request.place_columns.items() if header]:
            finding = f"the {name} has no effect, as coordinates win, and every row has them"
            rows.warn("no_effect", rows.source, finding, name)
        rows.place_columns = {}
    elif not rows.place_columns:
        _offer_geocoding(table, rows, request)
    if not rows.place_columns:
        if request.existing and request.needs_position and not rows.columns.keys() & {*PLANE, *GLOBE}:
            hint = request.advise(request.say("town", "HEADER"), request.say_all(lat="HEADER", lon="HEADER"))
            message = "an existing facility needs a position, and this table has none"
            raise InputError(message, rows.header_place, hint)
        return
    texts = {name: np.array(_texts(rows, name), object) for name in rows.place_columns}
    if axes[0] is not None or not (table in POINT_TABLES or request.existing):
        blank &= np.any([texts[name] != "" for name in texts.keys() & FINE or texts], axis=0)
    if table == "zones":  # only a circle has a position
        blank &= ~np.ma.getmaskarray(rows.columns["radius"]) if "radius" in rows.columns else False
    country = _constant_country(rows.header, request) or request.country
    wanted = {name: cells[blank].tolist() for name, cells in texts.items()}
    rows.geocoding = geocode(wanted, country, request.settled_places)
    rows.place_index = np.full(size, -1)
    rows.place_index[blank] = rows.geocoding.index
    for axis, given, found in zip(GLOBE, axes, rows.geocoding.coordinates.T, strict=True):
        rows.columns[axis] = np.ma.array(np.zeros(size), mask=True) if given is None else given
        rows.columns[axis][blank] = np.nan_to_num(found)


def findings_of(table: str, rows: Rows, request: Request) -> Findings:
    assert rows.geocoding is not None
    demand = rows.columns.get("demand")
    return Findings(
        table,
        rows.geocoding,
        rows.place_index,
        rows.lines,
        None if demand is None else np.ma.filled(demand, 0.0),
        lambda line: Place(rows.source) if line is None else rows.at(line),
        Advice(request.say_country, request.by_flags, request.offered),
    )


def settle_places(table: str, rows: Rows, request: Request) -> None:
    """Refuse the rows that could not be placed, or leave them out if asked, and record the doubts of the rest."""
    if rows.geocoding is None:
        return
    rows.findings = found = findings_of(table, rows, request)
    if error := found.refusal(f"{request.advise(request.say('skip_incomplete'))} to leave them out"):
        if not request.skip_incomplete:
            raise error
        lost = np.array([one.location is None for one in rows.geocoding.matches] + [False])[rows.place_index]
        if lost.all():
            raise found.refusal("") or error
        rows.drop(lost, "rows that are not placed")
    rows.remarks += found.remarks
    rows.warnings += found.cautions()
    doubt_finer_column(rows, request)


def doubt_finer_column(rows: Rows, request: Request) -> None:
    """Ask about an unused column that holds towns or postcodes, where the rows are placed only by their areas."""
    if rows.geocoding is None or rows.geocoding.areas is None or request.place_columns.keys() & FINE:
        return
    sample = np.flatnonzero(rows.place_index >= 0)[:: 1 + len(rows.lines) // _SAMPLE].tolist()
    areas = [rows.geocoding.queries[rows.place_index[row]] for row in sample]
    known = {"region": [one.region for one in areas], "country": [one.country for one in areas]}
    home = rows.geocoding.home.code if rows.geocoding.home else None
    for at in sorted(set(unused(rows)) - ignored(rows, request)):
        cells = [text_of(rows.cells[at][row]) for row in sample]
        kind = "postcode" if any(map(str.isdigit, "".join(cells))) else "town"
        matches = geocode({kind: cells, **known}, home).matches
        # A short number would pass for the beginning of some postcode.
        fitting = [one for one in matches if one.is_sure and one.location and "*" not in one.location.words]
        if matches and len(fitting) >= _MOST * len(matches):
            header = rows.header.reference(at)
            finding = f"each row is put at the centre of its area, though {quote(rows.header.names[at])} holds {kind}s"
            remedy = f"{request.advise(request.say(kind, header))} to use them, or {request.say('ignore', header)}"
            rows.doubt("place_column", rows.header_place, finding, remedy)


def _refused(request: Request) -> set[str]:
    return {ours for ours, theirs in request.place_columns.items() if theirs is None}


def _constant_country(header: Header, request: Request) -> str | None:
    """Return the code of a country that `country = US` gives to every row, unless US is a header."""
    given = request.place_columns.get("country")
    return country.code if given and not header.has(given) and (country := country_named(given)) else None


def _texts(rows: Rows, name: str) -> list[str]:
    at = rows.place_columns[name]
    kinds = set(map(type, cells := rows.cells[at]))
    if Fault in kinds:
        row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault))
        raise refusal(name, cells[row], Place(f"{rows.locate(row, None)}, column {quote(rows.header.names[at])}"))
    return list(map(str.strip if kinds == {str} else text_of, cells))


def _offer_geocoding(table: str, rows: Rows, request: Request) -> None:
    found = place_columns(table, rows.header.names, False)
    if fine := [name for name in ("postcode", "town") if name in found and name not in request.place_columns]:
        way = request.advise(request.say(fine[0], rows.header.reference(found[fine[0]][0])))
        rows.remarks.append(f"rows without coordinates are not placed by their {fine[0]}; {way} if they should be")

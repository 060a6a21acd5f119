"""Explaining why no table was found in a file, with a hint that leads to one."""

import re

import numpy as np

from dsl.declarations import COLUMNS, ROWS_OF
from dsl.errors import InputError, Place, listing
from dsl.schema.declarations import GLOBE, PLANE, POINT_TABLES
from irs._geo.strays import look_like_degrees
from irs._io.tables.coordinates import is_pair
from irs._io.tables.grid import Grid, Row, text_of
from irs._io.tables.header import Header
from irs._io.tables.numbers import looks_numeric, plain_value
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import candidates

_LIKELY_HEADERS = 20  # rows
_BANDS = (
    'head its columns and rows with bands of weight and distance, such as "up to 50 kg" and "0-100 km"; '
    "prices by zone or by place go in a table of distances, as a rate for each lane"
)


def nothing_found(table: str, source: str, heads: list[tuple[Grid, list[Row]]], request: Request) -> InputError:
    heads = [(grid, head) for grid, head in heads if head]
    if not heads:
        return InputError(f"there are no {ROWS_OF[table]}: the file is empty", Place(source))
    grid, head = max(
        heads, key=lambda one: sum(looks_numeric(cell) for _, cells in one[1][:_LIKELY_HEADERS] for cell in cells)
    )
    rows = (
        Header(grid, line, list(map(text_of, cells)), head[k + 1 :], head[:k])
        for k, (line, cells) in enumerate(head[:_LIKELY_HEADERS])
    )
    header = max((row for row in rows if all(map(row.is_title, row.above))), key=Header.word_count)
    place = Place(source, header.line)
    if table == "rates" and is_plainly_a_matrix(head):
        return InputError("this is a grid of prices, and its headers name no bands", place, _BANDS)
    if is_plainly_a_matrix(head):
        hint = f"give it as {Request(by_flags=True).say('distances', source)}"
        if not request.by_flags:
            hint = f'write distances from "{source}"'
        return InputError(f"this is a matrix of distances, not a table of {table}", Place(source), hint)
    if "lat" in COLUMNS[table] and len(numeric := _numeric_from_the_top(head)) >= 2:
        return no_header(Header.missing(grid, head), numeric, source, request)
    for ours, theirs in request.columns.items():
        if isinstance(theirs, str) and ours not in ("open", "of") and (ours in PLANE + GLOBE or not request.joins):
            header.index(theirs, request.places.get(ours, place))
    seen = f"its columns are {listing(filter(None, header.names))}"
    if table not in POINT_TABLES:
        first = next(one for one in ("capacity", "radius", *COLUMNS[table]) if one in COLUMNS[table])
        hint = request.advise(request.say(first, "HEADER")) + ", and likewise for the other columns"
        if table == "rates":
            base, rate, trip = (request.say(one, "HEADER") for one in ("base", "rate", "trip_base"))
            hint = f"{request.advise(base)} for a price by weight, {rate} by weight and distance, or {trip} by shipment"
        return InputError(f"no header row for {table} was found; {seen}", place, hint)
    hint = "if it has them under other headers, " + request.advise(
        *(request.say_all(**dict.fromkeys(axes, "HEADER")) for axes in (GLOBE, PLANE))
    )
    of_text = [k for k in range(len(header.names)) if header.cells(k) and not header.is_numeric(k)]
    if pairs := [k for k in of_text if all(map(is_pair, header.cells(k)))]:
        hint = request.advise(request.say("position", header.reference(pairs[0]))) + " if that column holds both"
    elif not candidates(table, header.names).keys() & {*PLANE, *GLOBE}:
        hint += f"; or name its places with {request.say('postcode', 'HEADER')} or {request.say('town', 'HEADER')}"
    if grid.delimiter and (other := re.search(r"[,;|\t]", "".join(header.names))):
        splitting = request.say("delimiter", "tab" if other[0] == "\t" else other[0])
        hint += f"; {splitting} splits its lines at another character"
    message = f"no coordinates were found: {table} need lat and lon, x and y, or a postcode or town"
    return InputError(f"{message}; {seen}", place, hint, kind="no_coordinates")


def no_header(header: Header, numeric: list[int], source: str, request: Request) -> InputError:
    """Return the error for a file without a header. Its hint takes two `numeric` columns as the position."""
    values = {k: np.array([plain_value(cell) for cell in header.cells(k) if looks_numeric(cell)]) for k in numeric}
    counting = [k for k in numeric[:1] if len(numeric) > 2 and len(values[k]) > 1 and (np.diff(values[k]) == 1).all()]
    fractional = [k for k in numeric if (values[k] % 1).any()]
    first, second = (fractional if len(fractional) >= 2 else [k for k in numeric if k not in counting])[:2]
    lon_first, lat_first = (look_like_degrees(values[a], values[b]) for a, b in ((first, second), (second, first)))
    axes, caution = ("x", "y"), ""
    if lon_first and lat_first:  # nothing tells; north of the tropics and near Greenwich, the latitude is the larger
        lat_first = values[first].mean() > values[second].mean() > -30 or values[second].mean() < -30
        caution = ", or swap lat and lon if they are the other way round"
    if lon_first or lat_first:
        axes = ("lat", "lon") if lat_first else ("lon", "lat")
    settings: dict[str, object] = {"header_row": 0, axes[0]: f"col{first + 1}", axes[1]: f"col{second + 1}"}
    labels = [
        k for k in range(len(header.names)) if k not in numeric and len(set(header.cells(k))) == len(header.sample)
    ]
    if ids := counting + labels:
        settings["id"] = f"col{ids[0] + 1}"
    if not request.flag and (others := [k for k in numeric if k not in (first, second, *counting)]):
        settings["demand"] = f"col{others[0] + 1}"
    hint = f"{request.advise(request.say_all(**settings))} to name the columns by number{caution}"
    return InputError("there is no header row", Place(source, header.line + 1), hint)


def _numeric_from_the_top(head: list[Row]) -> list[int]:
    return [k for k, cell in enumerate(head[0][1]) if looks_numeric(cell)]


def is_plainly_a_matrix(head: list[Row]) -> bool:
    """Tell whether rows are numbers under ids that recur down the side, or that are numbered alike."""
    top, body = [text_of(cell) for cell in head[0][1]], [cells for _, cells in head[1:]]
    inside = [cell for cells in body for cell in cells[1:] if text_of(cell)]
    if len(top) < 3 or len(body) < 2 or not inside or not all(map(looks_numeric, inside)) or looks_numeric(top[0]):
        return False
    down = {text_of(cells[0]) for cells in body}
    patterned = len({re.sub(r"\d+", "0", name) for name in top[1:]}) == 1
    return len(down & set(top[1:])) > 1 or (len(top) > 3 and (patterned or not top[0]))

"""Finding a table in a file: which sheet, which row is the header, and which column is which."""

import itertools
import re
from dataclasses import dataclass, replace

from dsl.errors import InputError, Place, listing, quote, suggestion
from dsl.files.grid import Grid, Row, text_of
from dsl.files.numbers import looks_numeric
from dsl.files.request import Request
from dsl.headers import candidates, fold, stem
from dsl.schema import GLOBE, OPEN, PLANE

_SEARCHED_ROWS = 200
_ADDRESS = re.compile(r"address|adresse|street|strasse|city|town|zip|postcode|postal|plz")
# Numbers that label and do not measure.
_LABEL = re.compile(r"^$|^unnamed|id$|^(no|nr|num|index|row|year|month|week|day|date)$|number$|code|zip|plz|phone")
_DEMAND_WORDS = re.compile(r"demand|volume|quantity|qty|weight")


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    names: list[str]
    sample: list[Row]  # the first rows below it

    def index(self, name: str, place: Place | None = None) -> int:
        """Where a header that the user named is."""
        for same in (str.strip, fold, stem):
            found = [k for k, one in enumerate(self.names) if same(one) == same(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{len(found)} columns are headed {quote(name)}", place, "rename all but one")
        raise InputError(f"there is no column {quote(name)}", place, suggestion(name, filter(None, self.names)))

    def has(self, name: str) -> bool:
        return stem(name) in map(stem, self.names)

    def is_numeric(self, index: int) -> bool:
        cells = [cells[index] for _, cells in self.sample if index < len(cells) and text_of(cells[index])]
        return 2 * sum(map(looks_numeric, cells)) > len(cells)


def find_header(table: str, source: str, grids: list[Grid], request: Request) -> Header:
    """The one sheet, or the likeliest delimiter, under which the file has such a table."""
    sheets = [grid.name for grid in grids if grid.name is not None]
    if request.sheet is not None:
        grids = [grid for grid in grids if grid.name is not None and fold(grid.name) == fold(request.sheet)]
        grids = [grid for grid in grids if grid.name == request.sheet] or grids
        if not grids:
            hint = suggestion(request.sheet, sheets) if sheets else "this file is not a workbook"
            raise InputError(f"there is no sheet {quote(request.sheet)} in {source}", request.places.get("sheet"), hint)
    heads = [(grid, _head(grid, request)) for grid in grids]
    found = [header for grid, head in heads if (header := _header_in(table, grid, head, request))]
    if not found:
        raise _nothing_found(table, source, [row for _, head in heads for row in head], request)
    if not sheets:
        return min(found, key=lambda header: (header.grid.delimiter == " ", -len(candidates(table, header.names))))
    named = [header for header in found if fold(header.grid.name or "") in (table, table.removesuffix("s"))]
    if len(named or found) > 1:
        names = [header.grid.name for header in found]
        hint = request.advise(request.say("sheet", names[0])) + ", or name another"
        raise InputError(f"several sheets could be the {table}: {listing(names)}", Place(source), hint)
    chosen = (named or found)[0]
    if others := [header.grid.name for header in found if header is not chosen]:
        remark = f"this sheet is taken for its name; {listing(others)} would also fit"
        chosen = replace(chosen, grid=replace(chosen.grid, remark=remark))
    return chosen


def _head(grid: Grid, request: Request) -> list[Row]:
    rows = (row for row in grid.rows() if row[0] >= (request.header_row or 0) and any(map(text_of, row[1])))
    head: list[Row] = []
    try:
        head.extend(itertools.islice(rows, _SEARCHED_ROWS))
    except InputError:  # under a wrong delimiter, quotes may not pair; under the right one, reading reports it
        return head
    return head


def _header_in(table: str, grid: Grid, head: list[Row], request: Request) -> Header | None:
    for k, (line, cells) in enumerate(head[: 1 if request.header_row else None]):
        header = Header(grid, line, [text_of(cell) for cell in cells], head[k + 1 :])
        have = set(candidates(table, header.names))
        have |= {ours for ours, theirs in request.columns.items() if not isinstance(theirs, str) or header.has(theirs)}
        has_position = have >= set(PLANE) or have >= set(GLOBE)
        if table == "facilities":
            fits = len(have) >= min(2, len(cells)) and bool(set(header.names) - {""}) and bool(have)
        else:
            fits = have >= {"capacity", "cost"} if table == "machines" else has_position
        if fits:
            return header
    return None


def _nothing_found(table: str, source: str, rows: list[Row], request: Request) -> InputError:
    if not rows:
        return InputError(f"there are no {table}: the file is empty", Place(source))
    line, cells = max(rows[:20], key=lambda row: sum(bool(text_of(c)) and not looks_numeric(c) for c in row[1]))
    header = Header(Grid(None, lambda: iter(())), line, [text_of(cell) for cell in cells], [])
    place = Place(source, line)
    for ours, theirs in request.columns.items():
        if isinstance(theirs, str) and ours != "open":
            header.index(theirs, request.places.get(ours, place))
    seen = f"its columns are {listing(filter(None, header.names))}"
    if table in ("facilities", "machines"):
        hint = request.advise(request.say("capacity", "HEADER")) + ", and likewise for the other columns"
        return InputError(f"no header row for {table} was found; {seen}", place, hint)
    pairs = (f"{request.say(first, 'HEADER')} and {request.say(second, 'HEADER')}" for first, second in (GLOBE, PLANE))
    hint = "if it has them under other headers, " + request.advise(*pairs)
    if all(map(looks_numeric, rows[0][1])):
        hint = "add a first line that names the columns, such as x,y,demand"
        return InputError("there is no header row", place, hint)
    has_an_axis = any(axis in candidates(table, header.names) for axis in PLANE + GLOBE)
    if not has_an_axis and any(_ADDRESS.search(fold(name)) for name in header.names):
        message = "this file has addresses, and IRS needs coordinates: geocode it to add latitude and longitude"
        return InputError(f"{message}; {seen}", place, hint)
    return InputError(f"no coordinates were found: {table} need lat and lon, or x and y; {seen}", place, hint)


def match_columns(table: str, header: Header, request: Request, place: Place) -> dict[str, int]:
    """Where each of our columns is. Those that the request sets to a constant or the default are absent."""
    chosen = {
        ours: header.index(theirs, request.places.get(ours, place))
        for ours, theirs in request.columns.items()
        if isinstance(theirs, str) and not (ours == "open" and theirs.lower() in OPEN and not header.has(theirs))
    }
    free = ["" if k in chosen.values() else name for k, name in enumerate(header.names)]
    found = {ours: at for ours, at in candidates(table, free).items() if ours not in request.columns}
    _keep_one_pair_of_axes(found, request, place)
    if table == "customers" and "demand" not in request.columns:
        _find_demand(header, found, chosen, request)
    for ours, at in found.items():
        if len(at) > 1:
            names = [header.names[k] for k in at]
            none = f"; {request.say(ours, 1)} counts each customer once" if ours == "demand" else ""
            hint = f"{request.advise(request.say(ours, names[0]))}, or name another{none}"
            raise InputError(f"several columns could be the {ours}: {listing(names)}", place, hint)
    return chosen | {ours: at[0] for ours, at in found.items()}


def _keep_one_pair_of_axes(found: dict[str, list[int]], request: Request, place: Place) -> None:
    complete = [axes for axes in (PLANE, GLOBE) if all(axis in found or axis in request.columns for axis in axes)]
    asked = [axes for axes in complete if any(axis in request.columns for axis in axes)]
    if len(asked or complete) > 1:
        hint = request.advise(request.say("lat", "HEADER"), request.say("x", "HEADER")) + " to choose"
        raise InputError("there are both x and y, and lat and lon", place, hint)
    for axis in set(PLANE + GLOBE).difference(*(asked or complete)) if complete else ():
        found.pop(axis, None)


def _find_demand(header: Header, found: dict[str, list[int]], chosen: dict[str, int], request: Request) -> None:
    """A column headed demand settles it. Otherwise there must be just one quantity that could be it."""
    named = found.pop("demand", [])
    if named and stem(header.names[named[0]]) == "demand":
        found["demand"] = named
        return
    named += found.pop("weight", [])
    taken = {
        *chosen.values(),
        *itertools.chain(*found.values()),
        *(header.index(one.header, one.place) for one in request.filters),
    }
    others = [
        k
        for k, name in enumerate(header.names)
        if k not in taken and k not in named and not _LABEL.search(fold(name)) and header.is_numeric(k)
    ]
    others = [k for k in others if not candidates("sites", [header.names[k]])]
    named += [k for k in others if _DEMAND_WORDS.search(fold(header.names[k]))]
    if named or others:
        found["demand"] = sorted(named or others)

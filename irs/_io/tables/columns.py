"""Matching the headers of a file to our columns."""

from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from dsl.declarations import COLUMNS, WORDS
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._io.tables.coordinates import is_pair, is_wkt
from irs._io.tables.demand import find_demand, is_quantity
from irs._io.tables.diagnosis import no_header, nothing_found
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.header import Header, NoHeaderError, find_header
from irs._io.tables.numbers import looks_numeric
from irs._io.tables.places import choose_place_columns, has_places
from irs._io.tables.request import Request
from irs._io.tables.wide import how_to_read_cases
from irs._io.vocabulary.freight_headers import freight_columns
from irs._io.vocabulary.headers import candidates, fold, id_choices, is_of_destination, is_one_off, is_position
from irs._io.vocabulary.resemblance import states_opening, without_lookalikes

POSITION = "position"  # a column with both coordinates
# A row is the header of one of these tables if it has all the columns of one of these groups.
_ENOUGH = {
    "products": ["id", "weight"],
    "machines": ["capacity cost"],
    "zones": ["radius", "country", "polygon"],
    "service": ["within share", "minutes share"],
}
_ANY_TABLES_OWN = ("", "id", "name", "code", "key", "no", "nr", "number", "ref")


@dataclass
class ColumnMatch:
    """The position in the file of each of our columns. One that the user set to a constant is absent."""

    where: dict[str, int]
    place_columns: dict[str, int] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)


def table_header(table: str, source: str, grids: list[Grid], request: Request) -> Header:
    """Find the header row of a table that has coordinates or needs none, or raise an error with a hint."""
    try:
        header = find_header(table, source, grids, request, lambda one: _fits(table, one, request))
    except NoHeaderError as error:
        if not request.needs_position:
            with suppress(NoHeaderError):
                return find_header(
                    table, source, grids, request, lambda one: _fits_without_position(table, one, request)
                )
        raise nothing_found(table, source, error.heads, request) from None
    named = [theirs for ours, theirs in request.columns.items() if ours in PLANE + GLOBE and isinstance(theirs, str)]
    counts_columns = [name for name in header.names if name] == [str(k) for k in range(sum(map(bool, header.names)))]
    if request.header_row is None and named and not counts_columns:
        at = [header.numbered(name) or header.index(name) for name in named if header.has(name)]
        if at and all(looks_numeric(header.names[k]) for k in at):  # that is the first row of the data
            header = Header.missing(header.grid, [(header.line, header.names), *header.sample])
            if any(header.numbered(name) is None for name in named):
                raise no_header(header, [k for k in range(len(header.names)) if header.is_numeric(k)], source, request)
    return header


def header_with_places(table: str, source: str, grids: list[Grid], request: Request, areas: bool) -> Header | None:
    """Find the header of a table with postcodes or towns. Return None if it has or names a coordinate."""

    def fits(header: Header) -> bool:
        return has_places(table, header, request, areas) and not candidates(table, header.names).keys() & set(GLOBE)

    if request.columns.keys() & {*PLANE, *GLOBE} or request.position:
        return None
    try:
        return find_header(table, source, grids, request, fits)
    except NoHeaderError:
        return None


def _fits(table: str, header: Header, request: Request) -> bool:
    """Tell whether a row has enough known headers to be the header of this table."""
    have = set(candidates(table, header.names))
    have |= {ours for ours, theirs in request.columns.items() if not isinstance(theirs, str) or header.has(theirs)}
    if table == "facilities":
        return len(have) >= min(2, len(header.names)) and any(header.names) and bool(have)
    if table == "demands":
        has_customer = "customer" in have or "id" in {*have, *candidates("customers", header.names)}
        return has_customer and sum(map(bool, header.names)) > 1
    if table == "capacities":
        return "facility" in have and sum(map(bool, header.names)) > 1
    if table in _ENOUGH:
        return any(have.issuperset(columns.split()) for columns in _ENOUGH[table])
    if "lat" not in COLUMNS[table]:
        return len(have) >= min(2, len(COLUMNS[table]))
    return have >= set(PLANE) or have >= set(GLOBE) or _position_column(header, request) is not None


def _fits_without_position(table: str, header: Header, request: Request) -> bool:
    named = [theirs for theirs in request.columns.values() if isinstance(theirs, str)]
    whole_row = not header.sample or len(header.sample[0][1]) <= len(header.names)
    recognised = bool(named or candidates(table, header.names) or id_choices(header.names))
    return recognised and whole_row and all(map(header.has, named))


def _position_column(header: Header, request: Request) -> int | None:
    """Return the column that holds both coordinates, if there is one."""
    if request.position is not None:
        return header.index(request.position) if header.has(request.position) else None
    usual = [k for k, name in enumerate(header.names) if is_position(name)]
    for k, name in sorted(enumerate(header.names), key=lambda item: not is_of_destination(item[1])):
        first = [cells[k] for _, cells in header.sample[:1] if k < len(cells)]
        if k in usual and (cells := header.cells(k)):
            if 2 * sum(map(is_pair, cells)) > len(cells) and not header.is_numeric(k):
                return k
        elif name and first and is_wkt(first[0]) and not is_wkt(name) and len(header.names) >= len(header.sample[0][1]):
            return k
    return None


def match_columns(
    table: str, header: Header, request: Request, place: Place, wanted: set[str] | None = None
) -> ColumnMatch:
    """Find the `wanted` columns, by default all. The id is left to be chosen by its values, unless it is named."""
    request.record(header=header)
    match = ColumnMatch({})
    for ours, theirs in request.columns.items():
        if isinstance(theirs, str) and (header.has(theirs) or not _is_constant(table, ours, theirs)):
            match.where[ours] = header.index(theirs, request.places.get(ours, place))
    wanted = set(COLUMNS[table]) if wanted is None else wanted
    free = ["" if k in match.where.values() else name for k, name in enumerate(header.names)]
    found = demand_columns(header, free, request) if table == "demands" else candidates(table, free, request.enabled)
    found = {ours: at for ours, at in found.items() if ours not in request.columns}
    for ours in found.keys() & {"growth", "earliest", "emissions"} if request.ignore else ():
        found[ours] = [k for k in found[ours] if k not in header.indices(request.ignore or "", place)]
    found = {ours: at for ours, at in found.items() if at}
    if table == "zones":
        _find_shapes(header, found, request, place)
    if "lat" in wanted:
        _find_position(header, found, match, request, place)
        has_axes = bool({*found, *match.where, *request.columns} & {*PLANE, *GLOBE, POSITION})
        match.place_columns = choose_place_columns(table, header, request, has_axes, place)
    if table == "sites" and not states_opening([text_of(c) for k in found.get("open", ()) for c in header.cells(k)]):
        del found["open"]  # it has other things, such as opening hours
    found = without_lookalikes(table, found, lambda k: list(map(text_of, header.cells(k))))
    if table == "demands" and "customer" not in match.where and (key := _headed_like_ids(free, request)):
        found = {ours: others for ours, at in found.items() if (others := [k for k in at if k not in key])}
        found["customer"] = key
    if table == "demands" and "customer" not in {*found, *match.where}:
        found["customer"] = candidates("customers", free).get("id", [0])
    guess_demand = table in ("customers", "demands") and "demand" in wanted - request.columns.keys()
    taken = {*match.where.values(), *(() if "lat" in wanted and has_axes else match.place_columns.values())}
    if guess_demand and (doubt := find_demand(header, found, taken, request, place)):
        match.warnings.append(doubt)
    for k in found.pop("weight", ()) if request.history else ():
        if k not in match.where.values() and request.columns.get("weight", "") is not None:
            match.warnings.append(_second_quantity(header, k, request, place))
    found = {ours: at for ours, at in found.items() if ours in wanted and ours != "id"}
    for ours, at in found.items():
        if len(at) > 1:
            raise ambiguous(header, ours, found, request, place)
    match.where |= {ours: at[0] for ours, at in found.items()}
    if "fixed_cost" in found and is_one_off(header.names[found["fixed_cost"][0]]):
        match.warnings.append(_one_off_as_fixed(header, found["fixed_cost"][0], request, place))
    return match


def _is_constant(table: str, ours: str, text: str) -> bool:
    """Tell whether a text is a value for every row, as in `open = always` or `growth = 5%`."""
    if ours == "growth":
        return text.endswith("%") and looks_numeric(text[:-1])
    return text.lower() in WORDS.get(table, {}).get(ours, ())


def demand_columns(header: Header, names: list[str], request: Request) -> dict[str, list[int]]:
    """Return the candidates for each column of order lines, among the headers that are not blank in `names`."""
    unwanted = set(header.indices(request.ignore or "")) if request.ignore else set()
    free = ["" if k in unwanted else name for k, name in enumerate(names)]
    is_named = isinstance(request.columns.get("paid"), str)
    modes = request.modes or (None if is_named else ())
    freight = freight_columns(free, lambda k: list(map(text_of, header.cells(k))), modes)
    is_billed = is_named or ("paid" in freight and "paid" not in request.columns)
    found = candidates("demands", names, (*request.enabled, "shipment", "shipments") if is_billed else request.enabled)
    return {ours: at for ours, at in found.items() if ours not in ("mode", "paid")} | freight


def _second_quantity(header: Header, column: int, request: Request, place: Place) -> Caution:
    """Say that a history's column of weights is not used. That is in doubt unless the user has named the demand."""
    finding = f"{quote(header.names[column])} is not used, as a shipment has one quantity, its demand"
    remedy = f"{request.confirm('weight', '-')}"
    if "demand" in request.columns:
        return Notice("unused_column", str(place), f"{finding}; {remedy}", "demand")
    other = request.say("demand", header.reference(column))
    return Doubt("demand", str(place), finding, f"{remedy}, or {other}", "demand")


def _one_off_as_fixed(header: Header, column: int, request: Request, place: Place) -> Doubt:
    finding = f"{quote(header.names[column])} sounds like a cost that is paid once, and a guess charges it each period"
    yearly = request.advise(request.say("fixed_cost", header.reference(column)))
    remedy = f"{request.say_setting('years', 'N')} to spread it over N years, or {yearly} if it is paid each period"
    return Doubt("one_off_cost", str(place), finding, remedy)


def _headed_like_ids(headers: list[str], request: Request) -> list[int]:
    """Return the columns of order lines that are headed as the customers' ids are, unless that is as vague as "id"."""
    wanted = fold(request.id_header or "")
    return [k for k, one in enumerate(headers) if fold(one) == wanted and wanted not in _ANY_TABLES_OWN]


def _find_shapes(header: Header, found: dict[str, list[int]], request: Request, place: Place) -> None:
    """Keep in `found` only a zone's country, and those columns of WKT that really hold polygons."""
    if "country" in request.place_columns:
        named = request.place_columns["country"]
        found["country"] = [header.index(named, request.places.get("country", place))] if named else []
    found["polygon"] = [
        k for k in found.get("polygon", ()) if any("POLYGON" in text_of(one).upper() for one in header.cells(k))
    ]
    for column in ("country", "polygon"):
        if not found.get(column):
            found.pop(column, None)


def _find_position(
    header: Header, found: dict[str, list[int]], match: ColumnMatch, request: Request, place: Place
) -> None:
    """Leave in `found` only one pair of axes, or put one column with both coordinates in `match`."""
    for axes in (PLANE, GLOBE):
        for given, other in (axes, axes[::-1]):
            if given in match.where and other not in request.columns:
                partners = found.get(other) or candidates("sites", header.names).get(other, [])
                found[other] = [_most_alike(header, match.where[given], partners)] if partners else []
    complete = [axes for axes in (PLANE, GLOBE) if all(found.get(axis) or axis in request.columns for axis in axes)]
    asked = [axes for axes in complete if any(axis in request.columns for axis in axes)]
    kept: tuple[str, ...] = (asked or complete)[0] if complete else PLANE + GLOBE
    column = _position_column(header, request)
    if column is not None and request.position is None and complete:  # two columns win, unless this is the destination
        titles = [header.names[k] for k in found.get(kept[0], ())]
        if asked or not is_of_destination(header.names[column]) or any(map(is_of_destination, titles)):
            column = None
    if column is not None and column not in (*found.get("polygon", ()), match.where.get("polygon")):
        match.where[POSITION], kept = column, ()
    elif len(asked or complete) > 1:
        named = [
            {axis: header.reference(found[axis][0]) for axis in axes if found.get(axis)} for axes in (GLOBE, PLANE)
        ]
        hint = request.advise(*(request.say_all(**pair) for pair in named)) + " to choose"
        raise InputError("there are both x and y, and lat and lon", place, hint)
    for axis in PLANE + GLOBE:
        if axis not in kept or not found.get(axis):
            found.pop(axis, None)


def _most_alike(header: Header, column: int, among: list[int]) -> int:
    """Return the column in `among` whose header is most like that of `column`, as dest_lon is like dest_lat."""
    name = header.names[column]
    return max(among, key=lambda k: (SequenceMatcher(None, name, header.names[k]).ratio(), -abs(k - column)))


def ambiguous(header: Header, ours: str, found: dict[str, list[int]], request: Request, place: Place) -> InputError:
    """Return the error for several headers that could each be our column `ours`, with the likeliest as its hint."""
    choice = {ours: max(found[ours], key=lambda k: is_quantity(header.names[k]))}
    if ours in PLANE + GLOBE:  # where goods go varies more than where they come from

        def variety(k: int) -> tuple[bool, int]:
            return is_of_destination(header.names[k]), len(set(map(text_of, header.cells(k))))

        choice[ours] = max(found[ours], key=variety)
        choice |= {
            axis: _most_alike(header, choice[ours], at)
            for axis, at in found.items()
            if axis in PLANE + GLOBE and axis != ours
        }
    settings = request.say_all(**{name: header.reference(k) for name, k in choice.items()})
    hint = f"{request.advise(settings)}, or name another"
    if ours == "demand":
        each = request.say("product_columns", ",".join(map(header.reference, found[ours])))
        sums = "adds them up" if request.flag == "join" else "takes each as a product, and their sum as the demand"
        hint += f"; {request.say(ours, 1)} counts each customer once, and {each} {sums}"
        if as_cases := how_to_read_cases(header, request, found[ours]):
            hint += f"; {as_cases}"
    shown = [(quote(header.names[k]), header.reference(k), header.names[k]) for k in found[ours]]
    names = ", ".join(quoted if reference == name else f"{quoted} ({reference})" for quoted, reference, name in shown)
    return InputError(f"several columns could be the {ours}: {names}", place, hint)

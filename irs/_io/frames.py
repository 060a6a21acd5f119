"""Tables handed over in Python: mappings, NumPy arrays, and pandas, GeoPandas or Polars frames."""

import math
from collections.abc import Collection, Mapping, Sized
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dsl.checking.tables import build_table, refuse_size
from dsl.declarations import COLUMNS, SELDOM, TEXTS
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.declarations import GLOBE, ONE_OFF, PLACE_COLUMNS, PLANE, POINT_TABLES, SITE_TERMS
from dsl.schema.default_weights import blanks_of
from dsl.schema.ids import id_text, told_apart
from dsl.schema.reading import Reading
from dsl.schema.table import Cells, RawTable, Source, Table, place_in
from dsl.schema.units import quantity_unit_in
from irs._geo.geocoding.tables import geocoded
from irs._geo.geometry import ShapeError, areas_apart, in_degrees, points_of
from irs._geo.strays import look_like_degrees, strays
from irs._io.frame_cases import with_cases_settled
from irs._io.frame_rows import (
    with_demands_in_one_unit,
    with_freight_as_numbers,
    with_freight_settled,
    without_cancelled_rows,
)
from irs._io.service_times import times_and_factor
from irs._io.tables.cards.frame import card_from_frame
from irs._io.vocabulary.freight_headers import freight_columns
from irs._io.vocabulary.headers import (
    candidates,
    choose_id,
    fold,
    format_1_id,
    further,
    headed,
    id_choices,
    known,
    stem,
)
from irs._io.vocabulary.measures import names_units
from irs._io.vocabulary.place_headers import FINE, is_implied, place_columns
from irs._io.vocabulary.resemblance import resembled_column, states_opening, without_lookalikes
from irs._io.vocabulary.statuses import MOST_STATUSES, cancelled_values, is_cancellation_flag, unknown_statuses
from irs._io.vocabulary.timing import amount_with_periods, may_be_frequency
from irs._io.vocabulary.wide_headers import likely_case_columns
from irs._io.vocabulary.years import period_named_in

_OF_CASES = ("period", "scenario", "earliest")  # a frame's header is read as one of these only if it is enabled


def table_from(
    name: str,
    source: Any,
    needs_position: bool = True,
    country: str | None = None,
    enabled: Collection[str] = (),
    settled_places: Table | None = None,
    ids: Mapping[str, tuple[str, ...]] | None = None,
    has_demands: bool = False,
) -> Table:
    """Read a table by duck typing, so that no frame library is ever imported.

    For facilities, `needs_position` says that the other tables are on the globe. `ids` are those of each
    "period" and "scenario". With `has_demands`, another table gives the customers' demand.
    """
    if name == "rates" and (card := card_from_frame(source)) is not None:
        return card
    locate = partial(place_in, name)
    given, is_frame = columns_by_header(name, source), not isinstance(source, Mapping)
    if (blank := blanks_of(given.get("weight"))) is not None and name == "customers" and blank.all():
        del given["weight"]
    for values in given.values():
        if isinstance(values, Sized) and getattr(values, "shape", None) != ():
            refuse_size(name, len(values), locate(None, None))
    try:
        warnings = _take_geometry(name, source, given) if hasattr(type(source), "crs") else []
    except ShapeError as error:
        raise error.at(locate(error.row, None)) from None
    former = _take_index(name, source, given)
    places = _place_headers(name, given, is_frame, needs_position, country)
    names, by_name = _our_names(name, given, is_frame, places.values(), enabled)
    if name == "customers" and not has_demands:
        _require_demand(given, {*names, *places.values()}, names.values())
    arrays = {ours: _cells(name, ours, given[theirs], locate(None, theirs)) for theirs, ours in names.items()}
    arrays |= {ours: _cells(name, ours, given[theirs], locate(None, theirs)) for ours, theirs in places.items()}
    for header in (theirs for theirs, ours in names.items() if (name, ours) == ("service", "minutes")):
        cells, factor = times_and_factor(arrays["minutes"].ravel(), header, locate(None, header))
        scaled = [factor * cell if isinstance(cell, Real) else cell for cell in cells]
        arrays["minutes"] = np.array(scaled, object).reshape(arrays["minutes"].shape)
    rows = max((len(cells) for cells in arrays.values() if cells.ndim), default=1)
    columns: dict[str, Cells] = {key: cells if cells.ndim else cells.repeat(rows) for key, cells in arrays.items()}
    warnings += _one_off_as_fixed_cost(name, names, columns)
    if not is_frame:
        known_source = getattr(source, "source", None)
        if any(theirs != ours for theirs, ours in names.items()):  # such headers may state units
            headers = {ours: theirs for theirs, ours in names.items()}
            known_source = Source(readings=(Reading(table=name, rows=rows, columns=headers),))
        raw = RawTable(columns, locate, source=known_source)
        return build_table(name, geocoded(name, raw, country, settled_places), needs_position).warned(warnings)
    others = [header for header in given if header not in names]
    reading = Reading(
        table=name,
        rows=rows,
        columns={ours: theirs for theirs, ours in names.items()} | places,
        unused=tuple(header for header in others if header not in places.values()),
    )
    kept = Source(
        {header: as_objects(given[header]) for header in others if name == "customers"},
        former_ids=_former_ids(given, names) if former is None else former,
        own_key=former is not None,
        readings=(reading,),
    )
    raw = _with_rows_settled(name, RawTable(columns, locate, source=kept), given, reading, ids or {}, enabled)
    reading = raw.source.readings[0] if raw.source else reading
    raw = geocoded(name, raw, country, settled_places)
    if by_name and (axes := [axis for axis in PLANE + GLOBE if axis in raw.columns]) and None not in raw.columns["id"]:
        positions = list(zip(*(map(str, raw.columns[axis]) for axis in axes), strict=True))
        distinct = told_apart(list(map(id_text, raw.columns["id"])), positions)
        raw = replace(raw, columns={**raw.columns, "id": distinct})
    table = build_table(name, raw, needs_position)
    if not isinstance(source, np.ndarray):
        warnings += _doubts_about_positions(name, table, lacks_crs=getattr(source, "crs", "") is None)
    for header in reading.unused:
        cells = as_objects(given[header][:200]).tolist()
        if ours := resembled_column(name, header, cells, table.keys() & columns.keys()):
            remedy = f"if it is the {ours}, rename it, or else drop it"
            warnings.append(Doubt("unused_column", str(locate(None, header)), "this is not used", remedy))
        elif finding := _timing(header, set(_texts(cells)), reading.columns, list(given)):
            remedy = "work that into the numbers, and drop this column"
            warnings.append(
                Doubt("unused_column", str(locate(None, header)), f"this is not used, and {finding}", remedy)
            )
    return table.warned(warnings)


def _timing(header: str, values: set[str], used: Mapping[str, str], headers: list[str]) -> str | None:
    """Return what an unused column says about the period of an amount, if it says anything."""
    if "demand" in used and may_be_frequency(header, values, used["demand"]):
        return f"may say how often each {quote(used['demand'])} is delivered"
    position = headers.index(header)
    ours = amount_with_periods(header, values, used, headers[position - 1] if position else "")
    return None if ours is None else f"seems to give the period of each {quote(used[ours])}"


def _with_rows_settled(
    name: str,
    raw: RawTable,
    given: Mapping[str, Any],
    reading: Reading,
    ids: Mapping[str, tuple[str, ...]],
    enabled: Collection[str],
) -> RawTable:
    """Apply what a frame's unused columns say about its rows, as the reading of a file does."""
    raw, kept = with_cases_settled(name, raw, given, ids, enabled)
    given = given if kept is None else {header: np.asarray(cells)[kept] for header, cells in given.items()}
    telling = (header for header in reading.unused if _may_describe_rows(name, header, given[header]))
    unused = {header: _texts(given[header]) for header in telling}
    raw = with_freight_as_numbers(raw)
    if "demand" in reading.columns:
        raw = with_demands_in_one_unit(name, raw, unused, reading.columns["demand"])
    return with_freight_settled(name, without_cancelled_rows(name, raw, unused), reading.columns.get("paid"))


def _may_describe_rows(name: str, header: str, cells: Any) -> bool:
    """Tell whether a column holds units, or marks some rows as cancelled. This must be quick for a long frame."""
    if names_units(header) or is_cancellation_flag(header, are_orders=name == "demands"):
        return True
    if len(set(_texts(cells[:200]))) > MOST_STATUSES:
        return False
    values = np.asarray(cells)
    # A cell of objects may be a list, which cannot be put in a set.
    distinct = set(map(str, values.tolist() if values.dtype == object else np.unique(values).tolist()))
    return any(find(header, list(distinct), name == "demands") for find in (cancelled_values, unknown_statuses))


def _one_off_as_fixed_cost(name: str, names: Mapping[str, str], columns: Mapping[str, Cells]) -> list[Caution]:
    """Return a doubt if a column such as opening_cost is taken as the fixed cost, because `years` is not set."""
    header = next((theirs for theirs, ours in names.items() if ours == "fixed_cost"), "")
    if stem(header) not in known("opening_cost") or not any(columns["fixed_cost"]):
        return []
    finding = "this is taken as the fixed cost of each period"
    remedy = "set years to make it a one-off cost, or rename it fixed_cost"
    return [Doubt("one_off_cost", str(place_in(name, None, header)), finding, remedy)]


def _doubts_about_positions(name: str, table: Table, lacks_crs: bool) -> list[Caution]:
    """Return the doubts about a frame's coordinates: degrees that are taken as a plane, and rows that lie astray."""
    doubts: list[Caution] = []
    if table.axes == PLANE and (look_like_degrees(table["x"], table["y"]) or look_like_degrees(table["y"], table["x"])):
        if lacks_crs:
            remedy = "call set_crs if they are degrees, or else pass columns x and y in a dict"
        else:
            remedy = "rename them lon and lat if they are degrees, or else pass the columns in a dict"
        doubts.append(Doubt("degrees_as_plane", name, "x and y look like degrees, and are taken as a plane", remedy))
    if name in (*POINT_TABLES, "facilities"):
        remedy = "correct or drop the row, or pass guess=True if it is right"
        doubts += [Doubt("stray", str(place_in(name, int(rows[0]), None)), why, remedy) for rows, why in strays(table)]
    return doubts


def _take_index(name: str, frame: Any, given: dict[str, Any]) -> Any:
    """Add a frame's index to its columns if it is named like an id. If so, return the ids it would have without."""
    title = getattr(getattr(frame, "index", None), "name", None)
    if not isinstance(title, str) or title in given or not (id_choices([title]) or place_columns(name, [title], False)):
        return None
    headers = list(given)
    chosen = choose_id(headers, lambda k: _texts(given[headers[k]]))
    if chosen and not (fold(title) == "id" and chosen[1]):
        return None
    given[title] = np.asarray(frame.index)
    return np.array(_texts(given[headers[chosen[0]]]) if chosen else list(map(str, range(1, len(frame) + 1))), object)


def _place_headers(
    name: str, given: Mapping[str, Any], is_frame: bool, needed: bool, country: str | None
) -> dict[str, str]:
    """Return the header of each column that names a place. A frame's are used only if it lacks coordinates."""
    headers = list(given)
    if "lat" not in COLUMNS[name] or not is_frame or name == "zones":
        return {header: header for header in headers if header in PLACE_COLUMNS and "lat" in COLUMNS[name]}
    axes = candidates(name, headers)
    if "x" in axes or ("lat" in axes and all(_texts(given[headers[axes["lat"][0]]]))):
        return {}
    found = place_columns(name, headers, needed and name in POINT_TABLES and "lat" not in axes)
    if not (is_implied(name, set(found), "lat" in axes, needed) or (country and found.keys() & FINE)):
        return {}
    for column, at in found.items():
        if len(at) > 1:
            message = f"{listing(headers[k] for k in at)} could each be the {column} of {name}"
            raise InputError(message, hint="drop all but the right one")
    return {column: headers[at[0]] for column, at in found.items()}


def _take_geometry(name: str, frame: Any, given: dict[str, Any]) -> list[Caution]:
    """Put a GeoDataFrame's points in the place of its geometry, unless it has columns of coordinates too."""
    shapes = given.pop(str(frame.geometry.name))
    found = candidates(name, list(given))
    if "lat" not in COLUMNS[name] or any(all(axis in found for axis in axes) for axes in (PLANE, GLOBE)):
        return []
    if name == "zones":
        shapes, given["polygon"] = areas_apart(shapes, frame.crs)
    x, y, _ = points_of(shapes)
    if frame.crs is None:
        given["x"], given["y"] = x, y
        return [
            Notice(
                "no_crs", "", f"{name} has no crs, so its points are taken as a plane; if they are not, call set_crs"
            )
        ]
    given["lon"], given["lat"], _ = in_degrees(x, y, frame.crs)
    return []


def as_objects(values: Any) -> Any:
    """Return a column as an array of Python objects, with None for each missing value."""
    return np.fromiter(map(_or_none, values.tolist() if hasattr(values, "tolist") else values), object)


def _former_ids(given: Mapping[str, Any], names: Mapping[str, str]) -> Any:
    """Return the ids that release 0.1 gave these rows, or None if they are the same as today's."""
    headers = list(given)
    column = format_1_id(headers)
    if "id" not in names.values() or (column is not None and names.get(headers[column]) == "id"):
        return None
    former = range(1, len(given[headers[0]]) + 1) if column is None else given[headers[column]]
    return np.array(list(map(id_text, former)), dtype=object)


def columns_by_header(name: str, source: Any) -> dict[str, Any]:
    """Return the columns of a mapping, a frame or an array."""
    if isinstance(source, Mapping):
        return {str(key): values for key, values in source.items()}
    if hasattr(source, "columns"):
        return {str(key): source[key] for key in source.columns}
    if isinstance(source, np.ndarray) and source.dtype.names:
        return {key: source[key] for key in source.dtype.names}
    plain = {"customers": ("x", "y", "demand"), "sites": ("x", "y"), "suppliers": ("x", "y")}.get(name, ())
    if isinstance(source, np.ndarray) and source.ndim == 2 and 2 <= source.shape[1] <= len(plain):
        return dict(zip(plain, source.T, strict=False))
    hint = 'pass a mapping of columns such as {"x": [...], "y": [...]}, a frame, or a NumPy array of x, y rows'
    raise InputError(f"{name} must be a table, not {type(source).__name__}", hint=hint)


def _our_names(
    name: str, given: Mapping[str, Any], lenient: bool, places: Collection[str], enabled: Collection[str]
) -> tuple[dict[str, str], bool]:
    """Map headers to columns, and say whether the ids are names.

    With `lenient`, as for a frame, an unknown header is passed over unless it looks like a misspelt column.
    """
    headers = [header for header in given if lenient or header not in places]
    names, found_all, by_name = {}, candidates(name, headers, enabled), False
    if lenient and name == "demands":
        modes = None if "shipment" in enabled else ()  # that column is enabled by a rate card
        freight = freight_columns(headers, lambda k: _texts(given[headers[k]][:200]), modes)
        found_all = candidates(name, headers, (*enabled, "shipment", "shipments") if "paid" in freight else enabled)
        found_all = {ours: at for ours, at in found_all.items() if ours != "paid"} | freight
    if lenient and "id" in COLUMNS[name] and (chosen := choose_id(headers, lambda k: _texts(given[headers[k]]))):
        found_all["id"], by_name = [chosen[0]], chosen[1]
        if sum(at == [chosen[0]] for at in found_all.values()) > 1:  # "number" is a facility's count
            del found_all["id"]
    elif lenient and name == "facilities":  # a column such as "DC" or "Depot" names them, as in a file
        for k in headed(headers, further("a_facility"))[:1]:
            cells = _texts(given[headers[k]])
            if len(set(cells) - {""}) == len(cells) and not any(k in at for at in found_all.values()):
                found_all["id"] = [k]
    if name == "sites" and lenient:  # a frame may have opening hours under that header
        stated = [k for k in found_all.pop("open", ()) if states_opening(_texts(given[headers[k]]))]
        found_all |= {"open": stated} if stated else {}
    if lenient:
        found_all = without_lookalikes(name, found_all, lambda k: _texts(given[headers[k]]))
        weights = found_all.get("weight", ())
        if name == "customers" and "demand" not in found_all and any(quantity_unit_in(headers[k]) for k in weights):
            found_all["demand"] = found_all.pop("weight")  # "Weight (kg)" is the only quantity, as in a file
        if (
            name == "demands"
            and "demand" not in found_all
            and (weighed := candidates("customers", headers).get("weight"))
        ):
            found_all["demand"] = weighed
    for column, found in found_all.items():
        if lenient and column != "id" and not (found := [k for k in found if headers[k] not in places]):
            continue
        if len(found) > 1:
            message = f"{listing(headers[index] for index in found)} could each be the {column} of {name}"
            raise InputError(message, hint=f"rename the right one to {quote(column)}")
        names[headers[found[0]]] = column
    seldom = SELDOM.get(name, ()) if name != "sites" else ("open", "opening_cost")  # frames may have such headers
    if name == "suppliers":
        seldom += ("product",)
    if name == "demands":
        seldom += ("mode",)
    unused = [column for column in COLUMNS[name] if column not in (*names.values(), *seldom)]
    extras = [header for header in headers if header not in names and header not in places]
    unused = [column for column in unused if column not in _OF_CASES]
    names |= {h: h for h in extras if not lenient or get_close_matches(fold(h), unused, cutoff=0.8)}
    return names, by_name and "id" in found_all


def _require_demand(given: Mapping[str, Any], used: Collection[str], columns: Collection[str]) -> None:
    """Refuse customers that have no demand, if an unused column has numbers."""
    numeric = [header for header in given if header not in used and np.asarray(given[header]).dtype.kind in "fiu"]
    if "demand" not in columns and numeric:
        hint = 'rename the right one to "demand", or add a demand column of ones'
        for kind, at in likely_case_columns(numeric).items():
            names = [numeric[k] for k in at]
            names = [named.id for named in map(period_named_in, names) if named] if kind == "period" else names
            hint += f"; to plan for each {kind}, pass {kind}s={list(dict.fromkeys(names))}"
        raise InputError(f"customers has no demand column, and {listing(numeric)} could be meant as one", hint=hint)


def _texts(values: Any) -> list[str]:
    return ["" if cell is None else id_text(cell) for cell in as_objects(values)]


def _cells(name: str, column: str, values: Any, place: Place) -> Any:
    """Return one column as an array. NaN counts as blank in ids, texts, optional columns, and a frame's terms."""
    if (name, column) == ("customers", "weight") and (blank := blanks_of(values)) is not None:
        return np.ma.array(values, mask=blank)
    try:
        cells = np.asarray(
            values, dtype=object if column in ("id", "share", "up_to", *TEXTS.get(name, ()), *PLACE_COLUMNS) else None
        )
    except ValueError:
        cells = None
    if cells is None or cells.ndim > 1:
        raise InputError("a column must be one flat sequence of values", place)
    from_frame = hasattr(values, "to_numpy")
    if name == "zones" or (column in ("x", "y", "lat", "lon", "inventory_cost", "emissions") and name == "facilities"):
        from_frame = True
    if (
        column == "paid" or (name in ("customers", "suppliers") and column in SELDOM[name])
    ) and cells.dtype.kind == "f":
        return np.ma.array(cells, mask=np.isnan(cells))
    if (
        column in ("id", "open", "paid", *TEXTS.get(name, ()))
        or (name in ("customers", "suppliers", "service") and column in SELDOM[name])
        or (from_frame and name in ("facilities", "machines", "rates", "zones", "legs"))
        or (from_frame and column in (*SITE_TERMS, *ONE_OFF))
    ):
        return np.asarray(np.frompyfunc(_or_none, 1, 1)(cells), dtype=object)
    return cells


def _or_none(cell: Any) -> Any:
    return (
        None if (isinstance(cell, float) and math.isnan(cell)) or type(cell).__name__ in ("NAType", "NaTType") else cell
    )

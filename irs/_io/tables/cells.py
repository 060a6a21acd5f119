"""Turning the cells that were gathered into our columns of numbers and words."""

import re
from typing import Any

import numpy as np

from dsl.declarations import NUMBERS
from dsl.errors import InputError, figure, listing, quote
from dsl.schema.declarations import GLOBE, PLANE, POINT_TABLES
from dsl.schema.units import conversion_factor
from irs._geo.geometry import ShapeError, in_degrees, northing_first
from irs._io.conversion.columns import quantity_unit_of_product
from irs._io.service_times import times_and_factor
from irs._io.tables.columns import POSITION
from irs._io.tables.coordinates import counts_backwards, split_positions, with_angles_read
from irs._io.tables.grid import Fault, Spill, refusal, text_of
from irs._io.tables.growth import read_growth
from irs._io.tables.numbers import is_dash, read_columns
from irs._io.tables.paid import plain_amounts
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list, objects
from irs._io.tables.stated_units import split_units_of_demand
from irs._io.tables.wide import add_demand, wide_names
from irs._io.vocabulary.headers import fold
from irs._io.vocabulary.resemblance import NO, YES

_LEAST_PROJECTED = 400
_AS_ZERO = "dash_as_zero"  # a value of the option accept
_NEVER_ZERO = ("up_to", "over", "radius", "max_distance", "unserved_cost")  # a dash there can only mean "none"


def read_cells(table: str, rows: Rows, request: Request) -> None:
    """Fill `rows.columns` with each of our columns but the id."""
    rows.accepted.add("units")  # only the whole study shows whether there is such a doubt
    numeric = {*NUMBERS[table], "paid", *wide_names(rows).values()}
    numbers = {name: rows.cells[k] for name, k in rows.where.items() if name in numeric and name != "growth"}
    to_minutes = None
    if table == "service" and "minutes" in numbers:
        header = rows.header.names[rows.where["minutes"]]
        numbers["minutes"], to_minutes = times_and_factor(numbers["minutes"], header, rows.locate(None, "minutes"))
    per_cent = [isinstance(cell, str) and cell.rstrip().endswith("%") for cell in numbers.get("share", ())]
    if any(per_cent):
        numbers["share"] = [c.rstrip()[:-1] if sign else c for c, sign in zip(numbers["share"], per_cent, strict=True)]
    lettered = {axis: set[int]() for axis in GLOBE if axis in numbers}
    try:
        read = read_columns(numbers, rows.header.grid.delimiter, request, rows.locate)
    except InputError:  # the slower way, for degrees and minutes, demands with their units, and credits
        factors = None
        if "demand" in numbers and (split := split_units_of_demand(rows)):
            numbers["demand"], factors = split
        if "paid" in numbers:
            numbers["paid"] = plain_amounts(numbers["paid"])
        for axis in lettered:
            numbers[axis], lettered[axis] = with_angles_read(axis, numbers[axis], rows.locate)
        read = read_columns(numbers, rows.header.grid.delimiter, request, rows.locate)
        if factors is not None:
            read.arrays["demand"] *= factors
    if any(per_cent):
        read.arrays["share"][np.array(per_cent)] /= 100
    if to_minutes is not None:
        read.arrays["minutes"] *= to_minutes
    rows.columns |= read.arrays
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    for axis in lettered:
        _apply_hemisphere_sign(rows, axis, lettered[axis], request)
    for name in (name for name in numbers if name in rows.where and not name.startswith(("demand of ", "paid"))):
        doubt_defaults(table, rows, name, request)
        _doubt_merged_cells(rows, name, request)
    _unify_wide_columns(rows, request)
    add_demand(rows, request)
    if POSITION in rows.where:
        at = rows.where[POSITION]
        positions = split_positions(rows.header.names[at], rows.cells[at], request, rows.locate)
        rows.columns |= positions.axes
        rows.remarks += positions.remarks
        rows.warnings += positions.doubts
    for name in rows.where.keys() - {*numbers, POSITION, "id"}:
        rows.columns[name] = objects([text or None for text in texts(rows, name)])
    if "growth" in rows.where:
        read_growth(rows, request)
    if "open" in rows.columns and table != "zones":
        _read_yes_and_no(rows, "open" in request.columns)
    if rows.columns.keys() >= set(GLOBE) and POSITION not in rows.where and _are_projected(rows):
        _take_as_plane(rows, request)
    if request.crs and rows.columns.keys() >= set(PLANE):
        _project(rows, request)


def texts(rows: Rows, name: str) -> list[str]:
    """Return one of our columns as trimmed text. Refuse a cell with an error, or one that is merged sideways."""
    cells = rows.cells[rows.where[name]]
    kinds = set(map(type, cells))
    if kinds & {Fault, Spill}:
        row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault | Spill))
        raise refusal(name, cells[row], rows.locate(row, name))
    return list(map(str.strip, cells)) if kinds == {str} and "".join(cells).isascii() else list(map(text_of, cells))


def _unify_wide_columns(rows: Rows, request: Request) -> None:
    """Convert the columns of products or cases to the first unit that their headers name, so that they can be added."""
    headers = {ours: rows.header.names[rows.where[ours]] for ours in wide_names(rows).values()}
    in_file_order = sorted(headers, key=rows.where.__getitem__)
    stated = [(ours, unit) for ours in in_file_order if (unit := quantity_unit_of_product(headers[ours]))]
    for ours, unit in stated[1:]:
        first, target = stated[0]
        if (factor := conversion_factor(unit, target)) is None:
            finding = f"{quote(headers[ours])} is in {unit} and {quote(headers[first])} in {target}"
            remedy = f"give both in one measure, or {request.confirm('accept', 'product_units')}"
            rows.doubt("product_units", rows.locate(None, ours), f"{finding}, yet they are added as they stand", remedy)
        elif factor != 1:
            rows.columns[ours] = rows.columns[ours] * factor
            rows.remarks.append(f"{quote(headers[ours])} is converted from {unit} to {target} (x {figure(factor)})")


def _apply_hemisphere_sign(rows: Rows, axis: str, lettered: set[int], request: Request) -> None:
    """Read 74 under "Longitude (W)" as -74. Numbers that already have their minus sign keep it."""
    title, values = rows.header.names[rows.where[axis]], rows.columns[axis]
    if counts_backwards(axis, title):
        plain = np.isin(np.arange(len(values)), list(lettered), invert=True)
        if not (values[plain] < 0).any():
            values[plain] = -values[plain]
            rows.remarks.append(
                f"{quote(title)} counts {'south' if axis == 'lat' else 'west'}, so its numbers are negated"
            )
        elif (values[plain] > 0).any():
            doubt = "the header names a hemisphere, yet the numbers have both signs; they are read as they stand"
            remedy = f"give every number the sign of its hemisphere, and {request.confirm('accept', 'hemisphere')}"
            rows.doubt("hemisphere", rows.locate(None, axis), doubt, remedy)


def doubt_defaults(table: str, rows: Rows, name: str, request: Request) -> None:
    """Ask where a default would stand for a cell that is not plainly blank, such as a dash under Capacity."""
    if table in POINT_TABLES and name in (*PLANE, *GLOBE, "demand"):
        return  # a row that lacks one of these is refused
    blank, cells = np.flatnonzero(np.ma.getmaskarray(rows.columns[name])), rows.cells[rows.where[name]]
    dashes = [row for row in blank.tolist() if name not in PLANE + GLOBE and is_dash(cells[row])]
    if dashes:
        _read_dashes(table, rows, name, dashes, request)
    elif len(blank) and rows.header.grid.blind:
        finding = "in this format an error or a merged cell cannot be told from a blank, which leaves the default"
        remedy = f"save the workbook as .xlsx, or {request.confirm('accept', 'blank_cells')}"
        rows.doubt("blank_cells", rows.locate(int(blank[0]), name), finding, remedy, name)


def _read_dashes(table: str, rows: Rows, name: str, dashes: list[int], request: Request) -> None:
    """Read the rows that have a dash, or a word such as NULL, as 0 or as the default. Ask which, if they differ."""
    default = NUMBERS[table][name].default if name in NUMBERS[table] else np.inf
    marks = list(dict.fromkeys(text_of(rows.cells[rows.where[name]][row]) for row in dashes))
    found = f"{name} is {listing(marks)} on {line_list(rows.lines[dashes])}"
    if default is None:
        return  # the column has no default, so the cell is refused
    meaning = "no limit" if default == np.inf else "the default" if np.isnan(default) else figure(default)
    says_unknown = any(character.isalpha() for mark in marks for character in mark)
    if name in _NEVER_ZERO or (default == 0 and not says_unknown):
        rows.remarks.append(f"{found}, which is read as {meaning}")
    elif _AS_ZERO in request.accepted_kinds:
        rows.accepted.add(_AS_ZERO)
        rows.columns[name][dashes] = 0
        rows.remarks.append(f"{found}, which is read as 0")
    else:
        remedy = f"fill it in, or {request.confirm('accept', 'dash')}"
        if default != 0:
            remedy += f", or {request.say('accept', _AS_ZERO)} if it means 0"
        rows.doubt("dash", rows.locate(dashes[0], name), f"{found}, which is read as {meaning}", remedy, name)


def _doubt_merged_cells(rows: Rows, name: str, request: Request) -> None:
    """Ask about an amount in a cell that is merged over several rows, which may be their total."""
    merged, at = rows.header.grid.marks.merged_down, rows.where[name]
    if name not in ("demand", "weight") or not merged:
        return
    if shared := [line for line in rows.lines.tolist() if (line, at) in merged]:
        finding = f"a merged {name} counts in full for each of its rows ({line_list(shared)})"
        remedy = f"give each row its own part if it is their total, or {request.confirm('accept', 'merged_cells')}"
        rows.doubt("merged_cells", rows.locate(None, name), finding, remedy, name)


def _read_yes_and_no(rows: Rows, named: bool) -> None:
    """Read yes as always and no as optional, in a column that the user has named as `open`."""
    said = {word: word.lower() in YES for word in set(rows.columns["open"]) if word and word.lower() in YES | NO}
    if named and said:
        meant = {word: "always" if yes else "optional" for word, yes in said.items()}
        rows.columns["open"] = objects([meant.get(word, word or "optional") for word in rows.columns["open"]])
        rows.remarks.append("open: " + ", ".join(f"{quote(word)} is {meant[word]}" for word in sorted(meant)))


def _are_projected(rows: Rows) -> bool:
    """Tell whether most numbers under lat and lon are far too large to be degrees."""
    beyond = [np.abs(rows.columns[axis].compressed()) > _LEAST_PROJECTED for axis in GLOBE]
    return all(2 * one.sum() > len(one) for one in beyond)


def _take_as_plane(rows: Rows, request: Request) -> None:
    """Rename projected lon and lat to x and y, ready for conversion. Refuse them if no `crs` is given."""
    if not request.crs:
        plane = request.say_all(x=rows.header.reference(rows.where["lon"]), y=rows.header.reference(rows.where["lat"]))
        hint = f"{request.advise(plane)} to take them as a plane, or {request.say('crs', 'EPSG:N')} to convert them"
        shown = ", ".join(f"{rows.columns[axis].compressed()[0]:.10g}" for axis in GLOBE)
        message = f"these look like projected coordinates, and not degrees: {shown}"
        raise InputError(message, rows.locate(0, "lat"), hint)
    for ours, theirs in (("x", "lon"), ("y", "lat")):
        rows.columns[ours], rows.where[ours] = rows.columns.pop(theirs), rows.where.pop(theirs)


def _project(rows: Rows, request: Request) -> None:
    """Convert x and y to lat and lon, from the projection that the option `crs` names."""
    x: Any = rows.columns.pop("x")
    y: Any = rows.columns.pop("y")
    rows.projected, title = True, fold(rows.header.names[rows.where["x"]]) if "x" in rows.where else ""
    try:
        if request.order is None and not re.search("east|ost|rechts|lon|lng", title):
            swap, doubt = northing_first(x.compressed(), y.compressed(), request.crs)
            ways = (request.say("order", one) for one in (("y_x", "x_y") if swap else ("x_y", "y_x")))
            if doubt:
                remedy = f"{request.advise(next(ways))} if that is right, or {next(ways)}"
                rows.doubt("axis_order", rows.locate(None, "x"), doubt, remedy)
        else:
            swap = request.order == "y_x" and POSITION not in rows.where
        x, y = (y, x) if swap else (x, y)
        lon, lat, remark = in_degrees(x.filled(np.nan), y.filled(np.nan), request.crs)
    except InputError as error:
        raise error.at(rows.locate(error.row if isinstance(error, ShapeError) else None, "x")) from None
    rows.columns["lat"] = np.ma.array(lat, mask=np.ma.getmaskarray(y))
    rows.columns["lon"] = np.ma.array(lon, mask=np.ma.getmaskarray(x))
    for ours, theirs in zip(("lon", "lat"), "yx" if swap else "xy", strict=True):
        if theirs in rows.where:
            rows.where[ours] = rows.where.pop(theirs)
    rows.remarks.append(remark)

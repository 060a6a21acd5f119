"""From the cells that were gathered to our columns of numbers and words."""

import re
from typing import Any

import numpy as np

from dsl.errors import InputError, quote
from dsl.files.columns import POSITION
from dsl.files.coordinates import counts_backwards, split_positions, with_angles_read
from dsl.files.grid import Fault, Spill, refusal, text_of
from dsl.files.numbers import is_dash, read_columns
from dsl.files.products import add_demand, product_columns
from dsl.files.request import Request
from dsl.files.rows import Rows, line_list, objects
from dsl.geometry import ShapeError, in_degrees, northing_first
from dsl.headers import fold, words
from dsl.rates.bands import band_ends
from dsl.resemblance import NO, YES
from dsl.schema import GLOBE, NUMBERS, PLANE, POINT_TABLES

_LEAST_PROJECTED = 400


def read_cells(table: str, rows: Rows, request: Request) -> None:
    """Fill `rows.columns` with all but the id."""
    numeric = {*NUMBERS[table], *product_columns(rows).values()}
    numbers = {name: rows.cells[k] for name, k in rows.where.items() if name in numeric}
    if "up_to" in numbers:
        over, numbers["up_to"] = band_ends(numbers["up_to"])
        numbers = {"over": over, **numbers}
        _doubt_unit_of_bands(rows, request.unit)
    per_cent = [isinstance(cell, str) and cell.rstrip().endswith("%") for cell in numbers.get("share", ())]
    if any(per_cent):
        numbers["share"] = [c.rstrip()[:-1] if sign else c for c, sign in zip(numbers["share"], per_cent, strict=True)]
    lettered = {axis: set[int]() for axis in GLOBE if axis in numbers}
    try:
        read = read_columns(numbers, rows.header.grid.delimiter, request, rows.locate)
    except InputError:  # the slower way, for degrees and minutes
        for axis in lettered:
            numbers[axis], lettered[axis] = with_angles_read(axis, numbers[axis], rows.locate)
        read = read_columns(numbers, rows.header.grid.delimiter, request, rows.locate)
    if any(per_cent):
        read.arrays["share"][np.array(per_cent)] /= 100
    rows.columns |= read.arrays
    rows.remarks += read.remarks
    rows.warnings += read.warnings
    for axis in lettered:
        _turn_as_headed(rows, axis, lettered[axis])
    for name in (name for name in numbers if name in rows.where and not name.startswith("demand of ")):
        _doubt_defaults(table, rows, name)
    add_demand(rows)
    if POSITION in rows.where:
        at = rows.where[POSITION]
        positions = split_positions(rows.header.names[at], rows.cells[at], request, rows.locate)
        rows.columns |= positions.axes
        rows.remarks += positions.remarks
        if positions.doubt:
            rows.warn(rows.locate(None, POSITION), positions.doubt)
    for name in rows.where.keys() - {*numbers, POSITION, "id"}:
        rows.columns[name] = objects([text or None for text in texts(rows, name)])
    if "open" in rows.columns and table != "zones":
        _read_yes_and_no(rows, "open" in request.columns)
    if rows.columns.keys() >= set(GLOBE) and POSITION not in rows.where and _are_projected(rows):
        _take_as_plane(rows, request)
    if request.crs and rows.columns.keys() >= set(PLANE):
        _project(rows, request)


def texts(rows: Rows, name: str) -> list[str]:
    """One of our columns as trimmed text."""
    cells = rows.cells[rows.where[name]]
    kinds = set(map(type, cells))
    if kinds & {Fault, Spill}:
        row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault | Spill))
        raise refusal(name, cells[row], rows.locate(row, name))
    return list(map(str.strip, cells)) if kinds == {str} and "".join(cells).isascii() else list(map(text_of, cells))


def _doubt_unit_of_bands(rows: Rows, unit: str) -> None:
    said = {word for text in (*rows.header.names, *texts(rows, "up_to")) for word in words(text)}
    if said & (other := {"mi", "mile", "miles", "mileage"} if unit == "km" else {"km", "kms", "tkm"}):
        doubt = f"the card speaks of {min(said & other)}, and is read in {unit}, the unit of the study"
        rows.warn(rows.locate(None, "up_to"), f"{doubt}; set unit to the card's")


def _turn_as_headed(rows: Rows, axis: str, lettered: set[int]) -> None:
    """Under "Longitude (W)", 74 is -74. Numbers that already have their minus sign keep it."""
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
            rows.warn(rows.locate(None, axis), doubt)


def _doubt_defaults(table: str, rows: Rows, name: str) -> None:
    """Say where a default, or a neighbour's value, stands for a cell that may not be blank."""
    blank, at, grid = np.flatnonzero(np.ma.getmaskarray(rows.columns[name])), rows.where[name], rows.header.grid
    takes_default = table not in POINT_TABLES or name not in (*PLANE, *GLOBE, "demand")
    dashes = [row for row in blank.tolist() if name not in PLANE + GLOBE and is_dash(rows.cells[at][row])]
    if takes_default and dashes:
        doubt = f"a dash leaves the default for {name} ({line_list(rows.lines[dashes])})"
        rows.warn(rows.locate(dashes[0], name), f"{doubt}; write 0 if it means that, or else nothing")
    elif takes_default and len(blank) and grid.blind:
        doubt = "in this format an error or a merged cell cannot be told from a blank, which leaves the default"
        rows.warn(rows.locate(int(blank[0]), name), f"{doubt}; save the workbook as .xlsx")
    if name in ("demand", "weight") and grid.marks.merged_down:
        shared = [line for line in rows.lines.tolist() if (line, at) in grid.marks.merged_down]
        if shared:
            rows.warn(
                rows.locate(None, name), f"a merged {name} counts in full for each of its rows ({line_list(shared)})"
            )


def _read_yes_and_no(rows: Rows, named: bool) -> None:
    """In a column that the user has named as `open`, such as "Must open"."""
    said = {word: word.lower() in YES for word in set(rows.columns["open"]) if word and word.lower() in YES | NO}
    if named and said:
        meant = {word: "always" if yes else "optional" for word, yes in said.items()}
        rows.columns["open"] = objects([meant.get(word, word or "optional") for word in rows.columns["open"]])
        rows.remarks.append("open: " + ", ".join(f"{quote(word)} is {meant[word]}" for word in sorted(meant)))


def _are_projected(rows: Rows) -> bool:
    """Whether most of what is headed lat and lon is far beyond any angle."""
    beyond = [np.abs(rows.columns[axis].compressed()) > _LEAST_PROJECTED for axis in GLOBE]
    return all(2 * one.sum() > len(one) for one in beyond)


def _take_as_plane(rows: Rows, request: Request) -> None:
    if not request.crs:
        plane = request.say_all(x=rows.header.reference(rows.where["lon"]), y=rows.header.reference(rows.where["lat"]))
        hint = f"{request.advise(plane)} to take them as a plane, or {request.say('crs', 'EPSG:N')} to convert them"
        shown = ", ".join(f"{rows.columns[axis].compressed()[0]:.10g}" for axis in GLOBE)
        raise InputError(
            f"these look like projected coordinates, and not degrees: {shown}", rows.locate(0, "lat"), hint
        )
    for ours, theirs in (("x", "lon"), ("y", "lat")):
        rows.columns[ours], rows.where[ours] = rows.columns.pop(theirs), rows.where.pop(theirs)


def _project(rows: Rows, request: Request) -> None:
    x: Any = rows.columns.pop("x")
    y: Any = rows.columns.pop("y")
    rows.projected, title = True, fold(rows.header.names[rows.where["x"]]) if "x" in rows.where else ""
    try:
        if request.order is None and not re.search("east|ost|rechts|lon|lng", title):
            swap, doubt = northing_first(x.compressed(), y.compressed(), request.crs)
            ways = (request.say("order", one) for one in (("y_x", "x_y") if swap else ("x_y", "y_x")))
            if doubt:
                rows.warn(
                    rows.locate(None, "x"), f"{doubt}; {request.advise(next(ways))} if that is right, or {next(ways)}"
                )
        else:
            swap = request.order == "y_x" and POSITION not in rows.where
        x, y = (y, x) if swap else (x, y)
        lon, lat, remark = in_degrees(x.filled(np.nan), y.filled(np.nan), request.crs)
    except InputError as error:
        raise error.at(rows.locate(error.row if isinstance(error, ShapeError) else None, "x")) from None
    rows.columns |= {
        "lat": np.ma.array(lat, mask=np.ma.getmaskarray(y)),
        "lon": np.ma.array(lon, mask=np.ma.getmaskarray(x)),
    }
    rows.where |= {
        ours: rows.where.pop(theirs)
        for ours, theirs in zip(("lon", "lat"), "yx" if swap else "xy", strict=True)
        if theirs in rows.where
    }
    rows.remarks.append(remark)

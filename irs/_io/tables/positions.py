"""Doubts about the coordinates in a file, and the options that settle them."""

from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.errors import quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._geo.geocoding.countries import country_named
from irs._geo.strays import MISREADINGS, Strays, better_without_sign, find_strays, latitude_axis, likely_misreading
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list
from irs._io.vocabulary.headers import is_of_origin
from irs._io.vocabulary.place_headers import place_columns


def settle_degrees(rows: Rows, request: Request) -> None:
    """Read lat and lon as the option `coordinates` says, or else in the likeliest way and with a doubt."""
    if not rows.columns.keys() >= set(GLOBE) or rows.projected:
        return
    meant = request.coordinates
    is_stated = rows.header.grid.distance is not None or request.order is not None
    given = _coordinates(rows, GLOBE)
    if meant is None and not is_stated and (meant := likely_misreading(given, lambda: _countries(rows))):
        finding = f"{MISREADINGS[meant].finding}: as they stand, the places are far from any town"
        ways = f"{request.advise(request.say('coordinates', meant))} if so, or {request.say('coordinates', 'as_given')}"
        rows.doubt("coordinates", rows.header_place, f"{finding}. A guess corrects them", f"{ways} if not")
    if meant in MISREADINGS:
        corrected = MISREADINGS[meant].corrected(given)
        if meant in ("west", "south") and len(unsigned := better_without_sign(given, corrected)):
            finding = f"some places are in a town only without the minus sign ({line_list(rows.lines[unsigned])})"
            remedy = f"give each number its own sign in the file, or {request.confirm('accept', 'hemisphere')}"
            rows.doubt("hemisphere", rows.header_place, f"{finding}, and a guess gives it to all", remedy)
        masks = [np.ma.getmaskarray(rows.columns[axis]) for axis in GLOBE]
        for axis, values, mask in zip(GLOBE, corrected.T, masks[::-1] if meant == "swapped" else masks, strict=True):
            rows.columns[axis] = np.ma.array(values.copy(), mask=mask)
        rows.remarks.append(f"lat and lon are read as {meant}")


def _countries(rows: Rows) -> set[str]:
    """Return the codes of the countries that a column of the table names, if it names nothing else."""
    columns = place_columns("customers", rows.header.names, required=False).get("country", [])
    named = [country_named(text) for column in columns for text in rows.distinct(column) if text]
    return {country.code for country in named if country} if all(named) else set()


def review_positions(table: str, rows: Rows, request: Request) -> None:
    """Ask about degrees that stand under x and y, and about points that are probably mistakes."""
    axes = next((axes for axes in (PLANE, GLOBE) if rows.columns.keys() >= set(axes)), None)
    if axes is None or rows.header.grid.distance:  # a published instance states its own measure
        return
    if axes == PLANE:
        _doubt_plane(rows, request)
    if table == "customers":
        _doubt_origin(axes, rows, request)
    if request.outliers != "keep" and table != "zones":
        _settle_strays(table, axes, rows, request)


def _coordinates(rows: Rows, axes: tuple[str, str]) -> Floats:
    return np.column_stack([np.ma.filled(np.ma.array(rows.columns[axis], float), np.nan) for axis in axes])


def _doubt_plane(rows: Rows, request: Request) -> None:
    if request.columns.keys() & set(PLANE) or request.order is not None or not rows.where.keys() >= set(PLANE):
        return
    if (latitude := latitude_axis(*_coordinates(rows, PLANE).T)) is not None:
        x, y = (rows.header.reference(rows.where[axis]) for axis in PLANE)
        globe = request.say_all(lat=y, lon=x) if latitude == "y" else request.say_all(lat=x, lon=y)
        remedy = f"{request.advise(globe)} if they are degrees, or {request.say_all(x=x, y=y)} if not"
        finding = "x and y look like degrees, and a guess takes them as a plane"
        rows.doubt("degrees_or_plane", rows.header_place, finding, remedy)


def _doubt_origin(axes: tuple[str, str], rows: Rows, request: Request) -> None:
    """Ask before customers are placed by columns such as "Origin lat"."""
    if request.columns.keys() & set(axes) or not rows.where.keys() >= set(axes):
        return
    if is_of_origin(title := rows.header.names[rows.where[axes[0]]]):
        agree = request.say_all(**{axis: rows.header.reference(rows.where[axis]) for axis in axes})
        remedy = f"{request.advise(agree)} if the customers are there, or else name their own columns"
        finding = f"the only coordinates, such as {quote(title)}, seem to be where the goods come from"
        rows.doubt("origin", rows.header_place, finding, remedy)


def _settle_strays(table: str, axes: tuple[str, str], rows: Rows, request: Request) -> None:
    """Look at each distinct position once, as a history repeats them. Geocoding has doubts of its own."""
    coordinates = _coordinates(rows, axes)
    if rows.place_index is not None and (rows.place_index >= 0).all():
        return
    first: Any = np.arange(len(coordinates))
    position = first
    if request.history or request.sum_repeats:
        as_complex = coordinates.view(complex).ravel()  # one number for each position, which sorts quickly
        _, first, position = np.unique(as_complex, return_index=True, return_inverse=True, equal_nan=False)
    ids = rows.columns["id"][first] if "id" in rows.columns else first + 1
    dropped = np.zeros(len(coordinates), bool)
    for found in find_strays(coordinates[first], ids, axes == GLOBE):
        is_stray = np.isin(position, found.rows)
        if rows.place_index is not None and (rows.place_index[is_stray] >= 0).all():
            continue
        if request.outliers == "drop" or _guess_drops(table, found, request):
            dropped |= is_stray
        if request.outliers is None:
            guess = "leaves out" if _guess_drops(table, found, request) else "keeps"
            drop, keep = request.advise(request.say("outliers", "drop")), request.say("outliers", "keep")
            finding = f"{found.finding}, and a guess {guess} such rows"
            remedy = f"correct the position, or {drop} to leave it out, or {keep} if it is right"
            rows.doubt("outliers", rows.at(int(rows.lines[is_stray.argmax()])), finding, remedy)
    rows.drop(dropped, "stray positions")


def _guess_drops(table: str, found: Strays, request: Request) -> bool:
    """Tell whether a guess leaves the rows out. It does so for customers at 0, 0 whom no other table names."""
    is_named_elsewhere = not request.needs_position or request.columns.get("demand", 1) is None
    return found.at_zero and table == "customers" and not is_named_elsewhere

"""Land, lakes, countries and borders, from Natural Earth (public domain). `scripts/make_outlines.py` writes the table.

Points are longitude and latitude. Shapes are cut at the antimeridian.
"""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from dsl.arrays import Floats

CREDIT = "Outlines: Natural Earth"
AREAS, LINES = ("land", "lakes"), ("states", "borders")
DEGREE = 1000  # units of the stored coordinates
COARSE_TOLERANCE = 0.02  # degrees, of the copy for wide views
_KM_PER_DEGREE = 111.2
_CLEAR_KM = {"land": 5, "lakes": 8}  # from the shore: beyond the error of these outlines

Shapes = NDArray[Any]
Box = tuple[float, float, float, float]  # west, south, east, north


def _stored(*names: str) -> list[Any]:
    with files("irs._geo.outlines").joinpath("outlines.npz").open("rb") as file, np.load(file) as table:
        return [table[name] for name in names if name in table]


@cache
def _layer(name: str) -> Shapes:
    steps, *offsets = _stored(name, f"{name}_0", f"{name}_1")
    points = np.cumsum(steps, axis=1).T / DEGREE
    kind = shapely.GeometryType.POLYGON if len(offsets) == 2 else shapely.GeometryType.LINESTRING
    return np.asarray(shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets))


def country_outlines() -> tuple[Shapes, NDArray[Any]]:
    """Return the polygons of all countries, and the code of each. Neighbours share their borders exactly."""
    return _layer("countries"), _stored("country_codes")[0]


def lake_outlines() -> Shapes:
    return _layer("lakes")


def without(polygons: Shapes, others: Shapes) -> Shapes:
    """Return the parts of the polygons that lie outside all the `others`."""
    return _overlaid(polygons, others, shapely.difference, polygons.copy())


def shared(polygons: Shapes, others: Shapes) -> Shapes:
    """Return the parts of the polygons that lie inside any of the `others`."""
    return _overlaid(polygons, others, shapely.intersection, np.full(len(polygons), None))


def _overlaid(polygons: Shapes, others: Shapes, operation: Any, result: Shapes) -> Shapes:
    own, other = shapely.STRtree(others).query(polygons, "intersects")
    for k in np.unique(own):
        result[k] = operation(polygons[k], shapely.union_all(others[other[own == k]]))
    return polygons_in(result)


def polygons_in(shapes: Any) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return np.asarray(parts[shapely.area(parts) > 0])


def wrapped(polygons: Shapes) -> Shapes:
    """Cut polygons at the antimeridian, and shift the pieces so that every longitude is from -180 to 180."""
    west, _, east, _ = shapely.bounds(polygons).T
    pieces = [polygons[(west >= -180) & (east <= 180)]]
    for turn in (-360, 0, 360):
        cut = shapely.intersection(polygons[(west < -180) | (east > 180)], shapely.box(turn - 180, -90, turn + 180, 90))
        pieces.append(shapely.transform(polygons_in(cut), np.array([-turn, 0]).__add__))
    return np.concatenate(pieces)


def within(layer: str, box: Box, coarse: bool = False) -> Shapes:
    """Return a layer's polygons or lines, cut to a box."""
    return clipped(_layer(f"coarse_{layer}" if coarse else layer), box)


def clipped(shapes: Shapes, box: Box) -> Shapes:
    """Cut shapes to a box. If the box passes the antimeridian, the shapes are repeated beyond it."""
    (west, south, east, north), bounds, pieces = box, shapely.bounds(shapes), []
    for turn in (-720, -360, 0, 360, 720):
        low, high = [west - turn, south], [east - turn, north]
        met = ((bounds[:, 2:] > low) & (bounds[:, :2] < high)).all(axis=1)
        whole = ((bounds[:, :2] > low) & (bounds[:, 2:] < high)).all(axis=1)
        cut = np.append(shapes[whole], shapely.get_parts(shapely.clip_by_rect(shapes[met & ~whole], *low, *high)))
        pieces.append(shapely.transform(cut, np.array([turn, 0]).__add__) if turn else cut)
    return np.concatenate(pieces)


def waters(coordinates: Floats) -> list[str | None]:
    """Return "at sea" or "in a lake" for each latitude and longitude that is clearly so, and None for the others."""
    lat, lon = coordinates[:, 0], (coordinates[:, 1] + 180) % 360 - 180
    found: list[str | None] = [None] * len(lat)
    for layer, words in (("land", "at sea"), ("lakes", "in a lake")):
        wet = np.arange(len(lat))
        # The coarse shore is well within _CLEAR_KM of the fine one, and quickly rules out most points.
        for version in (f"coarse_{layer}", layer):
            wet = wet[_inside(version, lon[wet], lat[wet]) == (layer == "lakes")]
        for k in wet[~_by_the_shore(layer, lon[wet], lat[wet])].tolist():
            found[k] = words
    return found


def _inside(layer: str, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    inside = np.zeros(len(lat), bool)
    if len(lat):
        inside[shapely.STRtree(shapely.points(lon, lat)).query(_layer(layer), "intersects")[1]] = True
    return inside


def _by_the_shore(layer: str, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    near = np.zeros(len(lat), bool)
    if len(lat):
        shores = shapely.boundary(within(layer, (lon.min() - 1, lat.min() - 1, lon.max() + 1, lat.max() + 1)))
        clear = _CLEAR_KM[layer] / _KM_PER_DEGREE / np.maximum(np.cos(np.radians(lat)), 0.2)
        boxes = shapely.box(lon - clear, lat - clear, lon + clear, lat + clear)
        near[shapely.STRtree(boxes).query(shores, "intersects")[1]] = True
    return near

"""Land, lakes and borders, from Natural Earth (public domain). `scripts/make_outlines.py` writes the table.

Points are longitude and latitude. Shapes are cut at the antimeridian.
"""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from irs._problem.arrays import Floats

CREDIT = "Outlines: Natural Earth"
AREAS, LINES = ("land", "lakes"), ("states", "borders")
DEGREE = 1000  # units of the stored coordinates
COARSE_TOLERANCE = 0.02  # degrees, of the copy for wide views
_KM_PER_DEGREE = 111.2
_CLEAR_KM = {"land": 5, "lakes": 8}  # from the shore: beyond the error of these outlines

Shapes = NDArray[Any]
Box = tuple[float, float, float, float]  # west, south, east, north


@cache
def _layer(name: str) -> Shapes:
    with files("irs._geo").joinpath("outlines.npz").open("rb") as file, np.load(file) as table:
        points = np.cumsum(table[name], axis=1).T / DEGREE
        offsets = [table[key] for k in range(2) if (key := f"{name}_{k}") in table]
    kind = shapely.GeometryType.POLYGON if len(offsets) == 2 else shapely.GeometryType.LINESTRING
    return np.asarray(shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets))


def within(layer: str, box: Box, coarse: bool = False) -> Shapes:
    """The layer's polygons or lines, cut to a box. The box may pass the antimeridian, and they then go on."""
    shapes, (west, south, east, north) = _layer("coarse_" * coarse + layer), box
    bounds, pieces = shapely.bounds(shapes), []
    for turn in (-720, -360, 0, 360, 720):
        low, high = [west - turn, south], [east - turn, north]
        met = ((bounds[:, 2:] > low) & (bounds[:, :2] < high)).all(axis=1)
        whole = ((bounds[:, :2] > low) & (bounds[:, 2:] < high)).all(axis=1)
        cut = np.append(shapes[whole], shapely.get_parts(shapely.clip_by_rect(shapes[met & ~whole], *low, *high)))
        pieces.append(shapely.transform(cut, np.array([turn, 0]).__add__) if turn else cut)
    return np.concatenate(pieces)


def waters(coordinates: Floats) -> list[str | None]:
    """For each latitude and longitude: "at sea" or "in a lake" if it is clearly so, or else None."""
    lat, lon = coordinates[:, 0], (coordinates[:, 1] + 180) % 360 - 180
    found: list[str | None] = [None] * len(lat)
    for layer, words in (("land", "at sea"), ("lakes", "in a lake")):
        wet = np.arange(len(lat))
        for coarse in (True, False):  # the coarse shore is well within _CLEAR_KM of the fine, and rules out most
            wet = wet[_inside("coarse_" * coarse + layer, lon[wet], lat[wet]) == (layer == "lakes")]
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

"""The area of each country: its outline, corrected so that every town of the gazetteer lies in its own country.

The outlines are a few kilometres out, which puts hundreds of towns abroad or in the water. Each such town takes a small
patch of land with it. Points are longitude and latitude.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.metric import EARTH_RADIUS
from irs._geo.outlines.outlines import DEGREE, Shapes, country_outlines, lake_outlines, polygons_in, waters, without
from irs._geo.towns.gazetteer import gazetteer

_PATCH_KM = 2.0  # the radius of a town's patch, unless a foreign town is near
_NEIGHBOURS = 32  # among which the nearest foreign town is looked for
_EDGE = 1 / DEGREE  # a town this near to the edge of its country may be beyond it once its position is rounded
_OFFSHORE = 0.02  # degrees beyond an outline
_MOST_WAYS = 200  # the most points whose shortest way out of a country is checked
_OCTAGON = np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])

Codes = NDArray[Any]


class Areas(NamedTuple):
    """Polygons, each with its country and its sovereign state, which differ for a territory such as Réunion."""

    polygons: Shapes
    country: Codes
    state: Codes

    def belong_to(self, code: str) -> NDArray[np.bool_]:
        return np.asarray((self.country == code) | (self.state == code))


def country_polygons(code: str) -> Shapes:
    """Return the polygons of a country. There are none if it has neither an outline nor a town."""
    outlines, patches = _outlines(), _patches()
    own, ours = outlines.polygons[outlines.belong_to(code)], patches.belong_to(code)
    own = without(own, patches.polygons[~ours])
    touched = np.isin(np.arange(len(own)), shapely.STRtree(patches.polygons[ours]).query(own, "intersects")[0])
    joined = shapely.union_all(np.concatenate([own[touched], patches.polygons[ours]]))
    return np.concatenate([own[~touched], polygons_in(joined)])


@cache
def dry_land() -> Shapes:
    """Return the polygons of all countries without their lakes, and the patches of towns, which may overlap them."""
    return np.concatenate([without(_outlines().polygons, lake_outlines()), _patches().polygons])


def ashore(coordinates: Floats) -> Floats:
    """Return the latitudes and longitudes, with each that is off the shore by less than its error moved just inland."""
    places = np.column_stack([(coordinates[:, 1] + 180) % 360 - 180, coordinates[:, 0]])
    points, land = shapely.points(places), dry_land()
    wet = np.delete(np.arange(len(points)), shapely.STRtree(points).query(land, "intersects")[1])
    wet = wet[[water is None for water in waters(coordinates[wet])]] if len(wet) else wet
    near = land[shapely.STRtree(land).nearest(points[wet])]
    shore = shapely.get_coordinates(shapely.shortest_line(near, points[wet]))[::2]
    inland = shapely.intersection(near, shapely.buffer(shapely.points(shore), 1 / DEGREE, quad_segs=2))
    places[wet] = shapely.get_coordinates(shapely.point_on_surface(inland))
    return places[:, ::-1]


def has_coast(polygons: Shapes) -> bool:
    """Tell whether the sea lies just beyond the edge of a country."""
    beyond = shapely.buffer(shapely.simplify(polygons, _OFFSHORE / 4), _OFFSHORE, quad_segs=1)
    return _any_at_sea(shapely.get_coordinates(beyond))


def leaves_by_sea(polygons: Shapes, coordinates: Floats) -> bool:
    """Tell whether, for any latitude and longitude within the polygons, the shortest way out of them ends at sea."""
    area, points = shapely.union_all(polygons), shapely.points(coordinates[:, ::-1])
    shapely.prepare(area)
    inside = points[shapely.contains(area, points)][:_MOST_WAYS]
    start, edge = shapely.get_coordinates(shapely.shortest_line(inside, area.boundary)).reshape(-1, 2, 2).swapaxes(0, 1)
    return _any_at_sea(edge + (edge - start) * _EDGE / np.linalg.norm(edge - start, axis=1, keepdims=True))


def _any_at_sea(places: Floats) -> bool:
    land = np.concatenate([_outlines().polygons, _patches().polygons])
    return len(np.unique(shapely.STRtree(shapely.points(places)).query(land, "intersects")[1])) < len(places)


@cache
def _towns() -> tuple[Codes, "shapely.STRtree"]:
    """Return the country of each town, and an index of tiny boxes around the towns."""
    lat, lon = gazetteer().coordinates.T
    boxes = shapely.box(lon - _EDGE, lat - _EDGE, lon + _EDGE, lat + _EDGE)
    return gazetteer().country.astype(str), shapely.STRtree(boxes)


@cache
def _outlines() -> Areas:
    """Return the outlines. An island or exclave whose towns are all of another country goes to that country."""
    (polygons, drawn_as), (home, boxes) = country_outlines(), _towns()
    polygon, town = boxes.query(polygons, "contains_properly")
    country = drawn_as.copy()
    for k in np.setdiff1d(polygon, polygon[home[town] == drawn_as[polygon]]):
        is_part = np.count_nonzero(drawn_as == drawn_as[k]) > 1
        if is_part and len(homes := np.unique(home[town[polygon == k]])) == 1:
            country[k] = homes[0]
    return Areas(polygons, country, np.where(np.isin(country, drawn_as), country, drawn_as))


@cache
def _patches() -> Areas:
    """Return a patch around each town that is not well within the dry land of its own country."""
    outlines, (home, boxes), towns = _outlines(), _towns(), gazetteer()
    polygon, town = boxes.query(outlines.polygons, "contains_properly")
    at_home = np.isin(np.arange(len(home)), town[home[town] == outlines.country[polygon]])
    at_home[boxes.query(lake_outlines(), "intersects")[1]] = False
    astray = np.flatnonzero(~at_home)
    lat, lon = towns.coordinates[astray].T
    height = np.degrees(_patch_angles(astray, home))
    radius = np.column_stack([height / np.cos(np.radians(lat)), height])
    corners = np.column_stack([lon, lat])[:, None] + radius[:, None] * _OCTAGON
    state_of = dict(zip(outlines.country.tolist(), outlines.state.tolist(), strict=True))
    states = np.array([state_of.get(code, code) for code in home[astray].tolist()])
    return Areas(np.asarray(shapely.polygons(corners.clip([-180, -90], [180, 90]))), home[astray], states)


def _patch_angles(rows: NDArray[np.intp], home: Codes) -> Floats:
    """Return the radius of each town's patch, in radians. It stops short of halfway to the nearest foreign town."""
    from scipy.spatial import KDTree

    points = gazetteer().points
    apart, neighbour = KDTree(points, balanced_tree=False).query(points[rows], _NEIGHBOURS)
    foreign = np.where(home[neighbour] != home[rows, None], apart, np.inf).min(axis=1)
    return np.asarray(np.minimum(_PATCH_KM / EARTH_RADIUS["km"], 0.49 * foreign))

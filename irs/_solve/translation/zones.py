"""Scale the zones for the kernels, where positions are free."""

import numpy as np
import shapely

from dsl.arrays import Floats
from dsl.derivation.shapes import POLYGON_TOLERANCE
from dsl.derivation.zoning import EDGE, Zoning
from irs._ext.checks import LEAF_EDGES
from irs._geo.outlines.outlines import Shapes
from irs._solve.problem.costs import ScaledRegion, Zones
from irs._solve.problem.distances import GREAT_CIRCLE
from irs._solve.translation.space import Space

_LEAST_ROUNDING = 1e-12
_STRIPS = 32  # polygons are ordered strip by strip, so that those under one box are near each other


def scaled_zones(zoning: Zoning, space: Space, circuity: float) -> Zones:
    shapes, least, on_globe = zoning.map, zoning.map.least_factor, space.metric == GREAT_CIRCLE
    circles = [
        [*space.points(one.centre[None])[0], one.radius * circuity / space.length, one.factor - least, one.row]
        for one in shapes.circles
    ]
    regions, magnitude = [], 270.0 if on_globe else 1.0
    for one in shapes.regions:
        edges = _edges(one.polygons)
        magnitude = max(magnitude, 2 * np.abs(edges).max(initial=0))
        edges = edges if on_globe else (edges - np.tile(space.origin, 2)) / space.extent
        regions.append(ScaledRegion(one.row, one.factor - least, one.inverted, *_tree(edges)))
    radius = max((one[3] for one in circles), default=0.0)
    tolerance = 2 * max(EDGE * radius, POLYGON_TOLERANCE * magnitude / space.extent)
    assert zoning.spare_position is not None
    rounding, spare = _LEAST_ROUNDING + 4 * space.rounding, space.points(zoning.spare_position[None])[0]
    return Zones(np.reshape(circles, (-1, 6)), regions, rounding, tolerance, spare)


def _edges(polygons: Shapes) -> Floats:
    west, south = shapely.bounds(polygons).reshape(-1, 4).T[:2]
    order = np.lexsort((west, south.argsort().argsort() * _STRIPS // max(len(south), 1)))
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.normalize(polygons[order])), return_index=True)
    return np.asarray(np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]])


def _tree(edges: Floats) -> tuple[Floats, Floats]:
    """Return the edges, padded to fill the leaves of a binary tree, and the bounding box of each node of that tree."""
    if not len(edges):
        return np.zeros((LEAF_EDGES, 4)), np.tile([np.inf, np.inf, -np.inf, -np.inf], (2, 1))
    leaves = 1 << (-(-len(edges) // LEAF_EDGES) - 1).bit_length()
    edges = np.vstack([edges, np.tile(edges[-1, 2:], (LEAF_EDGES * leaves - len(edges), 2))])
    corners, levels = edges.reshape(leaves, -1, 2), list[Floats]()
    while len(levels) < leaves.bit_length():
        levels.append(np.hstack([corners.min(axis=1), corners.max(axis=1)]))
        corners = levels[-1].reshape(max(len(corners) // 2, 1), -1, 2)
    return edges, np.vstack([levels[-1], *levels[::-1]])

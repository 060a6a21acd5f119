"""Cut the plane or the globe into approximate Voronoi cells, one around each customer. Areas are made of cells."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from dsl.arrays import Floats, Ints
from irs._ext.pricing.plane import positions
from irs._solve.annealing.cells import curve_order
from irs._solve.problem.distances import GREAT_CIRCLE
from irs._solve.problem.problem import Problem

_LEVELS = 20  # the greatest depth of the quadtree
_NEAR = 1.6  # a customer is near a square if it is within so many half sides of the centre
_CLEAR = 1.001  # the box that is searched reaches past any edge by this factor
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])


@dataclass(frozen=True)
class VoronoiCells:
    """A quadtree as `irs/_ext/pricing/squares.pxd` reads it. A leaf belongs to the customer nearest its centre."""

    face: int  # the root's face of the cube, or -1 in the plane
    centre: tuple[float, float]
    half: float
    child: Ints
    cell: Ints
    count: int
    order: Ints  # the customers, so that those in a row are near each other

    @classmethod
    def of(cls, problem: Problem, branching: bool) -> "VoronoiCells":
        """Build the cells. Without `branching`, the whole map is one cell."""
        on_globe = problem.distances.metric == GREAT_CIRCLE
        centre, half = np.zeros(2), 1.0
        if not on_globe:  # this square holds an optimum
            held = _extreme_points(problem)
            centre, half = (held.min(axis=0) + held.max(axis=0)) / 2, float(np.ptp(held, axis=0).max()) / 2 + 1e-15
        order, roots = curve_order(problem.points), 6 if on_globe else 1
        child: Ints = np.full(roots, -1)
        cell: Ints = np.zeros(roots, np.intp)
        if branching:
            child, cell = _quadtree(problem.points, np.arange(roots) - (not on_globe), centre, half)
        return cls(on_globe - 1, (centre[0], centre[1]), half, child, cell, problem.size if branching else 1, order)


def _extreme_points(problem: Problem) -> Floats:
    """Return points of the plane such that moving a facility into any rectangle around them makes nothing dearer."""
    points = [problem.points[:, :2], *([problem.suppliers.points[:, :2]] if problem.suppliers else [])]
    if problem.rates is not None:  # a link may be cheaper beyond an edge
        margin = _CLEAR * problem.rates.edges[:-1].max(initial=0)
        points += [points[0] - margin, points[0] + margin]
    if (zones := problem.zones) is not None:
        centres, radii = zones.circles[:, :2], zones.circles[:, 3:4]
        corners = np.vstack([centres - radii, centres + radii, *(one.boxes[1].reshape(2, 2) for one in zones.regions)])
        corners = corners[np.isfinite(corners[:, 0])]
        points += [corners + side * (_CLEAR - 1) * (1 + np.abs(corners)) for side in (-1, 1)]
    return np.vstack(points)


def _quadtree(points: Floats, faces: Ints, centre: Floats, half: float) -> tuple[Ints, Ints]:
    """Split each square that has two customers in or near it. Return the nodes' first children, and their cells.

    So no leaf is much larger than its distance from them, even off a coast, and areas have plain outlines.
    """
    distinct, customer = np.unique(points, axis=0, return_index=True)
    tree, centres, nodes, levels = KDTree(distinct), np.tile(centre, (len(faces), 1)), len(faces), []
    for level in range(_LEVELS + 1):
        length, nearest = tree.query(positions(faces, centres), 2)
        split = (length[:, 1] < _NEAR * half) & (level < _LEVELS)
        levels.append((np.where(split, nodes + 4 * (np.cumsum(split) - 1), -1), customer[nearest[:, 0]]))
        nodes, half = nodes + 4 * int(split.sum()), half / 2
        faces, centres = np.repeat(faces[split], 4), (centres[split, None] + _QUARTERS * half).reshape(-1, 2)
    child, cell = (np.concatenate(part) for part in zip(*levels, strict=True))
    return child, cell

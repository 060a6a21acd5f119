"""The plane or the globe cut into approximate Voronoi cells, one around each customer. Areas are made of them."""

from dataclasses import dataclass

import numpy as np

from irs._ext.pricing.plane import positions, spots
from irs._heuristic.cells import curve_order
from irs._problem.arrays import Floats, Ints
from irs._problem.distances import GREAT_CIRCLE
from irs._problem.problem import Problem

_LEVELS = 20  # of the quadtree, at most
_CLEAR = 1.001  # of an edge
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])


@dataclass(frozen=True)
class VoronoiCells:
    """A quadtree as `irs/_ext/pricing/squares.pxd` reads it. A leaf belongs to the customer nearest its centre."""

    face: int  # of the root: -1 in the plane
    centre: tuple[float, float]
    half: float
    child: Ints
    cell: Ints
    count: int
    order: Ints  # the customers, so that those in a row are near each other

    @classmethod
    def of(cls, problem: Problem, branching: bool) -> "VoronoiCells":
        """Unless `branching`, all is one cell."""
        on_globe = problem.distances.metric == GREAT_CIRCLE
        face, where = spots(problem.points, on_globe)
        centre, half = np.zeros(2), 1.0
        if not on_globe:  # this square holds an optimum
            held = _extreme_points(problem)
            centre, half = (held.min(axis=0) + held.max(axis=0)) / 2, float(np.ptp(held, axis=0).max()) / 2 + 1e-15
        order, roots = curve_order(problem.points), 6 if on_globe else 1
        child: Ints = np.full(roots, -1)
        cell: Ints = np.zeros(roots, np.intp)
        if branching:
            child, faces, centres = _quadtree(np.unique(_codes(np.maximum(face, 0), (where - centre) / half)), roots)
            at = positions(faces - (not on_globe), centre + half * centres)
            cell = problem.distances.nearest(problem.points, at, 1)[:, 0]
        return cls(on_globe - 1, (centre[0], centre[1]), half, child, cell, problem.size if branching else 1, order)


def _extreme_points(problem: Problem) -> Floats:
    """Of the plane: moving a facility into any rectangle that holds them makes nothing dearer."""
    points = [problem.points[:, :2], *([problem.suppliers.points[:, :2]] if problem.suppliers else [])]
    if problem.rates is not None:  # a link may be cheaper beyond an edge
        margin = _CLEAR * problem.rates.bands[:, 0].max(initial=0)
        points += [points[0] - margin, points[0] + margin]
    if (zones := problem.zones) is not None:
        centres, radii = zones.circles[:, :2], zones.circles[:, 3:4]
        corners = np.vstack([centres - radii, centres + radii, *(one.boxes[1].reshape(2, 2) for one in zones.regions)])
        corners = corners[np.isfinite(corners[:, 0])]
        points += [corners + side * (_CLEAR - 1) * (1 + np.abs(corners)) for side in (-1, 1)]
    return np.vstack(points)


def _codes(face: Ints, where: Floats) -> Ints:
    """The face, and then the quarter that holds each point at each level."""
    cell = np.clip((where + 1) * 2 ** (_LEVELS - 1), 0, 2**_LEVELS - 1).astype(np.int64)
    code = face.astype(np.int64)
    for level in reversed(range(_LEVELS)):
        code = 4 * code + (cell[:, 0] >> level & 1) + 2 * (cell[:, 1] >> level & 1)
    return code


def _quadtree(codes: Ints, roots: int) -> tuple[Ints, Ints, Floats]:
    """Split each square that holds two of the sorted codes. Return the nodes' first children, faces and centres."""
    prefix, centre, nodes = np.arange(roots), np.zeros((roots, 2)), roots
    levels = []
    for level in range(_LEVELS + 1):
        shift = 2 * (_LEVELS - level)
        split = np.searchsorted(codes, (prefix + 1) << shift) - np.searchsorted(codes, prefix << shift) > 1
        levels.append((np.where(split, nodes + 4 * (np.cumsum(split) - 1), -1), prefix >> 2 * level, centre))
        nodes += 4 * int(split.sum())
        prefix = (4 * prefix[split, None] + np.arange(4)).ravel()
        centre = (centre[split, None] + _QUARTERS * 0.5 ** (level + 1)).reshape(-1, 2)
    child, face, centre = (np.concatenate(part) for part in zip(*levels, strict=True))
    return child, face, centre

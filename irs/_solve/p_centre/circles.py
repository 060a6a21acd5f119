"""Work with circles on the plane or the globe, in the kernels' coordinates. Rectilinear ones are tilted squares."""

from itertools import combinations

import numpy as np

from dsl.arrays import Floats
from irs._solve.problem.distances import GREAT_CIRCLE, RECTILINEAR, Distances

# this turns the plane by 45 degrees, and applied twice it doubles a point
_TILT = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 0]])
_MOST_STEPS = 100


def enclosing_centre(points: Floats, metric: int) -> Floats:
    """Return the centre of the smallest circle around some points (Elzinga and Hearn 1972).

    On the globe, the points must fit in a hemisphere.
    """
    if metric == RECTILINEAR:
        tilted = points @ _TILT
        return np.asarray((tilted.min(axis=0) + tilted.max(axis=0)) @ _TILT / 4)
    support, centre, squared = points[:1], points[0], 0.0
    for _ in range(_MOST_STEPS):
        away = ((points - centre) ** 2).sum(axis=1)
        if away.max() <= squared * (1 + 1e-12):
            break
        farthest = points[away.argmax()]
        subsets = [np.array([*some, farthest]) for size in (1, 2) for some in combinations(support, size)]
        centres = np.array(list(map(_equidistant, subsets)))
        radii = ((np.vstack([support, farthest]) - centres[:, None]) ** 2).sum(axis=2).max(axis=1)
        support, centre, squared = subsets[radii.argmin()], centres[radii.argmin()], radii.min()
    length = np.linalg.norm(centre)
    return np.asarray(centre / length if metric == GREAT_CIRCLE and length else centre)


def _equidistant(points: Floats) -> Floats:
    """Return the point that is equally far from two or three points. For three in a line, return some other point."""
    u, v = points[1] - points[0], points[-1] - points[0]
    uu, uv, vv = u @ u, u @ v, v @ v
    if (determinant := uu * vv - uv * uv) <= 1e-14 * uu * vv:
        return np.asarray(points[0] + v / 2)
    return np.asarray(points[0] + (vv * (uu - uv) * u + uu * (vv - uv) * v) / (2 * determinant))


def corners(centres: Floats, radii: Floats, metric: int) -> Floats:
    """Return points such that any area which some of the circles share holds one of them.

    They are the points where two circles cross, and one point of each circle.
    """
    apart = Distances(metric).between(centres, centres)
    first, second = np.nonzero((apart <= radii[:, None] + radii) & (apart > 0))
    if metric == RECTILINEAR:
        lowest = centres @ _TILT - radii[:, None] * [1, 1, 0]
        crossings = np.column_stack([lowest[first, 0], lowest[second, 1], np.zeros(len(first))])
        return np.asarray(np.vstack([crossings, lowest]) @ _TILT / 2)
    a, b, length = centres[first], centres[second], apart[first, second, None]
    own, other = radii[first, None], radii[second, None]
    if metric != GREAT_CIRCLE:
        along, way = (length**2 + own**2 - other**2) / (2 * length), (b - a) / length
        return np.vstack([centres, a + along * way + np.sqrt((own**2 - along**2).clip(0)) * np.cross(way, [0, 0, 1])])
    across = np.cross(a, b - a)
    across /= np.linalg.norm(across, axis=1, keepdims=True) + 1e-300
    # The law of haversines gives the angle at a between b and the crossing.
    angle = (np.sin(other / 2) ** 2 - np.sin((own - length) / 2) ** 2) / (np.sin(own) * np.sin(length) + 1e-300)
    angle = 2 * np.arcsin(np.sqrt(angle.clip(0, 1)))
    crossings = np.cos(own) * a + np.sin(own) * (np.cos(angle) * np.cross(across, a) + np.sin(angle) * across)
    return np.vstack([centres, crossings])

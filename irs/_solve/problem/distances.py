"""How a problem measures distance. The kernels read this through `irs/_ext/rules/provider.pxd`."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.schema.values import DISTANCES
from irs._ext.geometry.distance import distances

EUCLIDEAN, RECTILINEAR, GREAT_CIRCLE = range(len(DISTANCES))

_TABLE_CELLS = 2_000_000  # below this a distance table is quicker than importing and building a tree


@dataclass(frozen=True)
class LinkTable:
    """Lists links customer by customer, and for each customer by rising origin."""

    first: Ints  # where each customer's links begin, and where the last customer's end
    origin: Ints
    links: Floats  # rows of length and cost
    unlisted: tuple[float, float]  # the length and cost of a pair that is not listed
    full: bool  # every pair has a row, and `origin` is empty
    estimates: bool  # the metric measures the pairs that are not listed


@dataclass(frozen=True)
class Distances:
    """Measures by a metric, by a table of links, or by a table with the metric for the pairs that it lacks."""

    metric: int
    geometric: bool = True  # lengths obey the triangle inequality, so moves and proofs may rely on it
    table: LinkTable | None = None
    grain: float = 0.0  # if positive, lengths by the metric are rounded down to a multiple of this
    grain_offset: float = 0.0  # the share of a grain that is added before rounding down

    def between(self, origins: Floats, points: Floats) -> Floats:
        """Return the unrounded distance by the metric from each origin (rows) to each point (columns)."""
        return distances(np.ascontiguousarray(origins), np.ascontiguousarray(points), self.metric)

    def nearest(self, targets: Floats, points: Floats, count: int) -> Ints:
        """Return the `count` nearest targets of each point, nearest first."""
        count = min(count, len(targets))
        if len(targets) * len(points) <= _TABLE_CELLS:
            table = self.between(points, targets)
            if count == 1:
                return np.asarray(table.argmin(axis=1))[:, None]
            chosen = np.argpartition(table, count - 1, axis=1)[:, :count]
            return np.take_along_axis(chosen, np.take_along_axis(table, chosen, 1).argsort(axis=1, kind="stable"), 1)
        from scipy.spatial import KDTree

        norm = 1 if self.metric == RECTILINEAR else 2
        return np.asarray(KDTree(targets, balanced_tree=False).query(points, count, p=norm)[1]).reshape(-1, count)

    def centroids(self, points: Floats, weight: Floats, labels: Ints, count: int) -> Floats:
        """Return the weighted mean of each group of points. An empty group gets the first point."""
        weight = weight + 1e-9 * (weight.mean() or 1.0)
        sums = np.column_stack([np.bincount(labels, weight * axis, count) for axis in points.T])
        divisor = np.linalg.norm(sums, axis=1) if self.metric == GREAT_CIRCLE else np.bincount(labels, weight, count)
        result = np.tile(points[0], (count, 1))
        return np.asarray(np.divide(sums, divisor[:, None], out=result, where=divisor[:, None] > 0))

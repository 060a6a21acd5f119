"""Convert between the user's coordinates and those of the kernels."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance
from dsl.metric import EARTH_RADIUS, on_sphere
from dsl.schema.values import DISTANCES
from irs._solve.problem.distances import GREAT_CIRCLE, Distances


@dataclass(frozen=True)
class Space:
    """The kernels' space, in which customers of the plane fill a unit square, and those of the globe a unit sphere."""

    metric: int
    origin: Floats
    extent: float
    length: float  # the user's distance, circuity included, for a distance of one here

    @classmethod
    def of(cls, instance: Instance) -> "Space":
        metric = DISTANCES.index(instance.distance)
        if metric == GREAT_CIRCLE:
            return cls(metric, np.zeros(2), 1.0, EARTH_RADIUS[instance.unit] * instance.circuity)
        coordinates = np.nan_to_num(instance.customers.coordinates)
        extent = float(np.ptp(coordinates, axis=0).max()) or 1.0
        return cls(metric, coordinates.min(axis=0), extent, extent * instance.circuity)

    @property
    def distances(self) -> Distances:
        return Distances(self.metric)

    @property
    def rounding(self) -> float:
        """Return how far a position may move on its way back to the user's coordinates."""
        return 1e-15 * (2 + float(np.abs(self.origin).max()) / self.extent)

    def points(self, coordinates: Floats) -> Floats:
        """Turn the user's coordinates into points. Unknown ones count as zero, as a table then gives the distances."""
        coordinates = np.nan_to_num(coordinates)
        if self.metric != GREAT_CIRCLE:
            return np.column_stack([(coordinates - self.origin) / self.extent, np.zeros(len(coordinates))])
        return on_sphere(coordinates)

    def coordinates(self, points: Floats) -> Floats:
        """Turn points back into the user's coordinates."""
        if self.metric != GREAT_CIRCLE:
            return np.asarray(self.origin + self.extent * points[:, :2])
        x, y, z = points.T
        return np.asarray(np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])))

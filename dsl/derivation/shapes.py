"""A table of zones as circles and regions, and the factor that they put on a fixed cost at any position."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats
from dsl.metric import EARTH_RADIUS, straight

Shapes = NDArray[Any]  # of Shapely's polygons

POLYGON_TOLERANCE = 1e-12  # of the coordinates: this near the edge of a polygon is on it
_CLEAR = 1e-6  # how far from a zone's edge a trial position lies
_SIDES, _RING_POINTS = (-_CLEAR, _CLEAR), 12_000  # the circles share this many trial positions inside, and outside


class Circle(NamedTuple):
    row: int
    factor: float  # infinite where nothing may open
    centre: Floats
    radius: float


class ZoneRegion(NamedTuple):
    """The area in which one polygon or country applies. Outside them all, `row` is the number of zones."""

    row: int
    factor: float
    polygons: Shapes  # in x and y, or longitude and latitude
    inverted: bool = False  # it is all that lies outside them


@dataclass(frozen=True)
class ZoneMap:
    """The zones as shapes. Regions do not overlap, and a position in none is at sea. The earliest row applies."""

    metric: str
    unit: str
    circles: list[Circle]
    regions: list[ZoneRegion]
    outlines: dict[int, Shapes]  # of the rows that are polygons or countries, whole
    # With the built-in outlines of countries: the function that moves positions just off a shore onto it.
    ashore: Callable[[Floats], Floats] | None

    def factors(self, coordinates: Floats, tolerance: float, given: bool = False) -> Floats:
        """Return the factor on a fixed cost at each position. It is infinite where no facility may stand.

        Within `tolerance` of a circle's edge, the cheaper side counts. A position that is `given`, as a site's is, may
        be just off the built-in shore and still count as on land.
        """
        return self.applying(coordinates, tolerance, given)[0]

    def applying(self, coordinates: Floats, tolerance: float, given: bool = False) -> tuple[Floats, Floats]:
        """Return the factor at each position, and the row of `zones` that gives it.

        The row is one past the last where no zone applies, and NaN at sea.
        """
        least, rows = np.full(len(coordinates), np.inf), np.full(len(coordinates), np.nan)

        def offer(where: Flags, factor: float, row: int) -> None:
            better = where & ((factor < least) | np.isnan(rows))
            least[better], rows[better] = factor, row

        met = self._regions_met(self.ashore(coordinates) if given and self.ashore else coordinates, tolerance)
        for zone in self._in_order:
            if isinstance(zone, ZoneRegion):
                offer(met.pop(0), zone.factor, zone.row)
                continue
            length = straight(self._radial_metric, self.unit, coordinates, zone.centre)
            offer(np.any(met, axis=0) & (length <= zone.radius * (1 + tolerance)), zone.factor, zone.row)
            met = [inside & (zone.radius <= length * (1 + tolerance)) for inside in met]
        return least, rows

    @property
    def _radial_metric(self) -> str:
        """Return how a circle's radius is measured: in a straight line, even where travel is rectilinear."""
        return "great_circle" if self.metric == "great_circle" else "euclidean"

    @property
    def _in_order(self) -> list[Circle | ZoneRegion]:
        zones: list[Circle | ZoneRegion] = [*self.circles, *self.regions]
        return sorted(zones, key=lambda one: one.row)

    @property
    def least_factor(self) -> float:
        """The lowest factor that any position has."""
        return min(one.factor for one in self._in_order)

    def cheap_position(self, among: Floats) -> Floats | None:
        """Return the cheapest of these positions and of others in and around each zone, or None if all are banned."""
        inside = shapely.get_coordinates(shapely.point_on_surface(np.concatenate([r.polygons for r in self.regions])))
        corners = shapely.bounds(self.regions[-1].polygons)[:, 2:] + _CLEAR
        if self.metric == "great_circle":
            inside, corners = inside[:, ::-1], corners[:, ::-1].clip([-90, -180], [90, 180])
        rings = [self.ring(one, _RING_POINTS // len(self.circles), 1 + side) for one in self.circles for side in _SIDES]
        positions = np.vstack([among, *(one.centre for one in self.circles), *rings, inside, corners])
        factors = self.factors(positions, 0.0)
        return positions[factors.argmin()] if np.isfinite(factors.min()) else None

    def ring(self, circle: Circle, count: int, scale: float = 1.0) -> Floats:
        """Return positions around a circle's centre, at `scale` times its radius."""
        angle, radius = np.linspace(0, 2 * np.pi, count, endpoint=False), circle.radius * scale
        steps = np.column_stack([np.cos(angle), np.sin(angle)])
        if self.metric != "great_circle":
            return np.asarray(circle.centre + radius * steps)
        arc, lat = min(radius / EARTH_RADIUS[self.unit], np.pi), np.radians(circle.centre[0])
        height = (np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * steps[:, 0]).clip(-1, 1)
        across = np.cos(lat) * np.cos(arc) - np.sin(lat) * np.sin(arc) * steps[:, 0]
        lon = circle.centre[1] + np.degrees(np.arctan2(np.sin(arc) * steps[:, 1], across))
        return np.column_stack([np.degrees(np.arcsin(height)), (lon + 180) % 360 - 180])

    def _regions_met(self, coordinates: Floats, tolerance: float) -> list[Flags]:
        if not self.outlines and self.regions[0].inverted:
            return [np.ones(len(coordinates), bool)]
        x, y = coordinates.T
        x, y = ((y + 180) % 360 - 180, x) if self.metric == "great_circle" else (x, y)
        half = (POLYGON_TOLERANCE if tolerance else 1e-15) * (np.abs(x) + np.abs(y) + 1e-3)
        boxes, found = shapely.STRtree(shapely.box(x - half, y - half, x + half, y + half)), []
        for region in self.regions:
            inside = np.zeros(len(x), bool)
            inside[boxes.query(region.polygons, "contains_properly" if region.inverted else "intersects")[1]] = True
            found.append(inside != region.inverted)
        return found

"""Find the search areas of one facility, and the towns in them."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from dsl.arrays import Floats
from dsl.instance import Instance, origin_coordinates, zoning
from dsl.metric import EARTH_RADIUS, straight
from dsl.schema.declarations import GLOBE
from irs._analysis.areas import ground
from irs._analysis.areas.baseline import Baseline
from irs._analysis.areas.contours import Grid, first_axes, nodes_of
from irs._analysis.areas.record import Area, BetterPosition, FacilityAreas, Town
from irs._analysis.areas.surface import Surface
from irs._geo.outlines.outlines import polygons_in
from irs._geo.towns.gazetteer import DISTRICT, gazetteer
from irs._solve.problem.costing import Stop

_PRECISION = 1e-6  # degrees, to which corners are rounded
_WORTH_A_MOVE = 1e-4  # of the total cost: a smaller saving is not reported


def survey(
    baseline: Baseline, total: float, name: str, levels: Sequence[float], seconds: float, stop: Stop
) -> FacilityAreas:
    """Find the areas of the facility with this id. Its trials may take so many seconds. Run this in `answered`."""
    deadline, instance, surface = time.monotonic() + seconds, baseline.instance, Surface(baseline, name)
    on_globe, extras, rent = instance.axes == GLOBE, total * np.array(levels), _Rent(instance, surface)
    home = np.array([surface.home[0], (surface.home[1] + 180) % 360 - 180]) if on_globe else surface.home
    axes = first_axes(home, _points_of(instance), on_globe, lambda positions: surface.extra(positions) <= extras[0])
    heights = extras[:, None] - rent.steps  # levels x factors of zones: what is left for everything but the fixed cost
    values = surface.explore(nodes_of(axes), heights.max(), deadline, stop).reshape(len(axes[0]), -1)
    grid = Grid(axes, values, np.ones(values.shape, bool), on_globe).refined(surface.extra, heights.ravel())
    areas = []
    for level, own in zip(levels, heights, strict=True):
        shape = _shape(grid, surface, rent, own)
        areas.append(Area(level, shape, None if shape is None else _size(instance, shape)))
    towns = _towns(instance, surface, rent, areas, total) if on_globe else ()
    better = _better_position(grid, rent, _WORTH_A_MOVE * total)
    return FacilityAreas(name, tuple(areas), towns, better, surface.is_exact, surface.is_cut_short)


class _Rent:
    """What the zones add to the fixed cost of a facility that moves."""

    def __init__(self, instance: Instance, surface: Surface) -> None:
        self.zones = zoning(instance)
        self._fixed_cost = float(instance.facilities["fixed_cost"][surface.type]) * surface.years
        self._own_factor = self._factors_at(surface.home[None])[0]
        self.factors = ground.factors_in(self.zones.map) if self.zones else [1.0]
        self.steps = self._fixed_cost * (np.array(self.factors) - self._own_factor)  # one for each of the factors

    def at(self, positions: Floats) -> Floats:
        """Return what each position adds. It is infinite where no facility may stand."""
        factors = self._factors_at(positions)
        added = self._fixed_cost * (np.nan_to_num(factors, posinf=0) - self._own_factor)
        return np.where(np.isinf(factors), np.inf, added)

    def _factors_at(self, positions: Floats) -> Floats:
        return self.zones.factors(positions, np.full(len(positions), -1)) if self.zones else np.ones(len(positions))


def _points_of(instance: Instance) -> Floats:
    """Return the positions among which a facility could be of use: customers, suppliers and existing facilities."""
    tables = (table.coordinates for table in (instance.customers, instance.suppliers) if table is not None)
    points = np.vstack([*tables, origin_coordinates(instance)])
    return np.asarray(points[~np.isnan(points).any(axis=1)])


def _shape(grid: Grid, surface: Surface, rent: _Rent, heights: Floats) -> Any:
    """Return the area of one level, or None if it has no edge. `heights` has a contour for each factor of the zones."""
    elsewhere = rent.zones.map.regions[-1].factor if rent.zones else 1.0
    parts = []
    for factor, height in zip(rent.factors, heights, strict=True):
        if factor == elsewhere and grid.has_no_edge(height):
            return None
        part = grid.within(surface.extra, height)
        parts.append(ground.with_factor_up_to(rent.zones.map, factor, part) if rent.zones else part)
    whole = shapely.set_precision(shapely.union_all(parts), _PRECISION if grid.on_globe else 0)
    return shapely.MultiPolygon(list(polygons_in(whole)))


def _size(instance: Instance, shape: Any) -> float:
    """Measure an area. On the globe, it is first projected onto a cylinder that keeps areas."""
    if instance.axes != GLOBE:
        return float(shape.area)
    flat = shapely.transform(shape, lambda at: np.column_stack([np.radians(at[:, 0]), np.sin(np.radians(at[:, 1]))]))
    return float(flat.area * EARTH_RADIUS[instance.unit] ** 2)


def _towns(instance: Instance, surface: Surface, rent: _Rent, areas: list[Area], total: float) -> tuple[Town, ...]:
    """List the towns in the areas that have an edge, the cheapest first."""
    every = gazetteer()
    levels = np.full(len(every.names), np.inf)
    for area in (one for one in reversed(areas) if one.shape is not None):
        shapely.prepare(area.shape)
        levels[shapely.intersects_xy(area.shape, every.coordinates[:, ::-1])] = area.level
    rows = np.flatnonzero(np.isfinite(levels))
    positions = every.coordinates[rows]
    extra = surface.extra(positions) + rent.at(positions)
    apart = straight("great_circle", instance.unit, positions, surface.home)
    towns = []
    for k in np.argsort(extra, kind="stable"):
        row, (lat, lon) = rows[k], positions[k].tolist()
        # A polygon's side may cut off a corner of the true area's complement, so each town's own cost decides.
        if fitting := [area.level for area in areas if area.level >= levels[row] and extra[k] <= area.level * total]:
            figures = (
                bool(every.rank[row] == DISTRICT),
                int(every.population[row]),
                float(apart[k]),
                float(extra[k]),
                fitting[0],
            )
            towns.append(Town(every.names[row], every.country[row].decode(), lat, lon, *figures))
    return tuple(towns)


def _better_position(grid: Grid, rent: _Rent, least_saving: float) -> BetterPosition | None:
    """Return the node at which the plan is cheapest, if that saves enough."""
    is_promising = grid.is_measured & (grid.values + rent.steps.min() < -least_saving)
    nodes = grid.nodes[is_promising]
    savings = -grid.values[is_promising] - rent.at(nodes)
    if savings.max(initial=0) <= least_saving:
        return None
    first, second = nodes[savings.argmax()].tolist()
    return BetterPosition((first, (second + 180) % 360 - 180 if grid.on_globe else second), float(savings.max()))

"""The search areas of a plan's free facilities. `irs.SearchAreas` adds the ways to show and save them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from irs._io.plans.plan import PlanRecord


class Area(NamedTuple):
    """Where one facility may stand for one level of extra cost."""

    level: float  # as a share of the plan's total cost
    shape: Any  # Shapely's MultiPolygon, in x and y or in longitude and latitude; None if the area has no edge
    size: float | None  # in square units of distance, without circuity


class Town(NamedTuple):
    """A town in a search area, and what the plan costs more at most if the facility stands there."""

    name: str
    country: str
    lat: float
    lon: float
    is_district: bool  # it lies in the core of a much larger town
    population: int
    distance: float  # in a straight line from the facility's position in the plan
    extra_cost: float
    level: float  # of the smallest area that holds it


class BetterPosition(NamedTuple):
    """A position at which the plan is cheaper than it is."""

    position: tuple[float, float]
    saving: float


@dataclass(frozen=True)
class FacilityAreas:
    """The search areas of one facility, the smallest level first, and the towns in them, the cheapest first."""

    facility: str
    areas: tuple[Area, ...]
    towns: tuple[Town, ...]
    better: BetterPosition | None
    is_exact: bool  # no limit binds within the areas, so each cost is the least possible
    is_cut_short: bool  # the time limit ended the trials, so the areas may be much smaller than the true ones

    @property
    def has_contour(self) -> bool:
        """Tell whether any of the areas has an outline to draw."""
        return any(area.size for area in self.areas)


@dataclass(frozen=True, repr=False)
class SearchAreasRecord:
    plan: PlanRecord
    levels: tuple[float, ...]
    facilities: tuple[FacilityAreas, ...]

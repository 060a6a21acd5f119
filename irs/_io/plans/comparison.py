"""Plans of one instance, side by side. `irs.Comparison` adds the ways to show and save them."""

from dataclasses import dataclass
from typing import Generic

from irs._io.plans.sweep import P_co


@dataclass(frozen=True, repr=False)
class ComparisonRecord(Generic[P_co]):
    names: tuple[str, ...]
    results: tuple[P_co, ...]  # the first is the base


@dataclass(frozen=True, repr=False)
class OutagesRecord(ComparisonRecord[P_co]):
    """The plan, and then its network after each loss, the worst first."""

    lost: tuple[str, ...] = ()  # the id of the facility that each case loses
    extra_costs: tuple[float, ...] = ()  # what each loss adds to the cost
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class RoadmapRecord(ComparisonRecord[P_co]):
    """The first plan, and then the network after each step. If no order was found, it has the two plans alone."""

    changes: tuple[tuple[str, str], ...] = ()  # "open" or "close", and the facility's id
    exact: bool = True  # whether the order is proved best, or it is proved that no order exists
    reason: str | None = None  # why there is no order
    notes: tuple[str, ...] = ()
    one_off_costs: tuple[float, ...] = ()  # of each step's own opening or closing, spread over the years


@dataclass(frozen=True)
class Alternative(Generic[P_co]):
    """The best plan that was found without one facility, or else a result that says why there is none."""

    facility: str  # its id in the plan
    plan: P_co  # a facility that both plans have keeps its id
    # No plan without the facility has a lower cost, or greatest distance if that is the objective. The plan itself
    # claims no bound, as this one does not hold for the whole study.
    lower_bound: float | None = None
    radius: float | None = None  # of the circle that is barred around a free facility
    opened: tuple[str, ...] = ()  # the ids of the facilities that the plan lacks, the nearest first
    closed: tuple[str, ...] = ()  # the ids of the plan's facilities that this one lacks, the barred one first
    distance: float | None = None  # from the barred facility to the first that is opened


@dataclass(frozen=True, repr=False)
class AlternativesRecord(ComparisonRecord[P_co]):
    """The plan, and then each alternative that has a plan."""

    alternatives: tuple[Alternative[P_co], ...] = ()  # the cheapest first, and those without a plan last
    interrupted: bool = False
    notes: tuple[str, ...] = ()

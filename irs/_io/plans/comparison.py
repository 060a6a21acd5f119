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

"""Work out how the cases of a sweep differ: the cost of a step in service, and the spread between searches."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from irs._io.plans.plan import PlanRecord

# A step is clear if the bounds confine it to this share of itself, or else to this share of the total cost.
_CLEAR_OF_STEP, _CLEAR_OF_TOTAL = 0.5, 1e-4


@dataclass(frozen=True)
class ServiceStep:
    """The cost of one unit of tighter service: between two plans, and the range between the best possible plans."""

    cost: float
    least: float
    most: float
    is_clear: bool  # the range is narrow enough for `cost` to mean something

    @classmethod
    def of(cls, looser: PlanRecord, tighter: PlanRecord, units: float) -> "ServiceStep":
        """Compare two plans whose service differs by so many units. Without a lower bound, 0 is one."""
        assert looser.cost is not None and tighter.cost is not None
        rise = tighter.cost.total - looser.cost.total
        least = max((tighter.lower_bound or 0) - looser.cost.total, 0.0)  # tighter service is never cheaper
        most = max(tighter.cost.total - (looser.lower_bound or 0), least)
        is_clear = most - least <= max(_CLEAR_OF_STEP * rise, _CLEAR_OF_TOTAL * tighter.cost.total)
        return cls(rise / units, least / units, most / units, is_clear)


@dataclass(frozen=True)
class Spread:
    """How far several searches of one problem end apart."""

    least: float
    median: float
    most: float
    failed: int  # how many found no plan
    of_distance: bool  # the figures are greatest distances, as that is the objective, and not costs

    @classmethod
    def of(cls, results: Sequence[PlanRecord]) -> "Spread | None":
        """Return the spread of the results, or None if none has a plan."""
        values = [one.objective["value"] if one.objective else one.cost.total for one in results if one.cost]
        if not values:
            return None
        of_distance = any(one.objective for one in results)
        return cls(min(values), statistics.median(values), max(values), len(results) - len(values), of_distance)

    @property
    def share(self) -> float:
        """Return the distance from the least to the greatest, as a share of the least."""
        return (self.most - self.least) / (self.least or self.most or 1.0)

"""What a solve tells its caller, while it runs and when it has ended. Costs are in the user's units."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import Cost, audit


@dataclass(frozen=True)
class CheckedPlan:
    """A layout that has passed the check against its instance, with the cost that the check found."""

    layout: Layout
    cost_parts: Cost
    feasible = True

    @property
    def cost(self) -> float:
        return self.cost_parts.total

    @property
    def rank(self) -> tuple[float, float]:
        """Return the violation, which is zero, and the cost. A run keeps the plan of lowest rank."""
        return 0.0, self.cost


def cheapest_valid(instance: Instance, layouts: Iterable[Layout | None]) -> CheckedPlan | None:
    """Return the cheapest of the layouts that keep every rule; of equal ones, the first."""
    checks = ((layout, audit(instance, layout)) for layout in layouts if layout is not None)
    valid = (CheckedPlan(layout, check.cost) for layout, check in checks if check.ok and check.cost)
    return min(valid, key=lambda plan: plan.cost, default=None)


@dataclass(frozen=True)
class SolveSnapshot:
    """The state of a solve that is under way."""

    seconds: float
    iterations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None
    layout: Callable[[], Layout | None]  # works out the plan of that cost, which takes time on a large instance
    greatest_distance: float | None = None


Report = Callable[[SolveSnapshot], object] | None


@dataclass(frozen=True, kw_only=True)
class SolveOutcome:
    """A checked plan with what is proved of it, or else the reason why there is no plan."""

    plan: CheckedPlan | None = None
    lower_bound: float | None = None  # on the cost
    distance_bound: float | None = None  # on the greatest distance, where that is the objective
    infeasible: bool = False  # it is proved that there is no plan
    reason: str | None = None
    stop_reason: str | None = None
    iterations: int = 0
    history: tuple[tuple[float, float], ...] = ()  # the seconds and the cost of each improvement
    notes: tuple[str, ...] = ()
    regret: Mapping[str, Any] | None = None  # as a result holds it

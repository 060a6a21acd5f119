"""Work out what a plan with periods or scenarios pays in each period, and what it saves against another network."""

from collections.abc import Sequence

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.cases import required_horizon
from dsl.instance import Instance
from dsl.rules.audit import Cost, investments, objective_cost, scenario_costs, weighted_cost
from dsl.timeline import Timeline

_ROUNDING = 1e-9  # of a total


class CashFlow:
    """The costs of a timeline by period. They are expected costs, or for `worst_case` those of the dearest scenario."""

    def __init__(
        self, instance: Instance, timeline: Timeline, case_costs: Sequence[Cost], weights: Floats | None = None
    ) -> None:
        """Take one year's cost of each case, and any `weights` of the scenarios in place of the objective's."""
        self.horizon = horizon = required_horizon(instance)
        count = len(horizon.scenarios)
        self.by_scenario = scenario_costs(instance, timeline, case_costs)
        self.total = objective_cost(instance, self.by_scenario)
        self.dearest = int(np.argmax([cost.total for cost in self.by_scenario]))
        self.weights: Floats = horizon.probability  # how much each scenario counts
        if instance.objective == "worst_case":
            self.weights = (np.arange(count) == self.dearest).astype(float)
        if weights is not None:
            self.weights = weights
        starts = range(0, len(case_costs), count)
        self.yearly = [weighted_cost(case_costs[first : first + count], self.weights) for first in starts]
        self.invested = investments(instance, timeline)
        self.running = horizon.length * [cost.total for cost in self.yearly]  # over the whole of each period
        self.investment = np.array([cost.total for cost in self.invested])
        self.present = horizon.discount * (self.running + self.investment)


class Saving:
    """What one cash flow saves against a base, in present values.

    It is NaN in each period that is not `comparable`, and the cumulative saving is NaN from the first such period on.
    """

    def __init__(self, base: CashFlow, own: CashFlow, comparable: Flags) -> None:
        self._base, self._own = base, own
        self.by_period = np.where(comparable, base.present - own.present, np.nan)
        self.cumulative = np.cumsum(self.by_period)
        self.known_periods = int(np.isfinite(self.cumulative).sum())
        self.total = float(self.cumulative[-1]) if comparable.all() else None

    @property
    def payback(self) -> tuple[int, float] | None:
        """Return the period and the number of years from which the cumulative saving is never negative again.

        An investment is paid at the start of its period, and running costs are spread evenly over the period.
        Return None if the saving is negative at the end of the known periods.
        """
        horizon, noise = self._own.horizon, _ROUNDING * self._own.total.total
        if not self.known_periods or self.cumulative[self.known_periods - 1] < -noise:
            return None
        running = horizon.discount * (self._base.running - self._own.running)
        at_start = self.cumulative - running
        if not len(behind := np.flatnonzero(np.minimum(at_start, self.cumulative) < -noise)):
            return 0, 0.0
        period = int(behind[-1])
        if self.cumulative[period] < -noise:  # the base's investment at the start of the next period turns the balance
            return period + 1, float(horizon.start[period + 1])
        return period, float(horizon.start[period] - horizon.length[period] * at_start[period] / running[period])

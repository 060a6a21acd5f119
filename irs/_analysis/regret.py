"""What uncertainty costs: a plan against the best for each scenario alone, and against the plan for the mean."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance, has_cases
from dsl.layout import Layout, facility_ids
from dsl.network import NetworkPlan
from dsl.one_scenario import in_scenario, on_average
from dsl.rules.audit import audit, cost_of, scenario_costs
from dsl.timeline import Timeline
from irs._analysis.alternatives import all_facilities
from irs._analysis.cases import kept
from irs._analysis.matching import counterparts, place_numbers
from irs._io.plans.names import facility_names
from irs._solve.least_cost import least_cost
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, SolveOutcome
from irs._solve.runtime.run import OPTIMAL_GAP

_SAME_PLACE = 0.5  # a free facility is the same choice if it is within this share of the mean delivery distance


class RegretSolves:
    """Solve for the mean and for each scenario, each from the plan, and share the time until `deadline` among them."""

    def __init__(self, instance: Instance, plan: CheckedPlan, options: Options, deadline: float) -> None:
        self.plan, self.is_interrupted = plan, False  # the plan is replaced if that for the mean proves cheaper
        self._instance, self._deadline, self._horizon = instance, deadline, required_horizon(instance)
        self._options = replace(options, start=None, may_stall=True)

    def record(self) -> dict[str, Any]:
        """Return the `regret` of a plan. docs/reference/outputs.md has its form."""
        mean, scenarios = self._against_the_mean(), range(len(self._horizon.scenarios))
        cases = zip(cases_of(self._instance), self.plan.layout.cases, strict=True)
        yearly = [cost_of(NetworkPlan(case.instance, own)) for case, own in cases]
        costs = scenario_costs(self._instance, Timeline.of(self._instance, self.plan.layout), yearly)
        rows = [self._against_the_best(scenario, costs[scenario].total) for scenario in scenarios]
        ids, common = Timeline.of(self._instance, self.plan.layout).ids, None
        if all(row["best_cost"] is not None for row in rows):
            common = [name for name in ids if all(name in row["shared"] for row in rows)]
        return {"scenarios": rows, "in_every_scenario": common, "mean": mean}

    def _against_the_mean(self) -> dict[str, Any] | None:
        """Plan for the mean, and then keep those facilities in every scenario."""
        instance = self._instance
        if self._is_too_late():
            return None
        mean = on_average(instance)
        start = kept(mean, Timeline.of(instance, self.plan.layout), self._options.threads)
        outcome = self._solved(mean, start, turns=len(self._horizon.scenarios) + 1)
        if outcome.plan is None:
            return None
        own = outcome.plan.layout
        timeline = Timeline.of(mean, own) if own.cases else Timeline.steady(instance, own)
        check = audit(instance, layout := kept(instance, timeline, self._options.threads))
        if not check.ok or check.cost is None:
            return {"cost": None, "saving": None, "reason": check.violations[0]}
        if check.cost.total < self.plan.cost * (1 - OPTIMAL_GAP):
            self.plan = CheckedPlan(layout, check.cost)
        return {"cost": check.cost.total, "saving": _difference(check.cost.total, self.plan.cost), "reason": None}

    def _against_the_best(self, scenario: int, cost: float) -> dict[str, Any]:
        """Solve for one scenario alone, and return its row of the record. `cost` is the plan's in that scenario."""
        row: dict[str, Any] = {"scenario": self._horizon.scenarios[scenario], "cost": cost}
        row |= {"best_cost": None, "lower_bound": None, "regret": None, "shared": [], "others": []}
        if self._is_too_late():
            return row
        count, alone = len(self._horizon.scenarios), in_scenario(self._instance, scenario)
        start = Layout.of_cases(self.plan.layout.cases[scenario::count])
        outcome = self._solved(alone, start, turns=count - scenario)
        if outcome.plan is None or self.is_interrupted:
            return row
        regret = _difference(cost, outcome.plan.cost)
        best = outcome.plan.layout if regret else start  # of equal plans, the planner would keep this one
        ordinary, ours = all_facilities(alone, start)
        theirs = all_facilities(alone, best)[1] if best.cases else best
        old, new = place_numbers(ordinary, ours, theirs, _SAME_PLACE)
        return row | {
            "best_cost": cost - regret,
            "lower_bound": None if outcome.lower_bound is None else min(outcome.lower_bound, cost - regret),
            "regret": regret,
            "shared": np.array(facility_ids(alone, ours), object)[counterparts(new, old) >= 0].tolist(),
            "others": np.array(facility_names(alone, theirs), object)[counterparts(old, new) < 0].tolist(),
        }

    def _solved(self, instance: Instance, start: Layout, turns: int) -> SolveOutcome:
        """Solve a study of one scenario in its share of the time. Without periods, that is an ordinary study."""
        if not self._horizon.has_periods:
            instance, start = cases_of(instance)[0].instance, start.cases[0]
        seconds = (self._deadline - (began := time.monotonic())) / turns
        executor = self._options.executor if has_cases(instance) else None
        options = replace(self._options, time_limit=max(seconds, 0) if seconds < math.inf else None, executor=executor)
        outcome = least_cost(instance, options, None, began, start)
        self.is_interrupted |= outcome.stop_reason == "interrupted"
        return outcome

    def _is_too_late(self) -> bool:
        return self.is_interrupted or time.monotonic() >= self._deadline


def _difference(dearer: float, cheaper: float) -> float:
    """Return the difference between two costs, or 0 if it is within the tolerance of a proof."""
    return dearer - cheaper if dearer - cheaper > OPTIMAL_GAP * dearer else 0.0

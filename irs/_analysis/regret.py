"""What uncertainty costs: a plan against the best for each scenario alone, and against the plan for the mean."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.cases import cases_of, required_horizon
from dsl.errors import figure
from dsl.instance import Instance, has_cases, is_existing
from dsl.layout import Layout, facility_ids
from dsl.network import NetworkPlan
from dsl.one_scenario import in_scenario, on_average
from dsl.rules.audit import audit, cost_of, scenario_costs
from dsl.timeline import Timeline
from dsl.wording import case_in_words
from irs._analysis.alternatives import all_facilities
from irs._analysis.cases import attempts_by_case, excess_demands
from irs._analysis.matching import counterparts, place_numbers
from irs._io.plans.names import facility_names
from irs._solve.least_cost import least_cost
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, SolveOutcome
from irs._solve.runtime.remote import available_cores
from irs._solve.runtime.run import OPTIMAL_GAP

_SAME_PLACE = 0.5  # a free facility is the same choice if it is within this share of the mean delivery distance


class RegretSolves:
    """Solve for each scenario and for the mean, each from the plan, and share the time until `deadline` among them."""

    def __init__(self, instance: Instance, plan: CheckedPlan, options: Options, deadline: float) -> None:
        self.plan, self.is_interrupted = plan, False  # the plan is replaced if that for the mean proves cheaper
        self._instance, self._deadline, self._horizon = instance, deadline, required_horizon(instance)
        self._options = replace(options, start=None, may_stall=True)

    def record(self) -> dict[str, Any]:
        """Return the `regret` of a plan. docs/reference/outputs.md has its form."""
        outcomes = [self._best_for(scenario) for scenario in range(len(self._horizon.scenarios))]
        mean = self._against_the_mean()
        timeline = Timeline.of(self._instance, self.plan.layout)
        cases = zip(cases_of(self._instance), self.plan.layout.cases, strict=True)
        costs = scenario_costs(
            self._instance, timeline, [cost_of(NetworkPlan(one.instance, own)) for one, own in cases]
        )
        rows = [self._against_the_best(k, costs[k].total, outcome) for k, outcome in enumerate(outcomes)]
        common = None
        if all(row["best_cost"] is not None for row in rows):
            common = [name for name in timeline.ids if all(name in row["shared"] for row in rows)]
        return {"scenarios": rows, "in_every_scenario": common, "mean": mean}

    def _best_for(self, scenario: int) -> SolveOutcome | None:
        """Solve for one scenario alone. The mean is left as much time as two scenarios, as its plan is priced too."""
        if self._is_too_late():
            return None
        outcome = self._solved(*self._alone(scenario), turns=len(self._horizon.scenarios) - scenario + 2)
        return None if self.is_interrupted else outcome

    def _alone(self, scenario: int) -> tuple[Instance, Layout]:
        """Return the study and the plan with only one scenario."""
        cases = self.plan.layout.cases[scenario :: len(self._horizon.scenarios)]
        return in_scenario(self._instance, scenario), Layout.of_cases(cases)

    def _against_the_mean(self) -> dict[str, Any] | None:
        """Plan for the mean, and then keep those facilities in every scenario."""
        instance, mean = self._instance, on_average(self._instance)
        if (start := self._kept(mean, Timeline.of(instance, self.plan.layout))) is None:
            return None
        if (best := self._solved(mean, start, turns=2).plan) is None:
            return None
        if (ours := audit(mean, start)).ok and ours.cost and not _difference(ours.cost.total, best.cost):
            return {"cost": self.plan.cost, "saving": 0.0, "reason": None}
        timeline = Timeline.of(mean, best.layout) if best.layout.cases else Timeline.steady(instance, best.layout)
        for case, excess in zip(cases_of(instance), excess_demands(instance, timeline), strict=True):
            if excess:
                reason = f"in {case_in_words(case.ids)}: it has no room for {figure(excess)} of the demand"
                return {"cost": None, "saving": None, "reason": reason}
        if (layout := self._kept(instance, timeline)) is None:
            return None
        if not (check := audit(instance, layout)).ok or check.cost is None:
            return {"cost": None, "saving": None, "reason": check.violations[0]}
        if check.cost.total < self.plan.cost * (1 - OPTIMAL_GAP):
            self.plan = CheckedPlan(layout, check.cost)
        return {"cost": check.cost.total, "saving": _difference(check.cost.total, self.plan.cost), "reason": None}

    def _kept(self, instance: Instance, timeline: Timeline) -> Layout | None:
        """Allocate every case to a timeline, a few at a time. Return None if the time runs out first."""
        layouts, threads = list[Layout](), self._options.threads or available_cores()
        for first in range(0, len(cases := cases_of(instance)), threads):
            if self._is_too_late():
                return None
            attempts = attempts_by_case(instance, timeline, threads, cases=cases[first : first + threads])
            layouts += [one.layout for one in attempts]
        return Layout.of_cases(layouts)

    def _against_the_best(self, scenario: int, cost: float, outcome: SolveOutcome | None) -> dict[str, Any]:
        """Return a scenario's row of the record, from the solve for it alone. `cost` is the plan's in that scenario."""
        row: dict[str, Any] = {"scenario": self._horizon.scenarios[scenario], "cost": cost}
        row |= {"best_cost": None, "lower_bound": None, "regret": None, "shared": [], "others": [], "rescheduled": {}}
        if outcome is None or outcome.plan is None:
            return row
        regret, (alone, own) = _difference(cost, outcome.plan.cost), self._alone(scenario)
        best = outcome.plan.layout if regret else own  # of equal plans, the planner would keep this one
        ordinary, ours = all_facilities(alone, own)
        theirs = all_facilities(alone, best)[1] if best.cases else best
        old, new = place_numbers(ordinary, ours, theirs, _SAME_PLACE)
        their_ids = facility_ids(alone, theirs)
        pairs = zip(facility_ids(alone, ours), counterparts(new, old).tolist(), strict=True)
        shared = {name: their_ids[k] for name, k in pairs if k >= 0}
        if self._horizon.has_periods:
            before, after = _periods_of_change(alone, own), _periods_of_change(alone, best)
            row["rescheduled"] = {name: after[same] for name, same in shared.items() if before[name] != after[same]}
        return row | {
            "best_cost": cost - regret,
            "lower_bound": None if outcome.lower_bound is None else min(outcome.lower_bound, cost - regret),
            "regret": regret,
            "shared": list(shared),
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


def _periods_of_change(instance: Instance, plan: Layout) -> dict[str, str | None]:
    """Return, by id, the period in which a new facility opens or an existing one closes, or None if it never does."""
    timeline, periods = Timeline.of(instance, plan), required_horizon(instance).periods
    has_changed = (timeline.is_open != is_existing(instance)[timeline.types]).T
    changes = zip(timeline.ids, has_changed, strict=True)
    return {name: periods[int(own.argmax())] if own.any() else None for name, own in changes}


def _difference(dearer: float, cheaper: float) -> float:
    """Return the difference between two costs, or 0 if it is within the tolerance of a proof."""
    return dearer - cheaper if dearer - cheaper > OPTIMAL_GAP * dearer else 0.0

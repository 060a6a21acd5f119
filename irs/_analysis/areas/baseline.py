"""The plan against which moves are priced, and how the costs of its cases add up to an extra cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Floats
from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance, has_cases, limited
from dsl.layout import Layout
from dsl.lowering.tiers import for_types
from dsl.network import NetworkPlan
from dsl.rules.audit import cost_of, scenario_costs
from dsl.timeline import Timeline
from irs._analysis.areas.moving import without_fixed
from irs._analysis.given import Binding, Given
from irs._io.plans.naming import objective_of


@dataclass(frozen=True)
class WeightedCase:
    """A case of a plan, or a whole ordinary plan."""

    given: Given  # its layout has the plan's flows
    cost: float  # without the fixed costs
    years: float  # the discounted years for which it stands in its scenario
    scenario: int


@dataclass(frozen=True)
class Baseline:
    """The plan against which every move is priced."""

    instance: Instance
    cases: list[WeightedCase]
    scenario_totals: Floats

    @classmethod
    def of(cls, instance: Instance, layout: Layout) -> "Baseline":
        """Price each case of a plan. Under `greatest_distance`, the plan's longest delivery becomes a limit."""
        if not has_cases(instance):
            cost = cost_of(NetworkPlan(instance, layout))
            given = _given(instance, layout, Binding(), instance, layout)
            return cls(instance, [WeightedCase(given, without_fixed(cost), 1.0, 0)], np.array([cost.total]))
        years, cases, costs = required_horizon(instance).year_weight, [], []
        for case, own in zip(cases_of(instance), layout.cases, strict=True):
            costs.append(cost_of(NetworkPlan(case.instance, own)))
            given = _given(case.instance, own, Binding(buys=False, plan_limits=False), instance, layout)
            cases.append(WeightedCase(given, without_fixed(costs[-1]), years[case.period], case.scenario))
        totals = [cost.total for cost in scenario_costs(instance, Timeline.of(instance, layout), costs)]
        return cls(instance, cases, np.array(totals))

    def extra(self, cases: Sequence[WeightedCase], costs: Floats) -> Floats:
        """Turn positions x cases of yearly costs into what each position adds to the objective."""
        changes = np.zeros((len(costs), len(self.scenario_totals)))
        for case, cost in zip(cases, np.nan_to_num(costs, posinf=0).T, strict=True):
            changes[:, case.scenario] += case.years * (cost - case.cost)
        if self.instance.objective == "worst_case":
            extra = (changes + self.scenario_totals - self.scenario_totals.max()).max(axis=1)
        else:
            extra = changes @ (required_horizon(self.instance).probability if has_cases(self.instance) else [1.0])
        return np.where(np.isinf(costs).any(axis=1), np.inf, extra)


def _given(instance: Instance, layout: Layout, binding: Binding, study: Instance, plan: Layout) -> Given:
    if study.objective == "greatest_distance" and (objective := objective_of(study, plan)):
        instance = limited(instance, objective["value"], every_link=True)
    return Given(instance, replace(layout, places=for_types(instance, layout.places, layout.types)), binding)

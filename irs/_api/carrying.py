"""Reusing the plan of one run of a sweep in another run."""

from dataclasses import replace
from functools import partial

import numpy as np

from dsl.instance import Instance, has_cases, is_optional, tiers_of
from irs._api.outcome import best_valid, rank, with_bound, with_objective_bound
from irs._api.result import Result
from irs._io.plans.naming import numbered
from irs._io.plans.places import located
from irs._io.plans.plan import PlanRecord
from irs._solve.infeasibility.quick_tests import plain_reason
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.ties import nearest_of_equals
from irs._solve.translation.translation import Translation


def carried_over(instance: Instance, plans: list[PlanRecord]) -> Result | None:
    """Return the best of some plans that keeps this instance's rules. Further facilities that must open stand idle."""
    layouts, count = [], instance.facilities["count"]
    for layout, _ in (numbered(instance, plan) for plan in plans if plan.assignment):
        if layout is None or ((opened := np.bincount(layout.types, minlength=len(count))) > count).any():
            continue
        layouts.append(layout)
        if layout.cases:
            continue
        lacking = ((opened < count) & ~is_optional(instance)).any() and not layout.flows.is_split
        if lacking and tiers_of(instance) is None and not plain_reason(translation := Translation.of(instance)):
            inner = translation.restatement.from_user(layout) if translation.restatement else layout
            if (inner.assignment[instance.customers.rows :] >= 0).all():  # every required site is open
                layouts.append(translation.stated_layout(translation.plan(inner)))
    return best_valid(instance, layouts, None if has_cases(instance) else partial(nearest_of_equals, instance))


def beats(plan: Result | None, result: Result) -> bool:
    """Tell whether a carried plan is better than a run's own result."""
    if plan is None or plan.cost is None or result.cost is None:
        return bool(plan and plan.cost)
    return rank(plan.objective, plan.cost) < rank(result.objective, result.cost)


def with_plan(result: Result, plan: Result) -> Result:
    """Return a run's result with a better plan in place of its own. The bound stays if it still holds."""
    assert plan.cost is not None and result.instance is not None
    total, bound = plan.cost.total, result.lower_bound
    better = replace(
        result,
        status="feasible",
        reason=None,
        lower_bound=None,
        gap=None,
        cost=plan.cost,
        facilities=plan.facilities,
        assignment=plan.assignment,
        service=plan.service,
        flows=plan.flows,
        inbound_flows=plan.inbound_flows,
        transfer_flows=plan.transfer_flows,
        demand_factor=plan.demand_factor,
        emissions=plan.emissions,
        cases=plan.cases,
        regret=None,
        history=(*result.history, (result.run["seconds"], total)),
    )
    holds = bound is not None and bound <= total * (1 + OPTIMAL_GAP)
    if plan.objective:
        better = with_objective_bound(better, result.objective["lower_bound"] if result.objective else None)
    return located(with_bound(better, bound if holds else None), result.instance)

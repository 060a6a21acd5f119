"""Choose the one case that stands for a plan with periods or scenarios, where a report has many such plans."""

from dataclasses import replace

from dsl.cases import cases_of
from dsl.instance import horizon_of
from irs._io.plans.plan import PlanRecord


def final_case(plan: PlanRecord) -> PlanRecord:
    """Return a plan's last period in the likeliest scenario, with its search and its proof. Others stay as they are."""
    if not plan.cases or plan.instance is None or (horizon := horizon_of(plan.instance)) is None:
        return plan
    case = cases_of(plan.instance)[horizon.final_case]
    own = next(one for one in plan.cases if one.case_ids == case.ids)
    search = {name: getattr(plan, name) for name in ("status", "stop_reason", "lower_bound", "gap", "run", "notes")}
    return replace(own, **search, objective=plan.objective, history=plan.history, instance=case.instance)

"""Choose the one case that stands for a plan with periods or scenarios, where a report has many such plans."""

from collections.abc import Sequence
from dataclasses import replace

from dsl.cases import cases_of
from dsl.instance import horizon_of
from irs._io.plans.plan import PlanRecord, instance_of
from irs._report.figures.view import View, units_of


def final_views(plans: Sequence[PlanRecord]) -> list[View]:
    """Return a view of each plan's `final_case`, with the units that they share."""
    views = [View(final_case(plan)) for plan in plans]
    if views:
        units = units_of(views)
        if instance_of(plans[0]).periods is not None:
            units = replace(units, period=units.period or "year")
        for view in views:
            view.units = units
    return views


def final_case(plan: PlanRecord) -> PlanRecord:
    """Return a plan's last period in the likeliest scenario, with its search and its proof. Others stay as they are."""
    if not plan.cases or plan.instance is None or (horizon := horizon_of(plan.instance)) is None:
        return plan
    case = cases_of(plan.instance)[horizon.final_case]
    own = next(one for one in plan.cases if one.case_ids == case.ids)
    search = {name: getattr(plan, name) for name in ("status", "stop_reason", "lower_bound", "gap", "notes")}
    search["run"] = {key: value for key, value in plan.run.items() if key != "saved_cost"}  # that is no yearly cost
    return replace(own, **search, objective=plan.objective, history=plan.history, instance=case.instance)

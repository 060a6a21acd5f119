"""Building a `Result` from a solver's layouts, with a checked cost, a bound and a status."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dsl.cases import cases_of
from dsl.errors import InputError, Place
from dsl.instance import Instance, has_cases
from dsl.layout import Layout
from dsl.network import NetworkPlan
from dsl.rules.audit import Check, Cost, audit, cost_of, emissions_of
from irs._api.result import Result
from irs._io.plans.cases import in_order
from irs._io.plans.check import false_claims, false_objective
from irs._io.plans.flows import named_flows, named_inbound, named_transfers
from irs._io.plans.naming import is_complete, named, numbered, objective_of, service_reached
from irs._io.plans.places import located
from irs._io.plans.plan import instance_of
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._version import VERSION


def best_valid(
    instance: Instance, layouts: list[Layout], finish: Callable[[Layout], Layout] | None = None
) -> Result | None:
    """Return the best of the layouts that pass the check, or None if none does.

    `finish` may replace the best layout by an equally good one, which is checked in its turn.
    """
    checks = [(audit(instance, layout), layout) for layout in layouts]
    valid = [(found.cost, layout) for found, layout in checks if found.ok and found.cost is not None]
    if not valid:
        return None
    cost, layout = min(valid, key=lambda pair: rank(objective_of(instance, pair[1]), pair[0]))
    if finish is not None and (finished := finish(layout)) is not layout:
        return best_valid(instance, [finished]) or result_of(instance, layout, cost)
    return result_of(instance, layout, cost)


def rank(objective: Mapping[str, Any] | None, cost: Cost) -> tuple[float, float]:
    """Return a key that sorts better plans first. Greatest distances that differ only by rounding count as equal."""
    return float(f"{objective['value']:.7g}") if objective else 0.0, cost.total


def result_of(instance: Instance, layout: Layout, cost: Cost) -> Result:
    """Turn a checked layout into a result that claims no bound."""
    if has_cases(instance):
        cases = tuple(
            replace(result_of(case.instance, own, cost_of(NetworkPlan(case.instance, own))), **case.ids)  # type: ignore[arg-type]
            for case, own in zip(cases_of(instance), layout.cases, strict=True)
        )
        whole: dict[str, Any] = {"cost": cost, "objective": objective_of(instance, layout), "instance": instance}
        whole["emissions"] = emissions_of(instance, layout)
        return replace(cases[0], cases=cases, period=None, scenario=None, **whole)
    facilities, assignment = named(instance, layout)
    service = service_reached(instance, layout)
    flows, inbound = named_flows(instance, layout), named_inbound(instance, layout)
    transfers = named_transfers(instance, layout)
    return Result(
        status="feasible",
        cost=cost,
        emissions=emissions_of(instance, layout),
        facilities=facilities,
        assignment=assignment,
        flows=flows,
        inbound_flows=inbound,
        transfer_flows=transfers,
        demand_factor=instance.demand_factor if flows or inbound or transfers else 1.0,
        service=service,
        objective=objective_of(instance, layout),
        instance=instance,
    )


def repriced(instance: Instance, plan: Result, source: str) -> tuple[Result, list[str]]:
    """Return a saved plan as the instance prices it, and the rules that it breaks. `source` names it in an error.

    If the plan has been edited, its bound and its status no longer hold, and are removed.
    """
    layout, faults = numbered(instance, plan)
    if layout is None or faults or not is_complete(instance, plan, layout):
        raise InputError(f"this plan does not fit the instance: {faults[0]}", Place(source))
    found = audit(instance, layout, [one.id for one in plan.facilities])
    if plan.cost is None or not found.ok or false_claims(plan, found):
        plan = unproved(plan, found.ok)
    objective = objective_of(instance, layout)
    if objective and plan.objective and not false_objective(instance, plan, layout):
        objective = plan.objective
    elif objective or plan.objective:
        plan = unproved(plan, found.ok)
    saved = in_order(instance, plan)[0]
    cases = [repriced(case.instance, own, source)[0] for case, own in zip(cases_of(instance), saved, strict=True)]
    if any(own.cost and false_claims(own, Check(now.cost, [])) for own, now in zip(saved, cases, strict=True)):
        plan = unproved(plan, found.ok)  # the total can hide this, as with worst_case
    plan = replace(plan, cases=tuple(cases))
    service = plan.cases[0].service if plan.cases else service_reached(instance, layout)
    plan = replace(plan, cost=found.cost, objective=objective, service=service, instance=instance)
    plan = replace(plan, emissions=emissions_of(instance, layout))
    return located(plan, instance), found.violations


def unproved(plan: Result, valid: bool) -> Result:
    """Return the plan without any claim about its quality."""
    plan = replace(plan, objective=plan.objective and {**plan.objective, "lower_bound": None})
    return replace(plan, status="feasible" if valid else "unknown", lower_bound=None, gap=None, history=(), regret=None)


def with_bound(result: Result, bound: float | None) -> Result:
    """Add a lower bound on the cost, with the gap and the status that follow."""
    if bound is None or result.cost is None:
        return result
    total = result.cost.total
    gap = max(0.0, (total - bound) / total) if total > 0 else 0.0
    status = "optimal" if gap <= OPTIMAL_GAP else "feasible"
    if result.objective:  # the status is then about the greatest distance
        status = result.status
    return replace(result, lower_bound=min(bound, total), gap=gap, status=status)


def with_objective_bound(result: Result, bound: float | None) -> Result:
    """Add a lower bound on the greatest distance, and set the status by it. A bound above the plan's is dropped."""
    instance = instance_of(result)
    layout = numbered(instance, result)[0]
    assert layout is not None
    objective = objective_of(instance, layout) or {}
    value, holds = objective["value"], bound is not None and bound <= objective["value"] * (1 + OPTIMAL_GAP)
    bound = min(bound or 0.0, value) if holds else None
    status = "optimal" if (bound or 0) >= value * (1 - OPTIMAL_GAP) else "feasible"
    return replace(result, objective={**objective, "lower_bound": bound}, status=status)


def run_record(method: str, seed: int, threads: int, seconds: float, iterations: int) -> dict[str, Any]:
    """Return the `run` of a result."""
    return {
        "method": method,
        "seed": seed,
        "threads": threads,
        "seconds": seconds,
        "iterations": iterations,
        "version": VERSION,
    }

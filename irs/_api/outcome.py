"""From what a solver found to a Result: only checked plans, and only claims that hold."""

from dataclasses import replace
from typing import Any

from dsl.errors import InputError, Place
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import Cost, audit
from irs._api.result import Result
from irs._geo.places import located
from irs._records.check import false_claims
from irs._records.naming import is_complete, named, named_flows, numbered, service_reached
from irs._runtime.run import OPTIMAL_GAP
from irs._version import VERSION


def best_valid(instance: Instance, layouts: list[Layout]) -> Result | None:
    """The cheapest of the layouts that pass the check. Nothing else ever becomes a result."""
    checks = [(audit(instance, layout), layout) for layout in layouts]
    valid = [(found.cost, layout) for found, layout in checks if found.ok and found.cost is not None]
    if not valid:
        return None
    cost, layout = min(valid, key=lambda pair: pair[0].total)
    return result_of(instance, layout, cost)


def result_of(instance: Instance, layout: Layout, cost: Cost) -> Result:
    facilities, assignment = named(instance, layout)
    service = service_reached(instance, layout)
    return Result(
        status="feasible",
        cost=cost,
        facilities=facilities,
        assignment=assignment,
        flows=named_flows(instance, layout),
        service=service,
        instance=instance,
    )


def repriced(instance: Instance, plan: Result, source: str) -> tuple[Result, list[str]]:
    """A saved plan as the instance prices it, and the rules that it breaks. `source` names it in an error.

    If it has been edited, what it said of its quality no longer holds.
    """
    layout, faults = numbered(instance, plan)
    if layout is None or faults or not is_complete(instance, plan, layout):
        raise InputError(f"this plan does not fit the instance: {faults[0]}", Place(source))
    found = audit(instance, layout, [one.id for one in plan.facilities])
    if plan.cost is None or not found.ok or false_claims(plan, found):
        plan = unproved(plan, found.ok)
    plan = replace(plan, cost=found.cost, service=service_reached(instance, layout), instance=instance)
    return located(plan, instance), found.violations


def unproved(plan: Result, valid: bool) -> Result:
    return replace(plan, status="feasible" if valid else "unknown", lower_bound=None, gap=None, history=())


def with_bound(result: Result, bound: float | None) -> Result:
    if bound is None or result.cost is None:
        return result
    total = result.cost.total
    gap = max(0.0, (total - bound) / total) if total > 0 else 0.0
    return replace(
        result, lower_bound=min(bound, total), gap=gap, status="optimal" if gap <= OPTIMAL_GAP else "feasible"
    )


def run_record(method: str, seed: int, threads: int, seconds: float, iterations: int) -> dict[str, Any]:
    return {
        "method": method,
        "seed": seed,
        "threads": threads,
        "seconds": seconds,
        "iterations": iterations,
        "version": VERSION,
    }

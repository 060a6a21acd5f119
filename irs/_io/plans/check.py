"""Checking a plan as a user holds it: its names, its rules, and what it claims of itself."""

import math

from dsl.errors import InputError, figure
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import Check, audit
from irs._io.plans.naming import is_complete, numbered, objective_of
from irs._io.plans.plan import PlanRecord

_COST_TOLERANCE = 1e-7


def check(instance: Instance, result: PlanRecord) -> Check:
    """Recompute the cost of a plan and list every violation, a wrongly stated cost among them."""
    if not isinstance(instance, Instance) or not isinstance(result, PlanRecord):
        raise InputError("check takes an Instance and a Result", hint="read files with irs.load and irs.load_result")
    layout, faults = numbered(instance, result)
    if layout is None or not is_complete(instance, result, layout):
        return Check(None, faults)
    found = audit(instance, layout, [one.id for one in result.facilities])
    return Check(
        found.cost, faults + found.violations + false_claims(result, found) + false_objective(instance, result, layout)
    )


def false_claims(result: PlanRecord, found: Check) -> list[str]:
    assert found.cost is not None
    total, claims = found.cost.total, []
    if result.cost is not None and not math.isclose(result.cost.total, total, rel_tol=_COST_TOLERANCE):
        claims.append(
            f"the plan states a cost of {figure(result.cost.total)}, and costs {figure(total)} "
            '(after an edit by hand, delete its "cost")'
        )
    if result.lower_bound is not None and found.ok and result.lower_bound > total * (1 + _COST_TOLERANCE):
        claims.append(f"the stated lower bound {figure(result.lower_bound)} is above the plan's own cost")
    return claims


def false_objective(instance: Instance, result: PlanRecord, layout: Layout) -> list[str]:
    if result.objective is None or (found := objective_of(instance, layout)) is None:
        return []
    value, claims = found["value"], []
    if not math.isclose(stated := result.objective["value"], value, rel_tol=_COST_TOLERANCE):
        claims.append(
            f"the plan states a greatest distance of {figure(stated)}, and has one of {figure(value)} "
            '(after an edit by hand, delete its "objective")'
        )
    elif (bound := result.objective["lower_bound"] or 0) > value * (1 + _COST_TOLERANCE):
        claims.append(f"the stated lower bound {figure(bound)} is above the plan's own greatest distance")
    return claims

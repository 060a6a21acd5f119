"""Checking a plan as a user holds it: its names, its rules, and what it claims of itself."""

import math

from dsl.errors import InputError, figure
from dsl.instance import Instance
from dsl.rules.audit import Check, audit
from irs._records.naming import is_complete, numbered
from irs._records.plan import PlanRecord

_COST_TOLERANCE = 1e-7


def check(instance: Instance, result: PlanRecord) -> Check:
    """Recompute the cost of a plan and list every violation, a wrongly stated cost among them."""
    if not isinstance(instance, Instance) or not isinstance(result, PlanRecord):
        raise InputError("check takes an Instance and a Result", hint="read files with irs.load and irs.load_result")
    layout, faults = numbered(instance, result)
    if layout is None or not is_complete(instance, result, layout):
        return Check(None, faults)
    found = audit(instance, layout, [one.id for one in result.facilities])
    return Check(found.cost, faults + found.violations + false_claims(result, found))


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

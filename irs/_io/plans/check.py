"""Check a user's plan: its ids, the rules, and the cost and bounds that it states."""

import math

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.findings import Finding, findings_of
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.network import NetworkPlan
from dsl.rules.audit import Check, audit, cost_of, emissions_of
from irs._io.plans.cases import in_order
from irs._io.plans.naming import is_complete, numbered, objective_of
from irs._io.plans.plan import PlanRecord

_COST_TOLERANCE = 1e-7


def check(instance: Instance, result: PlanRecord) -> Check:
    """Recompute the cost of a plan and list every violation, a wrongly stated cost among them."""
    if not isinstance(instance, Instance) or not isinstance(result, PlanRecord):
        raise InputError("check takes an Instance and a Result", hint="read files with irs.load and irs.load_result")
    layout, faults = numbered(instance, result)
    misfits = list(findings_of(faults))
    if layout is None or not is_complete(instance, result, layout):
        return Check(None, misfits)
    found = audit(instance, layout, [one.id for one in result.facilities])
    claims = false_claims(result, found) + false_objective(instance, result, layout)
    claims += _false_emissions(instance, result, layout)
    for case, plan, own in zip(cases_of(instance), in_order(instance, result)[0], layout.cases, strict=True):
        if plan.cost is not None and result.cost is not None:
            priced = Check(cost_of(NetworkPlan(case.instance, own)), [])
            claims += [one.within(**case.ids) for one in false_claims(plan, priced)]
    return Check(found.cost, misfits + found.findings + claims)


def false_claims(result: PlanRecord, found: Check) -> list[Finding]:
    """Return what is wrong with the cost and the lower bound that a plan states."""
    assert found.cost is not None
    total, claims = found.cost.total, []
    if result.cost is not None and not math.isclose(result.cost.total, total, rel_tol=_COST_TOLERANCE):
        claims.append(Finding.of("false_cost", stated=result.cost.total, actual=total))
    if result.lower_bound is not None and found.ok and result.lower_bound > total * (1 + _COST_TOLERANCE):
        claims.append(Finding.of("false_bound", stated=result.lower_bound, actual=total))
    return claims


def _false_emissions(instance: Instance, result: PlanRecord, layout: Layout) -> list[Finding]:
    if result.emissions is None or (actual := emissions_of(instance, layout)) is None:
        return []
    if math.isclose(result.emissions, actual, rel_tol=_COST_TOLERANCE):
        return []
    return [Finding.of("false_emissions", stated=result.emissions, actual=actual)]


def false_objective(instance: Instance, result: PlanRecord, layout: Layout) -> list[Finding]:
    """Return what is wrong with the greatest distance that a plan states, or with its bound on that distance."""
    found = objective_of(instance, layout)
    if result.objective is None or found is None:
        return []
    stated, bound, actual = result.objective["value"], result.objective["lower_bound"] or 0, found["value"]
    if not math.isclose(stated, actual, rel_tol=_COST_TOLERANCE):
        return [Finding.of("false_distance", stated=stated, actual=actual)]
    if bound > actual * (1 + _COST_TOLERANCE):
        return [Finding.of("false_distance_bound", stated=bound, actual=actual)]
    return []

"""Keeping the facilities of a saved plan, and allocating the customers of another study or other cases to them."""

from dataclasses import replace

import numpy as np

from dsl.cases import cases_of, required_horizon
from dsl.errors import InputError, Place
from dsl.findings import finding_of, note
from dsl.instance import Instance, has_cases
from dsl.layout import Layout
from dsl.lowering.demand import may_be_unserved
from dsl.timeline import Timeline
from irs._analysis.allocation import answered
from irs._analysis.attempts import best_or_nearest
from irs._analysis.cases import cheaper_in_each_case, kept
from irs._analysis.given import Given
from irs._io.plans.cases import contradiction
from irs._io.plans.naming import numbered
from irs._io.plans.plan import PlanRecord

# These faults of a saved plan show that it was made for other customers, or for other orders of theirs.
_OTHER_CUSTOMERS = ("unknown_customers", "unassigned", "bad_flow", "not_ordered", "over_demand")


def is_for_other_customers(instance: Instance, plan: PlanRecord) -> bool:
    """Tell whether a plan's allocation cannot serve for an ordinary instance, though its facilities may."""
    if plan.cases:
        return True
    layout, faults = numbered(instance, plan)
    if any(finding_of(one).kind in _OTHER_CUSTOMERS for one in faults):
        return True
    if layout is None or not plan.flows or plan.status not in ("optimal", "feasible") or plan.cost is None:
        return False
    return bool((layout.flows.unserved_shares() > 0)[~may_be_unserved(instance)].any())  # their demand has grown


def allocated_afresh(instance: Instance, plan: PlanRecord, source: str) -> tuple[Layout, list[str]]:
    """Return the best allocation to a plan's facilities, and notes that say what was done. `source` names the plan."""
    if disagreement := contradiction(plan):
        raise InputError(f"this plan contradicts itself: {disagreement}", Place(source))
    if has_cases(instance):
        return _in_each_case(instance, plan, source)
    network = _facilities(instance, plan, source)
    [found] = answered([lambda stop: best_or_nearest(Given(instance, network), stop)], 1)
    if plan.cases:
        return found.layout, [note("one_case_kept", first=plan.cases[0].period or "")]
    ids = set(instance.customers["id"].tolist())
    new, gone = len(ids - plan.assignment.keys()), len(plan.assignment.keys() - ids)
    return found.layout, [note("other_customers", new=new, gone=gone) if new or gone else note("other_orders")]


def _in_each_case(instance: Instance, plan: PlanRecord, source: str) -> tuple[Layout, list[str]]:
    """Give each period the plan's facilities for it. A period that the plan lacks keeps those of the one before."""
    horizon, first = required_horizon(instance), cases_of(instance)[0].instance
    saved = {case.period: case for case in plan.cases}  # the scenarios of a period have the same facilities
    networks, own = list[Layout](), plan
    for period in horizon.periods:
        own = saved.get(period, own)
        networks.append(_facilities(first, own, source))
    layout, notes = kept(instance, Timeline.through(instance, networks)), []
    if saved.keys() - {None} and saved.keys() != set(horizon.periods):
        notes.append(note("other_periods", periods=[one for one in saved if one]))
    as_saved, faults = numbered(instance, plan)
    if as_saved is not None and not faults:  # a long search may have packed the facilities better
        layout = cheaper_in_each_case(instance, as_saved, layout)
    return layout, notes


def _facilities(instance: Instance, plan: PlanRecord, source: str) -> Layout:
    """Return a plan's facilities with their ids and machines, serving nobody."""
    nobody = dict.fromkeys(instance.customers["id"].tolist())
    bare = PlanRecord(status="unknown", facilities=plan.facilities, assignment=nobody, transfer_flows=(), run=plan.run)
    layout, faults = numbered(instance, bare)
    if layout is None or faults:
        raise InputError(f"this plan does not fit the instance: {faults[0]}", Place(source))
    return replace(layout, ids=tuple(one.id for one in plan.facilities)).only(np.arange(len(layout.types)))

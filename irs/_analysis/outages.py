"""The loss of one facility, with nothing moved or bought."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, demands
from dsl.layout import Layout
from dsl.lowering.demand import deliveries_in, lines_of, may_be_unserved, with_deliveries
from dsl.lowering.removal import without_facilities
from dsl.lowering.supply import balanced, drawn_loads
from dsl.lowering.transfers import with_transfers
from dsl.network import NetworkPlan
from dsl.rules.audit import COST_PARTS, Cost, cost_of
from irs._analysis.given import Binding, Given
from irs._analysis.shortage import most_served
from irs._solve.problem.costing import Stop

_BINDING = Binding(service=False, min_load=False, max_emissions=False, plan_limits=False, buys=False, most_served=True)
_SUNK_PARTS = ("fixed", "machines", "one_off")  # a lost facility goes on costing these
_NOISE = 1e-9  # of a cost, or of the demand


class Survivors(NamedTuple):
    """The facilities that are left after a loss, with their customers."""

    layout: Layout
    cost: Cost  # with all that a lost facility still costs
    unserved: float  # the demand that is left out
    reallocated: bool  # if False, no allocation was found, and each customer keeps its facility or is unserved


def after_loss(instance: Instance, plan: Layout, lost: int | None, stop: Stop) -> Survivors:
    """Allocate the customers to all facilities but the lost one, if any.

    A link or a load of the plan stays allowed even if it breaks a rule, since the loss is not its cause.
    """
    unchanged = plan if lost is None else without_facilities(instance, plan, np.array([lost]))
    found = most_served(Given(instance, unchanged, _BINDING, tolerated=unchanged), stop)
    if found is None and lost is not None:
        unchanged = without_facilities(instance, _without_goods_from(instance, plan, lost), np.array([lost]))
    return _network(instance, plan, found or unchanged, reallocated=found is not None)


def _without_goods_from(instance: Instance, plan: Layout, lost: int) -> Layout:
    """Return the plan without the deliveries of any facility that depends on the lost one, and with fewer transfers."""
    if plan.transfers is None:
        return plan
    depends = np.arange(len(plan.types) + 1) == lost  # the last entry is for nobody
    while not depends[supplied := plan.transfers.target[depends[plan.transfers.source]]].all():
        depends[supplied] = True
    sent = deliveries_in(instance, plan)
    facility = np.where(depends[sent.facility], -1, sent.facility)
    return _supplied_as(instance, with_deliveries(instance, plan, sent.line, facility, sent.share), plan)


def with_no_loss(instance: Instance, plan: Layout, stop: Stop) -> Survivors:
    """Return the network that losses are measured against: the plan, or its reallocation where that is better."""
    stated, afresh = _network(instance, plan, plan, reallocated=False), after_loss(instance, plan, None, stop)
    if afresh.unserved != stated.unserved:
        return min(stated, afresh, key=lambda one: one.unserved)
    return afresh if afresh.cost.total < stated.cost.total * (1 - _NOISE) else stated


def extra_cost(instance: Instance, intact: Survivors, left: Survivors) -> float:
    """Return what a loss adds to the cost. Failing a customer that must be served does not count as a saving."""
    layout = intact.layout
    served, still_served = 1 - layout.flows.unserved_shares(), 1 - left.layout.flows.unserved_shares()
    failed = (served > still_served) & ~may_be_unserved(instance)
    not_spent = 0.0
    if failed.any():
        reduced = _delivering_only(
            instance, layout, np.divide(still_served, served, np.ones(len(served)), where=failed)
        )
        not_spent = intact.cost.total - cost_of(NetworkPlan(instance, reduced)).total
    extra = float(left.cost.total + not_spent - intact.cost.total)
    return extra if extra > _NOISE * intact.cost.total else 0.0


def _delivering_only(instance: Instance, layout: Layout, kept: Floats) -> Layout:
    """Return the layout with only a share of each customer's deliveries, and with the flows upstream cut to match."""
    sent, lines = deliveries_in(instance, layout), lines_of(instance)
    share = sent.share * kept[lines.customer[sent.line]]
    line, share = np.tile(sent.line, 2), np.append(share, sent.share - share)
    facility = np.append(sent.facility, np.full(len(sent.line), -1))
    reduced = with_deliveries(instance, layout, line[share > 0], facility[share > 0], share[share > 0])
    return _supplied_as(instance, reduced, layout)


def _supplied_as(instance: Instance, reduced: Layout, layout: Layout) -> Layout:
    """Return `reduced` with the transfers and inbound flows of `layout`, cut to match its smaller deliveries."""
    if layout.transfers is not None:
        reduced = with_transfers(instance, reduced, layout.transfers)
    if layout.inbound is None:
        return reduced
    products = len(lines_of(instance).products)
    return replace(reduced, inbound=balanced(layout.inbound, drawn_loads(instance, reduced), products))


def _network(instance: Instance, plan: Layout, layout: Layout, reallocated: bool) -> Survivors:
    """Price a layout, with the fixed costs, the machines and the one-off costs of the whole plan."""
    left = NetworkPlan(instance, layout)
    own, whole = cost_of(left), cost_of(NetworkPlan(instance, plan))
    parts = {part: getattr(whole if part in _SUNK_PARTS else own, part) for part in COST_PARTS}
    unserved = float(f"{demands(instance) @ left.unserved_shares:.9g}")
    return Survivors(layout, Cost(sum(parts.values()), **parts), unserved, reallocated)

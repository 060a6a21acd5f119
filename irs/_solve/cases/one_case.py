"""Allocate the customers of one case to given facilities with given machines.

The network simplex comes first. Its flows are the answer if they keep every rule at no further cost. Otherwise whole
orders are packed without a compiled model where that is possible, and any other rule is left to Model 2.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.inventory import inventory_costs
from dsl.lowering.nodes import loads
from dsl.network import NetworkPlan
from dsl.rules.audit import audit
from dsl.rules.service_bands import back_up_bands
from dsl.tolerance import exceeds, surely_exceeds
from irs._solve.cases.whole_orders import WholeOrders
from irs._solve.model_search.context import cost_to_beat
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.supported_rules import RELAXED_RULES, may_ignore_all_but
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.opening_flows import OpeningFlows

# SCIP's deterministic seconds and variables at the first effort, and the factor for each further one
_WORK, _VARIABLES, _GROWTH = 0.3, 1000, 3.0
_MOST_EFFORT = 30
_ALLOWANCE = 1e-7
_LEAST_GAIN = 1e-4  # the share of the cost that one turn of `_pooled` must save for another to follow
_FIRST_GAP = 1e-2  # at no effort, SCIP is not called if the rounded relaxation is this near its bound


@dataclass(frozen=True)
class CaseAllocation:
    """The best allocation found for some facilities. Its costs are those of the case's instance, for one year."""

    layout: Layout | None = None
    cost: float = math.inf
    bound: float = -math.inf  # no allocation is cheaper; infinity proves that there is none
    effort: int = -1  # the greatest that has been spent on it

    @property
    def is_settled(self) -> bool:
        """Tell whether the allocation is proved to be the cheapest, or that there is none."""
        return self.bound >= cost_to_beat(self.cost)

    def with_bound(self, bound: float) -> "CaseAllocation":
        """Take a solver's bound, less an allowance for its tolerances, if that is higher."""
        return replace(self, bound=max(self.bound, bound * (1 - _ALLOWANCE)))

    def with_better(self, job: "CaseJob", layout: Layout | None) -> "CaseAllocation":
        """Take the layout, with the job's machines, if it keeps every rule and is cheaper."""
        layout = layout and replace(layout, machines=job.network.machines)
        if layout is None or not (check := audit(job.instance, layout)).ok or check.cost is None:
            return self
        return replace(self, layout=layout, cost=check.cost.total) if check.cost.total < self.cost else self


@dataclass(frozen=True)
class CaseJob:
    """The work of improving one allocation. It is a value, so a distant worker can do it too."""

    instance: Instance
    network: Layout  # the facilities and their machines
    known: CaseAllocation
    effort: int
    seed: int
    seconds: float


def allocate(job: CaseJob, stop: Stop | None = None) -> CaseAllocation:
    """Improve the known allocation, and its bound, with the job's effort."""
    stop = np.zeros(1, np.uint8) if stop is None else stop
    if stop[0] or job.seconds <= 0:
        return job.known
    found = replace(job.known, effort=job.effort)
    if not len(job.network.types):
        found = found.with_better(job, job.network)
        return replace(found, bound=found.cost)
    if _lacks_back_up(job):
        return found.with_bound(math.inf)
    growth = _GROWTH ** min(job.effort, _MOST_EFFORT)
    limits = Limits(time.monotonic() + job.seconds, -1, lambda: bool(stop[0]), job.seed, Budget(_WORK * growth))
    region, is_final = Region.as_built(job.instance, job.network), False
    if may_ignore_all_but(RELAXED_RULES, job.instance) and (job.known.effort < 0 or WholeOrders.suit(job.instance)):
        found, is_final = _by_flows(job, region, found, limits, stop)
        if found.layout and inventory_costs(job.instance).any():
            found = _pooled(job, region, found, limits, stop)
    if not (found.is_settled or is_final or (found.layout and not job.effort) or limits.reached()):
        found = _by_model(job, region, found, limits, stop)
    return replace(found, effort=job.known.effort) if stop[0] else found


def _by_flows(
    job: CaseJob, region: Region, found: CaseAllocation, limits: Limits, stop: Stop
) -> tuple[CaseAllocation, bool]:
    """Solve the flows with every order free to split, and if need be make them whole. Tell if Model 2 is no better."""
    flows = OpeningFlows(network := TieredNetwork.of(region))
    if _is_plainly_short(flows):
        return found.with_bound(math.inf), True
    solver, is_open = flows.tables.solver(), np.ones(flows.size, bool)
    prices, arcs = solver.solve_for(is_open, flows.capacity), solver.arcs()
    standing = network.arrays.constant + flows.fixed_cost.sum()
    if solver.shortage:
        return found, False
    if flows.are_exact and solver.are_finished:
        found = found.with_bound(standing + solver.cost)
    found = found.with_better(job, flows.layout(is_open, arcs))
    if found.is_settled or not WholeOrders.suit(job.instance):
        return found, False
    orders, growth = WholeOrders(flows, arcs, prices), _GROWTH ** min(job.effort, _MOST_EFFORT)
    packed = orders.annealed(growth, job.seed + job.effort, limits, stop)
    found, is_exact = found.with_better(job, orders.layout(packed)), WholeOrders.are_all_of(job.instance)
    if is_exact and (job.effort or found.layout is None):
        packed, bound = orders.solved(found.cost - standing, _VARIABLES * growth, limits)
        found = found.with_better(job, orders.layout(packed)).with_bound(standing + bound)
    return found, is_exact


def _pooled(job: CaseJob, region: Region, found: CaseAllocation, limits: Limits, stop: Stop) -> CaseAllocation:
    """Solve the flows again with the tangents of the stock at the best allocation's loads, while that gains."""
    before = math.inf
    while found.layout and found.cost < before * (1 - _LEAST_GAIN) and not limits.reached():
        before, flows = found.cost, OpeningFlows(TieredNetwork.of(region, loads(job.instance, found.layout)))
        solver, is_open = flows.tables.solver(), np.ones(flows.size, bool)
        prices, arcs = solver.solve_for(is_open, flows.capacity), solver.arcs()
        found = found.with_better(job, flows.layout(is_open, arcs))
        if found.cost == before and WholeOrders.suit(job.instance):
            orders = WholeOrders(flows, arcs, prices)
            found = found.with_better(job, orders.layout(orders.annealed(1, job.seed, limits, stop)))
    return found


def _lacks_back_up(job: CaseJob) -> bool:
    """Tell whether the facilities miss a band of back-up, which no allocation changes."""
    plan = NetworkPlan(job.instance, job.network)
    return any(exceeds(band.share, band.reached_in(plan)) for band in back_up_bands(job.instance))


def _is_plainly_short(flows: OpeningFlows) -> bool:
    """Tell whether some order that must be served has no link, or all such orders are more than the facilities hold."""
    network = flows.network
    is_required, cost = np.isinf(network.arrays.unserved_cost), network.delivery_costs()
    held = network.capacity[np.isfinite(cost).any(axis=0)].sum()
    is_stranded = np.isinf(cost[is_required]).all(axis=1).any()
    return bool(is_stranded or surely_exceeds(network.arrays.demand[is_required].sum(), held))


def _by_model(job: CaseJob, region: Region, found: CaseAllocation, limits: Limits, stop: Stop) -> CaseAllocation:
    """Solve Model 2, which knows every rule."""
    from irs._solve.model_search.allocation import Allocation
    from irs._solve.model_search.programs import Programs

    growth, gap = _GROWTH ** min(job.effort, _MOST_EFFORT), 0 if job.effort else _FIRST_GAP
    program = Allocation.of(Programs(job.instance, None, None), region, limits, stop, wider=growth)
    layout, bound = program.solve(limits, found.cost, _VARIABLES * growth, found.layout, gap)
    return replace(found.with_better(job, layout), bound=max(found.bound, bound))

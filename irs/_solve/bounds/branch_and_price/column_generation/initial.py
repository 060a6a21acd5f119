"""Derive the root's first prices and clusters from a plan."""

import numpy as np

from dsl.arrays import Floats, Ints, Records, totals
from irs._ext.pricing.clusters import CLUSTER
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.master import WarmStart
from irs._solve.problem.links import links, nearest_slots, place_costs, transport_per_facility
from irs._solve.problem.plan import Plan, dummy_slot, serving
from irs._solve.problem.problem import Problem

_WORTH = 0.5  # one more facility saves about this share of a facility's transport, if customers are spread evenly
_DEAREST_MISS = 2  # a band's first price is at most this many times a customer's mean cost
_LEAST_MEAN_PRICE = 0.2  # the mean price is taken to be at least this share of a customer's mean cost
_LEAST_DETOUR = 0.05  # this share of the mean link is added to each detour, so that no customer's part is zero


def initial_start(form: MasterFormulation, plan: Plan) -> WarmStart:
    """Charge each customer its own costs and a share of what its facility is worth."""
    problem, resources = form.problem, form.resources
    used = serving(problem, plan)
    clusters, members = _clusters_of(form, plan, used)
    own, share = _own_costs_and_shares(problem, plan)
    kind = plan.kind[plan.assignment]
    scarce = np.count_nonzero(~problem.existing[plan.kind[used]]) >= problem.count[~problem.existing].sum()
    worth = _WORTH * transport_per_facility(problem, plan)
    opening = problem.fixed_cost + worth * (problem.existing | scarce)
    rent = place_costs(problem, plan)[plan.assignment]
    if len(resources.mixes):
        own = own + problem.demand * problem.machine_rate
    own = own + share * (opening[kind] + rent)
    bands, ceiling = np.array(plan.band_multiplier or np.zeros(problem.band_count)), problem.unserved_cost
    if problem.bands is not None:
        bands = np.minimum(bands, _DEAREST_MISS * plan.cost / problem.size)
        own = own + problem.bands.missed(links(problem, plan, plan.assignment).length) @ bands
        ceiling = ceiling + problem.bands.size @ bands
    prices, rows = np.zeros(form.rows.end), form.rows
    prices[rows.customers], prices[rows.kinds] = np.minimum(own, ceiling), -opening[resources.kinds]
    prices[rows.machines] = -resources.cheapest_holding(resources.mixes @ problem.machine_cost)
    prices[rows.bands] = -bands
    left_out = (plan.assignment == dummy_slot(problem, plan))[form.optional]
    return WarmStart(
        clusters=clusters,
        members=members,
        shares=np.ones(len(clusters)),
        own=np.append(resources.values(plan, clusters), left_out),
        prices=prices,
        row_prices={},
        facilities=max(len(clusters), 1),
        first_mean_price=max(
            float(np.abs(prices[rows.customers]).mean()), _LEAST_MEAN_PRICE * plan.cost / problem.size
        ),
    )


def _clusters_of(form: MasterFormulation, plan: Plan, slots: Ints) -> tuple[Records, Ints]:
    """Return the clusters of some of a plan's facilities, and their members end to end."""
    problem, kind, site = form.problem, plan.kind[slots], plan.site[slots]
    members = np.argsort(plan.assignment, kind="stable").astype(np.intc)
    members, clusters = members[np.isin(plan.assignment[members], slots)], np.zeros(len(slots), CLUSTER)
    clusters["position"], clusters["site"], clusters["size"] = plan.position[slots], site, plan.sizes[slots]
    clusters["kind"] = np.where(problem.existing[kind] | (not form.resources.nested), kind, -1)
    clusters["first"] = first = np.cumsum(clusters["size"]) - clusters["size"]
    clusters["key"] = np.bitwise_xor.reduceat(problem.keys[members], first)
    clusters["load"] = load = np.add.reduceat(problem.demand[members], first)
    transport = np.add.reduceat(links(problem, plan, plan.assignment[members], members).cost, first)
    clusters["transport"] = transport + place_costs(problem, plan)[slots] + problem.surcharge[kind] * load
    clusters["transport"] += problem.stock_costs(kind, load)
    return clusters, members


def _own_costs_and_shares(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """Return each customer's own cost, and its part in what its cluster would lose by going to the next facility."""
    runner_up = nearest_slots(problem, plan, plan.used, np.arange(problem.size), 2)[:, -1]
    first, second = links(problem, plan, plan.assignment), links(problem, plan, runner_up)
    detour = np.where(first.length >= 0, np.maximum(second.length - first.length, 0), 0)
    detour = detour + _LEAST_DETOUR * first.length.clip(0).mean() + 1e-12
    loss = (problem.weight + 1e-9) * detour
    share = loss / np.bincount(plan.assignment, loss)[plan.assignment]
    kind = plan.kind[plan.assignment]
    # Each pays the margin of its facility's stock, and the rest of that is shared out like the fixed cost.
    load = totals(plan.assignment, problem.demand)[plan.assignment]
    stock, exponent = problem.stock_costs(kind, load), problem.inventory_exponent
    stock *= exponent * problem.demand / np.where(load > 0, load, 1) + (1 - exponent) * share
    return first.cost + problem.surcharge[kind] * problem.demand + stock, share

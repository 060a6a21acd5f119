"""The root's first prices and clusters, from a plan."""

import numpy as np

from irs._branch_and_price.column_generation.formulation import Formulation
from irs._branch_and_price.column_generation.master import Start
from irs._problem import costing
from irs._problem.arrays import Floats
from irs._problem.links import links, nearest_slots, transport_per_facility
from irs._problem.plan import Plan, outside_slot, serving
from irs._problem.problem import Problem

_WORTH = 0.5  # of a further facility, as a share of one's transport: so it is where customers are spread evenly
_DEAREST_MISS = 2  # of a customer's mean cost: the search may have driven a band's price far higher
_LEAST_DETOUR = 0.05  # of the mean link, so that every customer has a part in its facility's worth


def first_start(form: Formulation, plan: Plan) -> Start:
    """Charge each customer its own costs and a share of what its facility is worth."""
    problem, resources = form.problem, form.resources
    used = serving(problem, plan)
    clusters, members = costing.clusters_of(problem, plan)
    if not resources.nested:
        clusters["kind"] = plan.kind[used]
    own, share = _own_costs_and_shares(problem, plan)
    kind = plan.kind[plan.assignment]
    scarce = np.count_nonzero(~problem.existing[plan.kind[used]]) >= problem.count[~problem.existing].sum()
    worth = _WORTH * transport_per_facility(problem, plan)
    opening = problem.fixed_cost + worth * (problem.existing | scarce)
    rent = np.append(problem.site_fixed_cost, 0)[plan.site[plan.assignment]]
    own = own + problem.demand * problem.machine_rate * bool(len(resources.mixes)) + share * (opening[kind] + rent)
    bands, ceiling = np.array(plan.band_multiplier or np.zeros(problem.band_count)), problem.unserved_cost
    if problem.bands is not None:
        bands = np.minimum(bands, _DEAREST_MISS * plan.cost / problem.size)
        own = own + problem.bands.missed(links(problem, plan, plan.assignment).length) @ bands
        ceiling = ceiling + problem.bands.size @ bands
    prices = np.zeros(form.rows)
    prices[: problem.size + resources.levels_count] = np.concatenate(
        [np.minimum(own, ceiling), -opening[resources.kinds], -resources.machine_prices(np.zeros(len(problem.stock)))]
    )
    prices[form.first_band : form.first_site] = -bands
    left_out = (plan.assignment == outside_slot(problem, plan))[form.optional]
    return Start(
        clusters,
        members,
        np.ones(len(clusters)),
        np.append(resources.values(plan, clusters), left_out),
        prices,
        {},
        max(len(clusters), 1),
    )


def _own_costs_and_shares(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """Each customer's own cost, and its part in what its cluster would lose by going to the next facility."""
    runner_up = nearest_slots(problem, plan, plan.used, np.arange(problem.size), 2)[:, -1]
    first, second = links(problem, plan, plan.assignment), links(problem, plan, runner_up)
    detour = (
        np.maximum(second.length - first.length, 0) * (first.length >= 0)
        + _LEAST_DETOUR * first.length.clip(0).mean()
        + 1e-12
    )
    loss = (problem.weight + 1e-9) * detour
    share = loss / np.bincount(plan.assignment, loss)[plan.assignment]
    kind = plan.kind[plan.assignment]
    return first.cost + problem.surcharge[kind] * problem.demand, share

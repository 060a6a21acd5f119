"""Builds a first plan for ranked places: choose the sites, then give each customer its cheapest."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.annealing.construction import with_allowed_links, within_least_loads
from irs._solve.problem.links import links, nearest_slots
from irs._solve.problem.plan import Plan, all_slots, blank_plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores
from irs._solve.problem.sites import onto_sites

_LEAST_CAPACITY, _UNSCORED_CAPACITY = 1.001, 1.15  # opened, as shares of the demand: with scores, and without
_NOISE = 0.25  # on the shares, so that starts differ where the relaxation is undecided
_COST_WEIGHT = 3  # without scores, how much a site's cost for its capacity counts against the demand that favours it


def choose_sites(problem: Problem, rng: np.random.Generator, scores: SiteScores | None) -> Plan:
    """Draw a plan without machines. Its loads may not fit yet."""
    kind, slots = all_slots(problem), _slots_to_open(problem)
    given = (problem.existing & (problem.real | bool(scores)))[kind]
    order = _by_promise(problem, rng, scores)[: len(slots)]
    held = np.minimum(problem.capacity[kind[slots]], problem.site_capacity[order])
    needed = (
        problem.demand.sum() * (_LEAST_CAPACITY if scores else _UNSCORED_CAPACITY) - problem.capacity[kind[given]].sum()
    )
    wanted = round(scores.share.sum()) if scores else int(np.sqrt(len(problem.sites)))
    count = max(wanted, int(np.searchsorted(np.cumsum(held), needed)) + 1 if needed > 0 else 0)
    return on_sites(problem, order[: within_least_loads(problem, kind[slots], count)])


def on_sites(problem: Problem, sites: Ints) -> Plan:
    """Return a plan with a facility on each site, the largest on the largest, and each customer at its cheapest."""
    kind, slots = all_slots(problem), _slots_to_open(problem)[: len(sites)]
    order = sites[: len(slots)]
    site = np.full(len(kind), -1)
    site[slots[np.argsort(problem.capacity[kind[slots]], kind="stable")]] = order[
        np.argsort(problem.site_capacity[order], kind="stable")
    ]
    position = np.vstack([problem.sites, problem.points[:1]])[site]
    plan = blank_plan(problem, np.zeros(problem.size, np.intc), kind, position, site)
    among = np.concatenate([slots, np.flatnonzero(problem.existing[kind])])
    if not len(among):
        return on_sites(problem, problem.nearest_site[:1])
    plan = replace(plan, assignment=nearest_slots(problem, plan, among, np.arange(problem.size))[:, 0].astype(np.intc))
    return with_allowed_links(problem, onto_sites(problem, _with_none_idle(problem, plan, slots)))


def _with_none_idle(problem: Problem, plan: Plan, slots: Ints) -> Plan:
    """Give each empty slot the customer that loses least by moving there, because otherwise it would close."""
    assert problem.ranking is not None
    lists, assignment, sizes = problem.ranking.by_origin, plan.assignment.copy(), plan.sizes.copy()
    paid = links(problem, plan, assignment).cost
    for slot in slots[sizes[slots] == 0]:
        entries = np.arange(lists.first[plan.site[slot]], lists.first[plan.site[slot] + 1])
        if len(entries := entries[sizes[assignment[lists.other[entries]]] > 1]):
            customer = lists.other[entries[(lists.cost[entries] - paid[lists.other[entries]]).argmin()]]
            sizes[assignment[customer]] -= 1
            assignment[customer] = slot
    return replace(plan, assignment=assignment)


def _slots_to_open(problem: Problem) -> Ints:
    """Return the movable slots that can have a site: those that are always open, then the best value first."""
    kind = all_slots(problem)
    value = (problem.fixed_cost[kind] + 1e-9) / (problem.capacity[kind] + 1e-9)
    slots = np.flatnonzero(~problem.existing[kind])
    slots = slots[np.lexsort((value[slots], problem.optional[kind[slots]]))]
    always = int(np.count_nonzero(~problem.optional[kind[slots]]))
    return slots[: always + max(0, problem.site_allowance)][: len(problem.sites)]


def _by_promise(problem: Problem, rng: np.random.Generator, scores: SiteScores | None) -> Ints:
    """Return the sites in a random order that puts the promising ones first."""
    if not problem.has_sites:
        return np.zeros(0, np.intp)
    promise: Floats
    if scores is not None:
        promise = scores.share * (1 + _NOISE * rng.standard_normal(len(scores.share))) + 1e-3 * scores.odds
    else:
        favoured = np.bincount(problem.nearest_site, problem.demand + 1e-9, len(problem.sites)) + 0.1
        rate = (problem.site_fixed_cost + 1e-9) / np.minimum(
            problem.site_capacity + 1e-9, problem.capacity.max() + 1e-9
        )
        promise = np.log(favoured) - _COST_WEIGHT * np.log(rate) + rng.gumbel(size=len(rate))
    return np.argsort(-promise, kind="stable")

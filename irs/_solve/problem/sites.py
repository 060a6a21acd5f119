"""Put a plan's facilities on sites."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

_CHOICES = 8  # near sites looked up at once for each facility; if all are taken, every free one is searched


def onto_sites(problem: Problem, plan: Plan) -> Plan:
    """Give each open movable facility a site of its own: the one that it has if that is free, or else a near one."""
    if not problem.has_sites:
        return plan
    slots = np.flatnonzero(plan.is_open(problem) & ~problem.existing[plan.kind])
    if problem.ranking is not None:
        return _onto_ranked_sites(problem, plan, slots)
    slots = slots[np.argsort(plan.site[slots] < 0, kind="stable")]
    site, taken = np.full(len(plan.kind), -1, np.intc), problem.site_barred.copy()
    near = problem.distances.nearest(problem.sites, plan.position[slots], _CHOICES)
    for slot, choices in zip(slots, near, strict=True):
        wanted = np.append(plan.site[slot], choices) if plan.site[slot] >= 0 else choices
        free = wanted[~taken[wanted]]
        if not len(free):
            free = np.flatnonzero(~taken)
            free = free[problem.distances.nearest(problem.sites[free], plan.position[[slot]], 1)[0]]
        site[slot], taken[free[0]] = free[0], True
    return replace(plan, site=site, position=np.where(site[:, None] >= 0, problem.sites[site], plan.position))


def _onto_ranked_sites(problem: Problem, plan: Plan, slots: Ints) -> Plan:
    """Give a facility without a site the cheapest free site of one of its customers.

    A facility without customers gets the free site with the lowest fixed cost.
    """
    assert problem.ranking is not None
    lists, site = problem.ranking.by_customer, np.full(len(plan.kind), -1, np.intc)
    taken = np.append(problem.site_barred, np.ones(len(problem.count), bool))
    member = np.zeros(len(plan.kind), np.intp)
    member[plan.assignment] = np.arange(problem.size)
    for slot in slots[np.lexsort((plan.sizes[slots] == 0, plan.site[slots] < 0))]:
        if (choice := plan.site[slot]) < 0 or taken[choice]:
            wanted = lists.other[lists.first[member[slot]] : lists.first[member[slot] + 1]]
            free = wanted[~taken[wanted]] if plan.sizes[slot] else wanted[:0]
            if len(free):
                choice = free[0]
            else:
                choice = np.where(taken[: len(problem.sites)], np.inf, problem.site_fixed_cost).argmin()
        site[slot], taken[choice] = choice, True
    return replace(plan, site=site, position=np.where(site[:, None] >= 0, problem.sites[site], plan.position))

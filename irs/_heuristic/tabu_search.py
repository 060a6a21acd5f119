"""Tabu search over open and closed sites, where nothing limits a load and so the sites decide all."""

from collections.abc import Callable

import numpy as np

from irs._heuristic.site_choice import on_sites
from irs._problem import costing
from irs._problem.arrays import Ints
from irs._problem.plan import Plan
from irs._problem.problem import Problem
from irs._problem.ranking import SiteScores

_MOST_LINKS = 300_000  # between customers and the sites considered
_SITES_PER_OPEN, _FURTHER_SITES = 3, 20  # considered, the likeliest first
_NOISE = 0.1  # on their shares, so that each walk has a few others
_TENURE = (2, 16)  # steps for which a toggled site stays as it is: from, and below


def suits_tabu_search(problem: Problem, plan: Plan) -> bool:
    least = min(problem.capacity.min(), problem.site_capacity.min(initial=np.inf))
    plain = len(problem.count) == 1 and problem.optional[0] and problem.has_sites
    small = problem.size * _considered(plan) <= _MOST_LINKS and problem.ranking is not None and problem.ranking.complete
    return bool(plain and small and least >= problem.demand.sum())


def tabu_search(
    problem: Problem, plan: Plan, scores: SiteScores, steps: int, rng: np.random.Generator, stopped: Callable[[], bool]
) -> Plan:
    """Each step opens or closes the site for which that is cheapest, even at a loss. Return the best plan met."""
    assert problem.ranking is not None
    lists, own = problem.ranking.by_origin, plan.site[plan.used]
    promise = scores.share + _NOISE * scores.odds * rng.random(len(scores.odds))
    sites: Ints = np.union1d(own, np.argsort(-promise)[: _considered(plan)])
    cost = np.full((len(sites), problem.size), 2 * plan.cost + 1)  # dearer than any plan, where there is no link
    for row, site in zip(cost, sites, strict=True):
        entries = slice(lists.first[site], lists.first[site + 1])
        row[lists.other[entries]] = lists.cost[entries]
    rent, is_open = problem.site_fixed_cost[sites] + problem.fixed_cost[0], np.isin(sites, own)
    free_at, customers, best, least = np.zeros(len(sites)), np.arange(problem.size), is_open.copy(), np.inf
    for step, tenure in enumerate(rng.integers(*_TENURE, steps)):
        if stopped():
            break
        opened = np.flatnonzero(is_open)
        nearest = (table := cost[opened]).argmin(axis=0)
        paid = table[nearest, customers]
        table[nearest, customers] = np.inf
        if (total := paid.sum() + rent[opened].sum()) < least:
            best, least = is_open.copy(), total
        change = rent + np.minimum(cost, paid).sum(axis=1) - paid.sum()
        change[:] = change if len(opened) < problem.count[0] else np.inf
        change[opened] = np.bincount(nearest, table.min(axis=0) - paid, len(opened)) - rent[opened]
        change[(free_at > step) & (total + change >= least * (1 - 1e-12))] = np.inf
        if change[chosen := change.argmin()] < np.inf:
            is_open[chosen], free_at[chosen] = not is_open[chosen], step + tenure
    return costing.costed(problem, on_sites(problem, sites[best]))


def _considered(plan: Plan) -> int:
    return _SITES_PER_OPEN * len(plan.used) + _FURTHER_SITES

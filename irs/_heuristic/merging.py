"""Coarse copies of a problem whose places are ranked: customers that rank them alike are merged."""

from dataclasses import replace

import numpy as np

from irs._ext.rules.problem import ProblemView
from irs._heuristic.coarsening import Coarse
from irs._problem.arrays import Floats, Ints
from irs._problem.problem import Problem
from irs._problem.ranking import Ranking
from irs._translation.tabulation import with_every_link

_POINTS_PER_FACILITY, _LEAST_POINTS = 30, 2000
_LEAST_COARSENING = 4  # real customers for each point
_TELLING_PLACES = 3  # of a customer's cheapest, by which it is grouped
_MOST_LINKS = 1_000_000  # ranked, where the metric gives them


def merged(problem: Problem, facilities: int) -> Coarse | None:
    """None where merging would save little."""
    assert problem.ranking is not None
    size = max(_LEAST_POINTS, _POINTS_PER_FACILITY * facilities)
    if problem.size <= _LEAST_COARSENING * size or not problem.has_sites:
        return None
    if not problem.ranking.complete:
        return None if problem.distances.table else _by_position(problem, size)
    cell = _alike(problem, size)
    cell = cell if problem.exceptions is None else problem.exceptions.kept_apart(cell)
    return _by_links(problem, cell) if problem.size > _LEAST_COARSENING / 2 * cell.max() else None


def _alike(problem: Problem, size: int) -> Ints:
    """Runs of about equal demand in the order of the cheapest places. A run has one cheapest place."""
    assert problem.ranking is not None
    lists = problem.ranking.by_customer
    entries = lists.first[:-1] + np.arange(_TELLING_PLACES)[:, None]
    best = np.where(entries < lists.first[1:], lists.other[np.minimum(entries, len(lists.other) - 1)], -1)
    order = np.lexsort(best[::-1])
    mass = problem.demand[order] + 0.2 * (problem.demand.mean() or 1.0)
    begins = (np.diff(np.cumsum(mass) * size // mass.sum()) != 0) | (np.diff(best[0, order]) != 0)
    cell = np.empty(problem.size, np.intp)
    cell[order] = np.append(0, np.cumsum(begins))
    return cell


def _by_links(problem: Problem, cell: Ints) -> Coarse:
    """A group has the links that all its members have, at their summed cost, so its plans hold for them too."""
    assert problem.ranking is not None
    lists, sizes = problem.ranking.by_origin, np.bincount(cell)
    keys, link, members = np.unique(
        lists.owner.astype(np.int64) * len(sizes) + cell[lists.other], return_inverse=True, return_counts=True
    )
    shared = members == sizes[keys % len(sizes)]
    (origin, group), cost = np.divmod(keys[shared], len(sizes)), np.bincount(link, lists.cost)[shared]
    length = cost / sizes[group]
    if problem.bands is not None:
        length = (np.bincount(link, _links_at(problem, lists.owner, lists.other)[0]) / members)[shared]
    coarse = with_every_link(problem.merged(cell), origin, group, length, cost)
    ranking = Ranking.of(origin, group, cost, (len(lists.first) - 1, len(sizes)), complete=True)
    return Coarse(replace(coarse, ranking=ranking), cell)


def _by_position(problem: Problem, size: int) -> Coarse:
    cells = Coarse.of(replace(problem, ranking=None), size)
    coarse, sites = cells.problem, len(problem.sites)
    origins = np.append(np.arange(sites), sites + np.flatnonzero(problem.existing & problem.real & (problem.count > 0)))
    positions = np.vstack([problem.sites, problem.given_position])
    near = problem.distances.nearest(positions[origins], coarse.points, max(_MOST_LINKS // coarse.size, 20))
    origin, group = origins[near.ravel()], np.repeat(np.arange(coarse.size, dtype=np.intc), near.shape[1])
    if coarse.exceptions is not None:  # a pinned customer's place need not be near, and the outside is nowhere
        pinned, optional = np.flatnonzero(coarse.exceptions.pin >= 0), np.flatnonzero(np.isfinite(coarse.unserved_cost))
        free = coarse.exceptions.pin[group] < 0
        origin = np.concatenate(
            [origin[free], coarse.exceptions.pin[pinned], np.full(len(optional), sites + coarse.outside)]
        )
        group = np.concatenate([group[free], pinned, optional])
    _, cost, violation = _links_at(coarse, origin, group)
    allowed, shape = violation == 0, (len(positions), coarse.size)
    ranking = Ranking.of(origin[allowed], group[allowed], cost[allowed], shape, near.shape[1] == len(origins))
    return Coarse(replace(coarse, ranking=ranking), cells.cell)


def _links_at(problem: Problem, origin: Ints, customer: Ints) -> Floats:
    sites, positions = len(problem.sites), np.vstack([problem.sites, problem.given_position])
    site, kind = np.where(origin < sites, origin, -1).astype(np.intc), np.maximum(origin - sites, 0).astype(np.intc)
    return ProblemView(problem).links(customer.astype(np.intc), positions[origin], site, kind)

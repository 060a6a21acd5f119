"""Coarse copies of a problem, in which similar customers are merged. A plan's outline is found much sooner on one."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Ints
from irs._solve.annealing.cells import fine_cells
from irs._solve.problem.link_table import links_to_origins, with_every_link, with_nearest_ranked
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import Ranking

_CELLS_PER_FACILITY, _RANKED_CELLS_PER_FACILITY, _LEAST_CELLS = 150, 30, 2000
_LEAST_RATIO, _LEAST_RANKED_RATIO = 3, 4  # merging pays only with this many real customers for each cell
_COMPARED_PLACES = 3  # customers are grouped by this many of their cheapest places
_RANKED_LINKS, _LEAST_RANKED = 1_000_000, 20  # links ranked by the metric: in all, and at least for each cell


@dataclass(frozen=True)
class Coarse:
    """Holds a problem whose customers are *cells* of merged real customers."""

    problem: Problem
    cell: Ints  # the cell of each real customer

    def lift(self, plan: Plan) -> Plan:
        """Turn a plan for the cells into one for the real customers."""
        return replace(plan, assignment=plan.assignment[self.cell])

    def restrict(self, plan: Plan) -> Plan:
        """Turn a plan for the real customers into one for the cells. Each cell goes where one of its customers is."""
        assignment = np.zeros(self.problem.size, np.intc)
        assignment[self.cell] = plan.assignment
        return replace(plan, assignment=assignment)


def coarsened(problem: Problem, facilities: int) -> Coarse | None:
    """Return the coarse copy to search on, or None if merging would save little."""
    ranking = problem.ranking
    cells = max(_LEAST_CELLS, facilities * (_CELLS_PER_FACILITY if ranking is None else _RANKED_CELLS_PER_FACILITY))
    if ranking is None:
        return merged(problem, cells) if problem.size > _LEAST_RATIO * cells else None
    if problem.size <= _LEAST_RANKED_RATIO * cells or not problem.has_sites:
        return None
    if problem.distances.table and not ranking.complete:  # neither positions nor rankings tell who is alike
        return None
    coarse = merged(problem, cells)
    return coarse if problem.size > _LEAST_RANKED_RATIO / 2 * coarse.problem.size else None


def merged(problem: Problem, cells: int) -> Coarse:
    """Merge the customers into about `cells` cells, by their rankings of places or else by position."""
    ranking = problem.ranking
    listed = ranking is not None and ranking.complete
    cell = _by_ranking(problem, cells) if listed else fine_cells(problem.points, problem.weight, problem.demand, cells)
    cell = cell if problem.exceptions is None else problem.exceptions.kept_apart(cell)
    coarse = problem.merged(cell)
    if listed:
        return Coarse(_with_summed_links(problem, coarse, cell), cell)
    coarse = replace(coarse, points=problem.distances.centroids(problem.points, problem.weight, cell, coarse.size))
    if problem.has_sites:
        coarse = replace(coarse, nearest_site=problem.distances.nearest(problem.sites, coarse.points, 1)[:, 0])
    if ranking is not None:
        coarse = with_nearest_ranked(coarse, max(_RANKED_LINKS // coarse.size, _LEAST_RANKED))
    return Coarse(coarse, cell)


def _by_ranking(problem: Problem, cells: int) -> Ints:
    """Sort the customers by their cheapest places, and cut them into cells of about equal demand.

    All customers of a cell have the same cheapest place.
    """
    assert problem.ranking is not None
    lists = problem.ranking.by_customer
    entries = lists.first[:-1] + np.arange(_COMPARED_PLACES)[:, None]
    best = np.where(entries < lists.first[1:], lists.other[np.minimum(entries, len(lists.other) - 1)], -1)
    order = np.lexsort(best[::-1])
    mass = problem.demand[order] + 0.2 * (problem.demand.mean() or 1.0)
    begins = (np.diff(np.cumsum(mass) * cells // mass.sum()) != 0) | (np.diff(best[0, order]) != 0)
    cell = np.empty(problem.size, np.intp)
    cell[order] = np.append(0, np.cumsum(begins))
    return cell


def _with_summed_links(problem: Problem, coarse: Problem, cell: Ints) -> Problem:
    """Give each cell the links that all its members have, at their total cost, so that its plans hold for them."""
    assert problem.ranking is not None
    lists, sizes = problem.ranking.by_origin, np.bincount(cell)
    keys, link, members = np.unique(
        lists.owner.astype(np.int64) * len(sizes) + cell[lists.other], return_inverse=True, return_counts=True
    )
    shared = members == sizes[keys % len(sizes)]
    (origin, group), cost = np.divmod(keys[shared], len(sizes)), np.bincount(link, lists.cost)[shared]
    length = cost / sizes[group]
    if problem.bands is not None:
        length = (np.bincount(link, links_to_origins(problem, lists.owner, lists.other).length) / members)[shared]
    ranking = Ranking.of(origin, group, cost, (len(lists.first) - 1, len(sizes)), complete=True)
    return replace(with_every_link(coarse, origin, group, length, cost), ranking=ranking)

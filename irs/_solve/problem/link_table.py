"""Give a problem its table of links, or its customers' rankings of places."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from irs._ext.rules.problem import ProblemView
from irs._solve.problem.distances import LinkTable
from irs._solve.problem.links import LinkValues
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import Ranking

_FULL_FROM, _ALWAYS_FULL = 0.4, 1_000_000  # a table with this share of all pairs, or this small, keeps a row for each
_UNLISTED_LENGTH, _REACH = 2.0, 1.5  # lengths are scaled so that the longest listed link is 1


def with_every_link(problem: Problem, origin: Ints, customer: Ints, length: Floats, cost: Floats) -> Problem:
    """Return the problem with a table of all its allowed links.

    A link that is not listed is forbidden, and the search sees it as too long. Each cost is the link's whole cost, so
    the places' unit costs are dropped.
    """
    width, size = len(problem.sites) + len(problem.count), problem.size
    longest = float(length.max(initial=0)) or 1.0
    rows = np.column_stack([length / longest, cost])
    unlisted = _UNLISTED_LENGTH, float(cost.max(initial=0))
    if full := width * size <= max(_ALWAYS_FULL, len(rows) / _FULL_FROM):
        every = np.tile(unlisted, (width * size, 1))
        every[customer * width + origin] = rows
        table = LinkTable(np.arange(size + 1) * width, np.zeros(0, np.intc), every, unlisted, full, estimates=False)
    else:
        order = np.argsort(customer.astype(np.int64) * width + origin)
        first = np.append(0, np.cumsum(np.bincount(customer, minlength=size)))
        table = LinkTable(first, origin[order].astype(np.intc), rows[order], unlisted, full, estimates=False)
    distances = replace(problem.distances, geometric=False, table=table)
    return replace(
        problem,
        distances=distances,
        reach=_REACH,
        rates=None,
        weight=np.ones(size),
        site_unit_cost=np.zeros(len(problem.sites)),
        unit_cost=np.zeros(len(problem.count)),
        bands=problem.bands and replace(problem.bands, within=problem.bands.within / longest),
    )


def with_nearest_ranked(problem: Problem, count: int) -> Problem:
    """Return the problem with each customer ranking its `count` nearest places by cost.

    A pinned customer ranks only its own place. One that may be left unserved also ranks the dummy facility.
    """
    sites, positions = len(problem.sites), np.vstack([problem.sites, problem.given_position])
    origins = np.append(np.arange(sites), sites + np.flatnonzero(problem.existing & problem.real & (problem.count > 0)))
    near = problem.distances.nearest(positions[origins], problem.points, count)
    origin, customer = origins[near.ravel()], np.repeat(np.arange(problem.size, dtype=np.intc), near.shape[1])
    if problem.exceptions is not None:
        pin, optional = problem.exceptions.pin, np.flatnonzero(np.isfinite(problem.unserved_cost))
        free, pinned = pin[customer] < 0, np.flatnonzero(pin >= 0)
        origin = np.concatenate([origin[free], pin[pinned], np.full(len(optional), sites + problem.dummy)])
        customer = np.concatenate([customer[free], pinned, optional])
    found, shape = links_to_origins(problem, origin, customer), (len(positions), problem.size)
    kept = found.violation == 0
    return replace(
        problem, ranking=Ranking.of(origin[kept], customer[kept], found.cost[kept], shape, count >= len(origins))
    )


def links_to_origins(problem: Problem, origin: Ints, customer: Ints) -> LinkValues:
    """Return the link from each origin to the customer at the same index."""
    sites, positions = len(problem.sites), np.vstack([problem.sites, problem.given_position])
    site, kind = np.where(origin < sites, origin, -1).astype(np.intc), np.maximum(origin - sites, 0).astype(np.intc)
    return LinkValues(*ProblemView(problem).links(customer.astype(np.intc), positions.take(origin, axis=0), site, kind))

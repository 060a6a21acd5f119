"""Where places differ by more than position: the search's table of links, and its ranking."""

from dataclasses import replace

import numpy as np

from dsl.instance import Instance, is_existing
from dsl.layout import Places
from dsl.rules.links import allowed_links, link_count, links
from irs._problem.arrays import Floats, Ints, positions_in
from irs._problem.distances import LinkTable
from irs._problem.problem import Problem
from irs._problem.ranking import Ranking

_MOST_TABULATED = 6_000_000  # pairs that the metric could give; beyond, it is asked as the search goes
_RANKED_SITES = 20  # for each customer, then
_FULL_FROM, _ALWAYS_FULL = 0.4, 1_000_000  # a table with this share of all pairs, or this small, keeps a row for each
_UNLISTED_LENGTH, _REACH = 2.0, 1.5  # where the longest listed link is 1


def origin_places(instance: Instance) -> tuple[Places, Ints]:
    """The sites and the existing facilities, and their numbers as origins."""
    existing = np.flatnonzero(is_existing(instance) & (instance.facilities["count"] > 0))
    places = Places.of_sites(instance) + Places.given(instance, existing)
    return places, places.origins(instance)


def with_links(
    problem: Problem, instance: Instance, length_unit: float, cost_unit: float, degree: int
) -> tuple[Problem, float]:
    """The problem with its ranking and any table; and the cost, in the user's units, that was taken off its links."""
    places, origins = origin_places(instance)
    listed_only = instance.distances is not None and instance.missing_pairs == "forbid"
    if complete := listed_only or link_count(instance, places) <= _MOST_TABULATED:
        place, customer, found = allowed_links(instance, places)
    else:
        problem = _with_listed_links(problem, instance, length_unit, cost_unit)
        place, customer = _near_pairs(problem, origins)
        kept = links(instance, places[place], customer).allowed
        found = links(instance, places[place := place[kept]], customer := customer[kept])
    sites, kinds, origin = len(problem.sites), len(problem.count), origins[place]
    unit_cost = np.append(problem.site_unit_cost, problem.unit_cost)
    cost, length = found.cost / cost_unit + unit_cost[origin] * problem.demand[customer], found.length / length_unit
    if problem.outside >= 0:
        left_out = np.flatnonzero(np.isfinite(problem.unserved_cost))
        origin, customer = (
            np.append(origin, np.full(len(left_out), sites + problem.outside)),
            np.append(customer, left_out),
        )
        cost, length = np.append(cost, problem.unserved_cost[left_out]), np.append(length, np.full(len(left_out), -1))
    least = np.zeros(problem.size)
    if complete:
        least[customer] = np.inf
        np.minimum.at(least, customer, cost)
        cost -= least[customer]  # only what a link costs above the cheapest is a choice
        if problem.exceptions is not None:
            problem = replace(
                problem, exceptions=replace(problem.exceptions, unserved_cost=problem.unserved_cost - least)
            )
        length = length if np.isfinite(length).all() else np.where(length < 0, length, cost)
        problem = with_every_link(problem, origin, customer, length, cost)
    ranking = Ranking.of(origin, customer, cost, (sites + kinds, problem.size), complete)
    if complete and sites:
        problem = replace(
            problem, nearest_site=ranking.best_sites(sites), site_neighbours=ranking.site_neighbours(sites, degree)
        )
    return replace(problem, ranking=ranking), float(least.sum()) * cost_unit


def _near_pairs(problem: Problem, origins: Ints) -> tuple[Ints, Ints]:
    """Each customer with its nearest places; a pinned one, with its own too."""
    positions = np.vstack([problem.sites, problem.given_position])[origins]
    near = problem.distances.nearest(positions, problem.points, _RANKED_SITES)
    if problem.exceptions is not None:
        own = positions_in(origins, len(problem.sites) + len(problem.count))[problem.exceptions.pin]
        distant = (problem.exceptions.pin >= 0) & (own >= 0) & (near != own[:, None]).all(axis=1)
        near[distant, 0] = own[distant]
    return near.ravel(), np.repeat(np.arange(problem.size), near.shape[1])


def with_every_link(problem: Problem, origin: Ints, customer: Ints, length: Floats, cost: Floats) -> Problem:
    """A link that is not allowed is not listed, and stands in the search as one that is too long.

    Each cost is the link's whole, so the places' unit costs are dropped.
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
        weight=np.ones(size),
        site_unit_cost=np.zeros(len(problem.sites)),
        unit_cost=np.zeros(len(problem.count)),
        bands=problem.bands and replace(problem.bands, within=problem.bands.within / longest),
    )


def _with_listed_links(problem: Problem, instance: Instance, length_unit: float, cost_unit: float) -> Problem:
    if (pairs := instance.distances) is None:
        return problem
    origin, customer = pairs.index.origin, pairs.index.customer
    places = Places.of_sites(instance) + Places.given(instance, np.arange(instance.facilities.rows))
    found = links(instance, places[origin], customer)
    first = np.append(0, np.cumsum(np.bincount(customer, minlength=problem.size)))
    rows = np.column_stack([found.length / length_unit, found.cost / cost_unit])
    table = LinkTable(first, origin.astype(np.intc), rows, (0.0, 0.0), full=False, estimates=True)
    return replace(problem, distances=replace(problem.distances, geometric=False, table=table))

"""Tabulate the links and rank each customer's places, for instances whose places differ by more than position."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from dsl.instance import Instance, is_existing
from dsl.layout import Places
from dsl.lowering.link_prices import has_product_lanes
from dsl.lowering.links import allowed_links, limits_listed_times, link_count, links
from irs._solve.problem.distances import LinkTable
from irs._solve.problem.link_table import with_every_link, with_nearest_ranked
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import Ranking

_MOST_TABULATED = 6_000_000  # with more links, the search measures each one when it is needed
# Only the nearest places are then ranked: about so many links in all, within these limits for each customer.
_RANKED_LINKS, _LEAST_RANKED, _MOST_RANKED = 1_200_000, 6, 20


def origin_places(instance: Instance) -> tuple[Places, Ints]:
    """Return the sites and the existing facilities, and their numbers as origins."""
    existing = np.flatnonzero(is_existing(instance) & (instance.facilities["count"] > 0))
    places = Places.of_sites(instance) + Places.given(instance, existing)
    return places, places.origins(instance)


def with_links(
    problem: Problem, instance: Instance, length_unit: float, cost_unit: float, degree: int
) -> tuple[Problem, float]:
    """Add the ranking and any table to the problem. Return also the cost, in the user's units, taken off its links."""
    places, origins = origin_places(instance)
    listed_only = instance.distances is not None and instance.missing_pairs == "forbid"
    bars_pairs = limits_listed_times(instance) or has_product_lanes(instance)  # the kernels bar only by length
    if not listed_only and not bars_pairs and link_count(instance, places) > _MOST_TABULATED:
        count = min(max(_RANKED_LINKS // problem.size, _LEAST_RANKED), _MOST_RANKED, len(origins) - 1)
        return with_nearest_ranked(_with_listed_links(problem, instance, length_unit, cost_unit), max(count, 1)), 0.0
    place, customer, found = allowed_links(instance, places)
    sites, kinds, origin = len(problem.sites), len(problem.count), origins[place]
    unit_cost = np.append(problem.site_unit_cost, problem.unit_cost)
    cost, length = found.cost / cost_unit + unit_cost[origin] * problem.demand[customer], found.length / length_unit
    if problem.dummy >= 0:
        left_out = np.flatnonzero(np.isfinite(problem.unserved_cost))
        origin, customer = (
            np.append(origin, np.full(len(left_out), sites + problem.dummy)),
            np.append(customer, left_out),
        )
        cost, length = np.append(cost, problem.unserved_cost[left_out]), np.append(length, np.full(len(left_out), -1))
    least = np.zeros(problem.size)
    least[customer] = np.inf
    np.minimum.at(least, customer, cost)
    cost -= least[customer]  # only what a link costs above the cheapest is a choice
    if (own := problem.exceptions) is not None:
        problem = replace(problem, exceptions=replace(own, unserved_cost=own.unserved_cost - least))
    length = length if np.isfinite(length).all() else np.where(length < 0, length, cost)
    problem = with_every_link(problem, origin, customer, length, cost)
    ranking = Ranking.of(origin, customer, cost, (sites + kinds, problem.size), complete=True)
    nearest = ranking.best_sites(sites) if sites else problem.nearest_site
    neighbours = ranking.site_neighbours(sites, degree) if sites else problem.site_neighbours
    problem = replace(problem, ranking=ranking, nearest_site=nearest, site_neighbours=neighbours)
    return problem, float(least.sum()) * cost_unit


def _with_listed_links(problem: Problem, instance: Instance, length_unit: float, cost_unit: float) -> Problem:
    if (pairs := instance.distances) is None:
        return problem
    origin, customer = pairs.index.origin, pairs.index.customer
    places = Places.of_sites(instance) + Places.given(instance, np.arange(instance.facilities.rows))
    found = links(instance, places[origin], customer)
    first = np.append(0, np.cumsum(np.bincount(customer, minlength=problem.size)))
    length = found.length / length_unit
    if instance.rates is not None:  # a link with a price of its own may be longer than the last band
        length = np.where(found.allowed, np.minimum(length, problem.reaches[customer]), length)
    rows = np.column_stack([length, found.cost / cost_unit])
    table = LinkTable(first, origin.astype(np.intc), rows, (0.0, 0.0), full=False, estimates=True)
    return replace(problem, distances=replace(problem.distances, geometric=False, table=table))

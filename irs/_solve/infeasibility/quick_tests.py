"""Proofs of infeasibility that need no search. Each returns a reason that names what is at fault, or None."""

import heapq

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.errors import figure, listing, quote
from dsl.instance import Instance, demands, is_existing, is_mapped, is_optional
from dsl.layout import Places
from dsl.lowering.demand import may_be_unserved, sourced
from dsl.lowering.links import has_reach, reach
from dsl.lowering.measure import distances
from dsl.lowering.nodes import place_terms
from dsl.lowering.shipments import card_reach, lines_reach_unequally
from dsl.rules.candidate_sites import sites_that
from dsl.tolerance import MARGIN, at_most, exceeds, surely_exceeds
from irs._solve.infeasibility import network_rules
from irs._solve.infeasibility.card_limits import beyond_card
from irs._solve.infeasibility.counts import impossible_counts
from irs._solve.infeasibility.products import too_little_room, too_little_supply
from irs._solve.infeasibility.reach_limits import beyond_every_place, stated_limits, tighter_limit
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.translation import Translation

_MAX_STEPS = 30_000_000  # array elements that one test may visit


def plain_reason(translation: Translation) -> str | None:
    """Return the reason why no plan exists, if one of the quick tests can tell."""
    tests = (
        _too_many_required_sites,
        _too_few_sites,
        _oversized,
        _total_capacity,
        _machine_stock,
        _too_many_large,
        lambda translation: too_little_supply(translation.stated),
        too_little_room,
        impossible_counts,
        network_rules.least_loads,
        network_rules.pinned,
        _without_a_link,
        _partly_beyond_card,
        _site_capacity,
        _out_of_reach,
        network_rules.out_of_bands,
    )
    return next(filter(None, (test(translation) for test in tests)), None)


def _needs(instance: Instance) -> Floats:
    """Return each customer's demand, or 0 if it may be left out."""
    return np.where(may_be_unserved(instance), 0.0, demands(instance))


def _whole_needs(instance: Instance) -> Floats:
    """Return each customer's demand, or 0 if it may be left out or split."""
    return _needs(instance) * sourced(instance, "customer")


def _total_demand(instance: Instance) -> str:
    what = "the demand that must be served" if may_be_unserved(instance).any() else "the total demand"
    return f"{what} is {figure(_needs(instance).sum())}"


def _capacities(instance: Instance) -> Floats:
    """Return the capacity of each facility, the largest first."""
    return np.sort(np.repeat(instance.facilities["capacity"], instance.facilities["count"]))[::-1]


def _too_many_required_sites(translation: Translation) -> str | None:
    stated = translation.stated
    required, movable = sites_that(stated, "always"), stated.facilities["count"][~is_existing(stated)].sum()
    if stated.sites is None or len(required) <= movable:
        return None
    names = listing(stated.sites["id"][required])
    return no_plan(
        f"{len(required):,} sites must be open ({names}), and there are {movable:,} facilities to stand on them.",
        "sites",
        "count",
    )


def _too_few_sites(translation: Translation) -> str | None:
    instance = translation.instance
    if instance.sites is None or translation.problem.site_allowance >= 0:
        return None
    needed = instance.sites.rows - translation.problem.site_allowance
    return no_plan(
        f"{needed:,} facilities must each stand on a site of their own, and there are {instance.sites.rows:,} sites.",
        "sites",
        "count",
    )


def _oversized(translation: Translation) -> str | None:
    customers, largest = translation.instance.customers, _capacities(translation.instance)[0]
    over = np.flatnonzero(exceeds(_whole_needs(translation.instance), largest))
    if not len(over):
        return None
    over = over[np.argsort(-demands(translation.instance)[over], kind="stable")]
    name, demand = quote(customers["id"][over[0]]), figure(demands(translation.instance)[over[0]])
    others = f" Also too large: {listing(customers['id'][over[1:]])}." if len(over) > 1 else ""
    return no_plan(
        f"customer {name} needs {demand}, and the largest facility holds {figure(largest)}.{others}", "capacity"
    )


def _total_capacity(translation: Translation) -> str | None:
    instance, capacity = translation.instance, _capacities(translation.instance)
    where = ""
    if instance.sites is not None:
        table, on_site = instance.facilities, is_optional(instance) & ~is_existing(instance)
        spare = np.sort(np.repeat(table["capacity"][on_site], table["count"][on_site]))[::-1]
        where = " that the sites can take" if len(spare) > translation.problem.site_allowance else ""
        certain = np.repeat(table["capacity"][~on_site], table["count"][~on_site])
        capacity = np.concatenate([certain, spare[: translation.problem.site_allowance]])
    demand = float(_needs(instance).sum())
    if not surely_exceeds(demand, capacity.sum()):
        return None
    return no_plan(
        f"{_total_demand(instance)}, and the total capacity of the {len(capacity):,} facilities{where} is "
        f"{figure(capacity.sum())}: {figure(demand - capacity.sum())} short.{capacity_that_would_do(instance)}",
        "capacity",
        "count",
    )


def _machine_stock(translation: Translation) -> str | None:
    instance = translation.instance
    machines, demand = instance.machines, float(_needs(instance).sum())
    if machines is None or not surely_exceeds(demand, stock := float(machines["capacity"] @ machines["available"])):
        return None
    return no_plan(
        f"{_total_demand(instance)}, and all the machines in stock ({listing(machines['id'])}) "
        f"hold {figure(stock)}: {figure(demand - stock)} short.",
        "machines",
    )


def _too_many_large(translation: Translation) -> str | None:
    """Look for a k such that the facilities have room for fewer than k customers of the k-th largest size."""
    customers = translation.instance.customers
    capacity, count = np.unique(_capacities(translation.instance), return_counts=True)
    if np.isinf(capacity[-1]):
        return None
    order = np.argsort(-_whole_needs(translation.instance), kind="stable")[: _MAX_STEPS // (10 * len(capacity))]
    demand = _whole_needs(translation.instance)[order]
    demand = demand[demand > 1e-15 * capacity[-1]]
    room = np.floor(at_most(capacity) * (1 + MARGIN) / demand[:, None]) @ count
    short = np.flatnonzero(room < np.arange(1, len(demand) + 1))
    if not len(short):
        return None
    k = short[0]
    return no_plan(
        f"{k + 1:,} customers ({listing(customers['id'][order[: k + 1]], 6)}) each need {figure(demand[k])} or more, "
        f"and the {count.sum():,} facilities of capacity {', '.join(map(figure, capacity[::-1][:6]))} have room for "
        f"only {room[k]:,.0f} such: a customer is served whole.{capacity_that_would_do(translation.instance)}",
        "capacity",
        "count",
    )


def _without_a_link(translation: Translation) -> str | None:
    """Look for a customer that no place may serve, or only places that are too small for it."""
    instance, problem = translation.instance, translation.problem
    if problem.ranking is None or not problem.ranking.complete:
        return None
    movable = (~problem.existing & (problem.count > 0))[problem.real]
    largest_movable = instance.facilities["capacity"][movable].max(initial=-1)
    site_capacity = np.minimum(place_terms(instance, Places.of_sites(instance)).most_load, largest_movable)
    capacity = np.concatenate([site_capacity, instance.facilities["capacity"], [np.inf]])  # the last leaves it unserved
    largest, lists = np.full(problem.size, -1.0), problem.ranking.by_customer
    np.maximum.at(largest, lists.owner, capacity[lists.other])
    return _unlinked(instance, np.flatnonzero(largest < 0)) or _too_large_for_its_places(instance, largest)


def _partly_beyond_card(translation: Translation) -> str | None:
    """Look for a shipment that the card takes to no place, where a ranking of the links cannot show that."""
    instance, ranking = translation.instance, translation.problem.ranking
    if ranking is not None and ranking.complete and not lines_reach_unequally(instance):
        return None
    limit = np.where(may_be_unserved(instance), np.inf, card_reach(instance))
    if np.isinf(limit).all() or (nearest := network_rules.nearest_lengths(translation)) is None:
        return None
    return beyond_card(instance, np.flatnonzero(surely_exceeds(nearest, limit)))


def _unlinked(instance: Instance, customers: Ints) -> str | None:
    """Say why no place may serve these customers, if the rate card or the table of distances is at fault."""
    if not len(customers):
        return None
    names = listing(instance.customers["id"][customers])
    if reason := beyond_card(instance, customers):
        return reason
    if instance.distances is None:
        return None
    if reason := beyond_every_place(instance, customers):
        return reason
    limits, remedies = [one.name for one in stated_limits(instance)], {"distances": "List a pair for each"}
    bounds = [
        f"its {one}" if one in instance.customers else f"{one} {figure(getattr(instance, one))}" for one in limits
    ]
    within = f" within {' and '.join(bounds)}" if bounds else ""
    remedies |= {name: f"raise {name}" for name in limits}
    if instance.missing_pairs == "forbid" and is_mapped(instance):
        remedies["missing_pairs"] = "set missing_pairs = estimate"
    remedies["unserved_cost"] = "set an unserved_cost"
    text = f"no site or existing facility{within} has a distance to {names}. {', or '.join(remedies.values())}."
    return no_plan(text, *remedies)


def _too_large_for_its_places(instance: Instance, largest: Floats) -> str | None:
    """Compare each customer with the `largest` capacity that may serve it, which is negative if none may."""
    demand, ids = demands(instance) * sourced(instance, "customer"), instance.customers["id"]
    over = np.flatnonzero((largest >= 0) & exceeds(demand, largest))
    if not len(over):
        return None
    text = (
        f"customer {quote(ids[over[0]])} needs {figure(demand[over[0]])}, "
        f"and the largest place that may serve it holds {figure(largest[over[0]])}."
    )
    if instance.inbound_distances is not None:
        text += " A place that no supplier reaches holds nothing."
    if len(over) > 1:
        text += f" Also too large: {listing(ids[over[1:]])}."
    return no_plan(text, "capacity")


def _site_capacity(translation: Translation) -> str | None:
    """Test whether the largest facilities on the largest sites would hold the demand."""
    instance, existing = translation.instance, is_existing(translation.instance)
    if instance.sites is None or "capacity" not in instance.sites:
        return None
    capacity, count = instance.facilities["capacity"], instance.facilities["count"]
    movable = np.sort(np.repeat(capacity[~existing], count[~existing]))[::-1][: instance.sites.rows]
    total = (
        np.minimum(movable, np.sort(instance.sites["capacity"])[::-1][: len(movable)]).sum()
        + np.repeat(capacity[existing], count[existing]).sum()
    )
    if not surely_exceeds(demand := float(_needs(instance).sum()), total):
        return None
    return no_plan(
        f"{_total_demand(instance)}, and with the {len(movable):,} largest sites open the total capacity is "
        f"{figure(total)}: {figure(demand - total)} short.",
        "capacity",
        "count",
    )


def capacity_that_would_do(instance: Instance) -> str:
    """Return a sentence with a capacity that holds every demand, found by filling the emptiest facility first."""
    if instance.customers.rows > 200_000 or instance.machines is not None or instance.sites is not None:
        return ""
    if not sourced(instance, "customer").all():
        return ""
    loads = [0.0] * int(instance.facilities["count"].sum())
    for demand in np.sort(_needs(instance))[::-1].tolist():
        heapq.heapreplace(loads, loads[0] + demand)
    return f" A capacity of {figure(max(loads))} at each would hold them."


def _out_of_reach(translation: Translation) -> str | None:
    instance, problem = translation.instance, translation.problem
    if not has_reach(instance) or instance.distances is not None:  # listed distances obey no geometry
        return None
    existing, limit = is_existing(instance), np.where(may_be_unserved(instance), np.inf, reach(instance))
    places = instance.facilities.coordinates[existing & (problem.count[problem.real] > 0)]
    free = int(instance.facilities["count"][~existing].sum())
    if instance.sites is not None and free:
        places = np.vstack([places, instance.sites.coordinates])
    customers, gaps = instance.customers.coordinates, np.full(problem.size, np.inf)
    if len(places):
        closest = problem.distances.nearest(translation.space.points(places), problem.points, 1)[:, 0]
        gaps = distances(instance, customers, places[closest])
    beyond = np.flatnonzero(surely_exceeds(gaps, limit))
    if len(beyond) and (instance.sites is not None or not free):
        return beyond_every_place(instance, beyond[np.argsort(-gaps[beyond], kind="stable")])
    if instance.sites is not None:  # the movable facilities must cover whom the existing ones do not
        given = instance.facilities.coordinates[existing]
        gaps[:] = np.inf
        if len(given):
            closest = problem.distances.nearest(translation.space.points(given), problem.points, 1)[:, 0]
            gaps = distances(instance, customers, given[closest])
        beyond = np.flatnonzero(surely_exceeds(gaps, limit))
    return _too_far_apart(instance, beyond, gaps, free, float(limit[beyond].max(initial=0)))


def _too_far_apart(instance: Instance, among: Ints, gaps: Floats, free: int, limit: float) -> str | None:
    """Look for more customers than movable facilities, no two of which one facility can reach."""
    if len(among) <= free or len(among) * free > _MAX_STEPS:
        return None
    if instance.round_distances != "none":  # which breaks the triangle inequality
        return None
    points = instance.customers.coordinates[among]
    chosen, apart = [int(distances(instance, points, points[0]).argmax())], np.inf
    nearest_chosen = np.full(len(among), np.inf)
    for _ in range(free):
        nearest_chosen = np.minimum(nearest_chosen, distances(instance, points, points[chosen[-1]]))
        chosen.append(int(nearest_chosen.argmax()))
        apart = nearest_chosen[chosen[-1]]
        if not surely_exceeds(apart, 2 * limit):
            return None
    names = listing(instance.customers["id"][np.sort(among[chosen])])
    needed = min(apart / 2, gaps[among[chosen]].min())
    binding = tighter_limit(instance, among[reach(instance)[among].argmax()])
    apart, limit, needed = (binding.of_length(instance, length) for length in (apart, limit, needed))
    return no_plan(
        f"the {free + 1:,} customers {names} are {binding.words(apart)} or "
        f"more apart, so with {binding.name} {figure(limit)} each needs a facility of its own, and "
        f"{free:,} can be placed. {binding.name} must be at least {figure(needed)}.",
        binding.name,
        "count",
    )

"""Quick tests of infeasibility for `min_load`, `pinned_to` and the service bands."""

import numpy as np

from dsl.arrays import Floats, totals
from dsl.errors import figure, listing, quote
from dsl.instance import Instance, demands, is_existing, is_optional, origin_ids, pins
from dsl.layout import Places
from dsl.lowering.demand import sourced
from dsl.lowering.links import allowed_links, link_count, links
from dsl.lowering.measure import distances
from dsl.lowering.nodes import place_terms, type_terms
from dsl.lowering.shipments import card_reach
from dsl.rules.service_bands import bands, out_of_band
from dsl.tolerance import at_most, exceeds, surely_exceeds
from irs._solve.infeasibility.card_limits import limit_of_card
from irs._solve.infeasibility.reach_limits import LIMITS
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.tabulation import origin_places
from irs._solve.translation.translation import Translation

_MOST_LINKS = 20_000_000  # the most links that a test may visit


def least_loads(translation: Translation) -> str | None:
    """Test whether the facilities that must open can all reach their `min_load`."""
    instance = translation.instance
    kinds, count = type_terms(instance), instance.facilities["count"] * ~is_optional(instance)
    for k in np.flatnonzero(surely_exceeds(kinds.min_load, at_most(kinds.capacity)) & (count > 0)):
        return no_plan(
            f"{quote(instance.facilities['id'][k])} must open, and its min_load of {figure(kinds.min_load[k])} is "
            f"above its capacity of {figure(kinds.capacity[k])}.",
            "min_load",
            "capacity",
        )
    needed, demand, busy = kinds.min_load @ count, demands(instance).sum(), count[kinds.min_load > 0].sum()
    if surely_exceeds(needed, demand):
        return no_plan(
            f"the {busy:,} facilities that must open need a load of {figure(needed)} for their min_load, and the total "
            f"demand is {figure(demand)}. min_load must be at most {figure(demand / busy)} on average.",
            "min_load",
            "count",
        )
    if busy > (able := np.count_nonzero(demands(instance))) and sourced(instance, "customer").all():
        return no_plan(
            f"{busy:,} facilities must open and have a min_load, and only {able:,} customers have any demand.",
            "min_load",
            "count",
        )
    return None


def pinned(translation: Translation) -> str | None:
    """Test whether each pinned customer may use its place, and whether those places can open and hold them all."""
    instance = translation.instance
    if not len(customers := np.flatnonzero(pins(instance) >= 0)):
        return None
    facilities, origins, names = instance.facilities, pins(instance)[customers], origin_ids(instance)
    places = Places.of_sites(instance) + Places.given(instance, np.arange(facilities.rows))
    movable, sites = facilities["count"] * ~is_existing(instance), len(places) - facilities.rows
    found = links(instance, places[origins], customers)
    for k in np.flatnonzero(~found.allowed):
        start = f"customer {quote(instance.customers['id'][customers[k]])} is pinned to {quote(names[origins[k]])}"
        for limit in LIMITS:
            if exceeds(value := limit.measure(found)[k], most := limit.values(instance)[customers[k]]):
                text = f"{start}, {limit.words(value)} away, and its {limit.name} is {figure(most)}."
                return no_plan(f"{text} That must be at least {figure(value)}.", "pinned_to", limit.name)
        if exceeds(found.length[k], card_reach(instance)[customers[k]]):
            text = f"{start}, {figure(found.length[k])} away, and {limit_of_card(instance, customers[k])}."
            return no_plan(text, "pinned_to", "rates")
        return no_plan(f"{start}, and distances lists no such pair.", "pinned_to", "distances")
    if len(wanted := np.unique(origins[origins < sites])) > movable.sum():
        text = f"customers are pinned to {len(wanted):,} sites ({listing(names[wanted])})"
        return no_plan(f"{text}, and {movable.sum():,} may open.", "pinned_to", "count")
    for origin in origins[np.append(np.ones(sites), facilities["count"])[origins] == 0]:
        return no_plan(f"customers are pinned to {quote(names[origin])}, whose count is 0.", "pinned_to", "count")
    load = totals(origins, demands(instance)[customers], len(places))
    held = np.append(
        np.minimum(place_terms(instance, places[:sites]).most_load, facilities["capacity"][movable > 0].max(initial=0)),
        np.where(facilities["count"] > 0, facilities["capacity"], 0) * facilities["count"],
    )
    for origin in np.flatnonzero(surely_exceeds(load, held)):
        return no_plan(
            f"the customers pinned to {quote(names[origin])} need {figure(load[origin])}, and it holds "
            f"{figure(held[origin])}. Its capacity must be at least {figure(load[origin])}.",
            "pinned_to",
            "capacity",
        )
    return None


def out_of_bands(translation: Translation) -> str | None:
    """Test whether each service band is kept with every place open and each customer at its nearest place."""
    instance = translation.instance
    if instance.service is None or (nearest := nearest_lengths(translation)) is None:
        return None
    for band in bands(instance):
        if finding := out_of_band(instance, band, nearest * band.per_length(instance)):
            return no_plan(f"{finding}.", "service")
    return None


def nearest_lengths(translation: Translation) -> Floats | None:
    """Return each customer's distance from the nearest place, unless a facility may stand anywhere."""
    instance, problem = translation.instance, translation.problem
    movable = bool(problem.count[~problem.existing].any())
    if movable and instance.sites is None:
        return None
    places = origin_places(instance)[0]
    places = places if movable else places[places.sites < 0]
    if link_count(instance, places) <= _MOST_LINKS:
        return _least_lengths(instance, places)
    return _nearest_by_geometry(translation, places)


def _least_lengths(instance: Instance, places: Places) -> Floats:
    _, customer, found = allowed_links(instance, places)
    least = np.full(instance.customers.rows, np.inf)
    np.minimum.at(least, customer, found.length)
    return least


def _nearest_by_geometry(translation: Translation, places: Places) -> Floats | None:
    instance, problem = translation.instance, translation.problem
    if instance.distances is not None:
        return None
    closest = problem.distances.nearest(translation.space.points(places.coordinates), problem.points, 1)[:, 0]
    return distances(instance, instance.customers.coordinates, places.coordinates[closest])

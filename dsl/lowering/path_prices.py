"""Estimate what a unit of load costs by the time it leaves a facility, with all that is paid for it upstream."""

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.instance import Instance
from dsl.layout import Places
from dsl.lowering.demand import line_demands, lines_of
from dsl.lowering.nodes import terms
from dsl.lowering.supply import inbound_rates, supply_is_chosen
from dsl.lowering.tiers import are_sources, for_types
from dsl.lowering.transfers import ordered_products, transfer_links


def leaving_prices(instance: Instance, types: Ints, places: Places) -> Floats:
    """Return the cost of a unit that leaves each of these facilities, if it comes by the cheapest path through them.

    The unit has the usual mix of products, and no capacity binds. The price is infinite where no path leads.
    """
    places = for_types(instance, places, types)
    held, is_source = terms(instance, types, places), are_sources(instance, places)
    own = np.where(held.supplied, held.unit_cost, np.inf)
    if supply_is_chosen(instance):
        own = own + np.where(is_source, inbound_rates(instance, places).min(axis=0), 0)
    prices = np.where(is_source, own, np.inf)
    for tier in np.unique(places.tiers_or_any[~is_source]):  # each comes after those that supply it
        receives = places.tiers_or_any == tier
        prices[receives] = own[receives] + arriving_prices(instance, places, prices, places[receives])
    return np.asarray(prices)


def arriving_prices(instance: Instance, senders: Places, prices: Floats, targets: Places) -> Floats:
    """Return the least cost of a unit that arrives at each target, from senders that have these prices."""
    products = ordered_products(instance)
    mix = totals(lines_of(instance).product, line_demands(instance))[products]
    cheapest = np.full(len(targets), np.inf)
    for sender in np.flatnonzero(np.isfinite(prices)):
        found = transfer_links(instance, senders[[sender]][:, None], targets[:, None], products)
        carried = found.allowed @ mix
        rate = (found.rate * found.allowed) @ mix / np.where(carried > 0, carried, 1)
        cheapest = np.minimum(cheapest, np.where(carried > 0, prices[sender] + rate, np.inf))
    return cheapest

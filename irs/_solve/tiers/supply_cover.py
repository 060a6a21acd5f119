"""Choose greedily the facilities upstream of a tier that is placed, so that they reach as much of it as they can."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import Instance, demands, is_existing, is_optional, tiers_of
from dsl.layout import Flows, Layout, Places
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.links import links
from dsl.lowering.nodes import loads
from dsl.lowering.openings import Openings
from dsl.lowering.path_prices import leaving_prices
from dsl.lowering.removal import without_facilities
from dsl.lowering.transfers import ordered_products, transfer_links


def greedy_plan(instance: Instance, placed: Layout, candidates: Places) -> Layout:
    """Complete a placed tier with its cover and the cheapest transfers. This needs no model, and may break any rule."""
    supplied, cover = supplied_part(instance, placed, candidates)
    cover = cover.only(np.flatnonzero(np.isin(cover.types, supplied.types, invert=True)))
    layout = replace(supplied.joined(cover), flows=supplied.flows)
    if len(left := np.flatnonzero(layout.assignment < 0)) and len(cover.types):
        found, assignment = links(instance, cover.places[:, None], left), layout.assignment.copy()
        cheapest = len(supplied.types) + np.where(found.allowed, found.cost, np.inf).argmin(axis=0)
        assignment[left] = np.where(found.allowed.any(axis=0), cheapest, -1)
        layout = layout.reassigned(assignment)
    layout = with_cheapest_transfers(instance, layout)
    is_idle = (loads(instance, layout) == 0) & (layout.totals(np.ones(instance.customers.rows)) == 0)
    return without_facilities(instance, layout, np.flatnonzero(is_idle & is_optional(instance)[layout.types]))


def supplied_part(instance: Instance, placed: Layout, candidates: Places) -> tuple[Layout, Layout]:
    """Return the facilities of one tier that a greedy cover supplies, and the cover, with all existing facilities.

    The cover takes the tiers from the customers upward. Each gets as many places as it has facilities, which first
    reach the most load that is not yet supplied, and then shorten the transfers.
    """
    tiers, count = tiers_of(instance), instance.facilities["count"]
    assert tiers is not None
    offered = Openings.among(instance, candidates)
    first = np.unique(offered.at, return_index=True)[1]
    types, places = offered.types[first], offered.places[offered.at[first]]
    is_usable = np.isfinite(leaving_prices(instance, types, places))
    is_usable &= (places.sites < 0) | np.isin(places.sites, placed.places.sites, invert=True)
    chosen = np.flatnonzero(places.owners >= 0)
    needy, load = placed.places, placed.totals(demands(instance))
    for tier in reversed(range(int(tiers.of_type[placed.types[0]]))):
        own = np.flatnonzero(is_usable & (places.tiers == tier))
        found = transfer_links(instance, places[own, None], needy, ordered_products(instance)[:1])
        far = 100 * (found.rate.max(initial=0) or 1)  # what being out of reach counts as
        cost = np.where(found.allowed, found.rate, far) * load
        most = int(count[(tiers.of_type == tier) & ~is_existing(instance)].sum())
        taken = own[_greedy(cost, far * load, places.owners[own] >= 0, most)]
        chosen = np.union1d(chosen, taken)
        is_usable &= (places.sites < 0) | np.isin(places.sites, places.sites[taken], invert=True)
        needy, load = needy + places[taken], np.append(load, np.full(len(taken), load.mean()))
    prices = leaving_prices(instance, np.append(placed.types, types[chosen]), placed.places + places[chosen])
    unsupplied = np.flatnonzero(np.isinf(prices[: len(placed.types)]))
    machines = np.zeros((len(chosen), placed.machines.shape[1]), np.int64)
    cover = Layout(types[chosen], places[chosen], machines, Flows.whole(np.full(instance.customers.rows, -1)))
    return without_facilities(instance, placed, unsupplied), cover


def _greedy(cost: Floats, ceiling: Floats, is_given: Flags, most: int) -> Ints:
    """Add up to `most` rows to the given ones, each time the row that most lowers the sum of the columns' minima."""
    is_taken = is_given.copy()
    for _ in range(min(most, int(np.count_nonzero(~is_given)))):
        least = np.vstack([ceiling, cost[is_taken]]).min(axis=0)
        is_taken[np.where(is_taken, np.inf, np.minimum(cost, least).sum(axis=1)).argmin()] = True
    return np.flatnonzero(is_taken)

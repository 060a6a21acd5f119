"""The arithmetic that prices links: by their lanes, product by product where those differ, or else by length."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.lines import entries_of
from dsl.derivation.pairs import Index, Pairs
from dsl.derivation.shipments import Shipments
from dsl.instance import Instance, demands, lane_products, weights
from dsl.layout import Places
from dsl.lowering.card_prices import card_bands, card_costs, costs_in_bands
from dsl.lowering.demand import lines_of, orders_of
from dsl.lowering.measure import charged, distances
from dsl.lowering.shipments import line_shipments, lines_are_priced_apart, shipments


def lane_lengths(instance: Instance, places: Places, customers: Ints, lane: Any) -> Floats:
    """Return the listed length of each link, or else the one that follows from the positions."""
    assert instance.distances is not None
    if not np.isnan(length := instance.distances.of_pair("distance", lane)).any():
        return length
    return first_known(length, distances(instance, places.coordinates, instance.customers.coordinates[customers]))


def pair_lengths(instance: Instance) -> Floats:
    """Return the `lane_lengths` of each pair that the table of distances lists."""
    assert instance.distances is not None
    rows, index = instance.distances.first_rows, instance.distances.index
    origins = Places.of_sites(instance) + Places.given(instance, np.arange(instance.facilities.rows))
    return lane_lengths(instance, origins[index.origin[rows]], index.customer[rows], rows)


def lane_costs(pairs: Pairs, rows: Any, share: Any, weight: Floats) -> Floats:
    """Price a share of each row's whole cost, or else a weight at its rate. It is NaN where a row has neither.

    An infinite rate marks a product that the lane does not carry. It counts as 0 here, and the caller bars it.
    """
    whole: Floats = pairs.at("cost", rows) * share
    if "rate" not in pairs:
        return whole
    rate = pairs.at("rate", rows)
    return first_known(whole, np.where(np.isinf(rate), 0, rate) * weight)


def first_known(first: Floats, second: Floats) -> Floats:
    """Return the first values, with the second in the place of each NaN."""
    return np.where(np.isnan(first), second, first)


def has_product_lanes(instance: Instance) -> bool:
    """Tell whether the table of distances has rows for single products."""
    return "product" in (instance.distances or ())


def costs_by_length(instance: Instance, length: Floats, customers: Any) -> Floats:
    """Price links by the rate card, or else by `transport_cost`. This leaves out `transport_factor`."""
    if instance.rates is None:
        return np.asarray(instance.transport_cost * weights(instance)[customers] * length)
    return card_costs(instance.rates, length, shipments(instance), customers)


def with_covered_orders(instance: Instance, cost: Floats, length: Floats, customers: Ints) -> Floats:
    """Where the card does not cover all of a customer's orders, price the link for those that it does."""
    cost, customer = np.array(cost), np.broadcast_to(customers, cost.shape)
    partly = np.isinf(cost) & (np.diff(orders_of(instance).first)[customer] > 1)
    link, line = entries_of(lines_of(instance).first, customer[partly])
    own = _line_costs_by_length(instance, np.broadcast_to(length, cost.shape)[partly][link], line)
    link, own, size = link[np.isfinite(own)], own[np.isfinite(own)], int(partly.sum())
    cost[partly] = np.where(np.bincount(link, minlength=size) > 0, totals(link, own, size), np.inf)
    return cost


def costs_of_all_lines(
    instance: Instance, customers: Ints, length: Floats, lane: Any, leg_cost: Floats | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Add up the costs of each link's order lines, which are infinite if the link can carry none of its orders.

    Also tell whether each link is priced by its length alone.
    """
    customer, size = np.broadcast_to(customers, length.shape).ravel(), length.size
    link, line = entries_of(lines_of(instance).first, customer)
    leg_cost = None if leg_cost is None else leg_cost.ravel()[link]
    cost, by_length = product_lane_costs(instance, line, length.ravel()[link], lane.ravel()[link], leg_cost)
    has_lane = np.isfinite(cost)
    carried, lines = np.bincount(link[has_lane], minlength=size), np.diff(lines_of(instance).first)[customer]
    is_usable = np.where(np.diff(orders_of(instance).first)[customer] > 1, carried > 0, carried == lines)
    total = np.where(is_usable, totals(link[has_lane], cost[has_lane], size), np.inf)
    return total.reshape(length.shape), (np.bincount(link[by_length], minlength=size) == lines).reshape(length.shape)


def product_lane_costs(
    instance: Instance, lines: Ints, length: Floats, lane: Any, leg_cost: Floats | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Price whole order lines by the rows for their products. A line without a lane has an infinite cost.

    Also tell whether each is priced by its link's length alone. The shapes broadcast.
    """
    pairs, every = instance.distances, lines_of(instance)
    assert pairs is not None and pairs.index.product is not None
    rows = pairs.for_product(lane, lane_products(instance, "distances")[every.product[lines]])
    customer, share = every.customer[lines], every.cost_share[lines]
    weight = weights(instance)[customer] * share
    cost = lane_costs(pairs, rows, np.where(pairs.index.product[rows] > 0, 1.0, share), weight)
    by_length = np.isnan(cost)
    if by_length.any():
        own_length = np.nan_to_num(first_known(pairs.at("distance", rows), length))
        if leg_cost is not None:
            cost = first_known(cost, leg_cost * weight * own_length)
        by_length = np.isnan(cost) & (own_length == np.nan_to_num(length))
        cost = first_known(cost, _line_costs_by_length(instance, own_length, lines))
    is_barred = np.isinf(pairs.at("rate", rows)) | ((rows < 0) & (instance.missing_pairs == "forbid"))
    is_barred &= (demands(instance)[customer] > 0) | (lane < 0)  # a customer without demand needs no product's lane
    return np.where(is_barred, np.inf, charged(instance, cost)), by_length & ~is_barred


def _line_costs_by_length(instance: Instance, length: Floats, lines: Ints) -> Floats:
    """Price whole order lines as `costs_by_length` does whole links. The shapes broadcast."""
    if lines_are_priced_apart(instance):
        return card_costs_of(instance, length, lines, line_shipments(instance), lines)
    every = lines_of(instance)
    whole = costs_by_length(instance, length, every.customer[lines])
    return np.where(np.isinf(whole), np.inf, np.nan_to_num(whole, posinf=0) * every.cost_share[lines])


def card_costs_of(instance: Instance, length: Floats, lines: Ints, own: Shipments, owners: Ints) -> Floats:
    """Price parts of some order lines, each by the row of the card that prices its customer's whole link."""
    assert instance.rates is not None
    length = np.nan_to_num(length)
    band = card_bands(instance.rates, length, shipments(instance), lines_of(instance).customer[lines])
    return costs_in_bands(instance.rates, band, length, own, owners)


def lanes_of_whole_customers(instance: Instance) -> Pairs:
    """Restate lanes by product as one row for each pair, for a copy without products that only gives starts.

    A pair that lacks one of its customer's products is left out, unless all of that customer's pairs lack one.
    """
    pairs = instance.distances
    assert pairs is not None
    rows, index = pairs.first_rows, pairs.index
    customer = index.customer[rows]
    link, line = entries_of(lines_of(instance).first, customer)
    cost = product_lane_costs(instance, line, pair_lengths(instance)[link], rows[link], None)[0]
    cost = cost / (instance.transport_factor or 1)  # the copy applies the factor again
    is_whole = np.bincount(link[np.isinf(cost)], minlength=len(rows)) == 0
    kept = is_whole | (np.bincount(customer[is_whole], minlength=instance.customers.rows) == 0)[customer]
    values = {
        "distance": pairs.of_pair("distance", rows),
        "minutes": pairs.of_pair("minutes", rows),
        "cost": totals(link, np.nan_to_num(cost, posinf=0)),
    }
    values = {name: cells[kept] for name, cells in values.items() if name in pairs or name == "cost"}
    return Pairs(
        Index(index.origin[rows[kept]], customer[kept], index.origins, index.customers),
        values,
        pairs.source,
        pairs.table,
    )

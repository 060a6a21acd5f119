"""The delivery arcs. A *link* is the arc from a place to a customer. It has a length and a cost, or is forbidden."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints, ranges
from dsl.derivation.shipments import Shipments
from dsl.instance import Instance, pins, tiers_of, weights
from dsl.layout import Deliveries, Layout, Places
from dsl.lowering.card_prices import card_bands, card_costs, costs_in_bands
from dsl.lowering.demand import lines_of, orders_of
from dsl.lowering.measure import distances, own_or_setting
from dsl.lowering.shipments import line_shipments, lines_are_priced_apart, lists_shipments, shipments, todays_shipments
from dsl.lowering.tiers import delivery_legs, for_types
from dsl.tolerance import exceeds


@dataclass(frozen=True)
class Links:
    """Some links, as arrays of one shape."""

    length: Floats  # NaN where a pair has only a cost, and no coordinates
    cost: Floats
    allowed: NDArray[np.bool_]
    by_length: NDArray[np.bool_]  # neither its lane nor its leg has a price, so any rate card prices it

    def __getitem__(self, index: Any) -> "Links":
        return Links(self.length[index], self.cost[index], self.allowed[index], self.by_length[index])


def links(instance: Instance, places: Places, customers: Any = slice(None), rows: Any = None) -> Links:
    """Measure and price the links from places to customers, by default to all customers.

    The shapes broadcast, so `places[:, None]` gives every pair. `rows` are the pairs' rows in the table of distances,
    if they are already known.
    """
    customers = np.arange(instance.customers.rows)[customers]
    limit, exists = reach(instance)[customers], np.array(True)
    if "pinned_to" in instance.customers:
        exists = (pins(instance)[customers] < 0) | (pins(instance)[customers] == places.origins(instance))
    if instance.distances is None:
        length = distances(instance, places.coordinates, instance.customers.coordinates[customers])
        own_cost = None
    else:
        length, own_cost, is_listed = _lanes(instance, places, customers, rows)
        exists = exists & (is_listed | (instance.missing_pairs == "estimate"))
    if tiers_of(instance) is not None:
        delivers, leg_cost, leg_reach = delivery_legs(instance, places)
        exists = exists & delivers & ~exceeds(length, leg_reach)
        by_leg = leg_cost * weights(instance)[customers] * np.nan_to_num(length)
        own_cost = by_leg if own_cost is None else np.where(np.isnan(own_cost), by_leg, own_cost)
    allowed = exists & ~exceeds(length, limit)
    if own_cost is None:
        return _priced(
            length, costs_by_length(instance, length, customers), allowed, np.broadcast_to(True, length.shape)
        )
    cost = np.where(np.isnan(own_cost), costs_by_length(instance, np.nan_to_num(length), customers), own_cost)
    return _priced(length, cost, allowed, np.isnan(own_cost))


def _lanes(instance: Instance, places: Places, customers: Ints, rows: Any) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Look links up in the table of distances. Return the length, any cost of its own, and whether each is listed."""
    pairs = instance.distances
    assert pairs is not None
    rows = pairs.find(places.origins(instance), customers) if rows is None else rows
    length, whole = (np.where(rows < 0, np.nan, pairs.column(name)[rows]) for name in ("distance", "cost"))
    if "rate" in pairs:
        whole = np.where(np.isnan(whole) & (rows >= 0), pairs["rate"][rows] * weights(instance)[customers], whole)
    if np.isnan(length).any():
        line = distances(instance, places.coordinates, instance.customers.coordinates[customers])
        length = np.where(np.isnan(length), line, length)
    return length, whole, rows >= 0


def _priced(length: Floats, cost: Floats, allowed: NDArray[np.bool_], by_length: NDArray[np.bool_]) -> Links:
    """Return the links, in which one beyond the last band of the rates is forbidden and has no price."""
    if not (unpriced := np.isinf(cost)).any():
        return Links(length, cost, allowed, by_length)
    return Links(length, np.where(unpriced, 0, cost), allowed & ~unpriced, by_length & ~unpriced)


def costs_by_length(instance: Instance, length: Floats, customers: Any) -> Floats:
    """Price links that have no cost or rate of their own: by the rate card, or else by `transport_cost`."""
    if instance.rates is None:
        return np.asarray(instance.transport_cost * weights(instance)[customers] * length)
    return card_costs(instance.rates, length, shipments(instance), customers)


def last_band(instance: Instance) -> float:
    """Return the length of the longest link that the rate card prices."""
    return np.inf if instance.rates is None else float(instance.rates["up_to"][-1])


def listed_costs(instance: Instance) -> Floats:
    """Price each row of the table of distances: by its cost, or else its rate, or else its distance."""
    pairs = instance.distances
    assert pairs is not None
    weight, cost, rate = weights(instance)[pairs.index.customer], pairs.column("cost"), pairs.column("rate")
    by_length = np.nan_to_num(costs_by_length(instance, pairs.column("distance"), pairs.index.customer), posinf=0)
    return np.where(np.isnan(cost), np.where(np.isnan(rate), by_length, weight * rate), cost)


def allowed_links(instance: Instance, places: Places) -> tuple[Ints, Ints, Links]:
    """Return the place, the customer and the figures of every allowed link, sorted by place and then by customer.

    With a table of distances, this needs memory only for the pairs that the table lists.
    """
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        place, customer = np.nonzero((every := links(instance, places[:, None])).allowed)
        return place, customer, every[place, customer]
    order = np.argsort(pairs.index.origin.astype(np.min_scalar_type(len(pairs.named))), kind="stable")  # by radix
    origins = places.origins(instance)
    first, last = (np.searchsorted(pairs.index.origin[order], origins, side) for side in ("left", "right"))
    size = last - first
    place = np.repeat(np.arange(len(places)), size)
    rows = order[ranges(first, size)]
    found = links(instance, places[place], customer := pairs.index.customer[rows], rows)
    return place[found.allowed], customer[found.allowed], found[found.allowed]


def link_count(instance: Instance, places: Places) -> int:
    """Return an upper bound on the number of links that `allowed_links` would give."""
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        return len(places) * instance.customers.rows
    return int(np.bincount(pairs.index.origin, minlength=len(pairs.named))[places.origins(instance)].sum())


def links_in(instance: Instance, layout: Layout) -> Links:
    """Return each flow's link, with the flow's share of its cost. An unserved flow has length NaN and cost 0."""
    flows = layout.flows
    served, size = np.flatnonzero(flows.facility >= 0), len(flows.facility)
    places = for_types(instance, layout.places, layout.types)
    found = links(instance, places[flows.facility[served]], flows.customer[served])
    every = Links(np.full(size, np.nan), np.zeros(size), np.ones(size, bool), np.zeros(size, bool))
    every.length[served], every.allowed[served], every.by_length[served] = found.length, found.allowed, found.by_length
    every.cost[served] = found.cost * flows.cost_share[served]
    if flows.by_line and lists_shipments(instance):
        sent, width = flows.by_line, len(layout.types) + 1
        keys = flows.customer * width + flows.facility + 1
        order = np.argsort(keys)
        flow = order[np.searchsorted(keys[order], lines_of(instance).customer[sent.line] * width + sent.facility + 1)]
        every.cost[:] = np.bincount(flow, delivery_costs(instance, layout, sent, every[flow]), size)
    return every


def line_costs(instance: Instance, found: Links, lines: Ints) -> Floats:
    """Return the cost of sending each whole order line over its customer's link in `found`. The shapes broadcast."""
    by_weight = found.cost * lines_of(instance).cost_share[lines]
    if not lines_are_priced_apart(instance):
        return by_weight
    return np.where(found.by_length, _card_costs_of(instance, found, lines, line_shipments(instance), lines), by_weight)


def order_costs(instance: Instance, found: Links, orders: Ints) -> Floats:
    """Return the cost of sending each whole order over its customer's link in `found`. The shapes broadcast."""
    every = orders_of(instance)
    if not lines_are_priced_apart(instance):
        return found.cost * every.cost_share[orders]
    is_one_line = np.diff(every.first_line)[orders] == 1  # any other order is all that its customer wants
    return np.where(is_one_line, line_costs(instance, found, every.first_line[orders]), found.cost)


def delivery_costs(instance: Instance, layout: Layout, sent: Deliveries, found: Links) -> Floats:
    """Return the cost of each of a layout's deliveries, whose links are in `found`.

    A share of an order line is that share of each of its shipments. Today's flows are priced as they were shipped.
    """
    costs = line_costs(instance, found, sent.line) * sent.share
    if layout.flows.is_split and (today := todays_shipments(instance, layout, sent)):
        own, delivery = today
        recorded = (delivery >= 0) & found.by_length
        costs[recorded] = _card_costs_of(instance, found[recorded], sent.line[recorded], own, delivery[recorded])
    return costs


def _card_costs_of(instance: Instance, found: Links, lines: Ints, own: Shipments, owners: Ints) -> Floats:
    """Price parts of some order lines, each by the row of the card that prices its customer's whole link."""
    assert instance.rates is not None
    length = np.nan_to_num(found.length)
    band = card_bands(instance.rates, length, shipments(instance), lines_of(instance).customer[lines])
    return costs_in_bands(instance.rates, band, length, own, owners)


def reach(instance: Instance) -> Floats:
    """Return the length of the longest link that each customer allows."""
    return own_or_setting(instance, "max_distance")


def has_reach(instance: Instance) -> bool:
    """Tell whether `max_distance` limits any customer."""
    return bool(np.isfinite(reach(instance)).any())

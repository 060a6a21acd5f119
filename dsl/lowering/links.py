"""The delivery arcs. A *link* is the arc from a place to a customer. It has a length and a cost, or is forbidden."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints, ranges, totals
from dsl.derivation.shipments import Shipments
from dsl.derivation.tiers import CUSTOMERS
from dsl.derivation.times import Timing, lists_times, pace_of
from dsl.instance import Instance, pins, tiers_of, weights
from dsl.layout import Deliveries, Layout, Places
from dsl.lowering.card_prices import card_bands, card_emissions
from dsl.lowering.demand import deliveries_in, lines_of, orders_of
from dsl.lowering.emission_factors import has_factors
from dsl.lowering.link_prices import (
    card_costs_of,
    costs_by_length,
    costs_of_all_lines,
    first_known,
    has_product_lanes,
    lane_costs,
    lane_lengths,
    pair_lengths,
    product_lane_costs,
    with_covered_orders,
)
from dsl.lowering.measure import charged, distances, own_or_setting
from dsl.lowering.shipments import (
    line_shipments,
    lines_are_priced_apart,
    lines_reach_unequally,
    lists_shipments,
    shipments,
    todays_shipments,
)
from dsl.lowering.tiers import delivery_legs, for_types, tiers_at
from dsl.tolerance import exceeds


@dataclass(frozen=True)
class Links:
    """Some links, as arrays of one shape."""

    length: Floats  # NaN where a pair has only a cost, and no coordinates
    cost: Floats  # the freight, and any price of its CO2
    allowed: NDArray[np.bool_]
    by_length: NDArray[np.bool_]  # neither its lane nor its leg has a price, so any rate card prices it
    lane: Ints | None = None  # the pair's first row in the table of distances, or -1; None without that table
    leg_cost: Floats | None = None  # for a unit of weight and of distance; kept only where lanes go by product
    timing: Timing = field(default_factory=Timing)
    beyond_card: NDArray[np.bool_] | None = None  # only the rate card forbids it; None if that is true of no link
    leg_emissions: Floats | None = None  # the factor that its leg states, or NaN; None if no leg states one
    without_carbon: Floats | None = None  # the freight alone; None if that is the whole cost

    def __getitem__(self, index: Any) -> "Links":
        optional = self.lane, self.leg_cost, self.beyond_card, self.leg_emissions, self.without_carbon
        lane, leg_cost, *rest = (None if one is None else one[index] for one in optional)
        figures = self.length[index], self.cost[index], self.allowed[index], self.by_length[index]
        return Links(*figures, lane, leg_cost, self.timing, *rest)

    @property
    def freight(self) -> Floats:
        """The cost of each link without the price of its CO2."""
        return self.cost if self.without_carbon is None else self.without_carbon

    @property
    def goes_by_card(self) -> NDArray[np.bool_]:
        """Whether any rate card decides each link's price, even if it does not cover all of the shipments."""
        return self.by_length if self.beyond_card is None else self.by_length | self.beyond_card

    @cached_property
    def minutes(self) -> Floats:
        """The time that each link takes. It is NaN where that is not known."""
        return self.timing.minutes(self.length, self.lane)

    @cached_property
    def is_listed(self) -> NDArray[np.bool_]:
        """Whether the table of distances has each link, for any product."""
        return np.zeros(self.length.shape, bool) if self.lane is None else self.lane >= 0


def links(instance: Instance, places: Places, customers: Any = slice(None), rows: Any = None) -> Links:
    """Measure and price the links from places to customers, by default to all customers.

    The shapes broadcast, so `places[:, None]` gives every pair. `rows` are the pairs' rows in the table of distances,
    if they are already known.

    Where lanes go by product, or a rate card takes some products further than others, a link is allowed if it can
    carry one of the customer's orders, and costs what all such orders do. `order_costs` is infinite for the others.
    """
    customers = np.arange(instance.customers.rows)[customers]
    exists, lane, leg_cost = np.array(True), None, None
    if "pinned_to" in instance.customers:
        exists = (pins(instance)[customers] < 0) | (pins(instance)[customers] == places.origins(instance))
    if (pairs := instance.distances) is None:
        length = distances(instance, places.coordinates, instance.customers.coordinates[customers])
    else:
        lane = pairs.find(places.origins(instance), customers) if rows is None else rows
        length = lane_lengths(instance, places, customers, lane)
        exists = exists & ((lane >= 0) | (instance.missing_pairs == "estimate"))
    if tiers_of(instance) is not None:
        delivers, leg_cost, leg_reach = delivery_legs(instance, places)
        exists = exists & delivers & ~exceeds(length, leg_reach)
    if has_product_lanes(instance):
        leg_cost = None if leg_cost is None else np.broadcast_to(leg_cost, length.shape)
        cost, by_length = costs_of_all_lines(instance, customers, length, lane, leg_cost)
    else:
        cost, by_length = _whole_costs(instance, customers, length, lane, leg_cost)
        leg_cost = None
    found = Links(length, cost, exists, by_length, lane, leg_cost, Timing.of(vars(instance)))
    found = _priced(replace(found, allowed=exists & ~out_of_reach(instance, found, customers)))
    if (tiers := tiers_of(instance)) is not None and has_factors(instance.legs):
        own = tiers.by_leg("emissions")[tiers_at(places), CUSTOMERS]
        found = replace(found, leg_emissions=np.broadcast_to(own, length.shape))
    if not instance.carbon_price:
        return found
    carbon = instance.carbon_price * link_emissions(instance, found, customers)
    return replace(found, cost=found.cost + carbon, without_carbon=found.cost)


def link_emissions(instance: Instance, found: Links, customers: Ints) -> Floats:
    """Return the tonnes of CO2 of sending all that each customer wants over its link in `found`."""
    own = shipments(instance) if has_factors(instance.rates) else None
    return _emissions(instance, found, customers, weights(instance)[customers], own, customers)


def line_emissions(instance: Instance, found: Links, lines: Ints) -> Floats:
    """Return the tonnes of CO2 of sending each whole order line over its customer's link. The shapes broadcast."""
    customer, share = lines_of(instance).customer[lines], lines_of(instance).cost_share[lines]
    if not (has_factors(instance.rates) and lines_are_priced_apart(instance)):
        return link_emissions(instance, found, customer) * share
    return _emissions(instance, found, customer, weights(instance)[customer] * share, line_shipments(instance), lines)


def order_emissions(instance: Instance, found: Links, orders: Ints) -> Floats:
    """Return the tonnes of CO2 of sending each whole order over its customer's link. The shapes broadcast."""
    every = orders_of(instance)
    whole = link_emissions(instance, found, every.customer[orders]) * every.cost_share[orders]
    if not (has_factors(instance.rates) and lines_are_priced_apart(instance)):
        return whole
    is_one_line = np.diff(every.first_line)[orders] == 1
    return np.where(is_one_line, line_emissions(instance, found, every.first_line[orders]), whole)


def _emissions(
    instance: Instance, found: Links, customers: Ints, weight: Floats, own: Shipments | None, owners: Ints
) -> Floats:
    """Return the CO2 of some weights: by the leg's factor, or else by the card if it prices the link, or the setting.

    `own` has the shipments that make up the weights, if the card states factors.
    """
    length = np.nan_to_num(found.length)
    tonnes = instance.emissions * weight * length
    if own is not None and instance.rates is not None:
        band = card_bands(instance.rates, length, shipments(instance), customers)
        tonnes = np.where(found.goes_by_card, card_emissions(instance, band, length, own, owners), tonnes)
    return tonnes if found.leg_emissions is None else first_known(found.leg_emissions * weight * length, tonnes)


def emissions_in(instance: Instance, layout: Layout) -> Floats:
    """Return the tonnes of CO2 of each of a layout's flows. Today's flows go as they were shipped."""
    if not len(layout.types):
        return np.zeros(len(layout.flows.facility))
    sent, places = deliveries_in(instance, layout), for_types(instance, layout.places, layout.types)
    customer = lines_of(instance).customer[sent.line]
    found = links(instance, places[sent.facility], customer)
    tonnes = line_emissions(instance, found, sent.line) * sent.share
    if has_factors(instance.rates) and layout.flows.is_split and (today := todays_shipments(instance, layout, sent)):
        own, delivery = today
        weight = weights(instance)[customer] * lines_of(instance).cost_share[sent.line] * sent.share
        tonnes = np.where(delivery >= 0, _emissions(instance, found, customer, weight, own, delivery.clip(0)), tonnes)
    return totals(_flow_of(instance, layout, sent), tonnes * (sent.facility >= 0), len(layout.flows.facility))


def _flow_of(instance: Instance, layout: Layout, sent: Deliveries) -> Ints:
    """Return the flow of which each delivery is a part."""
    width = len(layout.types) + 1
    keys = layout.flows.customer * width + layout.flows.facility + 1
    order = np.argsort(keys)
    return order[np.searchsorted(keys[order], lines_of(instance).customer[sent.line] * width + sent.facility + 1)]


def _whole_costs(
    instance: Instance, customers: Ints, length: Floats, lane: Any, leg_cost: Floats | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Price links whose lanes are for all products: by the lane, or else by the leg, or else by length.

    Also tell whether each link is priced by its length alone.
    """
    own_cost = None
    if instance.distances is not None:
        own_cost = lane_costs(instance.distances, lane, 1.0, weights(instance)[customers])
    if leg_cost is not None:
        by_leg = leg_cost * weights(instance)[customers] * np.nan_to_num(length)
        own_cost = by_leg if own_cost is None else first_known(own_cost, by_leg)
    if own_cost is None:
        cost, by_length = costs_by_length(instance, length, customers), np.broadcast_to(True, length.shape)
    else:
        by_length = np.isnan(own_cost)
        cost = np.where(by_length, costs_by_length(instance, np.nan_to_num(length), customers), own_cost)
    if lines_reach_unequally(instance):
        cost = with_covered_orders(instance, cost, length, customers)
    return charged(instance, cost), by_length


def orders_are_priced_apart(instance: Instance) -> bool:
    """Tell whether an order's cost can differ from its share, by weight, of its customer's link."""
    return has_product_lanes(instance) or lines_are_priced_apart(instance)


def _priced(found: Links) -> Links:
    """Return the links, in which one with an infinite cost is forbidden and has no price."""
    if not (unpriced := np.isinf(found.cost)).any():
        return found
    cost, beyond_card = np.where(unpriced, 0, found.cost), unpriced & found.allowed & found.by_length
    allowed, by_length = found.allowed & ~unpriced, found.by_length & ~unpriced
    return replace(found, cost=cost, allowed=allowed, by_length=by_length, beyond_card=beyond_card)


def listed_costs(instance: Instance) -> Floats:
    """Price each pair of the table of distances: by its cost, or else its rate, or else its distance. CO2 is free."""
    pairs = instance.distances
    assert pairs is not None
    if has_product_lanes(instance):
        customer, length = pairs.index.customer[pairs.first_rows], pair_lengths(instance)
        return np.nan_to_num(costs_of_all_lines(instance, customer, length, pairs.first_rows, None)[0], posinf=0)
    own = lane_costs(pairs, np.arange(pairs.rows), 1.0, weights(instance)[pairs.index.customer])
    by_length = np.nan_to_num(costs_by_length(instance, pairs.column("distance"), pairs.index.customer), posinf=0)
    return charged(instance, first_known(own, by_length))


def allowed_links(instance: Instance, places: Places) -> tuple[Ints, Ints, Links]:
    """Return the place, the customer and the figures of every allowed link, sorted by place and then by customer.

    With a table of distances, this needs memory only for the pairs that the table lists.
    """
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        place, customer = np.nonzero((every := links(instance, places[:, None])).allowed)
        return place, customer, every[place, customer]
    origin = pairs.index.origin[pairs.first_rows].astype(np.min_scalar_type(len(pairs.named)))
    order = np.argsort(origin, kind="stable")  # by radix
    origins = places.origins(instance)
    first, last = (np.searchsorted(origin[order].astype(np.intp), origins, side) for side in ("left", "right"))
    size = last - first
    place = np.repeat(np.arange(len(places)), size)
    rows = pairs.first_rows[order[ranges(first, size)]]
    found = links(instance, places[place], customer := pairs.index.customer[rows], rows)
    return place[found.allowed], customer[found.allowed], found[found.allowed]


def link_count(instance: Instance, places: Places) -> int:
    """Return an upper bound on the number of links that `allowed_links` would give."""
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        return len(places) * instance.customers.rows
    counts = np.bincount(pairs.index.origin[pairs.first_rows], minlength=len(pairs.named))
    return int(counts[places.origins(instance)].sum())


def links_in(instance: Instance, layout: Layout) -> Links:
    """Return each flow's link, with the flow's share of its freight. An unserved flow has length NaN and cost 0."""
    flows = layout.flows
    served, size = np.flatnonzero(flows.facility >= 0), len(flows.facility)
    places = for_types(instance, layout.places, layout.types)
    found = links(instance, places[flows.facility[served]], flows.customer[served])

    def by_flow(values: Any, unserved: Any) -> Any:
        if values is None:
            return None
        spread = np.full(size, unserved)
        spread[served] = values
        return spread

    every = Links(
        by_flow(found.length, np.nan),
        by_flow(found.freight * flows.cost_share[served], 0.0),
        by_flow(found.allowed, True),
        by_flow(found.by_length, False),
        by_flow(found.lane, -1),
        by_flow(found.leg_cost, np.nan),
        found.timing,
        by_flow(found.beyond_card, False),
    )
    if (flows.by_line and lists_shipments(instance)) or has_product_lanes(instance) or lines_reach_unequally(instance):
        flow = _flow_of(instance, layout, sent := deliveries_in(instance, layout))
        every.cost[served] = found.freight
        costs = _delivery_costs_or_infinity(instance, layout, sent, every[flow])
        every.cost[:] = np.bincount(flow, np.nan_to_num(costs, posinf=0), size)
        if every.beyond_card is not None:  # today, only the shipments that the card covers may take such a link
            every.allowed[every.beyond_card] = True
        every.allowed[flow[np.isinf(costs)]] = False
    return every


def line_costs(instance: Instance, found: Links, lines: Ints) -> Floats:
    """Return the cost of sending each whole order line over its customer's link in `found`. The shapes broadcast."""
    freight = _line_freight(instance, found, lines)
    if not instance.carbon_price:
        return freight
    return np.asarray(freight + instance.carbon_price * line_emissions(instance, found, lines))


def _line_freight(instance: Instance, found: Links, lines: Ints) -> Floats:
    if has_product_lanes(instance):
        return product_lane_costs(instance, lines, found.length, found.lane, found.leg_cost)[0]
    by_weight = found.freight * lines_of(instance).cost_share[lines]
    if not lines_are_priced_apart(instance):
        return by_weight
    by_card = card_costs_of(instance, found.length, lines, line_shipments(instance), lines)
    return np.where(found.by_length, charged(instance, by_card), by_weight)


def order_costs(instance: Instance, found: Links, orders: Ints) -> Floats:
    """Return the cost of sending each whole order over its customer's link in `found`. The shapes broadcast.

    The cost is infinite where the link can carry only other products.
    """
    every = orders_of(instance)
    if not orders_are_priced_apart(instance):
        return found.cost * every.cost_share[orders]
    is_one_line = np.diff(every.first_line)[orders] == 1  # any other order is all that its customer wants
    return np.where(is_one_line, line_costs(instance, found, every.first_line[orders]), found.cost)


def delivery_costs(instance: Instance, layout: Layout, sent: Deliveries, found: Links) -> Floats:
    """Return the freight of each of a layout's deliveries, whose links are in `found`.

    A share of an order line is that share of each of its shipments. Today's flows are priced as they were shipped.
    """
    return np.nan_to_num(_delivery_costs_or_infinity(instance, layout, sent, found), posinf=0)


def _delivery_costs_or_infinity(instance: Instance, layout: Layout, sent: Deliveries, found: Links) -> Floats:
    """Return the `delivery_costs`, but infinity for each delivery that its link cannot carry."""
    whole = _line_freight(instance, found, sent.line)
    is_barred = np.isinf(whole) if found.beyond_card is None else np.isinf(whole) | found.beyond_card
    costs = np.where(is_barred, np.inf, np.nan_to_num(whole, posinf=0) * sent.share)
    costs[sent.facility < 0] = 0
    if layout.flows.is_split and (today := todays_shipments(instance, layout, sent)):
        own, delivery = today
        recorded = (delivery >= 0) & (sent.facility >= 0) & found.goes_by_card
        by_card = card_costs_of(instance, found.length[recorded], sent.line[recorded], own, delivery[recorded])
        costs[recorded] = charged(instance, by_card)
    return costs


def reach(instance: Instance) -> Floats:
    """Return the length of the longest link that each customer allows.

    It includes `max_minutes` where time goes by length, which is unless the table of distances lists minutes.
    """
    longest = own_or_setting(instance, "max_distance")
    if not has_time_limit(instance) or lists_times(vars(instance)):
        return longest
    return np.minimum(longest, own_or_setting(instance, "max_minutes") / pace_of(vars(instance)))


def common_reach(instance: Instance) -> float:
    """Return the `reach` of a customer that has no limit of its own."""
    longest = np.inf if instance.max_distance is None else instance.max_distance
    if instance.max_minutes is None or lists_times(vars(instance)):
        return longest
    return min(longest, instance.max_minutes / pace_of(vars(instance)))


def out_of_reach(instance: Instance, found: Links, customers: Any = slice(None)) -> NDArray[np.bool_]:
    """Tell which links to these customers are over their `max_distance` or `max_minutes`."""
    too_long = exceeds(found.length, reach(instance)[customers])
    if not limits_listed_times(instance):
        return np.asarray(too_long)
    return np.asarray(too_long | exceeds(found.minutes, own_or_setting(instance, "max_minutes")[customers]))


def has_time_limit(instance: Instance) -> bool:
    """Tell whether `max_minutes` is stated, for all customers or for some."""
    return instance.max_minutes is not None or "max_minutes" in instance.customers


def limits_listed_times(instance: Instance) -> bool:
    """Tell whether `max_minutes` goes by listed minutes, and so forbids single pairs and is no part of `reach`."""
    return has_time_limit(instance) and lists_times(vars(instance))


def has_reach(instance: Instance) -> bool:
    """Tell whether `max_distance` or `max_minutes` limits any customer."""
    return any(np.isfinite(own_or_setting(instance, name)).any() for name in ("max_distance", "max_minutes"))

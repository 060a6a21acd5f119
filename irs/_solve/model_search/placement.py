"""Move each free facility to the Weber point of what it sends and what it receives: the work of Algorithm 2."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped, totals
from dsl.derivation.card import Card
from dsl.instance import Instance, tiers_of, weights
from dsl.layout import Layout, Places, Transfers
from dsl.lowering.card_prices import curves_of
from dsl.lowering.demand import order_flows, orders_of
from dsl.lowering.emission_factors import row_factors
from dsl.lowering.link_prices import first_known
from dsl.lowering.links import links, order_costs, order_emissions, reach
from dsl.lowering.measure import distances
from dsl.lowering.nodes import terms
from dsl.lowering.shipments import order_shipments
from dsl.lowering.supply import inbound_in, supplier_rates, supply_is_chosen
from dsl.lowering.tiers import delivery_legs, for_types
from dsl.lowering.transfers import product_weights
from dsl.rules.back_up import backed_up_by
from dsl.rules.service_bands import bands
from dsl.tolerance import exceeds
from irs._ext.geometry.locate import weber_point
from irs._solve.translation.space import Space

_STEPS = np.append(np.linspace(1, 0, 17)[:-1], [1 / 32, 1 / 64, 1 / 256, 0])  # shares of the way to the Weber point
_PRECISION = 1e-12
_MOST_PASSES, _LEAST_GAIN = 30, 1e-6  # a facility's partners move again if it has saved this share of its own cost
_SAME_POSITION = 1e-7  # in the kernels' space


def placed(instance: Instance, layout: Layout, frozen: Flags | bool = False) -> Layout:
    """Return the layout with the same flows, and each facility that is free and not `frozen` at a better position.

    No link leaves a band of service or of rates that it is in, and no customer loses its back-up.

    With transfers this is the multi-facility Weber problem. A facility then moves again whenever one that it sends to
    or receives from has. That alone can stall where facilities coincide, so those also move together.
    """
    pulls, is_free = _Pulls(instance, layout), np.logical_not(frozen) & (layout.places.owners < 0)
    is_due = is_free.copy()
    for _ in range(_MOST_PASSES):
        for group in [*np.flatnonzero(is_due)[:, None], *pulls.coinciding(is_free, is_due)]:
            if len(group) == 1:
                is_due[group] = False
            if pulls.move(group) > _LEAST_GAIN:
                is_due[pulls.partners(group)] = True
        if not (is_due := is_due & is_free).any():
            break
    places = replace(layout.places, coordinates=pulls.coordinates)
    return replace(layout, places=places, inbound=pulls.inbound if supply_is_chosen(instance) else None)


class _Pulls:
    """The flows of a layout, as pulls on its facilities: from customers, from suppliers, and from one another."""

    def __init__(self, instance: Instance, layout: Layout) -> None:
        self._instance, self._layout, self._space = instance, layout, Space.of(instance)
        self._places, count = for_types(instance, layout.places, layout.types), len(layout.types)
        self.inbound, self._customer_positions = inbound_in(instance, layout), instance.customers.coordinates

        order, facility, share = order_flows(instance, layout)
        served = facility >= 0
        self._order, self._facility, self._share = order[served], facility[served], share[served]
        self._customer, self._sent = orders_of(instance).customer[self._order], grouped(self._facility, count)
        length = (found := links(instance, self._places[self._facility], self._customer)).length
        self._slope = _slopes(instance, self._order, length)
        self._longest = _limits(instance, self._customer, length, found.by_length)
        if tiers_of(instance) is not None:
            self._follow_legs()
        if instance.carbon_price:  # a link of no length is measured as one of length 1
            measured = replace(found, length=np.where(length > 0, length, 1.0))
            self._slope += instance.carbon_price * order_emissions(instance, measured, self._order) / measured.length

        # A *tie* pulls a facility toward a row of `_ends`, which has the facilities and then the suppliers.
        sources = instance.suppliers.coordinates if instance.suppliers else np.zeros((0, 2))
        self._ends = np.vstack([layout.coordinates, sources])
        self.coordinates = self._ends[:count]
        supplier, (source, target, pull, longest) = self.inbound.supplier, _transfer_pulls(instance, layout)
        self._tied = np.concatenate([self.inbound.facility, source, target])
        self._tied_to = np.concatenate([count + supplier, target, source])
        self._pull = np.concatenate([supplier_rates(instance)[supplier] * self.inbound.demand, pull, pull])
        self._tie_limit = np.concatenate([np.full(len(supplier), np.inf), longest, longest])
        self._ties = grouped(self._tied, count)
        # Rate cards and zones put steps in the cost, so with them points on the way to the Weber point are tried too.
        has_steps = instance.rates or instance.zones or instance.at_sea == "forbid"
        self._steps = _STEPS[:, None] if has_steps else _STEPS[[0, -1], None]

    def move(self, group: Ints) -> float:
        """Move some facilities to their common Weber point if that is cheaper. Return the share of their cost saved."""
        instance, space = self._instance, self._space
        own, ties = (np.concatenate([rows[k] for k in group]) for rows in (self._sent, self._ties))
        ties = ties[(self._tied_to[ties, None] != group).all(axis=1)]
        weight = np.append(self._slope[own] * self._share[own], self._pull[ties])
        if not weight.any():
            return 0.0
        ends = self._ends[self._tied_to[ties]]
        anchors, within = self._backed_up_by(group)
        points = space.points(np.vstack([self._customer_positions[self._customer[own]], ends, anchors]))
        limits = np.concatenate([self._longest[own], self._tie_limit[ties], within]) / space.length
        weight = np.append(weight, np.zeros(len(anchors)))
        best = np.array(weber_point(points, weight / weight.mean(), space.metric, limits, _PRECISION))
        tried = space.coordinates(self._steps * best + (1 - self._steps) * space.points(self.coordinates[group[:1]]))
        tried[-1] = self.coordinates[group[0]]
        length = distances(instance, tried[:, None], ends)
        cost = sum(self._own_costs(k, tried) for k in group) + length @ self._pull[ties]
        cost[exceeds(length, self._tie_limit[ties]).any(axis=1)] = np.inf
        cost[exceeds(distances(instance, tried[:, None], anchors), within).any(axis=1)] = np.inf
        if not cost.min() < cost[-1]:
            return 0.0
        self.coordinates[group] = tried[cost.argmin()]
        return float(1 - cost.min() / cost[-1])

    def partners(self, group: Ints) -> Ints:
        """Return the facilities that have a transfer with one of these."""
        ends = self._tied_to[np.concatenate([self._ties[k] for k in group])]
        return np.asarray(ends[ends < len(self.coordinates)])

    def coinciding(self, is_free: Flags, is_due: Flags) -> list[Ints]:
        """Return the groups of free facilities at one position that transfers join: each pair, and each whole group."""
        if self._layout.transfers is None:
            return []
        from scipy.sparse import coo_array, csgraph

        pairs = np.column_stack([self._tied, self._tied_to])
        pairs = pairs[(self._tied_to < self._tied) & is_free[self._tied]]
        points = self._space.points(self.coordinates)
        apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        pairs = pairs[is_free[pairs[:, 1]] & (apart < _SAME_POSITION)]
        if not len(pairs):
            return []
        joined = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
        count, label = csgraph.connected_components(joined, directed=False)
        groups = [*pairs, *(one for one in grouped(label, count) if len(one) > 2)]
        return [one for one in groups if is_due[one].any()]

    def _backed_up_by(self, group: Ints) -> tuple[Floats, Floats]:
        """Return the positions of the customers whose back-up depends on a group, and how far it may be from each."""
        layout = replace(self._layout, places=replace(self._places, coordinates=self.coordinates))
        customers, within = zip(*(backed_up_by(self._instance, layout, k) for k in group), strict=True)
        return self._customer_positions[np.concatenate(customers)], np.concatenate(within)

    def _own_costs(self, facility: int, tried: Floats) -> Floats:
        """Return the cost of a facility and its deliveries at each position. It is infinite where a rule forbids it."""
        instance, own, types = self._instance, self._sent[facility], np.full(len(tried), self._layout.types[facility])
        places = for_types(instance, Places.free(tried), types)
        found, offer = links(instance, places[:, None], self._customer[own]), terms(instance, types, places)
        cost = order_costs(instance, found, self._order[own]) @ self._share[own] + offer.fixed_cost
        valid = (found.allowed & ~exceeds(found.length, self._longest[own])).all(axis=1)
        return np.where(valid & np.isfinite(offer.zone_factor), cost, np.inf)

    def _follow_legs(self) -> None:
        """Let each delivery's leg limit its length, and give its slope where the leg has a cost of its own."""
        instance = self._instance
        _, leg_cost, leg_reach = delivery_legs(instance, self._places[self._facility])
        weight = weights(instance)[self._customer] * orders_of(instance).cost_share[self._order]
        by_leg = instance.transport_factor * leg_cost * weight
        self._slope, self._longest = first_known(by_leg, self._slope), np.minimum(self._longest, leg_reach)


def _transfer_pulls(instance: Instance, layout: Layout) -> tuple[Ints, Ints, Floats, Floats]:
    """Return each pair of facilities with a transfer, the cost of a unit of its length, and its greatest length."""
    tiers, sent, count = tiers_of(instance), layout.transfers or Transfers.none(), len(layout.types)
    if tiers is None:
        return sent.source, sent.target, sent.demand, sent.demand
    keys, pair = np.unique(sent.source * count + sent.target, return_inverse=True)
    source, target = np.divmod(keys, count)
    move = tiers.of_type[layout.types[source]], tiers.of_type[layout.types[target]]
    rate = instance.transport_factor * tiers.leg_costs(instance.transport_cost)[move]
    rate += instance.carbon_price * row_factors(instance, tiers.legs)[tiers.leg[move]]
    weight = totals(pair, sent.demand * product_weights(instance)[sent.product], len(keys))
    return source, target, rate * weight, tiers.by_leg("max_distance")[move]


def _slopes(instance: Instance, orders: Ints, length: Floats) -> Floats:
    """Return how fast the freight of each whole order rises with the length of its link."""
    if instance.rates is not None:
        slopes = curves_of(instance.rates, order_shipments(instance)).slopes(np.nan_to_num(length), orders)
        return np.asarray(instance.transport_factor * slopes)
    every = orders_of(instance)
    rate = instance.transport_factor * instance.transport_cost
    return np.asarray(rate * weights(instance)[every.customer[orders]] * every.cost_share[orders])


def _limits(instance: Instance, customers: Ints, length: Floats, by_card: Flags) -> Floats:
    """Return how long each link may become without breaking a rule, or leaving its band of service or of rates."""
    edges: list[Any] = [
        np.where(band.sizes(instance)[customers], band.longest(instance), np.inf) for band in bands(instance)
    ]
    edges += [np.where(by_card, edge, np.inf) for edge in (Card.of(instance.rates).edges if instance.rates else ())]
    longest = reach(instance)[customers]
    for edge in edges:
        longest = np.where(exceeds(length, edge), longest, np.minimum(longest, edge))
    return longest

"""Restate a network as one minimum-cost flow for each commodity, with every order free to split.

Here a *node* is a supplier whose flows are to be chosen, or an opening. The suppliers come first, and then the openings
tier by tier. A *commodity* is a group of products that no rate, capacity or supplier tells apart.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped, totals
from dsl.layout import Layout
from dsl.tolerance import SPECK
from irs._ext.openings.products import ProductFlows
from irs._ext.openings.simplex import ProductFlow
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.tiers.network import TieredNetwork

Arcs = tuple[Ints, Ints, Floats]  # the sender, the receiver and the amount of each of a commodity's flows

_SHORTAGE_FACTOR = 100  # a unit that is not delivered costs so many times the dearest way to deliver it
_TOLERANCE = 1e-9  # the flows ignore a saving of this share of a typical rate


@dataclass(frozen=True)
class FlowCommodity:
    """Some products that flow together. The receivers are the nodes and then the `orders`."""

    products: Ints
    orders: Ints
    demand: Floats  # by order
    capacity: Floats  # by node
    rate: Floats  # by sender and receiver. The last sender is the root, which supplies the sources and any shortage.


@dataclass(frozen=True)
class FlowTables:
    """The commodities of a network, and the capacity of each node that they share."""

    commodities: list[FlowCommodity]
    is_required: Flags  # by order: whether it must be served
    capacity: Floats
    typical_rate: float  # what it costs to deliver a unit from a typical opening

    def solver(self, rates: Sequence[Floats] | None = None) -> ProductFlows:
        """Return a solver for the flows, at each commodity's own rates unless others are given."""
        total, solvers, claims = sum(one.demand.sum() for one in self.commodities), [], []
        overload_rate = 2 * max((float(one.rate[-1].max()) for one in self.commodities), default=0) + 1
        for k, one in enumerate(self.commodities):
            rate, is_required = rates[k] if rates else one.rate, self.is_required[one.orders]
            tolerance = _TOLERANCE * self.typical_rate
            solvers.append(ProductFlow(rate, one.demand, is_required, one.capacity, overload_rate, tolerance))
            claims.append(np.minimum(one.capacity, self.capacity * one.demand.sum() / total))
        return ProductFlows(solvers, np.reshape(claims, (len(solvers), len(self.capacity))))


class OpeningFlows:
    """Hold the nodes and the commodities of a network."""

    def __init__(self, network: TieredNetwork) -> None:
        arrays = network.arrays
        self.network, self.suppliers = network, len(arrays.supplied)
        self.options = np.argsort(network.tiers.tier, kind="stable")  # the option of each node after the suppliers
        self.node_of = self.suppliers + np.argsort(self.options)
        self.size = self.suppliers + len(self.options)
        self.tier = self._by_node(network.tiers.tier, -1)
        self.fixed_cost = self._by_node(arrays.standing_cost, 0.0)
        self.is_required = self._by_node(arrays.status == OPEN, True)
        self._delivery_costs = network.delivery_costs()
        groups = self._product_groups() if arrays.demand.any() else []
        self.commodities = [one for one in map(self._commodity, groups) if len(one.orders)]
        capacity = self._by_node(network.capacity, network.supplier_capacity)
        could_send = sum(np.minimum(one.capacity, one.demand.sum()) for one in self.commodities)
        self.capacity: Floats = np.where(capacity < could_send, capacity, np.inf)  # that the commodities share
        self._own_capacity = capacity

    @property
    def are_exact(self) -> bool:
        """Tell whether the flows that are found for a set are its cheapest. A shared capacity is divided by a rule."""
        return len(self.commodities) <= 1 or bool(np.isinf(self.capacity).all())

    @cached_property
    def typical_cost(self) -> float:
        """Return what the deliveries cost from a typical opening, as a scale for costs."""
        allowed = np.isfinite(self._delivery_costs)
        mean = self._delivery_costs.sum(axis=1, where=allowed) / np.maximum(allowed.sum(axis=1), 1)
        return float(mean.sum() + self.network.arrays.unit_cost.mean() * self.network.arrays.demand.sum()) or 1.0

    @cached_property
    def tables(self) -> FlowTables:
        """Return just what the network simplex needs."""
        arrays = self.network.arrays
        typical_rate = self.typical_cost / (arrays.demand.sum() or math.inf)
        return FlowTables(self.commodities, np.isinf(arrays.unserved_cost), self.capacity, typical_rate)

    def set_of(self, layout: Layout) -> Flags | None:
        """Return which nodes a layout opens, or None if it has a facility that is not among the openings."""
        region, is_open = self.network.region, self.is_required.copy()
        if (held := region.openings.holding(layout)) is None:
            return None
        is_open[self.node_of[np.isin(region.options, held)]] = True
        return is_open

    def deliveries(self, found: list[Arcs]) -> Arcs:
        """Return the order, the option and the share of each delivery. The option is -1 for what is left unserved."""
        parts: list[Arcs] = [(self.options[:0], self.options[:0], np.zeros(0))]
        for commodity, (sender, receiver, amount) in zip(self.commodities, found, strict=True):
            kept = np.flatnonzero(receiver >= self.size)
            order = commodity.orders[receiver[kept] - self.size]
            parts.append((order, sender[kept] - self.suppliers, amount[kept] / self.network.arrays.demand[order]))
        order, node, share = map(np.concatenate, zip(*parts, strict=True))
        pairs, pair = np.unique(order * (self.size + 1) + node, return_inverse=True)
        share = totals(pair, share)
        order, node = np.divmod(pairs[share > SPECK], self.size + 1)
        return order, np.append(self.options, -1)[node], share[share > SPECK]

    def layout(self, is_open: Flags, found: list[Arcs]) -> Layout:
        """Return the layout of a set and its flows. An order without demand goes to its cheapest facility."""
        network, chosen = self.network, np.flatnonzero(is_open[self.node_of])
        order, option, share = self.deliveries(found)
        empty = np.setdiff1d(np.arange(len(network.arrays.demand)), order)
        offers = np.column_stack([self._delivery_costs[empty][:, chosen], network.arrays.unserved_cost[empty]])
        order, option = np.append(order, empty), np.append(option, np.append(chosen, -1)[offers.argmin(axis=1)])
        share = np.append(share, np.ones(len(empty)))

        parts = [(order[:0], order[:0], order[:0], share[:0])]
        for commodity, (sender, receiver, amount) in zip(self.commodities, found, strict=True):
            kept = (receiver < self.size) & (sender < self.size)
            parts += [
                (sender[kept], receiver[kept], np.full(kept.sum(), one), amount[kept]) for one in commodity.products
            ]
        sender, receiver, product, amount = map(np.concatenate, zip(*parts, strict=True))
        target, drawn = self.options[receiver - self.suppliers], sender < self.suppliers
        moved = self.options[sender[~drawn] - self.suppliers], target[~drawn], product[~drawn], amount[~drawn]
        inbound = (sender[drawn], target[drawn], product[drawn], amount[drawn]) if self.suppliers else None
        return network.layout(chosen, (order, option, share), moved, inbound)

    @cached_property
    def emissions(self) -> tuple[Floats, list[Floats]]:
        """Return the tonnes of CO2 of each node, and of a unit of each commodity on each arc. There must be a cap."""
        cap = self.network.arrays.cap
        assert cap is not None
        deliveries = self.network.by_order(cap.link)
        of_arcs = (
            self._by_arc(one.orders, cap.transfer[one.products[0]], deliveries, cap.unit, cap.inbound)
            for one in self.commodities
        )
        return self._by_node(cap.standing, 0.0), [np.nan_to_num(one, posinf=0) for one in of_arcs]

    def _by_arc(self, orders: Ints, transfer: Floats, delivery: Floats, unit: Floats, inbound: Floats) -> Floats:
        """Return senders x receivers: what a unit costs or emits on each arc, which is infinite where there is none."""
        tiers, size = self.network.tiers, self.size
        rate = np.full((size + 1, size + len(orders)), np.inf)
        receiver = np.repeat(self.node_of, np.diff(tiers.first_transfer))
        rate[self.node_of[tiers.sender], receiver] = transfer
        rate[self.node_of, size:] = delivery[orders].T / self.network.arrays.demand[orders]
        rate[self.node_of] += unit[:, None]
        rate[: self.suppliers, self.node_of[tiers.is_source]] = inbound[tiers.is_source].T
        return rate

    def _by_node(self, by_option: np.ndarray, by_supplier: object) -> np.ndarray:
        return np.append(np.broadcast_to(np.asarray(by_supplier), self.suppliers), by_option[self.options])

    def _product_groups(self) -> list[Ints]:
        network = self.network
        products = np.arange(len(network.products))
        is_alone = np.isfinite(network.product_capacity).any(axis=0) | np.isin(products, network.arrays.supplied)
        first_alike: dict[object, int] = {}
        rates = network.tiers.transfer_rate
        if network.arrays.cap is not None:
            rates = np.hstack([rates, network.arrays.cap.transfer])
        keys = (one if is_alone[one] else rates[one].tobytes() for one in products.tolist())
        return grouped(np.array([first_alike.setdefault(key, len(first_alike)) for key in keys]), len(first_alike))

    def _commodity(self, products: Ints) -> FlowCommodity:
        network, size, suppliers = self.network, self.size, self.suppliers
        arrays, tiers = network.arrays, network.tiers
        owner = np.repeat(np.arange(len(arrays.demand)), np.diff(arrays.first_line))
        demand = totals(owner, arrays.line_demand * np.isin(arrays.line_product, products), len(arrays.demand))
        orders = np.flatnonzero(demand > 0)

        prices = tiers.transfer_rate[products[0]], self._delivery_costs, arrays.unit_cost, arrays.inbound_rate
        rate = self._by_arc(orders, *prices)
        dearest = rate.max(axis=0, where=np.isfinite(rate), initial=0)
        tier_count = len(tiers.most_open)
        typical = self.typical_cost / arrays.demand.sum()
        shortage = _SHORTAGE_FACTOR * (dearest[size:] + tier_count * dearest[:size].max() + typical)
        shortage += 2 * tier_count * np.abs(self.fixed_cost).max() / demand[orders]
        unserved = arrays.unserved_cost[orders] / arrays.demand[orders]
        rate[size, size:] = np.where(np.isinf(unserved), shortage, unserved)
        draws_on_root = self._by_node(tiers.is_source & (suppliers == 0), True)
        rate[size, :size] = np.where(draws_on_root, 0, 2 * np.maximum(rate[size, size:], shortage).max(initial=0))

        offered = np.where(np.isin(arrays.supplied, [-1, products[0]]), network.supplier_capacity, 0)
        capacity = self._by_node(np.minimum(network.product_capacity[:, products[0]], network.capacity), offered)
        return FlowCommodity(products, orders, demand[orders], np.minimum(capacity, 2 * demand.sum()), rate)

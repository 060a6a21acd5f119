"""The problem of allocating customers to given facilities. Rules on their number and their places do not apply."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.errors import InputError
from dsl.instance import Instance, demands, pins, tiers_of, without_link_rules
from dsl.layout import Layout
from dsl.lowering.demand import (
    line_demands,
    lines_of,
    order_demands,
    orders_of,
    unserved_costs,
    with_deliveries,
)
from dsl.lowering.emission_factors import emits
from dsl.lowering.links import Links, links, order_costs, out_of_reach
from dsl.lowering.nodes import loads
from dsl.lowering.supply import supplier_capacities
from dsl.network import NetworkPlan
from dsl.rules import emissions, product_capacities, tiers
from dsl.rules.catalogue import limits_left
from dsl.rules.service_bands import bands
from dsl.timeline import Decisions
from dsl.tolerance import exceeds
from irs._analysis.upstream import Upstream

_MOST_PAIRS = 50_000_000
_PENALTY = 1e5  # under `most_served`, an unserved unit of demand costs this many times the dearest delivered one


@dataclass(frozen=True, kw_only=True)
class Binding:
    """Which rules an allocation keeps, beyond the capacities. A pin to a facility that is not there never binds."""

    service: bool = True
    min_load: bool = True
    max_distance: bool = True
    pinned_to: bool = True
    max_emissions: bool = True
    plan_limits: bool = True  # limits such as `budget`, which openings, closings and machines use up
    buys: bool = True  # machines are bought afresh; otherwise each facility keeps its own
    most_served: bool = False  # any customer may be left out, but only for want of room or of a link


@dataclass(frozen=True)
class Given:
    """The problem of allocating the customers to the facilities of a `layout`, whose own flows play no part."""

    instance: Instance
    layout: Layout
    binding: Binding = Binding()
    assigned: Ints | None = None  # the facility that each customer must take, or -1
    tolerated: Layout | None = None  # an allocation to the same facilities, whose links and loads are allowed
    left_out: Floats | None = None  # the cost of leaving each customer out, in place of the usual one
    cases: int = 1  # how many such problems one question has; the more, the less effort each gets

    def __post_init__(self) -> None:
        if (pairs := len(self.layout.types) * len(orders_of(self.instance))) > _MOST_PAIRS:
            raise InputError(f"this question has {pairs:,} pairs of a facility and an order, over {_MOST_PAIRS:,}")

    @property
    def buys_machines(self) -> bool:
        return self.instance.machines is not None and self.binding.buys

    @cached_property
    def _facilities(self) -> NetworkPlan:
        return NetworkPlan(self.instance, self.layout)

    @cached_property
    def limits_left(self) -> dict[str, float]:
        """Return what these facilities leave of the limits on a whole plan. A limit that they break is negative."""
        if not self.binding.plan_limits:
            return {}
        closed = (self.instance.facilities["count"] - self._facilities.open_counts).clip(0)
        left = limits_left(self.instance, Decisions(self.layout.types, self.layout.places, closed))
        left.pop("max_changes", None)  # how many facilities there are is given, and is no rule of allocation
        return left

    @cached_property
    def emissions_left(self) -> float | None:
        """Return the tonnes of CO2 that the facilities' own leave for the flows, or None if no cap binds."""
        if (cap := self.instance.max_emissions) is None or not self.binding.max_emissions or not emits(self.instance):
            return None
        return float(cap - self._facilities.terms.emissions.sum())

    @cached_property
    def capacity(self) -> Floats:
        """Return the greatest load of each facility."""
        most, machines = self._facilities.terms.most_load, self.instance.machines
        if machines is not None and not self.binding.buys:
            most = np.minimum(most, self.layout.machines @ machines["capacity"])
        if self.tolerated is not None:
            load = loads(self.instance, self.tolerated)
            most = np.where(exceeds(load, most), load, most)
        return most

    @property
    def min_load(self) -> Floats:
        """Return the least load of each facility."""
        return self._facilities.terms.min_load if self.binding.min_load else np.zeros(len(self.layout.types))

    @property
    def unit_cost(self) -> Floats:
        """Return what a unit of load costs at each facility, before it is delivered."""
        return self._facilities.terms.unit_cost

    @property
    def inventory_cost(self) -> Floats:
        """Return each facility's coefficient of stock. It is in none of the costs of orders, as it is not linear."""
        return self._facilities.terms.inventory_cost

    @cached_property
    def every_link(self) -> Links:
        """Return the links from each facility to each customer, whatever the pins and the limits say."""
        return links(without_link_rules(self.instance), self.layout.places[:, None])

    @cached_property
    def links(self) -> tuple[Floats, Floats]:
        """Return facilities x customers: each link's length, and its cost, which is infinite if it may not be used."""
        instance, found = self.instance, self.every_link
        allowed = found.allowed & (self.pinned | ~self.pinned.any(axis=0))
        if self.binding.max_distance:
            allowed &= ~out_of_reach(instance, found)
        if self.tolerated is not None:
            flows = self.tolerated.flows
            allowed[flows.facility[flows.facility >= 0], flows.customer[flows.facility >= 0]] = True
        return found.length, np.where(allowed, found.cost, np.inf)

    @cached_property
    def pinned(self) -> Flags:
        """Return facilities x customers: whether a pin or the user's assignment ties the customer to the facility."""
        instance, places = self.instance, self.layout.places
        pinned = (pins(instance) >= 0) & (pins(instance) == places.origins(instance)[:, None]) & self.binding.pinned_to
        if self.assigned is not None:
            pinned = np.where(self.assigned < 0, pinned, self.assigned == np.arange(len(places))[:, None])
        return np.asarray(pinned)

    @cached_property
    def unserved_cost(self) -> Floats:
        """Return what it costs to leave out all the demand of each customer."""
        if self.left_out is not None:
            return self.left_out
        own, cost, demand = unserved_costs(self.instance), self.links[1], demands(self.instance)
        own = own if self.assigned is None else np.where(self.assigned < 0, own, np.inf)
        if not self.binding.most_served:
            return own
        by_unit = np.nan_to_num(self.order_costs[:-1], posinf=0).max(axis=0, initial=0)
        wanted = order_demands(self.instance)
        dearest = (by_unit[wanted > 0] / wanted[wanted > 0]).max(initial=0) or 1.0
        own = np.nan_to_num(own, posinf=0) + _PENALTY * dearest * demand
        return np.where((demand == 0) & np.isfinite(cost).any(axis=0), np.inf, own)

    @cached_property
    def upstream(self) -> Upstream:
        return Upstream(self._facilities, self.capacity > 0)

    @cached_property
    def order_costs(self) -> Floats:
        """Return facilities x orders: the cost of supply, handling and delivery. An extra last row is infinite."""
        cost = self._own_order_costs()
        if self.upstream.is_chosen:
            cost += self._by_order(self.upstream.arrivals.cost)
        return np.vstack([cost, np.full(cost.shape[1], np.inf)])

    def least_order_costs(self, is_open: Flags) -> Floats:
        """Return the least that each order costs through the open facilities alone, whatever they can hold."""
        if tiers_of(self.instance) is None:
            return np.asarray(self.order_costs[np.append(is_open, True)].min(axis=0))
        arriving = self._by_order(self.upstream.arrivals_among(is_open).cost[is_open])
        return np.asarray((self._kept_own_order_costs[is_open] + arriving).min(axis=0, initial=np.inf))

    def _by_order(self, rates: Floats) -> Floats:
        """Turn facilities x products of costs for a unit into facilities x orders of whole costs."""
        demand = line_demands(self.instance)
        by_line = np.where(demand > 0, rates[:, lines_of(self.instance).product], 0) * demand
        return np.asarray(np.add.reduceat(by_line, orders_of(self.instance).first_line[:-1], axis=1))

    @cached_property
    def _kept_own_order_costs(self) -> Floats:
        """Keep a second matrix of costs, which only the many stages of a roadmap with tiers need."""
        return self._own_order_costs()

    def _own_order_costs(self) -> Floats:
        """Return facilities x orders: the cost of handling and delivery, and of any supply that is not chosen."""
        instance, orders = self.instance, orders_of(self.instance)
        link, demand = self.links[1][:, orders.customer], order_demands(instance)
        transport = order_costs(instance, self.every_link[:, orders.customer], np.arange(len(orders)))
        cost = np.where(np.isinf(link), np.inf, transport)
        cost += self.unit_cost[:, None] * demand
        cost[(self.capacity[:, None] == 0) & (demand > 0)] = np.inf
        return cost

    @cached_property
    def left_out_costs(self) -> Floats:
        """Return what it costs to leave out each order."""
        orders = orders_of(self.instance)
        return self.unserved_cost[orders.customer] * orders.share

    def stranded(self) -> Flags:
        """Tell which orders must be served, and can be served by no facility."""
        return np.asarray(np.isinf(np.minimum(self.order_costs.min(axis=0), self.left_out_costs)))

    def cheapest(self) -> Layout:
        """Give each order its cheapest facility, or of equal ones the nearest, whatever limits that breaks."""
        orders, least = orders_of(self.instance), self.order_costs.min(axis=0)
        length = np.vstack([np.nan_to_num(self.links[0][:, orders.customer]), np.full(len(orders), np.inf)])
        chosen = np.where(self.order_costs <= least * (1 + 1e-12), length, np.inf).argmin(axis=0)
        return self.taking(np.where(np.isinf(least) | (self.left_out_costs < least), -1, chosen))

    def taking(self, facilities: Ints) -> Layout:
        """Send each order whole from its facility (-1 for none), which is supplied in the cheapest way."""
        instance, chosen = self.instance, facilities[orders_of(self.instance).of_line]
        layout = replace(self.layout, inbound=None, transfers=None)
        layout = with_deliveries(instance, layout, np.arange(len(chosen)), chosen, np.ones(len(chosen)))
        return self.upstream.supplied(layout)

    def keeps_limits(self, layout: Layout) -> bool:
        """Tell whether an allocation is allowed as it stands. It never is while there are machines to buy."""
        instance, load, drawn = self.instance, loads(self.instance, layout), layout.inbound
        if self.buys_machines or self.stranded().any():
            return False
        if exceeds(load, self.capacity).any() or exceeds(self.min_load, load).any():
            return False
        limits = supplier_capacities(instance)
        if drawn and exceeds(totals(drawn.supplier, drawn.demand, len(limits)), limits).any():
            return False
        plan = NetworkPlan(instance, layout)
        if self.binding.service and any(exceeds(one.share, one.reached_in(plan)) for one in bands(instance)):
            return False
        if self.emissions_left is not None and any(emissions.check(plan)):
            return False
        return not any(product_capacities.check(plan)) and not any(tiers.check_sources(plan))

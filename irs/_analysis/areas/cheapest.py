"""Price the positions of a facility by the allocation that gives every order to its cheapest facility."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import tiers_of
from dsl.layout import Places
from dsl.lowering.demand import order_demands, order_flows, orders_of
from dsl.lowering.path_prices import arriving_prices, leaving_prices
from dsl.lowering.supply import inbound_rates, supply_is_chosen
from dsl.lowering.tiers import are_sources
from dsl.rules.catalogue import Rule, rules_of
from dsl.rules.service_bands import Band, bands
from dsl.schema.declarations import GLOBE
from dsl.tolerance import exceeds
from irs._analysis.areas.moving import Moving, order_sizes
from irs._solve.supported_rules import LINK_RULES, PLACE_RULES

# With these rules alone, an allocation costs the sum of what its orders cost, and `Cheapest` tests all of its limits.
ADDITIVE_RULES = PLACE_RULES | LINK_RULES | Rule.COUNT_LIMITS | Rule.CLOSING_COST | Rule.BUDGET | Rule.TYPE_HANDLING
ADDITIVE_RULES |= Rule.UNSERVED | Rule.SPLIT | Rule.MIN_LOAD | Rule.SERVICE_BANDS | Rule.BACK_UP
ADDITIVE_RULES |= Rule.CARBON_BY_MODE
_FALL = 0.8  # a rate card is assumed to charge at least this share of what it charges for any shorter link


class Priced(NamedTuple):
    """What the cheapest allocation gives at each of some positions."""

    cost: Floats  # infinite where an order or a service band is out of reach
    is_allowed: Flags  # the allocation is known to keep every rule, so no other costs less


class Cheapest:
    """The cheapest allocation at any position of one facility.

    If the rules are additive, its cost is a lower bound. Otherwise it is an estimate, which only guides the trials.
    """

    def __init__(self, moving: Moving, plan_cost: float) -> None:
        given, instance = moving.given, moving.instance
        self._moving, self._demand = moving, order_demands(instance)
        self.is_additive = rules_of(instance) in ADDITIVE_RULES
        costs, every = np.vstack([given.order_costs[:-1], given.left_out_costs]), np.arange(len(self._demand))
        order, facility, share = order_flows(instance, given.layout)
        unchanged = plan_cost - np.nan_to_num(costs[facility, order], posinf=0) @ share
        costs[moving.facility] = np.inf
        self._other = costs.argmin(axis=0)  # the row after the last facility stands for leaving the order out
        self._other_cost = costs[self._other, every]
        self._idle_cost = unchanged + np.nan_to_num(self._other_cost, posinf=0).sum()
        self._idle_loads = np.bincount(self._other, self._demand, len(costs))[:-1]
        self._bands: list[tuple[Band, Floats, Flags, Flags]] = []  # with the orders that are and that can be near
        for band in bands(instance):
            is_near = np.zeros(costs.shape, bool)
            is_near[:-1] = band.holds(band.measure(given.every_link))[:, orders_of(instance).customer]
            is_near &= np.isfinite(costs)
            can_be_near = np.asarray(is_near.any(axis=0))
            self._bands.append((band, order_sizes(instance, band), is_near[self._other, every], can_be_near))

    def at(self, positions: Floats) -> Priced:
        """Price some positions. This is quickest if they are close together, as few orders then come into question."""
        moving, places = self._moving, self._moving.places(positions)
        unit_cost = moving.unit_costs(places) + self._arrival_costs(places)
        orders = self._winnable(positions, float(unit_cost.min()))
        found, cost = moving.deliveries(places[:, None], orders)
        cost += np.nan_to_num(unit_cost, posinf=0)[:, None] * self._demand[orders]
        cost[np.isinf(unit_cost)] = np.inf
        other = self._other_cost[orders]
        takes = cost < other
        total = self._idle_cost + np.where(takes, cost - np.nan_to_num(other, posinf=0), 0).sum(axis=1)
        total[(np.isinf(other) & ~takes).any(axis=1)] = np.inf
        is_allowed = self._keeps_loads(orders, takes) & self.is_additive
        for band, sizes, is_near, can_be_near in self._bands:
            near, needed = band.holds(band.measure(found)), band.share * sizes.sum()
            reached = sizes @ is_near + (takes * (near - is_near[orders].astype(float))) @ sizes[orders]
            is_allowed &= ~exceeds(needed, reached)
            total[exceeds(needed, sizes @ can_be_near + (near & ~can_be_near[orders]) @ sizes[orders])] = np.inf
        return Priced(total, is_allowed & np.isfinite(total))

    def _winnable(self, positions: Floats, unit_cost: float) -> Ints:
        """Return the orders that the facility could win, or bring into a band, from the box around some positions."""
        instance, low, high = self._moving.instance, positions.min(axis=0), positions.max(axis=0)
        targets = instance.customers.coordinates[orders_of(instance).customer]
        if instance.axes == GLOBE:
            targets[:, 1] -= 360 * np.rint((targets[:, 1] - (low[1] + high[1]) / 2) / 360)
        nearest = self._moving.places(targets.clip(low, high))
        found, cost = self._moving.deliveries(nearest, np.arange(len(targets)))
        least = cost * (1 if instance.rates is None else _FALL) + np.nan_to_num(unit_cost, posinf=0) * self._demand
        is_winnable = (least < self._other_cost) | np.isinf(self._other_cost)
        for band, _, _, can_be_near in self._bands:
            is_winnable |= band.holds(band.measure(found)) & ~can_be_near
        return np.flatnonzero(is_winnable)

    def _keeps_loads(self, orders: Ints, takes: Flags) -> Flags:
        """Tell at which positions all loads are within their limits, if the facility takes these of the orders."""
        given, demand = self._moving.given, self._demand[orders]
        if np.isinf(given.capacity).all() and not given.min_load.any():
            return np.ones(len(takes), bool)
        facilities = np.arange(len(given.capacity))
        loads = self._idle_loads - takes @ (demand[:, None] * (self._other[orders, None] == facilities))
        loads[:, self._moving.facility] = takes @ demand
        return np.asarray(~(exceeds(loads, given.capacity) | exceeds(given.min_load, loads.clip(0))).any(axis=1))

    def _arrival_costs(self, places: Places) -> Floats:
        """Estimate what a unit costs by the time it arrives at each place, where a plan chooses its way there."""
        instance, layout = self._moving.instance, self._moving.given.layout
        if tiers_of(instance) is not None and not are_sources(instance, places)[0]:
            return arriving_prices(
                instance, layout.places, leaving_prices(instance, layout.types, layout.places), places
            )
        return inbound_rates(instance, places).min(axis=0) if supply_is_chosen(instance) else np.zeros(len(places))

"""The cheapest way to bring each product to each of some given facilities, whatever they can hold."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import tiers_of
from dsl.layout import Inbound, Layout, Transfers
from dsl.lowering.demand import lines_of, product_capacities
from dsl.lowering.supply import drawn_loads, inbound_rates, offers, supply_is_chosen
from dsl.lowering.tiers import are_sources, tiers_at
from dsl.lowering.transfers import transfer_links, with_transfers
from dsl.network import NetworkPlan


class Arrivals(NamedTuple):
    """Facilities x products: what a unit has cost when it arrives, and from where it comes."""

    cost: Floats  # infinite where it cannot arrive
    sender: Ints  # a supplier if the facility is a source, and otherwise another facility


class Upstream:
    """The suppliers and the earlier tiers of some facilities, of which those that `can_send` have any room."""

    def __init__(self, facilities: NetworkPlan, can_send: Flags) -> None:
        self._facilities, self._can_send = facilities, can_send
        self._instance, self._layout = facilities.instance, facilities.layout
        self._tiers = tiers_of(self._instance)
        self._products = np.arange(len(lines_of(self._instance).products))

    @property
    def is_chosen(self) -> bool:
        """Tell whether a plan chooses any flows besides its deliveries."""
        return self._tiers is not None or supply_is_chosen(self._instance)

    @cached_property
    def arrivals(self) -> Arrivals:
        """Return the cheapest arrivals when all the facilities are open."""
        return self.arrivals_among(np.ones(len(self._can_send), bool))

    def arrivals_among(self, is_open: Flags) -> Arrivals:
        """Return the cheapest arrivals through the open facilities alone, working from the sources downwards."""
        cost, sender = self._supplied.cost.copy(), self._supplied.sender.copy()
        for tier in np.flatnonzero(~self._tiers.is_source) if self._tiers else ():
            own = np.flatnonzero(tiers_at(self._layout.places) == tier)
            ready = np.where(is_open[:, None], cost + self._passing_cost, np.inf)
            offered = ready[:, None] + self.transfer_rates[:, own]
            if offered.size:
                cost[own], sender[own] = offered.min(axis=0), offered.argmin(axis=0)
        return Arrivals(cost, sender)

    def supplied(self, layout: Layout) -> Layout:
        """Return a layout of these facilities with the cheapest transfers and inbound flows for its deliveries."""
        instance, (cost, sender) = self._instance, self.arrivals
        if self._tiers is not None:
            target, product = np.nonzero(~are_sources(instance, self._layout.places)[:, None] & np.isfinite(cost))
            routes = Transfers(sender[target, product], target, product, np.ones(len(target)))
            layout = with_transfers(instance, layout, routes)
        if not supply_is_chosen(instance):
            return layout
        drawn = drawn_loads(instance, layout)
        return replace(layout, inbound=Inbound(sender[drawn.facility, drawn.product], *drawn))

    @cached_property
    def _supplied(self) -> Arrivals:
        """Return the arrivals from the suppliers. Unless supply is chosen, its cost is in the facilities' terms."""
        instance, shape = self._instance, (len(self._can_send), len(self._products))
        if not supply_is_chosen(instance):
            return Arrivals(np.zeros(shape), np.zeros(shape, np.intp))
        has = offers(instance, self._products)
        rates = np.where(has[:, None], inbound_rates(instance, self._layout.places)[:, :, None], np.inf)
        return Arrivals(rates.min(axis=0), rates.argmin(axis=0))

    @cached_property
    def _passing_cost(self) -> Floats:
        """Return facilities x products: what a facility adds to the cost of a unit. It is infinite without room."""
        layout = self._layout
        room = product_capacities(self._instance, layout.types[:, None], layout.places[:, None], self._products)
        return np.where((room > 0) & self._can_send[:, None], self._facilities.terms.unit_cost[:, None], np.inf)

    @cached_property
    def transfer_rates(self) -> Floats:
        """Return senders x receivers x products: the cost of a unit of demand, which is infinite without an arc."""
        places = self._layout.places
        found = transfer_links(self._instance, places[:, None, None], places[:, None], self._products)
        return np.where(found.allowed, found.rate, np.inf)

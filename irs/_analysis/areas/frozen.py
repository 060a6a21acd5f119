"""Price the positions of a facility by allocations that were found at other positions, with their flows frozen.

Such an allocation is a whole plan wherever its arcs and its limits still hold. So its cost is an upper bound.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.layout import Layout, Places
from dsl.lowering.demand import order_flows
from dsl.lowering.links import order_emissions
from dsl.lowering.supply import drawn_emissions, inbound_emissions, inbound_rates, supply_is_chosen
from dsl.lowering.transfers import transfer_links
from dsl.network import NetworkPlan
from dsl.rules.emissions import total_emissions
from dsl.rules.service_bands import bands
from dsl.tolerance import MARGIN
from irs._analysis.areas.moving import Moving, order_sizes

_NEXT_TO_NOTHING = 1e-100  # in place of a cap of zero, which cannot be divided by


class _Flows(NamedTuple):
    """The flows into and out of the moving facility, in one allocation."""

    orders: Ints
    shares: Floats  # of those orders
    load: float
    drawn: Floats  # from each supplier, if supply is chosen
    transfers: dict[tuple[int, int, int], float]  # the demand, by sender, receiver and product


class Frozen:
    """The allocations that are known for one facility, and the least that any of them costs at a position.

    The *figures* of an allocation are its cost, and then the share by which it passes each limit that a move can
    break: the cap on emissions, and each service band.
    """

    def __init__(self, moving: Moving) -> None:
        self._moving, self._bands = moving, bands(moving.instance)
        self._sizes = [order_sizes(moving.instance, band) for band in self._bands]
        cap = moving.instance.max_emissions
        self._cap = np.inf if cap is None else max(cap, _NEXT_TO_NOTHING)
        self.layouts: list[Layout] = []
        self._flows: list[_Flows] = []
        self._rest: list[Floats] = []  # the part of each allocation's figures that a move leaves as it is

    def add(self, layout: Layout, cost: float) -> None:
        """Keep an allocation that has passed the check, and has this cost where its facilities stand."""
        plan, moved = NetworkPlan(self._moving.instance, layout), self._moving.facility
        flows = _flows_of(plan, moved)
        missed = [min(band.share - band.reached_in(plan), 0) for band in self._bands]
        figures = np.array([cost, min(total_emissions(plan) / self._cap - 1, 0), *missed])
        self._rest.append(figures - self._figures([flows], layout.coordinates[[moved]])[0, 0])
        self._flows.append(flows)
        self.layouts.append(layout)

    def costs(self, positions: Floats, first: int = 0) -> Floats:
        """Return positions x allocations, from the `first` on: the cost, which is infinite where a rule is broken."""
        figures = self._figures(self._flows[first:], positions) + self._rest[first:]
        return np.where((figures[..., 1:] > MARGIN).any(axis=2), np.inf, figures[..., 0])

    def _figures(self, allocations: Sequence[_Flows], positions: Floats) -> Floats:
        """Return positions x allocations x figures: the part that the facility's own arcs account for."""
        figures = np.zeros((len(positions), len(allocations), 2 + len(self._bands)))
        for amounts, cost, *limited in self._arcs(allocations, self._moving.places(positions)):
            is_forbidden = np.isinf(cost)
            figures[..., 0] += np.where(is_forbidden, 0, cost) @ amounts
            if is_forbidden.any():
                figures[is_forbidden @ amounts > 0, 0] = np.inf
            for k, values in enumerate(limited, 1):
                figures[..., k] += values @ amounts
        return figures

    def _arcs(self, allocations: Sequence[_Flows], places: Places) -> Iterator[tuple[Floats, ...]]:
        """Yield each kind of arc: arcs x allocations of flows, and then positions x arcs of each figure for a unit."""
        moving, instance = self._moving, self._moving.instance
        orders = np.unique(np.concatenate([one.orders for one in allocations]))
        shares = np.zeros((len(orders), len(allocations)))
        for k, one in enumerate(allocations):
            shares[np.searchsorted(orders, one.orders), k] = one.shares
        found, cost = moving.deliveries(places[:, None], orders)
        tonnes = order_emissions(instance, found, orders) if self._cap < np.inf else np.zeros(cost.shape)
        pairs = zip(self._bands, self._sizes, strict=True)
        reached = (band.holds(band.measure(found)) * sizes[orders] / (sizes.sum() or 1) for band, sizes in pairs)
        yield shares, cost, tonnes / self._cap, *map(np.negative, reached)
        loads = np.array([[one.load for one in allocations]])
        yield loads, moving.unit_costs(places)[:, None], drawn_emissions(instance, places)[:, None] / self._cap
        if supply_is_chosen(instance):
            drawn = np.column_stack([one.drawn for one in allocations])
            yield drawn, inbound_rates(instance, places).T, inbound_emissions(instance, places).T / self._cap
        if arcs := sorted({arc for one in allocations for arc in one.transfers}):
            amounts = np.array([[one.transfers.get(arc, 0.0) for one in allocations] for arc in arcs])
            source, target, product = np.array(arcs).T
            every = moving.given.layout.places + places
            own = len(moving.given.layout.places) + np.arange(len(places))[:, None]
            senders, receivers = (every[np.where(end == moving.facility, own, end)] for end in (source, target))
            lanes = transfer_links(instance, senders, receivers, product)
            yield amounts, np.where(lanes.allowed, lanes.rate, np.inf), lanes.emissions / self._cap


def _flows_of(plan: NetworkPlan, facility: int) -> _Flows:
    instance, sent, drawn = plan.instance, plan.transfers, np.zeros(0)
    order, deliverer, share = order_flows(instance, plan.layout)
    if instance.suppliers is not None and supply_is_chosen(instance):
        own = plan.inbound.facility == facility
        drawn = np.bincount(plan.inbound.supplier[own], plan.inbound.demand[own], instance.suppliers.rows).astype(float)
    sent = sent[(sent.source == facility) | (sent.target == facility)]
    transfers = dict(zip(zip(sent.source, sent.target, sent.product, strict=True), sent.demand, strict=True))
    return _Flows(order[deliverer == facility], share[deliverer == facility], plan.loads[facility], drawn, transfers)

"""Bound the cost of a network with split demand, products or limited suppliers, for given decisions on its openings."""

import numpy as np

from dsl.arrays import Floats, Ints, totals
from irs._ext.lagrangian.choice import SiteChoice, TierChoice
from irs._ext.lagrangian.flows import FlowLagrangian
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.commodities import Commodities, commodities_of
from irs._solve.bounds.lagrangian.count_rows import CountRows
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork, TierArrays
from irs._solve.bounds.lagrangian.promising_pairs import LEAST_SIZE, PricedNetwork
from irs._solve.bounds.lagrangian.status import CLOSED, OPEN, Status

_CAP_FACTOR = 20  # the price of a cap on CO2 moves so much faster, since a miss of a few per cent is a large one


class FlowRelaxation(FlowLagrangian, Branchable):
    """Bound one network's plans."""

    def __init__(
        self, network: RelaxedNetwork, commodities: Commodities | None = None, with_machines: bool = False
    ) -> None:
        """Set up the prices. `with_machines` says that a caller will limit the loads further, by whole machines."""
        self.network, self.commodities = network, commodities
        self.first_status, self.stakes = network.status, np.abs(network.standing_cost)
        needed = np.where(np.isinf(network.unserved_cost), network.demand, 0)
        self.toll_scales: Floats = np.zeros(0)  # a view, through which the tolls can be made to move faster
        opened = max(int(np.count_nonzero(network.status == OPEN)), 1)
        if (tiers := network.tiers) is None:
            fewest = _fewest_facilities(network, needed, np.flatnonzero(~network.frozen), network.capacity)
            least = max(network.least_open, fewest + int(np.count_nonzero(network.movable & network.frozen)))
            choice = SiteChoice(network.movable, least, network.most_open, network.capacity, needed.sum(), roughly=True)
            self.least_open = np.array([least])  # the fewest movable facilities, by tier
            super().__init__(network, choice, _price_scales(network, max(least, opened)))
        else:
            commodities = self.commodities = commodities or commodities_of(network, int(tiers.sends.sum()))
            choice, self.least_open = _tier_choice(network, tiers, needed)
            scales = _price_scales(network, max(int(self.least_open.sum()), opened))
            scales = np.append(scales, _path_scales(network, tiers, commodities, with_machines))
            super().__init__(network, choice, scales, commodities)
            self.toll_scales = scales[len(scales) - tiers.sends.sum() * len(commodities.demand) :]
        self.ceiling = 1.001 * _dearest_plan(network) + 1e-9
        self.share = np.zeros(len(network.status))
        opening, limits = np.repeat(np.arange(len(network.status)), np.diff(network.first_entry)), network.side
        self.count_rows = CountRows(network.entry_row, opening, network.entry_weight, limits[network.first_count_row :])

    def prices_from(self, other: "FlowRelaxation", prices: Floats, parents: Ints) -> Floats:
        """Carry over the prices of a network with tiers that has the same commodities and other openings.

        Each opening here takes the mean prices of its `parents` there.
        """
        tiers, earlier, shared = (
            self.network.tiers,
            other.network.tiers,
            len(self.network.demand) + len(self.network.side),
        )
        assert tiers is not None and earlier is not None and self.commodities is not None
        count, products = other.network.product_capacity.shape
        limits, capacities, least_loads, paid = np.split(prices[shared:], count * (products + np.arange(3)))
        tolls = np.zeros((count, len(self.commodities.demand)))
        tolls[earlier.sends] = paid.reshape(earlier.sends.sum(), len(self.commodities.demand))
        own = [one[parents].mean(axis=1) for one in (limits.reshape(count, products), capacities, least_loads)]
        return np.concatenate([prices[:shared], *own, tolls[parents[tiers.sends]].mean(axis=1)], axis=None)

    def priced(self, status: Status, prices: Floats) -> PricedNetwork:
        """Return the network with what each product, capacity and band is worth at these prices."""
        network = self.network
        self.at(status, prices)
        bands = prices[len(network.demand) :][len(network.supplied) : network.first_count_row].copy()
        cap = 0.0 if network.cap is None else float(prices[len(network.demand) + network.cap.row])
        by_opening = status != CLOSED, np.array(self.unit_price), np.array(self.load_price)
        return PricedNetwork(network, *by_opening, bands, cap)


def _fewest_facilities(network: RelaxedNetwork, needed: Floats, openings: Ints, capacity: Floats) -> int:
    """Count the movable ones among some openings that it takes to hold the needed demand, in all and by product."""
    required = np.where(np.repeat(needed > 0, np.diff(network.first_line)), network.line_demand, 0)
    by_product = totals(network.line_product, required, network.given_load.shape[1])
    capacities = np.vstack([capacity, np.minimum(network.product_capacity, capacity[:, None]).T])[:, openings]
    fewest, movable = 0, network.movable[openings]
    for room, demand in zip(capacities, [needed.sum(), *by_product], strict=False):
        held = np.cumsum(np.append(room[~movable].sum(), np.sort(room[movable])[::-1]))
        fewest = max(fewest, int(np.searchsorted(held, demand)))
    return fewest


def _tier_choice(network: RelaxedNetwork, tiers: TierArrays, needed: Floats) -> tuple[TierChoice, Ints]:
    """Return the choice of openings tier by tier, and the fewest movable facilities that it allows in each."""
    least = tiers.least_open.copy()
    for tier in np.flatnonzero(tiers.is_passed_by_all):
        own = np.repeat(np.arange(len(tiers.tier)), tiers.copies * (tiers.tier == tier))
        least[tier] = max(least[tier], _fewest_facilities(network, needed, own, tiers.capacity))
    passing = tiers.is_passed_by_all * (needed.sum() + network.given_load.sum())
    passing[tiers.tier[tiers.copies > 1]] = 0  # the choice by capacity takes each opening only once
    choice = TierChoice(tiers.tier, network.movable, least, tiers.most_open, tiers.capacity, passing)
    choice.copies = tiers.copies.astype(np.intc)
    return choice, least


def _path_scales(network: RelaxedNetwork, tiers: TierArrays, commodities: Commodities, with_machines: bool) -> Floats:
    """Scale the prices of capacities and least loads, and the tolls. A row that cannot bind keeps the price zero."""
    total = float(network.demand.sum() + network.given_load.sum()) or 1.0
    mean = total / max(len(network.demand), 1)
    capacities = (tiers.sends & ((tiers.capacity < total) | with_machines)) / np.clip(tiers.capacity, mean, total)
    least_loads = (tiers.min_load > 0) / np.clip(tiers.min_load, mean, total)
    tolls = np.tile(1 / np.maximum(commodities.demand, LEAST_SIZE * mean), np.count_nonzero(tiers.sends))
    return np.concatenate([capacities, least_loads, tolls])


def _price_scales(network: RelaxedNetwork, expected_facilities: int) -> Floats:
    """Scale the prices so that each moves alike for a unit of demand, when its row is missed by its own size."""
    total = float(network.demand.sum()) or 1.0
    mean = total / max(len(network.demand), 1)
    band_sizes, product_capacity = network.band_size.sum(axis=0), network.product_capacity.ravel()
    orders = np.maximum(network.demand, LEAST_SIZE * mean)
    suppliers = 1 / np.clip(network.side[: len(network.supplied)], mean, total)
    bands = total / np.where(band_sizes > 0, band_sizes, 1) ** 2
    counts = np.full(len(network.side) - network.first_count_row, total / expected_facilities**2)
    if (cap := network.cap) is not None:
        tonnes = max(network.side[cap.row], float(cap.link.mean()) if len(cap.link) else 0.0, cap.standing.max()) or 1.0
        counts[cap.row - network.first_count_row] = _CAP_FACTOR * total / tonnes**2
    products = np.where(np.isinf(product_capacity), 0, 1 / np.clip(product_capacity, mean, total))
    return np.concatenate([orders, suppliers, bands, counts, products])


def _dearest_plan(network: RelaxedNetwork) -> float:
    """Return a cost that no plan passes: everything opens, and each order pays the most that it can."""
    inbound = network.inbound_rate[np.isfinite(network.inbound_rate)].max(initial=0)
    dearest_link = np.append(0, network.link_cost)[network.first_link[1:]]
    unserved = network.unserved_cost[np.isfinite(network.unserved_cost)].sum()
    orders = network.cost_share @ dearest_link[network.customer] + unserved
    unit_cost = network.unit_cost.max()
    if (tiers := network.tiers) is not None:
        dearest_transfer = tiers.transfer_rate.max(initial=0, where=np.isfinite(tiers.transfer_rate))
        unit_cost = len(tiers.most_open) * (unit_cost + dearest_transfer)
    total = network.demand.sum() + network.given_load.sum()
    handling = (unit_cost + inbound) * total + network.inventory_cost.sum() * total**network.inventory_exponent
    return float(network.constant + network.standing_cost.clip(0).sum() + orders + handling)

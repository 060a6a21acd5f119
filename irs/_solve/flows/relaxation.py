"""The Lagrangian relaxation of a region: its bounds, and its choices of openings."""

import numpy as np

from dsl.arrays import Flags, Floats, totals
from dsl.instance import is_existing, is_optional
from irs._ext.flows.choice import Choice
from irs._ext.flows.dual import Dual
from irs._solve.flows.network import Network
from irs._solve.flows.pricing import LEAST_SIZE, Priced
from irs._solve.flows.region import CLOSED, FREE, OPEN, Region, Status


class Relaxation:
    """No plan of the region costs more than `ceiling` here, so a bound that reaches it shows that there is none."""

    def __init__(self, region: Region) -> None:
        self.region, self.network = region, (network := Network.of(region))
        instance, self._first_row = region.instance, len(network.supplied) + network.band_size.shape[1]
        movable, count = ~is_existing(instance)[region.types], instance.facilities["count"] * ~is_existing(instance)
        needed = network.demand * np.isinf(network.unserved_cost)
        least = max(int(count @ ~is_optional(instance)), self._fewest(movable, needed))
        choice = Choice(movable, least, int(count.sum()), network.capacity, float(needed.sum()))
        self.dual = Dual(network, choice, self._scales(max(least, int(np.sum(region.status == OPEN)), 1)))
        self.ceiling = 1.001 * self._dearest() + 1e-9

    def may_keep_counts(self, status: Status) -> bool:
        network = self.network
        own = np.repeat(status, np.diff(network.first_entry))
        least = np.where(own == FREE, network.entry_weight.clip(None, 0), network.entry_weight * (own == OPEN))
        limits = network.side[self._first_row :]
        return bool((totals(network.entry_row, least, len(limits)) <= limits).all())

    def priced(self, status: Status, prices: Floats) -> Priced:
        self.dual.at(status, prices)
        bands = prices[len(self.network.demand) :][len(self.network.supplied) : self._first_row]
        own = np.array(self.dual.unit_price), np.array(self.dual.load_price), bands.copy()
        return Priced(self.region, self.network, status != CLOSED, *own)

    def _fewest(self, movable: Flags, needed: Floats) -> int:
        """How many movable facilities it takes to hold all that must be served, and each product of it."""
        network, frozen = self.network, self.region.frozen
        required = network.line_demand * np.repeat(needed > 0, np.diff(network.first_line))
        by_product = totals(network.line_product, required, network.given_load.shape[1])
        capacities = [network.capacity, *np.minimum(network.product_capacity, network.capacity[:, None]).T]
        counts = [
            np.searchsorted(np.cumsum(np.append(held[~movable].sum(), np.sort(held[movable & ~frozen])[::-1])), demand)
            for held, demand in zip(capacities, [needed.sum(), *by_product], strict=False)
        ]
        return int(max(counts) + np.count_nonzero(movable & frozen))

    def _scales(self, expected: int) -> Floats:
        """Such that each price moves alike for a unit of demand, when its row is missed by its own size."""
        network, suppliers = self.network, len(self.network.supplied)
        total = float(network.demand.sum()) or 1.0
        mean, sizes = total / max(len(network.demand), 1), network.band_size.sum(axis=0)
        held = network.product_capacity.ravel()
        scales = [
            np.maximum(network.demand, LEAST_SIZE * mean),
            1 / np.clip(network.side[:suppliers], mean, total),
            total / np.where(sizes > 0, sizes, 1) ** 2,
            np.full(len(network.side) - self._first_row, total / expected**2),
            np.where(np.isinf(held), 0, 1 / np.clip(held, mean, total)),
        ]
        return np.concatenate(scales)

    def _dearest(self) -> float:
        network = self.network
        finite = [one[np.isfinite(one)] for one in (network.unserved_cost, network.inbound_rate)]
        unit = network.unit_cost.max() + finite[1].max(initial=0)
        last = np.append(0, network.link_cost)[network.first_link[1:]]
        links = network.cost_share @ last[network.customer] + finite[0].sum()
        load = network.demand.sum() + network.given_load.sum()
        return float(network.constant + network.standing_cost.clip(0).sum() + links + unit * load)

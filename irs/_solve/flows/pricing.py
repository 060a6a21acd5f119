"""Which pairs of a place and an order are worth a variable: those of least reduced cost."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.lines import entries_of
from irs._solve.flows.network import Network
from irs._solve.flows.region import Region

LEAST_SIZE = 0.05  # of the mean demand: a smaller order is scaled as if it had this
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Priced:
    """A network at some prices of its relaxation."""

    region: Region
    network: Network
    offered: Flags  # by opening
    unit_price: Floats  # by opening and product
    load_price: Floats  # by opening
    band_price: Floats

    def promising(self, most: int) -> tuple[Ints, Ints]:
        """The place and the order of about so many pairs: each order's best, and those that are nearest to it."""
        network = self.network
        kept = np.flatnonzero(self.offered[network.link_opening])
        first, found = np.searchsorted(kept, network.first_link), []
        size = np.maximum(network.demand, LEAST_SIZE * network.demand.mean() or 1)
        parts = 1 + int(np.diff(first)[network.customer].sum()) // _PAIRS_AT_ONCE
        for orders in (np.arange(k, len(size), parts) for k in range(parts)):
            row, link = entries_of(first, network.customer[orders])
            cost, least = self._costs(orders[row], kept[link]), np.full(len(orders), np.inf)
            row, link, cost = row[fits := np.isfinite(cost)], link[fits], cost[fits]
            np.minimum.at(least, row, cost)
            regret = (cost - least[row]) / size[orders[row]]
            best = np.argsort(regret, kind="stable")[: max(most // parts, np.count_nonzero(regret == 0))]
            found.append((network.link_opening[kept[link[best]]], orders[row[best]]))
        option, order = map(np.concatenate, zip(*found, strict=True))
        return self.region.at[option], self.region.orders[order]

    def _costs(self, order: Ints, link: Ints) -> Floats:
        """Of some pairs, with the prices of all that they use."""
        network, option = self.network, self.network.link_opening[link]
        pair, line = entries_of(network.first_line, order)
        loading = network.line_demand[line] * self.unit_price[option[pair], network.line_product[line]]
        cost = network.cost_share[order] * network.link_cost[link] + totals(pair, loading, len(order))
        cost += network.demand[order] * self.load_price[option]
        for band, price in enumerate(self.band_price):
            cost += price * network.band_size[order, band] * (network.link_missed[link] >> band & 1)
        return np.where(~network.divisible[order] & (network.demand[order] > network.capacity[option]), np.inf, cost)

"""Pick the pairs of a place and an order that deserve a variable in a model: those of least reduced cost."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.lines import entries_of
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork

LEAST_SIZE = 0.05  # an order below this share of the mean demand is scaled as if it had that share
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class PricedNetwork:
    """A network, with what its products, capacities and service bands are worth at some prices."""

    network: RelaxedNetwork
    offered: Flags  # by opening
    unit_price: Floats  # by opening and product
    load_price: Floats  # by opening
    band_price: Floats
    cap_price: float  # of a tonne of CO2

    def promising(self, most: int) -> tuple[Ints, Ints]:
        """Return the place and the order of about `most` pairs: each order's best, and those that cost little more."""
        network = self.network
        offered_links = np.flatnonzero(self.offered[network.link_opening])
        first = np.searchsorted(offered_links, network.first_link)
        size = np.maximum(network.demand, LEAST_SIZE * network.demand.mean() or 1)
        batches = 1 + int(np.diff(first)[network.customer].sum()) // _PAIRS_AT_ONCE
        best_links, best_orders = [], []
        for batch in range(batches):
            orders = np.arange(batch, len(size), batches)
            row, entry = entries_of(first, network.customer[orders])
            cost = self._costs(orders[row], offered_links[entry])
            fits = np.isfinite(cost)
            row, entry, cost = row[fits], entry[fits], cost[fits]
            least = np.full(len(orders), np.inf)
            np.minimum.at(least, row, cost)
            regret = (cost - least[row]) / size[orders[row]]
            best = np.argsort(regret, kind="stable")[: max(most // batches, np.count_nonzero(regret == 0))]
            best_links.append(offered_links[entry[best]])
            best_orders.append(orders[row[best]])
        openings = network.link_opening[np.concatenate(best_links)]
        return network.place[openings], network.order_number[np.concatenate(best_orders)]

    def _costs(self, order: Ints, link: Ints) -> Floats:
        """Return the cost of each pair, with the prices of all that it uses. It is infinite if the order is too big."""
        network, opening = self.network, self.network.link_opening[link]
        pair, line = entries_of(network.first_line, order)
        loading = network.line_demand[line] * self.unit_price[opening[pair], network.line_product[line]]
        cost = network.cost_share[order] * network.link_cost[link] + totals(pair, loading, len(order))
        cost += network.demand[order] * self.load_price[opening]
        if network.cap is not None:
            cost += self.cap_price * network.cost_share[order] * network.cap.link[link]
        for band, price in enumerate(self.band_price):
            cost += price * network.band_size[order, band] * (network.link_missed[link] >> band & 1)
        return np.where(~network.divisible[order] & (network.demand[order] > network.capacity[opening]), np.inf, cost)

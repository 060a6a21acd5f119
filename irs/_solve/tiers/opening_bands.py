"""Put a price on the deliveries that miss a service band, so that the search over openings learns to keep the bands."""

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.lines import entries_of
from irs._solve.tiers.opening_flows import Arcs, OpeningFlows

_RISE, _FALL = 1.5, 0.8  # the factors for the price of a band that a walk has broken, or kept
_FIRST_PRICE = 0.01  # missing a band altogether first costs this share of the typical cost
_PRICE_RANGE = 1e4  # a price stays within this factor of its first value


class BandPrices:
    """Hold a price for each band, and each commodity's `rates` with those prices in them."""

    def __init__(self, flows: OpeningFlows) -> None:
        arrays = flows.network.arrays
        self._flows, self._sizes = flows, arrays.band_size
        self._allowed = arrays.side[len(arrays.supplied) : arrays.first_count_row]
        self._first_prices = _FIRST_PRICE * flows.typical_cost / np.maximum(self._sizes.sum(axis=0), 1e-100)
        self.prices: Floats = self._first_prices.copy()
        self.rates = [one.rate.copy() if len(self.prices) else one.rate for one in flows.commodities]
        # By order and option, with a last column for no delivery: the bands that are missed, as bits.
        self._missed = np.full((len(arrays.demand) * bool(len(self.prices)), len(flows.options) + 1), ~np.uintc(0))
        if len(self.prices):
            order, link = entries_of(arrays.first_link, arrays.customer)
            self._missed[order, arrays.link_opening[link]] = arrays.link_missed[link]
            self._write_rates()

    def excess(self, found: list[Arcs]) -> Floats:
        """Return how much more than is allowed misses each band with these flows. It is negative if less does."""
        if not len(self.prices):
            return self.prices
        order, option, share = self._flows.deliveries(found)
        misses = self._missed[order, option, None] >> np.arange(len(self.prices), dtype=np.uintc) & 1
        return np.asarray(share @ (self._sizes[order] * misses) - self._allowed)

    def charge(self, excess: Floats) -> float:
        """Return the part of the cost of some flows that is due to the prices."""
        return float(self.prices @ (excess + self._allowed))

    def adapt(self, excess: Floats) -> None:
        """Raise the price of each band that is broken, and lower the others."""
        if len(self.prices):
            prices = self.prices * np.where(excess > 0, _RISE, _FALL)
            self.prices = prices.clip(self._first_prices / _PRICE_RANGE, self._first_prices * _PRICE_RANGE)
            self._write_rates()

    def _write_rates(self) -> None:
        flows, size = self._flows, self._flows.size
        unit_prices = self._sizes * self.prices / np.maximum(flows.network.arrays.demand, 1e-100)[:, None]
        added = sum((self._missed.T >> band & 1) * unit_prices[:, band] for band in range(len(self.prices)))
        senders = np.append(flows.node_of, size)
        for commodity, rate in zip(flows.commodities, self.rates, strict=True):
            rate[senders, size:] = commodity.rate[senders, size:] + np.asarray(added)[:, commodity.orders]

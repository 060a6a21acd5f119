"""Price the deliveries that miss a service band, and CO2 under a cap, so that the search over openings keeps both."""

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.derivation.lines import entries_of
from irs._solve.tiers.opening_flows import Arcs, OpeningFlows

_RISE, _FALL = 1.5, 0.8  # the factors for the price of a band that a walk has broken, or kept
_FIRST_PRICE = 0.01  # missing a band altogether first costs this share of the typical cost
_NEARLY = 0.005  # of the cap
_PRICE_RANGE = 1e4  # a price stays within this factor of its first value


class BandPrices:
    """Hold a price for each band and then for any cap, and the `rates` and the `fixed_cost` with those in them."""

    def __init__(self, flows: OpeningFlows) -> None:
        arrays = flows.network.arrays
        self._flows, self._sizes = flows, arrays.band_size
        self._allowed = arrays.side[len(arrays.supplied) : arrays.first_count_row]
        self._bands, self.has_cap, sizes = len(self._allowed), arrays.cap is not None, self._sizes.sum(axis=0)
        if arrays.cap is not None:
            self._allowed = np.append(self._allowed, arrays.side[arrays.cap.row])
            sizes = np.append(sizes, max(self._allowed[-1], arrays.cap.link.max(initial=0)))
        self._first_prices = _FIRST_PRICE * flows.typical_cost / np.maximum(sizes, 1e-100)
        self.fixed_cost = flows.fixed_cost.copy()
        self.prices: Floats = self._first_prices.copy()
        self.rates = [one.rate.copy() if len(self.prices) else one.rate for one in flows.commodities]
        # By order and option, with a last column for no delivery: the bands that are missed, as bits.
        self._missed = np.full((len(arrays.demand) * bool(self._bands), len(flows.options) + 1), ~np.uintc(0))
        if self._bands:
            order, link = entries_of(arrays.first_link, arrays.customer)
            self._missed[order, arrays.link_opening[link]] = arrays.link_missed[link]
        if len(self.prices):
            self._write_rates()

    def excess(self, is_open: Flags, found: list[Arcs]) -> Floats:
        """Return how much more than is allowed misses each band, or is emitted. It is negative if less is."""
        used = np.zeros(len(self.prices))
        if self._bands:
            order, option, share = self._flows.deliveries(found)
            misses = self._missed[order, option, None] >> np.arange(self._bands, dtype=np.uintc) & 1
            used[: self._bands] = share @ (self._sizes[order] * misses)
        if self.has_cap:
            of_nodes, of_arcs = self._flows.emissions
            moved = (tonnes[start, end] @ amount for tonnes, (start, end, amount) in zip(of_arcs, found, strict=True))
            used[-1] = of_nodes @ is_open + sum(moved)
        return np.asarray(used - self._allowed)

    def charge(self, excess: Floats) -> float:
        """Return the part of the cost of some flows that is due to the prices."""
        return float(self.prices @ (excess + self._allowed))

    def without_cap(self, cost: float, excess: Floats) -> tuple[float, Floats]:
        """Return the least that other flows through the same set could cost within the cap, and the bands' excess.

        Flows that are only a little over the cap count as within it, since other flows may well be.
        """
        if not self.has_cap or excess[-1] > _NEARLY * self._allowed[-1]:
            return cost, excess
        return cost + float(self.prices[-1] * excess[-1]), np.append(excess[:-1], 0)

    def adapt(self, excess: Floats) -> None:
        """Raise the price of each limit that is broken, and lower the others."""
        if len(self.prices):
            prices = self.prices * np.where(excess > 0, _RISE, _FALL)
            self.prices = prices.clip(self._first_prices / _PRICE_RANGE, self._first_prices * _PRICE_RANGE)
            self._write_rates()

    def _write_rates(self) -> None:
        flows, size = self._flows, self._flows.size
        for k, (commodity, rate) in enumerate(zip(flows.commodities, self.rates, strict=True)):
            rate[:] = commodity.rate + self.prices[-1] * flows.emissions[1][k] if self.has_cap else commodity.rate
        if self.has_cap:
            self.fixed_cost[:] = flows.fixed_cost + self.prices[-1] * flows.emissions[0]
        if not self._bands:
            return
        unit_prices = (
            self._sizes * self.prices[: self._bands] / np.maximum(flows.network.arrays.demand, 1e-100)[:, None]
        )
        added = sum((self._missed.T >> band & 1) * unit_prices[:, band] for band in range(self._bands))
        senders = np.append(flows.node_of, size)
        for commodity, rate in zip(flows.commodities, self.rates, strict=True):
            rate[senders, size:] += np.asarray(added)[:, commodity.orders]

"""The parts of a problem that only a network study has: suppliers, service bands, and exceptions for customers."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Floats, Ints, totals


@dataclass(frozen=True)
class Suppliers:
    """Holds the suppliers whose distance adds to the cost of a facility at a free position."""

    points: Floats
    rate: Floats  # for a unit of load and of distance, times any share
    price: Floats  # of a unit of load, beyond the least that any facility pays
    shared: bool  # every facility draws from all; otherwise from its cheapest


@dataclass(frozen=True)
class Bands:
    """Holds the service bands.

    Each limits how much demand, or how many customers, may be served from beyond a distance.
    """

    within: Floats  # the distance of each band
    allowed: Floats  # the total size of the customers that may miss each
    size: Floats  # customers x bands; the mean is 1

    def missed(self, length: Floats, customers: Ints | slice = slice(None)) -> Floats:
        """Return how much each link (rows) counts against each band (columns). A negative length is no delivery."""
        misses = (length[:, None] > self.within) | (length[:, None] < 0)
        return np.where(misses, self.size[customers], 0.0)

    def subset(self, customers: Ints) -> "Bands":
        return replace(self, size=self.size[customers])

    def merged(self, cell: Ints) -> "Bands":
        return replace(self, size=np.column_stack([totals(cell, column) for column in self.size.T]))


@dataclass(frozen=True)
class Exceptions:
    """Holds the rules that differ from customer to customer, with one entry for each."""

    reach: Floats  # the longest link allowed
    pin: Ints  # the origin that must serve it, or -1
    unserved_cost: Floats  # infinite if it must be served

    @property
    def typical_reach(self) -> float:
        limits = self.reach[np.isfinite(self.reach) & (self.reach > 0)]
        return float(limits.mean()) if len(limits) else 1.0

    def dearest(self, demand: Floats) -> tuple[float, float]:
        """Return the highest cost of leaving a customer unserved, and the highest such cost for a unit of demand."""
        cost = np.where(np.isfinite(self.unserved_cost), self.unserved_cost, 0)
        return float(cost.max()), float((cost[demand > 0] / demand[demand > 0]).max(initial=0))

    def subset(self, customers: Ints) -> "Exceptions":
        return Exceptions(self.reach[customers], self.pin[customers], self.unserved_cost[customers])

    def kept_apart(self, cell: Ints) -> Ints:
        """Split cells of customers, so that all in a cell share their pin and whether they may be left unserved."""
        keys = np.column_stack([cell, self.pin, np.isfinite(self.unserved_cost)])
        return np.asarray(np.unique(keys, axis=0, return_inverse=True)[1]).ravel()

    def merged(self, cell: Ints) -> "Exceptions":
        reach, pin = np.full(cell.max() + 1, np.inf), np.full(cell.max() + 1, -1)
        np.minimum.at(reach, cell, self.reach)
        pin[cell] = self.pin
        return Exceptions(reach, pin, totals(cell, self.unserved_cost))

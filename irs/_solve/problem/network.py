"""The parts of a problem that only a network study has: suppliers, service bands, and exceptions for customers."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Floats, Ints, totals


@dataclass(frozen=True)
class Suppliers:
    points: Floats
    rate: Floats  # for a unit of load and of distance, times any share
    shared: bool  # every facility draws from all; otherwise from its cheapest


@dataclass(frozen=True)
class Bands:
    within: Floats
    allowed: Floats  # the total size of the customers that may miss each
    size: Floats  # customers x bands; the mean is 1

    def missed(self, length: Floats, customers: Ints | slice = slice(None)) -> Floats:
        """Links x bands: the size with which each counts against each. A length below zero is no delivery."""
        return np.asarray(self.size[customers] * ((length[:, None] > self.within) | (length[:, None] < 0)))

    def subset(self, customers: Ints) -> "Bands":
        return replace(self, size=self.size[customers])

    def merged(self, cell: Ints) -> "Bands":
        return replace(self, size=np.column_stack([totals(cell, column) for column in self.size.T]))


@dataclass(frozen=True)
class Exceptions:
    """By customer."""

    reach: Floats
    pin: Ints  # the origin that must serve it, or -1
    unserved_cost: Floats  # infinite if it must be served

    @property
    def typical_reach(self) -> float:
        limits = self.reach[np.isfinite(self.reach) & (self.reach > 0)]
        return float(limits.mean()) if len(limits) else 1.0

    def dearest(self, demand: Floats) -> tuple[float, float]:
        """The most that leaving a customer out costs: in all, and for a unit of demand."""
        cost = np.where(np.isfinite(self.unserved_cost), self.unserved_cost, 0)
        return float(cost.max()), float((cost[demand > 0] / demand[demand > 0]).max(initial=0))

    def subset(self, customers: Ints) -> "Exceptions":
        return Exceptions(self.reach[customers], self.pin[customers], self.unserved_cost[customers])

    def kept_apart(self, cell: Ints) -> Ints:
        """Split cells, so that each has one pin, and may be left out whole or not at all."""
        keys = np.column_stack([cell, self.pin, np.isfinite(self.unserved_cost)])
        return np.asarray(np.unique(keys, axis=0, return_inverse=True)[1]).ravel()

    def merged(self, cell: Ints) -> "Exceptions":
        reach, pin = np.full(cell.max() + 1, np.inf), np.full(cell.max() + 1, -1)
        np.minimum.at(reach, cell, self.reach)
        pin[cell] = self.pin
        return Exceptions(reach, pin, totals(cell, self.unserved_cost))

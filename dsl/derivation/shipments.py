"""The shipments that a rate card prices, in batches of equal ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.card import CHEAPEST
from dsl.derivation.lines import entries_of, firsts


@dataclass(frozen=True)
class Shipments:
    """Batches of equal shipments.

    An owner is a customer or an order line. A count need not be whole: an order line that fills a third of a shipment
    counts as a third of one, and so pays a third of its charge.
    """

    owner: Ints
    mode: Ints  # as the card numbers them
    count: Floats
    weight: Floats  # of the whole batch
    owners: int  # how many there are; some may have no batch

    @classmethod
    def equal(cls, count: Floats, weight: Floats) -> "Shipments":
        """Give each owner one batch, which goes by the cheapest mode."""
        return cls(np.arange(len(weight)), np.broadcast_to(CHEAPEST, len(weight)), count, weight, len(weight))

    @cached_property
    def sizes(self) -> Floats:
        """The weight of one shipment of each batch. Weight that counts as no shipment at all is infinitely heavy."""
        uncounted = np.where(self.weight > 0, np.inf, 0)
        return np.asarray(np.divide(self.weight, self.count, out=uncounted, where=self.count > 0))

    def select(self, batches: Ints | slice) -> "Shipments":
        """Return some of the batches, with the same owners."""
        return Shipments(
            self.owner[batches], self.mode[batches], self.count[batches], self.weight[batches], self.owners
        )

    def by_owner(self) -> "Shipments":
        """Return the batches that are not empty, sorted by their owner."""
        kept = np.flatnonzero((self.count > 0) | (self.weight > 0))
        return self.select(kept[np.argsort(self.owner[kept], kind="stable")])

    def taken(self, owners: Ints, shares: Floats) -> "Shipments":
        """Return a share of each shipment of some owners, which are numbered afresh. An owner may come twice."""
        every = self.by_owner()
        position, batch = entries_of(firsts(every.owner, self.owners), owners)
        count, weight = (values[batch] * shares[position] for values in (every.count, every.weight))
        return Shipments(position, every.mode[batch], count, weight, len(owners))

    def merged(self, group: Ints) -> "Shipments":
        """Give the shipments of each owner to its group."""
        return Shipments(group[self.owner], self.mode, self.count, self.weight, int(group.max()) + 1)

"""Shipments of unequal weights, arranged so that a minimum charge on each is quick to sum."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.lines import entries_of, firsts


class Divisions(NamedTuple):
    """Every way to divide an owner's shipments into lighter ones that pay the minimum, and others that pay by weight.

    A row has the weight of the heaviest light shipment, the number of light ones, and the weight of all the others.
    In an owner's first row no shipment is light, and in its last row all are.
    """

    first: Ints  # each owner's first row, and then the end
    rows: Floats


@dataclass(frozen=True)
class Shipments:
    """Batches of equal shipments, sorted by their owner and then by the weight of one shipment.

    An owner is a customer or an order line, and has at least one batch, which may be empty. A count need not be whole:
    an order line that fills a third of a shipment counts as a third of one, and so pays a third of its charge.
    """

    owner: Ints
    count: Floats
    weight: Floats  # of the whole batch

    @classmethod
    def equal(cls, count: Floats, weight: Floats) -> "Shipments":
        """Give each owner one batch."""
        return cls(np.arange(len(weight)), count, weight)

    @classmethod
    def of(cls, owner: Ints, count: Floats, weight: Floats, owners: int) -> "Shipments":
        """Sort batches that come in any order, and add an empty one for each owner that has none."""
        absent = np.flatnonzero(np.bincount(owner, minlength=owners) == 0)
        owner = np.concatenate([owner, absent])
        count, weight = (np.concatenate([values, np.zeros(len(absent))]) for values in (count, weight))
        order = np.lexsort((_sizes(count, weight), owner))
        return cls(owner[order], count[order], weight[order])

    @property
    def owners(self) -> int:
        return int(self.owner[-1]) + 1

    @property
    def are_equal(self) -> bool:
        """Tell whether each owner has a single batch."""
        return len(self.owner) == self.owners

    @cached_property
    def counts(self) -> Floats:
        """Return the number of each owner's shipments."""
        return np.bincount(self.owner, self.count).astype(float)

    def charges(self, owners: Ints, minimum: Floats, price: Floats) -> Floats:
        """Sum max(minimum, price x weight) over the shipments of each of the owners. The shapes broadcast."""
        if self.are_equal:
            return np.asarray(np.maximum(minimum * self.count[owners], price * self.weight[owners]))
        row, rows = self._division_at(owners, minimum, price), self.divisions.rows
        return np.asarray(minimum * rows[row, 1] + price * rows[row, 2])

    def weight_above_minimum(self, owners: Ints, minimum: Floats, price: Floats) -> Floats:
        """Return the weight of each owner's shipments that pay by weight. The shapes broadcast."""
        return np.asarray(self.divisions.rows[self._division_at(owners, minimum, price), 2])

    def taken(self, owners: Ints, shares: Floats | None = None) -> "Shipments":
        """Return the shipments of some owners, or a share of each of their shipments. An owner may come twice."""
        position, batch = entries_of(self._first, owners)
        share = 1.0 if shares is None else shares[position]
        return Shipments.of(position, self.count[batch] * share, self.weight[batch] * share, len(owners))

    def merged(self, group: Ints) -> "Shipments":
        """Give the shipments of each owner to its group."""
        return Shipments.of(group[self.owner], self.count, self.weight, int(group.max()) + 1)

    def in_units_of(self, weight: float) -> "Shipments":
        return Shipments(self.owner, self.count, self.weight / weight)

    @cached_property
    def divisions(self) -> Divisions:
        """The table from which the charges of each owner are looked up."""
        rows, before = np.zeros((len(self.owner) + self.owners, 3)), np.arange(len(self.owner)) + self.owner
        rows[before + 1, 0] = _sizes(self.count, self.weight)
        rows[before + 1, 1] = _running_sums(self.owner, self.count)
        rows[before, 2] = _running_sums(self.owner[::-1], self.weight[::-1])[::-1]
        return Divisions(self._first + np.arange(self.owners + 1), rows)

    @cached_property
    def _first(self) -> Ints:
        return firsts(self.owner, self.owners)

    @cached_property
    def _index(self) -> tuple[Floats, Ints]:
        """Return the distinct weights of one shipment, and for each batch a key that rises with owner and weight."""
        sizes, rank = np.unique(_sizes(self.count, self.weight), return_inverse=True)
        return sizes, self.owner.astype(np.int64) * len(sizes) + rank

    def _division_at(self, owners: Ints, minimum: Floats, price: Floats) -> Ints:
        sizes, keys = self._index
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            break_even = np.where(minimum > 0, minimum / price, 0)
        lighter = np.searchsorted(keys, owners.astype(np.int64) * len(sizes) + np.searchsorted(sizes, break_even))
        return np.asarray(lighter + owners)


def _sizes(count: Floats, weight: Floats) -> Floats:
    """Return the weight of one shipment of each batch. A batch that counts no shipments never pays a minimum."""
    return np.asarray(np.divide(weight, count, out=np.full(len(count), np.inf), where=count > 0))


def _running_sums(owner: Ints, values: Floats) -> Floats:
    """Add up the values within each owner's run. Differences of one long cumulative sum would lose the small ones."""
    sums, step = values.copy(), 1
    while (same := owner[step:] == owner[:-step]).any():
        sums[step:] += np.where(same, sums[:-step], 0)
        step *= 2
    return sums

"""Order lines, and the orders that `sourcing` makes of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints, ranges


@dataclass(frozen=True)
class Lines:
    """The order lines, sorted by customer. A line is one customer's demand for one product; each customer has some."""

    products: tuple[str, ...]  # the empty name stands for no product
    customer: Ints
    product: Ints
    share: Floats  # of the customer's demand
    cost_share: Floats  # of its weight, and so of any cost that goes by weight
    stated: Flags  # false for the line of a customer that has no row in `demands`
    row_line: Ints  # the line of each row of `demands`; for a row without demand, some line of its customer
    row_weight: Floats  # the weight of each row of `demands`

    @classmethod
    def whole(cls, size: int) -> "Lines":
        """Return one line for each customer, for a study without products."""
        customer, whole, stated = np.arange(size), np.ones(size), np.ones(size, bool)
        return cls(("",), customer, np.zeros(size, np.intp), whole, whole, stated, customer[:0], whole[:0])

    @classmethod
    def summed(
        cls, products: tuple[str, ...], customer: Ints, product: Ints, demand: Floats, weight: Floats, size: int
    ) -> "Lines":
        """Add up the rows of `demands`. A line without demand is kept only if its customer has no demand at all."""
        absent, row_weight = np.delete(np.arange(size), customer), weight
        keys, group = np.unique(
            np.append(customer * len(products) + product, absent * len(products)), return_inverse=True
        )
        owner, product = np.divmod(keys, len(products))
        demand, weight = (np.bincount(group[: len(customer)], one, len(keys)).astype(float) for one in (demand, weight))
        kept = (demand > 0) | (np.bincount(owner, demand)[owner] == 0)
        owner, stated = owner[kept], np.isin(owner[kept], absent, invert=True)
        group = group[: len(customer)]
        row_line = np.where(kept[group], np.cumsum(kept)[group] - 1, np.searchsorted(owner, customer))
        share, cost_share = shares_of(owner, demand[kept]), shares_of(owner, weight[kept])
        return cls(products, owner, product[kept], share, cost_share, stated, row_line, row_weight)

    @property
    def named(self) -> bool:
        return any(self.products)

    @cached_property
    def first(self) -> Ints:
        """The index of each customer's first line, followed by the number of lines."""
        return firsts(self.customer, int(self.customer[-1]) + 1)

    def find(self, customer: Ints, product: Ints) -> Ints:
        """Return the line of each pair of a customer and a product, or -1."""
        width = len(self.products)
        return np.where(product < 0, -1, found_at(self.customer * width + self.product, customer * width + product))


@dataclass(frozen=True)
class Orders:
    """The orders, sorted by customer. As `sourcing` says, an order is one line, or all of a customer's lines."""

    customer: Ints
    share: Floats  # of the customer's demand
    cost_share: Floats
    divisible: Flags  # it may come from several facilities, in any shares
    of_line: Ints  # the order that each line belongs to

    @classmethod
    def of(cls, lines: Lines, by_line: Flags, divisible: Flags) -> "Orders":
        """Group the lines into orders.

        The flags say, for each customer, whether each line is an order of its own, and whether an order may be split.
        """
        begins = (np.diff(lines.customer, prepend=-1) > 0) | by_line[lines.customer]
        order, customer = np.cumsum(begins) - 1, lines.customer[begins]
        shares = (np.where(by_line[customer], one[begins], 1.0) for one in (lines.share, lines.cost_share))
        return cls(customer, next(shares), next(shares), divisible[customer], order)

    def __len__(self) -> int:
        return len(self.customer)

    @cached_property
    def first(self) -> Ints:
        """The index of each customer's first order, followed by the number of orders."""
        return firsts(self.customer, int(self.customer[-1]) + 1)

    @cached_property
    def first_line(self) -> Ints:
        """The index of each order's first line, followed by the number of lines."""
        return firsts(self.of_line, len(self))


def firsts(owner: Ints, count: int) -> Ints:
    """Return the index at which the entries of each owner begin, followed by the number of entries.

    The entries must be sorted by their owner, which is a number below `count`.
    """
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=count))])


def entries_of(first: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Return all the entries of some owners, as two arrays: the owner's position in `owners`, and the entry."""
    size = first[owners + 1] - first[owners]
    position = np.repeat(np.arange(len(owners)), size)
    return position, ranges(first[owners], size)


def found_at(keys: Ints, wanted: Ints) -> Ints:
    """Return the position of each wanted key among the sorted keys, or -1."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, np.where(at < len(keys), at, -1), -1)


def shares_of(owner: Ints, values: NDArray[Any]) -> Floats:
    """Return each value's share of its owner's sum. The shares are equal where that sum is zero."""
    total = np.bincount(owner, values)[owner]
    return np.asarray(np.divide(values, total, out=1 / np.bincount(owner)[owner], where=total > 0))

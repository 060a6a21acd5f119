"""A table of distances whose ids are matched, and in which a pair is found by the row numbers of its ends."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.listed import Codes, Ends, Listed
from dsl.errors import Place
from dsl.schema.declarations import PAIRS
from dsl.schema.table import Source, Table


@dataclass(frozen=True)
class Index:
    """The rows as numbers, sorted by customer, then by origin (the sites, then the facility types), then by product."""

    origin: Codes
    customer: Codes
    origins: list[str]
    customers: Any
    product: Codes | None = None  # an index into `products`, if any row names a product
    products: tuple[str, ...] = ("",)  # the first stands for any product


class Pairs(Table):
    """A table of distances whose ids are matched.

    In inbound_distances the suppliers take the customers' part, and in transfer_distances the origins that receive do.
    A pair has one row, unless the table has the column `product`.
    """

    def __init__(self, index: Index, values: dict[str, Floats], source: Source, table: str) -> None:
        ends = {
            PAIRS[table].origin: np.array(index.origins, dtype=object)[index.origin],
            PAIRS[table].other: index.customers[index.customer],
        }
        self._pair_keys = self._keys = index.customer.astype(np.int64) * len(index.origins) + index.origin
        if index.product is not None:
            ends["product"] = np.array([None, *index.products[1:]], dtype=object)[index.product]
            self._keys = self._pair_keys * len(index.products) + index.product
        super().__init__(ends | values, source)
        self.index, self._values, self.table = index, values, table
        self.named = np.bincount(index.origin, minlength=len(index.origins)) > 0  # by origin: whether it has any pair
        if PAIRS[table].other_table is None:
            self.named[index.customer] = True
        self._greatest: dict[str, Floats] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Pairs, (self.index, self._values, self.source, self.table)

    def with_values(self, columns: Mapping[str, Floats]) -> "Pairs":
        return Pairs(self.index, {**self._values, **columns}, self.source, self.table)

    def without(self, column: str) -> "Pairs":
        """Return the table without one column of numbers."""
        values = {name: cells for name, cells in self._values.items() if name != column}
        return Pairs(self.index, values, self.source, self.table)

    def for_any_product(self) -> "Pairs":
        """Return the table without its column `product`. Each pair must have only one row."""
        return Pairs(replace(self.index, product=None, products=("",)), self._values, self.source, self.table)

    def column(self, name: str) -> Floats:
        return self._values[name] if name in self._values else np.broadcast_to(np.nan, self.rows)

    def at(self, name: str, rows: Any) -> Floats:
        """Return some rows of a column of numbers, with NaN for the row -1."""
        return np.where(rows < 0, np.nan, self.column(name)[rows])

    def of_pair(self, name: str, rows: Any) -> Floats:
        """Return, for the pair of each of these rows, the greatest number that any of its products has in a column."""
        if self.index.product is None or name not in self._values:
            return self.at(name, rows)
        if name not in self._greatest:
            greatest = np.fmax.reduceat(self._values[name], self.first_rows)
            self._greatest[name] = np.repeat(greatest, np.diff(self.first_rows, append=self.rows))
        return np.where(rows < 0, np.nan, self._greatest[name][rows])

    @cached_property
    def first_rows(self) -> Codes:
        """The first row of each pair."""
        return np.flatnonzero(np.diff(self._pair_keys, prepend=-1))

    def find(self, origins: Any, customers: Any) -> Codes:
        """Return the first row of each pair of an origin and a customer, or -1. The shapes broadcast."""
        keys = np.asarray(customers, np.int64) * len(self.index.origins) + origins
        rows = np.minimum(np.searchsorted(self._pair_keys, keys), self.rows - 1)
        return np.where((self._pair_keys[rows] == keys) & (origins >= 0), rows, -1)

    def for_product(self, first: Any, products: Any) -> Codes:
        """Return each pair's row for a product, or else its row for any product, or else -1. The shapes broadcast.

        A pair is given by the row that `find` returns, and a product by its place in `index.products`.
        """
        if self.index.product is None:
            return np.broadcast_to(first, np.broadcast_shapes(np.shape(first), np.shape(products)))
        keys = self._pair_keys[first] * len(self.index.products) + products
        rows = np.minimum(np.searchsorted(self._keys, keys), self.rows - 1)
        for_any = np.where(self.index.product[first] == 0, first, -1)
        return np.where((self._keys[rows] == keys) & (first >= 0), rows, for_any)

    def listed(self) -> Listed:
        """Return the pairs as a list by ids, to be matched with other tables."""
        index = self.index
        ends = _used(index.origin, index.origins), _used(index.customer, index.customers)
        products = None if index.product is None else Ends(index.product, index.products)
        listed = Listed(*ends, self._values, lambda *_: Place(self.table), products, trusted=True, table=self.table)
        reading = next(iter(self.source.readings), None)
        return replace(listed, warnings=self.source.warnings, reading=reading, units=self.source.units)


def _used(codes: Codes, names: Any) -> Ends:
    used = np.bincount(codes, minlength=len(names)) > 0
    return Ends((np.cumsum(used) - 1)[codes], [name for name, kept in zip(names, used.tolist(), strict=True) if kept])

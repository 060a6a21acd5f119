"""Store a sparse matrix by columns. The tree changes small ones so often that SciPy's checks would halve its speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, ranges, totals


class Columns(NamedTuple):
    first: Ints  # where each column begins, and the last ends
    row: Ints
    value: Floats

    @classmethod
    def of(cls, entries: Sequence[tuple[Ints, Ints, Floats]], count: int) -> "Columns":
        """Build a matrix of `count` columns from groups of entries, each given as columns, rows and values."""
        column, row, value = (np.concatenate(part) for part in zip(*entries, strict=True))
        order, first = np.argsort(column, kind="stable"), np.append(0, np.cumsum(np.bincount(column, minlength=count)))
        return cls(first.astype(np.intc), row[order].astype(np.intc), value[order].astype(float))

    @property
    def column(self) -> Ints:
        """Return the column of each entry."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def joined(self, other: "Columns") -> "Columns":
        """Return this matrix with the other's columns after its own."""
        first = np.concatenate([self.first, other.first[1:] + self.first[-1]])
        return Columns(first, np.concatenate([self.row, other.row]), np.concatenate([self.value, other.value]))

    def chosen(self, columns: Ints) -> "Columns":
        """Return the matrix of just these columns."""
        sizes = self.first[columns + 1] - self.first[columns]
        entries = ranges(self.first[columns], sizes)
        return Columns(np.append(0, np.cumsum(sizes)).astype(np.intc), self.row[entries], self.value[entries])

    def worth(self, prices: Floats) -> Floats:
        """Return the sum of each column's entries times the prices of their rows."""
        return totals(self.column, prices[self.row] * self.value, len(self.first) - 1)

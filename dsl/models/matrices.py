"""Sparse matrices that turn a vector of variables into sums, or into a table."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from dsl.layout import Ints
from dsl.schema.table import Floats


def sums(rows: Ints, count: int, weights: Floats | None = None) -> Any:
    """The matrix that adds entry k, weighted, into row `rows[k]`."""
    values = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((values, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def as_table(entries: Any, cells: tuple[Ints, Ints], shape: tuple[int, int], weights: Floats | None = None) -> Any:
    """The expression whose cells are the weighted sums of the entries in them."""
    rows = cells[0] * np.int64(shape[1]) + cells[1]
    return cp.reshape(sums(rows, shape[0] * shape[1], weights) @ entries, shape, order="C")

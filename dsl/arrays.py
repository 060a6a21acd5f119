"""Names for array types, and helpers that group and sum rows by label."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # a structured array


def positions_in(chosen: Ints, size: int) -> Ints:
    """Return the position in `chosen` of each number below `size`, or -1 for one that is not chosen."""
    positions = np.full(size, -1, dtype=np.intc)
    positions[chosen] = np.arange(len(chosen))
    return positions


def ranges(first: Ints, size: Ints) -> Ints:
    """Return the runs first[k], ..., first[k] + size[k] - 1, joined end to end."""
    return np.asarray(np.repeat(first - (np.cumsum(size) - size), size) + np.arange(size.sum()))


def totals(labels: Ints, values: Floats, count: int = 0) -> Floats:
    """Return the sum of the values that have each label."""
    return np.asarray(np.bincount(labels, values, count), dtype=np.float64)


def sums(rows: Ints, count: int, weights: Floats | None = None) -> Any:
    """Return the sparse matrix of `count` rows that adds entry k of a vector, weighted, into row `rows[k]`."""
    from scipy import sparse

    values = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((values, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def grouped(labels: Ints, count: int) -> list[Ints]:
    """Return the indices that have each label from 0 to `count` - 1."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])


def components(first: Ints, second: Ints, count: int) -> Ints:
    """Label each vertex of a graph with the least vertex that is connected to it.

    The edges join first[k] and second[k]. SciPy can do this too, but takes longer to import.
    """
    label = np.arange(count)
    while (apart := label[first] != label[second]).any():
        first, second = label[first[apart]], label[second[apart]]
        np.minimum.at(label, np.maximum(first, second), np.minimum(first, second))
        while (label != (further := label[label])).any():
            label = further
    return label

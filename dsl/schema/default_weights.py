"""Remembering which weights only repeat a customer's demand.

A table of customers always has a column of weights, so `{**customers, "demand": new}` hands back weights that the
user never stated. The mapping itself cannot say so. The array of weights is therefore recognised by its identity.
"""

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

_blanks: dict[int, NDArray[np.bool_]] = {}  # by the id of an array of weights, for as long as that array lives


def remember_blanks(weights: NDArray[Any], blank: NDArray[np.bool_]) -> None:
    """Record the rows in which these weights were filled in from the demands."""
    if id(weights) not in _blanks:
        weakref.finalize(weights, _blanks.pop, id(weights), None)
    _blanks[id(weights)] = blank


def blanks_of(weights: Any) -> NDArray[np.bool_] | None:
    """Return the rows in which these weights were filled in from the demands, or None if there are none."""
    return _blanks.get(id(weights))

"""How far a limit may be passed: the one definition that `check`, the models, the search and the bound use.

Each of them sums loads and measures lengths in its own way, so they differ by floating-point error. The search
therefore stays `MARGIN` inside what `check` accepts, and a proof reaches as far beyond it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats

TOLERANCE = 1e-9  # a limit is broken when it is passed by more than this share of it
MARGIN = 1e-11  # the share of a limit that is allowed for floating-point error
BALANCE = 1e-7  # how closely flows must add up to what they carry
SPECK = 1e-10  # a smaller share in the solution of a linear program is its rounding error


def at_most(limit: Any) -> Any:
    """Return the greatest value that keeps an upper limit."""
    return limit * (1 + TOLERANCE)


def at_least(limit: Any) -> Any:
    """Return the least value that keeps a lower limit."""
    return limit / (1 + TOLERANCE)


def exceeds(value: Any, limit: Any) -> NDArray[np.bool_]:
    """Tell whether a value is above a limit by more than the tolerance."""
    return np.asarray(value > at_most(limit))


def surely_exceeds(value: Any, limit: Any) -> NDArray[np.bool_]:
    """Tell whether a value exceeds a limit in whatever order either was summed. A proof must use this test."""
    return exceeds(value, limit * (1 + MARGIN))


def load_range(min_load: Floats, capacity: Floats, demand: Floats, margin: float = 0.0) -> tuple[Floats, Floats]:
    """Return the least and the greatest load that keep some limits, for code whose sums err by up to `margin`.

    Whole demands only add up to multiples of their greatest common divisor. Each end is then the last multiple that
    is allowed, moved outward by the margin but never near the next.
    """
    least, most = at_least(min_load), np.minimum(at_most(capacity), 2 * demand.sum())
    if demand.sum() > 2**52 or (demand != np.floor(demand)).any():
        return least * (1 + margin), most * (1 - margin)
    step = max(int(np.gcd.reduce(demand.astype(np.int64))), 1)
    least, most = np.ceil(least / step) * step, np.floor(most / step) * step
    least = np.where(exceeds(min_load, least - step), least, least - step).clip(0)  # the division may have rounded up
    return least - np.minimum(margin * least, step / 4), most + np.minimum(margin * most, step / 4)

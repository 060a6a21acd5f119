"""Choose the nodes of a grid at which trials are made, and decide when there have been enough."""

import numpy as np
from scipy.ndimage import binary_dilation

from dsl.arrays import Flags, Floats
from dsl.instance import Instance
from dsl.lowering.measure import distances

_MOST_TRIALS = 48
_SMALL_GAIN, _SMALL_GAINS = (
    0.04,
    4,
)  # trials end after so many in a row that each gain less than this share of the level
_FAR = 5  # times the level: a trial beside the known area does not bring so dear a node within it
_MISSES = 2  # after so many trials in a row that cost twice the level, the estimate is no longer followed


class TrialChoice:
    """Two kinds of trial take turns.

    One goes where an estimate promises most, which finds the parts of an area that lie apart. The other goes as far
    from earlier trials as it can, in or beside the area that is known, which widens that area and makes it exact.
    """

    def __init__(
        self, instance: Instance, grid: Floats, home: Floats, level: float, cheapest: Floats, is_open: Flags
    ) -> None:
        """Take the extra cost of the `cheapest` allocation at each node, and the nodes at which a trial `is_open`."""
        self._instance, self._shape, self._nodes = instance, grid.shape[:2], grid.reshape(-1, 2)
        self._level, self._cheapest, self._is_open = level, cheapest, is_open.copy()
        self._tried, self._apart = list[int](), list[Floats]()
        self._misses = self._small_gains = 0
        self._was_estimated, self._before = False, np.nan
        self._note(int(distances(instance, self._nodes, home).argmin()))

    def next_node(self, known: Floats) -> int | None:
        """Choose the next node, or None if there is to be no trial. `known` has the least extra cost found at each."""
        level, after = self._level, known[self._tried[-1]]
        if self._was_estimated:
            self._misses = self._misses + 1 if after > 2 * level else 0
        elif np.isfinite(after):
            self._small_gains = self._small_gains + 1 if self._before - after < _SMALL_GAIN * level else 0
        is_settled = self._small_gains >= _SMALL_GAINS
        gains = self._promised_gains(known) if self._misses < _MISSES else np.zeros(len(known))
        remoteness = np.min(self._apart, axis=0) * self._is_open
        remoteness *= binary_dilation((known <= level).reshape(self._shape)).ravel() & (not is_settled)
        is_promising = gains.max() > _SMALL_GAIN * level
        if len(self._tried) > _MOST_TRIALS or not (is_promising or remoteness.any()):
            return None
        self._was_estimated = is_promising and not (self._was_estimated and remoteness.any())
        node = int((gains if self._was_estimated else remoteness).argmax())
        self._before = known[node]
        self._note(node)
        return node

    def in_question(self, known: Floats) -> Flags:
        """Tell which nodes are worth pricing again after a trial. Far ones are, while the estimate is followed."""
        return np.asarray((known < _FAR * self._level) | np.isinf(known) | (self._misses < _MISSES))

    def _note(self, node: int) -> None:
        self._tried.append(node)
        self._apart.append(distances(self._instance, self._nodes, self._nodes[node]))
        self._is_open[node] = False

    def _promised_gains(self, known: Floats) -> Floats:
        """Estimate what a trial would gain at each node that it would bring within the level.

        The estimate is the cheapest allocation's cost, plus what that fell short by in the trials, the nearest first.
        """
        gains, apart = np.zeros(len(known)), np.array(self._apart)
        has_plan = np.isfinite(known[self._tried]) & np.isfinite(self._cheapest[self._tried])
        if not has_plan.any():
            return gains
        rows, weights = np.array(self._tried)[has_plan], (apart[has_plan] / (apart.max() or 1) + 1e-9) ** -2
        estimate = self._cheapest + (known[rows] - self._cheapest[rows]) @ weights / weights.sum(axis=0)
        is_new = self._is_open & (estimate <= self._level) & (known > self._level) & has_plan[apart.argmin(axis=0)]
        gains[is_new] = np.minimum(known[is_new], 2 * self._level) - estimate[is_new]
        return gains

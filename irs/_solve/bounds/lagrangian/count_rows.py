"""Hold rows that limit a weighted count of yes-or-no decisions, and draw the conclusions that they force."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints, totals
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN, Status

_ROUNDING = 1e-9  # the error in a row, whose weights are at most one


@dataclass(frozen=True)
class CountRows:
    """The rows `weights @ decisions <= limits`, entry by entry."""

    row: Ints
    column: Ints
    weight: Floats
    limits: Floats

    @classmethod
    def stacked(cls, parts: Sequence["CountRows"]) -> "CountRows":
        """Return the rows of all the parts, in their order."""
        parts = [cls(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0)), *parts]
        first = np.cumsum([0, *(len(part.limits) for part in parts)])
        return cls(
            np.concatenate([part.row + first[k] for k, part in enumerate(parts)]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.weight for part in parts]),
            np.concatenate([part.limits for part in parts]),
        )

    def may_be_kept(self, status: Status) -> bool:
        """Say whether each row can still be kept, given what is decided."""
        return bool((self._room(status) >= 0).all())

    def decide(self, status: Status) -> None:
        """Make each free decision that some row leaves no choice, such as that on a site which is taken."""
        is_forced = (np.abs(self.weight) > self._room(status)[self.row] + _ROUNDING) & (status[self.column] == FREE)
        status[self.column[is_forced]] = np.where(self.weight[is_forced] < 0, OPEN, CLOSED)

    def _room(self, status: Status) -> Floats:
        """Return what is left of each limit, if the free decisions take as little of it as they can."""
        entry_status = status[self.column]
        counted = (entry_status == OPEN) | ((entry_status == FREE) & (self.weight < 0))
        return self.limits - totals(self.row, np.where(counted, self.weight, 0), len(self.limits))

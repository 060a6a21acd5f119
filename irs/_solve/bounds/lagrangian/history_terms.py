"""Hold the arrays that tie the cases of a study together, for irs/_ext/lagrangian/histories.pyx and cases.pyx."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._solve.bounds.lagrangian.count_rows import CountRows
from irs._solve.bounds.lagrangian.status import Status


@dataclass(frozen=True)
class MachineMixes:
    """The sets of machines that a facility may have, by rising capacity. The first has no machine."""

    counts: Ints  # by mix and type of machine
    fewer: Ints  # by mix and type: the mix that has one machine less, or -1
    installed: Floats  # the greatest load that each mix can carry
    suits: Flags  # by opening and mix

    @classmethod
    def none(cls, openings: int) -> "MachineMixes":
        """Return the one mix of a facility that needs no machines."""
        nothing = np.zeros((1, 0), np.intc)
        return cls(nothing, nothing, np.full(1, np.inf), np.ones((openings, 1), bool))

    @property
    def flag_types(self) -> Ints:
        """Return the type of machine that each of an opening's flags counts, apart from the first flag."""
        return np.repeat(np.arange(self.counts.shape[1]), self.counts.max(axis=0))


@dataclass(frozen=True)
class HistoryTerms:
    """What the histories of the openings cost and must keep. Each array "by flag" runs by period, opening and flag."""

    year_weight: Floats  # by period
    probability: Floats  # by scenario; for the worst case, these are only where the odds start
    is_worst_case: bool
    existing: Flags  # by opening
    mixes: MachineMixes
    status: Status  # by flag: what is decided before any search
    flag_cost: Floats  # by flag: its part of the discounted openings, closings and purchases
    constant: float  # the part of those that belongs to no flag
    rows: CountRows  # on the flags
    row_period: Ints

    @property
    def shape(self) -> tuple[int, int, int]:
        """Return the numbers of periods, of openings, and of the flags of one opening in one period."""
        return len(self.year_weight), len(self.existing), 1 + len(self.mixes.flag_types)

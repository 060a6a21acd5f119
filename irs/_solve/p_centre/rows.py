"""Keep the customers that have turned out to decide the radius, with their links to the candidates."""

import numpy as np

from dsl.arrays import Ints, positions_in
from irs._solve.p_centre.relaxation import CoveringRelaxation

_LINKS_AT_ONCE = 1_000_000


class CriticalCustomers:
    """Hold the customers that are the rows of the covering problem.

    The caller checks each cover of these rows against all customers, and adds the farthest that it misses.
    """

    def __init__(self, relaxation: CoveringRelaxation) -> None:
        self._relaxation = relaxation
        self.members = np.zeros(0, np.intp)  # among the relaxation's customers
        self.row, self.column, self.length = np.zeros(0, np.intc), np.zeros(0, np.intc), np.zeros(0)

    def add(self, members: Ints, longest: float) -> None:
        """Add customers, with their links up to the `longest` that could ever be needed."""
        relaxation, candidates = self._relaxation, self._relaxation.candidates
        members = np.setdiff1d(members, self.members)
        found = [(self.row, self.column, self.length)]
        for part in np.array_split(members, 1 + len(members) * len(candidates) // _LINKS_AT_ONCE):
            length = relaxation.lengths(candidates, relaxation.customers[part, None])
            row, column = np.nonzero((length <= longest) & (length < np.inf))
            found.append(((len(self.members) + row).astype(np.intc), column.astype(np.intc), length[row, column]))
            self.members = np.append(self.members, part)
        self.row, self.column, self.length = map(np.concatenate, zip(*found, strict=True))

    def forget_beyond(self, longest: float) -> None:
        kept = self.length <= longest
        self.row, self.column, self.length = self.row[kept], self.column[kept], self.length[kept]

    def within(self, radius: float) -> tuple[Ints, Ints, Ints]:
        """Return the rows that no given place reaches, and the row and column of each pair that covers one of those."""
        needed = np.flatnonzero(self._relaxation.from_given[self.members] > radius)
        row = self.row if len(needed) == len(self.members) else positions_in(needed, len(self.members))[self.row]
        kept = (self.length <= radius) & (row >= 0)
        return needed, row[kept], self.column[kept]

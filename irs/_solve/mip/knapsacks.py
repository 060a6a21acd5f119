"""Fix the orders of one place at a time in a linear relaxation, as a knapsack whose costs are its reduced costs."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.mip.linear import WHOLE, Simplex
from irs._solve.mip.matrices import MipMatrices

_CORE = 15  # a knapsack tries every subset of this many orders


class Choices(NamedTuple):
    """What each column of a program decides. Its order is -1 if the column does not assign a whole order."""

    order: Ints
    place: Ints  # or -1, for leaving the order out
    demand: Floats

    def of(self, columns: Ints) -> "Choices":
        return Choices._make(one[columns] for one in self)


class Knapsacks:
    """A knapsack for each place, made of the rows that only the place's own orders enter, such as its capacities."""

    def __init__(self, mip: MipMatrices, choices: Choices, simplex: Simplex) -> None:
        self._mip, self._choices, self._simplex = mip, choices, simplex
        self._fixed: list[Ints] = []  # the columns of each place, in turn
        entries = mip.matrix[:, choices.order >= 0].tocoo()
        place = choices.place[choices.order >= 0][entries.col]
        least, most = np.full(len(mip.side), np.iinfo(np.intp).max), np.full(len(mip.side), -1)
        np.minimum.at(least, entries.row, place)
        np.maximum.at(most, entries.row, place)
        self._owner = np.where((least == most) & (np.arange(len(most)) >= mip.equalities), most, -1)  # of each row

    def next_place(self, fractional: Ints) -> int | None:
        """Choose the full place with the fewest fractional columns, and among those the one whose room is dearest.

        The split orders join the places in a forest. Fixing a leaf leaves the others joined, to pass on what is left.
        """
        price = self._prices()[fractional]
        if not len(full := fractional[price > 0]):
            return None
        place, by_unit = self._choices.place[full], price[price > 0] / self._choices.demand[full].clip(WHOLE)
        return int(place[np.lexsort((-by_unit, np.bincount(place)[place]))[0]])

    def fix(self, place: int, values: Floats) -> Floats | None:
        """Give the place the best set of its marginal orders that fits, and return the relaxation's new optimum."""
        simplex, order, reduced = self._simplex, self._choices.order, self._simplex.reduced_costs
        free, own = (simplex.lower < simplex.upper) & (order >= 0), self._choices.place == place
        elsewhere = np.full(order.max() + 1, np.inf)
        np.minimum.at(elsewhere, order[free & ~own], reduced[free & ~own])
        elsewhere[order[(simplex.lower > 0) & (order >= 0)]] = np.inf
        columns, rows = np.flatnonzero(free & own & np.isfinite(elsewhere[order])), np.flatnonzero(self._owner == place)
        taken, regret = (values[columns] > 1 - WHOLE).astype(float), reduced[columns] - elsewhere[order[columns]]
        use, cost = self._mip.matrix[rows][:, columns].toarray(), regret - self._prices()[columns]
        slack = self._mip.side[rows] - self._mip.matrix[rows] @ values + use @ (values[columns] - taken)
        sign, core = 1 - 2 * taken, np.argsort(np.abs(regret), kind="stable")[:_CORE]
        flipped = core[_best_subset((sign * cost)[core], (sign * use)[:, core], slack.clip(0))]
        taken[flipped], self._owner[rows] = 1 - taken[flipped], -1
        simplex.limit_columns(columns, taken, taken)
        self._fixed.append(columns)
        return simplex.solve()

    def backtrack(self) -> Floats | None:
        """Free the last places until the relaxation has an optimum, and return that. They are not fixed again."""
        while self._fixed:
            columns = self._fixed.pop()
            self._simplex.limit_columns(columns, np.zeros(len(columns)), np.ones(len(columns)))
            if (values := self._simplex.solve()) is not None:
                return values
        return None

    def _prices(self) -> Floats:
        """Return what each column pays for the rows of its place's knapsack."""
        return np.asarray(-(self._mip.matrix.T @ (self._simplex.duals * (self._owner >= 0))))


def _best_subset(cost: Floats, use: Floats, slack: Floats) -> Ints:
    """Return the cheapest set of items that fits. `use` has a row for each limit."""
    rows = np.flatnonzero(use.clip(0).sum(axis=1) > slack)
    each, sums = np.vstack([cost, use[rows]]), np.zeros((1 + len(rows), 1 << len(cost)))
    for k in range(len(cost)):
        sums[:, 1 << k : 2 << k] = sums[:, : 1 << k] + each[:, [k]]
    best = int(np.where((sums[1:] <= slack[rows, None]).all(axis=0), sums[0], 0).argmin())
    return np.flatnonzero(best >> np.arange(len(cost)) & 1)

"""A solution from a linear relaxation in which each order takes one column: diving, and then rounding with margins."""

import math

import numpy as np

from irs._mip.exchange import Choices, exchanged
from irs._mip.linear import Simplex, polished
from irs._mip.matrices import MipMatrices
from irs._problem.arrays import Floats, Ints
from irs._runtime.limits import Limits

WHOLE = 1e-9  # a value this near a whole number is one
_DIVES, _MOST_ROUNDS = 150, 400
_LARGE = 0.7  # times the mean demand; fixing smaller orders too leaves none to fill the gaps
_MISS = 1e-10


def rounded_solution(mip: MipMatrices, choices: Choices, limits: Limits) -> Floats | None:
    """Other whole numbers are fixed first, and then the large orders, each where that costs the relaxation least.

    The small ones go where most of them is, and each row that this breaks is tightened by as much, until none breaks.
    Exchanges then fill the room that is left.
    """
    if (small := mip.without_fixed()) is None:
        return None
    free, simplex, side, dives = np.flatnonzero(mip.lower < mip.upper), Simplex(small, limits), small.side.copy(), 0
    own = choices.of(free)
    order, values = own.order, simplex.solve()
    large = own.demand > _LARGE * choices.demand[np.unique(choices.order, return_index=True)[1]].mean()
    for _ in range(_MOST_ROUNDS):
        if values is None or limits.reached():
            break
        fractional = np.flatnonzero(small.whole & (np.abs(values - np.rint(values)) > WHOLE))
        fractional = fractional[np.argsort(-(values[fractional] % 1), kind="stable")]
        if len(others := fractional[order[fractional] < 0]):
            values = _raised(simplex, others[:1], values)
        elif large[fractional].any() and (dives := dives + 1) <= _DIVES:
            largest = order[fractional[own.demand[fractional].argmax()]]
            values = _raised(simplex, fractional[order[fractional] == largest], values)
        else:
            whole = small.rounded(values)
            whole[fractional], whole[fractional[np.unique(order[fractional], return_index=True)[1]]] = 0, 1
            miss = small.matrix @ whole - small.side
            if not len(rows := small.equalities + np.flatnonzero(miss[small.equalities :] > _MISS)):
                return _improved(mip, whole, exchanged(small, own, whole, simplex.duals, simplex.reduced_costs, limits))
            side[rows] = np.minimum(side, small.matrix @ values)[rows] - miss[rows]
            simplex.limit_rows(rows, side[rows])
            values = simplex.solve()
    return None


def _raised(simplex: Simplex, columns: Ints, values: Floats) -> Floats | None:
    """With that one of the columns rounded up which costs least; or if none can be, with all rounded down."""
    lower, upper, costs = simplex.lower[columns], simplex.upper[columns], []
    tries = [np.where(columns == one, np.ceil(values[one]), lower) for one in columns[::-1]]
    for raised in tries:
        simplex.limit_columns(columns, raised, upper)
        costs.append(simplex.least_cost())
    if min(costs) == math.inf:
        simplex.limit_columns(columns, lower, np.floor(values[columns]))
    else:
        simplex.limit_columns(columns, tries[int(np.argmin(costs))], upper)
    return simplex.solve()


def _improved(mip: MipMatrices, rounded: Floats, better: Floats) -> Floats | None:
    """The cheaper of the two, once the other variables follow. They have only the columns that are free."""
    solutions = np.tile(mip.lower, (2, 1))
    solutions[:, mip.lower < mip.upper] = better, rounded
    return min(
        (found for one in solutions if (found := polished(mip, one)) is not None), key=mip.cost.dot, default=None
    )

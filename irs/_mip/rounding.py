"""A solution from a linear relaxation in which each order takes one column: diving, and then rounding with margins."""

import numpy as np

from irs._mip.linear import Simplex, polished
from irs._mip.matrices import MipMatrices
from irs._problem.arrays import Floats, Ints
from irs._runtime.limits import Limits

WHOLE = 1e-9  # a value this near a whole number is one
_DIVES, _MOST_ROUNDS = 30, 400
_MISS = 1e-10


def rounded_solution(mip: MipMatrices, order: Ints, demand: Floats, limits: Limits) -> Floats | None:
    """`order` and `demand` are by column. The order is -1 for any column that is not a choice for a whole order.

    Other whole numbers, and then large orders, are fixed in turn. The small ones go where most of them is, and each
    row that this breaks is tightened by as much, until none breaks. So only small orders leave room unused.
    """
    if (small := mip.without_fixed()) is None:
        return None
    free, simplex, side, dives = mip.lower < mip.upper, Simplex(small, limits), small.side.copy(), 0
    order, large = order[free], demand[free] > np.median(demand[order >= 0]) if (order >= 0).any() else demand[free] < 0
    values = simplex.solve()
    for _ in range(_MOST_ROUNDS):
        if values is None or limits.reached():
            break
        fractional = np.flatnonzero(small.whole & (np.abs(values - np.rint(values)) > WHOLE))
        fractional = fractional[np.argsort(-(values[fractional] % 1), kind="stable")]
        chosen = fractional[np.sort(np.unique(order[fractional], return_index=True)[1])]
        if (order[chosen] < 0).any():
            values = _raised(simplex, chosen[order[chosen] < 0], values)
        elif large[chosen].any() and (dives := dives + 1) <= _DIVES:
            values = _raised(simplex, chosen[large[chosen]], values)
        else:
            whole = small.rounded(values)
            whole[fractional], whole[chosen] = 0, 1
            miss = small.matrix @ whole - small.side
            if not len(rows := small.equalities + np.flatnonzero(miss[small.equalities :] > _MISS)):
                solution = mip.lower.copy()
                solution[free] = whole
                return polished(mip, solution)
            side[rows] = np.minimum(side, small.matrix @ values)[rows] - miss[rows]
            simplex.limit_rows(rows, side[rows])
            values = simplex.solve()
    return None


def _raised(simplex: Simplex, columns: Ints, values: Floats) -> Floats | None:
    """With the columns rounded up; failing that, only the first; and failing that, with the first rounded down."""
    lower, upper = simplex.lower[columns], simplex.upper[columns]
    first = np.arange(len(columns)) == 0
    tries = [(np.ceil(values[columns]), upper), (np.where(first, np.ceil(values[columns]), lower), upper)]
    for bounds in [*tries[: len(columns)], (lower, np.where(first, np.floor(values[columns]), upper))]:
        simplex.limit_columns(columns, *bounds)
        if (found := simplex.solve()) is not None:
            return found
    return None

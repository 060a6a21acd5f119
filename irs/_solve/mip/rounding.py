"""Round a linear relaxation to a solution in which each order takes one column, by diving and by knapsacks."""

import math
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.mip.knapsacks import Choices, Knapsacks
from irs._solve.mip.linear import WHOLE, Simplex, polished
from irs._solve.mip.matrices import MipMatrices
from irs._solve.runtime.limits import Limits

_DIVES, _MOST_ROUNDS = 150, 400
_LARGE = 3  # times the mean demand; smaller orders are left to fill the gaps
_MISS = 1e-10


def rounded_solution(mip: MipMatrices, choices: Choices, limits: Limits) -> Floats | None:
    """Return a solution near the relaxation's optimum, if one is found.

    Openings and machines are fixed first, and then the large orders, each where that costs the relaxation least.
    Each full place is then filled as a knapsack. An order that is still split goes where most of it is, and each row
    that this breaks is tightened by as much, until none breaks.
    """
    if (small := mip.without_fixed()) is None:
        return None
    free, simplex, side, dives = np.flatnonzero(mip.lower < mip.upper), Simplex(small, limits), small.side.copy(), 0
    own = choices.of(free)
    order, values, knapsacks = own.order, simplex.solve(), Knapsacks(small, own, simplex)
    large = own.demand > _LARGE * choices.demand[np.unique(choices.order, return_index=True)[1]].mean()
    for _ in range(_MOST_ROUNDS + own.place.max(initial=0)):
        if limits.reached() or (values := knapsacks.backtrack() if values is None else values) is None:
            break
        fractional = np.flatnonzero(small.whole & (np.abs(values - np.rint(values)) > WHOLE))
        fractional = fractional[np.argsort(-(values[fractional] % 1), kind="stable")]
        if len(others := fractional[order[fractional] < 0]):
            values = _raised(simplex, others[:1], values)
        elif large[fractional].any() and (dives := dives + 1) <= _DIVES:
            largest = order[fractional[own.demand[fractional].argmax()]]
            values = _raised(simplex, fractional[order[fractional] == largest], values)
        elif (place := knapsacks.next_place(fractional)) is not None:
            values = knapsacks.fix(place, values)
        else:
            whole = small.rounded(values)
            whole[fractional], whole[fractional[np.unique(order[fractional], return_index=True)[1]]] = 0, 1
            miss = small.matrix @ whole - small.side
            if not len(rows := small.equalities + np.flatnonzero(miss[small.equalities :] > _MISS)):
                solution = mip.lower.copy()
                solution[free] = whole
                if (exact := polished(mip, solution)) is not None:
                    return exact
                # The flows that feed the rounded orders no longer fit, so make room for what those orders lack.
                lacking = float(np.abs(miss[: small.equalities]).sum())
                roomier = replace(small, side=side).with_room_for_flows(values, lacking)
                if lacking <= _MISS or not len(rows := np.flatnonzero(roomier < side)):
                    return None
                side = roomier
            else:
                side[rows] = np.minimum(side, small.matrix @ values)[rows] - miss[rows]
            simplex.limit_rows(rows, side[rows])
            values = simplex.solve()
    return None


def _raised(simplex: Simplex, columns: Ints, values: Floats) -> Floats | None:
    """Round up the column for which that costs least, or round all down if none can be. Return the new optimum."""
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

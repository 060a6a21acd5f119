"""Improving a solution in which each order takes one column, by the best exchange between two places at a time."""

from typing import NamedTuple

import numpy as np

from irs._mip.matrices import MipMatrices
from irs._problem.arrays import Floats, Ints, grouped
from irs._runtime.limits import Limits

_ORDERS, _PASSES = 15, 12  # whose subsets are all tried, for two places; and over all pairs of places
_MOST_CELLS = 5_000_000  # of the inequalities, as a dense matrix
_LEAST_GAIN = 1e-9  # of the cost


class Choices(NamedTuple):
    """By column. The order is -1 for one that is no choice for a whole order."""

    order: Ints
    place: Ints  # or -1, for leaving the order out
    demand: Floats

    def of(self, columns: Ints) -> "Choices":
        return Choices._make(one[columns] for one in self)


def exchanged(
    mip: MipMatrices, choices: Choices, values: Floats, duals: Floats, reduced: Floats, limits: Limits
) -> Floats:
    """It keeps the inequalities. What the equalities would need of other variables is only priced, by their `duals`."""
    columns, values = np.flatnonzero(choices.order >= 0), values.copy()
    if not len(columns) or (len(mip.side) - mip.equalities) * len(columns) > _MOST_CELLS:
        return values
    cost = (mip.cost - mip.matrix[: mip.equalities].T @ duals[: mip.equalities])[columns]
    use, slack = (
        mip.matrix[mip.equalities :, columns].T.toarray(),
        (mip.side - mip.matrix @ values)[mip.equalities :].clip(0),
    )
    (order, place, _), reduced = choices.of(columns), reduced[columns]
    least = _LEAST_GAIN * abs(float(mip.cost @ values))
    taken, changed = np.zeros(order.max() + 1, np.intp), np.ones(place.max() + 2, bool)
    taken[order[values[columns] > 0.5]] = np.flatnonzero(values[columns] > 0.5)
    for _ in range(_PASSES):
        here, due, changed = place[taken[order]], changed, np.zeros_like(changed)
        ends = np.minimum(here, place) * (len(due) + 1) + np.maximum(here, place)
        moves = np.flatnonzero((here != place) & (due[here] | due[place]))
        moves = moves[np.argsort(reduced[moves] - reduced[taken[order[moves]]], kind="stable")]
        pairs, pair = np.unique(ends[moves], return_inverse=True)
        for own in grouped(pair, len(pairs)) if len(moves) and not limits.stopped() else ():
            new = moves[own][place[taken[order[moves[own]]]] == here[moves[own]]][:_ORDERS]
            old = taken[order[new]]
            chosen = _best_subset(cost[new] - cost[old], use[new] - use[old], slack, least)
            new, old = new[chosen], old[chosen]
            slack = (slack - (use[new] - use[old]).sum(axis=0)).clip(0)
            taken[order[new]], changed[place[new]], changed[place[old]] = new, True, True
    values[columns] = taken[order] == np.arange(len(columns))
    return values


def _best_subset(cost: Floats, use: Floats, slack: Floats, least: float) -> Ints:
    """Of some moves, each with its cost and a row of what it uses: those that gain the most together, and fit."""
    if cost.clip(None, 0).sum() >= -least:
        return np.zeros(0, np.intp)
    rows = np.flatnonzero(use.clip(0).sum(axis=0) > slack)
    each, sums = np.vstack([cost, use[:, rows].T]), np.zeros((1 + len(rows), 1 << len(cost)))
    for k in range(len(cost)):
        sums[:, 1 << k : 2 << k] = sums[:, : 1 << k] + each[:, [k]]
    best = int(np.where((sums[1:] <= slack[rows, None]).all(axis=0), sums[0], 0).argmin())
    return np.flatnonzero((best >> np.arange(len(cost)) & 1) * (sums[0, best] < -least))

"""Allocation where only the capacities bind: a transportation problem, solved by column generation and rounded.

It bypasses CVXPY, and so is quick enough to follow a facility that the user drags across the app's map.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from dsl.arrays import Flags, Floats, Ints
from irs._solve.mip.knapsacks import Choices
from irs._solve.mip.linear import Simplex
from irs._solve.mip.matrices import MipMatrices
from irs._solve.mip.rounding import rounded_solution
from irs._solve.runtime.limits import Limits

_ASCENTS = 40
_PAIRS_PER_PLACE, _PAIRS_PER_ORDER = 30, 0.3  # each round adds at least this many pairs
_WIDER, _MOST_WIDER = 3, 27  # while the program is infeasible, that number triples, up to 27-fold
_ROUNDS = 12  # of the linear program
_ROUNDED_PER_PLACE = 100  # pairs that the rounding may choose, beside the relaxation's own
_NOISE = 1e-9


def assigned(cost: Floats, demand: Floats, capacity: Floats, limits: Limits) -> tuple[Ints, float] | None:
    """Return a place for each order, and the share by which that costs more than the linear relaxation.

    `cost` is places x orders. None means that no assignment was found, which does not prove that there is none.
    """
    prices, wider = _ascended(cost, demand, capacity), 1
    pairs = max(_PAIRS_PER_PLACE * len(cost), int(_PAIRS_PER_ORDER * len(demand)))
    chosen, by_unit = np.zeros(cost.shape, bool), 1 / np.where(demand > 0, demand, np.inf)
    for _ in range(_ROUNDS):
        chosen |= cheapest_pairs(regrets_at(cost, demand, prices), by_unit, wider * pairs)
        mip, choices, limited = assignment_program(cost, demand, capacity, chosen)
        if (solution := (simplex := Simplex(mip, limits)).solve()) is None:
            if (wider := wider * _WIDER) > _MOST_WIDER or limits.reached():
                return None
            continue
        prices = np.zeros(len(cost))
        prices[limited] = -simplex.duals[mip.equalities :]
        regrets = regrets_at(cost, demand, prices)
        if np.where(chosen, regrets, np.inf).min(axis=0).sum() <= _NOISE * simplex.least_cost():
            break
    else:
        return None
    bound = (cost + prices[:, None] * demand).min(axis=0).sum() - prices[limited] @ capacity[limited]
    chosen = cheapest_pairs(regrets, np.ones(len(demand)), _ROUNDED_PER_PLACE * len(cost))
    chosen[choices.place[solution > 0], choices.order[solution > 0]] = True
    mip, choices, _ = assignment_program(cost, demand, capacity, chosen)
    if (solution := rounded_solution(mip, choices, limits)) is None:
        return None
    places = chosen.argmax(axis=0)
    places[choices.order[solution > 0.5]] = choices.place[solution > 0.5]
    total = cost[places, np.arange(len(demand))].sum()
    return places, total / bound - 1 if bound > 0 else math.inf


def _ascended(cost: Floats, demand: Floats, capacity: Floats) -> Floats:
    """Estimate the prices of capacity: each overloaded place raises its price until enough orders would leave."""
    prices, cost, demand = np.zeros(len(cost)), cost[:, demand > 0] / demand[demand > 0], demand[demand > 0]
    for _ in range(_ASCENTS):
        first = (priced := cost + prices[:, None]).argmin(axis=0)
        excess = np.bincount(first, demand, len(cost)) - capacity
        if not len(orders := np.flatnonzero(excess[first] > 0)):
            break
        own, priced, each = first[orders], priced[:, orders], np.arange(len(orders))
        least, priced[own, each] = priced[own, each], np.inf
        regret = priced.min(axis=0) - least
        ranked = np.lexsort((regret, own))
        full, starts = np.unique(own[ranked], return_index=True)
        leaving = np.append(0, np.cumsum(demand[orders[ranked]]))
        last = np.searchsorted(leaving, leaving[starts] + excess[full]).clip(starts + 1, [*starts[1:], len(ranked)]) - 1
        prices[full] += np.nan_to_num(regret[ranked[last]], posinf=0)
    return prices


def regrets_at(cost: Floats, demand: Floats, prices: Floats) -> Floats:
    """Return how much more each pair costs, at these prices of capacity, than its order's cheapest pair."""
    priced = cost + prices[:, None] * demand
    return np.asarray(priced - priced.min(axis=0))


def cheapest_pairs(regrets: Floats, scale: Floats, more: int) -> Flags:
    """Choose each order's best pair, and `more` further pairs whose regret times `scale` is least."""
    chosen = np.zeros(regrets.shape, bool)
    chosen[regrets.argmin(axis=0), np.arange(len(scale))] = True
    others = np.flatnonzero(np.isfinite(regrets) & ~chosen & (scale > 0))
    keys = regrets.flat[others] * scale[others % len(scale)]
    chosen.flat[others[np.argpartition(keys, more)[:more]] if more < len(others) else others] = True
    return chosen


def assignment_program(
    cost: Floats, demand: Floats, capacity: Floats, chosen: Flags
) -> tuple[MipMatrices, Choices, Ints]:
    """Build the program for the orders that have several `chosen` pairs.

    Return it, what its columns stand for, and the places whose capacities are its last rows.
    """
    has_choice, limited = chosen.sum(axis=0) > 1, np.flatnonzero(np.isfinite(capacity))
    order, place = np.nonzero((chosen & has_choice).T)
    room = (capacity - (chosen & ~has_choice) @ demand)[limited]
    count, columns, held = int(has_choice.sum()), np.arange(len(order)), np.isfinite(capacity[place])
    rows = np.append(np.cumsum(has_choice)[order] - 1, count + np.searchsorted(limited, place[held]))
    entries = np.append(np.ones(len(order)), demand[order[held]]), (rows, np.append(columns, columns[held]))
    matrix, side = csr_array(entries, shape=(count + len(limited), len(order))), np.append(np.ones(count), room)
    bounds, whole = (np.zeros(len(order)), np.ones(len(order))), np.ones(len(order), bool)
    mip = MipMatrices(cost[place, order], 0.0, matrix, side, count, np.zeros(len(side)), *bounds, whole, whole, [])
    return mip, Choices(order, place, demand[order]), limited

"""Allocating whole orders to given facilities of one tier whose stock costs less by the unit as their loads grow."""

import math
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.layout import Layout
from dsl.lowering.demand import order_demands, orders_of
from dsl.lowering.inventory import stock_costs, stock_rates, with_empty_at_mean
from dsl.lowering.nodes import loads
from irs._analysis.given import Given
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits

_MOST_TURNS, _LEAST_GAIN = 30, 1e-7  # a turn must save this share of the cost for another to follow


def pooled(given: Given, likely_loads: Callable[[float], Floats] | None, stop: Stop) -> Layout | None:
    """Return a good allocation by costs and capacities alone, or None if it breaks another limit.

    It is the best of some local optima: from equal loads, from those that the facilities have now, and from those
    that `likely_loads` gives when it is told the cost to beat.
    """
    now = loads(given.instance, given.layout)
    starts = [np.full(len(now), order_demands(given.instance).sum() / len(now))]
    if now.any():
        starts.append(with_empty_at_mean(now))
    found = min((_descended(given, start, stop) for start in starts), key=itemgetter(0))
    if likely_loads is not None and found[1] is not None:
        found = min(found, _descended(given, likely_loads(found[0]), stop), key=itemgetter(0))
    if (chosen := found[1]) is None:
        return None
    layout = given.taking(np.where(chosen < len(now), chosen, -1))
    return layout if given.keeps_limits(layout) else None


def _descended(given: Given, load: Floats, stop: Stop) -> tuple[float, Ints | None]:
    """Allocate at the marginal cost of stock at the last loads, while that gains. Return the cost and the choices.

    Where that stalls, empty the facility whose stock costs most beyond what its orders would cost more elsewhere.
    """
    instance, types, demand = given.instance, given.layout.types, order_demands(given.instance)
    cost, orders = np.vstack([given.order_costs[:-1], given.left_out_costs]), np.arange(len(demand))
    least, best = math.inf, None
    for _ in range(_MOST_TURNS):
        marginal = cost + np.outer(np.append(stock_rates(instance, types, load), 0), demand)
        if (chosen := _choices(given, marginal, stop)) is None:
            break
        load = totals(chosen, demand, len(cost))[:-1]
        stock = stock_costs(instance, types, load)
        if (total := cost[chosen, orders].sum() + stock.sum()) < least * (1 - _LEAST_GAIN):
            least, best = total, chosen
            continue
        marginal[chosen, orders] = np.inf
        saved = stock - totals(chosen, marginal.min(axis=0) - cost[chosen, orders], len(cost))[:-1]
        if saved.max() <= 0 or total > least * (1 + _LEAST_GAIN):
            break
        load[saved.argmax()] = 0
    return least, best


def _choices(given: Given, cost: Floats, stop: Stop) -> Ints | None:
    """Return a cheap row of `cost` for each order, within the capacities. The last row leaves the order out."""
    demand, capacity, chosen = order_demands(given.instance), np.append(given.capacity, np.inf), cost.argmin(axis=0)
    if (totals(chosen, demand, len(cost)) <= capacity).all():
        return np.asarray(chosen)
    if orders_of(given.instance).divisible.any() or demand[np.isinf(cost[-1])].sum() > given.capacity.sum():
        return None
    from irs._solve.mip.transportation import assigned

    found = assigned(cost, demand, capacity, Limits(stopped=lambda: bool(stop[0])))
    return None if found is None else found[0]

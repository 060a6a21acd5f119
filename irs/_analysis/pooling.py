"""Allocating whole orders to given facilities of one tier whose stock costs less by the unit as their loads grow."""

import math

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.instance import tiers_of
from dsl.layout import Layout
from dsl.lowering.demand import order_demands, orders_of
from dsl.lowering.inventory import stock_costs, stock_rates, with_empty_at_mean
from dsl.lowering.nodes import loads
from irs._analysis.given import Given
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits

_MOST_TURNS, _LEAST_GAIN = 30, 1e-7  # a turn must save this share of the cost for another to follow


def pooled(given: Given, stop: Stop) -> Layout | None:
    """Return a good allocation by costs and capacities alone, or None if it breaks another limit.

    It is the better of two local optima: from the loads that the facilities have now, and from equal loads.
    """
    if given.buys_machines or tiers_of(given.instance) is not None:
        return None
    now = loads(given.instance, given.layout)
    starts = [np.full(len(now), order_demands(given.instance).sum() / len(now))]
    if now.any():
        starts.append(with_empty_at_mean(now))
    chosen = min((_descended(given, start, stop) for start in starts), key=lambda found: found[0])[1]
    if chosen is None:
        return None
    layout = given.taking(np.where(chosen < len(now), chosen, -1))
    return layout if given.keeps_limits(layout) else None


def _descended(given: Given, load: Floats, stop: Stop) -> tuple[float, Ints | None]:
    """Allocate at the marginal cost of stock at the last loads, while that gains. Return the cost and the choices."""
    instance, types, demand = given.instance, given.layout.types, order_demands(given.instance)
    cost, least, best = np.vstack([given.order_costs[:-1], given.left_out_costs]), math.inf, None
    for _ in range(_MOST_TURNS):
        chosen = _choices(given, cost + np.outer(np.append(stock_rates(instance, types, load), 0), demand), stop)
        if chosen is None:
            break
        load = totals(chosen, demand, len(cost))[:-1]
        total = cost[chosen, np.arange(len(demand))].sum() + stock_costs(instance, types, load).sum()
        if not total < least * (1 - _LEAST_GAIN):
            break
        least, best = total, chosen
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

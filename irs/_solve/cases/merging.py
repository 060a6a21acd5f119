"""Merge the orders of a large case that are alike, so that the annealing solves far smaller flows."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from irs._solve.tiers.opening_flows import FlowCommodity

MERGED_ORDERS = 300  # about so many groups are wanted. Twice as many orders are not worth merging.
_MOST_DEPTH = 8


def merged(commodity: FlowCommodity, is_required: Flags) -> FlowCommodity:
    """Join the orders that have the same few cheapest nodes. A group's rate is the mean of its members'.

    A node that can reach only some members is charged a shortage for the others. `is_required` is by order.
    """
    nodes, demand = len(commodity.capacity), commodity.demand
    if len(demand) <= 2 * MERGED_ORDERS:
        return commodity
    rate = commodity.rate[:, nodes:]
    group = _groups(rate[:-1], is_required[commodity.orders])
    members = np.argsort(group, kind="stable")
    first = np.flatnonzero(np.diff(group[members], prepend=-1))
    costs = np.add.reduceat((np.where(np.isinf(rate), rate[-1], rate) * demand)[:, members], first, axis=1)
    reaches = np.logical_or.reduceat(np.isfinite(rate)[:, members], first, axis=1)
    demand = totals(group, demand)
    rate = np.hstack([commodity.rate[:, :nodes], np.where(reaches, costs / demand, np.inf)])
    return replace(commodity, orders=commodity.orders[members[first]], demand=demand, rate=np.ascontiguousarray(rate))


def _groups(rate: Floats, is_required: Flags) -> Ints:
    """Divide the orders by their cheapest node, and then by each next one until there are enough groups."""
    group, left = is_required.astype(np.intp), rate.T.copy()
    for _ in range(_MOST_DEPTH):
        cheapest = left.argmin(axis=1)
        left[np.arange(len(left)), cheapest] = np.inf
        group = np.unique(group * len(rate) + cheapest, return_inverse=True)[1]
        if group.max() >= MERGED_ORDERS:
            break
    return group

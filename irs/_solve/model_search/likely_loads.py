"""Bound a region's plans with stock by the Lagrangian relaxation, and ask it which facilities are worth stocking.

Unlike a tangent, the relaxation sees the whole curve. But it may mix a large load with a small one at the same
facility, which costs less in stock than their mean. Branching on that load takes the saving away.
"""

import heapq
import itertools
import math

import numpy as np

from dsl.arrays import Floats
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop

# The steps and the first step size of each ascent. The loads of the last one are averaged.
_ROOT_ASCENTS, _NODE_ASCENTS = ((300, 0.5), (100, 0.1)), ((100, 0.3), (60, 0.1))
_LEAST_MIXING = 0.1  # a load is branched on only if mixing explains at least this share of the node's gap


def bound_and_loads(region: Region, stop: Stop, cutoff: float, work: float = 0) -> tuple[float, Floats]:
    """Return a bound for a region with nothing frozen, and each option's mean load in the node of that bound.

    Branching ends once it has looked at `work` links.
    """
    relaxation, numbers = relaxation_of(region), itertools.count()
    network, limits, cutoff = relaxation.network, np.asarray(relaxation.load_limits), min(cutoff, relaxation.ceiling)
    prices = relaxation.first_prices(region.status)
    bound, means = _ascended(relaxation, prices, cutoff, _ROOT_ASCENTS, stop)
    nodes, most_work = [(bound, next(numbers), limits.copy(), prices, means)], relaxation.work + work
    while True:
        bound, _, own_limits, prices, (load, level) = heapq.heappop(nodes)
        saved = network.inventory_cost * (load**network.inventory_exponent - level) * (region.status == OPEN)
        saved[(load <= own_limits[:, 0]) | (load >= own_limits[:, 1])] = 0
        if (
            bound >= cutoff
            or saved.sum() <= _LEAST_MIXING * (cutoff - bound)
            or relaxation.work >= most_work
            or stop[0]
        ):
            return bound, load
        for end in (0, 1):
            limits[:], own_prices = own_limits, prices.copy()
            limits[saved.argmax(), end] = load[saved.argmax()]
            own_bound, means = _ascended(relaxation, own_prices, cutoff, _NODE_ASCENTS, stop)
            heapq.heappush(nodes, (max(own_bound, bound), next(numbers), limits.copy(), own_prices, means))


def _ascended(
    relaxation: FlowRelaxation, prices: Floats, cutoff: float, ascents: tuple[tuple[int, float], ...], stop: Stop
) -> tuple[float, Floats]:
    """Improve the prices in place. Return their bound, and the relaxation's `mean_loads`."""
    bound = -math.inf
    for steps, step_size in ascents:
        relaxation.mean_loads()
        bound = max(bound, relaxation.ascend(relaxation.network.status.copy(), prices, cutoff, steps, step_size, stop))
        if bound >= cutoff:
            break
    return bound, np.asarray(relaxation.mean_loads())

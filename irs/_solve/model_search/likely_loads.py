"""Ask the Lagrangian relaxation which facilities are worth stocking. Unlike a tangent, it sees the whole curve."""

import math

import numpy as np

from dsl.arrays import Floats
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop

_ASCENTS = ((300, 0.5), (100, 0.1))  # the steps and the first step size of each; the last one's loads are averaged


def bound_and_loads(region: Region, stop: Stop, cutoff: float) -> tuple[float, Floats]:
    """Return the relaxation's bound for a region with nothing frozen, and the mean load that it gives each option."""
    relaxation, bound = relaxation_of(region), -math.inf
    prices, target = relaxation.first_prices(region.status), min(cutoff, relaxation.ceiling)
    for steps, step_size in _ASCENTS:
        relaxation.mean_loads()
        bound = max(bound, relaxation.ascend(region.status.copy(), prices, target, steps, step_size, stop))
        if bound >= target:
            break
    return bound, np.asarray(relaxation.mean_loads())

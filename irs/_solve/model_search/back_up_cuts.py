"""Sum back-up coverage into one row on the openings, so that the Lagrangian relaxation feels it.

With n_j open facilities within reach of customer j, and b_j = 1 if it is backed up, every plan has times b_j <= n_j.
So for any prices p_j >= 0,  sum_j p_j n_j >= times min { sum_j p_j b_j : sum_j size_j b_j >= share }.
The minimum is a knapsack in fractions. The prices come from the linear program for the cheapest cover, and the row is
valid however inexact they are.
"""

import numpy as np
from scipy import sparse

from dsl.arrays import Floats
from dsl.lowering.coverage import within_reach
from dsl.lowering.nodes import terms
from dsl.rules.service_bands import back_up_bands
from dsl.tolerance import MARGIN, at_least
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.mip.linear import Simplex
from irs._solve.mip.matrices import MipMatrices
from irs._solve.model_search.region import Region
from irs._solve.runtime.limits import Limits

_MOST_PAIRS = 200_000  # within reach; with more the linear program takes too long, and the band gets no row


def back_up_cuts(region: Region) -> tuple[Floats, Floats]:
    """Return rows `weights @ opened <= limits` that every plan of the region keeps, with weights of at most one."""
    instance, weights, limits = region.instance, [np.zeros((0, len(region.options)))], []
    for band in back_up_bands(instance):
        customers = np.flatnonzero(sizes := band.sizes(instance))
        option, row = within_reach(instance, region.places, customers, band.measure, band.limit)
        if not 0 < len(row) <= _MOST_PAIRS:
            continue
        reach = sparse.csr_array((np.ones(len(row)), (row, option)), (len(customers), len(region.options)))
        sizes = sizes[customers] / sizes[customers].mean()
        needed = at_least(band.share) * (1 - MARGIN) * sizes.sum()
        prices = _prices(region, reach, sizes, band.times, needed)
        order = np.argsort(prices / sizes)
        least = np.interp(needed, np.append(0, np.cumsum(sizes[order])), np.append(0, np.cumsum(prices[order])))
        if (worth := prices @ reach).any():
            weights.append(-worth[None] / worth.max())
            limits.append(-band.times * least / worth.max() * (1 - MARGIN))
    return np.vstack(weights), np.array(limits)


def _prices(region: Region, reach: sparse.csr_array, sizes: Floats, times: int, needed: float) -> Floats:
    """Return the dual prices of the customers in the cheapest fractional cover, or zeros if there is none."""
    cost, count = terms(region.instance, region.types, region.places).standing_cost, len(sizes)
    matrix = sparse.block_array([[-reach, times * sparse.eye_array(count)], [None, -sizes[None]]], format="csr")
    nowhere = np.zeros(matrix.shape[1], bool)
    program = MipMatrices(
        cost=np.append(cost if cost.any() else np.ones(len(cost)), np.zeros(count)),
        offset=0.0,
        matrix=matrix,
        side=np.append(np.zeros(count), -needed),
        equalities=0,
        tolerance=np.zeros(count + 1),
        lower=np.append(region.status == OPEN, np.zeros(count)),
        upper=np.ones(matrix.shape[1]),
        whole=nowhere,
        boolean=nowhere,
        columns=[],
    )
    simplex = Simplex(program, Limits())
    return np.zeros(count) if simplex.solve() is None else np.abs(simplex.duals[:count])

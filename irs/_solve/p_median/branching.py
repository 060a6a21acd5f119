"""The ways to split a node, the most promising first."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, Records, totals
from irs._ext.uncapacitated.costs import Costs
from irs._solve.p_median.relaxation import LEAST_SHARE

_CANDIDATES = 30
_TOWARDS_NEXT = 0.95  # of the way to the cost of the customer's next link in use


class Split(NamedTuple):
    """Either one of some sites is open, or all are closed: those that serve a customer for up to a limit, or one."""

    key: int  # the same for splits that hold the same sites in use
    promise: float
    customer: int = -1
    limit: float = np.inf
    site: int = -1


def customer_splits(costs: Costs, share: Floats, keys: Ints) -> list[Split]:
    """Where a customer's cheapest links serve it only in part. `keys` are random, by site."""
    used = share > LEAST_SHARE
    first, site, cost = costs.restricted(used).links
    owner = np.repeat(np.arange(costs.customers), np.diff(first))

    def running(values: Floats | Ints) -> Records:
        sums = np.append(0, values[used][site].cumsum())
        return np.asarray(sums[1:] - sums[first[owner]])

    served = running(share)
    following = np.where(np.diff(owner, append=-1) == 0, np.roll(cost, -1), costs.beyonds[owner])
    at = np.flatnonzero((served < 1 - 2 * LEAST_SHARE) & (cost < following) & np.isfinite(following))
    step = following[at] - cost[at]
    order = np.argsort(-step, kind="stable")
    at, step = at[order], step[order]
    names, one, group = np.unique(running(keys)[at], return_index=True, return_inverse=True)
    promise = totals(group, step * np.minimum(served[at], 1 - served[at]), len(names))
    limit = np.minimum(cost[at] + _TOWARDS_NEXT * step, np.nextafter(following[at], -np.inf))
    best = np.argsort(-promise, kind="stable")[:_CANDIDATES].tolist()
    return [Split(int(names[k]), promise[k], int(owner[at[one[k]]]), limit[one[k]]) for k in best]


def site_splits(share: Floats, sites: Ints, keys: Ints) -> list[Split]:
    """Of some sites that are not yet decided: those that are open in part, or else one."""
    promise = np.minimum(share, 1 - share) + LEAST_SHARE * share
    best = np.argsort(-promise, kind="stable")[: np.clip(np.count_nonzero(promise > 2 * LEAST_SHARE), 1, _CANDIDATES)]
    return [Split(-int(keys[k]), promise[k], site=int(sites[k])) for k in best.tolist()]

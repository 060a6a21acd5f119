"""List the ways to split a node, the most promising first."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, Records, totals
from irs._ext.uncapacitated.costs import Costs
from irs._solve.p_median.relaxation import LEAST_SHARE

_CANDIDATES = 30  # the number of splits that are listed
_TOWARDS_NEXT = 0.95  # a split's limit lies this share of the way to the cost of the customer's next link in use


class SiteSplit(NamedTuple):
    """A set of sites, of which either one is open or all are closed.

    The set is either a single `site`, or the sites that serve a `customer` for at most `limit`.
    """

    key: int  # the same for splits that hold the same sites in use
    promise: float
    customer: int = -1
    limit: float = np.inf
    site: int = -1


def customer_splits(costs: Costs, share: Floats, keys: Ints) -> list[SiteSplit]:
    """Split where a customer's cheapest links serve it only in part. `keys` has a random number for each site."""
    used = share > LEAST_SHARE
    first, site, cost = costs.restricted(used).links
    owner = np.repeat(np.arange(costs.customers), np.diff(first))

    def running(values: Floats | Ints) -> Records:
        """Return, for each link, the sum of a value by site over the customer's links up to that one."""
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
    return [SiteSplit(int(names[k]), promise[k], int(owner[at[one[k]]]), limit[one[k]]) for k in best]


def site_splits(share: Floats, sites: Ints, keys: Ints) -> list[SiteSplit]:
    """Split on each undecided site that is open in part, or on one site if none is."""
    promise = np.minimum(share, 1 - share) + LEAST_SHARE * share
    best = np.argsort(-promise, kind="stable")[: np.clip(np.count_nonzero(promise > 2 * LEAST_SHARE), 1, _CANDIDATES)]
    return [SiteSplit(-int(keys[k]), promise[k], site=int(sites[k])) for k in best.tolist()]

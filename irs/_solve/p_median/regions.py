"""Divide a proof into regions, around the places where the relaxation and the best plan differ.

One tree would have to try every combination of those places' cases. With Lagrangian decomposition each region has a
tree of its own, and what the trees gain adds up.
"""

from collections.abc import Callable, Iterator

import numpy as np

from dsl.arrays import Flags, Floats, Ints, components, totals
from irs._ext.uncapacitated.costs import Costs
from irs._solve.p_median.relaxation import LEAST_SHARE, PMedianRelaxation
from irs._solve.p_median.tree import PMedianTree
from irs._solve.problem.costing import Stop

_NEAR = 1.2  # a link that costs up to so many times its customer's price leads to a neighbour
_LEAST_PART = 0.002  # a place gets a region of its own if it has this share of the gap
_GREATEST_PART = 0.95  # regions are of no use if one of them has this share of the gap


class ProofRegion:
    """Some customers, as a problem of their own without a limit on the number of sites."""

    def __init__(
        self,
        root: PMedianRelaxation,
        sites: Ints,
        owned: Flags,
        margin: float,
        found: Callable[[Ints, Ints], None],
        stop: Stop,
    ) -> None:
        """Start the region's tree, which may stop `margin` short of the region's optimum.

        For each better solution, `found` is told which of the `owned` sites to close and which to open.
        """
        self._root, self._sites, self._owned, self._margin, self._found = root, sites, owned, margin, found
        ceiling = 2 * (np.abs(root.costs.rents).sum() + root.best.price.sum() + root.costs.links[2].sum()) + 1
        self.tree = PMedianTree(root, ceiling, self._consider, stop)

    @property
    def gain(self) -> float:
        """Return how far the region's tree has raised its bound."""
        return max(self.tree.bound - self._root.best.bound, 0)

    def meet(self, is_open: Flags) -> None:
        """Take note of a choice of sites for the whole problem."""
        self._is_better(is_open[self._sites])

    def _consider(self, chosen: Ints) -> None:
        is_open = np.isin(np.arange(len(self._sites)), chosen)
        if self._is_better(is_open):
            self._found(self._sites[self._owned & ~is_open], self._sites[self._owned & is_open])

    def _is_better(self, is_open: Flags) -> bool:
        costs = self._root.costs
        cutoff = costs.served(is_open)[1].sum() + costs.rents[is_open].sum() - self._margin
        return self.tree.narrow(costs, self._root.best, cutoff)


def subproblems(root: PMedianRelaxation, is_open: Flags, gap: float) -> Iterator[tuple[PMedianRelaxation, Ints, Flags]]:
    """Yield each region's relaxation, its sites, and a flag for the sites that are mostly its own.

    They hold for plans within `gap` of the root's bound. A site's rent in a region is what the region's customers pay
    towards it, plus a part of its reduced cost. The parts add up to one.
    """
    dual = root.best
    costs = root.costs.restricted(dual.reduced_cost < gap, dual.price + gap)
    first, site, cost = costs.links
    owner, share = np.repeat(np.arange(costs.customers), np.diff(first)), root.share[costs.names]
    paid_towards, reduced = np.maximum(dual.price[owner] - cost, 0), dual.reduced_cost[costs.names]
    weight = paid_towards + 1e-9 * gap
    region, whole = _regions(costs, owner, dual.price, share, reduced, is_open[costs.names]), totals(site, weight)
    for name in np.unique(region) if region.any() else ():
        customers = region == name
        links = customers[owner]
        sites, number = np.unique(site[links], return_inverse=True)
        part = totals(number, weight[links]) / whole[sites]
        rent = totals(number, paid_towards[links]) + part * reduced[sites]
        starts = np.append(0, np.diff(first)[customers].cumsum())
        own = Costs(starts, number.astype(np.intc), cost[links], costs.beyonds[customers], rent, 0, 0, 0)
        yield PMedianRelaxation.of(own, dual.price[customers], share[sites]), costs.names[sites], part > 0.5


def _regions(costs: Costs, owner: Ints, price: Floats, share: Floats, reduced: Floats, is_open: Flags) -> Ints:
    """Give each customer the number of the nearest place with a part of the gap, or 0 if one place has nearly all."""
    (_, site, cost), count, paid = costs.links, costs.customers, costs.served(is_open)[1]
    differs = (np.abs(share - is_open) > 2 * LEAST_SHARE)[site] & (cost <= np.maximum(price, paid)[owner])
    place = components(owner[differs], count + site[differs], count + costs.sites)
    slack = paid - price + totals(owner, np.maximum(price[owner] - cost, 0) * is_open[site], count)
    part = totals(place, np.append(slack, np.maximum(np.where(is_open, reduced, -reduced), 0)))
    starts = np.flatnonzero(part[place] > _LEAST_PART * part.sum())
    if not (len(starts) and part.max() < _GREATEST_PART * part.sum()):
        return np.zeros(count, int)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    links = cost <= _NEAR * price[owner]
    ends = owner[links].astype(np.intc), (count + site[links]).astype(np.intc)
    near = coo_array((np.ones(links.sum()), ends), (len(place), len(place))).tocsr()
    nearest = dijkstra(near, directed=False, indices=starts, min_only=True, return_predecessors=True)[2][:count]
    return np.where(nearest >= 0, 1 + place[np.maximum(nearest, 0)], 0)

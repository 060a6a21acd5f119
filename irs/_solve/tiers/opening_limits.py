"""State what a set of openings must keep, whatever its flows: enough capacity, the counts, and one facility a site."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped, totals
from dsl.instance import tiers_of
from irs._ext.openings.proposals import Proposer
from irs._solve.tiers.opening_flows import OpeningFlows

_ROUNDING = 1e-5  # of a typical entry. The proposals are checked against the rows in single precision.


@dataclass(frozen=True)
class OpeningLimits:
    """The rows `usage @ is_open <= limit`, scaled so that the capacity of a typical facility counts as its cost."""

    usage: Floats
    limit: Floats
    unit: Floats  # by row: the size of a typical entry, or zero for a limit on counts
    place: Ints  # by node
    is_required: Flags  # by node
    facility_cost: float  # of a typical facility

    @classmethod
    def of(cls, flows: OpeningFlows) -> "OpeningLimits":
        """Return the limits on the nodes of these flows."""
        region = flows.network.region
        spot = np.where(region.places.sites >= 0, -1 - region.places.sites, region.at)
        place = np.append(
            np.arange(flows.suppliers), flows.suppliers + np.unique(spot, return_inverse=True)[1][flows.options]
        )
        cost = np.abs(flows.fixed_cost) + flows.typical_cost / (100 * flows.size)
        rows = []
        for held, needed in _capacity_rows(flows):
            unit = cost[held > 0].mean()
            scale = unit / held[held > 0].mean()
            rows.append((-held * scale, _ROUNDING * unit - needed * scale, unit))
        steep = flows.typical_cost + cost.max()  # no estimate outweighs a count
        rows += [(steep * weights, steep * (most + _ROUNDING), 0) for weights, most in _count_rows(flows, place)]
        usage = np.array([row[0] for row in rows]).reshape(-1, flows.size)
        limit, units = (np.array([row[k] for row in rows], float) for k in (1, 2))
        return cls(usage, limit, units, place, flows.is_required, float(cost[flows.suppliers :].mean()))

    def proposer(self, seed: int) -> Proposer:
        """Return a kernel that proposes sets within these limits."""
        return Proposer(self.usage, self.limit, self.unit, self.place, self.is_required, self.facility_cost, seed)

    def may_open(self, is_open: Flags) -> Flags:
        """Tell which closed nodes have a free place, and would break no row that holds now."""
        slack = np.maximum(self.limit - self.usage @ is_open, 0)
        return np.asarray(~np.isin(self.place, self.place[is_open]) & (self.usage <= slack[:, None]).all(axis=0))

    def filled(self, is_open: Flags, cost: Floats) -> Flags:
        """Add nodes to a set until it keeps the rows, or none helps. Each is the one that helps most for its cost."""
        is_open = is_open.copy()
        while (broken := self.usage @ is_open > self.limit).any():
            worth = -self.usage[broken].sum(axis=0) * self.may_open(is_open) / cost
            if worth.max() <= 0:
                break
            is_open[worth.argmax()] = True
        return is_open


def _capacity_rows(flows: OpeningFlows) -> list[tuple[Floats, float]]:
    """Return what each node holds and what is needed, in all and by commodity, for each cut through the tiers."""
    tiers, unserved_cost = tiers_of(flows.network.region.instance), flows.network.arrays.unserved_cost
    assert tiers is not None
    needs = [(one.capacity, float(one.demand[np.isinf(unserved_cost[one.orders])].sum())) for one in flows.commodities]
    if not flows.are_exact:
        needs.append((np.minimum(flows.capacity, sum(held for held, _ in needs)), sum(needed for _, needed in needs)))
    rows = [
        (np.minimum(held, needed) * np.isin(flows.tier, cut), needed) for cut in tiers.cuts for held, needed in needs
    ]
    return [(held, needed) for held, needed in rows if held.any()]


def _count_rows(flows: OpeningFlows, place: Ints) -> list[tuple[Floats, float]]:
    """Return the weights and the limit of each row on counts that one facility to a place does not already keep."""
    arrays, tiers = flows.network.arrays, flows.network.tiers
    sides = arrays.side[arrays.first_count_row :]
    node = np.repeat(flows.node_of, np.diff(arrays.first_entry))
    rows = [
        (node[own], arrays.entry_weight[own], most)
        for own, most in zip(grouped(arrays.entry_row, len(sides)), sides, strict=False)
    ]
    for tier, (least, most) in enumerate(zip(tiers.least_open, tiers.most_open, strict=True)):
        own = flows.node_of[arrays.movable & (tiers.tier == tier)]
        rows += [(own, np.ones(len(own)), most), (own, -np.ones(len(own)), -least)]
    binding = [
        (own, weights, most)
        for own, weights, most in rows
        if weights.max(initial=0) * len(np.unique(place[own[weights > 0]])) > most
    ]
    return [(totals(own, weights, flows.size), float(most)) for own, weights, most in binding]

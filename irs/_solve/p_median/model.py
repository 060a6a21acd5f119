"""Restate a problem as uncapacitated facility location, in which the open sites decide everything."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints, positions_in, ranges
from irs._ext.uncapacitated.costs import Costs
from irs._solve.problem import costing
from irs._solve.problem.costing import Stop
from irs._solve.problem.link_table import links_to_origins
from irs._solve.problem.links import nearest_slots, origins
from irs._solve.problem.plan import Plan, all_slots, blank_plan
from irs._solve.problem.problem import Problem

MOST_LINKS = 16_000_000
_LINKS_AT_ONCE = 300_000
_SHARES_LISTED, _FURTHER_LISTED = 4, 8  # a customer first lists the sites of so many facilities, and so many more


def is_uncapacitated(problem: Problem) -> bool:
    """Say whether there is at most one movable type, no load matters, and each customer's links can be ranked."""
    movable = ~problem.existing & (problem.count > 0)
    if movable.sum() > 1 or (movable.any() and not problem.has_sites) or not len(_choices(problem)):
        return False
    capacity = min(
        problem.capacity[problem.real & (problem.count > 0)].min(), problem.site_capacity.min(initial=np.inf)
    )
    return bool(capacity >= problem.demand.sum()) and (_is_listed(problem) or _nearer_is_cheaper(problem))


def first_lengths(problem: Problem, facilities: int) -> Ints:
    """Return how many places each customer should list at first, for plans with about so many facilities."""
    places = len(_choices(problem)) + len(_always_open(problem))
    lengths = np.full(problem.size, min(_SHARES_LISTED * places // max(facilities, 1) + _FURTHER_LISTED, places))
    ranking = problem.ranking
    if ranking is None or not ranking.complete:
        return lengths
    listed = np.diff(ranking.by_customer.first)
    return np.asarray(listed if listed.sum() <= _LINKS_AT_ONCE else np.minimum(lengths, listed))


@dataclass(frozen=True)
class PMedianModel:
    """A problem as a list of cheap links for each customer, and a rent for each site.

    The sites are those of the problem, and then the existing facilities that may close. A customer with no open site on
    its list pays its `beyond`. For a list that is cut short, that is the cost of the next link, so the model never
    overstates a cost. An *origin* is the number of a site or of an existing facility in the problem.
    """

    problem: Problem
    costs: Costs
    lengths: Ints  # by customer: the most links that it lists
    cut: Flags  # by customer: its list was cut short
    otherwise: Ints  # by customer: the origin that is always open and costs its `beyond`, or -1

    @classmethod
    def of(cls, problem: Problem, lengths: Ints, stop: Stop) -> "PMedianModel":
        """List up to `lengths` links for each customer. After a stop, the remaining lists are left empty."""
        choices, always = _choices(problem), _always_open(problem)
        number = positions_in(choices, len(problem.sites) + len(problem.count))
        is_always = positions_in(always, len(number)) >= 0
        beyond, otherwise = np.full(problem.size, np.inf), np.full(problem.size, -1)
        if problem.dummy >= 0:
            beyond = problem.unserved_cost.copy()
            otherwise[np.isfinite(beyond)] = len(problem.sites) + problem.dummy
        cut, sizes = np.zeros(problem.size, bool), np.zeros(problem.size, np.int64)
        sites, costs = [np.zeros(0, np.intc)], [np.zeros(0)]
        for part in np.array_split(np.arange(problem.size), 1 + lengths.sum() // _LINKS_AT_ONCE):
            if stop[0]:
                beyond[part], cut[part], otherwise[part] = 0, True, -1
                continue
            owner, rank, origin, cost = _cheapest_links(problem, part, lengths[part] + 1, np.append(choices, always))
            ends = np.flatnonzero((is_always[origin] | (rank == lengths[owner])) & (cost < beyond[owner]))
            ends = ends[np.unique(owner[ends], return_index=True)[1]]
            beyond[owner[ends]], cut[owner[ends]] = cost[ends], ~is_always[origin[ends]]
            otherwise[owner[ends]] = np.where(cut[owner[ends]], -1, origin[ends])
            kept = (number[origin] >= 0) & (cost < beyond[owner])
            sizes += np.bincount(owner[kept], minlength=problem.size)
            sites.append(number[origin[kept]].astype(np.intc))
            costs.append(cost[kept])
        movable = ~problem.existing & (problem.count > 0)
        rent = np.append(problem.site_fixed_cost + problem.fixed_cost[movable].sum(), problem.fixed_cost)[choices]
        counted = int(np.count_nonzero(choices < len(problem.sites)))
        least, most = (
            min(int(problem.count[kinds].sum()), counted) for kinds in (movable & problem.stays_open, movable)
        )
        links = np.append(0, sizes.cumsum()), np.concatenate(sites), np.concatenate(costs)
        return cls(problem, Costs(*links, beyond, rent, counted, least, most), lengths, cut, otherwise)

    def lengthened(self, customers: Flags, stop: Stop) -> "PMedianModel":
        """Return a model that doubles these customers' lists, if they were cut short and there is room."""
        lengths = np.where(customers & self.cut, 2 * self.lengths, self.lengths)
        added = int((lengths - self.lengths).sum())
        fits = 0 < added <= MOST_LINKS - len(self.costs.links[1])
        longer = PMedianModel.of(self.problem, lengths, stop) if fits else self
        return self if stop[0] else longer

    @cached_property
    def dearest(self) -> Floats:
        """Return the most that each customer can pay in a plan that serves it."""
        first, _, cost = self.costs.links
        last = np.where(np.diff(first) > 0, np.append(0, cost)[first[1:]], 0)
        return np.where(np.isfinite(self.costs.beyonds), self.costs.beyonds, last)

    @cached_property
    def ceiling(self) -> float:
        """Return a number above the cost of any choice of sites that serves everyone."""
        return float(self.dearest.sum() + self.costs.rents.sum()) * 1.01 + 1

    def served(self, is_open: Flags) -> tuple[Ints, Floats]:
        """Return each customer's site or -1, and what it pays. A customer that nothing may serve pays the `ceiling`."""
        site, paid = self.costs.served(is_open)
        return site, np.minimum(paid, self.ceiling)

    def cost_of(self, is_open: Flags) -> float:
        """Return a choice's cost.

        It is infinite if the number of sites is not allowed, or a customer cannot be served.
        """
        costs = self.costs
        allowed = costs.least <= is_open[: costs.counted].sum() <= costs.most
        return float(costs.served(is_open)[1].sum() + costs.rents[is_open].sum()) if allowed else np.inf

    def sites_of(self, plan: Plan) -> Flags:
        """Return a flag for each site that the plan opens."""
        slots = np.flatnonzero(plan.is_open(self.problem))
        return np.isin(_choices(self.problem), origins(self.problem, plan, slots))

    def plan_of(self, is_open: Flags) -> Plan | None:
        """Return the costed plan that opens these sites, or None if a customer needs a facility and all are closed."""
        problem, kind, choices = self.problem, all_slots(self.problem), _choices(self.problem)
        chosen = np.flatnonzero(is_open[: self.costs.counted])
        site, slots = np.full(len(kind), -1), np.flatnonzero(~problem.existing[kind])[: len(chosen)]
        site[slots] = chosen
        position = np.vstack([problem.sites, problem.points[:1]])[site]
        plan = blank_plan(problem, np.zeros(problem.size, np.intc), kind, position, site)
        slot_at = np.append(np.zeros(len(problem.sites), int), problem.count.cumsum() - problem.count)
        slot_at[chosen] = slots
        served = self.costs.served(is_open)[0]
        origin = np.where(served >= 0, choices[served], self.otherwise)
        assignment = slot_at[origin].astype(np.intc)
        if len(unlisted := np.flatnonzero(origin < 0)):
            among = slot_at[np.append(choices[is_open], _always_open(problem))]
            if not len(among):
                return None
            assignment[unlisted] = nearest_slots(problem, plan, among, unlisted)[:, 0]
        return costing.costed(problem, replace(plan, assignment=assignment))


def _choices(problem: Problem) -> Ints:
    """Return the origins that may be open or closed."""
    sites = len(problem.sites) if problem.count[~problem.existing].any() else 0
    optional = problem.existing & problem.optional & (problem.count > 0)
    return np.append(np.arange(sites), len(problem.sites) + np.flatnonzero(optional))


def _always_open(problem: Problem) -> Ints:
    """Return the origins of the facilities that cannot close, without the dummy that takes unserved customers."""
    return len(problem.sites) + np.flatnonzero(
        problem.existing & ~problem.optional & problem.real & (problem.count > 0)
    )


def _is_listed(problem: Problem) -> bool:
    return problem.ranking is not None and problem.ranking.complete


def _nearer_is_cheaper(problem: Problem) -> bool:
    pinned = problem.exceptions is not None and bool((problem.exceptions.pin >= 0).any())
    by_place = problem.site_unit_cost.any() or problem.unit_cost.any()
    return problem.distances.table is None and problem.rates is None and not (pinned or by_place)


def _cheapest_links(problem: Problem, customers: Ints, counts: Ints, among: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Return the owner, rank, origin and cost of up to `counts` allowed links of each customer, cheapest first."""
    if problem.ranking is not None and problem.ranking.complete:
        lists = problem.ranking.by_customer
        counts = np.minimum(counts, np.diff(lists.first)[customers])
        entries = ranges(lists.first[customers], counts)
        return (
            np.repeat(customers, counts),
            ranges(np.zeros_like(counts), counts),
            lists.other[entries],
            lists.cost[entries],
        )
    counts, positions = np.minimum(counts, len(among)), np.vstack([problem.sites, problem.given_position])[among]
    owner, rank, origin = (
        np.repeat(customers, counts),
        ranges(np.zeros_like(counts), counts),
        np.empty(counts.sum(), np.intp),
    )
    for count in np.unique(counts).tolist():
        near = problem.distances.nearest(positions, problem.points[customers[counts == count]], count)
        origin[np.repeat(counts == count, counts)] = among[near.ravel()]
    found = links_to_origins(problem.widened(), origin, owner)
    allowed = found.violation == 0
    return owner[allowed], rank[allowed], origin[allowed], found.cost[allowed]

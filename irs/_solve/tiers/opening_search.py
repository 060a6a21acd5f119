"""Search the sets of openings of a network with tiers, by many short walks from changed copies of the best sets.

A walk rarely changes how many facilities a tier has, because the best sets with one more or one fewer are far apart.
So the search keeps the best set for each combination of counts, and changes the counts itself.
"""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.layout import Layout
from irs._ext.openings.walk import OpeningWalk
from irs._solve.problem.costing import Stop
from irs._solve.tiers.opening_bands import BandPrices
from irs._solve.tiers.opening_flows import OpeningFlows
from irs._solve.tiers.opening_limits import OpeningLimits

# The shares of the walks that start afresh, with another count in one tier, and with one tier from another set.
# The rest start with some facilities of one tier moved at random.
_AFRESH, _RECOUNTED, _CROSSED = 0.1, 0.35, 0.2
_MOST_MOVED = 0.2  # the share of a tier's facilities
_FEWER = 0.6  # the share of the new counts that are lower, as a walk adds a facility more easily than it drops one
_LEAST_PATIENCE, _PATIENCE = 20, 3  # a walk ends after so many steps without a gain, and so many more for each facility
_FIRST_TEMPERATURE = 0.02  # of the cost of a typical facility


@dataclass(frozen=True)
class FoundSet:
    """A set of openings with which all demand can be served if orders may be split."""

    is_open: Flags  # by node
    cost: float  # with split orders
    excess: Floats  # by service band: how much more than is allowed misses it; and then any tonnes over the cap

    @property
    def keeps_bands(self) -> bool:
        return bool((self.excess <= 0).all())


class OpeningSearch:
    """Hold one thread's search. It depends only on its random generator and on the sets that it is told of."""

    def __init__(self, flows: OpeningFlows, limits: OpeningLimits, rng: np.random.Generator) -> None:
        self.flows, self._limits, self._rng, self._bands = flows, limits, rng, BandPrices(flows)
        free = np.flatnonzero(~flows.is_required)
        self._tiers = [free[flows.tier[free] == tier] for tier in np.unique(flows.tier[free])]
        groups = [(one[0], one[-1] + 1) for one in self._tiers]
        if len(np.unique(limits.place)) < flows.size or not flows.network.tiers.is_passed_by_all.all() or not groups:
            groups.append((0, flows.size))  # a facility of one tier may take the place or the work of another's
        self._walk = OpeningWalk(
            flows.tables.solver(self._bands.rates),
            limits.proposer(int(rng.integers(2**63))),
            self._bands.fixed_cost,
            flows.capacity,
            np.array(groups, np.intc),
            _FIRST_TEMPERATURE * limits.facility_cost,
            int(rng.integers(2**63)),
        )
        self._best_by_counts: dict[bytes, FoundSet] = {}
        self._next_start: Flags | None = None
        self._patience = 0  # of the walk that is under way, if any
        self.walks = 0

    def continue_from(self, is_open: Flags | None) -> None:
        """Start the next walk at a set that was found elsewhere, if there is one."""
        self._next_start = is_open

    def advance(self, work: float, most_walks: int, stop: Stop) -> list[FoundSet]:
        """Search for so much work or so many walks, and return the best set of each, even of an unfinished one."""
        walk, found = self._walk, []
        most_work = walk.work + int(work)
        for _ in range(most_walks):
            if not self._patience:
                is_open, swaps_only = self._start()
                walk.start(is_open, swaps_only)
                self._patience = _LEAST_PATIENCE + _PATIENCE * int(is_open.sum())
            walk.advance(self._patience, most_work, stop)
            if best := self._best_of_walk():
                found.append(FoundSet(best.is_open, *self._bands.without_cap(best.cost, best.excess)))
            if walk.idle < self._patience:
                break
            self._patience, self.walks = 0, self.walks + 1
            if best:
                self._remember(best)
        return found

    def layout(self, found: FoundSet) -> Layout:
        """Return the layout of a set, with its orders split wherever that is cheaper."""
        return self.flows.layout(found.is_open, self._walk.flows_of(found.is_open))

    def _best_of_walk(self) -> FoundSet | None:
        walk, bands = self._walk, self._bands
        if walk.best_cost > walk.ceiling:
            return None
        is_open = np.array(walk.best_open[:-1], bool)
        excess = bands.excess(is_open, walk.flows_of(is_open)) if len(bands.prices) else bands.prices
        return FoundSet(is_open, walk.best_cost - bands.charge(excess) + self.flows.network.arrays.constant, excess)

    def _value(self, found: FoundSet) -> float:
        return found.cost + self._bands.charge(found.excess)

    def _remember(self, found: FoundSet) -> None:
        counts = np.bincount(self.flows.tier[found.is_open] + 1).tobytes()
        if all(self._value(found) < self._value(one) - 1e-9 * abs(one.cost) for one in self._best_by_counts.values()):
            self._next_start = found.is_open  # the next walk may also change the counts
        held = self._best_by_counts.setdefault(counts, found)
        if self._value(found) < self._value(held):
            self._best_by_counts[counts] = found
        self._bands.adapt(found.excess)

    def _start(self) -> tuple[Flags, bool]:
        """Return the set at which the next walk starts, and whether that walk must keep its number of openings."""
        rng, given, self._next_start = self._rng, self._next_start, None
        if given is not None:
            return given, False
        draw = rng.random()
        if draw < _AFRESH or not self._best_by_counts or not self._tiers:
            return self._fresh_set(), False
        is_open, tier = self._good_set().copy(), self._tiers[rng.integers(len(self._tiers))]
        if draw < _AFRESH + _RECOUNTED:
            if rng.random() < _FEWER or not self._open_some(is_open, tier, 1):
                self._close_some(is_open, tier, 1)
            return is_open, True
        if draw < _AFRESH + _RECOUNTED + _CROSSED and ((other := self._good_set()) != is_open)[tier].any():
            is_open[tier] = other[tier]
            return is_open, True
        moved = int(rng.integers(1, max(2, _MOST_MOVED * is_open[tier].sum()) + 1))
        self._open_some(is_open, tier, self._close_some(is_open, tier, moved))
        return is_open, bool(rng.random() < 0.5)

    def _good_set(self) -> Flags:
        """Draw one of the remembered sets, each half as often as the next better one."""
        ranked = sorted(self._best_by_counts.values(), key=self._value)
        return ranked[min(self._rng.geometric(0.5), len(ranked)) - 1].is_open

    def _fresh_set(self) -> Flags:
        """Return a greedy set. It has a facility in each tier, as a tier may pay only together with another."""
        flows, limits = self.flows, self._limits
        cost = (flows.fixed_cost.clip(0) + 0.01 * limits.facility_cost) * self._rng.uniform(1, 1.1, flows.size)
        is_open = limits.filled(flows.is_required, cost)
        for tier in self._tiers:
            if not is_open[tier].any():
                self._open_some(is_open, tier, int(self._rng.geometric(0.3)))
        return is_open

    def _open_some(self, is_open: Flags, nodes: Ints, count: int) -> int:
        """Open up to so many of these nodes at random, where the limits allow it, and return how many were opened."""
        for opened in range(count):
            if not len(allowed := nodes[self._limits.may_open(is_open)[nodes]]):
                return opened
            is_open[self._rng.choice(allowed)] = True
        return count

    def _close_some(self, is_open: Flags, nodes: Ints, count: int) -> int:
        """Close up to so many of these nodes at random, and return how many were closed."""
        closed = self._rng.permutation(nodes[is_open[nodes]])[:count]
        is_open[closed] = False
        return len(closed)

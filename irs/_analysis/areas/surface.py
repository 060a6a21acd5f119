"""The extra cost of a plan as a function of one facility's position, and the trials that make it more exact."""

import time
from collections.abc import Iterator

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.layout import facility_ids
from dsl.lowering.demand import orders_of
from irs._analysis.areas.baseline import Baseline
from irs._analysis.areas.cheapest import Cheapest
from irs._analysis.areas.frozen import Frozen
from irs._analysis.areas.moving import Moving
from irs._analysis.areas.trial_choice import TrialChoice
from irs._analysis.areas.trials import trial
from irs._solve.problem.costing import Stop

_TILE, _MOST_PAIRS = 256, 2_000_000  # positions that are priced together, and their most pairs with orders
_TOLERANCE = 0.075  # of the highest level: how far a quick trial may be from its bound


class Surface:
    """The extra cost of the plan at any position of one facility, apart from what zones add to its fixed cost.

    Every figure is the cost of an allocation that keeps the rules, so it is never too low. The facility has one
    position in all the cases in which it is open.
    """

    def __init__(self, baseline: Baseline, name: str) -> None:
        self._baseline, self._cases, self._moves = baseline, [], []
        for case in baseline.cases:
            if name in (ids := facility_ids(case.given.instance, case.given.layout)):
                self._cases.append(case)
                self._moves.append(Moving(case.given, ids.index(name)))
        self._cheapest = [Cheapest(moving, case.cost) for moving, case in zip(self._moves, self._cases, strict=True)]
        self._frozen = [Frozen(moving) for moving in self._moves]
        for frozen, case in zip(self._frozen, self._cases, strict=True):
            frozen.add(case.given.layout, case.cost)
        self._asks_cheapest = np.array([one.is_additive for one in self._cheapest])
        first = self._moves[0]
        self.home, self.type = first.home, int(first.given.layout.types[first.facility])
        self.years = sum(case.years for case in self._cases if case.scenario == 0)  # discounted, in which it is open
        self.is_exact = True  # no trial was needed
        self.is_cut_short = False  # the time limit ended the trials

    def extra(self, positions: Floats) -> Floats:
        """Return the least extra cost that is known at each position. It is infinite if no allocation is known."""
        costs = np.full((len(positions), len(self._cases)), np.inf)
        for k, cheapest in enumerate(self._cheapest):
            for tile in self._tiles(positions):
                if self._asks_cheapest[k]:
                    cost, is_allowed = cheapest.at(positions[tile])
                    costs[tile[is_allowed], k] = cost[is_allowed]
                    tile = tile[~is_allowed]
                if len(tile):
                    costs[tile, k] = self._frozen[k].costs(positions[tile]).min(axis=1)
        return np.where(self._keeps_back_up(positions), self._extra(costs), np.inf)

    def explore(self, grid: Floats, level: float, deadline: float, stop: Stop) -> Floats:
        """Make trials at the nodes of a grid that may be within a level, and return the extra cost at each node."""
        nodes, is_additive = grid.reshape(-1, 2), all(one.is_additive for one in self._cheapest)
        least, known = self._bounds(nodes)
        is_possible, lower, upper = self._keeps_back_up(nodes), self._extra(least), self._extra(known)
        is_doubtful = (known > least) | (not is_additive)
        is_open = is_possible & is_doubtful.any(axis=1) & ((lower <= level) | (not is_additive))
        self.is_exact = not is_open.any()
        self._asks_cheapest &= (~is_doubtful & np.isfinite(least))[lower <= level].any(axis=0)
        choice = TrialChoice(self._moves[0].instance, grid, self.home, level, lower, is_open)
        while (node := choice.next_node(upper)) is not None:
            rows = np.append(np.flatnonzero(is_open & choice.in_question(upper)), node)
            for k in np.flatnonzero(is_doubtful[node]).tolist():
                self.is_cut_short = time.monotonic() > deadline or bool(stop[0])
                if not self.is_cut_short and self._try(k, nodes[node], _TOLERANCE * level / self.years, stop):
                    known[rows, k] = np.minimum(known[rows, k], self._frozen_costs(k, nodes[rows], first=-1))
            upper = self._extra(known)
            if self.is_cut_short:
                break
        return np.where(is_possible, upper, np.inf)

    def _extra(self, costs: Floats) -> Floats:
        return self._baseline.extra(self._cases, costs)

    def _bounds(self, nodes: Floats) -> tuple[Floats, Floats]:
        """Return nodes x cases: the cost of the cheapest allocation, and of the best that is known to be allowed."""
        least, known = np.zeros((2, len(nodes), len(self._cases)))
        for k, cheapest in enumerate(self._cheapest):
            is_allowed = np.zeros(len(nodes), bool)
            for tile in self._tiles(nodes):
                least[tile, k], is_allowed[tile] = cheapest.at(nodes[tile])
            known[:, k] = least[:, k]
            known[~is_allowed, k] = self._frozen_costs(k, nodes[~is_allowed])
        return least, known

    def _try(self, case: int, position: Floats, tolerance: float, stop: Stop) -> bool:
        """Make a trial in one case, and tell whether it has found an allocation."""
        frozen, start = self._frozen[case], None
        if self._cheapest[case].is_additive:
            start = frozen.layouts[frozen.costs(position[None])[0].argmin()]
        if found := trial(self._moves[case], position, start, tolerance, stop):
            frozen.add(*found)
        return found is not None

    def _frozen_costs(self, case: int, positions: Floats, first: int = 0) -> Floats:
        costs = np.zeros(len(positions))
        for tile in self._tiles(positions):
            costs[tile] = self._frozen[case].costs(positions[tile], first).min(axis=1)
        return costs

    def _keeps_back_up(self, positions: Floats) -> Flags:
        return np.asarray(np.all([moving.keeps_back_up(positions) for moving in self._moves], axis=0))

    def _tiles(self, positions: Floats) -> Iterator[Ints]:
        """Yield the rows of positions that lie close together, by halving them along their longer side."""
        most = int(np.clip(_MOST_PAIRS // len(orders_of(self._moves[0].instance)), 1, _TILE))
        waiting = [np.arange(len(positions))]
        while waiting:
            if len(rows := waiting.pop()) > most:
                along = positions[rows, np.ptp(positions[rows], axis=0).argmax()]
                waiting += np.array_split(rows[np.argsort(along, kind="stable")], 2)
            elif len(rows):
                yield rows

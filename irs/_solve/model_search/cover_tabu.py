"""Choose openings by a tabu search that prices coverage, in which every customer uses its cheapest open facility.

A move opens one option, closes one, or does both. The effect of every move on the cost and on each coverage is kept in
tables, as in the fast interchange of Resende and Werneck, and a move updates them only for the customers that it
touches. A limit may be broken at a penalty, which rises while it is broken and falls while it is kept.

Each array has one more option than the problem. That last option stands for opening nothing, or closing nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints

_RISE, _FALL = 1.15, 1.07  # the factors on a penalty after a move that breaks its limit, and after one that keeps it
_LIGHTEST, _HEAVIEST = 1e-2, 1e6  # the range of a penalty, in costs of a whole plan
_CLOSED_FOR, _OPEN_FOR = 12, 5  # a change may not be undone for up to so many moves
_NOISE = 1e-11


class Coverage(NamedTuple):
    """A share of some customers must each have `times` open options within reach."""

    reach: Flags  # customers x options
    size: Floats  # by customer; they add up to 1
    times: int
    share: float


@dataclass(frozen=True)
class CoverProblem:
    cost: Floats  # customers x options; the last option has the cost of going without, and none is dearer
    standing_cost: Floats
    place: Ints  # a place holds one facility
    required: Flags
    coverages: list[Coverage]
    weights: Floats  # limits x options: weights @ opened <= limits, with the rows scaled to about a plan
    limits: Floats


class Choice(NamedTuple):
    """Some open options. A choice that keeps the limits sorts before any that does not."""

    violation: float
    cost: float
    options: tuple[int, ...]


class _MoveTable:
    """A sum over the customers, and how much each move would change it."""

    def __init__(self, customers: int, options: int) -> None:
        self.total, self._everyone = 0.0, np.arange(customers)
        self._by_opening, self._by_swap = np.zeros(options), np.zeros((options, options))

    def after_moves(self, opened: Ints) -> Floats:
        """Return the sum after closing each open option (rows) and opening each option (columns)."""
        return self._by_swap[opened] + (self._by_opening + self.total)

    def start(self, opened: Ints) -> None:
        self._account(self._everyone, opened, 1)

    def move(self, before: Ints, after: Ints, changed: list[int]) -> None:
        touched = self._touched_by(changed)
        self._account(touched, before, -1)
        self._account(touched, after, 1)

    def _touched_by(self, options: list[int]) -> Ints:
        raise NotImplementedError

    def _account(self, customers: Ints, opened: Ints, sign: int) -> None:
        """Add these customers' terms to the tables, or with a `sign` of -1 take them out."""
        raise NotImplementedError

    def _add_swaps(self, opened: Ints, concerns: Flags, change: Floats, sign: int) -> None:
        """Add each customer's `change`, by the option that opens, to the open options whose closing `concerns` it."""
        some = concerns.any(axis=0)
        self._by_swap[opened[some]] += (sign * concerns[:, some].T.astype(float)) @ change


class _CostTable(_MoveTable):
    def __init__(self, cost: Floats) -> None:
        super().__init__(*cost.shape)
        self._cost, self._second = cost, cost[:, -1].copy()

    def _touched_by(self, options: list[int]) -> Ints:
        cost = self._cost[:, options].min(axis=1)
        return np.flatnonzero((cost <= self._second) & (cost < self._cost[:, -1]))

    def _account(self, customers: Ints, opened: Ints, sign: int) -> None:
        cost = self._cost[customers]
        offers = cost[:, np.append(opened, -1)]
        least, second = np.partition(offers, 1, axis=1)[:, :2].T[:, :, None]
        self._second[customers] = second[:, 0]
        self.total += sign * float(least.sum())
        cost -= least
        self._by_opening += sign * np.minimum(cost, 0).sum(axis=0)
        is_cheapest = offers.argmin(axis=1)[:, None] == np.arange(len(opened))
        self._add_swaps(opened, is_cheapest, np.clip(cost, 0, second - least, out=cost), sign)


class _CoverageTable(_MoveTable):
    def __init__(self, coverage: Coverage) -> None:
        super().__init__(*coverage.reach.shape)
        self._coverage = coverage

    def _touched_by(self, options: list[int]) -> Ints:
        return np.flatnonzero(self._coverage.reach[:, options].any(axis=1))

    def _account(self, customers: Ints, opened: Ints, sign: int) -> None:
        reach, size, times, _ = self._coverage
        reach, size = reach[customers], size[customers]
        spare = reach[:, opened].sum(axis=1) - times
        self.total += sign * float(size @ (spare >= 0))
        on_edge = (spare == 0) | (spare == -1)
        reach, size, is_short = reach[on_edge], size[on_edge], spare[on_edge] < 0
        self._by_opening += sign * size[is_short] @ reach[is_short]
        # With one of its options closed, a customer that lacked one gains nothing from the new option,
        # and one that had just enough is lost unless the new option reaches it.
        self._add_swaps(opened, reach[:, opened], -size[:, None] * (reach == is_short[:, None]), sign)


class CoverTabu:
    """The state of a search. `penalties` has one for each coverage and then each limit, and is changed in place."""

    def __init__(self, problem: CoverProblem, start: Ints, penalties: Floats, rng: np.random.Generator) -> None:
        self._problem, self._penalties, self._rng = problem, penalties, rng
        self._nothing = len(problem.place) - 1
        self._opened = np.append(np.union1d(start, np.flatnonzero(problem.required)).astype(np.intp), self._nothing)
        self._tables = [_CostTable(problem.cost), *map(_CoverageTable, problem.coverages)]
        for table in self._tables:
            table.start(self._opened)
        self._frozen_until = np.zeros(len(problem.place))

    @property
    def options(self) -> Ints:
        """Return the options that are open now."""
        return self._opened[:-1]

    def search(self, moves: int, stopped: Callable[[], bool]) -> Choice:
        """Make so many moves, and return the best choice that was within one move of any on the way."""
        best = Choice(math.inf, math.inf, ())
        for move in range(moves):
            if stopped():
                break
            cost, excess = self._after_moves()
            violation = excess.sum(axis=0)
            nearest = int(np.where(violation <= violation.min(), cost, math.inf).argmin())
            seen = float(violation.flat[nearest]), float(cost.flat[nearest])
            if is_record := seen < (best.violation, best.cost * (1 - _NOISE)):
                best = Choice(*seen, tuple(sorted(self._with_move(nearest)[:-1].tolist())))
            value = cost + (abs(cost[-1, -1]) or 1.0) * np.tensordot(self._penalties, excess, 1)
            is_frozen = self._frozen_until > move
            value[is_frozen[self._opened]] = value[:, is_frozen] = value[-1, -1] = math.inf
            chosen = nearest if is_record and not seen[0] and nearest < value.size - 1 else int(value.argmin())
            if math.isfinite(value.flat[chosen]) or (is_record and chosen == nearest):
                self._make(chosen, move)
                self._penalties *= np.where(excess.reshape(len(excess), -1)[:, chosen] > 0, _RISE, 1 / _FALL)
                self._penalties.clip(_LIGHTEST, _HEAVIEST, out=self._penalties)
        return best

    def _after_moves(self) -> tuple[Floats, Floats]:
        """Return the cost after each move, and how far each limit is then broken. Both are infinite if it is barred."""
        problem, opened = self._problem, self._opened
        cost, *covered = (table.after_moves(opened) for table in self._tables)
        cost += problem.standing_cost + (problem.standing_cost[opened].sum() - problem.standing_cost[opened, None])
        left = problem.weights[:, opened].sum(axis=1, keepdims=True) - problem.weights[:, opened]
        left -= problem.limits[:, None]
        excess = np.empty((len(covered) + len(left), *cost.shape))
        for row, (coverage, reached) in enumerate(zip(problem.coverages, covered, strict=True)):
            excess[row] = coverage.share - reached
        np.add(left[:, :, None], problem.weights[:, None], out=excess[len(covered) :])
        excess *= excess > _NOISE
        is_barred = np.isin(problem.place, problem.place[opened[:-1]]) & (problem.place != problem.place[opened, None])
        is_barred[problem.required[opened]] = is_barred[:, opened[:-1]] = True
        cost[is_barred] = excess[0, is_barred] = math.inf
        return cost, excess

    def _with_move(self, move: int) -> Ints:
        row, opening = divmod(move, len(self._problem.place))
        kept = np.delete(self._opened, [row, len(self._opened) - 1])
        return np.append(kept, np.unique([opening, self._nothing]))

    def _make(self, move: int, now: int) -> None:
        row, opening = divmod(move, len(self._problem.place))
        closing, after = int(self._opened[row]), self._with_move(move)
        for table in self._tables:
            table.move(self._opened, after, [closing, opening])
        self._opened = after
        self._frozen_until[closing] = now + 2 + self._rng.integers(min(_CLOSED_FOR, 1 + self._nothing // 4))
        self._frozen_until[opening] = now + 1 + self._rng.integers(1 + min(_OPEN_FOR, len(after) // 2))
        self._frozen_until[self._nothing] = 0

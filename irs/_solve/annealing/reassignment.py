"""Shares out a plan's customers afresh among the facilities that it has open."""

import math
import time
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.rules.catalogue import Rule
from irs._ext.search.reassignment import reassign
from irs._solve.problem.costing import Stop
from irs._solve.problem.links import links
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

# The reassignment knows only the cost of each link and the capacity of each facility.
SUPPORTED_RULES = Rule.EXISTING | Rule.SITES | Rule.SITE_TERMS | Rule.OPENING_COST | Rule.ROUNDED_DISTANCES
SUPPORTED_RULES |= Rule.DISTANCE_TABLE | Rule.SUPPLIERS | Rule.MAX_DISTANCE | Rule.PINS | Rule.RATES
SECONDS_PER_MOVE = 5e-8  # nominal; a pass tries one move for each customer
_CHOICES = 8  # how many of its cheapest facilities a customer tries
_HOT, _COLD = 0.2, 0.05  # temperatures, as shares of what a customer's second choice costs beyond its first
_WHOLE_SHARE, _MOST_WHOLE_PASSES, _WINDOW_PASSES = 0.6, 6000, 900
_WINDOW, _WINDOW_NOISE = (4, 11), 1.5  # the range of a window's size, and the noise in choosing its facilities
_REPAIR_SHARE, _ROOMY_SHARE = 0.7, 0.4  # shares of the windows drawn at an overloaded or a roomy facility
_EXACT = 1 + 1e-12  # a load may be this times its capacity, to allow for rounding in sums
_FULL = 0.9  # sites are nearly full when demand is this share of their capacity
_EVEN = 0.8  # demands are even if their standard deviation is at most this share of their mean
_MOST_LINKS = 300_000  # the most customers times open facilities, because all their links are held in a table


def is_tight(problem: Problem, plan: Plan) -> bool:
    """Return whether the plan's sites are so nearly full that packing them is hard, and few enough to try."""
    if problem.ranking is None or not problem.has_sites or problem.rules not in SUPPORTED_RULES:
        return False
    if np.count_nonzero(~problem.existing) > 1 or (problem.existing & problem.optional).any():
        return False  # the sites alone would not say which facilities are open
    full = problem.demand.sum() >= _FULL * _capacities(problem, plan, plan.used).sum()
    return bool(full) and problem.size * len(plan.used) <= _MOST_LINKS


def has_even_demands(problem: Problem) -> bool:
    """Return whether demands are alike. If not, small customers fill the gaps, and a full site is easy to pack."""
    return bool(problem.demand.std() <= _EVEN * problem.demand.mean())


def _capacities(problem: Problem, plan: Plan, slots: Ints) -> Floats:
    of_site = np.append(problem.site_capacity, np.inf)[plan.site[slots]]
    return np.asarray(np.minimum(problem.capacity[plan.kind[slots]], of_site))


def reassigned(problem: Problem, plan: Plan, passes: int, seconds: float, seed: int, stop: Stop | None) -> Plan:
    """Anneal the assignment: of all customers if the plan is not yet costed, and then window by window.

    A window is a few facilities with their customers. The flaws of a large plan are independent of each other, so a
    window keeps a gain that annealing the whole plan would lose among other changes.
    """
    slots = np.flatnonzero(((plan.site >= 0) | problem.existing[plan.kind]) & (plan.sizes > 0))
    if len(slots) < 2:
        return plan
    table = _Packing(problem, plan, slots, time.monotonic() + seconds, seed, stop)
    moves = passes * problem.size
    if plan.cost == math.inf:
        moves -= table.anneal(np.arange(len(slots)), min(int(_WHOLE_SHARE * passes), _MOST_WHOLE_PASSES))
    while moves > 0 and not table.expired():
        moves -= table.anneal(table.window(), min(_WINDOW_PASSES, passes // 4))
    return replace(plan, assignment=slots[table.at].astype(np.intc))


class _Packing:
    """Holds the cost of every link to an open facility, and the assignment so far."""

    def __init__(
        self, problem: Problem, plan: Plan, slots: Ints, deadline: float, seed: int, stop: Stop | None
    ) -> None:
        found = links(problem, plan, np.tile(slots, problem.size), np.repeat(np.arange(problem.size), len(slots)))
        self._cost = np.where(found.violation > 0, np.inf, found.cost).reshape(problem.size, len(slots))
        self._demand, self._most = problem.demand, _capacities(problem, plan, slots)
        self._deadline, self._rng = deadline, np.random.default_rng(seed)
        self._stop = np.zeros(1, np.uint8) if stop is None else stop
        self.at = np.searchsorted(slots, plan.assignment)
        first, second = np.partition(self._cost, 1, axis=1)[:, :2].T
        regret = second[np.isfinite(second)] - first[np.isfinite(second)]
        self._scale = float(regret.sum()) / max(len(regret), 1) or 1e-9

    def expired(self) -> bool:
        return bool(self._stop[0]) or time.monotonic() >= self._deadline

    def window(self) -> Ints:
        """Draw a few facilities that suit one customer, often a customer of an overloaded or a roomy facility."""
        rng, count = self._rng, len(self._most)
        room = np.minimum(self._most * _EXACT, self._demand.sum()) - np.bincount(self.at, self._demand, count)
        repairing = bool((room < 0).any()) and rng.random() < _REPAIR_SHARE
        if repairing:
            odds = np.where(room < 0, 1.0, 0.0)
        elif rng.random() < _ROOMY_SHARE:
            odds = np.square(room)
        else:
            odds = np.ones(count)
        odds = odds[self.at] + 1e-12
        customer = rng.choice(len(odds), p=odds / odds.sum())
        suits = self._cost[customer] * rng.uniform(1, _WINDOW_NOISE, count)
        suits[self.at[customer]] = -1
        size = rng.integers(*_WINDOW) * (2 if repairing else 1)
        return np.sort(np.argsort(suits, kind="stable")[:size])

    def anneal(self, window: Ints, passes: int) -> int:
        """Anneal the customers of a window, and keep the result unless it is worse.

        Return how many moves were tried.
        """
        customers = np.flatnonzero(np.isin(self.at, window))
        cost = np.ascontiguousarray(self._cost[customers][:, window])
        start = np.searchsorted(window, self.at[customers])
        demand, most, rows = self._demand[customers], self._most[window], np.arange(len(customers))
        if np.isinf(cost[rows, start]).any():  # forbidden links are for the main search to repair
            return passes * len(customers)
        found = reassign(
            cost=cost,
            choices=np.ascontiguousarray(np.argsort(cost, axis=1, kind="stable")[:, :_CHOICES], np.intc),
            demand=demand,
            most=most,
            start=start.astype(np.intc),
            first_penalty=np.full(len(window), self._scale / (self._demand.mean() or 1.0)),
            hot=_HOT * self._scale,
            cold=_COLD * self._scale,
            passes=max(passes, 1),
            seconds=max(self._deadline - time.monotonic(), 1e-3),
            seed=int(self._rng.integers(2**63)),
            stop=self._stop,
        )

        def rank(at: Ints) -> tuple[float, float]:
            overload = np.maximum(np.bincount(at, demand, len(window)) - most * _EXACT, 0).sum()
            return round(float(overload), 9), float(cost[rows, at].sum())

        if rank(found) <= rank(start):
            self.at[customers] = window[found]
        return max(passes, 1) * len(customers)

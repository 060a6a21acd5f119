"""What the parts of one solve share: the limits, the best plan and the best bound."""

import math
import threading
import time
from functools import cached_property

import numpy as np

from dsl.errors import figure
from dsl.rules.whole import costs_are_whole
from irs._problem.arrays import Ints
from irs._problem.plan import Plan
from irs._problem.ranking import Guide
from irs._runtime.limits import Limits
from irs._translation.translation import Translation

OPTIMAL_GAP = 1e-6  # a gap this small counts as closed
_LEAST_GAIN = 1e-7  # that counts as an improvement
_NOISE = 1e-9  # in a cost near zero
ROUNDING_MARGIN = 1e-7  # a bound within this share of a whole number is not rounded up to the next


class Run:
    """Safe to use from several threads. Costs and bounds are in the search's units."""

    def __init__(
        self, translation: Translation, seed: int, began: float, deadline: float, iterations: int | None
    ) -> None:
        self.translation, self.problem, self.seed = translation, translation.problem, seed
        self.began, self.deadline, self.max_iterations = began, deadline, iterations
        self.target_gap = OPTIMAL_GAP
        self.iterations = 0
        self.cycles = 0  # coolings that the native search has completed
        self.trials = 0  # of the native search, on all threads
        self.by_prices = 1.0  # the share of the native search in which prices balance the loads
        self.best: Plan | None = None
        self.start: Plan | None = None  # the user's, once it keeps every rule
        self.guide: Guide | None = None
        self.shortlist: list[tuple[float, Ints]] = []  # sets of sites, each after a bound on its plans
        self.history: list[tuple[float, float]] = []
        self.notes: list[str] = []
        self.infeasibility: str | None = None
        self.stop_reason: str | None = None
        self.stop_flag = np.zeros(1, np.uint8)
        self._bounds: dict[str, float] = {}  # by what proved each
        self.refuted: set[str] = set()  # the provers whose bound passed a plan's cost
        self._lock = threading.Lock()

    @property
    def repeatable(self) -> bool:
        """With an iteration limit, no decision may depend on the clock or on which thread is first."""
        return self.max_iterations is not None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def incumbent(self) -> Plan | None:
        """The best plan, if it keeps every rule."""
        best = self.best
        return best if best is not None and best.feasible else None

    @property
    def lower_bound(self) -> float | None:
        return max(list(self._bounds.values()), default=None)

    @property
    def gap(self) -> float:
        if (plan := self.incumbent) is None or (bound := self.lower_bound) is None:
            return math.inf
        return self.gap_between(plan, bound)

    @cached_property
    def whole_costs(self) -> bool:
        return costs_are_whole(self.translation.instance)

    def gap_between(self, plan: Plan, bound: float) -> float:
        total = self.translation.units.total(plan.cost)
        return max(0.0, 1 - self.translation.units.total(self._rounded_up(bound)) / total) if total > 0 else 0.0

    def offer(self, plan: Plan | None) -> bool:
        """Keep a costed plan if it is the best so far. Say whether it is a real improvement."""
        with self._lock:
            if plan is None or (self.best is not None and plan.rank >= self.best.rank):
                return False
            improved = self.incumbent is None or plan.cost < self.incumbent.cost * (1 - _LEAST_GAIN)
            self.best = plan
            if improved and plan.feasible:
                self.history.append((self.elapsed, self.translation.units.total(plan.cost)))
        if plan.feasible and plan.cost <= 1e-50:
            self.prove(0.0, "a plan that costs nothing")
        self._stop_if_proved()
        return improved

    def prove(self, bound: float, prover: str) -> None:
        with self._lock:
            if prover not in self.refuted:
                self._bounds[prover] = max(self._rounded_up(bound), self._bounds.get(prover, 0.0))
        self._stop_if_proved()

    def review_bounds(self, total: float) -> None:
        """Withdraw any bound above what a valid plan costs in the user's units, and never trust its prover again."""
        units = self.translation.units
        with self._lock:
            for prover, bound in list(self._bounds.items()):
                if units.total(bound - _NOISE) > total * (1 + OPTIMAL_GAP):
                    del self._bounds[prover]
                    self.refuted.add(prover)
                    self.notes.append(refutation(prover, units.total(bound), total))

    def rule_out(self, reason: str) -> None:
        if self.incumbent is None:
            self.infeasibility = reason
            self.stop("infeasible")

    def stop(self, reason: str) -> None:
        """The first reason stands."""
        self.stop_reason = self.stop_reason or reason
        self.stop_flag[0] = 1

    def stopped(self) -> bool:
        if self.remaining <= 0:
            self.stop("time_limit")
        return self.stop_reason is not None

    def scip_limits(self, seconds: float, nodes: int = -1, quick: bool = False) -> Limits:
        """Limits for one SCIP call: `seconds`, or in a repeatable run `nodes` if given."""
        by_nodes = self.repeatable and nodes >= 0
        deadline = self.deadline if by_nodes else min(self.deadline, time.monotonic() + seconds)
        return Limits(deadline, nodes if by_nodes else -1, self.stopped, self.seed, quick=quick)

    def _rounded_up(self, bound: float) -> float:
        units = self.translation.units
        if not (math.isfinite(total := units.total(bound)) and self.whole_costs):
            return bound
        return bound + max(math.ceil(total - ROUNDING_MARGIN * (1 + abs(total))) - total, 0) / units.cost

    def _stop_if_proved(self) -> None:
        if (plan := self.incumbent) is not None:
            self.review_bounds(self.translation.units.total(plan.cost))
        if self.gap <= self.target_gap:
            self.stop("optimal" if self.gap <= OPTIMAL_GAP else "gap")


def refutation(prover: str, bound: float, total: float) -> str:
    return f"the lower bound of {figure(bound)} from {prover} is withdrawn as wrong, since a plan costs {figure(total)}"

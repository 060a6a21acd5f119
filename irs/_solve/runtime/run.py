"""Hold the state of one solve: the limits, the best plan and the best bound."""

import math
import threading
import time
from typing import Generic, Protocol, TypeVar

import numpy as np

from dsl.arrays import Ints
from irs._solve.problem.costing import Stop
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores
from irs._solve.problem.units import ROUNDING_MARGIN, CostScale
from irs._solve.runtime.limits import Budget, Limits

OPTIMAL_GAP = 1e-6  # a gap this small counts as closed
_CLOSED = 0.9 * OPTIMAL_GAP  # a tree aims for this slightly smaller gap
_LEAST_GAIN = 1e-7  # a plan must be cheaper by this share to count as an improvement
OVERTIME_SECONDS = 5.0  # the first plan of a small study may take so long after the deadline
_NOISE = 1e-9  # the floating-point error in a cost near zero
_SCIP_WORK, _SCIP_WORK_PER_ITERATION = 8.0, 0.1  # deterministic seconds for one step of a repeatable run


class Costed(Protocol):
    """What a run needs to know of a plan. The `rank` is its violation and then its cost."""

    @property
    def cost(self) -> float: ...
    @property
    def feasible(self) -> bool: ...
    @property
    def rank(self) -> tuple[float, float]: ...


P = TypeVar("P", bound=Costed)


class Run(Generic[P]):
    """The state of one solve, which several threads may use at once. Costs and bounds are in the search's `units`.

    Each bound, and any proof of infeasibility, is kept under the name of its *prover*, so that it can be withdrawn.
    """

    def __init__(self, units: CostScale, seed: int, began: float, deadline: float, iterations: int | None) -> None:
        self.units, self.seed = units, seed
        self.began, self.deadline, self.max_iterations = began, deadline, iterations
        self.target_gap = OPTIMAL_GAP
        self.goal = -math.inf  # a plan that costs no more than this, in the user's units, ends the run
        self.unmodelled_cost = math.inf  # the cost of a valid plan that no model can state; it caps every bound
        self.most_doublings = 30  # of the work on the whole model, which doubles in each round
        self.iterations = 0
        self.best: P | None = None
        self.history: list[tuple[float, float]] = []
        self.notes: list[str] = []
        self.failures: dict[str, str] = {}  # what went wrong, by step or prover; none of these is trusted again
        self.stop_reason: str | None = None
        self.stop_flag = np.zeros(1, np.uint8)
        self.overtime_flag = np.zeros(1, np.uint8)  # only Ctrl-C and the end of the overtime raise this one
        self._bounds: dict[str, float] = {}  # by prover
        self._infeasibility: dict[str, str] = {}  # the reason, by prover
        self._lock = threading.RLock()

    @property
    def repeatable(self) -> bool:
        """Tell whether iterations are limited. If so, no decision may depend on the clock or on thread timing."""
        return self.max_iterations is not None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def incumbent(self) -> P | None:
        """Return the best plan, if it keeps every rule."""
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

    @property
    def infeasibility(self) -> str | None:
        """Return the reason why there is no plan, if that is proved."""
        return next(iter(list(self._infeasibility.values())), None)

    def gap_between(self, plan: P, bound: float) -> float:
        total = self.units.total(plan.cost)
        return max(0.0, 1 - self.units.total(self.units.rounded_up(bound)) / total) if total > 0 else 0.0

    def cutoff(self, cost: float) -> float:
        """Return the lower bound that would prove a plan of this cost optimal."""
        total = self.units.total(cost)
        to_next_whole = 1 - 2 * ROUNDING_MARGIN * (1 + total) if self.units.whole else 0
        return cost - max(_CLOSED * total, to_next_whole) / self.units.cost

    def offer(self, plan: P | None) -> bool:
        """Keep a costed plan if it is the best so far. Say whether it is a real improvement."""
        with self._lock:
            if plan is None or (self.best is not None and plan.rank >= self.best.rank):
                return False
            improved = self.incumbent is None or plan.cost < self.incumbent.cost * (1 - _LEAST_GAIN)
            self.best = plan
            if improved and plan.feasible:
                self.history.append((self.elapsed, self.units.total(plan.cost)))
        if plan.feasible and plan.cost <= 1e-50:
            self.prove(0.0, "a plan that costs nothing")
        self._stop_if_proved()
        return improved

    def prove(self, bound: float, prover: str) -> None:
        """Record a lower bound on every plan, and stop if it closes the gap."""
        bound = min(bound, self.unmodelled_cost)
        with self._lock:
            if prover not in self.failures:
                self._bounds[prover] = max(float(self.units.rounded_up(bound)), self._bounds.get(prover, 0.0))
        self._stop_if_proved()

    def rule_out(self, reason: str, prover: str) -> None:
        """Record a proof that there is no plan, and stop."""
        if self.incumbent is None and prover not in self.failures:
            self._infeasibility[prover] = reason
            self.stop("infeasible")

    def withdraw(self, prover: str, why: str) -> None:
        """Drop all that a step has proved, and all that it may yet claim. Its plans stay, as each is checked."""
        with self._lock:
            self.failures.setdefault(prover, why)
            self._bounds.pop(prover, None)
            self._infeasibility.pop(prover, None)

    def fail(self, step: str, error: Exception) -> None:
        """Note that a step raised an exception."""
        cause = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
        self.withdraw(step, f"{step} failed, and whatever it had proved is withdrawn ({cause})")

    def refutes(self, total: float, bound: float) -> bool:
        """Tell whether a bound is above a total in the user's units, by more than rounding."""
        return self.units.total(bound - _NOISE) > total * (1 + OPTIMAL_GAP)

    def review_bounds(self, total: float) -> None:
        """Withdraw any bound above what a valid plan costs in the user's units."""
        with self._lock:
            for prover, bound in list(self._bounds.items()):
                if self.refutes(total, bound):
                    self.withdraw(prover, refutation(prover, self.units.total(bound), total))

    def stop(self, reason: str) -> None:
        """Stop the run. If it has stopped already, the first reason stands."""
        self.stop_reason = self.stop_reason or reason
        self.stop_flag[0] = 1

    def interrupt(self) -> None:
        """Stop for Ctrl-C, whatever other reason there was."""
        self.stop_reason = "interrupted"
        self.stop_flag[0] = self.overtime_flag[0] = 1

    def stopped(self) -> bool:
        """Tell whether the run has stopped, and stop it if the deadline has passed."""
        if self.remaining <= 0:
            self.stop("time_limit")
        if self.remaining <= -OVERTIME_SECONDS:
            self.overtime_flag[0] = 1
        return self.stop_reason is not None

    def allowance(self, with_overtime: bool) -> tuple[Stop, float]:
        """Return the flag that stops a kernel, and the seconds that are left."""
        if with_overtime:
            return self.overtime_flag, self.remaining + OVERTIME_SECONDS
        return self.stop_flag, self.remaining

    def step_limits(self, seconds: float, nodes: int = -1) -> Limits:
        """Return the limits for SCIP in one step: `seconds`, or in a repeatable run `nodes` and counted work."""
        if self.max_iterations is None:
            return Limits(min(self.deadline, time.monotonic() + seconds), stopped=self.stopped, seed=self.seed)
        budget = Budget(_SCIP_WORK + _SCIP_WORK_PER_ITERATION * self.max_iterations)
        return Limits(self.deadline, nodes, self.stopped, self.seed, budget=budget)

    def _stop_if_proved(self) -> None:
        if (plan := self.incumbent) is not None:
            self.review_bounds(self.units.total(plan.cost))
            if self.units.total(plan.cost) <= self.goal:
                self.stop("goal")
        if self.gap <= self.target_gap:
            self.stop("optimal" if self.gap <= OPTIMAL_GAP else "gap")


class NativeRun(Run[Plan]):
    """A run of the native engine, which also holds the problem and what the annealing and its steps tell each other."""

    def __init__(
        self, problem: Problem, units: CostScale, seed: int, began: float, deadline: float, iterations: int | None
    ) -> None:
        super().__init__(units, seed, began, deadline, iterations)
        self.problem = problem
        self.cycles = 0  # coolings that the native search has completed
        self.trials = 0  # the annealing's trials, on all threads
        self.by_prices = 1.0  # the share of the native search in which prices balance the loads
        self.start: Plan | None = None  # the user's start plan, once it keeps every rule
        self.scores: SiteScores | None = None
        self.shortlist: list[tuple[float, Ints]] = []  # pairs of a lower bound and the set of sites that it is for


def refutation(prover: str, bound: float, total: float) -> str:
    return f"the lower bound of {bound:,.10g} from {prover} is withdrawn as wrong, since a plan costs {total:,.10g}"

"""When each exact step is worth its time. SciPy, CVXPY and SCIP are imported only once one is."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irs._heuristic.reassignment import is_tight
from irs._methods.site_steps import SitePricing
from irs._methods.tree_steps import BranchAndPrice
from irs._runtime.run import Run

_LEAST_SCIP_SECONDS = 0.05
_SHARE_OF_TIME_LEFT = 0.7  # for a step that is taken once
_IMPORT_SECONDS = 0.7  # of CVXPY, once SciPy is loaded
_PACKING_SECONDS = 30.0  # where the run has no time limit


def _time_for_scip(run: Run) -> bool:
    return run.repeatable or run.remaining > (_LEAST_SCIP_SECONDS if "cvxpy" in sys.modules else _IMPORT_SECONDS)


class Recombination:
    """Due whenever the native search has done a good deal more than at the last one, and near the end."""

    _FIRST_CYCLE, _LEAST_WAIT = 3, 2  # cycles
    _WAIT, _REPEATABLE_WAIT = 1.3, 2  # the factor by which the cycles must grow before the next
    _LEAST_SECONDS, _SHARE_OF_ELAPSED, _NODES = 1.0, 0.3, 50
    # The columns offered at first, and at most. They grow while SCIP keeps closing the model.
    _COLUMNS_PER_CUSTOMER, _COUNTED_CUSTOMERS, _LEAST_COLUMNS, _MOST_COLUMNS = 5.0, 600, 200, 20_000
    _MORE, _FEWER = 1.6, 0.8

    _MOST_FAILURES = 2  # in a row, without a gain or a proof; on ranked places, long coolings are then the better use

    def __init__(self, run: Run, pricing: BranchAndPrice | SitePricing, on_giving_up: Callable[[], None]) -> None:
        self._on_giving_up, self._failures = on_giving_up, 0
        self._run, self._pricing, self._rng = run, pricing, np.random.default_rng([run.seed, 1])
        self._next_cycle, self._took, self._ended = self._FIRST_CYCLE, 0.0, 0.0
        self._columns = (
            self._COLUMNS_PER_CUSTOMER * min(run.problem.size, self._COUNTED_CUSTOMERS) + self._LEAST_COLUMNS
        )

    def due(self) -> bool:
        run = self._run
        if run.incumbent is None or not self._pricing.steady or not _time_for_scip(run) or self._given_up:
            return False
        if is_tight(run.problem, run.incumbent):  # races do better in the time
            return False
        last_call = not run.repeatable and run.remaining < 2 * self._took < 2 * (run.elapsed - self._ended)
        return run.cycles >= self._next_cycle or last_call

    @property
    def _given_up(self) -> bool:
        return self._run.problem.ranking is not None and self._failures >= self._MOST_FAILURES

    def owed(self) -> bool:
        waiting = not self._ended and not self._run.repeatable and self._run.incumbent is not None
        return waiting and (self.due() if self._pricing.steady else self._pricing.due())

    def take(self) -> None:
        from irs._recombination.recombine import recombine

        run, master, cycles, began = self._run, self._pricing.master, self._run.cycles, time.monotonic()
        assert run.incumbent is not None and master is not None
        limits = run.scip_limits(
            max(self._LEAST_SECONDS, self._SHARE_OF_ELAPSED * run.elapsed), nodes=self._NODES, quick=True
        )
        plan, closed = recombine(master, run.incumbent, int(self._columns), limits, self._rng)
        self._failures = 0 if run.offer(plan) or closed else self._failures + 1
        if self._given_up:
            self._on_giving_up()
        self._columns = min(self._columns * (self._MORE if closed else self._FEWER), self._MOST_COLUMNS)
        self._next_cycle = max(
            cycles + self._LEAST_WAIT, int(cycles * (self._REPEATABLE_WAIT if run.repeatable else self._WAIT))
        )
        self._took, self._ended = time.monotonic() - began, run.elapsed


class Core:
    """Model 2 on the best plan's most promising links. Each failure doubles the wait."""

    _FIRST_CYCLE, _SECONDS, _NODES = 2, 2.0, 100
    _FIRST_LINKS, _MORE, _FEWER = 220, 1.4, 0.85  # they grow while SCIP keeps closing the model
    _CUSTOMERS, _MOST_LINKS, _FULL = range(100, 5001), 300_000, 0.97

    def __init__(self, run: Run) -> None:
        self._run, self._rng, self._links = run, np.random.default_rng([run.seed, 2]), float(self._FIRST_LINKS)
        # Where all places are given, Model 2 is the whole problem.
        self._wait, self._next = (1, 0) if run.problem.existing.all() else (40, 40)  # iterations

    def due(self) -> bool:
        run, plan, problem = self._run, self._run.incumbent, self._run.problem
        if plan is None or run.cycles < self._FIRST_CYCLE or run.iterations < self._next or not _time_for_scip(run):
            return False
        if problem.size not in self._CUSTOMERS or problem.size * len(plan.used) > self._MOST_LINKS:
            return False
        full = np.bincount(plan.assignment, problem.demand, len(plan.kind)) > self._FULL * problem.capacity[plan.kind]
        return problem.only_capacities and len(plan.used) > 1 and (problem.has_machines or bool(full.any()))

    def owed(self) -> bool:
        return False

    def take(self) -> None:
        from irs._mip.core import solve_core

        run = self._run
        assert run.incumbent is not None
        limits = run.scip_limits(self._SECONDS, nodes=self._NODES)
        plan, closed = solve_core(run.problem, run.incumbent, int(self._links), limits, self._rng)
        self._links *= self._MORE if closed else self._FEWER
        self._wait *= 1 if run.offer(plan) or closed else 2
        self._next = run.iterations + max(self._wait, run.iterations * run.repeatable)


class WholeModel:
    """One attempt to close a small discrete instance, from a good plan."""

    _FIRST_CYCLE, _NODES = 2, 200

    def __init__(self, run: Run, after: BranchAndPrice | None) -> None:
        """The tree is the quicker of the two, so where there is one, this waits until that can do no more."""
        self._run, self._after, self._done = run, after, False

    def due(self) -> bool:
        return self.owed() and self._run.cycles >= self._FIRST_CYCLE

    def owed(self) -> bool:
        return not self._done and self._run.incumbent is not None and (self._after is None or self._after.done)

    def take(self) -> None:
        from irs._mip.models import solve_whole

        solve_whole(self._run, self._run.scip_limits(_SHARE_OF_TIME_LEFT * self._run.remaining, nodes=self._NODES))
        self._done = True


class Packing:
    """While no plan keeps the rules: ask SCIP for one, or for proof that there is none."""

    _FIRST_ITERATION = 5

    def __init__(self, run: Run) -> None:
        self._run, self._done = run, False

    def due(self) -> bool:
        return self.owed() and self._run.iterations >= self._FIRST_ITERATION

    def owed(self) -> bool:
        return not self._done and self._run.incumbent is None

    def take(self) -> None:
        from irs._mip.packing import decide_feasibility

        run = self._run
        seconds = _SHARE_OF_TIME_LEFT * run.remaining if run.remaining < math.inf else _PACKING_SECONDS
        limits = run.scip_limits(seconds)
        decide_feasibility(run, replace(limits, stopped=lambda: run.stopped() or run.incumbent is not None))
        self._done = True

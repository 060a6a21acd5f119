"""When the exact steps are worth their time. SCIP and HiGHS are imported only once one is."""

import sys
import time
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsl.instance import is_discrete
from irs._search.native import X
from irs._search.pool import Pool
from irs._search.run import Run

if TYPE_CHECKING:
    from irs._search.master import Master

_IMPORT_SECONDS = 1.2  # of CVXPY
_WHOLE_MODEL_LINKS = 100_000
X.update(cols0=5, mip_share=0.3, quick=1, grow=1.6)


def whole_model_fits(run: Run) -> bool:
    instance, problem = run.study.instance, run.problem
    places = len(problem.sites) + int(instance.facilities["count"][problem.anchored].sum())
    return is_discrete(instance) and places * (problem.size + len(problem.count)) <= _WHOLE_MODEL_LINKS


def _time_for_scip(run: Run) -> bool:
    return run.repeatable or run.remaining > (0.05 if "cvxpy" in sys.modules else _IMPORT_SECONDS)


class SharedMaster:
    """The covering program that recombination and the bound both work on, built at first use."""

    def __init__(self, run: Run) -> None:
        self._problem, self.pool = run.problem, Pool(run.problem)
        self.priced = False

    @cached_property
    def master(self) -> "Master":
        from irs._search.master import Master

        return Master(self._problem, self.pool)


class Recombination:
    """Due whenever the native search has done a good deal more than at the last one."""

    def __init__(self, run: Run, shared: SharedMaster) -> None:
        self._run, self._shared, self._rng = run, shared, np.random.default_rng([run.seed, 1])
        self._next_cycle, self._took = 3, 0.0
        self._columns = X["cols0"] * min(run.problem.size, 600) + 200
        self._last_at = 0.0

    def due(self) -> bool:
        run = self._run
        if run.incumbent is None or not self._shared.priced or not _time_for_scip(run):
            return False
        last_call = not run.repeatable and run.remaining < 2 * self._took and run.elapsed - self._last_at > self._took
        return run.cycles >= self._next_cycle or last_call

    def owed(self) -> bool:
        return False

    def step(self) -> None:
        from irs._search.recombine import recombine

        run, began = self._run, time.monotonic()
        assert run.incumbent is not None
        cycles = run.cycles
        limits = run.scip_limits(max(1.0, X["mip_share"] * run.elapsed), nodes=50, quick=X["quick"])
        plan, closed = recombine(self._shared.master, run.incumbent, int(self._columns), limits, self._rng)
        run.offer(plan)
        self._columns *= X["grow"] if closed else 0.8
        self._columns = min(self._columns, 20_000)
        self._next_cycle = max(cycles + 2, int(cycles * (2 if run.repeatable else 1.3)))
        self._took, self._last_at = time.monotonic() - began, run.elapsed


class Regions:
    """Model 3 on a few facilities. It seldom beats the native search, so each failure doubles the wait."""

    def __init__(self, run: Run) -> None:
        self._run, self._rng, self._next_cycle = run, np.random.default_rng([run.seed, 2]), 8

    def due(self) -> bool:
        return self._run.cycles >= self._next_cycle and self._run.incumbent is not None and _time_for_scip(self._run)

    def owed(self) -> bool:
        return False

    def step(self) -> None:
        from irs._search.exact import solve_region

        run = self._run
        assert run.incumbent is not None
        limits = run.scip_limits(0.3, nodes=1, quick=True)
        if not run.offer(solve_region(run.study, run.incumbent, limits, self._rng)):
            self._next_cycle = 2 * run.cycles


class WholeModel:
    """One attempt to close a discrete instance, started from a good plan."""

    def __init__(self, run: Run, seconds: float) -> None:
        self._run, self._seconds, self._done = run, seconds, False

    def due(self) -> bool:
        return not self._done and self._run.cycles >= 3 and self._run.incumbent is not None

    def owed(self) -> bool:
        return not self._done and self._run.incumbent is not None

    def step(self) -> None:
        from irs._search.exact import solve_whole

        solve_whole(self._run, self._run.scip_limits(self._seconds, nodes=200))
        self._done = True


class Packing:
    """While no plan keeps the rules: ask SCIP for one, or for proof that there is none."""

    def __init__(self, run: Run) -> None:
        self._run, self._done = run, False

    def due(self) -> bool:
        return self.owed() and self._run.iterations >= 3

    def owed(self) -> bool:
        return not self._done and self._run.incumbent is None

    def step(self) -> None:
        from irs._search.packing import settle_feasibility

        settle_feasibility(self._run, self._run.scip_limits(0.6 * self._run.remaining, nodes=20_000))
        self._done = True

"""Decide when the covering search runs, which looks for the fewest facilities that reach every customer."""

import numpy as np

from irs._solve.annealing import jobs
from irs._solve.annealing.covering import ShrinkingCover, reach_decides
from irs._solve.native.steps.context import StepContext
from irs._solve.runtime.scheduler import Step

_MOVES = 5000  # the moves in one slice
_PATIENCE = 5  # the search gives up after this many times the moves that its last cover took
_LEAST_MOVES_PER_CUSTOMER = 200


class Covering(Step):
    name = "the covering search"

    def __init__(self, context: StepContext) -> None:
        self._run, self._rng = context.run, np.random.default_rng([context.run.seed, 6])
        self._cover: ShrinkingCover | None = None
        self._moves = self._needed = 0
        self._judged: tuple[bool, bool] | None = None  # whether the plan was feasible, and whether reach decided it

    def is_due(self) -> bool:
        run, plan = self._run, self._run.best
        if plan is None or not run.iterations or (self._cover is not None and not self._cover.count):
            return False
        if self._judged is None or self._judged[0] != plan.feasible:
            self._judged = plan.feasible, reach_decides(run.problem, plan)
        patience = max(_PATIENCE * self._needed, _LEAST_MOVES_PER_CUSTOMER * run.problem.size)
        return self._judged[1] and self._moves - self._needed < patience

    def is_unfinished(self) -> bool:
        return not self._run.repeatable and self.is_due()

    def advance(self) -> None:
        run, best = self._run, self._run.best
        assert best is not None
        movable = np.count_nonzero(~run.problem.existing[best.kind[best.used]])
        if self._cover is None or (best.feasible and 0 < movable <= self._cover.count):
            self._cover = ShrinkingCover(run.problem, best, int(self._rng.integers(2**63)))
        self._moves += _MOVES
        if (plan := self._cover.search(_MOVES, run.stop_flag)) is not None:
            self._needed = self._moves
            run.offer(plan)
            run.offer(jobs.run(jobs.descent(run.problem, plan, run.seed, run.remaining), run.stop_flag).plan)

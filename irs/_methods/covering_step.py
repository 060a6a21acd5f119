"""When the covering search runs beside the annealing."""

import numpy as np

from irs._heuristic import jobs
from irs._heuristic.covering import Cover, reach_decides
from irs._runtime.run import Run

_STEPS = 5000  # at a time
_PATIENCE = 5  # it ends when it has failed for so many times the steps that it had needed
_LEAST_STEPS_PER_CUSTOMER = 200


class Covering:
    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, np.random.default_rng([run.seed, 6])
        self._cover: Cover | None = None
        self._steps = self._needed = 0
        self._judged: tuple[bool, bool] | None = None  # whether the plan was feasible, and whether reach decided it

    def due(self) -> bool:
        run, plan = self._run, self._run.best
        if plan is None or not run.iterations or (self._cover is not None and not self._cover.count):
            return False
        if self._judged is None or self._judged[0] != plan.feasible:
            self._judged = plan.feasible, reach_decides(run.problem, plan)
        patience = max(_PATIENCE * self._needed, _LEAST_STEPS_PER_CUSTOMER * run.problem.size)
        return self._judged[1] and self._steps - self._needed < patience

    def owed(self) -> bool:
        return not self._run.repeatable and self.due()

    def take(self) -> None:
        run, best = self._run, self._run.best
        assert best is not None
        if self._cover is None or (best.feasible and len(best.used) <= self._cover.count):
            self._cover = Cover(run.problem, best, int(self._rng.integers(2**63)))
        self._steps += _STEPS
        if (plan := self._cover.search(_STEPS, run.stop_flag)) is not None:
            self._needed = self._steps
            run.offer(plan)
            run.offer(jobs.run(jobs.descent(run.problem, plan, run.seed, run.remaining), run.stop_flag).plan)

"""The native search: multi-start simulated annealing over local optima. docs/internals/method.md has it as pseudocode.

It is not the paper's loop. That loop always perturbs the best plan, and solves a model to do so; this
one makes thousands of small trials a second in the kernels, and accepts some that are worse.
"""

import math
from collections.abc import Iterator

from irs._solve.annealing import jobs
from irs._solve.annealing.annealer import Annealer, round_seconds
from irs._solve.annealing.coarsening import coarsened
from irs._solve.annealing.cycles import Cycles
from irs._solve.annealing.multilevel import MultilevelCycles
from irs._solve.annealing.race import Races
from irs._solve.annealing.reassignment import is_tight
from irs._solve.annealing.starts import FirstPlans
from irs._solve.problem.plan import Plan
from irs._solve.runtime.scheduler import Scheduler

_RACING_SHARE = 0.85  # where sites are nearly full, races between sets of sites get this share of the effort
# A run without limits stops after so many rounds without a gain: longer while it has no feasible plan.
_PATIENCE, _PATIENCE_PER_FACILITY, _PATIENCE_WITHOUT_PLAN = 1000, 300, 10
_LEAST_PATIENCE_SECONDS, _LEAST_GAIN = 0.1, 1e-6

Epochs = Iterator[Plan | None]  # yields the best plan after each epoch


class Auto:
    """Anneal in cycles, from fresh starts and from the best plan. An iteration is one epoch of a cycle."""

    def __init__(self, annealer: Annealer) -> None:
        """Construct a first plan, and offer it to the run."""
        self._annealer, self._run, problem = annealer, annealer.run, annealer.run.problem
        starts = FirstPlans(problem, annealer.rng)
        self.first_plan = starts.first()
        self._run.offer(self.first_plan)
        self.coarse = None if self._run.stopped() else coarsened(problem, len(self.first_plan.used))
        self._cycles = MultilevelCycles(annealer, self.coarse) if self.coarse else Cycles(annealer, problem, starts)
        self._races = Races(annealer)
        self._raced = 0.0  # nominal seconds spent on races
        self._cooled: list[Plan] = []  # the plans with which the last cycle ended
        self._record, self._record_at = (math.inf, math.inf), 0.0

    def search(self, scheduler: Scheduler) -> None:
        """Run cycles and races until the scheduler stops the run."""
        run = self._run
        while scheduler.goes_on(self._stalled):
            began, racing = run.elapsed, self._race_is_due()
            for plan in (epochs := self._race() if racing else self._cycle()):
                run.offer(plan)
                if run.iterations + 1 == run.max_iterations and not racing:
                    # The cooling was fitted to end here, give or take a few epochs, so let it end.
                    for later in epochs:
                        run.offer(later)
                scheduler.end_iteration()
                if not scheduler.goes_on(self._stalled):
                    return
            run.cycles += 1
            scheduler.lend_threads(run.elapsed - began)

    def _cycle(self) -> Epochs:
        run, start = self._run, self._best
        if run.cycles == 0 and not jobs.has_large_clusters(run.problem, start := run.start or start):
            self._cycles.measure_scarcity(self.first_plan)
        self._cooled = yield from self._cycles.run(start)

    def _race_is_due(self) -> bool:
        """Tell whether a race comes next. Races take turns with cycles once sets of sites have been shortlisted."""
        begun = bool(self._run.shortlist or self._raced) and is_tight(self._run.problem, self._best)
        return begun and self._raced < _RACING_SHARE * self._annealer.spent

    def _race(self) -> Epochs:
        spent, cooled, self._cooled = self._annealer.spent, self._cooled, []
        yield from self._races.race(self._best, cooled, math.inf if self._run.repeatable else self._run.remaining)
        self._raced += self._annealer.spent - spent

    def _stalled(self) -> bool:
        """Tell whether the search has gone without a gain for so long that more looks futile."""
        violation, cost = self._best.rank
        if (violation, cost * (1 + _LEAST_GAIN)) < self._record:
            self._record, self._record_at = (violation, cost), self._annealer.spent
        rounds = _PATIENCE + _PATIENCE_PER_FACILITY * len(self._best.used)
        patience = rounds * (_PATIENCE_WITHOUT_PLAN if violation else 1) * round_seconds(self._cycles.problem)
        return self._annealer.spent - self._record_at > max(patience, _LEAST_PATIENCE_SECONDS)

    @property
    def _best(self) -> Plan:
        assert self._run.best is not None
        return self._run.best

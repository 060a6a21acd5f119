"""Cycles for very many customers: anneal a coarse copy, then refine its promising plans on the real ones."""

import math

from irs._solve.annealing.annealer import Annealer, round_seconds
from irs._solve.annealing.coarsening import Coarse
from irs._solve.annealing.cycles import Cooling, Cycles
from irs._solve.annealing.starts import FirstPlans
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

_MOST_ROUNDS, _MOST_RANKED_ROUNDS = 300, 700  # in a cycle: the few facilities of a coarse copy soon come to rest
_FINE_SHARE = 0.2  # the share of a cycle that is spent on the real customers
_WORTH_REFINING = 1.0005  # a coarse plan is refined if it costs at most this times the best coarse plan
_REFINING_ROUNDS = 3  # refining a plan takes at least this many rounds on the real customers
_REFINED_CUSTOMERS = 4_000_000  # in all the plans refined at once: this bounds memory on many cores
# Merged customers blur the edge of a service band, so its cycles are longer, and more of them is on the real ones.
_BANDED_LENGTH, _BANDED_FINE_SHARE, _BANDED_WORTH_REFINING = 3, 0.75, 1.003
# With ranked places:
_RESTARTS = 2  # how often a first cooling that breaks a rule is started again
_LATER_REFINEMENTS = 10  # a short cycle is not refined while there is time for this many refinements
_EPOCHS_PER_LIFT = 50  # so that an interrupted run has a recent plan


class MultilevelCycles(Cycles):
    """Runs each cycle on a coarse copy of the problem, and finishes it on the real customers."""

    def __init__(self, annealer: Annealer, coarse: Coarse) -> None:
        super().__init__(annealer, coarse.problem, FirstPlans(coarse.problem, annealer.rng))
        self._coarse, self._real = coarse, annealer.run.problem
        self._banded, self._ranked = self._real.bands is not None, self._real.ranking is not None
        self._best_rank = (math.inf, math.inf)  # the rank of the best coarse plan

    def run(self, best: Plan) -> Cooling:
        seconds, fresh = self._seconds(best), self._starts_afresh(best)
        if self._banded and not fresh and best.feasible:  # merging would undo its fit to the bands' edges
            yield from self._cool(self._real, [best] * self._annealer.free_threads, seconds, heat=0)
            return []
        fine_seconds = seconds * (_BANDED_FINE_SHARE if self._banded else _FINE_SHARE)
        plans = yield from self._anneal(self._coarse.restrict(best), fresh, seconds - fine_seconds)
        if self._ranked and self._run.cycles == 0 and not self._run.start:
            plans = yield from self._restart_while_infeasible(plans, seconds - fine_seconds)
        yield from self._refine(plans, fine_seconds)
        return []

    def _restart_while_infeasible(self, plans: list[Plan], seconds: float) -> Cooling:
        """Cool new coarse plans while all break a rule, because a repair on the real customers is far slower."""
        for _ in range(_RESTARTS):
            if any(plan.feasible for plan in plans) or self._run.stopped():
                break
            others = yield from self._cool(self.problem, [self._draw() for _ in plans], seconds, heat=1)
            plans = sorted(plans + others, key=lambda plan: plan.rank)[: len(plans)]
        return plans

    def _refine(self, plans: list[Plan], seconds: float) -> Cooling:
        """Carry coarse plans over to the real customers, unless an earlier one was clearly better."""
        run = self._run
        plans = sorted(plans, key=lambda plan: plan.rank)[: max(2, _REFINED_CUSTOMERS // self._real.size)]
        violation, cost = self._best_rank = min(self._best_rank, plans[0].rank)
        if self._ranked:  # the real customers are dear to search, and the plan holds for them
            yield self._lifted(plans[0])
            if run.incumbent and not run.repeatable and seconds < self._reserve < run.remaining / _LATER_REFINEMENTS:
                return []
        worth = _BANDED_WORTH_REFINING if self._banded else _WORTH_REFINING
        if plans[0].rank > (violation, cost * worth) and not violation and run.incumbent:
            return []
        return (yield from self._cool(self._real, list(map(self._coarse.lift, plans)), seconds, heat=0))

    def _for_the_run(self, problem: Problem, plan: Plan, epoch: int) -> Plan | None:
        if self._ranked and problem is self.problem and epoch % _EPOCHS_PER_LIFT == 0:
            return self._lifted(plan)
        return super()._for_the_run(problem, plan, epoch)

    def _lifted(self, plan: Plan) -> Plan:
        return costing.costed(self._real, self._coarse.lift(plan))

    def _most_rounds(self, best: Plan) -> float:
        return (_MOST_RANKED_ROUNDS if self._ranked else _MOST_ROUNDS) * (_BANDED_LENGTH if self._banded else 1)

    @property
    def _reserve(self) -> float:
        return _REFINING_ROUNDS * round_seconds(self._real)

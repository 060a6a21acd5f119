"""Decide when the search for a choice of sites without capacities runs."""

import math

from irs._solve.mip.size import is_small_model
from irs._solve.native.steps.context import StepContext
from irs._solve.native.steps.sites import STILL_RISING
from irs._solve.p_median.model import MOST_LINKS, first_lengths, is_uncapacitated
from irs._solve.p_median.search import PMedianSearch
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.scheduler import Step

_WORK_PER_ITERATION = 3e7  # in a repeatable run: about as long as the annealing has
_PATIENCE, _LEAST_PATIENCE = 2, 2e9  # a run waits for so many times the work to its last gain, and at least so much


class Uncapacitated(Step):
    """Run the p-median search, also on the annealing's threads. Report its bound if asked or if optimal."""

    name = "the uncapacitated search"

    def __init__(self, context: StepContext) -> None:
        self._run, self._options = context.run, context.options
        self._to_the_end = is_small_model(context.translation) or context.options.gap is not None
        self._search: PMedianSearch | None = None

    @classmethod
    def of(cls, context: StepContext) -> "Uncapacitated | None":
        problem, plan = context.run.problem, context.run.best
        if plan is None or not is_uncapacitated(problem) or first_lengths(problem, len(plan.used)).sum() > MOST_LINKS:
            return None
        return cls(context)

    def is_due(self) -> bool:
        run, work = self._run, self._search.work if self._search else 0
        return not run.repeatable or work < _WORK_PER_ITERATION * run.iterations

    def is_unfinished(self) -> bool:
        run, search, proving = self._run, self._search, self._to_the_end or self._options.bound
        if search is None or (run.repeatable and not proving):
            return proving or not run.repeatable
        if self._to_the_end and not run.repeatable and not search.proof_is_done:
            return True
        patience = 0 if run.repeatable else _PATIENCE * search.work_at_last_gain
        return search.work < max(patience, _LEAST_PATIENCE)

    def leads(self) -> bool:
        wanted = self._options.time_limit is not None or self.is_unfinished()
        return wanted and self._search is not None and self._search.can_dive

    def advance(self) -> None:
        run = self._run
        assert run.best is not None
        search = self._search = self._search or PMedianSearch(run, run.best, self._options.bound)
        while True:
            search.step()
            self._tell(search)
            if run.stopped() or not (run.repeatable and self.is_due()):
                return

    def remark(self) -> str:
        if self._search and self._search.proof_is_done:
            return "the lower bound stopped rising: the instance is too large for more branching"
        return STILL_RISING

    def _tell(self, search: PMedianSearch) -> None:
        """Report the bound. With whole costs, delay a closing bound while the search may still save a whole unit."""
        run, bound = self._run, search.bound
        if bound == math.inf:
            run.rule_out("no allowed choice of places reaches every customer", self.name)
            return
        gap = run.gap_between(plan, bound) if (plan := run.incumbent) else math.inf
        waits = run.units.whole and search.is_gaining and gap * run.units.total(bound) >= 1 and not run.stopped()
        is_wanted = self._options.bound if gap > OPTIMAL_GAP else not waits
        if is_wanted:
            run.prove(bound, self.name)

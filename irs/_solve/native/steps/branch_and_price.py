"""Decide when branch and price runs: for its lower bound, and for the plans that it finds."""

import time
from typing import TYPE_CHECKING

from irs._solve.annealing.reassignment import has_even_demands
from irs._solve.mip.size import is_small_model
from irs._solve.native.steps.context import StepContext
from irs._solve.native.steps.sites import MOST_LATE_SLICES, STILL_RISING, SiteBound
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.scheduler import Step

if TYPE_CHECKING:
    from irs._solve.bounds.branch_and_price.tree import BranchAndPriceTree

_BRANCHED_CUSTOMERS = 30_000  # with more customers, only the root is solved, without cuts
_RANKED_CUSTOMERS, _RANKED_LINKS = 5000, 2_000_000  # with more, only the site relaxation gives a bound
_HEURISTIC_CUSTOMERS = range(40, 2501)  # at these sizes, the tree also runs just to find plans
_ROUNDS_PER_SLICE, _BRIEF_CUSTOMERS = 10, 1500  # a brief slice prices about so many customers in all
_IMPORT_SECONDS = 0.5  # the time that importing SciPy takes
_PLAN_PATIENCE, _PROOF_PATIENCE = 20, 300  # rounds between roundings, at most
_UNASKED_SHARE = 0.9  # the tree gets at most this share of the time if nobody has asked for the bound
_STALLED_SHARE = 0.4  # the search has stalled once this share of the time has passed since its last gain


class BranchAndPrice(Step):
    """Grow the tree once any site relaxation has ended. Report an unrequested bound only if it closes the gap."""

    name = "branch and price"

    def __init__(self, context: StepContext) -> None:
        options, problem, small = context.options, context.run.problem, is_small_model(context.translation)
        self._run, self._prove = context.run, options.bound
        self._to_the_end = small or options.gap is not None  # a run without limits waits for its proof
        self._after = sites if isinstance(sites := context.steps.get(SiteBound.name), SiteBound) else None
        self._slices, self._spent = 0, 0.0
        self._tree: BranchAndPriceTree | None = None
        raced = problem.ranking is not None and has_even_demands(problem)
        self.finds_plans = problem.size in _HEURISTIC_CUSTOMERS and (small or not raced)

    @classmethod
    def of(cls, context: StepContext) -> "BranchAndPrice | None":
        step, problem, options = cls(context), context.run.problem, context.options
        if problem.ranking is not None and (problem.size > _RANKED_CUSTOMERS or problem.priced_links > _RANKED_LINKS):
            return None
        return step if options.bound or step.finds_plans else None

    def is_due(self) -> bool:
        run = self._run
        if run.incumbent is None or self.done or (self._after and not self._after.done):
            return False
        if self._prove or self._to_the_end:
            return run.iterations > 0
        if self._tree is None:
            return run.cycles > 0 and (run.repeatable or run.remaining > _IMPORT_SECONDS)
        return run.repeatable or self._spent < _UNASKED_SHARE * run.elapsed

    def is_unfinished(self) -> bool:
        run = self._run
        if run.incumbent is None or self.done or not (self._prove or self._to_the_end):
            return False
        return self._slices < MOST_LATE_SLICES or (self._to_the_end and not run.repeatable)

    def wants_threads(self) -> bool:
        run = self._run
        stalled = bool(run.history) and run.history[-1][0] < (1 - _STALLED_SHARE) * run.elapsed
        return (self._prove or self._to_the_end) and stalled and self._tree is not None and self._tree.has_branched

    def advance(self) -> None:
        run, began, rounds = self._run, time.monotonic(), _ROUNDS_PER_SLICE
        tree = self._tree = self._tree or self._new_tree()
        if run.repeatable and not (self._prove or self._to_the_end):  # be brief, as every iteration waits
            rounds = min(rounds, 1 + _BRIEF_CUSTOMERS // run.problem.size)
        for _ in range(rounds):
            if run.stopped() or not tree.step():
                if not tree.done:  # other threads hold all the nodes
                    time.sleep(0.002)
                break
        assert run.incumbent is not None
        if self._prove or run.gap_between(run.incumbent, tree.bound) <= OPTIMAL_GAP:
            run.prove(tree.bound, self.name)
        self._slices, self._spent = self._slices + 1, self._spent + time.monotonic() - began

    def remark(self) -> str:
        why = self._tree and self._tree.remark()
        return f"the lower bound stopped rising: {why}" if why else STILL_RISING

    @property
    def done(self) -> bool:
        return self.name in self._run.failures or (self._tree is not None and self._tree.done)

    def _new_tree(self) -> "BranchAndPriceTree":
        from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
        from irs._solve.bounds.branch_and_price.rounding import Rounder
        from irs._solve.bounds.branch_and_price.tree import BranchAndPriceTree

        run = self._run
        form = MasterFormulation(run.problem, run.problem.size <= _BRANCHED_CUSTOMERS)
        return BranchAndPriceTree(run, form, Rounder(run, _PROOF_PATIENCE if self._prove else _PLAN_PATIENCE))

"""The steps that give SCIP a model of the whole instance."""

from dataclasses import replace

from dsl.rules.service_bands import bands
from irs._solve.mip.size import is_small_model
from irs._solve.native.steps.branch_and_price import BranchAndPrice
from irs._solve.native.steps.context import StepContext
from irs._solve.runtime.scheduler import Step

_SHARE_OF_TIME_LEFT = 0.7


class Feasibility(Step):
    """Ask SCIP for a plan, or for proof that there is none, while the search has found none that keeps the rules."""

    name = "SCIP's test of feasibility"
    _FIRST_ITERATION = 5

    def __init__(self, context: StepContext) -> None:
        self._run, self._translation, self._done = context.run, context.translation, False

    def is_due(self) -> bool:
        return self.is_unfinished() and self._run.iterations >= self._FIRST_ITERATION

    def is_unfinished(self) -> bool:
        return not self._done and self._run.incumbent is None

    def advance(self) -> None:
        from irs._solve.mip.packing import decide_feasibility

        run = self._run
        limits = run.step_limits(_SHARE_OF_TIME_LEFT * run.remaining)
        limits = replace(limits, stopped=lambda: run.stopped() or run.incumbent is not None)
        decide_feasibility(run, self._translation, limits, self.name)
        self._done = True


class WholeModel(Step):
    """Try once to solve a small discrete instance to the end from a good plan, when the tree can do no more."""

    name = "SCIP on the whole model"
    _FIRST_CYCLE, _NODES = 2, 200

    def __init__(self, context: StepContext) -> None:
        self._run, self._translation, self._done = context.run, context.translation, False
        tree = context.steps.get(BranchAndPrice.name)
        self._tree = tree if isinstance(tree, BranchAndPrice) and tree.finds_plans else None
        if any(band.group for band in bands(context.translation.instance)):  # the tree is slow to close such a gap
            self._tree = None

    @classmethod
    def of(cls, context: StepContext) -> "WholeModel | None":
        return cls(context) if is_small_model(context.translation) else None

    def is_due(self) -> bool:
        return self.is_unfinished() and self._run.cycles >= self._FIRST_CYCLE

    def is_unfinished(self) -> bool:
        return not self._done and self._run.incumbent is not None and (self._tree is None or self._tree.done)

    def advance(self) -> None:
        from irs._solve.mip.models import solve_whole

        limits = self._run.step_limits(_SHARE_OF_TIME_LEFT * self._run.remaining, self._NODES)
        solve_whole(self._run, self._translation, limits, self.name)
        self._done = True

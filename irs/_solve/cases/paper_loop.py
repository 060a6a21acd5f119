"""Run IRS1 or IRS2 on a study with periods or scenarios. Its Models 2 and 3 have all the cases."""

from dataclasses import replace

from dsl.layout import Places
from dsl.timeline import Timeline
from irs._solve.cases.allocation_steps import with_facilities_moved
from irs._solve.cases.candidates import OpeningDraws
from irs._solve.cases.context import CasesContext
from irs._solve.cases.joint_model import JointModel, admitted
from irs._solve.irs_loop import PROVER, IrsLoop
from irs._solve.irs_parameters import IrsParameters
from irs._solve.outcome import CheckedPlan


class IrsLoopOverCases(IrsLoop):
    """Draw the candidates as for the last case, in which every new facility is open."""

    def __init__(self, context: CasesContext, draws: OpeningDraws, parameters: IrsParameters) -> None:
        super().__init__(context.last_case, parameters)
        self._cases, self._draws = context, draws

    def improve_locations(self, plan: CheckedPlan) -> CheckedPlan:
        """Algorithm 2 (ILI), in which the weights are the discounted, expected flows."""
        moved = with_facilities_moved(self._cases, plan) if self._cases.has_free_positions else None
        moved = moved and admitted(self._cases, moved.layout, self._limits(self._parameters.t3))
        return moved if moved and moved.cost < plan.cost - self._parameters.eps1 else plan

    def random_neighbour(self, plan: CheckedPlan, pn_star: int) -> CheckedPlan | None:
        return super().random_neighbour(replace(plan, layout=plan.layout.cases[-1]), pn_star)

    def _solve_model_2(self, plan: CheckedPlan, seconds: float) -> CheckedPlan:
        """Keep the plan's places, and choose afresh when each opens, its machines and the flows."""
        model = JointModel.of_plan(self._cases, plan.layout)
        found = model and model.solve(self._limits(seconds))[0]
        return found if found and found.cost < plan.cost else plan

    def _solve_model_3(self, candidates: Places, seconds: float) -> CheckedPlan | None:
        """Choose among the candidates and the best plan's own places, so that SCIP has that plan as its start."""
        context, best = self._cases, self._run.best
        openings = self._draws.among(candidates, [Timeline.of(context.instance, best.layout)] if best else [])
        if not len(openings):
            return best
        plan, bound = JointModel(context, openings, best.layout if best else None).solve(self._limits(seconds))
        self._run.offer(plan)
        if context.whole is not None and len(openings) == len(context.whole):
            context.claim(bound, PROVER)
        return plan or best

"""Look for a proof that there is no plan, for as long as none has been found."""

from irs._solve.cases.annealing_step import TimelineSearch
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.runtime.scheduler import Finish, Slice

_WORK, _MOST_DOUBLINGS = 2.0, 30  # SCIP's deterministic seconds in the first round. Each round doubles them.
_ROUNDS_BEFORE = 3  # the annealing has so many rounds first, unless it has nothing left to propose


class FeasibilityTest(CasesStep):
    """Ask SCIP whether there is room for the demand, and then whether there are flows. Those may give a first plan."""

    name = "the test of feasibility"

    def __init__(self, context: CasesContext, annealing: TimelineSearch) -> None:
        super().__init__(context)
        self._annealing, self._calls, self._has_room, self._has_ended = annealing, 0, False, False

    def is_due(self) -> bool:
        rounds = _ROUNDS_BEFORE if self.context.proposals.waiting else 1
        return self.run.best is None and not self._has_ended and self._annealing.finished_rounds >= rounds

    def next_slice(self) -> Slice:
        context, with_flows = self.context, self._has_room
        limits = context.limits(_WORK * 2.0 ** min(self._calls, _MOST_DOUBLINGS), context.spawn())
        self._calls += 1

        def work() -> Finish:
            from irs._solve.cases.feasibility import Feasibility

            test = Feasibility(context.instance, with_flows)
            fails = test.fails(range(len(context.cases)), limits)
            goes_on = not with_flows and Feasibility.may_have_flows(context.instance)
            layout = test.layout if context.options.constraints is None else None
            plan = context.checked([layout and context.allocations.with_cheapest_cases(layout)])

            def finish() -> None:
                self.run.offer(plan)
                if fails:
                    self.run.rule_out("", self.name)
                elif fails is False:
                    self._has_room, self._has_ended = True, not goes_on

            return finish

        return work

"""Look for any plan, or for a proof that there is none, for as long as the annealing has given none."""

import math
from dataclasses import replace

from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.catalogue import rules_of
from dsl.rules.service_bands import back_up_bands
from dsl.timeline import Timeline
from irs._solve.cases.annealing_step import TimelineSearch
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.cases.single_cases import SEARCH_ITERATIONS, Prover, busiest_case, first_reason
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.supported_rules import TIMELINE_RULES

_WORK = 2.0  # SCIP's deterministic seconds in the first round. Each round doubles them.
_BAND_MARGINS = [0.15, 0.5]  # further tries raise each band by these shares of what it may miss
_ROUNDS_BEFORE = 3  # the annealing has so many rounds first, unless it has nothing left to propose


class OrdinaryStart(CasesStep):
    """Propose the facilities of a plan for the busiest case, if rules that the annealing ignores leave no plan."""

    name = "the search of one case"

    def __init__(self, context: CasesContext, prover: Prover) -> None:
        super().__init__(context)
        self._prover, self._margins = prover, [] if rules_of(context.instance) in TIMELINE_RULES else [0.0]
        if back_up_bands(context.cases[0].instance):  # a share that is just kept in one case is missed in another
            self._margins += _BAND_MARGINS

    def is_due(self) -> bool:
        return self.run.best is None and bool(self._margins)

    def next_slice(self) -> Slice:
        instance, margins, self._margins = self.context.instance, self._margins, []

        def work() -> Finish:
            cases = (_with_bands_raised(busiest_case(instance), margin) for margin in margins)
            found = [self._prover(case, SEARCH_ITERATIONS, self.run) for case in cases]

            def finish() -> None:
                for layout in (one for one in found if isinstance(one, Layout)):
                    self.context.proposals.add(Timeline.steady(instance, layout), -math.inf)

            return finish

        return work


def _with_bands_raised(instance: Instance, margin: float) -> Instance:
    if not margin or (service := instance.service) is None:
        return instance
    return instance.replace(service=service.with_values({"share": service["share"] + margin * (1 - service["share"])}))


class FeasibilityTest(CasesStep):
    """Ask SCIP whether there is room for the demand, and then whether there are flows. Those may give a first plan.

    Where no model of the flows can tell, because it is too large or positions are free, single cases are searched.
    """

    name = "the test of feasibility"

    def __init__(self, context: CasesContext, annealing: TimelineSearch, prover: Prover) -> None:
        super().__init__(context)
        self._annealing, self._prover, self._calls = annealing, prover, 0
        self._has_room = self._has_ended = False

    def is_due(self) -> bool:
        rounds = _ROUNDS_BEFORE if self.context.proposals.waiting else 1
        return self.run.best is None and not self._has_ended and self._annealing.finished_rounds >= rounds

    def next_slice(self, ignores_deadline: bool = False) -> Slice:
        context, with_flows = self.context, self._has_room
        limits = context.limits(_WORK * context.growth(self._calls), context.spawn())
        if ignores_deadline:
            limits = replace(limits, deadline=math.inf, stopped=lambda: bool(self.run.overtime_flag[0]))
        self._calls += 1

        def work() -> Finish:
            from irs._solve.cases.feasibility import Feasibility

            if with_flows and not Feasibility.may_have_flows(context.instance):
                reason = first_reason(context.instance, self._prover, SEARCH_ITERATIONS, self.run, context.is_small)
                return lambda: self._end(reason)
            test = Feasibility(context.instance, with_flows)
            fails = test.fails(range(len(context.cases)), limits)
            layout = test.layout if context.options.constraints is None else None
            plan = context.checked([layout and context.allocations.with_cheapest_cases(layout)])

            def finish() -> None:
                self.run.offer(plan)
                if fails:
                    self.run.rule_out("", self.name)
                elif fails is False:
                    self._has_room, self._has_ended = True, with_flows

            return finish

        return work

    def _end(self, reason: str | None) -> None:
        self._has_ended = True
        if reason:
            self.run.rule_out(reason, self.name)

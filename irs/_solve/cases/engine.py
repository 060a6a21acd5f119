"""Run the search with periods or scenarios as an engine of `least_cost`."""

from collections.abc import Callable
from contextlib import closing

from dsl.cases import cases_of
from dsl.findings import note
from dsl.instance import Instance
from dsl.layout import Layout
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.problem.units import CostScale
from irs._solve.runtime.run import Run
from irs._solve.runtime.workers import Workers
from irs._solve.start_plan import StartPlan
from irs._solve.ties import nearest_of_equals


class CasesEngine:
    """Search the timelines of a study with periods or scenarios, under every rule and in the user's units."""

    def __init__(self, instance: Instance, options: Options, began: float, deadline: float) -> None:
        self.instance, self._options = instance, options
        units = CostScale(cost=1.0, constant=0.0, whole=False)
        self.run = Run[CheckedPlan](units, options.seed, began, deadline, options.iterations)

    def prepare(self, start: StartPlan | None) -> Callable[[], None]:
        from irs._solve.cases.context import CasesContext
        from irs._solve.cases.search import search_cases

        def work() -> None:
            with closing(Workers(self._options.threads, self._options.executor, self._note_break)) as workers:
                search_cases(CasesContext(self.instance, self._options, self.run, workers), start)

        return work

    def layout_of(self, plan: CheckedPlan) -> Layout:
        return plan.layout

    def best_layouts(self) -> list[Layout]:
        return [self.run.best.layout] if self.run.best else []

    def with_ties_settled(self, layout: Layout) -> Layout:
        if self._options.constraints is not None:
            return layout
        cases = zip(cases_of(self.instance), layout.cases, strict=True)
        return Layout.of_cases(nearest_of_equals(case.instance, own) for case, own in cases)

    def why_no_plan(self) -> str:
        if self.run.infeasibility is None:
            return no_plan("no feasible plan was found within the limits, and none was ruled out.", "time_limit")
        return self.run.infeasibility or no_plan("the search proved that no plan keeps every rule.")

    def _note_break(self, why: str) -> None:
        self.run.notes.append(note("workers", text=why))

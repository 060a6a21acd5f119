"""Run the search with periods or scenarios as an engine of `least_cost`."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from dsl.cases import cases_of, required_horizon
from dsl.findings import finding_of, note
from dsl.instance import Instance, is_discrete
from dsl.layout import Layout
from irs._solve.cases.single_cases import SEARCH_ITERATIONS, Prover, first_reason
from irs._solve.infeasibility.reasons import no_plan, none_found
from irs._solve.nearest import is_no_dearer
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.problem.units import CostScale
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.run import Run
from irs._solve.runtime.workers import Workers
from irs._solve.start_plan import StartPlan
from irs._solve.ties import nearest_of_equals

if TYPE_CHECKING:
    from irs._solve.cases.context import CasesContext

_TIES_SECONDS = 1.0
_REASON_WORK = 3.0  # SCIP's deterministic seconds for each question about the reason why there is no plan
_LEAST_REASON_SECONDS = 3.0  # all the questions get this long, even after the time limit


class CasesEngine:
    """Search the timelines of a study with periods or scenarios, under every rule and in the user's units."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        began: float,
        deadline: float,
        prover: Prover = lambda *_: None,
    ) -> None:
        """Ask the quick tests about the case of most demand. The search asks about the others if it finds no plan."""
        self.instance, self._options, self._prover = instance, options, prover
        units = CostScale(cost=1.0, constant=0.0, whole=False)
        self.run = Run[CheckedPlan](units, options.seed, began, deadline, options.iterations)
        self._context: CasesContext | None = None
        self._final: Layout | None = None  # the best plan, with the cases that cost it nothing made cheap too
        if reason := first_reason(instance, prover, 0, self.run):
            self.run.rule_out(reason, "the quick tests")

    def prepare(self, start: StartPlan | None) -> Callable[[], None]:
        from irs._solve.cases.context import CasesContext
        from irs._solve.cases.search import search_cases, with_idle_cases_cheapest

        def work() -> None:
            with closing(Workers(self._options.threads, self._options.executor, self._note_break)) as workers:
                self._context = CasesContext(self.instance, self._options, self.run, workers)
                search_cases(self._context, start, self._prover)
                self._final = with_idle_cases_cheapest(self._context)

        return work

    def layout_of(self, plan: CheckedPlan) -> Layout:
        return plan.layout

    def best_layouts(self) -> list[Layout]:
        return [self._final or self.run.best.layout] if self.run.best else []

    def with_ties_settled(self, layout: Layout) -> Layout:
        """Settle the ties case by case. In a large study, that ends soon after the time limit."""
        if self._options.constraints is None or (context := self._context) is None:
            is_small = self._context is None or self._context.is_small
            end = math.inf if is_small else max(self.run.deadline, time.monotonic()) + _TIES_SECONDS
            cases = zip(cases_of(self.instance), layout.cases, strict=True)
            return Layout.of_cases(
                nearest_of_equals(case.instance, own) if time.monotonic() < end else own for case, own in cases
            )
        from irs._solve.cases.joint_model import admitted

        moved = nearest_of_equals(self.instance, layout)
        plan = None if moved is layout else admitted(context, moved, Limits())
        return plan.layout if plan and is_no_dearer(self.instance, plan.layout, layout) else layout

    def why_no_plan(self) -> str:
        """Name the first case that fails. One that a quick test has found may come after one that a limit fails."""
        proof, cases = self.run.infeasibility, cases_of(self.instance)
        if proof is None:
            return none_found(self._options.constraints is not None)
        named = finding_of(proof).subject.items()
        doubted = next((k for k, case in enumerate(cases) if case.ids.items() <= named), len(cases))
        is_trial = self._options.gap == 1 and self.instance.max_distance is not None  # of the search for a radius
        is_wanted = not is_trial and self.run.stop_reason != "interrupted"
        if doubted and is_wanted and (not proof or self._has_ties()) and (reason := self._first_failure(doubted)):
            return reason
        rules = "every rule" if self._options.constraints is None else "every rule and your constraints"
        return proof or no_plan(f"the search proved that no plan keeps {rules}.")

    def _has_ties(self) -> bool:
        """Tell whether a limit can fail a case which the quick tests pass."""
        instance, horizon = self.instance, required_horizon(self.instance)
        has_limit = instance.budget is not None or instance.max_changes is not None or instance.machines is not None
        return bool(has_limit or horizon.type_earliest.any() or horizon.site_earliest.any())

    def _first_failure(self, case_count: int) -> str | None:
        from irs._solve.cases.feasibility import first_failure

        deadline = max(self.run.deadline, time.monotonic() + _LEAST_REASON_SECONDS)
        options, run = self._options, Run[CheckedPlan](self.run.units, self.run.seed, self.run.began, deadline, None)
        iterations = SEARCH_ITERATIONS if is_discrete(self.instance) else 0  # a search of free positions proves little
        return first_failure(
            self.instance,
            case_count,
            lambda: Limits(deadline, -1, options.cancelled, options.seed, Budget(_REASON_WORK)),
            lambda case: found if isinstance(found := self._prover(case, iterations, run), str) else None,
        )

    def _note_break(self, why: str) -> None:
        self.run.notes.append(note("workers", text=why))

"""Choose the engine of a solve: the native search where possible, or else the search over the compiled models."""

import re
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.instance import Instance, has_cases, tiers_of
from dsl.layout import Layout
from dsl.rules.audit import impossibilities
from dsl.rules.catalogue import STATED_BY, Rule, rules_of
from irs._solve.card_edges import off_falling_edges
from irs._solve.cases.engine import CasesEngine
from irs._solve.flat_copy import delivering_copy
from irs._solve.infeasibility.near_miss import nearest_miss
from irs._solve.infeasibility.quick_tests import plain_reason
from irs._solve.infeasibility.reasons import followed_by, in_case, no_plan, none_found
from irs._solve.infeasibility.tiers import named_tiers, reason_in_tiers
from irs._solve.native.given_start import GivenStart
from irs._solve.native.launch import search
from irs._solve.nearest import is_no_dearer
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.problem.units import CostScale
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import NativeRun, Run
from irs._solve.runtime.supervisor import supervise
from irs._solve.start_plan import StartPlan
from irs._solve.supported_rules import (
    IMITATED_RULES,
    NATIVE_RULES,
    REVIEWED_RULES,
    is_native,
    keeping_only,
    may_ignore_all_but,
    unfamiliar_rules,
)
from irs._solve.ties import nearest_of_equals
from irs._solve.today import todays_layout
from irs._solve.translation.difficulty import has_network_rules
from irs._solve.translation.translation import Translation

if TYPE_CHECKING:
    from irs._solve.model_search.context import SearchContext


class Engine(Protocol):
    instance: Instance

    @property
    def run(self) -> Run[Any]: ...

    def prepare(self, start: StartPlan | None) -> Callable[[], None]:
        """Return the search, which is to be called on a thread of its own."""

    def layout_of(self, plan: Any) -> Layout:
        """Return one of the run's plans in the user's terms."""

    def best_layouts(self) -> list[Layout]:
        """Return the layouts from which the result is chosen. Of equal ones, the first is taken."""

    def with_ties_settled(self, layout: Layout) -> Layout:
        """Send each customer to its nearest facility wherever that costs no more."""

    def why_no_plan(self) -> str:
        """Return the reason why there is no plan."""


def engine_for(instance: Instance, options: Options, began: float, deadline: float) -> Engine:
    """Choose the engine. If a quick test shows that there is no plan, its run has already stopped for that reason."""
    if has_cases(instance):
        return CasesEngine(instance, options, began, deadline, _plan_or_reason)
    translation = _translated(instance) if is_native(instance) else None
    reason = _reason_without_search(instance, translation)
    engine: Engine
    if translation and options.method == "auto" and options.constraints is None:
        engine = NativeEngine(translation, options, began, deadline, restate=reason is None)
    else:
        engine = GeneralEngine(instance, options, began, deadline)
    if reason:
        engine.run.rule_out(reason, "the quick tests")
    return engine


def plainly_infeasible(instance: Instance) -> str | None:
    """Return the reason why there is no plan, if that shows without a search."""
    if not has_cases(instance):
        return _reason_without_search(instance, None)
    reasons = ((plainly_infeasible(case.instance), case.ids) for case in cases_of(instance))
    return next((in_case(reason, **ids) for reason, ids in reasons if reason), None)


def _plan_or_reason(instance: Instance, iterations: int, outer: Run[Any]) -> Layout | str | None:
    """Return a first plan, or the reason why there is none, if the quick tests or so many iterations give either."""
    if not iterations:
        return plainly_infeasible(instance)
    options = Options(1, iterations=iterations, seed=outer.seed, bound=True, gap=1.0)
    engine = engine_for(instance, options, time.monotonic(), outer.deadline)
    engine.run.target_gap = 1.0
    engine.run.most_doublings = 1  # so that a case without a plan cannot take all of the outer run's time
    if engine.run.infeasibility is None:
        supervise(engine.run, engine.prepare(None), lambda: None, outer.stopped)
    if (plan := engine.run.incumbent) is not None:
        return engine.layout_of(plan)
    return None if engine.run.infeasibility is None else engine.why_no_plan()


def _translated(instance: Instance) -> Translation:
    return Translation.of(keeping_only(NATIVE_RULES | IMITATED_RULES, instance))


def _reason_without_search(instance: Instance, translation: Translation | None) -> str | None:
    """Ask the quick tests, if they are valid for the instance, and then the rules themselves, why there is no plan."""
    reason = None
    if may_ignore_all_but(REVIEWED_RULES, instance):
        reason = plain_reason(translation or _translated(instance))
    elif may_ignore_all_but(REVIEWED_RULES | Rule.TIERS, instance):
        reason = reason_in_tiers(instance) or _reason_in_deliveries(instance)
    return reason or next((no_plan(f"{one}.", *one.settings) for one in impossibilities(instance)), None)


def _reason_in_deliveries(instance: Instance) -> str | None:
    """Give the quick tests the tiers that deliver, as if those were supplied for nothing."""
    tiers, copy = tiers_of(instance), delivering_copy(instance)
    if tiers is None or copy is None or (reason := plain_reason(_translated(copy))) is None:
        return None
    deliverers = f"Only {named_tiers(tiers, np.flatnonzero(tiers.delivers))} may deliver, so no other is counted here"
    if copy.max_distance != instance.max_distance:
        return followed_by(reason, no_plan(f"{deliverers}, and the max_distance is that of a leg.", "legs"))
    return reason if tiers.delivers.all() else followed_by(reason, no_plan(f"{deliverers}.", "legs"))


class NativeEngine:
    """Run the annealing and its steps, which work on scaled arrays and support only `NATIVE_RULES`."""

    def __init__(self, stated: Translation, options: Options, began: float, deadline: float, restate: bool) -> None:
        self.instance, self._stated, self._options = stated.stated, stated, options
        self._translation = translation = stated.restated() if restate else stated
        self.run = NativeRun(translation.problem, translation.units, options.seed, began, deadline, options.iterations)
        self._start: GivenStart | None = None

    def prepare(self, start: StartPlan | None) -> Callable[[], None]:
        if start is not None:
            self._start = GivenStart(self.run, self._translation, self._stated, start)
        return lambda: search(self.run, self._translation, self._options, self._start)

    def layout_of(self, plan: Plan) -> Layout:
        return self._translation.stated_layout(plan)

    def best_layouts(self) -> list[Layout]:
        layouts = []
        if self._start and not self._start.faults:
            layouts.append(self._start.layout)
        if (plan := self.run.incumbent) is not None:
            layouts += [self.layout_of(costing.placed(self.run.problem, plan)), self.layout_of(plan)]
        if (today := todays_layout(self.instance)) is not None:  # if it keeps the rules, no plan may be dearer
            layouts.append(today)
        return layouts

    def with_ties_settled(self, layout: Layout) -> Layout:
        return off_falling_edges(self.instance, nearest_of_equals(self.instance, layout))

    def why_no_plan(self) -> str:
        attempt = None if self.run.best is None else self.layout_of(self.run.best)
        return _with_nearest_miss(self.instance, self.run.infeasibility, attempt)


class GeneralEngine:
    """Run the search over the compiled models, which supports every rule and works in the user's units."""

    def __init__(self, instance: Instance, options: Options, began: float, deadline: float) -> None:
        if options.executor is not None:
            raise InputError(
                "one solve of a study with these rules or with constraints cannot use an executor",
                hint="it runs on this machine's threads; a sweep can use one",
            )
        self.instance, self._options = instance, options
        units = CostScale(cost=1.0, constant=0.0, whole=False)
        self.run = Run[CheckedPlan](units, options.seed, began, deadline, options.iterations)
        self._context: SearchContext | None = None

    def prepare(self, start: StartPlan | None) -> Callable[[], None]:
        from irs._solve.general_search import general_search
        from irs._solve.model_search.context import SearchContext

        def work() -> None:
            self._context = SearchContext(self.instance, self._options, self.run)
            general_search(self._context, start)

        return work

    def layout_of(self, plan: CheckedPlan) -> Layout:
        return plan.layout

    def best_layouts(self) -> list[Layout]:
        return [self.run.best.layout] if self.run.best else []

    def with_ties_settled(self, layout: Layout) -> Layout:
        if self._options.constraints is None or (context := self._context) is None:
            return off_falling_edges(self.instance, nearest_of_equals(self.instance, layout))
        from irs._solve.model_search.improvement import constrained

        moved = nearest_of_equals(self.instance, layout, lambda one: constrained(context, one, Limits()) is not None)
        if moved is layout:
            return layout
        completed = constrained(context, moved, Limits())
        return completed if completed is not None and is_no_dearer(self.instance, completed, layout) else layout

    def why_no_plan(self) -> str:
        instance, proof = self.instance, self.run.infeasibility
        has_constraints = self._options.constraints is not None
        # The native attempt shows what is at fault, unless its copy only imitated the flows or lacked the constraints.
        is_telling = not has_constraints and not rules_of(instance) & (IMITATED_RULES | Rule.TIERS)
        attempt = self._context.native_attempt if self._context and is_telling else None
        if is_telling and self._context:
            attempt = self._context.cover_attempt or attempt
        if proof == "":  # the search itself is the proof, and names no cause
            return self._why_search_found_none(attempt)
        if has_constraints:
            return proof or none_found(has_constraints)
        return _with_nearest_miss(instance, proof, attempt)

    def _why_search_found_none(self, attempt: Layout | None) -> str:
        """Blame any rule that the quick tests do not know. Otherwise find the demand that cannot be served."""
        from irs._solve.model_search.shortfall import shortfall

        rules = "every rule" if self._options.constraints is None else "every rule and your constraints"
        suspects = [name for rule in unfamiliar_rules(self.instance) for name in STATED_BY[rule]]
        if not suspects:
            return followed_by(f"the search proved that no plan keeps {rules}.", shortfall(self.instance, self.run))
        named = [re.sub(r"(\w+)\.(\w+)", r"column \2 of \1", name) for name in suspects]
        text = f"the search proved that no plan keeps {rules}, given the {' and the '.join(named)}."
        reason = no_plan(text, *suspects)
        return reason if attempt is None else followed_by(reason, nearest_miss(self.instance, attempt))


def _with_nearest_miss(instance: Instance, proof: str | None, attempt: Layout | None) -> str:
    """Return the reason for no plan, followed by what the best attempt broke wherever that adds something."""
    reason = proof or none_found(has_constraints=False)
    if attempt is None or (proof and not has_network_rules(instance)):
        return reason
    return followed_by(reason, nearest_miss(instance, attempt))

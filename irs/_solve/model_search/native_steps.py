"""The steps that give a simplified copy of the instance to the native search: for starts, and for a lower bound."""

import math
from dataclasses import replace

import numpy as np

from dsl.instance import Instance, is_optional, tiers_of
from dsl.layout import Layout
from irs._solve.bounds.lagrangian.opening_tree import OpeningTree
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.model_search.context import ModelStep, SearchContext
from irs._solve.model_search.region import Region
from irs._solve.model_search.simplified import SimplifiedCopy, can_be_relaxed, relaxed_copy
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.run import NativeRun
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.supported_rules import is_native
from irs._solve.translation.translation import Translation

_FIRST_ITERATIONS, _MOST_ITERATIONS = 4, 64  # a native search for a start doubles its length every second time
_TOY_PAIRS = 3000  # up to this many pairs, the models find a plan sooner than the native search
_ALLOCATION_WORK = 2.0  # SCIP's deterministic seconds, to allocate a start's customers afresh
_BOUND_ITERATIONS, _BOUND_GROWTH = 10, 3  # the length of the first run for a bound, and the factor for each later run
_FIRST_CHOICE_WORK, _CHOICE_WORK = 1e9, 2e7  # links that the tree may look at for any choice, and for a better one
_SECONDS_PER_ITERATION = 0.1


class NativeStarts(ModelStep):
    """Take the facilities of each given plan, and then of longer and longer native searches, and allocate afresh."""

    name, weight = "the native start", 0.25

    def __init__(self, context: SearchContext, given: list[Layout]) -> None:
        super().__init__(context)
        self._given, self._searches = list(given), 0

    def is_due(self) -> bool:
        context = self.context
        if tiers_of(context.instance) is not None:
            return bool(self._given)
        if self._given or (context.options.method == "auto" and not context.has_tree):
            return True
        if context.has_free_positions and self.run.best is None:
            return True
        return context.pair_count > _TOY_PAIRS and not self._searches

    def next_slice(self) -> Slice:
        context, rng, cutoff, best = self.context, self.context.spawn(), self.context.cutoff, self.run.best
        given = self._given.pop(0) if self._given else None
        iterations = min(_FIRST_ITERATIONS * 2 ** (self._searches // 2), _MOST_ITERATIONS)
        # Every second search takes the suppliers' shares from the best plan, and under unfamiliar rules its counts.
        like = best.layout if best and self._searches % 2 else None
        if given is None:
            self._searches += 1

        def work() -> Finish:
            layout = given or self._search(like, iterations, rng)
            plans = [] if layout is None else self._plans_from(layout, cutoff, rng)

            def finish() -> None:
                context.native_attempt = layout or context.native_attempt
                for plan in plans:
                    self.run.offer(plan)

            return finish

        return work

    def _search(self, like: Layout | None, iterations: int, rng: np.random.Generator) -> Layout | None:
        copy = SimplifiedCopy.of(self.context.instance, like)
        translation = Translation.of(copy.instance)
        if like is not None:
            translation = self.context.accelerator.keeping_counts(translation, like)
        best = self.context.accelerator.search(translation, Options(1, iterations=iterations), rng).best
        return None if best is None else copy.stated_layout(translation.stated_layout(best))

    def _plans_from(self, layout: Layout, cutoff: float, rng: np.random.Generator) -> list[CheckedPlan | None]:
        """Return the layout itself if it keeps the rules, and the best plan found with its facilities."""
        context, plans = self.context, []
        if context.options.constraints is None:
            plans.append(context.checked([layout]))
        region = context.neighbourhoods.of_plan(layout) if _keeps_counts(context.instance, layout) else None
        if region is None or not len(region.options) or self.run.stopped():
            return plans
        from irs._solve.model_search.improvement import improved

        if context.unfamiliar_rules and not any(plans):
            region = self._allowed_choice(region)
        return [*plans, improved(context, region, context.limits(_ALLOCATION_WORK, rng), cutoff)]

    def _allowed_choice(self, region: Region) -> Region:
        """Return the region of a start's facilities. If not all may open, let the tree choose among their places."""
        context = self.context
        assert region.base is not None
        if context.relaxation(region).count_rows.may_be_kept(region.status):
            return region
        offered = context.neighbourhoods.among(region.base.places[:0], region.base)
        tree, chosen = OpeningTree(context.relaxation(offered), self.run.stop_flag), None
        below, most_work = math.inf, _FIRST_CHOICE_WORK
        while node := tree.next_set(below, most_work):
            chosen, below, most_work = node, node.bound, _CHOICE_WORK
        if chosen is None:
            return region
        return replace(offered.fixed(chosen.status == OPEN), base=None, frozen_at=offered.frozen_at[:0])


class NativeBound(ModelStep):
    """Solve a relaxed copy natively, in longer and longer runs, for a lower bound or a proof that there is no plan."""

    name, gives_bound = "the bound of a relaxed copy", True

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._iterations = _BOUND_ITERATIONS
        self._done = not can_be_relaxed(context.instance)

    def is_due(self) -> bool:
        run = self.run
        if self._done or (run.repeatable and self._iterations > _BOUND_ITERATIONS * (1 + run.iterations)):
            return False
        if run.best is None:
            return self.context.accelerator.is_exact
        return self.context.options.bound

    def next_slice(self) -> Slice:
        context, rng = self.context, self.context.spawn()
        if self.run.repeatable:
            options = Options(1, bound=True, iterations=self._iterations)
        else:
            options = Options(1, bound=True, time_limit=self._iterations * _SECONDS_PER_ITERATION)
        self._iterations *= _BOUND_GROWTH

        def work() -> Finish:
            translation = Translation.of(relaxed_copy(context.instance))
            inner = context.accelerator.search(translation, options, rng)
            return lambda: self._take_results(inner, translation)

        return work

    def _take_results(self, inner: NativeRun, translation: Translation) -> None:
        context, run = self.context, self.run
        self._done = inner.stop_reason in ("optimal", "infeasible") or bool(inner.failures)
        is_exact = is_native(context.instance) and context.options.constraints is None
        # The annealed plan is taken only where it is needed or is proved optimal, so that the search stays the paper's.
        if is_exact and inner.best is not None and (run.best is None or inner.stop_reason == "optimal"):
            context.native_attempt = translation.stated_layout(inner.best)
            run.offer(context.checked([context.native_attempt]))
        if inner.infeasibility is not None:
            run.rule_out(inner.infeasibility if is_exact else "", self.name)
        elif inner.lower_bound is not None and context.options.bound:
            run.prove(inner.units.total(inner.lower_bound), self.name)


def _keeps_counts(instance: Instance, layout: Layout) -> bool:
    """Tell whether the layout opens every facility that must be open, and no more of a type than there are."""
    count = instance.facilities["count"]
    opened = np.bincount(layout.types, minlength=len(count))
    return bool(np.where(is_optional(instance), opened <= count, opened == count).all())

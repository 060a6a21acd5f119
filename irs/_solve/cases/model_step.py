"""Give SCIP Model 3 with all the cases, where there are rules or constraints that the annealing does not see."""

import math

import numpy as np

from dsl.layout import Places
from dsl.lowering.demand import orders_of
from dsl.lowering.openings import Openings
from dsl.lowering.tiers import single_sourced_types
from dsl.rules.catalogue import rules_of
from dsl.timeline import Timeline
from irs._solve.cases.allocation_steps import with_facilities_moved
from irs._solve.cases.annealing_step import TimelineSearch
from irs._solve.cases.candidates import OpeningDraws
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.supported_rules import TIMELINE_RULES

# SCIP's deterministic seconds and variables in the first round. Each round doubles them.
_WORK, _VARIABLES = 2.0, 6000
_LEAST_CHOICES = 4  # of a place, for each order
_SPARE_PLACES = 4  # beside those of the best timelines; each round doubles them too
_TIMELINES = 3  # of those that wait, so many lend their places
_MOST_ORDERS = 60_000  # in all cases; a larger model is built only for constraints
_TOY_PAIRS = 5000  # up to so many pairs, SCIP is worth a try with any rules
_ROUNDS_BEFORE = 4  # the annealing has so many rounds first


class JointModelSearch(CasesStep):
    """Offer SCIP the places of the best timelines and more and more others, until it has them all."""

    name, gives_bound = "SCIP on Model 3", True

    def __init__(self, context: CasesContext, draws: OpeningDraws, annealing: TimelineSearch) -> None:
        super().__init__(context)
        self._draws, self._annealing, self._calls = draws, annealing, 0
        self._orders = sum(len(orders_of(case.instance)) for case in context.cases)
        instance = context.instance
        self._is_needed = rules_of(instance) not in TIMELINE_RULES or bool(single_sourced_types(instance).any())
        if context.options.constraints is not None:
            self.weight = 8.0

    def is_due(self) -> bool:
        context = self.context
        if not self._annealing.is_due():  # there is no opening at all
            return False
        if context.options.constraints is not None:
            return True
        if self._annealing.finished_rounds < _ROUNDS_BEFORE or self._orders > _MOST_ORDERS:
            return False
        return self._is_needed or self.run.best is None or context.pair_count <= _TOY_PAIRS

    def is_unfinished(self) -> bool:
        return self.context.whole is not None and super().is_unfinished()

    def next_slice(self) -> Slice:
        context, best, cutoff, rng = self.context, self.run.best, self.context.cutoff, self.context.spawn()
        growth, self._calls = context.growth(self._calls), self._calls + 1
        kept = [Timeline.of(context.instance, best.layout)] if best else []
        kept += [one.timeline for one in (context.proposals.waiting + context.proposals.unsettled)[:_TIMELINES]]

        def work() -> Finish:
            from irs._solve.cases.joint_model import JointModel

            is_whole = context.pair_count <= _VARIABLES * growth
            openings = context.whole if is_whole else self._some_openings(kept, best, growth, rng)
            assert openings is not None
            choices = math.inf if is_whole else max(_VARIABLES * growth / self._orders, _LEAST_CHOICES)
            model = JointModel(context, openings, best.layout if best else None, choices)
            plan, bound = model.solve(context.limits(_WORK * growth, rng))
            plan = plan and self._finished(plan, context.limits(_WORK, rng))

            def finish() -> None:
                self.run.offer(plan)
                if is_whole:
                    context.claim(min(bound, cutoff), self.name)

            return finish

        return work

    def _some_openings(
        self, kept: list[Timeline], best: CheckedPlan | None, growth: float, rng: np.random.Generator
    ) -> Openings:
        pool = self.context.whole or self._draws.pool([], best.layout if best else None, rng)
        drawn: Places = pool.places[rng.permutation(np.unique(pool.at))]
        count = _SPARE_PLACES * growth * (1 if kept else 1 + self.context.instance.facilities["count"].sum() / 2)
        return self._draws.among(drawn[drawn.owners < 0][: int(count)], kept)

    def _finished(self, plan: CheckedPlan, limits: Limits) -> CheckedPlan:
        """Allocate each case on all its pairs, unless there are constraints, and move the free facilities once."""
        from irs._solve.cases.joint_model import admitted

        context = self.context
        if context.options.constraints is None:
            plan = context.checked([context.allocations.with_cheapest_cases(plan.layout)]) or plan
        moved = with_facilities_moved(context, plan) if context.has_free_positions else None
        return (moved and admitted(context, moved.layout, limits)) or plan

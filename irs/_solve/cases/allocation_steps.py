"""Turn the proposed timelines into plans, and go on improving the allocations of the best."""

import math

import numpy as np

from dsl.cases import cases_of
from dsl.rules.audit import audit, scenario_costs
from dsl.timeline import Timeline
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.cases.proposals import Proposal
from irs._solve.model_search.placement import placed_in_cases
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice

_LEAST_GAIN = 1e-5  # the share of the cost that a turn of moving and allocating must gain for another to follow
_HOPELESS = 8  # a plan is given up if it is over so many times its last gain above the cutoff
_WORST_CASE_WIDTH = 0.005  # a scenario pulls e times less for each such share by which it is below the dearest
_CASES_AT_ONCE = 8


class FirstAllocation(CasesStep):
    """Allocate the waiting timeline of lowest estimate, quickly. Its free facilities then settle."""

    name, weight = "the allocation of timelines", 2.0

    def is_due(self) -> bool:
        waiting = self.context.proposals.waiting
        return bool(waiting) and waiting[0].estimate < self.context.worth_allocating

    def next_slice(self, ignores_deadline: bool = False) -> Slice:
        context, cutoff, proposal = self.context, self.context.cutoff, self.context.proposals.waiting.pop(0)

        def work() -> Finish:
            found = context.allocations.of_timeline(proposal.timeline, ignores_deadline=ignores_deadline)
            plan, timeline = found.plan, proposal.timeline
            if plan is not None and context.has_free_positions:
                plan = settled_in_place(context, plan, cutoff)
                found = context.allocations.of_timeline(timeline := Timeline.of(context.instance, plan.layout))

            def finish() -> None:
                self.run.offer(plan)
                if not found.is_settled:
                    context.proposals.keep_unsettled(Proposal(timeline, found.bound, plan.cost if plan else math.inf))

            return finish

        return work


class FurtherAllocation(CasesStep):
    """Spend more effort on a few cases of a timeline that could still be the best: the cheaper, the more often."""

    name = "the further allocation of timelines"

    def is_due(self) -> bool:
        return bool(self._hopeful())

    def next_slice(self) -> Slice:
        context, hopeful = self.context, self._hopeful()
        proposal = min(hopeful, key=lambda one: (one.turns + 1) * (hopeful.index(one) + 1))
        context.proposals.unsettled.remove(proposal)

        def work() -> Finish:
            found = context.allocations.improved(proposal.timeline, _CASES_AT_ONCE)

            def finish() -> None:
                self.run.offer(found.plan)
                if not found.is_settled:
                    cost = min(proposal.cost, found.plan.cost if found.plan else math.inf)
                    context.proposals.keep_unsettled(Proposal(proposal.timeline, found.bound, cost, proposal.turns + 1))

            return finish

        return work

    def _hopeful(self) -> list[Proposal]:
        """Return the timelines that could beat the best plan, and that plan's own."""
        best, cutoff = self.run.best.cost if self.run.best else math.inf, self.context.cutoff
        return [one for one in self.context.proposals.unsettled if one.estimate < cutoff or one.cost == best < math.inf]


def settled_in_place(context: CasesContext, plan: CheckedPlan, cutoff: float) -> CheckedPlan:
    """Move the free facilities and allocate the cases in turn, as Algorithm 3 does, while that is worth it."""
    while not context.run.stopped() and (moved := with_facilities_moved(context, plan)) is not None:
        after = context.checked([context.allocations.with_cheapest_cases(moved.layout)]) or moved
        gain, plan = plan.cost - after.cost, after
        if gain < max(_LEAST_GAIN * plan.cost, (plan.cost - cutoff) / _HOPELESS):
            break
    return plan


def with_facilities_moved(context: CasesContext, plan: CheckedPlan) -> CheckedPlan | None:
    """Return a cheaper plan with the same flows, if the Weber points of the discounted, expected flows give one."""
    instance, horizon, odds = context.instance, context.horizon, context.horizon.probability
    if instance.objective == "worst_case":
        checks = [audit(case.instance, own) for case, own in zip(cases_of(instance), plan.layout.cases, strict=True)]
        costs = scenario_costs(instance, Timeline.of(instance, plan.layout), [one.cost for one in checks if one.cost])
        odds = np.exp([(cost.total / (plan.cost or 1) - 1) / _WORST_CASE_WIDTH for cost in costs])
    moved = context.checked([placed_in_cases(instance, plan.layout, np.outer(horizon.year_weight, odds).ravel())])
    return moved if moved is not None and moved.cost < plan.cost else None

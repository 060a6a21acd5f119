"""Choose the steps of the search with periods or scenarios, and start that search."""

import math

import numpy as np

from dsl.findings import note
from dsl.layout import Layout, Places
from dsl.rules.audit import audit
from dsl.timeline import Timeline
from irs._solve.cases.allocation_steps import FirstAllocation, FurtherAllocation
from irs._solve.cases.annealing_step import TimelineSearch
from irs._solve.cases.bounding import bounding_steps
from irs._solve.cases.candidates import OpeningDraws
from irs._solve.cases.context import CasesContext, has_idle_cases
from irs._solve.cases.feasibility_step import FeasibilityTest, OrdinaryStart
from irs._solve.cases.model_step import JointModelSearch
from irs._solve.cases.single_cases import Prover, first_reason
from irs._solve.cases.today import todays_start
from irs._solve.irs_parameters import irs_parameters
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.scheduler import Scheduler, Step
from irs._solve.start_plan import StartPlan

_SPARE_ITERATIONS = 12  # the search may pass its limit by this many while it has no plan
_FINAL_EFFORT, _FINAL_WORK = 3, 10.0  # for the cases that do not count: of an allocation, or in SCIP's seconds


def search_cases(context: CasesContext, start: StartPlan | None, prover: Prover) -> None:
    """Search until the run stops, and leave all that was found in the context's run."""
    options, draws = context.options, OpeningDraws(context)
    parameters = None if options.method == "auto" else irs_parameters(context.instance, options.paper)
    with Scheduler(context.run, options.threads, options.has_no_limit) as scheduler:
        if options.gap == 1:
            context.run.prove(0.0, "the costs, which are not negative")
        annealing = TimelineSearch(context, draws, _offer_given_plans(context, start))
        _find_first_plan(context, annealing)
        steps: list[Step] = [feasibility := FeasibilityTest(context, annealing, prover)]
        _test_if_doubtful(context, feasibility, prover)
        if parameters is not None:
            from irs._solve.cases.paper_loop import IrsLoopOverCases

            scheduler.run_beside_loop(steps + (bounding_steps(context) if options.bound else []))
            IrsLoopOverCases(context, draws, parameters).search(scheduler)
            return
        if options.constraints is None:
            steps += [OrdinaryStart(context, prover), FirstAllocation(context), FurtherAllocation(context)]
        steps += [*bounding_steps(context), annealing, JointModelSearch(context, draws, annealing)]
        scheduler.run_without_loop(steps, context.has_stalled, _SPARE_ITERATIONS)


def _offer_given_plans(context: CasesContext, start: StartPlan | None) -> list[Timeline]:
    """Offer the start as it is, and its facilities and today's allocated afresh. Return the start's timeline."""
    instance, given = context.instance, []
    if start is not None:
        layout = start.layout
        given.append(Timeline.of(instance, layout) if layout.cases else Timeline.steady(instance, layout))
        if layout.cases:
            context.run.offer(_admitted(context, layout))
            if faults := start.mismatches + audit(instance, layout).violations:
                context.run.notes.append(note("start_breaks_rule", reason=faults[0]))
    today = todays_start(instance, *context.run.allowance(with_overtime=True))
    for timeline in filter(None, [*given, today]):
        if context.run.stop_reason in (None, "time_limit"):
            context.proposals.add(timeline, -math.inf)
            if context.proposals.waiting:  # the start may be today's network, which is proposed only once
                _allocate_next(context)
    return given


def _find_first_plan(context: CasesContext, annealing: TimelineSearch) -> None:
    """Descend to a first timeline, and allocate it. A small study gets overtime for that."""
    run = context.run
    stop, _ = run.allowance(with_overtime=context.is_small)
    if run.stop_reason not in (None, "time_limit"):
        return
    if not annealing.is_due():  # the only timeline has no facility
        context.proposals.add(_without_facilities(context), 0.0)
    while annealing.is_due() and not (stop[0] or annealing.finished_rounds or annealing.has_result):
        annealing.next_slice(stop)()()
    if context.proposals.waiting and context.proposals.waiting[0].estimate < context.worth_allocating:
        _allocate_next(context)
    if not annealing.is_due() and run.best is None and not run.stopped():
        run.rule_out("", "the lack of any place for a facility")


def _test_if_doubtful(context: CasesContext, feasibility: FeasibilityTest, prover: Prover) -> None:
    """Without a first plan, ask the quick tests about every case, and then whether there is room for the demand."""
    run, options = context.run, context.options
    if run.best is not None or (run.stopped() and not (context.is_small and run.stop_reason == "time_limit")):
        return
    if reason := first_reason(context.instance, prover, 0, run, every=True):
        run.rule_out(reason, "the quick tests")
    elif options.constraints is None and options.gap != 1:  # such solves often have no first plan, and no time
        feasibility.next_slice(ignores_deadline=context.is_small)()()


def _without_facilities(context: CasesContext) -> Timeline:
    instance, nobody = context.instance, np.zeros(0, np.intp)
    machines = np.zeros((len(context.horizon.periods), 0, instance.machines.rows if instance.machines else 0), np.int64)
    return Timeline(nobody, Places.given(instance, nobody), np.zeros(machines.shape[:2], bool), machines, ())


def _allocate_next(context: CasesContext) -> None:
    """Allocate the first waiting timeline. With constraints, it stays to lend its places to the models."""
    if context.options.constraints is None:
        FirstAllocation(context).next_slice(ignores_deadline=context.is_small)()()
        return
    proposal = context.proposals.waiting.pop(0)
    found = context.allocations.of_timeline(proposal.timeline)
    if found.plan is not None:
        proposal.cost = found.plan.cost
        context.proposals.keep_unsettled(proposal)
        context.run.offer(_admitted(context, found.plan.layout))


def _admitted(context: CasesContext, layout: Layout) -> CheckedPlan | None:
    """Return the layout as a plan if it keeps every rule. Import CVXPY only if there are constraints to test."""
    if context.options.constraints is None:
        return context.checked([layout])
    from irs._solve.cases.joint_model import admitted

    return admitted(context, layout, context.limits(math.inf, context.rng))


def with_idle_cases_cheapest(context: CasesContext) -> Layout | None:
    """Return the best plan with each case as cheap as time allows, if the objective ignores some cases."""
    run, instance = context.run, context.instance
    if run.best is None or not has_idle_cases(instance):
        return None
    run.stop_flag[0] = 0  # the deadline and Ctrl-C raise it again
    if run.stop_reason == "interrupted":
        return None
    layout: Layout | None
    if context.options.constraints is None:
        layout = context.allocations.with_cheapest_cases(run.best.layout, _FINAL_EFFORT if context.is_small else 0)
    else:
        from irs._solve.cases.joint_model import JointModel

        limits = Limits(run.deadline, -1, lambda: bool(run.stop_flag[0]), run.seed, Budget(_FINAL_WORK))
        model = JointModel.of_plan(context, run.best.layout)
        layout = model.start_with_cheapest_cases(run.best.cost, limits) if model else None
    return layout if context.checked([layout]) else None

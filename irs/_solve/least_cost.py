"""Solve once for the cheapest plan: test for infeasibility, run an engine, and check its plan."""

import math
from dataclasses import replace

from dsl.cases import cases_of
from dsl.findings import warning
from dsl.instance import Instance
from dsl.layout import Layout
from irs._solve.emission_cap import CapSearch
from irs._solve.engines import Engine, engine_for
from irs._solve.infeasibility.reasons import followed_by
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, Report, SolveOutcome, SolveSnapshot, cheapest_valid
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.supervisor import supervise
from irs._solve.start_plan import StartPlan

# A run without limits ends after this long at the latest. It gets longer only for very many customers.
_DEFAULT_SECONDS = 50.0
_DEFAULT_SECONDS_PER_CUSTOMER = 2e-4
_WRAP_UP_SECONDS_PER_CUSTOMER = 2e-6  # kept back from the search, to place, check and name the plan
_MOST_HISTORY = 200  # about this many improvements are reported, at most


def least_cost(
    instance: Instance,
    options: Options,
    report: Report,
    began: float,
    start: Layout | None = None,
    goal: float = -math.inf,
) -> SolveOutcome:
    """Solve, with the time limit counted from the moment `began`. A `start` replaces the one in the options.

    The search ends early once a plan costs no more than the `goal`.
    """
    engine = engine_for(instance, options, began, deadline_of(instance, options, began))
    run, given, hint = engine.run, start or options.start, ""
    run.target_gap, run.goal = max(options.gap or 0.0, OPTIMAL_GAP), goal

    def tell() -> object:
        return report and report(_snapshot(engine))

    first = StartPlan.of(instance, given) if given and run.infeasibility is None else None
    if run.infeasibility is None and CapSearch.suits(instance, options):
        hint = CapSearch(instance, options, run, least_cost, tell).search(first.layout if first else None)
        first = first or (StartPlan(run.best.layout) if run.best else None)
    if run.stop_reason is None:
        supervise(run, engine.prepare(first), tell, options.cancelled)
    try:
        outcome = _conclude(engine)
    except KeyboardInterrupt:  # it came just after the search, and must not cost the plan either
        run.interrupt()
        outcome = _conclude(engine)
    return replace(outcome, reason=followed_by(outcome.reason, hint)) if outcome.reason else outcome


def deadline_of(instance: Instance, options: Options, began: float) -> float:
    """Return the moment, on the monotonic clock, at which the search must end."""
    customers = instance.customers.rows
    if options.time_limit is not None:
        seconds = options.time_limit
    elif options.iterations is not None:
        seconds = math.inf
    else:
        seconds = max(_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_CUSTOMER * customers)
    wrap_up = _WRAP_UP_SECONDS_PER_CUSTOMER * customers * (1 + 2 * len(cases_of(instance)))
    return began + seconds - min(wrap_up, seconds / 4)


def _snapshot(engine: Engine) -> SolveSnapshot:
    run = engine.run
    plan, bound = run.incumbent, run.lower_bound
    return SolveSnapshot(
        seconds=run.elapsed,
        iterations=run.iterations,
        cost=None if plan is None else run.units.total(plan.cost),
        lower_bound=None if bound is None else run.units.total(bound),
        gap=None if plan is None or bound is None else run.gap_between(plan, bound),
        layout=lambda: None if plan is None else engine.layout_of(plan),
    )


def _conclude(engine: Engine) -> SolveOutcome:
    """Check the best plan in the user's terms, and keep only the claims that it does not refute."""
    run, plan = engine.run, _final_plan(engine)
    if plan is None:
        infeasible = run.infeasibility is not None
        proof_is_withdrawn = run.stop_reason in ("infeasible", "optimal", "gap") and not infeasible
        return SolveOutcome(
            infeasible=infeasible,
            reason=engine.why_no_plan(),
            stop_reason="solver_error" if proof_is_withdrawn else run.stop_reason,
            iterations=run.iterations,
            notes=_notes(engine),
        )
    run.review_bounds(plan.cost)
    bound = None if run.lower_bound is None else run.units.total(run.lower_bound)
    stride = max(math.ceil(len(run.history) / _MOST_HISTORY), 1)
    return SolveOutcome(
        plan=plan,
        lower_bound=bound,
        stop_reason=_stop_reason(engine, plan.cost, bound),
        iterations=run.iterations,
        history=(*run.history[::stride], (run.elapsed, plan.cost)),
        notes=_notes(engine),
    )


def _final_plan(engine: Engine) -> CheckedPlan | None:
    plan = cheapest_valid(engine.instance, engine.best_layouts())
    if plan is None or (settled := engine.with_ties_settled(plan.layout)) is plan.layout:
        return plan
    return cheapest_valid(engine.instance, [settled]) or plan


def _notes(engine: Engine) -> tuple[str, ...]:
    return (*(warning("step_failed", text=why) for why in engine.run.failures.values()), *engine.run.notes)


def _stop_reason(engine: Engine, cost: float, bound: float | None) -> str | None:
    """Return why the run stopped. Correct "optimal" or "gap" if the checked cost and bound no longer show it."""
    run = engine.run
    if run.stop_reason not in ("optimal", "gap"):
        return run.stop_reason
    if bound is None:
        return "solver_error"
    gap = (cost - bound) / cost if cost > 0 else 0.0
    if gap <= OPTIMAL_GAP:
        return run.stop_reason
    return "solver_error" if run.failures and gap > run.target_gap else "gap"

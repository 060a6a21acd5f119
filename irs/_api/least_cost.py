"""The search for the cheapest plan: it wires the parts together, and checks what comes out."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from dsl.instance import Instance, input_notes
from dsl.rules.catalogue import FLOW_RULES, rules_of
from irs._api.outcome import best_valid, run_record, with_bound
from irs._api.progress import OnProgress, Progress, with_plan
from irs._api.result import Result
from irs._io.plans.places import located
from irs._io.plans.plan import WARNING, warning_notes
from irs._solve.engines import ByModels, Natively
from irs._solve.infeasibility.quick_tests import plain_reason
from irs._solve.methods.options import Options
from irs._solve.runtime.run import OPTIMAL_GAP, BaseRun
from irs._solve.runtime.supervisor import supervise
from irs._solve.translation.translation import Translation

# A run without limits ends after this long at the latest: longer only for very many customers.
_DEFAULT_SECONDS = 50.0
_DEFAULT_SECONDS_PER_CUSTOMER = 2e-4
_WRAP_UP_SECONDS_PER_CUSTOMER = 2e-6  # kept back from the search, to place, check and name the plan
_MAX_HISTORY = 200


def least_cost(instance: Instance, options: Options, on_progress: OnProgress, began: float) -> Result:
    """Solve, with the time limit counted from the moment `began`."""
    stated = Translation.of(instance)
    reason, deadline = plain_reason(stated), deadline_of(instance, options, began)
    by_models = options.constraints is not None or bool(rules_of(instance) & FLOW_RULES)
    engine = (ByModels if by_models else Natively)(stated, options, began, deadline, reason is not None)
    engine.run.target_gap = max(options.gap or 0.0, OPTIMAL_GAP)
    if reason:
        engine.run.rule_out(reason, "the quick tests")
    else:
        supervise(engine.run, engine.prepared(), lambda: on_progress and on_progress(_now(engine)), options.cancelled)
    try:
        return _concluded(instance, engine, options, on_progress)
    except KeyboardInterrupt:  # it came just after the search, and must not cost the plan either
        engine.run.interrupt()
        return _concluded(instance, engine, options, None)


def _now(engine: Natively | ByModels) -> Progress:
    run = engine.run
    plan, bound = run.incumbent, run.lower_bound
    gap = None if plan is None or bound is None else run.gap_between(plan, bound)
    cost, bound = run.units.total(plan.cost) if plan else None, None if bound is None else run.units.total(bound)

    def result() -> Result | None:
        found = best_valid(engine.instance, [engine.layout_of(plan)] if plan else [])
        return found and located(with_bound(found, bound), engine.instance)

    return with_plan(Progress(run.elapsed, run.iterations, cost, bound, gap), result)


def _concluded(instance: Instance, engine: Natively | ByModels, options: Options, on_progress: OnProgress) -> Result:
    """The way back up: the best plan in the user's terms, checked, with the claims that still hold."""
    run, result = engine.run, best_valid(instance, engine.layouts(), engine.finished)
    if result is None:
        status = "unknown" if run.infeasibility is None else "infeasible"
        result = Result(status=status, reason=engine.why_no_plan(), instance=instance)
    elif result.cost is not None:
        step = -(-len(run.history) // _MAX_HISTORY) or 1
        result = replace(result, history=(*run.history[::step], (run.elapsed, result.cost.total)))
        result = _with_proof(result, run)
        if on_progress and result.cost and run.stop_reason != "interrupted":
            last = Progress(run.elapsed, run.iterations, result.cost.total, result.lower_bound, result.gap)
            with suppress(KeyboardInterrupt):  # there is nothing left to stop
                on_progress(with_plan(last, partial(located, result, instance)))
    record = run_record(options.method, options.seed, options.threads, run.elapsed, run.iterations)
    notes = (
        *warning_notes(instance),
        *input_notes(instance),
        *(WARNING + why for why in run.failures.values()),
        *run.notes,
    )
    return located(replace(result, stop_reason=_stop_reason(result, run), run=record, notes=notes), instance)


def _with_proof(result: Result, run: BaseRun[Any]) -> Result:
    assert result.cost is not None
    run.review_bounds(result.cost.total)
    bound = run.lower_bound
    return with_bound(result, None if bound is None else run.units.total(bound))


def _stop_reason(result: Result, run: BaseRun[Any]) -> str | None:
    """A stop for a proof stands only if the plan, as finally checked, still has that proof."""
    if run.stop_reason == "infeasible" and result.status == "unknown":
        return "solver_error"
    if run.stop_reason not in ("optimal", "gap") or result.status == "optimal":
        return run.stop_reason
    return "solver_error" if result.gap is None or (run.failures and result.gap > run.target_gap) else "gap"


def deadline_of(instance: Instance, options: Options, began: float) -> float:
    size, seconds = instance.customers.rows, options.time_limit
    if seconds is None:
        seconds = (
            max(_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_CUSTOMER * size) if options.iterations is None else math.inf
        )
    return began + seconds - min(_WRAP_UP_SECONDS_PER_CUSTOMER * size, seconds / 4)

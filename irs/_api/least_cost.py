"""The search for the cheapest plan: it wires the parts together, and checks what comes out."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from dsl.instance import Instance, input_notes
from dsl.rules.facilities import has_network_rules
from irs._api.outcome import best_valid, run_record, with_bound
from irs._api.result import Result
from irs._api.ties import with_ties_to_nearest
from irs._geo.places import located
from irs._infeasibility.near_miss import nearest_miss
from irs._infeasibility.quick_tests import plain_reason
from irs._methods.given_start import GivenStart
from irs._methods.launch import search
from irs._methods.options import Options
from irs._problem import costing
from irs._records.plan import WARNING, warning_notes
from irs._records.today import todays_layout
from irs._runtime.run import OPTIMAL_GAP, Run
from irs._runtime.supervisor import Progress, supervise
from irs._translation.translation import Translation

# A run without limits ends after this long at the latest: longer only for very many customers.
_DEFAULT_SECONDS = 50.0
_DEFAULT_SECONDS_PER_CUSTOMER = 2e-4
_WRAP_UP_SECONDS_PER_CUSTOMER = 2e-6  # kept back from the search, to place, check and name the plan
_MAX_HISTORY = 200


def least_cost(
    instance: Instance, options: Options, on_progress: Callable[[Progress], object] | None, began: float
) -> Result:
    """Solve, with the time limit counted from the moment `began`."""
    stated = Translation.of(instance)
    reason = plain_reason(stated)
    translation = stated.restated() if options.method == "auto" and not reason else stated
    deadline = deadline_of(instance, options, began)
    run = Run(translation.problem, translation.units, options.seed, began, deadline, options.iterations)
    run.target_gap = max(options.gap or 0.0, OPTIMAL_GAP)
    start = GivenStart(run, translation, stated, options.start) if options.start and not reason else None
    if reason:
        run.rule_out(reason, "the quick tests")
    else:
        supervise(run, lambda: search(run, translation, options, start), on_progress)
    try:
        return _concluded(run, translation, options, start, on_progress)
    except KeyboardInterrupt:  # it came just after the search, and must not cost the plan either
        run.interrupt()
        return _concluded(run, translation, options, start, None)


def _concluded(
    run: Run,
    translation: Translation,
    options: Options,
    start: GivenStart | None,
    on_progress: Callable[[Progress], object] | None,
) -> Result:
    """The way back up: the best plan in the user's terms, checked, with the claims that still hold."""
    instance, layouts = translation.stated, [start.layout] if start and not start.faults else []
    if (plan := run.incumbent) is not None:
        layouts += map(translation.stated_layout, (costing.placed(translation.problem, plan), plan))
    if instance.rates is not None:  # of equal plans, the first is taken
        layouts = [with_ties_to_nearest(instance, one) for one in layouts] + layouts
    if (today := todays_layout(instance)) is not None:  # if it keeps the rules, no plan may be dearer
        layouts.append(today)
    result = best_valid(instance, layouts)
    if result is None:
        reason = run.infeasibility or "no feasible plan was found within the limits, and none was ruled out."
        if run.best is not None and (not run.infeasibility or has_network_rules(instance)):
            reason += nearest_miss(translation, run.best)
        result = Result(status="infeasible" if run.infeasibility else "unknown", reason=reason, instance=instance)
    elif result.cost is not None:
        step = -(-len(run.history) // _MAX_HISTORY) or 1
        result = replace(result, history=(*run.history[::step], (run.elapsed, result.cost.total)))
        result = _with_proof(result, run)
        if on_progress and result.cost and run.stop_reason != "interrupted":
            with suppress(KeyboardInterrupt):  # there is nothing left to stop
                on_progress(Progress(run.elapsed, run.iterations, result.cost.total, result.lower_bound, result.gap))
    record = run_record(options.method, options.seed, options.threads, run.elapsed, run.iterations)
    notes = (
        *warning_notes(instance),
        *input_notes(instance),
        *(WARNING + why for why in run.failures.values()),
        *run.notes,
    )
    return located(replace(result, stop_reason=_stop_reason(result, run), run=record, notes=notes), instance)


def _with_proof(result: Result, run: Run) -> Result:
    assert result.cost is not None
    run.review_bounds(result.cost.total)
    bound = run.lower_bound
    return with_bound(result, None if bound is None else run.units.total(bound))


def _stop_reason(result: Result, run: Run) -> str | None:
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

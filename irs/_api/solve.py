"""`solve`: read the options, run the solver for the instance's objective, and build the `Result`."""

import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dsl.instance import Instance, input_notes
from irs._analysis.regret import RegretSolves
from irs._api.outcome import result_of, run_record, with_bound, with_objective_bound
from irs._api.progress import OnProgress, Progress, reporting_to, with_plan
from irs._api.result import Result
from irs._io.plans.places import located
from irs._io.plans.plan import warning_notes
from irs._solve.greatest_distance import least_greatest_distance, with_least_max_distance
from irs._solve.least_cost import least_cost
from irs._solve.options import Event, Options
from irs._solve.outcome import SolveOutcome

_REGRET_SHARE = 0.2  # this share of a time limit is kept back for the regret
_LEAST_REGRET_SECONDS = 10.0  # without limits, the regret takes at most so long, or as long as the search did


def solve(
    instance: Instance,
    *,
    method: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Result | str | os.PathLike[str] | None = None,
    bound: bool | None = None,
    gap: float | str | None = None,
    on_progress: OnProgress = None,
    executor: Any = None,
    strict: bool | None = None,
    constraints: Callable[[Any], Any] | None = None,
    cancel: Event | None = None,
    regret: bool | None = None,
    **paper: float | None,
) -> Result:
    """Find the cheapest plan that the limits allow. docs/reference/python.md describes each argument.

    An argument overrides the instance's `solver` block. `paper` takes the parameters of irs1 and
    irs2: cn, pn, sn, t1, t2, t3, eps1 and eps2. Infeasibility is a status, not an exception, and
    Ctrl-C, or setting the event `cancel`, returns the best plan so far with the stop reason "interrupted".
    """
    began = time.monotonic()
    limits = {"time_limit": time_limit, "iterations": iterations, "gap": gap}
    how = {"method": method, "seed": seed, "threads": threads, "start": start, "bound": bound, "executor": executor}
    options = Options.of(
        instance, strict=strict, constraints=constraints, cancel=cancel, regret=regret, **limits, **how, **paper
    )
    return solve_with(instance, options, on_progress, began)


def solve_with(instance: Instance, options: Options, on_progress: OnProgress, began: float) -> Result:
    """Solve, with the time limit counted from the moment `began`."""
    search = least_greatest_distance if instance.objective == "greatest_distance" else least_cost
    seconds = options.time_limit and options.time_limit * (1 - _REGRET_SHARE * options.regret)
    outcome = search(instance, replace(options, time_limit=seconds), reporting_to(on_progress, instance), began)
    if options.regret and outcome.plan and outcome.stop_reason != "interrupted":
        outcome = _with_regret(instance, outcome, options, began)
    if outcome.infeasible and instance.max_distance is not None:
        outcome = with_least_max_distance(outcome, instance, options, began)
    try:
        result = _result(instance, options, outcome, began)
    except KeyboardInterrupt:  # Ctrl-C just after the search must not lose the plan
        result = _result(instance, options, replace(outcome, stop_reason="interrupted"), began)
    if on_progress and result.cost and result.stop_reason != "interrupted":
        last = Progress(time.monotonic() - began, outcome.iterations, result.cost.total, result.lower_bound, result.gap)
        with suppress(KeyboardInterrupt):  # there is nothing left to stop
            on_progress(with_plan(last, lambda: result))
    return result


def _with_regret(instance: Instance, outcome: SolveOutcome, options: Options, began: float) -> SolveOutcome:
    """Spend the time that is left on the scenarios and their mean. Ctrl-C then loses only the regret."""
    assert outcome.plan is not None
    deadline = math.inf if options.time_limit is None else began + options.time_limit
    if options.iterations is None:
        deadline = min(deadline, (now := time.monotonic()) + max(_LEAST_REGRET_SECONDS, now - began))
    solves = RegretSolves(instance, outcome.plan, options, deadline)
    try:
        outcome = replace(outcome, regret=solves.record(), plan=solves.plan)
    except KeyboardInterrupt:
        solves.is_interrupted = True
    return replace(outcome, stop_reason="interrupted") if solves.is_interrupted else outcome


def _result(instance: Instance, options: Options, outcome: SolveOutcome, began: float) -> Result:
    """Put the outcome of a solve in the user's terms."""
    if outcome.plan is None:
        status = "infeasible" if outcome.infeasible else "unknown"
        result = Result(status=status, reason=outcome.reason, instance=instance)
    else:
        result = with_bound(result_of(instance, outcome.plan.layout, outcome.plan.cost_parts), outcome.lower_bound)
        if outcome.distance_bound is not None:
            result = with_objective_bound(result, outcome.distance_bound)
    record = run_record(options.method, options.seed, options.threads, time.monotonic() - began, outcome.iterations)
    notes = (*warning_notes(instance), *input_notes(instance), *outcome.notes)
    result = replace(
        result, history=outcome.history, stop_reason=outcome.stop_reason, run=record, notes=notes, regret=outcome.regret
    )
    return located(result, instance)

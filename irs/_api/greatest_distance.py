"""`objective = greatest_distance`, and the least `max_distance` that would work."""

import math
import time
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from dsl.errors import figure
from dsl.instance import Instance, limited
from dsl.rules.audit import audit
from irs._api.centre import CentreSearch
from irs._api.least_cost import deadline_of, least_cost
from irs._api.outcome import repriced, result_of, unproved, with_objective_bound
from irs._api.progress import OnProgress, converting
from irs._api.result import Result
from irs._io.plans.naming import numbered
from irs._solve.methods.options import Options
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.today import todays_layout

_RADIUS_SHARE = 0.9  # of the time; the cost gets whatever is left
_HINT_SECONDS, _HINT_ROUNDS = 3.0, 6  # for the least max_distance
_DIGITS = 6  # of it


def least_greatest_distance(instance: Instance, options: Options, on_progress: OnProgress, began: float) -> Result:
    """The longest link first; and then the cost, among the plans with none longer."""
    deadline, search = deadline_of(instance, options, began), CentreSearch(instance, options, _solve, began, True)
    for layout in (todays_layout(instance), options.start and numbered(instance, options.start)[0]):
        if layout:
            search.offer(layout)
    search.run(began + _RADIUS_SHARE * (deadline - began), on_progress)
    if search.layout is None:
        result = _without_plan(search, instance)
    else:
        cost = audit(instance, search.layout).cost
        assert cost is not None
        limits = {"iterations": 0} if search.stop_reason == "interrupted" else {}
        last = replace(options, start=result_of(instance, search.layout, cost), **limits)  # type: ignore[arg-type]
        told = converting(on_progress, lambda plan: unproved(repriced(instance, plan, "the plan")[0], True))
        result = least_cost(limited(instance, search.radius, every_link=True), last, told, began)
        result = with_objective_bound(replace(result, instance=instance), search.bound)
        if not search.closed and result.stop_reason != "interrupted":
            result = replace(result, stop_reason=search.stop_reason)
    run = {**result.run, "seconds": time.monotonic() - began}
    return replace(result, run=run, notes=(*result.notes, *search.notes))


def with_least_max_distance(result: Result, instance: Instance, options: Options, began: float) -> Result:
    """Add to the reason what a brief search without that limit finds. It says nothing if other rules are at fault."""
    rounds = None if options.iterations is None else min(options.iterations, _HINT_ROUNDS)
    brief, now = Options(options.threads, iterations=rounds, seed=options.seed, cancel=options.cancel), time.monotonic()
    deadline = min(deadline_of(instance, options, began), now + _HINT_SECONDS if rounds is None else math.inf)
    if deadline <= now:
        return result
    search = CentreSearch(limited(instance, math.inf, every_link=False), brief, _solve, now, every_link=False)
    search.run(deadline, None)
    if search.layout is None:
        return result
    works, fails = _rounded(search.radius, ROUND_CEILING), _rounded(search.bound, ROUND_FLOOR)
    hint = f"The least max_distance that works is {works}."
    if search.bound < search.radius * (1 - OPTIMAL_GAP):
        more = f", and none below {fails} can" * (search.bound > (instance.max_distance or 0))
        hint = f"A max_distance of {works} works{more}; objective = greatest_distance looks for the least."
    return replace(result, reason=f"{result.reason} {hint}", run={**result.run, "seconds": time.monotonic() - began})


def _solve(instance: Instance, options: Options) -> Result:
    return least_cost(instance, options, None, time.monotonic())


def _without_plan(search: CentreSearch, instance: Instance) -> Result:
    result = search.failed or Result(status="unknown", reason="the search was interrupted before any plan was found.")
    if result.status != "infeasible" and search.bound == math.inf:
        reason = "SCIP proved that the facilities are too few to reach every customer over the links that are allowed."
        result = replace(result, status="infeasible", reason=reason)
    return replace(
        result, stop_reason="infeasible" if search.bound == math.inf else search.stop_reason, instance=instance
    )


def _rounded(value: float, rounding: str) -> str:
    nearly = value * (1 - 1e-12 if rounding == ROUND_CEILING else 1 + 1e-12)
    return figure(float(Context(_DIGITS, rounding).create_decimal_from_float(nearly)))

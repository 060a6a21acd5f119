"""Solve for `objective = greatest_distance`, and find the least `max_distance` that would work."""

import math
import time
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

from dsl.instance import Instance, has_cases, limited
from irs._io.plans.naming import numbered
from irs._solve.infeasibility.reasons import followed_by, no_plan, rounded_limit
from irs._solve.least_cost import deadline_of, least_cost
from irs._solve.options import Options
from irs._solve.outcome import Report, SolveOutcome
from irs._solve.radius_search import RadiusSearch
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.today import todays_layout

_RADIUS_SHARE = 0.9  # this share of the time goes to the greatest distance, and the rest to the cost
_HINT_SECONDS, _HINT_ROUNDS = 3.0, 6  # these limit the search for the least max_distance


def least_greatest_distance(instance: Instance, options: Options, report: Report, began: float) -> SolveOutcome:
    """Shorten the longest link first, and then lower the cost among the plans that have no longer link."""
    search = RadiusSearch(instance, options, began, every_link=True)
    today = None if has_cases(instance) else todays_layout(instance)  # with cases, each solve tries it
    for layout in (today, numbered(instance, options.start)[0] if options.start else None):
        if layout:
            search.offer(layout)
    search.run(began + _RADIUS_SHARE * (deadline_of(instance, options, began) - began), report)
    if search.layout is None:
        outcome = _without_plan(search)
    else:
        if search.stop_reason == "interrupted":
            options = replace(options, iterations=0)
        outcome = least_cost(limited(instance, search.radius, every_link=True), options, report, began, search.layout)
        outcome = replace(outcome, distance_bound=search.bound)
        if not search.closed and outcome.stop_reason != "interrupted":
            outcome = replace(outcome, stop_reason=search.stop_reason)
    return replace(outcome, notes=(*outcome.notes, *search.notes))


def with_least_max_distance(outcome: SolveOutcome, instance: Instance, options: Options, began: float) -> SolveOutcome:
    """Add to the reason for no plan the `max_distance` that would work. Add nothing if other rules are at fault."""
    now, deadline = time.monotonic(), deadline_of(instance, options, began)
    if options.iterations is None:
        rounds, deadline = None, min(deadline, now + _HINT_SECONDS)
    else:
        rounds = min(options.iterations, _HINT_ROUNDS)
    if deadline <= now:
        return outcome
    brief = Options(options.threads, iterations=rounds, seed=options.seed, cancel=options.cancel)
    search = RadiusSearch(limited(instance, math.inf, every_link=False), brief, now, every_link=False)
    search.run(deadline, None)
    if search.layout is None:
        return outcome
    works, fails = rounded_limit(search.radius, ROUND_CEILING), rounded_limit(search.bound, ROUND_FLOOR)
    advice = "objective = greatest_distance looks for the least."
    if search.bound >= search.radius * (1 - OPTIMAL_GAP):
        hint = f"The least max_distance that works is {works}."
    elif search.bound > (instance.max_distance or 0):
        hint = f"A max_distance of {works} works, and none below {fails} can; {advice}"
    else:
        hint = f"A max_distance of {works} works; {advice}"
    return replace(outcome, reason=followed_by(outcome.reason or "", no_plan(hint, "max_distance")))


def _without_plan(search: RadiusSearch) -> SolveOutcome:
    outcome = search.failed or SolveOutcome(reason="the search was interrupted before any plan was found.")
    if search.bound < math.inf:
        return replace(outcome, stop_reason=search.stop_reason)
    if not outcome.infeasible:
        reason = "SCIP proved that the facilities are too few to reach every customer over the links that are allowed."
        outcome = replace(outcome, infeasible=True, reason=no_plan(reason, "count"))
    return replace(outcome, stop_reason="infeasible")

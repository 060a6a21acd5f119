"""`alternatives`: the best plan without each facility of a plan."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from dsl.errors import InputError, quote
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.schema.declarations import Number
from dsl.schema.values import number
from irs._analysis.alternatives import Barring, Replacement, all_facilities, barrings
from irs._analysis.places import facility_named
from irs._api.barred_solves import BarredSolves, Search
from irs._api.compare import Plan
from irs._api.outcome import result_of, run_record
from irs._api.progress import OnProgress, Progress
from irs._api.questions import as_list, base_plan
from irs._api.result import Alternatives, Result
from irs._io.plans.comparison import Alternative
from irs._io.plans.places import located
from irs._solve.options import Options
from irs._solve.runtime.remote import adopt
from irs._solve.runtime.run import OPTIMAL_GAP

_MOST_FACILITIES = 1000


def alternatives(
    instance: Instance,
    plan: Plan,
    *,
    radius: float | None = None,
    only: Iterable[Any] | None = None,
    on_result: Callable[[str, Result], object] | None = None,
    on_progress: OnProgress = None,
    **options: Any,
) -> Alternatives:
    """Find the best plan without each facility that may close or move, or without each of those that `only` names.

    A facility's site is barred, or else a circle of this `radius` around it, by default its mean delivery distance.
    The other `options` are those of `solve`. `time_limit` is for all the searches together, and `iterations` and `gap`
    are for each. As a search ends, `on_result` is called with the facility's id and its best alternative so far.
    After Ctrl-C or `cancel`, the answer holds what has been found.
    """
    began = time.monotonic()
    name, base, layout = base_plan(instance, plan)
    assert base.cost is not None
    chosen = _chosen(instance, layout, radius, only)
    solving = _options(instance, options)
    solves = BarredSolves(instance, layout, base.cost.total, chosen, solving, began)

    def answer(facility: str) -> Alternative[Result]:
        return _alternative(instance, layout, facility, solves.searches[chosen[facility]], solving)

    def tell(ended: Search | None) -> None:
        if ended and on_result:
            for facility in (one for one, barring in chosen.items() if barring == ended.barring):
                on_result(facility, answer(facility).plan)
        if on_progress:
            cheapest = min((one.best.cost for one in solves.searches.values() if one.best), default=None)
            iterations = sum(one.iterations for one in solves.searches.values())
            on_progress(Progress(time.monotonic() - began, iterations, cheapest, None, None))

    solves.run(tell)
    found = sorted(map(answer, chosen), key=lambda one: one.plan.cost.total if one.plan.cost else math.inf)
    planned = [one for one in found if one.plan.cost]
    names = (name, *(f"Without {one.facility}" for one in planned))
    results = (base, *(one.plan for one in planned))
    return Alternatives(names, results, tuple(found), solves.is_interrupted, tuple(dict.fromkeys(solves.notes)))


def _chosen(instance: Instance, plan: Layout, radius: float | None, only: Iterable[Any] | None) -> dict[str, Barring]:
    """Return the barring of each facility that is to have an alternative, under its id."""
    ordinary, every = all_facilities(instance, plan)
    if radius is not None:
        radius = number(Number(above_low=True))("radius", radius)
        if instance.sites is not None or is_existing(instance)[every.types].all():
            hint = "leave it out: a site is barred by itself, and an existing facility closes"
            raise InputError("radius is for facilities at free positions, and this plan has none", hint=hint)
    ids = facility_ids(instance, every)
    asked = ids if only is None else [ids[facility_named(ordinary, every, one)] for one in as_list("only", only)]
    if len(asked) > _MOST_FACILITIES:
        message = f"alternatives takes up to {_MOST_FACILITIES:,} facilities, not {len(asked):,}"
        raise InputError(message, hint="name some with --only ID, or in Python with only=")
    found = barrings(instance, plan, radius, asked)
    if only is not None and (fixed := [name for name in asked if name not in found]):
        raise InputError(f"{quote(fixed[0])} has no alternative, as it may not close or move, or not any sooner")
    return found


def _options(instance: Instance, given: dict[str, Any]) -> Options:
    """Return the options of all the searches together.

    Bounds tell which choices matter, so they are asked for, unless `iterations` would leave no limit on their time.
    """
    if given.get("start") is not None:
        raise InputError("the alternatives start from their plan, and take no start")
    options = Options.of(instance, **given | {"executor": None})
    if given.get("bound") is None and "bound" not in instance.solver and options.iterations is None:
        options = replace(options, bound=True)
    if given.get("executor") is not None:
        remote = adopt(given["executor"])  # the searches are the parallel part, so each gets one thread by default
        options = replace(options, executor=remote, threads=options.threads if given.get("threads") else 1)
    return replace(options, start=None)


def _alternative(
    instance: Instance, plan: Layout, facility: str, search: Search, options: Options
) -> Alternative[Result]:
    """Put what the searches have found for one facility in the user's terms."""
    run = run_record(options.method, options.seed, search.threads, search.seconds, search.iterations)
    radius = search.barring.closure.radius
    if search.best is None:
        status = "infeasible" if search.is_infeasible else "unknown"
        bound = None if search.is_infeasible else search.bound
        result = Result(status=status, reason=search.reason, stop_reason=search.stop_reason, run=run, instance=instance)
        return Alternative(facility, result, bound, radius)
    change = Replacement.of(instance, plan, facility, search.best.layout)
    result = result_of(instance, change.layout, search.best.cost_parts)
    value = result.objective["value"] if result.objective else search.best.cost
    holds = search.bound is not None and search.bound <= value * (1 + OPTIMAL_GAP)
    bound = min(search.bound or 0.0, value) if holds else None
    result = located(replace(result, stop_reason=search.stop_reason, run=run), instance)
    return Alternative(facility, result, bound, radius, change.opened, change.closed, change.distance)

"""`amend`, `outages` and `roadmap`: questions about a plan."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dsl.errors import ConflictError, InputError, quote
from dsl.findings import CHANGE_KINDS, OPENING_KINDS, note
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.lowering.links import has_reach
from dsl.rules.audit import Check, audit
from dsl.schema.values import SOLVER_OPTIONS, checked, choice
from irs._analysis.allocation import answered
from irs._analysis.amendment import Amended
from irs._analysis.attempts import nearest_attempt
from irs._analysis.given import Binding, Given
from irs._analysis.matching import counterparts, place_numbers
from irs._analysis.outages import after_loss, extra_cost, with_no_loss
from irs._analysis.rest import Held
from irs._analysis.roadmap import EXACT_CHANGES, Stages, best_order, change_costs
from irs._api.compare import Plan, means_today, priced
from irs._api.outcome import best_valid, rank, result_of, run_record, unproved
from irs._api.progress import converting
from irs._api.result import Amendment, Comparison, Outages, Result, Roadmap
from irs._api.solve import solve_with
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered, objective_of
from irs._io.plans.places import located
from irs._io.plans.plan import warning_notes
from irs._solve.options import Options
from irs._solve.problem.costing import Stop
from irs._solve.runtime.remote import available_cores
from irs._solve.today import TODAY

_ONLY_CAPACITIES = Binding(service=False, min_load=False, max_distance=False, plan_limits=False)
_MOST_TOLD = 5  # the most broken rules that a reason lists
_MOST_LOSSES, _MOST_CHANGES = 1000, 100


def amend(
    instance: Instance,
    plan: Plan,
    *,
    move: Mapping[Any, Any] | None = None,
    close: Iterable[Any] = (),
    add: Iterable[Any] = (),
    assign: Mapping[Any, Any] | None = None,
    rest: str = "fixed",
    keep_closed: Iterable[Mapping[str, Any]] = (),
    **options: Any,
) -> Amendment:
    """Change a plan's facilities, and allocate the customers afresh. docs/guides/questions.md describes each argument.

    With `rest="free"` the other facilities may change too, and `options` are those of `solve`. If the changes break a
    rule there is no plan: `reason` says which, and `comparison` what they would cost.
    """
    began = time.monotonic()
    name, base, layout = base_plan(instance, plan)
    given_options = [option for option, value in options.items() if value is not None]
    if choice(("fixed", "free"))("rest", rest) == "fixed" and given_options:
        hint = "add --rest free, or leave it out"
        raise InputError(f"{given_options[0]} is for the search of the other facilities", hint=hint)
    changes = _mapping("move", move), as_list("close", close), as_list("add", add), _mapping("assign", assign)
    amended = Amended.of(instance, layout, *changes, as_list("keep_closed", keep_closed))
    [(found, ruled_out)] = answered([partial(amended.best, instance)], 1)
    short, searched = "", None
    if not (allowed := found is not None):
        [(found, short)] = answered([partial(nearest_attempt, amended.given(instance))], 1)
    assert found is not None
    notes = [*warning_notes(instance), *amended.notes]
    if rest == "free":
        found, searched = _with_the_rest_free(instance, amended, found, options, began)
        notes += [one.as_note(instance) for one in amended.closures if one.radius is not None]
    check = audit(instance, found)
    attempt = _priced(instance, found, check, tuple(notes))
    run = run_record("amend", 0, 1, time.monotonic() - began, 1)
    attempt = replace(
        attempt, run=searched.run if searched else run, stop_reason=searched.stop_reason if searched else None
    )
    comparison = Comparison((name, "Amended"), (base, attempt))
    closed = tuple(one.to_dict(instance) for one in amended.closures)
    if check.ok:
        return Amendment(**vars(attempt), comparison=comparison, closed=closed)
    proved = allowed or ruled_out
    if searched:
        proved = searched.status == "infeasible" or searched.cost is not None
    reason, status = _why_not_amended(instance, found, short, proved), "infeasible" if proved else "unknown"
    own: dict[str, Any] = {"notes": attempt.notes, "run": attempt.run, "instance": instance}
    return Amendment(status=status, reason=reason, comparison=comparison, closed=closed, **own)


def outages(instance: Instance, plan: Plan, *, threads: int | None = None) -> Outages:
    """Remove each open facility in turn, and serve as much demand as the others can, with nothing moved or bought."""
    name, base, layout = base_plan(instance, plan)
    if not 0 < len(layout.types) <= _MOST_LOSSES:
        raise InputError(f"outages takes a plan with 1 to {_MOST_LOSSES:,} facilities, not {len(layout.types):,}")
    threads = available_cores() if threads is None else checked("threads", threads, SOLVER_OPTIONS, "option")
    jobs = [partial(after_loss, instance, layout, k) for k in range(len(layout.types))]
    intact, *losses = answered([partial(with_no_loss, instance, layout), *jobs], threads)
    order = sorted(range(len(losses)), key=lambda k: (-losses[k].unserved, -losses[k].cost.total))
    worst_first, lost = [losses[k] for k in order], tuple(base.facilities[k].id for k in order)
    results = [
        replace(_priced(instance, one.layout, _excusing(CHANGE_KINDS, instance, one.layout)), cost=one.cost)
        for one in worst_first
    ]
    notes = []
    if intact.layout is not layout:
        notes.append(note("baseline_reallocated", cost=round(intact.cost.total, 2)))
    called = facility_names(instance, layout)
    if failed := [one for one, loss in zip(called, losses, strict=True) if not loss.reallocated]:
        notes.append(note("loss_not_reallocated", facilities=failed))
    names = (name, *(f"Without {one}" for one in lost))
    extra_costs = tuple(extra_cost(instance, intact, one) for one in worst_first)
    return Outages(names, (base, *results), lost, extra_costs, tuple(notes))


def roadmap(instance: Instance, start: Plan, end: Plan, *, time_limit: float | None = None) -> Roadmap:
    """Order the openings and closings from one plan to another, one a step, so that the steps cost least in sum."""
    seconds = math.inf if time_limit is None else checked("time_limit", time_limit, SOLVER_OPTIONS, "option")
    deadline = time.monotonic() + seconds
    name, first, before = base_plan(instance, start)
    _, last, after = base_plan(instance, end)
    # Two facilities are the same if they have the same place and the same type.
    old, new = (
        one * instance.facilities.rows + layout.types
        for one, layout in zip(place_numbers(instance, before, after), (before, after), strict=True)
    )
    opened, size = np.flatnonzero(counterparts(old, new) < 0), len(old)
    changed = np.append(np.flatnonzero(counterparts(new, old) < 0), size + np.arange(len(opened)))
    if len(changed) > _MOST_CHANGES:
        raise InputError(f"a roadmap takes up to {_MOST_CHANGES} changes, and these plans differ by {len(changed):,}")
    final_ids = facility_ids(instance, after)
    ids = facility_ids(instance, before) + [final_ids[k] for k in opened]
    every, at_first = before.joined(after.only(opened)), np.arange(len(ids)) < size

    def search(stop: Stop) -> tuple[list[int] | None, bool, list[Layout], list[str]]:
        notes = list[str]()
        for binding in (Binding(), _ONLY_CAPACITIES):
            order, exact = best_order(stages := Stages(instance, every, at_first, changed, binding, stop, deadline))
            if order is not None:
                made = np.cumsum([1 << k for k in order[:-1]], dtype=object)
                return order, exact, [stages.layouts[stage] for stage in made], notes
            if not _may_be_relaxed(instance, before):
                break
            notes.append(note("steps_relaxed"))
        return None, exact, [], []

    [(order, exact, layouts, notes)] = answered([search], 1)
    if order is None:
        reason = note("no_order" if exact else "no_order_found")
        return Roadmap((name, "Plan"), (first, last), (), exact, reason)
    if not exact and len(order) > EXACT_CHANGES:
        notes.append(note("too_many_changes", limit=EXACT_CHANGES))
    elif not exact:
        notes.append(note("order_cut_short", ("time_limit",)))
    # The rules on what is to be open in the end do not bind a step.
    steps = [_priced(instance, one, _excusing(OPENING_KINDS, instance, one)) for one in layouts]
    if order:
        steps.append(last)
    changes = tuple(("close" if changed[k] < size else "open", ids[changed[k]]) for k in order)
    names = (name, *(f"Step {k}" for k in range(1, len(order) + 1)))
    one_off_costs = tuple(change_costs(instance, every, at_first)[changed[order]].tolist())
    return Roadmap(names, (first, *steps), changes, exact, None, tuple(notes), one_off_costs)


def base_plan(instance: Instance, plan: Plan) -> tuple[str, Result, Layout]:
    """Return a plan's name in a report, the plan as the instance prices it, and its layout with its ids."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance and then the plan, not {type(instance).__name__} first")
    result = priced(instance, plan, "the plan")
    layout = numbered(instance, result)[0]
    assert layout is not None
    return (
        TODAY if means_today(plan) else "Plan",
        result,
        replace(layout, ids=tuple(one.id for one in result.facilities)),
    )


def _priced(instance: Instance, layout: Layout, check: Check, notes: tuple[str, ...] = ()) -> Result:
    """Return a checked layout as a result that claims no bound."""
    assert check.cost is not None
    return located(unproved(replace(result_of(instance, layout, check.cost), notes=notes), check.ok), instance)


def _excusing(kinds: tuple[str, ...], instance: Instance, layout: Layout) -> Check:
    """Check a layout, and ignore these kinds of violation."""
    check = audit(instance, layout)
    return Check(check.cost, [finding for finding in check.findings if finding.kind not in kinds])


def _may_be_relaxed(instance: Instance, layout: Layout) -> bool:
    """Tell whether the steps of a roadmap have any rule to keep beyond the capacities."""
    has_limits = bool(Given(instance, layout).limits_left)
    return has_limits or instance.service is not None or "min_load" in instance.facilities or has_reach(instance)


def _why_not_amended(instance: Instance, attempt: Layout, shortage: str, proved: bool) -> str:
    """Return the reason why an amendment has no plan, from the rules that the nearest attempt breaks."""
    findings = audit(instance, attempt, facility_names(instance, attempt)).findings
    broken = [shortage] if shortage else []
    broken += map(str, findings)
    told = "; ".join(broken[:_MOST_TOLD])
    if len(broken) > _MOST_TOLD:
        told += f"; and {len(broken) - _MOST_TOLD:,} more"
    settings = tuple(dict.fromkeys(name for finding in findings for name in finding.settings))
    return note("amendment_breaks_rule" if proved else "no_amendment_found", settings, broken=told)


def _with_the_rest_free(
    instance: Instance, amended: Amended, fixed: Layout, options: dict[str, Any], began: float
) -> tuple[Layout, Result | None]:
    """Return the better of the `fixed` allocation and of what a search from it finds, and the search's own result.

    The fixed one can be better, as a facility that stood in a barred circle before may stay, and the search moves it.
    """
    if options.get("start") is not None:
        raise InputError("an amendment starts from its plan, and takes no start")
    spare = np.bincount(fixed.types[amended.placed], minlength=instance.facilities.rows) <= instance.facilities["count"]
    if not spare.all() or (is_existing(instance)[fixed.types] & (fixed.places.owners < 0)).any():
        return fixed, None
    try:
        held = Held.of(instance, amended)
    except ConflictError:  # the changes contradict a pin, or leave no place for a new facility
        return fixed, None
    on_progress = options.pop("on_progress", None)
    start = held.start(fixed)
    first = _priced(held.instance, start, audit(held.instance, start)) if len(start.served) else None

    def layout_of(plan: Result) -> Layout:
        layout = numbered(held.instance, plan)[0] if plan.cost else None
        if layout is None:
            return fixed
        return min(held.stated_layout(layout), fixed, key=partial(_standing, instance))

    def stated(plan: Result) -> Result | None:
        return (found := best_valid(instance, [layout_of(plan)])) and located(found, instance)

    chosen = replace(Options.of(held.instance, **options), start=first)
    result = solve_with(held.instance, chosen, converting(on_progress, stated), began)
    return layout_of(result), result


def _standing(instance: Instance, layout: Layout) -> tuple[int, tuple[float, float]]:
    """Return a key that puts the plans with fewer broken rules first, and then the better ones."""
    check = audit(instance, layout)
    assert check.cost is not None
    return len(check.findings), rank(objective_of(instance, layout), check.cost)


def as_list(name: str, given: Any) -> list[Any]:
    """Return an argument as a list. One word, or one pair of coordinates, is a list of one."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    listed = list(given)
    is_position = isinstance(given, tuple) and len(listed) > 0 and all(isinstance(one, Real) for one in listed)
    return [given] if name == "add" and is_position else listed


def _mapping(name: str, given: Any) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping | None):
        example = '{"new-1": "Kassel"}' if name == "move" else '{"Berlin": "new-1"}'
        raise InputError(f"{name} must be a mapping such as {example}, not {quote(given)}")
    return given or {}

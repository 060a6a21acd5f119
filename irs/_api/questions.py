"""`outages` and `roadmap`, and what all questions about a plan share."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.findings import CHANGE_KINDS, OPENING_KINDS, note
from dsl.instance import Instance
from dsl.layout import Layout, facility_ids
from dsl.lowering.links import has_reach
from dsl.rules.audit import Check, audit
from dsl.schema.values import SOLVER_OPTIONS, checked
from dsl.wording import case_in_words
from irs._analysis.allocation import answered
from irs._analysis.cases import case_named
from irs._analysis.given import Binding, Given
from irs._analysis.matching import counterparts, place_numbers
from irs._analysis.outages import after_loss, extra_cost, with_no_loss
from irs._analysis.roadmap import EXACT_CHANGES, Stages, best_order, change_costs
from irs._api.compare import Plan, means_today, priced
from irs._api.outcome import result_of, unproved
from irs._api.result import Outages, Result, Roadmap
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered
from irs._io.plans.places import located
from irs._solve.problem.costing import Stop
from irs._solve.runtime.remote import available_cores
from irs._solve.today import TODAY

_ONLY_CAPACITIES = Binding(service=False, min_load=False, max_distance=False, max_emissions=False, plan_limits=False)
_MOST_LOSSES, _MOST_CHANGES = 1000, 100


def outages(
    instance: Instance, plan: Plan, *, threads: int | None = None, period: Any = None, scenario: Any = None
) -> Outages:
    """Remove each open facility in turn, and serve as much demand as the others can, with nothing moved or bought.

    The losses are for one year of a `period` in a `scenario`: by default, the first period and the likeliest scenario.
    """
    instance, [(name, base, layout)], notes = _in_one_case(instance, [plan], period, scenario)
    if not 0 < len(layout.types) <= _MOST_LOSSES:
        raise InputError(f"outages takes a plan with 1 to {_MOST_LOSSES:,} facilities, not {len(layout.types):,}")
    threads = available_cores() if threads is None else checked("threads", threads, SOLVER_OPTIONS, "option")
    jobs = [partial(after_loss, instance, layout, k) for k in range(len(layout.types))]
    intact, *losses = answered([partial(with_no_loss, instance, layout), *jobs], threads)
    order = sorted(range(len(losses)), key=lambda k: (-losses[k].unserved, -losses[k].cost.total))
    worst_first, lost = [losses[k] for k in order], tuple(base.facilities[k].id for k in order)
    results = [
        replace(as_result(instance, one.layout, _excusing(CHANGE_KINDS, instance, one.layout)), cost=one.cost)
        for one in worst_first
    ]
    if intact.layout is not layout:
        notes.append(note("baseline_reallocated", cost=round(intact.cost.total, 2)))
    called = facility_names(instance, layout)
    if failed := [one for one, loss in zip(called, losses, strict=True) if not loss.reallocated]:
        notes.append(note("loss_not_reallocated", facilities=failed))
    names = (name, *(f"Without {one}" for one in lost))
    extra_costs = tuple(extra_cost(instance, intact, one) for one in worst_first)
    return Outages(names, (base, *results), lost, extra_costs, tuple(notes))


def roadmap(
    instance: Instance, start: Plan, end: Plan, *, time_limit: float | None = None, scenario: Any = None
) -> Roadmap:
    """Order the openings and closings from one plan to another, one a step, so that the steps cost least in sum.

    With scenarios, the steps are for one `scenario`, by default the likeliest.
    """
    if isinstance(instance, Instance) and instance.periods is not None:
        hint = "the plan's own report says what opens and closes in each period"
        raise InputError("a roadmap is for a study without periods", hint=hint)
    seconds = math.inf if time_limit is None else checked("time_limit", time_limit, SOLVER_OPTIONS, "option")
    deadline = time.monotonic() + seconds
    instance, [(name, first, before), (_, last, after)], about = _in_one_case(instance, [start, end], None, scenario)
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
        notes = list(about)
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
    steps = [as_result(instance, one, _excusing(OPENING_KINDS, instance, one)) for one in layouts]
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


def _in_one_case(
    instance: Instance, plans: list[Plan], period: Any, scenario: Any
) -> tuple[Instance, list[tuple[str, Result, Layout]], list[str]]:
    """Return the ordinary instance that a question is about, each plan's `base_plan` there, and a note on the case."""
    bases = [base_plan(instance, plan) for plan in plans]
    if (number := case_named(instance, period, scenario)) is None:
        return instance, bases, []
    case = cases_of(instance)[number]
    own = [(name, replace(one.cases[number], notes=one.notes), layout.cases[number]) for name, one, layout in bases]
    return case.instance, own, [note("one_case_shown", case=case_in_words(case.ids))]


def as_result(instance: Instance, layout: Layout, check: Check, notes: tuple[str, ...] = ()) -> Result:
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


def as_list(name: str, given: Any) -> list[Any]:
    """Return an argument as a list. One word, or one pair of coordinates, is a list of one."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    listed = list(given)
    is_position = isinstance(given, tuple) and len(listed) > 0 and all(isinstance(one, Real) for one in listed)
    return [given] if name == "add" and is_position else listed

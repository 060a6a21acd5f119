"""`amend`: the cost of a change to a plan."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.cases import cases_of
from dsl.errors import ConflictError, InputError, quote
from dsl.findings import OPENING_KINDS, TIMELINE_KINDS, note
from dsl.instance import Instance, has_cases, is_existing
from dsl.layout import Layout, facility_ids
from dsl.rules.audit import audit
from dsl.schema.values import choice
from dsl.wording import case_in_words
from irs._analysis.allocation import answered
from irs._analysis.alternatives import all_facilities
from irs._analysis.amendment import Amended, PlanEdits
from irs._analysis.attempts import Attempt, best_or_nearest
from irs._analysis.cases import attempts_by_case
from irs._analysis.equipping import equipments
from irs._analysis.given import Binding, Given
from irs._analysis.rescheduling import Rescheduled
from irs._analysis.rest import Held
from irs._api.compare import Plan
from irs._api.outcome import best_valid, rank, run_record
from irs._api.progress import converting
from irs._api.questions import as_list, as_result, base_plan
from irs._api.result import Amendment, Comparison, Result
from irs._api.solve import solve_with
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered, objective_of
from irs._io.plans.places import located
from irs._io.plans.plan import warning_notes
from irs._solve.options import Options

_MOST_TOLD = 5  # the most broken rules that a reason lists


def amend(
    instance: Instance,
    plan: Plan,
    *,
    move: Mapping[Any, Any] | None = None,
    close: Iterable[Any] = (),
    add: Iterable[Any] = (),
    assign: Mapping[Any, Any] | None = None,
    when: Mapping[Any, Any] | None = None,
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
    edits = PlanEdits(
        move=_mapping("move", move),
        close=as_list("close", close),
        add=as_list("add", add),
        assign=_mapping("assign", assign),
        keep_closed=as_list("keep_closed", keep_closed),
        when=_mapping("when", when),
    )
    opening_periods = None
    if has_cases(instance):
        schedule = Rescheduled.of(instance, layout, edits)
        opening_periods = schedule.opening_periods(instance) if rest == "free" else None
        amended, (found, proved, short) = schedule.amended, _in_each_case(instance, schedule)
    elif edits.when:
        raise InputError("when gives the period of an opening or a closing, and the study has no periods")
    else:
        amended = Amended.of(instance, layout, edits)
        given = Given(instance, amended.layout, Binding(), amended.assigned)
        [(found, proved, short)] = answered([partial(best_or_nearest, given)], 1)
    if not edits.assign:
        found = _with_flows_kept(instance, layout, found)
    notes, searched = [*warning_notes(instance), *amended.notes], None
    if rest == "free":
        found, searched = _with_the_rest_free(instance, amended, opening_periods, found, options, began, notes)
        notes += [one.as_note(instance) for one in amended.closures if one.radius is not None]
    check = audit(instance, found)
    attempt = as_result(instance, found, check, tuple(notes))
    run = run_record("amend", 0, 1, time.monotonic() - began, 1)
    attempt = replace(
        attempt, run=searched.run if searched else run, stop_reason=searched.stop_reason if searched else None
    )
    comparison = Comparison((name, "Amended"), (base, attempt))
    closed = tuple(one.to_dict(instance) for one in amended.closures)
    if check.ok:
        return Amendment(**vars(attempt), comparison=comparison, closed=closed)
    if searched:
        proved = searched.status == "infeasible" or searched.cost is not None
    reason, status = _why_not_amended(instance, found, short, proved), "infeasible" if proved else "unknown"
    own: dict[str, Any] = {"notes": attempt.notes, "run": attempt.run, "instance": instance}
    return Amendment(status=status, reason=reason, comparison=comparison, closed=closed, **own)


def _with_flows_kept(instance: Instance, plan: Layout, found: Layout) -> Layout:
    """Return the plan's own flows at the new positions, if facilities have only moved and those flows are better.

    A search has had longer to pack full facilities than an amendment has, so after a short move it often wins.
    """
    cases = []
    for old, new in zip(plan.cases or [plan], found.cases or [found], strict=True):
        if old.ids != new.ids or (old.types != new.types).any():
            return found
        cases.append(replace(old, places=new.places))
    kept = Layout.of_cases(cases) if plan.cases else cases[0]
    standing = _standing(instance, kept)
    return kept if standing[0] == 0 and standing < _standing(instance, found) else found


def _in_each_case(instance: Instance, schedule: Rescheduled) -> Attempt:
    """Buy the machines for an amended timeline, and allocate its cases."""
    tried = []
    for timeline in equipments(instance, schedule.timeline):
        attempts = attempts_by_case(instance, timeline, assigned=schedule.assigned())
        tried.append((Layout.of_cases(one.layout for one in attempts), attempts))
    layout, attempts = min(tried, key=lambda one: _standing(instance, one[0]))
    cases = zip(cases_of(instance), attempts, strict=True)
    shortage = next((f"in {case_in_words(case.ids)}, {one.shortage}" for case, one in cases if one.shortage), "")
    if instance.machines is None and all(one.is_conclusive for one in attempts):
        return Attempt(layout, True, shortage)
    # Other machines or another allocation might keep the rules, unless the openings themselves break one.
    kinds = {finding.kind for finding in audit(instance, layout).findings}
    return Attempt(layout, not kinds.isdisjoint((*OPENING_KINDS, *TIMELINE_KINDS)), shortage)


def _why_not_amended(instance: Instance, attempt: Layout, shortage: str, proved: bool) -> str:
    """Return the reason why an amendment has no plan, from the rules that the nearest attempt breaks."""
    every = all_facilities(instance, attempt)[1]
    names = dict(zip(facility_ids(instance, every), facility_names(instance, every), strict=True))
    findings = audit(instance, attempt).findings
    broken = [shortage] if shortage else []
    broken += [finding.sentence(names) for finding in findings]
    told = "; ".join(broken[:_MOST_TOLD])
    if len(broken) > _MOST_TOLD:
        told += f"; and {len(broken) - _MOST_TOLD:,} more"
    settings = tuple(dict.fromkeys(name for finding in findings for name in finding.settings))
    return note("amendment_breaks_rule" if proved else "no_amendment_found", settings, broken=told)


def _with_the_rest_free(
    instance: Instance,
    amended: Amended,
    opening_periods: Ints | None,
    fixed: Layout,
    options: dict[str, Any],
    began: float,
    notes: list[str],
) -> tuple[Layout, Result | None]:
    """Return the better of the `fixed` allocation and of what a search from it finds, and the search's own result.

    The fixed one can be better, as a facility that stood in a barred circle before may stay, and the search moves it.
    Any remark on the search is added to `notes`.
    """
    if options.get("start") is not None:
        raise InputError("an amendment starts from its plan, and takes no start")
    types, owners = amended.layout.types, amended.layout.places.owners
    spare = np.bincount(types[amended.placed], minlength=instance.facilities.rows) <= instance.facilities["count"]
    if not spare.all() or (is_existing(instance)[types] & (owners < 0)).any():
        return fixed, None
    try:
        held = Held.of(instance, amended, opening_periods)
    except ConflictError:  # the changes contradict a pin, or leave no place for a new facility
        return fixed, None
    on_progress = options.pop("on_progress", None)
    start = held.start(fixed)
    first = as_result(held.instance, start, audit(held.instance, start)) if len(start.served) else None

    def layout_of(plan: Result) -> Layout:
        layout = numbered(held.instance, plan)[0] if plan.cost else None
        if layout is None:
            return fixed
        return min(held.stated_layout(layout), fixed, key=partial(_standing, instance))

    def stated(plan: Result) -> Result | None:
        return (found := best_valid(instance, [layout_of(plan)])) and located(found, instance)

    chosen = replace(Options.of(held.instance, **options), start=first)
    result = solve_with(held.instance, chosen, converting(on_progress, stated), began)
    if narrowed := held.narrowed_limits:  # the copy lacks some plans, so it proves nothing
        notes.append(note("limits_narrowed", narrowed, limits=" and ".join(narrowed)))
        result = replace(result, status="unknown")
    return layout_of(result), result


def _standing(instance: Instance, layout: Layout) -> tuple[int, tuple[float, float]]:
    """Return a key that puts the plans with fewer broken rules first, and then the better ones."""
    check = audit(instance, layout)
    assert check.cost is not None
    return len(check.findings), rank(objective_of(instance, layout), check.cost)


def _mapping(name: str, given: Any) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping | None):
        example = {"move": '{"new-1": "Kassel"}', "assign": '{"Berlin": "new-1"}', "when": '{"new-1": 2029}'}[name]
        raise InputError(f"{name} must be a mapping such as {example}, not {quote(given)}")
    return given or {}

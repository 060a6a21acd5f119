"""Moving, closing, adding and pinning facilities by hand."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import irs
from irs._app import pins
from irs._app.drafts import with_row
from irs._app.problem import StudyProblem
from irs._app.snapshot import Closure
from irs._app.study import Body, Study


def attempt(plan: irs.Result, body: Body, closed: Iterable[Closure] = ()) -> irs.Amendment:
    """Make the changes to the plan. The result's `comparison` prices them, whatever rules they break."""
    assert plan.instance is not None
    changes = {key: body[key] for key in ("move", "close", "add") if key in body}
    return irs.amend(plan.instance, plan, keep_closed=pins.closures_for(plan.instance, closed), **changes)


def amend(study: Study, body: Body) -> str:
    """Change the plan, and pin what the user has placed. Return what that did to the plan and the study, in words."""
    before, state = study.plan(), study.state
    amendment = attempt(before, body, state.closed)
    after, told = amendment.comparison.results[1], amendment.comparison.describe()["lead"]
    told += [f"{finding}." for finding in after.findings if finding.kind in ("replaced", "place_taken_as")]
    problem, counted = _with_counts(study.problem, before, after)
    if counted:
        after = problem.priced(after, "")
    unmoved = pins.among(after.facilities, before.facilities)
    placed = [one for one in after.facilities if one not in unmoved]
    pinned = (*pins.among(unmoved, state.pinned), *placed)
    closed = pins.with_positions(amendment.closed, study.problem.draft.load())
    if "move" in body:
        label = "the move"
    elif "close" in body:
        label = "the closing"
    else:
        label = "the new facility"
    study.adopt(label, after, problem, pinned=pinned, closed=closed)
    return " ".join(told + counted)


def pin(study: Study, body: Body) -> None:
    """Pin a facility where it stands, or unpin it."""
    facilities = study.plan().facilities
    was = {one.id for one in pins.among(facilities, study.state.pinned)}
    ids = was | {body["id"]} if body["pinned"] else was - {body["id"]}
    study.change("the pin", pinned=tuple(one for one in facilities if one.id in ids))


def release(study: Study, _: Body) -> None:
    """Unpin all facilities, and let the closed ones reopen."""
    study.change("the release", pinned=(), closed=())


def with_the_rest_free(study: Study) -> tuple[dict[str, Any], list[irs.Facility]]:
    """Return the arguments with which `irs.amend` optimises the rest, and the pinned facilities where they will stand.

    `irs.amend` holds only what it is told to change, so each pinned facility is moved to where it is.
    """
    instance, movable = study.problem.draft.load(), study.problem.draft.review()["points"]["movable"]
    pinned = pins.on_sites(pins.among(study.plan().facilities, study.state.pinned), instance, movable)
    move: dict[str, object] = {}
    for one in pinned:
        if one.type in movable:
            move[one.id] = one.site or [getattr(one, axis) for axis in instance.axes]
        else:  # the place of an existing facility is named by its row's id
            move[one.id] = one.type
    return {"move": move, "keep_closed": pins.closures_for(instance, study.state.closed), "rest": "free"}, pinned


def _with_counts(problem: StudyProblem, before: irs.Result, after: irs.Result) -> tuple[StudyProblem, list[str]]:
    """Update the study's count of each type of new facility that the user has added or closed.

    Return the problem, and a sentence for each count that changed. A count that is read from a file stays a rule.
    """
    draft, table, told = problem.draft, problem.draft.load().facilities, []
    were, are = (Counter(one.type for one in plan.facilities) for plan in (before, after))
    for kind, count, opening in zip(table["id"], table["count"].tolist(), table["open"], strict=True):
        differs = are[kind] > count or (opening == "always" and were[kind] == count)
        is_movable = kind in problem.draft.review()["points"]["movable"]
        if is_movable and are[kind] != were[kind] and differs:
            changed = with_row(draft, "facilities", kind, {"count": are[kind]})
            if changed is not None:
                draft = changed
                told.append(f'The study now has {are[kind]:,} of the type "{kind}", and had {count:,}.')
    return StudyProblem(draft) if told else problem, told

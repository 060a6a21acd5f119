"""Moving, closing, adding and pinning facilities by hand."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import irs
from irs._app.drafts import with_row
from irs._app.problem import Problem
from irs._app.study import Study

Body = dict[str, Any]


def place_of(facility: irs.Facility) -> tuple[object, ...]:
    """A search numbers the facilities afresh, so only this tells that one is the same."""
    position = (facility.lat, facility.lon, facility.x, facility.y)
    return facility.type, facility.site, *(None if one is None else f"{one:.9g}" for one in position)


def among(facilities: Iterable[irs.Facility], others: Iterable[irs.Facility]) -> list[irs.Facility]:
    places = set(map(place_of, others))
    return [one for one in facilities if place_of(one) in places]


def attempt(plan: irs.Result, body: Body) -> irs.Comparison:
    """The plan, and beside it the same with the changes, whatever rules that breaks."""
    assert plan.instance is not None
    changes = {key: body[key] for key in ("move", "close", "add") if key in body}
    return irs.amend(plan.instance, plan, **changes).comparison


def amend(study: Study, body: Body) -> str:
    """What the user has placed is pinned. Returns what that did to the plan and to the study, in words."""
    before, state = study.plan(), study.state
    both = attempt(before, body)
    after, told = both.results[1], both.describe()["lead"]
    told += [f"{note.removeprefix('warning: ')}." for note in after.notes if " is taken as " in note or "stead" in note]
    problem, counted = _with_counts(study.problem, before, after)
    if counted:
        after = problem.priced(after, "")
    unmoved, ids = among(after.facilities, before.facilities), {one.id for one in after.facilities}
    placed = [one for one in after.facilities if one not in unmoved]
    closed = [*state.closed, *(one for one in before.facilities if one.id not in ids)]
    held = {
        "pinned": (*among(unmoved, state.pinned), *placed),
        "closed": tuple(one for one in closed if not among([one], after.facilities)),
    }
    label = "the move" if "move" in body else "the closing" if "close" in body else "the new facility"
    study.adopt(label, after, problem, **held)
    return " ".join(told + counted)


def pin(study: Study, body: Body) -> None:
    facilities = study.plan().facilities
    was = {one.id for one in among(facilities, study.state.pinned)}
    ids = was | {body["id"]} if body["pinned"] else was - {body["id"]}
    study.change("the pin", pinned=tuple(one for one in facilities if one.id in ids))


def release(study: Study, _: Body) -> None:
    study.change("the release", pinned=(), closed=())


def with_the_rest_free(study: Study) -> tuple[irs.Result, dict[str, Any]]:
    """The plan and the changes for `irs.amend`, which holds only what it is told to change: so each pinned facility
    is moved to where it is, and each closed one is put back to be closed."""
    plan, instance = study.plan(), study.problem.draft.load()
    movable, types = study.problem.draft.review()["points"]["movable"], instance.facilities["id"]
    sites = [None] if instance.sites is None else instance.sites["id"]
    known = (one for one in study.state.closed if one.type in types and (one.site in sites or one.type not in movable))
    closed = [
        replace(one, id=f"closed facility {k}", load=None, machines={}, supply=None) for k, one in enumerate(known)
    ]
    move = {
        one.id: one.type if one.type not in movable else one.site or [getattr(one, axis) for axis in instance.axes]
        for one in among(plan.facilities, study.state.pinned)
    }
    changes = {"move": move, "close": [one.id for one in closed], "rest": "free"}
    return replace(plan, facilities=[*plan.facilities, *closed]), changes


def _with_counts(problem: Problem, before: irs.Result, after: irs.Result) -> tuple[Problem, list[str]]:
    """Whoever adds or closes a new facility means the study to have that many. A count in a file stays a rule."""
    draft, table, told = problem.draft, problem.draft.load().facilities, []
    were, are = (Counter(one.type for one in plan.facilities) for plan in (before, after))
    for kind, count, opening in zip(table["id"], table["count"].tolist(), table["open"], strict=True):
        differs = are[kind] > count or (opening == "always" and were[kind] == count)
        is_movable = kind in problem.draft.review()["points"]["movable"]
        if is_movable and are[kind] != were[kind] and differs:
            changed = with_row(draft, "facilities", kind, {"count": are[kind]})
            draft = changed or draft
            told += [f'The study now has {are[kind]:,} of the type "{kind}", and had {count:,}.'] * bool(changed)
    return Problem(draft) if told else problem, told

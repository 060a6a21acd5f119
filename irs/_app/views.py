"""The JSON that describes a study to a browser tab. `Study` in static/types.d.ts gives its shape.

Each large part has a key, which is a hash of its content. A tab sends the keys that it has, and gets only other parts.
"""

import hashlib
import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import irs
from irs._app import answers, pins, scenarios
from irs._app.drafts import base_name, files_named
from irs._app.files import data_files, is_part
from irs._app.problem import StudyProblem
from irs._app.study import QuestionAnswer, Study


def study_json(study: Study, known: Collection[str]) -> str:
    """Return the study as JSON, without the large parts whose keys are `known` to the tab."""
    problem, job = study.problem, study.job
    kept = [(one, one.with_name(f"{one.name}.irs").stat().st_mtime_ns) for one in scenarios.stems(study).values()]
    current = {kind: one for kind, one in study.answers.items() if answers.is_current(study, one)}
    parts: dict[str, tuple[object, Callable[[], object]]] = {
        "draft": (problem, partial(_draft, problem)),
        "points": (problem, lambda: problem.draft.review()["points"]),
        "plan": (study.revision, partial(_plan, study)),
        "scenarios": ((problem, kept), partial(scenarios.listing, study)),
        "answers": (
            {kind: one.key for kind, one in current.items()},
            lambda: {kind: _answer(one) for kind, one in current.items()},
        ),
    }
    small = {
        "revision": study.revision,
        "name": problem.name,
        "folder": str(study.folder),
        "files": _files(study),
        "outdated": [kind for kind in study.answers if kind not in current],
        "undo": study.done[-1].label if study.done else None,
        "redo": study.undone[-1].label if study.undone else None,
        "notice": study.notice.text,
        "notice_settings": study.notice.settings,
        "job": job and {key: getattr(job, key) for key in ("kind", "seconds", "stopping", "progress", "cases")},
    }
    made = {name: _part(study, name, *how) for name, how in parts.items()}
    large = "".join(f',"{name}":{text}' for name, (key, text) in made.items() if key not in known)
    return json.dumps(small | {"keys": [key for key, _ in made.values()]})[:-1] + large + "}"


def preview(both: irs.Comparison) -> dict[str, Any]:
    """Describe a plan while a facility is being dragged. `both` compares the plan before the move with this one."""
    described = both.describe()
    return described | {"plans": described["plans"][1:], "zones": []}


def _part(study: Study, name: str, source: object, make: Callable[[], object]) -> tuple[str, str]:
    """Return the key and the JSON of a large part. Call `make` only if `source` has changed since the last time."""
    if name not in study.parts or study.parts[name][0] != source:
        text = json.dumps(make(), separators=(",", ":"))
        study.parts[name] = source, name + hashlib.sha256(text.encode()).hexdigest()[:16], text
    return study.parts[name][1:]


def _files(study: Study) -> list[dict[str, Any]]:
    """List the copies of the user's files. One is `superseded` if a namesake is in use, or else was brought later."""
    named, paths = files_named(study.problem.draft), [one for one in data_files(study.folder) if not is_part(one)]
    ranked = sorted(paths, key=lambda one: (one in named, (study.folder / one).stat().st_mtime_ns))
    foremost = {base_name(one).casefold(): one for one in ranked}
    return [{"path": one, "used": one in named, "superseded": one not in foremost.values()} for one in paths]


def _draft(problem: StudyProblem) -> dict[str, Any]:
    """Describe the study's text, how far it was read, and the main figures of today's network."""
    try:
        statements = problem.draft.statements
    except irs.InputError:
        statements = None
    review = {key: value for key, value in problem.draft.review().items() if key != "points"}
    today = problem.today and scenarios.figures_of(_as_today(problem.today)["plans"][0])
    is_asking = review["error"] in review["doubts"]
    return {"text": problem.draft.text, "statements": statements, "today": today, "is_asking": is_asking, **review}


def _as_today(plan: irs.Result) -> dict[str, Any]:
    """Describe a plan under the name Today. With cases, that has the totals of them all, and no saving on itself."""
    if plan.cases:
        own = scenarios.own_plan(described := plan.describe())
        kept = [k for k, kind in enumerate(own["card_kinds"]) if kind != "saving"]
        return described | {"plans": [own | {key: [own[key][k] for k in kept] for key in ("cards", "card_kinds")}]}
    return irs.Comparison(("Today", "Today"), (plan, plan)).describe()


def _plan(study: Study) -> dict[str, Any]:
    """Describe the plan that is shown, with its pins and closures."""
    (plan, misfit), state = study.shown, study.state
    if plan is None:
        return {"described": None, "misfit": misfit, "is_waiting": bool(state.plan) and study.problem.instance is None}
    is_today = plan is study.problem.today
    described = _as_today(plan) if is_today else plan.describe()
    own = described["plans"][0] if is_today else scenarios.own_plan(described)
    return {
        "described": described | {"plans": [own]},
        "figures": scenarios.figures_of(own),
        "misfit": misfit,
        "is_today": is_today,
        "repriced": not is_today and state.planned_for != study.problem.fingerprint,
        "pinned": [one.id for one in pins.among(plan.facilities, state.pinned)],
        "closed": len(state.closed),
    }


def _answer(answer: QuestionAnswer) -> dict[str, Any]:
    """Describe an answer, with only the name and cost of each plan. A tab fetches the rest when it shows that plan."""
    plans = [{"name": one["name"], "cost": one["cost"]} for one in answer.description["plans"]]
    return answer.description | {"plans": plans, "key": answer.key}

"""What a tab is sent of a study. static/types.d.ts has its shape.

Its large parts each have a key, and a tab gets only those whose key it lacks.
"""

import hashlib
import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import irs
from irs._app import amending, scenarios
from irs._app.drafts import files_named
from irs._app.files import data_files, is_part
from irs._app.problem import Problem
from irs._app.study import Answer, Study


def study_json(study: Study, known: Collection[str]) -> str:
    problem, job = study.problem, study.job
    kept = [(one, one.with_name(f"{one.name}.irs").stat().st_mtime_ns) for one in scenarios.stems(study).values()]
    parts: dict[str, tuple[object, Callable[[], object]]] = {
        "draft": (problem, partial(_draft, problem)),
        "points": (problem, lambda: problem.draft.review()["points"]),
        "plan": (study.revision, partial(_plan, study)),
        "scenarios": ((problem, kept), partial(scenarios.listing, study)),
        "answers": (
            (problem, [one.key for one in study.answers.values()]),
            lambda: {kind: _answer(one, problem) for kind, one in study.answers.items()},
        ),
    }
    named, files = files_named(problem.draft), [one for one in data_files(study.folder) if not is_part(one)]
    small = {
        "revision": study.revision,
        "name": problem.name,
        "folder": str(study.folder),
        "files": [{"path": one, "used": one in named} for one in files],
        "undo": study.done[-1].label if study.done else None,
        "redo": study.undone[-1].label if study.undone else None,
        "notice": study.notice,
        "job": job and {key: getattr(job, key) for key in ("kind", "seconds", "stopping", "progress", "cases")},
    }
    made = {name: _part(study, name, *how) for name, how in parts.items()}
    large = "".join(f',"{name}":{text}' for name, (key, text) in made.items() if key not in known)
    return json.dumps(small | {"keys": [key for key, _ in made.values()]})[:-1] + large + "}"


def preview(both: irs.Comparison) -> dict[str, Any]:
    described = both.describe()
    return described | {"plans": described["plans"][1:], "zones": []}


def _part(study: Study, name: str, source: object, make: Callable[[], object]) -> tuple[str, str]:
    """Its key and its JSON. It is made again only if its source is another."""
    if name not in study.parts or study.parts[name][0] != source:
        text = json.dumps(make(), separators=(",", ":"))
        study.parts[name] = source, name + hashlib.sha256(text.encode()).hexdigest()[:16], text
    return study.parts[name][1:]


def _draft(problem: Problem) -> dict[str, Any]:
    try:
        statements = problem.draft.statements
    except irs.InputError:
        statements = None
    review = {key: value for key, value in problem.draft.review().items() if key != "points"}
    today = problem.today and _as_today(problem.today)["plans"][0]["cards"]
    return {"text": problem.draft.text, "statements": statements, "today": today, **review}


def _as_today(plan: irs.Result) -> dict[str, Any]:
    return irs.Comparison(("Today", "Today"), (plan, plan)).describe()


def _plan(study: Study) -> dict[str, Any]:
    (plan, misfit), state = study.shown, study.state
    if plan is None:
        return {"described": None, "misfit": misfit}
    is_today = plan is study.problem.today
    described = _as_today(plan) if is_today else plan.describe()
    return {
        "described": described | {"plans": described["plans"][:1] if is_today else described["plans"][-1:]},
        "misfit": misfit,
        "is_today": is_today,
        "repriced": not is_today and state.planned_for != study.problem.fingerprint,
        "pinned": [one.id for one in amending.among(plan.facilities, state.pinned)],
        "closed": len(state.closed),
    }


def _answer(answer: Answer, problem: Problem) -> dict[str, Any]:
    """A tab asks for each of its plans when that is to be shown."""
    plans = [{"name": one["name"], "cost": one["cost"]} for one in answer.description["plans"]]
    return answer.description | {
        "plans": plans,
        "key": answer.key,
        "current": answer.fingerprint == problem.fingerprint,
    }

"""A study at one moment, and the files that hold it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import irs
from irs._app.files import write_text

ENDINGS = TEXT, PLAN, ATTEMPT, MARKS = ".irs", ".plan.json", ".attempt.json", ".app.json"


@dataclass(frozen=True)
class Snapshot:
    text: str
    plan: irs.Result | None = None  # without its instance
    planned_for: str = ""  # the fingerprint of the problem that the plan's cost and proof hold for
    pinned: tuple[irs.Facility, ...] = ()  # these stay, and these stay closed, when the rest is optimised
    closed: tuple[irs.Facility, ...] = ()
    summary: dict[str, Any] = field(default_factory=dict)  # for lists: its name, and a scenario's figures


def keeps_rules(plan: irs.Result) -> bool:
    return plan.status in ("feasible", "optimal")


def files_of(stem: Path) -> dict[str, Path]:
    return {ending: stem.with_name(stem.name + ending) for ending in ENDINGS}


def read(stem: Path) -> tuple[Snapshot, str]:
    """Also what could not be read, if anything."""
    files = files_of(stem)
    snapshot = Snapshot(irs.Draft.open(files[TEXT]).text, summary=summary_of(stem))
    with suppress(KeyError, TypeError):  # the marks are only a convenience
        marks = _marks(stem)
        held: dict[str, Any] = {key: tuple(irs.Facility(**one) for one in marks[key]) for key in ("pinned", "closed")}
        snapshot = replace(snapshot, planned_for=marks["planned_for"], **held)
    try:
        path = next((files[one] for one in (ATTEMPT, PLAN) if files[one].exists()), None)
        return replace(snapshot, plan=irs.load_result(path) if path else None), ""
    except irs.InputError as error:
        return snapshot, f"The saved plan cannot be read: {error}"


def summary_of(stem: Path) -> dict[str, Any]:
    return found if isinstance(found := _marks(stem).get("summary"), dict) else {}


def write(stem: Path, snapshot: Snapshot, was: Snapshot | None = None) -> None:
    """Only what differs from what the files hold. An amendment that breaks a rule is no plan, and has its own file."""
    files, plan = files_of(stem), snapshot.plan
    if was is None or was.text != snapshot.text:
        write_text(files[TEXT], snapshot.text)
    if was is None or was.plan is not plan:
        if plan:
            write_text(files[PLAN if keeps_rules(plan) else ATTEMPT], json.dumps(plan.to_dict()) + "\n")
        for ending in (PLAN, ATTEMPT) if plan is None else (ATTEMPT,) * keeps_rules(plan):
            files[ending].unlink(missing_ok=True)
    held = {key: list(map(asdict, getattr(snapshot, key))) for key in ("pinned", "closed")}
    write_text(files[MARKS], json.dumps({"summary": snapshot.summary, "planned_for": snapshot.planned_for, **held}))


def _marks(stem: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(files_of(stem)[MARKS].read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}

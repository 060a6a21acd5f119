"""A study at one moment, and the files that hold it."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import irs
from irs._app.files import write_texts

ENDINGS = TEXT, PLAN, ATTEMPT, MARKS = ".irs", ".plan.json", ".attempt.json", ".app.json"

Closure = dict[str, Any]  # an item of an amendment's `closed`


@dataclass(frozen=True)
class Snapshot:
    """The text, plan, pins and closures of a study or a scenario. Undo goes from one snapshot to another."""

    text: str
    plan: irs.Result | None = None  # without its instance
    planned_for: str = ""  # the fingerprint of the problem that the plan's cost and proof hold for
    pinned: tuple[irs.Facility, ...] = ()  # these stay where they are when the rest is optimised
    closed: tuple[Closure, ...] = ()  # these stay closed when the rest is optimised
    summary: dict[str, Any] = field(default_factory=dict)  # for lists: its name, and a scenario's figures


def keeps_rules(plan: irs.Result) -> bool:
    return plan.status in ("feasible", "optimal")


def files_of(stem: Path) -> dict[str, Path]:
    """Return the paths of a snapshot's files, by their endings. `stem` is their common path without an ending."""
    return {ending: stem.with_name(stem.name + ending) for ending in ENDINGS}


def read(stem: Path) -> tuple[Snapshot, str]:
    """Read a snapshot. Return it with a message if its plan cannot be read, and otherwise with an empty text."""
    files = files_of(stem)
    snapshot = Snapshot(irs.Draft.open(files[TEXT]).text, summary=summary_of(stem))
    with suppress(KeyError, TypeError):  # a study whose marks are damaged still opens, without its pins
        marks = _marks(stem)
        pinned = tuple(irs.Facility(**one) for one in marks["pinned"])
        closed = tuple({**one, "type": one["type"]} for one in marks["closed"])
        snapshot = replace(snapshot, planned_for=marks["planned_for"], pinned=pinned, closed=closed)
    try:
        path = next((files[one] for one in (ATTEMPT, PLAN) if files[one].exists()), None)
        return replace(snapshot, plan=irs.load_result(path) if path else None), ""
    except irs.InputError as error:
        return snapshot, f"The saved plan cannot be read: {error}"


def summary_of(stem: Path) -> dict[str, Any]:
    """Return the name and figures that lists show, without reading the snapshot's text or plan."""
    summary = _marks(stem).get("summary")
    return summary if isinstance(summary, dict) else {}


def write(stem: Path, snapshot: Snapshot, was: Snapshot | None = None) -> None:
    """Save what differs from the snapshot that the files hold: all of it, or on a full disk none of it.

    An amendment that breaks a rule is no plan, and has its own file. The text comes last, as a study or a scenario
    exists once its text does.
    """
    files, plan = files_of(stem), snapshot.plan
    held = {"pinned": list(map(asdict, snapshot.pinned)), "closed": snapshot.closed}
    texts = {files[MARKS]: json.dumps({"summary": snapshot.summary, "planned_for": snapshot.planned_for, **held})}
    outdated = []
    if was is None or was.plan is not plan:
        if plan is None:
            outdated = [PLAN, ATTEMPT]
        elif keeps_rules(plan):
            texts[files[PLAN]] = json.dumps(plan.to_dict()) + "\n"
            outdated = [ATTEMPT]
        else:
            texts[files[ATTEMPT]] = json.dumps(plan.to_dict()) + "\n"
    if was is None or was.text != snapshot.text:
        texts[files[TEXT]] = snapshot.text
    write_texts(texts)
    for ending in outdated:
        files[ending].unlink(missing_ok=True)


def stamps(paths: Iterable[Path]) -> list[object]:
    """Return a value that differs once any of these files is written, made or removed."""
    return [(path, (found := path.stat()).st_mtime_ns, found.st_size) for path in paths if path.exists()]


def _marks(stem: Path) -> dict[str, Any]:
    """Return what the app saves beside the text and the plan, or nothing if that file cannot be read."""
    try:
        return dict(json.loads(files_of(stem)[MARKS].read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}

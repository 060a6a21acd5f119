"""Scenarios: named copies of a study's text and plan, which are saved in the study's folder."""

from dataclasses import replace
from difflib import unified_diff
from pathlib import Path

import irs
from irs._app import snapshot
from irs._app.files import safe_name, unused_name
from irs._app.study import Body, Study

_PREFIX = "scenario "
# The keys under which a scenario's file holds its figures, by the kind of their card. They are never shown.
_SAVED_AS = {"cost": "Total cost", "facilities": "Facilities", "mean_distance": "Mean distance"}
_MOST_LETTERS, _MOST_NAME_BYTES, _MOST_DIFFERENCES = 80, 60, 12


def stems(study: Study) -> dict[str, Path]:
    """Return the path that each scenario's files share before their endings, by its name and the oldest first."""
    texts = sorted(study.folder.glob(f"{_PREFIX}*{snapshot.TEXT}"), key=lambda one: one.stat().st_mtime_ns)
    found = (one.with_suffix("") for one in texts)
    return {str(snapshot.summary_of(one).get("name", one.name.removeprefix(_PREFIX))): one for one in found}


def listing(study: Study) -> list[Body]:
    """List the scenarios, each with its saved figures and the lines in which its text differs from the study's."""
    listed, lines = [], study.state.text.splitlines()
    for name, stem in stems(study).items():
        own = snapshot.files_of(stem)[snapshot.TEXT].read_text(encoding="utf-8", errors="replace").splitlines()
        differing = [line for line in list(unified_diff(lines, own, n=0))[2:] if line[0] in "+-" and line[1:].strip()]
        summary = snapshot.summary_of(stem)
        saved = {card[0]: card[1] for card in summary.get("cards", ())}
        listed.append(
            {
                "name": name,
                "figures": {kind: saved[key] for kind, key in _SAVED_AS.items() if key in saved},
                "violations": summary.get("violations", 0),
                "differences": differing[:_MOST_DIFFERENCES],
            }
        )
    return listed


def figures_of(described_plan: Body) -> dict[str, str]:
    """Return the figures that the list of scenarios shows for a plan, by the kind of their card."""
    cards = zip(described_plan["card_kinds"], described_plan["cards"], strict=True)
    return {kind: value for kind, (_, value, _) in cards if kind in _SAVED_AS}


def own_plan(described: Body) -> Body:
    """Return the described plan itself, and not today's network beside it.

    With periods or scenarios, that is one case of the last period, under the figures and broken rules of the whole.
    """
    if (whole := described["timeline"]) is None:
        return dict(described["plans"][-1])
    scenario = whole["cases"][described["first"]].get("scenario")
    case = max(k for k, one in enumerate(whole["cases"]) if one.get("scenario") == scenario)
    own: Body = described["plans"][case]
    card = ("On the map", own["name"], "and in the table of facilities; the report has every case")
    figures = {key: whole[key] for key in ("cost", "violations", "findings", "broken_settings")}
    return own | figures | {"cards": [*whole["cards"], card], "card_kinds": [*whole["card_kinds"], "case"]}


def keep(study: Study, body: Body) -> None:
    """Save the study's present text and plan as a new scenario."""
    name = " ".join(str(body["name"]).split())
    if not 0 < len(name) <= _MOST_LETTERS:
        raise irs.InputError(f"give the scenario a name of 1 to {_MOST_LETTERS} letters")
    if name in stems(study):
        raise irs.InputError(f'there is already a scenario "{name}"', hint="choose another name, or remove that one")
    plan = study.plan()
    described = own_plan(plan.describe())
    cards = [(_SAVED_AS[kind], value) for kind, value in figures_of(described).items()]
    summary = {"name": name, "cards": cards, "violations": len(described["violations"])}
    stem = study.folder / unused_name(study.folder, _PREFIX + safe_name(name, _MOST_NAME_BYTES), snapshot.TEXT)
    snapshot.write(stem, replace(study.state, plan=plan, planned_for=study.problem.fingerprint, summary=summary))


def read(study: Study, name: str) -> snapshot.Snapshot:
    """Read a scenario from its files, and refuse one that has no readable plan."""
    state, fault = snapshot.read(_stem(study, name))
    if fault or state.plan is None:
        raise irs.InputError(fault or f'the scenario "{name}" has lost the file of its plan')
    return state


def restore(study: Study, body: Body) -> None:
    """Make a scenario's text and plan the study's present ones."""
    state = read(study, body["name"])
    problem = study.problem if state.text == study.state.text else study.problem_of(state.text)
    kept = {key: getattr(state, key) for key in ("plan", "planned_for", "pinned", "closed")}
    study.change("the opening of the scenario", problem, **kept)


def remove(study: Study, body: Body) -> str:
    """Move a scenario's files into the subfolder `removed`, and return a sentence that says so."""
    stem, aside = _stem(study, body["name"]), study.folder / "removed"
    aside.mkdir(exist_ok=True)
    targets = snapshot.files_of(aside / unused_name(aside, stem.name, snapshot.TEXT))
    for ending, path in snapshot.files_of(stem).items():
        if path.exists():
            path.replace(targets[ending])
    return f"Its files are now in {aside}."


def _stem(study: Study, name: str) -> Path:
    if name not in (found := stems(study)):
        raise irs.InputError(f'there is no scenario "{name}"')
    return found[name]

"""The actions that a browser tab can take on a study, listed by name."""

from collections.abc import Callable
from pathlib import Path

import irs
from irs._app import amending, scenarios, solving
from irs._app.files import copy_data, is_part
from irs._app.library import with_uploads
from irs._app.problem import StudyProblem
from irs._app.study import Body, Study, StudyNotice


class StaleError(irs.InputError):
    """The tab has not seen the study's last change."""


def act(study: Study, name: str, body: Body) -> Body:
    """Run an action. Refuse it while a job runs, or if the tab has not seen the study's last change."""
    if name not in _ACTIONS:
        raise irs.InputError(f"there is no action {name}")
    if name != "stop":
        if study.job:
            raise irs.InputError("the solver is at work on this study", hint="stop it first, or wait")
        if body["revision"] != study.revision:
            raise StaleError(
                "the study was changed elsewhere meanwhile, so this was not done", hint="check the study, and try again"
            )
    return {"said": _ACTIONS[name](study, body), "revision": study.revision}


def _write(study: Study, body: Body) -> None:
    """Replace the study's text. Typing that continues the tab's last change is undone together with that change."""
    if not isinstance(body["text"], str):
        raise TypeError("text")
    study.change(None if body.get("goes_on") else "the typing", study.problem_of(body["text"]))


def _edit(study: Study, body: Body) -> None:
    """Replace, remove or add statements in the study's text."""
    replaced = {int(index): one for index, one in body.get("replaced", {}).items()}
    draft = study.problem.draft.changed(replaced, body.get("added", ()))
    if draft.text != study.state.text:
        study.change("the change to the study", StudyProblem(draft))


def _add_files(study: Study, body: Body) -> list[str]:
    """Copy the uploads into the study, where each replaces a file of its name. Return their paths in the study."""
    uploads: list[Path] = body["uploads"]
    if any(one.suffix.lower() == ".irs" for one in uploads):
        raise irs.InputError("an .irs file is a study of its own", hint="open it from the list of studies")
    copies = copy_data(uploads, study.folder)
    for copy in (study.folder / one for one in copies.values() if is_part(one)):
        if not any(copy.with_suffix(ending).exists() for ending in (".shp", ".SHP")):
            hint = "bring the .shp and all its other files together"
            raise irs.InputError(f"{copy.name} is only a part of a shapefile, so it is not used", hint=hint)
    draft = with_uploads(study.problem.draft, study.folder, copies)
    if draft.text != study.state.text:
        study.change("the new files", StudyProblem(draft))
    return list(copies.values())


_ACTIONS: dict[str, Callable[[Study, Body], object]] = {
    "write": _write,
    "edit": _edit,
    "add_files": _add_files,
    "undo": lambda study, _: study.step(back=True),
    "redo": lambda study, _: study.step(back=False),
    "dismiss": lambda study, _: setattr(study, "notice", StudyNotice()),
    "amend": amending.amend,
    "pin": amending.pin,
    "release": amending.release,
    "solve": solving.solve,
    "optimise_rest": solving.optimise_rest,
    "stop": solving.stop,
    "sweep": solving.sweep,
    "take_case": solving.take_case,
    "outages": solving.outages,
    "roadmap": solving.roadmap,
    "compare": solving.compare,
    "keep_scenario": scenarios.keep,
    "open_scenario": scenarios.restore,
    "remove_scenario": scenarios.remove,
}

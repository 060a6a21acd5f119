"""The files that the user can download: reports, workbooks, and an archive of the study for the command line."""

import io
import json
import tempfile
import threading
import warnings
import zipfile
from pathlib import Path
from typing import Any

import irs
from irs._app import answers
from irs._app.drafts import files_named
from irs._app.files import safe_name, with_parts
from irs._app.snapshot import keeps_rules
from irs._app.study import Study

_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings, and the filters of warnings, are shared by all threads


def download(study: Study, what: str, extension: str, tiles: dict[str, str] | None) -> tuple[str, bytes]:
    """Return a file's name and its content. `what` is the study, its plan, or the kind of a question."""
    with study.lock:
        study.refresh()
        title = safe_name(study.problem.name, 100)
        name = f"{title}.{extension}" if what in ("study", "plan") else f"{title} - {what}.{extension}"
        if (what, extension) == ("study", "zip"):
            return name, _archive(study)
        subject = study.plan() if what == "plan" else answers.current(study, what).outcome
    if isinstance(subject, irs.Result) and not keeps_rules(subject) and extension not in ("html", "pdf", "xlsx"):
        raise irs.InputError("this plan breaks a rule, so it can be downloaded only as a report or a workbook")
    map_options: dict[str, Any] = {}
    if tiles and extension == "html" and study.problem.draft.review()["points"].get("axes") == ("lat", "lon"):
        map_options = {"tiles": tiles["url"], "attribution": tiles["attribution"]}
    with tempfile.TemporaryDirectory() as folder, _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("always")
        path = Path(folder, safe_name(f"report.{extension}"))
        subject.save(path, **map_options)
        return name, path.read_bytes()


def _archive(study: Study) -> bytes:
    """Return a zip file of the study's text, its data, and its plan if that keeps the rules."""
    study.problem.draft.load()  # this refuses a study that names a file outside its folder
    named = (study.folder / name for name in files_named(study.problem.draft))
    parts = [part for one in named if one.is_file() for part in with_parts(one)]
    content, plan = io.BytesIO(), study.shown.plan
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("study.irs", study.state.text.encode(errors="replace"))
        for path in dict.fromkeys([*study.problem.files, *parts]):
            archive.write(path, path.relative_to(study.folder))
        if plan and keeps_rules(plan) and "plan.json" not in archive.namelist():
            archive.writestr("plan.json", json.dumps(plan.to_dict()))
    return content.getvalue()

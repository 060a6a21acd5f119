"""Reports, workbooks, and the study as one archive for the command line."""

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
        thing = study.plan() if what == "plan" else answers.current(study, what).thing
    if isinstance(thing, irs.Result) and not keeps_rules(thing) and extension not in ("html", "pdf", "xlsx"):
        raise irs.InputError("this plan breaks a rule, so it has only reports, which say so")
    is_tiled = tiles and extension == "html" and study.problem.draft.review()["points"].get("axes") == ("lat", "lon")
    beneath: dict[str, Any] = {"tiles": tiles["url"], "attribution": tiles["attribution"]} if tiles and is_tiled else {}
    with tempfile.TemporaryDirectory() as folder, _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("always")
        thing.save(path := Path(folder, safe_name(f"report.{extension}")), **beneath)
        return name, path.read_bytes()


def _archive(study: Study) -> bytes:
    study.problem.draft.load()  # which proves that its files are in the folder
    named = (study.folder / name for name in files_named(study.problem.draft))
    content, plan = io.BytesIO(), study.shown[0]
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("study.irs", study.state.text.encode(errors="replace"))
        for path in dict.fromkeys(
            [*study.problem.files, *(part for one in named if one.is_file() for part in with_parts(one))]
        ):
            archive.write(path, path.relative_to(study.folder))
        if plan and keeps_rules(plan) and "plan.json" not in archive.namelist():
            archive.writestr("plan.json", json.dumps(plan.to_dict()))
    return content.getvalue()

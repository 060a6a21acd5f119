"""The folder that holds all studies, each in a subfolder, and the making of a new study from the user's files."""

import hashlib
import shutil
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

import irs
from irs._app import drafts, snapshot
from irs._app.files import copy_data, data_files, is_part, safe_name, unused_name, with_parts, write_texts
from irs._app.snapshot import Snapshot
from irs._app.study import STEM, Study

EXAMPLE = Path(__file__).with_name("example") / "france.irs"
_NEW_FACILITIES = {"name": "facilities", "columns": ["id", "count"], "rows": [["new", 3]]}
_ORIGIN, _REMOVED, _LOCK = ".origin", ".removed", ".lock"
_MOST_NAME_BYTES = 60  # of a folder, as Windows limits a whole path


class Library:
    """The folder of studies, and the studies in it that this app has opened."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._open, self._lock = folder.absolute(), dict[str, Study](), threading.Lock()
        self._claims: dict[str, BaseFileLock] = {}  # these locks keep other apps out of the open studies
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            hint = "choose another with --folder"
            raise irs.InputError(f"cannot save studies in {folder}: {error.strerror}", hint=hint) from None

    @property
    def open_studies(self) -> list[Study]:
        return list(self._open.values())

    def listing(self) -> list[dict[str, Any]]:
        """Return the id, name and time of last change of each study, the most recently changed first."""
        found = [
            {
                "id": folder.name,
                "name": str(snapshot.summary_of(folder / STEM).get("name", folder.name)),
                "changed": max(one.stat().st_mtime for one in folder.glob("[!.]*") if one.exists()),
            }
            for folder in self._folders()
        ]
        return sorted(found, key=lambda one: one["changed"], reverse=True)

    def study(self, name: str) -> Study:
        """Return the study in the subfolder of this name, and open it if it is not yet open."""
        with self._lock:
            if name not in (one.name for one in self._folders()):
                raise irs.InputError(f"there is no such study in {self.folder}", hint="choose one from the list")
            if name not in self._open:
                self._claim(name)
                self._open[name] = Study(self.folder / name)
            return self._open[name]

    def remove(self, name: str) -> Path:
        """Move a study into the folder of removed studies, and return its new path. Nothing is deleted."""
        with (study := self.study(name)).lock:
            if study.job:
                raise irs.InputError("the study is being solved", hint="stop that first")
            (aside := self.folder / _REMOVED).mkdir(exist_ok=True)
            self._open.pop(name)
            self._claims.pop(name).release()  # Windows cannot move a folder that has an open file
            return study.folder.rename(aside / unused_name(aside, name))

    def from_uploads(self, files: list[Path]) -> str:
        """Create a study from uploaded files, and return its id.

        An `.irs` file finds its data only among the other uploads. Without an `.irs` file, the largest table that has
        places is taken for the customers.
        """
        texts = [one for one in files if one.suffix.lower() == ".irs"]
        tables = sorted((one for one in files if one not in texts and not is_part(one.name)), key=_size, reverse=True)
        if len(texts) > 1 or not (texts or tables):
            raise irs.InputError(
                "choose at most one .irs file, and the files of its tables; for a shapefile, the .shp too"
            )
        draft = irs.Draft.open(texts[0]) if texts else None
        plans = {one: plan for one in tables if draft and (plan := _plan_in(one))}
        first = texts[0] if texts else _likely_customers(tables)
        with self._new_folder(first.stem, draft) as folder:
            copies = copy_data([one for one in files if one not in texts], folder)
            if draft is None:
                return _begin(folder, _of_customers(copies[first]), first.stem)
            return _begin(folder, with_uploads(draft, folder, copies), first.stem, next(iter(plans.values()), None))

    def from_disk(self, path: Path, reuse: bool = True) -> str:
        """Create a study from a file on this machine and copies of the data that it names, and return its id.

        With `reuse`, return the id of an earlier study instead if that was made from the same, unchanged files.
        """
        if not path.is_file():
            raise irs.InputError(f"no such file: {path}")
        if own := [one for one in self._folders() if path.samefile(one / f"{STEM}.irs")]:
            return own[0].name
        draft = irs.Draft.open(path) if _is_text(path) else None
        named = {name: path.parent / name for name in drafts.files_named(draft)} if draft else {path.name: path}
        named = {name: one for name, one in named.items() if one.is_file()}
        origin = _digest([path, *(part for one in named.values() for part in with_parts(one))])
        for folder in self._folders() if reuse else ():
            if (folder / _ORIGIN).exists() and (folder / _ORIGIN).read_bytes() == origin.encode():
                return folder.name
        by_parent, copies = defaultdict[Path, list[Path]](list), dict[Path, str]()
        for one in named.values():
            by_parent[one.parent] += with_parts(one)
        with self._new_folder(path.stem, draft) as folder:
            for together in by_parent.values():
                copies |= copy_data(together, folder)
            write_texts({folder / _ORIGIN: origin})
            moved = {name: copies[one] for name, one in named.items()}
            draft = drafts.with_files(draft, moved.get) if draft else _of_customers(copies[path])
            return _begin(folder, draft, path.stem)

    def _claim(self, name: str) -> None:
        """Keep other apps out of a study until this one ends, however it ends."""
        if name not in self._claims:
            claim = FileLock(self.folder / name / _LOCK, timeout=0, thread_local=False)
            try:
                claim.acquire()
            except Timeout:
                hint = "work on it there, or end that app with Ctrl-C"
                raise irs.InputError("this study is open in another irs app", hint=hint) from None
            self._claims[name] = claim

    def _folders(self) -> list[Path]:
        return [one for one in self.folder.iterdir() if (one / f"{STEM}.irs").is_file()]

    @contextmanager
    def _new_folder(self, stem: str, draft: irs.Draft | None) -> Iterator[Path]:
        """Make the folder of a new study, and take it away again if the study cannot be written."""
        name = safe_name(str((draft and drafts.setting_of(draft, "name")) or stem), _MOST_NAME_BYTES)
        with self._lock:
            (folder := self.folder / unused_name(self.folder, name)).mkdir()
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise


def with_uploads(draft: irs.Draft, folder: Path, copies: dict[Path, str]) -> irs.Draft:
    """Make the text read each upload in the place of the file of that name.

    Where it reads two different copies of one name, only the user knows which is meant, so both stay.
    """

    def name_of(path: str) -> str:
        return safe_name(drafts.base_name(path)).casefold()

    uploads = {name_of(copy): copy for copy in copies.values()}
    in_use = set(drafts.files_named(draft)) & set(data_files(folder))
    namesakes = Counter(map(name_of, in_use))

    def moved(path: str) -> str | None:
        if path in in_use and namesakes[name_of(path)] > 1:
            return None
        return uploads.get(name_of(path))

    return drafts.with_files(draft, moved)


def _of_customers(file: str) -> irs.Draft:
    """Return the text of a new study that reads its customers from this file."""
    return irs.Draft("", STEM).changed(added=[{"name": "customers", "file": file}, _NEW_FACILITIES])


def _begin(folder: Path, draft: irs.Draft, stem: str, plan: irs.Result | None = None) -> str:
    """Save a new study in its folder, and return its id. A study that has no name is called `stem`."""
    name = drafts.setting_of(draft, "name")
    text = draft.text
    if not name and drafts.statements_of(draft):  # with bad syntax, the lines keep their numbers
        text = irs.Draft("", STEM).changed(added=[{"name": "name", "value": stem}]).text + "\n" + text
    snapshot.write(folder / STEM, Snapshot(text, plan, summary={"name": name or stem}))
    return folder.name


def _is_text(path: Path) -> bool:
    """Say whether the file is written in the `.irs` language, as opposed to holding a table."""
    if path.suffix.lower() == ".irs":
        return True
    with suppress(irs.InputError):
        return path.suffix.lower() not in (".csv", ".txt", ".json") and bool(irs.Draft.open(path).statements)
    return False


def _likely_customers(tables: list[Path]) -> Path:
    """Return the first of the tables that has places, or the very first if none has."""
    if len(tables) == 1:  # there is no choice, so the file need not be read
        return tables[0]
    return next(filter(_has_places, tables), tables[0])


def _has_places(path: Path) -> bool:
    """Say whether the table has columns of coordinates, postcodes or towns."""
    error = irs.Draft(_of_customers(path.name).text, path.with_name(STEM)).review()["error"]
    return not error or error["kind"] != "no_coordinates"


def _plan_in(path: Path) -> irs.Result | None:
    """Return the plan that the file holds, or None if it is no saved plan."""
    with suppress(irs.InputError):
        return irs.load_result(path) if path.suffix.lower() == ".json" else None
    return None


def _size(path: Path) -> int:
    return path.stat().st_size


def _digest(paths: list[Path]) -> str:
    """Return a hash of the first file's path and of the contents of all the files."""
    digest = hashlib.sha256(bytes(paths[0].resolve()))
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()

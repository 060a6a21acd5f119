"""Measuring roads in an OpenStreetMap extract, with OSRM's own library and its profile for cars."""

import ctypes
import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np

from dsl.arrays import Floats
from dsl.errors import InputError, Place, printable
from irs._geo.roads.pieces import Piece, cache_folder

_FORMATS = (".osm.pbf", ".pbf", ".osm", ".osm.bz2")
_NETWORK = "network.osrm"


class Extract:
    def __init__(self, path: Path, annotations: Sequence[str], on_note: Callable[[str], object]) -> None:
        if not path.name.endswith(_FORMATS):
            raise InputError("this is not an OpenStreetMap extract: .osm.pbf, .osm or .osm.bz2", Place(str(path)))
        folder = _folder_for(path)
        if folder.is_dir():
            on_note(f"Using the network prepared in {folder}")
        else:
            _prepare(path, folder, on_note)
        import osrm

        try:
            self._engine = osrm.OSRM(storage_config=str(folder / _NETWORK), algorithm="CH", use_shared_memory=False)
        except RuntimeError as error:
            raise InputError(f"the prepared network is damaged: {error}", hint=f"delete {folder}") from None
        self._path, self._annotations = path, annotations

    def __call__(self, origins: Floats, customers: Floats) -> Piece:
        import osrm

        points = [(lon, lat) for lat, lon in np.vstack([origins, customers]).tolist()]
        request = osrm.TableParameters(
            coordinates=points,
            sources=list(range(len(origins))),
            destinations=list(range(len(origins), len(points))),
            annotations=list(self._annotations),
        )
        try:
            return Piece.of(self._engine.Table(request), self._annotations)
        except RuntimeError as error:
            raise InputError(f"OSRM gave no table: {error}", Place(str(self._path))) from None


def _folder_for(path: Path) -> Path:
    """Return the cache folder of an extract, which is named after its contents and the version of OSRM."""
    try:
        library = version("osrm-bindings")
    except PackageNotFoundError:
        if sys.version_info < (3, 12):
            message = "reading an extract needs osrm-bindings, which needs Python 3.12 or later"
            raise InputError(message, hint="use a later Python, or your own OSRM server (--osrm)") from None
        hint = 'install it with: pip install "irs-weber[roads]"'
        raise InputError("reading an extract needs osrm-bindings, in the roads extra", hint=hint) from None
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return _in_ascii(cache_folder("networks")) / f"{digest}-{library}"


def _prepare(path: Path, folder: Path, on_note: Callable[[str], object]) -> None:
    """Run OSRM's programs on an extract. The `folder` appears only once the network in it is complete."""
    import osrm

    scratch = Path(tempfile.mkdtemp(dir=folder.parent, prefix="unfinished-"))
    profile = (Path(osrm.__file__).parent / "share" / "profiles" / "car.lua").as_posix()
    extract = "roads" + next(filter(path.name.endswith, _FORMATS))
    steps = {
        "reading the roads": ["extract", "-p", f'"{profile}"' if " " in profile else profile, "-o", _NETWORK, extract],
        "preparing the routes": ["contract", _NETWORK],
    }
    try:
        try:
            (scratch / extract).hardlink_to(path.resolve())
        except OSError:  # it is on another disk
            shutil.copyfile(path, scratch / extract)
        for number, (what, words) in enumerate(steps.items(), 1):
            on_note(f"{path}: {what} (step {number} of {len(steps)}, done once for each extract)")
            command = [sys.executable, "-m", "osrm", *words]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd=scratch, check=False)
            if done.returncode:
                said = (done.stderr.strip() or "it was stopped, perhaps for lack of memory").splitlines()[-1].strip()
                said = printable(re.sub(r"^(\[.*?\] ?)*", "", said))  # without the time and the level
                raise InputError(f"OSRM failed in {what}: {said[-300:]}", Place(str(path)))
        with suppress(OSError):  # Windows keeps one that is read-only
            (scratch / extract).unlink()
        if not folder.is_dir():  # another run may have been quicker
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _in_ascii(cache: Path) -> Path:
    """Return the folder's short name on Windows if its path is not ASCII, since OSRM cannot open it otherwise."""
    if sys.platform == "win32" and not str(cache).isascii():
        short = ctypes.create_unicode_buffer(2**15)
        if not (ctypes.windll.kernel32.GetShortPathNameW(str(cache), short, len(short)) and short.value.isascii()):
            message = f"OSRM for Windows cannot open {cache}, as its path has letters beyond ASCII"
            raise InputError(message, hint="set IRS_CACHE to another folder")
        cache = Path(short.value)
    return cache

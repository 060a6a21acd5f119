"""The files in a study's folder: safe names, atomic writes, and copies of the user's data."""

import filecmp
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

import irs

_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]|^[. ]|[. ]$')  # on any of Windows, macOS and Linux
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_MOST_BYTES = 200  # of a name
_TRIES, _PAUSE_SECONDS = 20, 0.05


def safe_name(wanted: str, most_bytes: int = _MOST_BYTES) -> str:
    """The nearest that can name a file on every system."""
    name = _UNSAFE.sub("_", _UNSAFE.sub("_", wanted).encode()[:most_bytes].decode(errors="ignore"))
    return f"_{name}" if _DEVICE.match(name) or not name else name


def unused_name(folder: Path, wanted: str, ending: str = "") -> str:
    taken = {one.name.casefold() for one in folder.iterdir()}
    names = (wanted + f" {k}" * (k > 1) for k in count(1))
    return next(name for name in names if (name + ending).casefold() not in taken)


def write_text(path: Path, text: str) -> None:
    """Whole or not at all, also if the power fails."""
    scratch = path.with_name(f".irs-{uuid.uuid4().hex[:12]}")
    try:
        with scratch.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        _replace(scratch, path)
    except OSError as error:
        raise irs.InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def _replace(scratch: Path, path: Path) -> None:
    """Windows refuses for as long as another tab, or a virus scanner, is reading either file."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(_PAUSE_SECONDS)
    scratch.replace(path)


def with_parts(path: Path) -> list[Path]:
    """A shapefile is several files."""
    endings = (*_SHAPEFILE_PARTS, *map(str.upper, _SHAPEFILE_PARTS)) if path.suffix.lower() == ".shp" else ()
    return [path, *(one for one in path.parent.iterdir() if one.stem == path.stem and one.suffix in endings)]


def is_part(name: str) -> bool:
    return name.lower().endswith(_SHAPEFILE_PARTS)


def copy_data(sources: Iterable[Path], study: Path) -> dict[Path, str]:
    """Copy files side by side, and return each one's path from the study.

    A copy is never replaced, as scenarios and undo may still need it: a newer namesake goes to another subfolder.
    """
    names = {one: safe_name(one.name) for one in sources}

    def has_room(folder: Path) -> bool:
        return all(
            not (folder / name).exists() or filecmp.cmp(one, folder / name, False) for one, name in names.items()
        )

    folder = next(one for k in count(1) if has_room(one := study / f"data{f'-{k}' * (k > 1)}"))
    for source, name in names.items():
        folder.mkdir(exist_ok=True)
        if not (folder / name).exists():
            Path(shutil.copyfile(source, folder / f".{uuid.uuid4().hex[:12]}")).replace(folder / name)
    return {source: f"{folder.name}/{name}" for source, name in names.items()}


def data_files(study: Path) -> list[str]:
    """Each copy's path from the study."""
    found = (one for one in sorted(study.glob("data*/*")) if one.is_file() and not one.name.startswith("."))
    return [one.relative_to(study).as_posix() for one in found]

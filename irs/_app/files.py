"""The files in a study's folder: safe names, texts, and copies of the user's data."""

import filecmp
import re
import shutil
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import count
from pathlib import Path

from irs._io.atomic import write_together

_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]|^[. ]|[. ]$')  # on any of Windows, macOS and Linux
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_MOST_BYTES = 200  # in a file's name


def safe_name(wanted: str, most_bytes: int = _MOST_BYTES) -> str:
    """Return the name, changed as little as is needed to make it a valid file name on every system."""
    name = _UNSAFE.sub("_", _UNSAFE.sub("_", wanted).encode()[:most_bytes].decode(errors="ignore"))
    return f"_{name}" if _DEVICE.match(name) or not name else name


def unused_name(folder: Path, wanted: str, ending: str = "") -> str:
    """Return the wanted name, with a number added if the folder already has a file of that name and ending."""
    taken = {one.name.casefold() for one in folder.iterdir()}
    names = (wanted if k == 1 else f"{wanted} {k}" for k in count(1))
    return next(name for name in names if (name + ending).casefold() not in taken)


def write_texts(texts: Mapping[Path, str]) -> None:
    """Write all of these files or none of them, and put them in place in this order."""

    def write(text: str, path: Path) -> None:
        path.write_text(text, encoding="utf-8", errors="replace", newline="\n")

    write_together({path: partial(write, text) for path, text in texts.items()})


def with_parts(path: Path) -> list[Path]:
    """Return the file, and for a shapefile also the files beside it that belong to it."""
    endings = (*_SHAPEFILE_PARTS, *map(str.upper, _SHAPEFILE_PARTS)) if path.suffix.lower() == ".shp" else ()
    return [path, *(one for one in path.parent.iterdir() if one.stem == path.stem and one.suffix in endings)]


def is_part(name: str) -> bool:
    """Say whether this is the name of one of the files that accompany a shapefile's .shp."""
    return name.lower().endswith(_SHAPEFILE_PARTS)


def copy_data(sources: Iterable[Path], study: Path) -> dict[Path, str]:
    """Copy files into one data folder of the study, and return each copy's path relative to the study.

    A copy is never replaced, as scenarios and undo may still need it: a newer file of that name goes to `data-2`.
    """
    names = {one: safe_name(one.name) for one in sources}

    def has_room(folder: Path) -> bool:
        """Say whether the folder can take the files without overwriting a different one."""
        return all(
            not (folder / name).exists() or filecmp.cmp(one, folder / name, False) for one, name in names.items()
        )

    folder = next(filter(has_room, (study / ("data" if k == 1 else f"data-{k}") for k in count(1))))
    if lacking := {folder / name: source for source, name in names.items() if not (folder / name).exists()}:
        folder.mkdir(exist_ok=True)
        write_together({copy: partial(shutil.copyfile, source) for copy, source in lacking.items()})
    return {source: f"{folder.name}/{name}" for source, name in names.items()}


def data_files(study: Path) -> list[str]:
    """Return the path of each copy of the user's data, relative to the study."""
    found = (one for one in sorted(study.glob("data*/*")) if one.is_file() and not one.name.startswith("."))
    return [one.relative_to(study).as_posix() for one in found]

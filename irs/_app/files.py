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
_MOST_BYTES = 200  # of a name


def safe_name(wanted: str, most_bytes: int = _MOST_BYTES) -> str:
    """The nearest that can name a file on every system."""
    name = _UNSAFE.sub("_", _UNSAFE.sub("_", wanted).encode()[:most_bytes].decode(errors="ignore"))
    return f"_{name}" if _DEVICE.match(name) or not name else name


def unused_name(folder: Path, wanted: str, ending: str = "") -> str:
    taken = {one.name.casefold() for one in folder.iterdir()}
    names = (wanted if k == 1 else f"{wanted} {k}" for k in count(1))
    return next(name for name in names if (name + ending).casefold() not in taken)


def write_texts(texts: Mapping[Path, str]) -> None:
    """Write all of these files or none of them, and put them in place in this order."""

    def write(text: str, path: Path) -> None:
        path.write_text(text, encoding="utf-8", errors="replace", newline="\n")

    write_together({path: partial(write, text) for path, text in texts.items()})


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

    folder = next(filter(has_room, (study / ("data" if k == 1 else f"data-{k}") for k in count(1))))
    if lacking := {folder / name: source for source, name in names.items() if not (folder / name).exists()}:
        folder.mkdir(exist_ok=True)
        write_together({copy: partial(shutil.copyfile, source) for copy, source in lacking.items()})
    return {source: f"{folder.name}/{name}" for source, name in names.items()}


def data_files(study: Path) -> list[str]:
    """Each copy's path from the study."""
    found = (one for one in sorted(study.glob("data*/*")) if one.is_file() and not one.name.startswith("."))
    return [one.relative_to(study).as_posix() for one in found]

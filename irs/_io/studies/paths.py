"""Find the files that a study names, even if it was written on another operating system."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from dsl.language.syntax import Word

_UNC = re.compile(r'"\\\\[^\\"]+\\[^\\"]')  # as Explorer writes it, with no backslash doubled


def data_path(folder: Path, written: Word) -> Path:
    """Return the path of a file that the text names.

    If no file has exactly that name, it is read as on Windows: a backslash separates folders, and case is ignored.
    """
    is_unc = _UNC.match(written.place.text, written.place.column - 1)
    with_slashes = written.text.replace("\\", "/")
    path = folder / (f"/{with_slashes}" if is_unc else with_slashes)
    with suppress(OSError, ValueError):
        return literal if not is_unc and (literal := folder / written.text).exists() else _as_on_disk(path)
    return path


def _as_on_disk(path: Path) -> Path:
    if path.exists() or path.parent == path:
        return path
    folder = _as_on_disk(path.parent)
    alike = [one for one in folder.iterdir() if _folded(one.name) == _folded(path.name)]
    return alike[0] if len(alike) == 1 else folder / path.name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()

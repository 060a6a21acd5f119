"""Writing a file whole or not at all."""

import os
import stat
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from dsl.errors import InputError

_IN_USE = "it is open in another program, such as Excel"
_TRIES, _PAUSE_SECONDS = 10, 0.05


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".irs-{uuid.uuid4().hex[:12]}{path.suffix}")


def _refusal(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")


def require_writable(path: Path) -> None:
    """Before any work is done for it."""
    require_place(path)
    try:
        if path.exists():
            path.resolve().replace(path.resolve())  # it changes nothing, and Windows refuses it for a file in use
    except PermissionError:
        hint = "close it there, or choose another name"
        raise InputError(f"cannot write {path}: {_IN_USE}", hint=hint) from None
    except OSError as error:
        raise _refusal(path, error) from None


def require_place(path: Path) -> None:
    try:
        target = path.resolve()
        if target.is_dir():
            raise IsADirectoryError("it is a folder")
        if not target.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent}")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError("it is read-only, or not a regular file")
        scratch = _scratch_beside(target)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except (OSError, ValueError, RuntimeError) as error:
        raise _refusal(path, error) from None


def write_atomically(path: Path, write: Callable[[Path], object], on_warning: Callable[[str], object]) -> Path:
    """Have `write` fill a scratch file, then put that in the place of `path` in one step. Return where it is.

    A scratch file that replaces another is its owner's alone until it is whole. A file in use is left as it is.
    """
    require_place(path)
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        replaced = target.stat() if target.exists() else None
        scratch.touch(0o666 if replaced is None else replaced.st_mode & 0o600, exist_ok=False)
        write(scratch)
        if replaced is not None:
            _share_like(scratch, replaced)
        if _replaces(scratch, target):
            return path
        names = (target.with_stem(f"{target.stem}-{k}") for k in count(2))
        other = scratch.rename(next(one for one in names if not os.path.lexists(one)))
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        scratch.unlink(missing_ok=True)
    other = path.with_name(other.name) if path.parent.resolve() == other.parent else other
    on_warning(f"{path} cannot be replaced, as {_IN_USE}; so this is saved as {other}")
    return other


def _replaces(scratch: Path, target: Path) -> bool:
    """A virus scanner holds a file only for a moment."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            scratch.replace(target)
            return True
        time.sleep(_PAUSE_SECONDS)
    return False


def _share_like(scratch: Path, replaced: os.stat_result) -> None:
    """Give it the replaced file's permissions; those of the group only if it can have the same group."""
    mode = stat.S_IMODE(replaced.st_mode)
    if scratch.stat().st_gid != replaced.st_gid:
        try:
            os.chown(scratch, -1, replaced.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG
    scratch.chmod(mode)

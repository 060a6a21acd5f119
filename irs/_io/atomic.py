"""Write files whole or not at all."""

import os
import stat
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from dsl.errors import InputError

_IN_USE = "it is open in another program, such as Excel"
_TRIES, _PAUSE_SECONDS = 20, 0.05

Writer = Callable[[Path], object]  # fills the file that it is given


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".irs-{uuid.uuid4().hex[:12]}{path.suffix}")


def _refusal(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done for it."""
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
    """Refuse a path that is a folder or read-only, or in whose folder no file can be made."""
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


def write_atomically(path: Path, write: Writer, on_warning: Callable[[str], object]) -> Path:
    """Have `write` fill a scratch file, then put that in the place of `path` in one step. Return where it is.

    A file that another program has open is left as it is, and the new one gets the next free name.
    """
    require_place(path)
    target = path.resolve()
    try:
        with _staged(target, write) as scratch:
            if _replaces(scratch, target):
                return path
            names = (target.with_stem(f"{target.stem}-{k}") for k in count(2))
            other = scratch.rename(next(one for one in names if not os.path.lexists(one)))
    except OSError as error:
        raise _refusal(path, error) from None
    other = path.with_name(other.name) if path.parent.resolve() == other.parent else other
    on_warning(f"{path} cannot be replaced, as {_IN_USE}; so this is saved as {other}")
    return other


def write_together(writers: Mapping[Path, Writer]) -> None:
    """Write several files, and put them in place, in their order, only once all of them are whole on the disk.

    A full disk therefore changes none of them. After any failure, none is left that was not there before.
    """
    with ExitStack() as staging, ExitStack() as undoing:
        scratches = {}
        try:
            for path, write in writers.items():
                scratches[path] = staging.enter_context(_staged(path, write))
            for path, scratch in scratches.items():
                if not path.exists():
                    undoing.callback(path.unlink, missing_ok=True)
                if not _replaces(scratch, path):
                    raise PermissionError(_IN_USE)
        except OSError as error:
            raise _refusal(path, error) from None
        undoing.pop_all()


@contextmanager
def _staged(target: Path, write: Writer) -> Iterator[Path]:
    """Yield a scratch file beside `target` that `write` has filled, and that is flushed to the disk.

    Without the flush, a power cut just after the replacement could leave an empty file in the place of the old one.
    A scratch file that is to replace another is its owner's alone until it is whole.
    """
    scratch = _scratch_beside(target)
    try:
        replaced = target.stat() if target.exists() else None
        scratch.touch(0o666 if replaced is None else replaced.st_mode & 0o600, exist_ok=False)
        write(scratch)
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        if replaced is not None:
            _share_like(scratch, replaced)
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


def _replaces(scratch: Path, target: Path) -> bool:
    """Try for a moment to replace `target`, which Windows refuses while a virus scanner reads it. Say if it worked."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            scratch.replace(target)
            return True
        time.sleep(_PAUSE_SECONDS)
    return False


def _share_like(scratch: Path, replaced: os.stat_result) -> None:
    """Give the scratch file the old file's permissions. It gets the group's only if it can have the same group."""
    mode = stat.S_IMODE(replaced.st_mode)
    if scratch.stat().st_gid != replaced.st_gid:
        try:
            os.chown(scratch, -1, replaced.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG
    scratch.chmod(mode)

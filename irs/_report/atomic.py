"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

from dsl.errors import InputError


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".irs-{uuid.uuid4().hex[:12]}{path.suffix}")


def _refusal(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")


def require_writable(path: Path) -> None:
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


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` fill a scratch file, then put that in the place of `path` in one step."""
    require_writable(path)
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        write(scratch)
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        scratch.unlink(missing_ok=True)

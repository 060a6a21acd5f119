"""Write to stdout and stderr, either of which may be full or closed."""

import errno
import os
import sys
from typing import TextIO


class OutputError(Exception):
    """Standard output cannot be written."""


def show(text: str, end: str = "\n") -> None:
    """Write the command's answer."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
            raise BrokenPipeError from None
        raise OutputError(f"cannot write to standard output: {error.strerror or error}") from None


def tell(text: str, end: str = "\n") -> None:
    """Write a message. One that cannot be written is no reason to lose the plan."""
    try:
        print(text, end=end, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Point a failed stream at nothing, or Python would flush it again at exit and print a traceback."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)

"""Run a command line, and turn every outcome into a message and an exit code."""

import gc
import io
import math
import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Sequence

from irs._cli.arguments import parse_command_line
from irs._cli.exit_codes import BAD_INPUT, BROKEN_PIPE, INTERRUPTED
from irs._cli.streams import OutputError, show, tell
from irs._shadowing import prefer_own_dsl

_SAVING_SECONDS = 5.0
_OBJECTS_PER_COLLECTION = 100_000  # at Python's 700, a plan of a million facilities is scanned again and again


def command() -> None:
    """Run as a process, in which SIGTERM, SIGHUP, and Ctrl-Break on Windows, do what Ctrl-C does."""
    last_signal = -math.inf

    def interrupt(*_: object) -> None:
        """Interrupt the command, unless it is still saving its plan after an earlier signal."""
        nonlocal last_signal
        if time.monotonic() - last_signal > _SAVING_SECONDS:
            last_signal = time.monotonic()
            raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), interrupt)
    # A closed terminal sends SIGHUP, unless nohup has had it ignored. The app's server listens only for SIGTERM.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.exit(main())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    began, words = time.monotonic(), sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The search has threads of its own; idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prefer_own_dsl()
    from dsl.errors import InputError

    try:
        try:
            arguments = parse_command_line(words)
        except SystemExit as leaving:
            if not leaving.code:
                show("", end="")  # flushes what --help wrote
            raise
        arguments.began = began
        # No output may overwrite an input. The files that an .irs file names are added when it is read.
        arguments.files_read = [line.partition("=")[2].strip() for line in vars(arguments).get("table") or ()]
        return _run(arguments)
    except InputError as error:
        tell(str(error) if error.place else f"irs: {error}")
        return BAD_INPUT
    except OutputError as error:
        tell(f"irs: {error}")
        return BAD_INPUT
    except MemoryError:
        tell("irs: this does not fit in the machine's memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("irs: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE


def _run(arguments: Namespace) -> int:
    from irs._cli import commands

    if arguments.command == "app":
        from irs._cli.app_start import flags_written_into_file

        with flags_written_into_file(arguments) as changed:
            return commands.app(changed)
    code: int = getattr(commands, arguments.command)(arguments)
    return code

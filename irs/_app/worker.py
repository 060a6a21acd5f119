"""What runs in a job's process: one call of the public API, with its progress sent down a pipe."""

import math
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import irs

GRACE_SECONDS = 10.0  # for a search that is stopped to hand over its plan
SEARCHES = ("solve", "amend", "sweep")  # these can be cancelled, and tell their progress
_LEAST_PAUSE, _PAUSE_FACTOR = 0.3, 12  # between plans: seconds, and as a multiple of the time that the last one took
_NICENESS = 5  # so that the page still answers while every core searches


class Task(NamedTuple):
    kind: str  # a function of irs
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    report: Path | None = None  # for an answer that is no plan


def work(pipe: Any, stop: Any) -> None:
    """The other end of `stop` closes when the user stops the job, and also if the app dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the app hears Ctrl-C, and stops its jobs
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    else:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a closed terminal sends it to every process of the app
        os.nice(_NICENESS)
    with suppress(EOFError, OSError):
        task, cancel = pipe.recv(), threading.Event()
        threading.Thread(target=_watch, args=(stop, cancel, task.kind in SEARCHES), daemon=True).start()
        try:
            pipe.send(("done", _outcome(task, pipe, cancel)))
        except irs.InputError as error:
            pipe.send(("failed", str(error)))
        except Exception as error:
            pipe.send(("failed", f"The solver failed ({type(error).__name__}: {error}). The last plan shown is kept."))


def _watch(stop: Any, cancel: threading.Event, can_cancel: bool) -> None:
    with suppress(EOFError, OSError):
        stop.recv()
    cancel.set()
    time.sleep(GRACE_SECONDS * can_cancel)
    os._exit(1)


def _outcome(task: Task, pipe: Any, cancel: threading.Event) -> Any:
    options = dict(task.options)
    if task.kind in SEARCHES:
        options |= {"cancel": cancel, "on_progress": _Teller(pipe, with_plans=task.report is None)}
    if task.kind == "sweep":
        options["on_result"] = lambda *_: pipe.send(("case", None))
    found = getattr(irs, task.kind)(*task.arguments, **options)
    if task.report is None:
        return found
    if task.kind == "sweep" and not len(found):
        raise irs.InputError("the sweep was stopped before its first case was finished")
    if getattr(found, "reason", None):
        raise irs.InputError(found.reason)
    found.save(task.report)
    return found, found.describe()


class _Teller:
    def __init__(self, pipe: Any, with_plans: bool) -> None:
        self._pipe, self._sent, self._next = pipe, tuple[float | None, ...](), 0 if with_plans else math.inf

    def __call__(self, progress: irs.Progress) -> None:
        self._pipe.send(("progress", asdict(progress)))
        now, quality = time.monotonic(), (progress.cost, progress.greatest_distance)
        if now >= self._next and quality != self._sent and (plan := progress.plan):
            self._pipe.send(("plan", replace(plan, instance=None)))
            taken = (time.monotonic() - now) * bool(self._sent)  # the first also loads the towns
            self._sent, self._next = quality, now + max(_LEAST_PAUSE, _PAUSE_FACTOR * taken)

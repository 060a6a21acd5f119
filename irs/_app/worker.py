"""The code of a job's own process, which makes one call of the public API and sends its progress down a pipe."""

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
SEARCHES = ("solve", "amend", "sweep")  # these can be cancelled, and report their progress
_LEAST_PAUSE = 0.3  # seconds between two plans that are sent to the app
_PAUSE_FACTOR = 12  # the pause is also this many times as long as the last plan took to build and send
_NICENESS = 5  # so that the page still answers while every core searches


class WorkerTask(NamedTuple):
    """A call of the public API for a worker to make."""

    kind: str  # the name of a function in `irs`
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    report: Path | None = None  # where to save the report, if the task answers a question instead of finding a plan


def work(pipe: Any, stop: Any) -> None:
    """Receive one task and run it. The app's end of `stop` closes when the user stops the job, or if the app dies."""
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
    """Wait for a stop, give a search time to send its best plan, and then end the process."""
    with suppress(EOFError, OSError):
        stop.recv()
    cancel.set()
    if can_cancel:
        time.sleep(GRACE_SECONDS)
    os._exit(1)


def _outcome(task: WorkerTask, pipe: Any, cancel: threading.Event) -> Any:
    """Make the call. Return a plan, or for a question the answer and its description."""
    options = dict(task.options)
    if task.kind in SEARCHES:
        options |= {"cancel": cancel, "on_progress": _ProgressSender(pipe, with_plans=task.report is None)}
    if task.kind == "sweep":
        options["on_result"] = lambda *_: pipe.send(("case", None))
    found = getattr(irs, task.kind)(*task.arguments, **options)
    if task.report is None:
        return found
    if task.kind == "sweep" and not len(found):
        raise irs.InputError("the sweep was stopped before its first run was finished")
    if getattr(found, "reason", None):
        raise irs.InputError(found.reason)
    found.save(task.report)
    return found, found.describe()


class _ProgressSender:
    """Send a search's progress to the app, and now and then its best plan."""

    def __init__(self, pipe: Any, with_plans: bool) -> None:
        self._pipe = pipe
        self._sent: tuple[float | None, ...] = ()  # the cost and greatest distance of the last plan that was sent
        self._next = 0 if with_plans else math.inf  # the earliest time for the next plan

    def __call__(self, progress: irs.Progress) -> None:
        self._pipe.send(("progress", asdict(progress)))
        now, quality = time.monotonic(), (progress.cost, progress.greatest_distance)
        if now >= self._next and quality != self._sent and (plan := progress.plan):
            self._pipe.send(("plan", replace(plan, instance=None)))
            taken = time.monotonic() - now if self._sent else 0  # the first plan is slow only as it loads the towns
            self._sent, self._next = quality, now + max(_LEAST_PAUSE, _PAUSE_FACTOR * taken)

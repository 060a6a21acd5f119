"""Running long work in a process of its own, so that neither a crash nor a stop can take the app down."""

import multiprocessing
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from irs._app import worker
from irs._app.worker import WorkerTask


class BackgroundJob:
    """A task that runs in a worker process.

    A thread calls `hear(kind, value)` with each message from the worker. The last one's kind is "done" or "failed".
    """

    def __init__(self, task: WorkerTask, hear: Callable[[str, Any], None]) -> None:
        self.kind, self.stopping, self._began = task.kind, False, time.monotonic()
        self.progress: list[dict[str, Any]] = []
        self.cases: list[int] | None = None  # of a sweep: how many are finished, and how many there are
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        their_stop, self._stop = context.Pipe(duplex=False)
        self._process = context.Process(target=worker.work, args=(theirs, their_stop), daemon=True)
        self._process.start()
        theirs.close()
        their_stop.close()
        self._listener = threading.Thread(target=self._listen, args=(task, hear), name="irs-job", daemon=True)
        self._listener.start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def stop(self) -> None:
        """Ask the worker to end with its best plan. Kill it if it takes too long, or if it was already asked."""
        timer = threading.Timer(0 if self.stopping else worker.GRACE_SECONDS, self._process.kill)
        self.stopping, timer.daemon = True, True
        self._stop.close()
        timer.start()

    def wait(self) -> None:
        """Wait until the worker's last message has been handled."""
        self._listener.join()

    def _listen(self, task: WorkerTask, hear: Callable[[str, Any], None]) -> None:
        """Send the task to the worker, pass on its messages, and report a crash as a failure."""
        try:
            with suppress(EOFError, OSError):
                self._pipe.send(task)
                while (message := self._pipe.recv())[0] not in ("done", "failed"):
                    hear(*message)
                return hear(*message)
            self._process.join(worker.GRACE_SECONDS)
            crash = f"The solver ended unexpectedly, with code {self._process.exitcode}. The last plan shown is kept."
            hear("failed", "" if self.stopping else crash)
        except Exception as error:  # such as a full disk
            hear("failed", str(error))
        finally:
            self._pipe.close()
            self._stop.close()
            self._process.kill()
            self._process.join()

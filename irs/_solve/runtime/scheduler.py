"""Runs steps beside a method's loop, one at a time. A step that fails is dropped, and the run goes on."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

from irs._solve.runtime.remote import available_cores
from irs._solve.runtime.run import Run

_IDLE_SECONDS = 0.01
_SHARE_OF_ONE_THREAD = 0.5  # for the steps, where there is no other
_LENT_FACTOR, _LEAST_LENT_SECONDS = 8, 1.0


class Step:
    """Work that runs beside a method's loop, in short time slices."""

    name: str  # for the user; what the step proves is kept under it

    def is_due(self) -> bool:
        """Whether a slice is worth running now."""
        raise NotImplementedError

    def is_unfinished(self) -> bool:
        """Whether the run should not end of its own accord before another slice."""
        return False

    def wants_threads(self) -> bool:
        """Whether the search's threads would be of more use here. If so, several may call `advance` at once."""
        return False

    def leads(self) -> bool:
        """Whether they would be so even after each iteration, and not only after each cycle."""
        return False

    def remark(self) -> str | None:
        """For a step that proves bounds: why its bound is not higher."""
        return None

    def advance(self) -> None:
        """Run one slice, and tell the run what came of it."""
        raise NotImplementedError


class Scheduler:
    """Gives the steps turns: on a thread of their own where that is allowed, or else between iterations."""

    def __init__(self, run: Run, threads: int) -> None:
        self._run, self._threads = run, threads
        self._steps: Mapping[str, Step] = {}
        self._spent: dict[str, float] = {}
        self._thread: threading.Thread | None = None
        self._last_iteration = 0.0  # when it ended
        self.busy = False  # it is using one of the threads

    def start(self, steps: Mapping[str, Step]) -> None:
        self._steps, self._spent = steps, dict.fromkeys(steps, 0.0)
        if self._threads > 1 and not self._run.repeatable:
            self._thread = threading.Thread(target=self._drive, name="irs-steps")
            self._thread.start()

    def keep_up(self) -> None:
        """Called after each iteration."""
        if self._run.repeatable:
            for name, step in self._steps.items():
                if not self._run.stopped() and self._call(name, step.is_due):
                    self._call(name, step.advance)
            return
        while self._thread is None and self._is_behind() and self._take_turn():
            pass
        for name, step in self._steps.items():
            self._lend(name, step.leads, self._run.elapsed - self._last_iteration)
        self._last_iteration = self._run.elapsed

    def lend_threads(self, searched: float) -> None:
        """Called after the search has had so many seconds. Its threads join any step that wants them, for longer."""
        for name, step in self._steps.items() if self._thread is not None else ():
            self._lend(name, step.wants_threads, searched)

    def finished(self) -> bool:
        return not any(self._call(name, step.is_unfinished) for name, step in self._steps.items())

    def finish(self) -> None:
        """Run the unfinished steps, when the iterations have run out."""
        for name, step in self._steps.items():
            while not self._run.stopped() and self._call(name, step.is_unfinished):
                self._call(name, step.advance)

    def close(self) -> None:
        """Wait for the slice in hand, once the run has stopped."""
        if self._thread is not None:
            self._thread.join()

    def _call(self, name: str, method: Callable[[], bool | None]) -> bool:
        """Call a method of a step, unless that has failed."""
        try:
            return name not in self._run.failures and bool(method())
        except Exception as error:
            self._run.fail(name, error)
            return False

    def _is_behind(self) -> bool:
        return sum(self._spent.values()) < _SHARE_OF_ONE_THREAD * self._run.elapsed

    def _lend(self, name: str, is_wanted: Callable[[], bool], searched: float) -> None:
        run, until = self._run, self._run.elapsed + max(_LENT_FACTOR * searched, _LEAST_LENT_SECONDS)

        def join(_: int) -> None:
            while not run.stopped() and run.elapsed < until and self._call(name, is_wanted):
                self._call(name, self._steps[name].advance)

        if self._call(name, is_wanted):
            with ThreadPoolExecutor(helpers := min(self._threads, available_cores()) - 1 or 1) as pool:
                list(pool.map(join, range(helpers)))

    def _take_turn(self) -> bool:
        """Advance the due step that has had least time."""
        due = [name for name, step in self._steps.items() if not self._run.stopped() and self._call(name, step.is_due)]
        self.busy = bool(due) and self._thread is not None
        if due:
            name, began = min(due, key=self._spent.__getitem__), time.monotonic()
            self._call(name, self._steps[name].advance)
            self._spent[name] += time.monotonic() - began
        return bool(due)

    def _drive(self) -> None:
        while not self._run.stopped():
            if not self._take_turn():
                time.sleep(_IDLE_SECONDS)

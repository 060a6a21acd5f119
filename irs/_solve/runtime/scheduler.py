"""Count a method's iterations, decide when to stop, and share the time among the steps.

A *step* is one kind of work, such as raising a bound, that is done in short slices. A method that has a loop of its
own, as the annealing and the paper's methods do, runs its steps beside that loop. The default method on the compiled
models has nothing but steps, and gives them all the threads. A step that fails is dropped, and the run goes on.
"""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ALL_COMPLETED, FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Any, Self, TypeVar

from dsl.errors import InputError
from irs._solve.runtime.remote import available_cores
from irs._solve.runtime.run import Run

T = TypeVar("T")
Finish = Callable[[], object]  # hands a slice's results to the step and to the run
Slice = Callable[[], Finish]  # the work itself, which may run on any thread

_IDLE_SECONDS = 0.01
_SHARE_OF_ONE_THREAD = 0.5  # the steps get this share of the time if they share the only thread with a loop
_LENT_FACTOR, _LEAST_LENT_SECONDS = 8, 1.0  # a loop lends its threads for so many times its own time
_MOST_SAVED = 1.0  # seconds, or slices in a repeatable run, that a step may save up while it is not due


class Step:
    """One kind of work. A subclass defines `advance`, or `next_slice` if other steps may run at the same time."""

    name: str  # is shown to the user, and whatever the step proves is kept under it
    weight = 1.0  # steps get time in proportion to their weights
    at_once: float = 1  # how many of its slices may run at the same time

    def is_due(self) -> bool:
        """Tell whether a slice is worth running now."""
        raise NotImplementedError

    def is_unfinished(self) -> bool:
        """Tell whether the run should wait for another slice before it ends of its own accord."""
        return False

    def wants_threads(self) -> bool:
        """Tell whether the loop should lend its threads after a cycle. If so, several may call `advance` at once."""
        return False

    def leads(self) -> bool:
        """Tell whether the loop should lend its threads after every iteration."""
        return False

    def remark(self) -> str | None:
        """Say why the step's lower bound is not higher, if it proves one."""
        return None

    def advance(self) -> None:
        """Run one slice, and tell the run what came of it."""
        self.next_slice()()()

    def next_slice(self) -> Slice:
        """Prepare a slice for another thread. The slice must read nothing that another step may change meanwhile."""
        raise NotImplementedError


class Scheduler:
    """Run a method inside `with`: on the way out the run is stopped, and every thread has ended.

    With `until_stalled` the user has set no limit, so the method's own judgement ends the run.
    """

    def __init__(self, run: Run[Any], threads: int, until_stalled: bool = False) -> None:
        self._run, self._threads, self._until_stalled = run, threads, until_stalled
        self._spent: dict[Step, float] = {}  # in seconds, or in slices in a repeatable run
        self._running: dict[Future[Finish], tuple[Step, float]] = {}  # each slice's step, and when it began
        self._own_thread: threading.Thread | None = None
        self._seconds_beside_loop = 0.0
        self._last_iteration_ended = 0.0
        self._bad_input: InputError | None = None
        self.busy = False  # whether a step is using one of the loop's threads

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        """Survive an exception in the method's own loop, if there is a plan to return."""
        run, survived = self._run, False
        if isinstance(error, Exception) and not isinstance(error, InputError) and run.incumbent is not None:
            run.fail("the search", error)
            run.stop("solver_error")
            survived = True
        run.stop("converged")
        if self._own_thread is not None:
            self._own_thread.join()
        if self._bad_input is not None:
            raise self._bad_input
        return survived

    def goes_on(self, stalled: Callable[[], bool], spare_iterations: int = 0) -> bool:
        """Tell whether to begin another iteration, and stop the run if not.

        `stalled` tells whether more look futile. A run that has no plan may pass its limit by `spare_iterations`.
        """
        run = self._run
        if run.stopped():
            return False
        if run.incumbent is not None:
            spare_iterations = 0
        if run.max_iterations is not None and run.iterations >= run.max_iterations + spare_iterations:
            self._complete_unfinished_steps()
            run.stop("iterations")
        elif self._until_stalled and stalled() and not any(self._call(one, one.is_unfinished) for one in self._spent):
            run.stop("converged")
        return not run.stopped()

    def run_beside_loop(self, steps: Iterable[Step]) -> None:
        """Run the steps one at a time from now on: on a thread of their own if possible, or else between iterations."""
        self._spent = dict.fromkeys(steps, 0.0)
        if self._threads > 1 and not self._run.repeatable:
            self._own_thread = threading.Thread(target=self._take_turns, name="irs-steps")
            self._own_thread.start()

    def end_iteration(self) -> None:
        """Count an iteration of the method's loop, and give the steps beside it their turn."""
        run = self._run
        run.iterations += 1
        if run.repeatable:
            for step in self._spent:  # a step of weight one has a turn after every iteration, and a lighter one fewer
                if self._spent[step] < step.weight * run.iterations:
                    self._spent[step] += 1
                    self.run_if_due(step)
            return
        while self._own_thread is None and self._seconds_beside_loop < _SHARE_OF_ONE_THREAD * run.elapsed:
            if not self._take_turn():
                break
        for step in self._spent:
            self._lend_threads_to(step, step.leads, run.elapsed - self._last_iteration_ended)
        self._last_iteration_ended = run.elapsed

    def lend_threads(self, searched_seconds: float) -> None:
        """Lend the loop's threads to any step that wants them, now that the loop has had so many seconds."""
        if self._own_thread is not None:
            for step in self._spent:
                self._lend_threads_to(step, step.wants_threads, searched_seconds)

    def run_if_due(self, step: Step) -> None:
        """Run one slice of the step on this thread, if it is due."""
        if not self._run.stopped() and self._call(step, step.is_due):
            self._call(step, step.advance)

    def run_without_loop(self, steps: Iterable[Step], stalled: Callable[[], bool], spare_iterations: int) -> None:
        """Give the steps all the threads until the run stops, or until none is due.

        An iteration ends whenever a slice does. In a repeatable run it waits for a slice on every thread, so that
        nothing depends on which ends first.
        """
        run, self._spent = self._run, dict.fromkeys(steps, 0.0)
        with ThreadPoolExecutor(self._threads, thread_name_prefix="irs") as pool:
            try:
                while self.goes_on(stalled, spare_iterations):
                    self._start_slices(pool)
                    if not self._running:
                        break
                    wait(self._running, return_when=ALL_COMPLETED if run.repeatable else FIRST_COMPLETED)
                    self._collect_slices()
                    run.iterations += 1
            finally:
                run.stop("converged")
        self._collect_slices()

    def _next_step(self) -> Step | None:
        """Choose the due step that is furthest behind its share of the time."""
        spent, now = dict(self._spent), time.monotonic()
        running = [step for step, _ in self._running.values()]
        if not self._run.repeatable:
            for step, began in self._running.values():
                spent[step] += now - began
        due = [step for step in spent if self._call(step, step.is_due) and running.count(step) < step.at_once]
        if not due:
            return None
        chosen = min(due, key=lambda step: (spent[step] / step.weight, running.count(step)))
        for step in spent.keys() - {*due, *running}:
            share = spent[chosen] / chosen.weight * step.weight
            self._spent[step] = max(self._spent[step], share - _MOST_SAVED)
        return chosen

    def _call(self, step: Step, method: Callable[[], T]) -> T | None:
        """Call a method of a step, unless the step has failed. Only bad input ends the run."""
        try:
            return None if step.name in self._run.failures else method()
        except InputError as error:
            self._bad_input = self._bad_input or error
            self._run.stop("solver_error")
        except Exception as error:
            self._run.fail(step.name, error)
        return None

    def _start_slices(self, pool: ThreadPoolExecutor) -> None:
        while len(self._running) < self._threads and not self._bad_input and (step := self._next_step()):
            if self._run.repeatable:
                self._spent[step] += 1
            if work := self._call(step, step.next_slice):
                self._running[pool.submit(work)] = step, time.monotonic()

    def _collect_slices(self) -> None:
        for future in [one for one in self._running if one.done()]:
            step, began = self._running.pop(future)
            if not self._run.repeatable:
                self._spent[step] += time.monotonic() - began
            if finish := self._call(step, future.result):
                self._call(step, finish)

    def _take_turn(self) -> bool:
        """Run a slice of the next step on this thread, and tell whether any was due."""
        step = None if self._run.stopped() else self._next_step()
        self.busy = step is not None and self._own_thread is not None
        if step is None:
            return False
        began = time.monotonic()
        self._call(step, step.advance)
        seconds = time.monotonic() - began
        self._spent[step] += seconds
        self._seconds_beside_loop += seconds
        return True

    def _take_turns(self) -> None:
        while not self._run.stopped():
            if not self._take_turn():
                time.sleep(_IDLE_SECONDS)

    def _complete_unfinished_steps(self) -> None:
        for step in self._spent:
            while not self._run.stopped() and self._call(step, step.is_unfinished):
                self._call(step, step.advance)

    def _lend_threads_to(self, step: Step, is_wanted: Callable[[], bool], searched_seconds: float) -> None:
        run = self._run
        until = run.elapsed + max(_LENT_FACTOR * searched_seconds, _LEAST_LENT_SECONDS)

        def help_step(_: int) -> None:
            while not run.stopped() and run.elapsed < until and self._call(step, is_wanted):
                self._call(step, step.advance)

        if self._call(step, is_wanted):
            helpers = max(min(self._threads, available_cores()) - 1, 1)
            with ThreadPoolExecutor(helpers) as pool:
                list(pool.map(help_step, range(helpers)))

"""Which threads run a step's slices. The clock is moved, not waited for."""

import math
import threading
import time
from contextlib import ExitStack

import pytest

from dsl.errors import InputError
from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Scheduler, Step

PATIENCE = 60  # seconds, reached only if a thread is missing
LONG = 1e6  # seconds of search, so that the clock never ends the lending


class Wanting(Step):
    """It is never due, so only lent threads run it. It wants them for so many slices."""

    name = "the step"

    def __init__(self, slices, work=lambda: None, leading=False):
        self.slices, self.work, self.leading = slices, work, leading
        self.threads, self.answers = [], []

    def is_due(self):
        return False

    def wants_threads(self):
        self.answers.append(wanted := len(self.threads) < self.slices)
        return wanted

    def leads(self):
        return self.leading and self.wants_threads()

    def advance(self):
        self.work()
        self.threads.append(threading.current_thread())


@pytest.fixture
def start(monkeypatch):
    started = ExitStack()

    def start(step, threads=2, cores=2, iterations=None):
        monkeypatch.setattr("irs._solve.runtime.scheduler.available_cores", lambda: cores)
        run = Run(None, 0, time.monotonic() - LONG, math.inf, iterations)
        scheduler = started.enter_context(Scheduler(run, threads))
        scheduler.run_beside_loop([step])
        return run, scheduler

    with started:
        yield start


@pytest.mark.parametrize(("threads", "cores", "lent"), [(2, 2, 1), (4, 8, 3), (8, 3, 2), (2, 1, 1)])
def test_all_threads_but_the_steps_own_are_lent_as_far_as_there_are_cores(start, threads, cores, lent):
    step = Wanting(1, threading.Barrier(lent, timeout=PATIENCE).wait)
    start(step, threads, cores)[1].lend_threads(LONG)
    assert len(set(step.threads)) == step.answers.count(False) == lent  # each thread is turned away once
    assert not any(thread.is_alive() for thread in step.threads)


@pytest.mark.parametrize(("leading", "after_an_iteration"), [(True, 5), (False, 0)])
def test_only_a_leading_step_gets_threads_before_the_cycle_ends(start, leading, after_an_iteration):
    _, scheduler = start(step := Wanting(5, leading=leading))
    scheduler.end_iteration()
    assert len(step.threads) == after_an_iteration
    scheduler.lend_threads(LONG)
    assert len(step.threads) == 5


def test_a_repeatable_run_lends_nothing(start):
    _, scheduler = start(step := Wanting(5, leading=True), iterations=10)
    scheduler.end_iteration()
    scheduler.lend_threads(LONG)
    assert step.threads == []


@pytest.mark.parametrize(("searched", "slices"), [(1000, 3), (2000, 6), (0, 1)])
def test_the_search_gets_its_threads_back_after_eight_times_its_own_time(start, searched, slices):
    def take_3000_seconds():
        run.began -= 3000

    run, scheduler = start(step := Wanting(100, take_3000_seconds))
    scheduler.lend_threads(searched)
    assert len(step.threads) == slices


def test_lent_threads_end_with_the_run(start):
    run, scheduler = start(step := Wanting(100, lambda: run.stop("optimal")))
    scheduler.lend_threads(LONG)
    assert len(step.threads) == 1


@pytest.mark.expects_failures
def test_a_step_that_fails_on_a_lent_thread_is_dropped_and_the_run_goes_on(start):
    divisors = iter(range(10))
    run, scheduler = start(step := Wanting(5, lambda: 1 / next(divisors)))
    scheduler.lend_threads(LONG)
    scheduler.lend_threads(LONG)
    assert (step.threads, run.stopped()) == ([], False)
    assert "ZeroDivisionError" in run.failures["the step"]


class Counting(Step):
    def __init__(self, name, weight=1.0, error=None):
        self.name, self.weight, self.error, self.slices = name, weight, error, 0

    def is_due(self):
        return True

    def next_slice(self):
        def work():
            if self.error:
                raise self.error
            return lambda: setattr(self, "slices", self.slices + 1)

        return work


def run_alone(steps, iterations, spare_iterations=0):
    run = Run(None, 0, time.monotonic(), math.inf, iterations)
    with Scheduler(run, 1) as scheduler:
        scheduler.run_without_loop(steps, lambda: False, spare_iterations)
    return run


def test_steps_without_a_loop_share_the_iterations_by_weight():
    steps = [Counting("light"), Counting("heavy", weight=3)]
    run = run_alone(steps, iterations=16, spare_iterations=4)
    assert ([one.slices for one in steps], run.iterations, run.stop_reason) == ([5, 15], 20, "iterations")


@pytest.mark.expects_failures
def test_a_failed_step_leaves_its_turns_to_the_others():
    steps = [Counting("broken", error=KeyError()), Counting("sound")]
    assert (list(run_alone(steps, 10).failures), steps[1].slices) == (["broken"], 9)


def test_bad_input_in_a_step_ends_the_run():
    with pytest.raises(InputError, match="bad"):
        run_alone([Counting("refusing", error=InputError("bad")), Counting("sound")], 10)

"""`solve` leaves nothing behind: no thread, and no memory."""

import gc
import threading
import time

import numpy as np
import pyscipopt
import pytest
from samples import line

import irs
from irs._api.generate import generate
from irs._solve.mip import scip
from irs._solve.native.auto import Auto
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import NativeRun


def hard_to_pack(size):
    """Three customers to a facility, whose demands must fit to a hundred-thousandth."""
    rng = np.random.default_rng(0)
    demand = rng.uniform(26, 49, size)
    customers = {
        "x": rng.random(size),
        "y": rng.random(size),
        "demand": demand * (100 * size / 3 / demand.sum()) * 0.99999,
    }
    return irs.Instance(customers, {"count": [size // 3], "capacity": 100})


@pytest.fixture(autouse=True)
def _no_thread_is_left():
    before = set(threading.enumerate())
    yield
    assert set(threading.enumerate()) <= before


def test_a_search_that_overstays_its_limit_is_waited_for(bakery, monkeypatch):
    ended = []
    monkeypatch.setattr(Auto, "search", lambda *_: time.sleep(2.5) or ended.append(True))
    irs.solve(bakery, time_limit=0.1)
    assert ended


@pytest.mark.parametrize("error", [KeyboardInterrupt, LookupError])
def test_scip_is_stopped_and_waited_for_whatever_ends_the_solve(error):
    def listen(_):
        if any(thread.name == "irs-scip" for thread in threading.enumerate()):
            raise error

    try:
        ended = irs.solve(generate(300, 30, 0), method="irs1", time_limit=3000, t1=1000, on_progress=listen).stop_reason
    except LookupError:
        ended = "raised"
    assert ended == {KeyboardInterrupt: "interrupted", LookupError: "raised"}[error]


def test_no_parameter_of_scip_is_set_while_it_runs(monkeypatch):
    running, meanwhile = threading.Event(), []

    class Watched(pyscipopt.Model):
        def optimizeNogil(self):
            running.set()
            super().optimizeNogil()

        def setParam(self, name, value):
            meanwhile.extend([name] * running.is_set())
            super().setParam(name, value)

    monkeypatch.setattr(pyscipopt, "Model", Watched)
    model = irs.allocation_model(hard_to_pack(90), np.zeros((30, 2)))
    assert scip.solve(model.problem, Limits(stopped=running.is_set)).status == "unknown"
    assert (running.is_set(), meanwhile) == (True, [])


@pytest.mark.slow
@pytest.mark.parametrize("size", [90, 285])
def test_with_iterations_scip_does_a_counted_amount_of_work(size, monkeypatch):
    done, optimise = [], scip.optimise

    def watched(model, limits):
        outcome = optimise(model, limits)
        done.append((limits.deadline, model.getDeterministicTime()))
        return outcome

    monkeypatch.setattr(scip, "optimise", watched)
    assert irs.solve(hard_to_pack(size), iterations=6).status == "unknown"
    [(deadline, work)] = done
    assert (deadline, 4 < work < 15) == (np.inf, True)


def test_a_solve_frees_its_run_and_its_models():
    instance = line([7, 5, 4, 4, 3], {"count": [3], "capacity": [10]}, sites="customers")

    def alive():
        gc.collect()
        return sum(type(one) in (NativeRun, pyscipopt.Model) for one in gc.get_objects())

    before = alive()
    for options in ({"gap": 0}, {"method": "irs1"}, {"time_limit": 0.01}):
        assert irs.solve(instance, **options).cost
    assert alive() <= before

"""One test for each quirk of CVXPY's stock interface that the adapter exists to avoid."""

import signal
import threading
import time

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest

from irs import InputError
from irs._solve.mip import interruption, scip
from irs._solve.runtime.limits import Limits


def market_split():
    """Cornuejols and Dawande's family: a solution is easy, and a proof takes ages."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    x, miss = cp.Variable(50, boolean=True), cp.Variable(6, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(miss)), [rows @ x + miss == rows.sum(axis=1) // 2])
    return problem, x, miss, rows.sum(axis=1) // 2


def test_an_empty_row_that_cannot_hold_is_infeasible():
    x = cp.Variable(2, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [np.array([[1, 1], [0, 0]]) @ x == 1])
    assert scip.solve(problem, Limits()).status == "infeasible"


def test_bounds_on_booleans_hold():
    x = cp.Variable(2, boolean=True, bounds=[np.array([1, 0]), np.array([1, 0])])
    scip.solve(cp.Problem(cp.Minimize(x[0] - x[1]), [cp.sum(x) <= 2]), Limits())
    assert x.value.tolist() == [1, 0]


def test_the_start_is_used():
    rng = np.random.default_rng(0)
    rows, planted, x = rng.integers(0, 100, (6, 50)), rng.integers(0, 2, 50), cp.Variable(50, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [rows @ x == rows @ planted])
    assert scip.solve(problem, Limits(nodes=1)).status == "unknown"
    x.value = planted
    assert scip.solve(problem, Limits(nodes=1)).status == "feasible"
    assert x.value.tolist() == planted.tolist()


def test_a_node_limit_keeps_the_incumbent():
    problem, *_ = market_split()
    assert scip.solve(problem, Limits(nodes=20)).status == "feasible"
    assert all(rule.value() for rule in problem.constraints)


def test_ctrl_c_keeps_the_incumbent_and_prints_nothing(capfd, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    problem, x, miss, sides = market_split()
    x.value, miss.value = np.zeros(50), sides

    def press_once_scip_runs():
        while not any(thread.name == "irs-scip" for thread in threading.enumerate()):
            time.sleep(0.01)
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_once_scip_runs).start()
    answer = scip.solve(problem, Limits())
    assert (answer.status, answer.interrupted) == ("feasible", True)
    assert capfd.readouterr() == ("", "")


def test_scip_takes_the_call_that_stops_a_linear_program():
    okay = 1
    assert interruption._lp_interrupter()(pyscipopt.Model()) == okay


def test_python_runs_while_scip_does():
    polls = []

    def stopped():
        polls.append(any(thread.name == "irs-scip" for thread in threading.enumerate()))
        return sum(polls) > 10

    assert scip.solve(market_split()[0], Limits(stopped=stopped)).status in ("feasible", "unknown")
    assert sum(polls) > 10


@pytest.mark.parametrize("scale", [1e-12, 1, 1e15])
def test_the_bound_includes_the_constant_at_any_scale(scale):
    x = cp.Variable(3, boolean=True)
    problem = cp.Problem(cp.Minimize(scale * (np.array([3, 1, 2]) @ x + 10)), [scale * cp.sum(x) >= scale * 2])
    answer = scip.solve(problem, Limits())
    assert (answer.status, answer.bound / scale) == ("optimal", pytest.approx(13))


def test_building_counts_against_the_deadline(monkeypatch):
    monkeypatch.setattr(scip, "optimise", lambda *_: pytest.fail("SCIP was started after the deadline"))
    assert scip.solve(market_split()[0], Limits(deadline=time.monotonic())).status == "unknown"


def test_a_nonlinear_constraint_is_refused():
    x = cp.Variable(2, integer=True)
    with pytest.raises(InputError, match="linear"):
        scip.solve(cp.Problem(cp.Minimize(cp.sum(x)), [cp.norm(x) <= 3]), Limits())

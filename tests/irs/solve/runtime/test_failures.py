"""An exception in a step costs its claims, and not the plan."""

import time

import pytest
from samples import line

import irs
from irs._solve.annealing.annealer import Annealer
from irs._solve.native.steps.branch_and_price import BranchAndPrice
from irs._solve.native.steps.mip import Feasibility
from irs._solve.native.steps.sites import SiteBound
from irs._solve.runtime.run import Run

pytestmark = pytest.mark.expects_failures
LIMITS = [{"iterations": 6}, {"time_limit": 600, "threads": 1}, {"time_limit": 600, "threads": 2}]


def fail_after(monkeypatch, step, before=lambda self: None):
    advance = step.advance

    def failing(self):
        advance(self)
        before(self)
        raise ZeroDivisionError("on purpose")

    monkeypatch.setattr(step, "advance", failing)


@pytest.mark.parametrize("limits", LIMITS)
def test_the_plan_stays_and_the_steps_bound_goes(medium, monkeypatch, limits):
    fail_after(monkeypatch, BranchAndPrice, lambda step: step._run.prove(0.9 * step._run.incumbent.cost, step.name))
    fail = Run.fail

    def run_out_of_time_soon(run, step, error):
        """The last second starts at the failure, so that even the slowest machine gets that far."""
        fail(run, step, error)
        if not run.repeatable:
            run.deadline = time.monotonic() + 1

    monkeypatch.setattr(Run, "fail", run_out_of_time_soon)
    result = irs.solve(medium, bound=True, **limits)
    assert irs.check(medium, result).ok
    assert 0 < result.lower_bound < 0.6 * result.cost.total  # the setup costs still stand
    assert result.notes == (
        "warning: branch and price failed, and whatever it had proved is withdrawn (ZeroDivisionError: on purpose)",
    )


def test_an_exception_long_after_the_stop_is_still_told(bakery, monkeypatch):
    def outlast(step):
        step._run.stop("time_limit")
        time.sleep(1.5)

    fail_after(monkeypatch, BranchAndPrice, outlast)
    result = irs.solve(bakery, bound=True, time_limit=600, threads=2)
    assert result.status == "feasible"
    assert "on purpose" in result.notes[0]


def test_a_step_that_waits_for_a_failed_one_goes_ahead(monkeypatch):
    monkeypatch.setattr(SiteBound, "advance", lambda step: 1 / 0)
    sites = {"x": [0, 10, 30], "y": 0, "fixed_cost": [1, 2, 3], "capacity": 9}
    instance = line([1, 2, 3, 4], 2, sites=sites)
    result = irs.solve(instance, gap=0)
    assert (result.status, result.cost.total) == ("optimal", 45)
    assert "the site relaxation failed" in result.notes[0]


def test_infeasibility_is_withdrawn_too(monkeypatch):
    fail_after(monkeypatch, Feasibility)
    result = irs.solve(line([7, 5, 4, 4], {"count": [2], "capacity": [10]}), iterations=8)
    assert (result.status, result.stop_reason) == ("unknown", "solver_error")
    assert "SCIP proved" not in result.reason


def test_a_failure_of_the_search_itself_keeps_its_best_plan(cli, bakery_path, monkeypatch):
    anneal, calls = Annealer.anneal, []
    monkeypatch.setattr(Annealer, "anneal", lambda *given: 1 / 0 if calls else calls.append(1) or anneal(*given))
    code, out, err = cli("solve", bakery_path, "--quiet", "--out", "plan.json")
    assert (code, irs.load_result("plan.json").stop_reason) == (0, "solver_error")
    assert "Total cost" in out
    assert err.startswith("warning: the search failed")

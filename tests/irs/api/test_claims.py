"""What a result may say of its own quality."""

from dataclasses import replace
from pathlib import Path

import pytest
from samples import line, scattered

import irs
from irs._api.generate import generate
from irs._solve.bounds.branch_and_price.tree import BranchAndPriceTree
from irs._solve.mip import scip


def test_a_gap_stops_the_run_once_proved(medium):
    result = irs.solve(medium, gap="3%", time_limit=600)
    assert result.stop_reason in ("gap", "optimal")
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost.total)
    assert result.gap <= 0.03


@pytest.mark.parametrize("method", ["auto", pytest.param("irs2", marks=pytest.mark.slow)])
def test_the_bound_is_strong_on_small_clusters(method):
    instance = generate(60, 6, 2)
    result = irs.solve(
        instance, method=method, iterations=1, bound=True, **({"t1": 0.2, "t2": 0.2} if method != "auto" else {})
    )
    assert 0.98 <= result.lower_bound / irs.solve(instance, iterations=30).cost.total <= 1


def test_a_weak_bound_says_why():
    machines = {"capacity": [1, 1.3, 1.7, 2.3], "cost": [1, 1.2, 1.5, 1.9]}
    result = irs.solve(scattered(40, 2).replace(machines=machines), iterations=2, bound=True)
    assert 0.9 * result.cost.total < result.lower_bound < result.cost.total
    assert "stopped rising: there are too many mixes" in result.notes[0]


def test_a_bound_of_zero_is_not_dressed_up_as_a_proof(cli, monkeypatch):
    monkeypatch.setattr(BranchAndPriceTree, "bound", -1.0)
    Path("a.irs").write_text(irs.dumps(scattered(50, 3)), encoding="utf-8")
    outputs = [word for kind in ("json", "html", "svg") for word in ("--out", f"plan.{kind}")]
    _, out, err = cli("solve", "a.irs", "--bound", "--iterations", 2, *outputs)
    plan = irs.load_result("plan.json")
    assert (plan.lower_bound, "too weak" in out) == (0, True)
    shown = (
        out,
        err,
        repr(plan),
        plan._repr_html_(),
        Path("plan.html").read_text(encoding="utf-8"),
        Path("plan.svg").read_text(encoding="utf-8"),
    )
    assert not [text for text in shown if "100.00" in text]


@pytest.mark.parametrize("bound", [-5.0, 0.0, 30.0])
def test_a_bound_that_says_nothing_is_not_volunteered(monkeypatch, bound):
    monkeypatch.setattr(scip, "solve", lambda *_, **__: scip.Answer(bound=bound))
    heard = []
    instance = line([1, 2, 3, 4], {"count": [2], "fixed_cost": [15], "capacity": [6]}, sites="customers")
    result = irs.solve(instance, iterations=4, on_progress=heard.append)
    assert {result.lower_bound, result.gap, *(one.gap for one in heard)} == {None}


def overstate(monkeypatch, factor):
    monkeypatch.setattr(BranchAndPriceTree, "bound", property(lambda tree: factor * tree._target.cost))


@pytest.mark.slow
@pytest.mark.expects_failures
def test_a_bound_above_a_plan_is_withdrawn_with_a_note_and_the_search_goes_on(monkeypatch):
    overstate(monkeypatch, 1.5)
    result = irs.solve(generate(30, 3, 1), iterations=4, bound=True)
    assert (result.status, result.stop_reason) == ("feasible", "iterations")
    assert "from branch and price is withdrawn" in result.notes[0]
    assert 0 < result.lower_bound < 0.9 * result.cost.total  # the setup costs still stand


@pytest.mark.expects_failures
def test_a_proof_that_the_final_plan_refutes_is_no_reason_to_have_stopped(medium, monkeypatch):
    def prove_a_dearer_copy(run, translation, options, start):
        run.best = replace(run.start, cost=1.1 * run.start.cost)
        run.prove(run.best.cost, "SCIP")

    start = irs.solve(medium, iterations=2)
    monkeypatch.setattr("irs._solve.engines.search", prove_a_dearer_copy)
    result = irs.solve(medium, start=start)
    assert (result.status, result.stop_reason, result.lower_bound) == ("feasible", "solver_error", None)
    assert "withdrawn" in result.notes[0]

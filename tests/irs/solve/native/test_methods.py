"""The methods are what they say that they are."""

import pytest
from samples import scattered

import irs
from irs._api.generate import generate
from irs._solve.irs_loop import IrsLoop


@pytest.mark.parametrize("sourcing", ["customer", "split"])
@pytest.mark.parametrize(("method", "expected"), [("irs1", [3] * 6), ("irs2", [1, 2, 3] * 2)])
def test_irs2_cycles_through_the_candidates_that_irs1_always_has(monkeypatch, method, expected, sourcing):
    """With sn = pn + 1, Algorithm 4 offers each of the two facilities all its pn* + 1 candidates."""
    offered = []
    monkeypatch.setattr(IrsLoop, "_solve_model_3", lambda self, places, *_: offered.append(len(places) // 2 - 1))
    irs.solve(generate(20, 2, 0).replace(sourcing=sourcing), method=method, iterations=6, pn=3, sn=4)
    assert offered[1:] == expected


def test_no_step_that_needs_a_plan_runs_while_there_is_none(monkeypatch):
    """The site relaxation steadies whether or not any plan keeps the rules."""
    monkeypatch.setattr("irs._solve.mip.packing.decide_feasibility", lambda *_: None)
    instance = scattered(60, 3)
    sites = {"x": instance.customers["x"], "y": instance.customers["y"], "fixed_cost": range(60)}
    assert (
        irs.solve(instance.replace(sites=sites, service={"within": 20, "share": 0.9}), iterations=40).status
        == "unknown"
    )


@pytest.mark.parametrize("seed", range(2))
def test_plan_quality_on_a_setup_instance(setup_100, seed):
    """10,556.88 is a proved lower bound, and the best plan known is 0.14% above it."""
    assert 10_556.88 <= irs.solve(setup_100, iterations=30, threads=2, seed=seed).cost.total <= 10_556.88 * 1.003

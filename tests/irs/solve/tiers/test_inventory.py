"""Inventory with tiers, split orders and the other rules, against a plain MIP whose secants are refined to the end."""

import pytest
from tiered import TieredStudy

import irs


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
def test_the_plan_is_proved_optimal_for_the_true_curve(seed):
    study = TieredStudy(seed, customers=5, sites=3, stock=True)
    result, optimum = irs.solve(study.instance(), gap=0, iterations=300, threads=1), study.optimum()
    if optimum is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(optimum, rel=3e-6)
    assert not any("withdrawn" in note or "failed" in note for note in result.notes)

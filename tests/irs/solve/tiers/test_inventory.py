"""Inventory with tiers, split orders and the other rules, against a plain MIP whose secants are refined to the end."""

import numpy as np
import pytest
from tiered import TieredStudy

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from dsl.rules.catalogue import Rule, without_rules
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region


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


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 8))])
def test_the_relaxation_prices_the_stock_and_stays_below_the_optimum(seed):
    study = TieredStudy(seed, customers=5, sites=3, stock=True)
    if (optimum := study.optimum()) is None:
        return
    bounds = []
    for instance in (study.instance(), without_rules(study.instance(), Rule.INVENTORY)):
        region = Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))
        relaxation, status = relaxation_of(region), region.status.copy()
        prices, stop = relaxation.first_prices(status), np.zeros(1, np.uint8)
        bounds.append(max(relaxation.ascend(status, prices, relaxation.ceiling, 300, 0.5, stop) for _ in range(3)))
    assert 1.02 * bounds[1] < bounds[0] <= optimum * (1 + 1e-7)

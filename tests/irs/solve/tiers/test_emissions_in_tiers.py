"""The price and the cap of CO2 with tiers and the other rules, against a plain MIP."""

import re

import numpy as np
import pytest
from tiered import TieredStudy

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region

SEEDS = [10, 36, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (16, 19, 26, 29, 37, 39))]


def capped_study(seed, share):
    """Return a study whose cap is this share of the way from the least emissions to those of the cheapest plan."""
    study = TieredStudy(seed, customers=5, sites=3, carbon=True)
    least = study.optimum(cleanest=True)
    assert study.optimum() is not None
    study.settings["max_emissions"] = least + share * (study.emitted - least)
    return study, least


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_within_a_cap_is_proved_optimal(seed):
    study, _ = capped_study(seed, 0.4)
    result = irs.solve(study.instance(), gap=0, iterations=300, threads=1)
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(study.optimum(), rel=3e-6)
    assert result.cost.carbon == pytest.approx(result.emissions * study.settings["carbon_price"])
    assert not any("withdrawn" in note or "failed" in note for note in result.notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cap_that_cannot_be_met_is_refused_with_the_least_emissions(seed):
    study, least = capped_study(seed, 0)
    result = irs.solve(study.instance(max_emissions=0.98 * least), bound=True, iterations=1000, threads=1)
    assert result.status == "infeasible"
    assert result.cause.settings == ("max_emissions",)
    assert float(re.search(r"can emit is ([\d.]+) t", result.reason)[1]) == pytest.approx(least, rel=2e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_relaxation_prices_the_cap_and_stays_below_the_optimum(seed):
    (study, _), bounds = capped_study(seed, 0.02), []
    for instance in (study.instance(), study.instance(max_emissions=None)):
        region = Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))
        relaxation, status = relaxation_of(region), region.status.copy()
        prices, stop = relaxation.first_prices(status), np.zeros(1, np.uint8)
        bounds.append(max(relaxation.ascend(status, prices, relaxation.ceiling, 300, 0.5, stop) for _ in range(3)))
    assert 1.002 * bounds[1] < bounds[0] <= study.optimum() * (1 + 1e-7)


def test_a_start_that_is_over_the_cap_is_used_and_named():
    study, _ = capped_study(10, 0.4)
    start = irs.solve(study.instance(max_emissions=None), gap=0, iterations=300, threads=1)
    result = irs.solve(study.instance(), start=start, iterations=3, threads=1)
    assert result.emissions < start.emissions
    assert "start_breaks_rule" in [finding.kind for finding in result.findings]

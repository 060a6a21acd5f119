"""Every method and model against the optimum of tiny instances."""

import math

import numpy as np
import pytest
from oracle import FEATURES, optimum, tiny

import irs

CLOSE = {"rel": 2e-6, "abs": 1e-9}


def assert_solved(instance, result, best):
    if best == math.inf:
        assert result.status == "infeasible"
        assert result.reason
    else:
        assert irs.check(instance, result).violations == []
        assert result.cost.total == pytest.approx(best, **CLOSE)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("feature", FEATURES)
def test_auto_with_each_option_alone(feature, seed):
    instance = tiny(seed, [feature])
    assert_solved(instance, irs.solve(instance, iterations=12, threads=1), optimum(instance))


@pytest.mark.parametrize("seed", [*range(30), *(pytest.param(k, marks=pytest.mark.slow) for k in range(30, 300))])
def test_auto_and_its_bound_with_options_combined(seed):
    instance = tiny(seed)
    best, result = optimum(instance), irs.solve(instance, iterations=12, threads=1, bound=True, seed=seed)
    assert_solved(instance, result, best)
    if best < math.inf:
        assert 0.6 * best <= result.lower_bound <= best * (1 + 1e-9)
        assert (result.status == "optimal") == (result.gap <= 1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_model_2(seed):
    instance = tiny(seed).replace(sites=None)
    types = np.repeat([0, 1], instance.facilities["count"])
    given = instance.facilities.coordinates[types]
    locations = np.where(np.isnan(given), instance.customers.coordinates[: len(types)], given)
    result = irs.solve_model(irs.allocation_model(instance, locations))
    assert_solved(instance, result, optimum(instance, locations))
    assert result.status in ("optimal", "infeasible")
    assert result.lower_bound is None  # it would not hold for free positions


@pytest.mark.parametrize("seed", range(40))
def test_model_3(seed):
    instance = tiny(seed).replace(sites=None)
    sites = instance.customers.coordinates[:4]
    best = optimum(instance.replace(sites=dict(zip(instance.axes, sites.T, strict=True))))
    assert_solved(instance, irs.solve_model(irs.discrete_model(instance, sites)), best)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["irs1", "irs2"])
@pytest.mark.parametrize("seed", range(12))
def test_the_papers_methods_with_options_combined(method, seed):
    instance = tiny(seed, size=5)
    result = irs.solve(instance, method=method, iterations=15, sn=4, seed=seed)
    assert_solved(instance, result, optimum(instance))


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
@pytest.mark.parametrize("kind", ["sites", "existing"])
def test_a_discrete_instance_is_proved_optimal(method, kind):
    instance = tiny(1, ["sites", "capacity", "machines"])
    if kind == "existing":
        facilities = {"x": [2, 15, 9], "y": [3, 4, 17], "capacity": 20, "open": "optional", "fixed_cost": 30}
        instance = instance.replace(sites=None, facilities=facilities)
    result = irs.solve(instance, method=method)
    assert (result.status, result.stop_reason) == ("optimal", "optimal")
    assert result.lower_bound == pytest.approx(optimum(instance), **CLOSE)

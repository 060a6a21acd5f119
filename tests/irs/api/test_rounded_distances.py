"""`round_distances`, against enumeration."""

import itertools

import numpy as np
import pytest

import irs
from irs._solve.translation.whole_costs import costs_are_whole

ROUNDINGS = {"down": np.floor, "nearest": lambda length: np.floor(length + 0.5), "up": np.ceil}


def drawn(seed, **settings):
    rng = np.random.default_rng(seed)
    points, demand = rng.uniform(0, 9, (7, 2)), rng.integers(1, 5, 7)
    facilities = {"count": [2], "capacity": [0.6 * demand.sum() + 1 if seed % 2 else np.inf]}
    customers = {"x": points[:, 0], "y": points[:, 1], "demand": demand}
    return irs.Instance(customers, facilities, sites="customers", circuity=1.3, **settings)


def optimum(instance):
    points, demand = instance.customers.coordinates, instance.customers["demand"]
    length = ROUNDINGS[instance.round_distances](1.3 * np.linalg.norm(points[:, None] - points, axis=2))
    cost = np.where(length <= (instance.max_distance or np.inf), length * demand, np.inf)
    return min(
        cost[np.array(sites)[list(sides)], np.arange(7)].sum()
        for sites in itertools.combinations(range(7), 2)
        for sides in itertools.product([0, 1], repeat=7)
        if np.bincount(sides, demand).max() <= instance.facilities["capacity"][0]
    )


@pytest.mark.parametrize("tabulated", [True, False])
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_the_rounded_distances(seed, rounding, tabulated, monkeypatch):
    if not tabulated:
        monkeypatch.setattr("irs._solve.translation.tabulation._MOST_TABULATED", 0)
    instance = drawn(seed, round_distances=rounding, max_distance=7 if seed > 1 else None)
    result = irs.solve(instance, iterations=20, gap=0)
    assert (result.status, result.cost.total) == ("optimal", optimum(instance))
    assert irs.check(instance, result).cost.total == result.cost.total


def test_the_papers_method_rounds_too():
    instance = drawn(1, round_distances="up")
    assert irs.solve(instance, method="irs1", iterations=1).cost.total == optimum(instance)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_whole_distance_stays_as_it_is(rounding):
    customers = {"x": [0.1, 3.1, 0.1 + 0.6], "y": [0.2, 4.2, 0.2 + 0.8]}
    instance = irs.Instance(customers, {"x": [0.1], "y": [0.2]}, round_distances=rounding)
    assert irs.solve(instance).cost.total == 6


def test_a_reach_holds_for_the_rounded_distance():
    instance = irs.Instance({"x": [0, 3.8], "y": 0}, 1, sites={"x": [1.9], "y": 0}, max_distance=1)
    assert irs.solve(instance).status == "infeasible"
    assert irs.solve(instance.replace(round_distances="down")).cost.total == 2


def test_it_is_written_and_read():
    assert irs.loads(irs.dumps(drawn(0, round_distances="nearest"))).round_distances == "nearest"
    assert "round_distances" not in irs.dumps(drawn(0))


def test_free_positions_are_refused():
    with pytest.raises(irs.InputError, match="round_distances cannot be used with free positions"):
        drawn(0, round_distances="down").replace(sites=None)


@pytest.mark.parametrize(("rent", "whole"), [(3, True), (2.5, False)])
def test_costs_are_whole_where_transport_is_free(rent, whole):
    facilities = {"count": [2], "fixed_cost": rent}
    instance = irs.Instance({"x": [0, 1.5], "y": [0.2, 7]}, facilities, sites="customers", transport_cost=0)
    assert costs_are_whole(instance) == whole
    assert not costs_are_whole(instance.replace(transport_cost=1))


@pytest.mark.parametrize(("length", "whole"), [(3, False), (4, True)])
def test_a_product_that_is_estimated_beside_a_listed_one_may_cost_a_fraction(length, whole):
    instance = irs.Instance(
        {"id": ["a"], "x": 0, "y": 0},
        1,
        sites={"id": ["S"], "x": length, "y": 0},
        demands={"customer": ["a", "a"], "product": ["dry", "cold"], "demand": 0.5},
        distances={"site": ["S"], "customer": ["a"], "product": ["dry"], "rate": [2]},
        missing_pairs="estimate",
        round_distances="nearest",
    )
    assert costs_are_whole(instance) == whole  # the one plan costs 0.5 x 2 + 0.5 x length

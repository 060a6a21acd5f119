"""What `solve` promises, beyond the optima of tiny instances."""

import numpy as np
import pytest
from oracle import lengths
from samples import line, scattered

import irs
from irs._api.generate import generate


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_max_distance_constrains_the_position(method):
    result = irs.solve(line([9, 1], 1, max_distance=6), method=method, iterations=2)
    assert (result.facilities[0].x, result.facilities[0].y, result.cost.total) == pytest.approx((4, 0, 42), abs=1e-7)


@pytest.mark.parametrize("far", [(10, 0), (6, 8)])
def test_a_single_feasible_position_is_found(far):
    instance = irs.Instance({"x": [0, far[0]], "y": [0, far[1]], "demand": [9, 1]}, 1, max_distance=5)
    assert irs.solve(instance, iterations=3).cost.total == pytest.approx(50)


@pytest.mark.parametrize(
    ("lat", "lon", "centre"),
    [([1, -1, 0, 0], [180, -180, 179, -179], (0, 180)), ([88, 88, 88], [0, 120, -120], (90, 0))],
)
def test_the_antimeridian_and_the_pole(lat, lon, centre):
    instance = irs.Instance({"lat": lat, "lon": lon}, 1)
    result = irs.solve(instance, iterations=2)
    assert result.cost.total == pytest.approx(lengths(instance, instance.customers.coordinates, centre).sum())


@pytest.mark.parametrize(("length", "origin", "mass"), [(1e-6, 0, 1e9), (1e6, 1e12, 1e-9), (1, -5e8, 0.1)])
def test_units_and_origin_do_not_matter(bakery, length, origin, mass):
    customers, facilities, machines = bakery.customers, bakery.facilities, bakery.machines
    scaled = irs.Instance(
        {**{axis: customers[axis] * length + origin for axis in "xy"}, "demand": customers["demand"] * mass},
        {**facilities, "capacity": facilities["capacity"] * mass},
        {**machines, "capacity": machines["capacity"] * mass, "cost": machines["cost"] * mass * length},
        transport_cost=bakery.transport_cost,
    )
    expected = irs.solve(bakery, iterations=20).cost.total
    assert irs.solve(scaled, iterations=20).cost.total / mass / length == pytest.approx(expected, rel=1e-7)


def test_decimal_demands_fill_a_capacity_exactly():
    assert irs.solve(line([0.1, 0.2], {"capacity": [0.3]}), iterations=2).cost.total == pytest.approx(1)


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (line([0, 0, 0], {"count": [2], "capacity": [0]}), 0),
        (line([1, 2], 5), 0),
        (line([1, 2], {"count": [4], "fixed_cost": [3]}), 12),
        (line([1, 2], {"count": [100_000], "fixed_cost": [3], "open": "optional"}), 6),
        (line([4, 4, 4], 2, machines={"capacity": [8], "cost": [5]}, transport_cost=0), 10),
        (line([4, 4], 1, machines={"capacity": [3, 5], "cost": [0, 0]}), 40),
        (line([1, 1], 2, max_distance=0), 0),
        (irs.Instance({"x": [5, 5, 5], "y": 5}, {"count": [3], "capacity": [1]}), 0),
    ],
)
def test_degenerate_instances(instance, cost):
    result = irs.solve(instance, iterations=6, bound=True)
    assert irs.check(instance, result).ok
    assert result.cost.total == pytest.approx(cost)


@pytest.mark.slow
@pytest.mark.parametrize("instance", [generate(100, 10, 1), generate(2500, 150, 1), scattered(8000, 4)])
def test_the_same_seed_threads_and_iterations_give_the_same_plan(instance):
    first, second = (irs.solve(instance, iterations=14, threads=2, seed=7) for _ in range(2))
    assert (first.facilities, first.assignment) == (second.facilities, second.assignment)
    assert (first.stop_reason, first.run["iterations"]) == ("iterations", 14)


@pytest.mark.slow
@pytest.mark.parametrize(
    "instance",
    [
        scattered(3000, 300, 0.99),
        scattered(3000, 200, sites="customers"),
        scattered(12_000, 150, 0.99),
        scattered(
            20_000,
            6,
            0.95,
            machines={"capacity": np.arange(3.1, 11), "cost": np.arange(3, 11) ** 0.9, "available": 600},
        ),
        scattered(20_000, 9, 0.8, max_distance=45),
        scattered(20_000, 5, sites="customers"),
    ],
)
def test_large_instances_get_valid_plans_that_improve(instance):
    early, later = (irs.solve(instance, iterations=count, threads=2) for count in (0, 12))
    assert irs.check(instance, later).ok
    assert early.cost is None or later.cost.total < early.cost.total


def test_separate_towns_each_get_their_facility():
    """Four corners around each of 144 centres: the optimum is known, and needs regions to agree."""
    centres = np.indices((12, 12)).reshape(2, -1).T * 10
    x, y = (centres[:, None] + [(1, 0), (-1, 0), (0, 1), (0, -1)]).reshape(-1, 2).T
    assert irs.solve(irs.Instance({"x": x, "y": y}, 144), iterations=12, threads=2).cost.total == pytest.approx(576)


def test_without_limits_it_stops_by_itself(bakery, capfd):
    heard = []
    result = irs.solve(bakery, on_progress=heard.append)
    assert result.stop_reason == "converged"
    assert heard[-1].cost == pytest.approx(result.cost.total)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_a_time_limit_stops_it_with_a_plan(method):
    instance = generate(400, 40, 0)
    result = irs.solve(instance, method=method, time_limit=1.5)
    assert result.stop_reason == "time_limit"
    assert irs.check(instance, result).ok


def test_ctrl_c_returns_the_best_plan(medium):
    def press(progress):
        if progress.cost is not None:
            raise KeyboardInterrupt

    result = irs.solve(medium, time_limit=600, on_progress=press)
    assert result.stop_reason == "interrupted"
    assert irs.check(medium, result).ok


def test_the_papers_method_survives_scip_finding_nothing(medium):
    result = irs.solve(medium, method="irs2", iterations=2, t1=1e-9, t2=1e-9, t3=1e-9)
    assert result.cost.total < 1.15 * irs.solve(medium, iterations=8).cost.total


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "irs3"}, "did you mean"),
        ({"time_limit": -1}, "above 0"),
        ({"time_limit": float("nan")}, "NaN"),
        ({"threads": 0}, "at least 1"),
        ({"seed": 1.5}, "whole"),
        ({"gap": 5}, "percentage"),
        ({"pn": 3}, "irs1 and irs2"),
        ({"method": "irs1", "cn": 1}, "cells"),
        ({"timelimit": 3}, "time_limit"),
        ({"executor": 3}, "executor"),
        ({"start": "nowhere.json"}, "no such file"),
    ],
)
def test_bad_options_are_refused(bakery, options, words):
    with pytest.raises(irs.InputError, match=words):
        irs.solve(bakery, **options)


def test_an_argument_overrides_the_solver_block(bakery):
    instance = bakery.replace(solver={"method": "irs2", "pn": 3, "iterations": 1, "seed": 4})
    run = irs.solve(instance, method="auto", iterations=2).run
    assert (run["method"], run["iterations"], run["seed"]) == ("auto", 2, 4)


def test_without_capacities_each_customer_gets_its_nearest_existing_facility():
    instance, (x, y) = scattered(5000, 1), np.random.default_rng(0).uniform(-20, 100, (2, 150))
    nearest = np.hypot(*(instance.customers.coordinates[:, None] - np.column_stack([x, y])).T).min(axis=0)
    result = irs.solve(instance.replace(facilities={"x": x, "y": y}), iterations=1)
    assert result.cost.total == pytest.approx(nearest @ instance.customers["weight"], rel=1e-12)


def test_the_start_opens_as_many_optional_facilities_as_the_reach_needs():
    instance = scattered(2000, 1).replace(
        facilities={"count": [400], "open": "optional", "fixed_cost": 1e6}, max_distance=8
    )
    assert irs.solve(instance, iterations=0).status == "feasible"

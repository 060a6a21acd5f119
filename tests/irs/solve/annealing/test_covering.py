"""The covering search against HiGHS, and against covers that are known."""

import numpy as np
import pytest
from oracle import lengths
from scipy.optimize import LinearConstraint, milp

import irs
from irs._solve.annealing.construction import Bisection
from irs._solve.annealing.covering import ShrinkingCover
from irs._solve.problem import costing
from irs._solve.translation.translation import Translation

DEPOTS = {"count": [100], "fixed_cost": 1e6, "open": "optional"}
MAPS = {"euclidean": ("x", "y", 1), "rectilinear": ("x", "y", 1), "great_circle": ("lat", "lon", 111.2)}


def fewest(instance):
    translation, stop = Translation.of(instance), np.zeros(1, np.uint8)
    problem = translation.problem
    cover, best = (
        ShrinkingCover(problem, costing.costed(problem, Bisection(problem).draw(np.random.default_rng(0))), 0),
        None,
    )
    for _ in range(6):
        best = cover.search(5000, stop) or best
    assert best.feasible
    return len(best.used)


@pytest.mark.parametrize("distance", MAPS)
@pytest.mark.parametrize("seed", range(3))
def test_on_sites_it_finds_the_least_cover(seed, distance):
    (first, second, unit), rng = MAPS[distance], np.random.default_rng(seed)
    points, reach = rng.uniform(0, 10, (150, 2)), unit * rng.uniform(1.5, 2.5, 150) if seed else np.full(150, 2 * unit)
    customers = {first: points[:, 0], second: points[:, 1], "max_distance": reach}
    instance = irs.Instance(customers, DEPOTS, sites="customers", distance=distance)
    reaches = np.array([lengths(instance, points, at) <= reach for at in points]).T
    assert fewest(instance) == round(milp(np.ones(150), constraints=LinearConstraint(reaches, 1), integrality=1).fun)


@pytest.mark.parametrize("distance", MAPS)
def test_free_facilities_find_the_discs_that_the_customers_were_drawn_from(distance):
    (first, second, unit), rng = MAPS[distance], np.random.default_rng(0)
    centres, ways = 1.9 * np.argwhere(np.ones((3, 4))), rng.normal(size=(600, 2))
    ways /= np.linalg.norm(ways, 1 if distance == "rectilinear" else 2, axis=1, keepdims=True)
    points = centres[np.arange(600) % 12] + 0.98 * ways * rng.random((600, 1)) ** 0.3
    assert (
        fewest(irs.Instance({first: points[:, 0], second: points[:, 1]}, DEPOTS, max_distance=unit, distance=distance))
        <= 12
    )


def test_solve_uses_it(monkeypatch):
    rng = np.random.default_rng(0)
    instance = irs.Instance({"x": rng.random(3000), "y": rng.random(3000)}, DEPOTS, max_distance=0.1)
    with_it = irs.solve(instance, iterations=4, threads=1)
    monkeypatch.setattr("irs._solve.native.steps.covering.reach_decides", lambda *_: False)
    assert len(with_it.facilities) < len(irs.solve(instance, iterations=4, threads=1).facilities) - 1


@pytest.mark.parametrize("seed", range(3))
def test_existing_facilities_stay_and_need_no_others_within_their_reach(seed):
    rng = np.random.default_rng(seed)
    points, old = rng.uniform(0, 10, (150, 2)), rng.uniform(0, 10, (3, 2))
    facilities = {"id": [*"abc", "new"], "count": [1, 1, 1, 100], "fixed_cost": [0, 0, 0, 1e6]}
    facilities |= {"x": [*old[:, 0], None], "y": [*old[:, 1], None], "open": ["always"] * 3 + ["optional"]}
    instance = irs.Instance({"x": points[:, 0], "y": points[:, 1]}, facilities, sites="customers", max_distance=1.7)
    left = points[np.min([lengths(instance, points, at) for at in old], axis=0) > 1.7]
    reaches = np.array([lengths(instance, left, at) <= 1.7 for at in points]).T
    least = round(milp(np.ones(150), constraints=LinearConstraint(reaches, 1), integrality=1).fun)
    assert 3 + least - 1 <= fewest(instance) <= 3 + least  # an existing one may be left without customers

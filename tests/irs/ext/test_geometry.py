"""The kernels against NumPy and SciPy."""

import os
import subprocess
import sys

import numpy as np
import pytest
from oracle import best_position, tiny, unit_vectors
from scipy.spatial.distance import cdist

from irs._ext.geometry.distance import distances, transport_cost
from irs._ext.geometry.locate import weber_point
from irs._solve.problem.distances import EUCLIDEAN, GREAT_CIRCLE, RECTILINEAR


def flat(points):
    return np.column_stack([np.asarray(points, dtype=float), np.zeros(len(points))])


def reference(a, b, metric):
    if metric == GREAT_CIRCLE:
        return np.arctan2(np.linalg.norm(np.cross(a[:, None], b[None]), axis=2), a @ b.T)
    return cdist(a, b, "cityblock" if metric == RECTILINEAR else "euclidean")


def random_points(rng, size, metric, spread=40):
    points = rng.uniform(-spread, spread, (size, 2))
    return np.ascontiguousarray(unit_vectors(points + np.array([45, 175]))) if metric == GREAT_CIRCLE else flat(points)


@pytest.mark.parametrize("metric", range(3))
@pytest.mark.parametrize("size", [1, 3, 8, 1031])
@pytest.mark.parametrize("spread", [3, 40])
def test_distances_and_objective(metric, size, spread):
    rng = np.random.default_rng(size)
    points, positions = random_points(rng, size, metric, spread), random_points(rng, 5, metric, spread)
    weight, assignment = rng.random(size), rng.integers(5, size=size, dtype=np.intc)
    expected = reference(positions, points, metric)
    assert distances(positions, points, metric) == pytest.approx(expected, rel=1e-12)
    total = weight @ expected[assignment, np.arange(size)]
    assert transport_cost(points, weight, positions, assignment, metric) == pytest.approx(total, rel=1e-12)


@pytest.mark.parametrize(
    ("points", "weights", "cost"),
    [
        ([(3, 4)], [2], 0),
        ([(1, 1)] * 3, [1, 2, 3], 0),
        ([(0, 0), (1, 0), (2, 0), (10, 0), (11, 0)], [1] * 5, 20),
        ([(0, 0), (3, 4), (6, 8), (30, 40)], [1, 1, 1, 3.001], 135),
        ([(0, 0), (4, 0), (0, 3)], [5, 1, 1], 7),
        ([(0, 0), (4, 0), (9, 9)], [1, 2, 0], 4),
        ([(0, 0), (4, 0)], [0, 0], 0),
        ([(0, 0), (2, 0), (1, 3**0.5)], [1, 1, 1], 2 * 3**0.5),
        ([(0, 0), (-1, 0), (-1, 0), (4, 0)], [0.1, 1, 1, 0.5], 2.6),  # the centroid is a data point, and not optimal
    ],
)
def test_weber_point_in_degenerate_cases(points, weights, cost):
    points, weights = flat(points), np.array(weights, dtype=float)
    at = weber_point(points, weights, EUCLIDEAN)
    assert weights @ np.linalg.norm(points - at, axis=1) == pytest.approx(cost, abs=1e-12)


@pytest.mark.parametrize("metric", range(3))
def test_no_step_from_the_weber_point_is_downhill(metric):
    rng = np.random.default_rng(metric)
    for _ in range(300):
        size = rng.integers(2, 30)
        points, weights = random_points(rng, size, metric), rng.random(size) ** 3
        at = np.array(weber_point(points, weights, metric))
        others = at + rng.standard_normal((200, 3)) * 10.0 ** rng.uniform(-7, 0, (200, 1))
        others = others / np.linalg.norm(others, axis=1)[:, None] if metric == GREAT_CIRCLE else flat(others[:, :2])
        costs = reference(np.vstack([at, others, points]), points, metric) @ weights
        assert costs[0] <= costs.min() * (1 + 1e-11)


@pytest.mark.parametrize("features", [[], ["rectilinear"]])
@pytest.mark.parametrize("seed", range(20))
def test_weber_point_within_reach(features, seed):
    instance = tiny(seed, [*features, "fractions"], size=4).replace(max_distance=11 + 4 * len(features))
    points, weights = instance.customers.coordinates, instance.customers["weight"] ** 2
    at = weber_point(flat(points), weights, len(features), instance.max_distance)
    found = reference(np.array([at]), flat(points), len(features))[0]
    cost = weights @ found if found.max() <= instance.max_distance * (1 + 1e-12) else np.inf
    assert cost == pytest.approx(best_position(instance, points, weights), rel=1e-6)


def test_all_of_this_holds_on_the_baseline_vector_path_too():
    command = [sys.executable, "-m", "pytest", __file__, "-k", "not baseline", "-p", "no:cacheprovider"]
    done = subprocess.run(command, env={**os.environ, "IRS_VECTOR": "baseline"}, capture_output=True, text=True)
    assert "'vector': 'baseline'" in done.stdout
    assert done.returncode == 0, done.stdout

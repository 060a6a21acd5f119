"""The kernels beside SciPy and NumPy."""

import timeit

import numpy as np
from harness import markdown
from scipy.spatial.distance import cdist

from irs._ext.geometry.distance import build_info, distances, transport_cost
from irs._ext.geometry.locate import weber_point

ACCURACY = 1e-9  # of the cost: both sides must reach it, and NumPy is stopped as soon as it does


def numpy_weiszfeld(points, weights, steps):
    at = weights @ points / weights.sum()
    for _ in range(steps):
        pull = weights / np.maximum(np.hypot(*(points - at).T), 1e-12)
        at = pull @ points / pull.sum()
    return at


def _seconds(function, number):
    return min(timeit.repeat(function, number=number, repeat=5)) / number


def _flat(points):
    return np.column_stack([points, np.zeros(len(points))])


def _weber(size, rng, number):
    points, weights = rng.random((size, 2)), rng.uniform(1, 10, size)
    if size > 1000:
        points **= 2  # off centre, or the centroid would already be the answer
    spatial = _flat(points)

    def cost(at):
        return weights @ np.hypot(*(points - at[:2]).T)

    goal, steps = cost(np.array(weber_point(spatial, weights, 0))) * (1 + ACCURACY), 1
    assert cost(np.array(weber_point(spatial, weights, 0, np.inf, ACCURACY))) <= goal
    while cost(numpy_weiszfeld(points, weights, steps)) > goal and steps < 5000:
        steps += 1 + steps // 20
    theirs = _seconds(lambda: numpy_weiszfeld(points, weights, steps), max(1, number // 50))
    return theirs, _seconds(lambda: weber_point(spatial, weights, 0, np.inf, ACCURACY), number)


def kernels(bench):
    rng = np.random.default_rng(0)
    a, b, weights, served = rng.random((100, 2)), rng.random((5000, 2)), rng.random(5000), rng.integers(100, size=5000)
    origins, points, assignment = _flat(a), _flat(b), served.astype(np.intc)
    pairs = {
        "100 x 5,000 distances, against `cdist`": (
            _seconds(lambda: cdist(a, b), 50),
            _seconds(lambda: distances(origins, points, 0), 50),
        ),
        "Weber point of 10 (median of 15 sets), against NumPy": (
            *np.median([_weber(10, rng, 500) for _ in range(15)], axis=0),
        ),
        "Weber point of 100,000, against NumPy": _weber(100_000, rng, 10),
        "Objective of 5,000, against NumPy": (
            _seconds(lambda: weights @ np.hypot(*(b - a[served]).T), 200),
            _seconds(lambda: transport_cost(points, weights, origins, assignment, 0), 200),
        ),
    }
    rows = [
        [
            name,
            f"{theirs * 1e6:,.1f}",
            f"{ours * 1e6:,.1f}",
            f"{theirs / ours:.1f}",
        ]
        for name, (theirs, ours) in pairs.items()
    ]
    return markdown(
        ["Work", "Theirs (µs)", "Ours (µs)", "Times as fast"],
        rows,
        f"Vector instructions: {build_info()['vector']}.",
    )

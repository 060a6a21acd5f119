"""The allocation under capacities alone, against SciPy's linear and integer programs."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye, kron

import irs
from irs._solve.mip import transportation
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.threads import on_own_thread


def assigned(*arrays):
    return on_own_thread("highs", lambda: transportation.assigned(*arrays, Limits()))


def relaxed(cost, demand, capacity):
    once = LinearConstraint(kron(np.ones(len(cost)), eye(len(demand))), 1, 1)
    room = LinearConstraint(kron(eye(len(cost)), demand), ub=capacity)
    allowed = np.isfinite(cost).ravel()
    return milp(np.where(allowed, cost.ravel(), 0), constraints=[once, room], bounds=Bounds(0, allowed)).fun


@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_the_capacities_and_its_gap_is_true(seed):
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 20, 300) * 1.0
    cost = np.hypot(*(rng.random((2, 8, 1)) - rng.random((2, 1, 300)) ** 2)) * demand
    cost[rng.random(cost.shape) < 0.1 * (seed % 2)] = np.inf
    capacity = np.full(8, demand.sum() / 8 / rng.uniform(0.7, 0.98))
    capacity[0] = np.inf if seed % 3 == 0 else capacity[0]
    places, gap = assigned(cost, demand, capacity)
    total = cost[places, np.arange(300)].sum()
    assert (np.bincount(places, demand, 8) <= capacity).all()
    assert total / relaxed(cost, demand, capacity) - 1 == pytest.approx(gap, abs=1e-6)
    assert gap < 0.03


def test_without_room_there_is_no_answer():
    assert assigned(np.arange(8.0).reshape(2, 4), np.ones(4), np.ones(2)) is None


def test_a_large_amendment_needs_no_compiled_model(monkeypatch):
    x, y = np.random.default_rng(1).random((2, 1000))
    instance = irs.Instance({"x": x, "y": y}, {"count": 20, "capacity": 55})
    plan = irs.solve(instance, iterations=1)
    monkeypatch.setattr("irs._analysis.allocation.region_of", None)
    moved = irs.amend(instance, plan, move={plan.facilities[0].id: (2, 2)})
    cost = np.array([np.hypot(x - one.x, y - one.y) for one in moved.facilities])
    assert irs.check(instance, moved).ok
    assert moved.cost.total == pytest.approx(relaxed(cost, np.ones(1000), np.full(20, 55)), rel=1e-6)

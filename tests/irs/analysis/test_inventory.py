"""Questions about a plan whose facilities hold stock, against the enumeration of all allocations."""

import itertools

import numpy as np
import pytest

import irs
from irs._analysis import allocation

DEPOTS = list("ABCD")


def _study(seed, capacity=np.inf):
    """Return seven customers and four existing facilities, and the least cost with each set of those."""
    rng = np.random.default_rng(seed)
    points, depots, demand = rng.uniform(0, 50, (7, 2)), rng.uniform(0, 50, (4, 2)), rng.integers(1, 9, 7)
    stock, capacity = rng.uniform(60, 140, 4), capacity * demand.sum()
    instance = irs.Instance(
        {"x": points[:, 0], "y": points[:, 1], "demand": demand, "served_from": [*DEPOTS, *DEPOTS[:3]]},
        {
            "id": DEPOTS,
            "x": depots[:, 0],
            "y": depots[:, 1],
            "inventory_cost": stock,
            "capacity": capacity,
            "open": "optional",
        },
    )
    link = np.linalg.norm(depots[:, None] - points, axis=2) * demand

    def least(kept):
        ways = np.array(list(itertools.product(kept, repeat=7)))
        load = (ways[:, None] == np.arange(4)[:, None]) @ demand
        return (link[ways, range(7)].sum(axis=1) + np.sqrt(load) @ stock)[load.max(axis=1) <= capacity].min()

    return instance, least


@pytest.mark.parametrize(
    ("seed", "capacity"), [(0, np.inf), (1, np.inf), (2, 0.7), pytest.param(3, 0.7, marks=pytest.mark.slow)]
)
def test_after_a_loss_the_customers_are_allocated_for_the_least_cost_with_stock(seed, capacity):
    instance, least = _study(seed, capacity)
    for one in irs.outages(instance, "today", threads=1).to_dict()["outages"]:
        kept = [k for k, name in enumerate(DEPOTS) if not one["facility"].startswith(name)]
        assert one["cost"] == pytest.approx(least(kept), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_large_question_is_answered_well_without_a_model(seed, monkeypatch):
    monkeypatch.setattr(allocation, "_EFFORTS", {1: None})
    instance, least = _study(seed)
    assert irs.amend(instance, "today", close=["A"]).cost.total == pytest.approx(least([1, 2, 3]), rel=1e-6)


def test_the_cost_to_serve_includes_the_stock():
    instance, _ = _study(0)
    plan = irs.solve(instance, iterations=3, threads=1)
    facilities, customers = plan.facility_table(), plan.cost_to_serve_table()
    assert sum(facilities["inventory_cost"]) == pytest.approx(plan.cost.inventory)
    assert sum(customers["total"]) == pytest.approx(plan.cost.total)


def test_a_sweep_of_todays_stock_calibrates_each_case():
    instance, _ = _study(0)
    instance = instance.replace(facilities=instance.facilities.without_columns("inventory_cost"), inventory_today=1)
    swept = irs.sweep(instance, inventory_today=[1, 5000], iterations=3, threads=1)
    assert [sum(one.load > 0 for one in result.facilities) for result in swept.results][1] == 1
    assert swept.results[0].cost.inventory <= 1.2

"""Recombination and the core, each on its own."""

import numpy as np
import pytest

import irs
from dsl.layout import Layout, Places
from irs._mip.core import solve_core
from irs._problem import costing
from irs._recombination.master import Master, Prices
from irs._recombination.pool import Pool
from irs._recombination.recombine import recombine
from irs._runtime.limits import Limits
from irs._translation.translation import Translation

# Two distant groups of four, each best served as a left pair and a right pair, at a cost of 1 a pair.
INSTANCE = irs.Instance(
    {"x": [0, 0, 9, 9, 100, 100, 109, 109], "y": [0, 1] * 4},
    {"count": [4], "capacity": [2]},
    {"capacity": [1, 2], "cost": [4, 5], "available": [8, 3]},
)
BEST = 4 + 3 * 5 + 2 * 4


def plan_of(translation, assignment):
    machines = np.array([[0, 1]] * 3 + [[2, 0]])
    layout = Layout(np.zeros(4, int), Places.free(np.zeros((4, 2))), machines, np.array(assignment))
    return costing.placed(translation.problem, translation.plan(layout))


def test_recombination_takes_the_better_half_of_each_plan():
    translation = Translation.of(INSTANCE)
    left, right = plan_of(translation, [0, 0, 1, 1, 2, 3, 2, 3]), plan_of(translation, [0, 1, 0, 1, 2, 2, 3, 3])
    master = Master(translation.problem, Pool(translation.problem))
    master.pool.post(*costing.clusters_of(translation.problem, right))
    master.take_in(left)
    master.prices = Prices(np.zeros(8), np.zeros(len(master.resources.limit)), np.zeros(0), value=-np.inf)
    plan, closed = recombine(master, left, 100, Limits(), np.random.default_rng(0))
    assert translation.units.total(left.cost) == pytest.approx(BEST + 16)
    assert (plan.feasible, closed, translation.units.total(plan.cost)) == (True, True, pytest.approx(BEST))


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_core_finds_the_best_allocation(seed):
    rng = np.random.default_rng(seed)
    customers = {"x": rng.random(30), "y": rng.random(30), "demand": (demand := rng.integers(1, 20, 30))}
    instance = irs.Instance(customers, {"x": rng.random(4), "y": rng.random(4), "capacity": demand.sum() // 4 + 8})
    translation, loads, assignment = Translation.of(instance), np.zeros(4), np.zeros(30, int)
    for j in np.argsort(-demand):  # it fits, and pays no heed to distance
        assignment[j] = loads.argmin()
        loads[assignment[j]] += demand[j]
    poor = translation.plan(Layout(np.arange(4), Places.given(instance, np.arange(4)), np.zeros((4, 0)), assignment))
    best = irs.solve_model(irs.discrete_model(instance)).cost.total
    narrow, wide = (solve_core(translation.problem, poor, size, Limits(), rng)[0] for size in (0, 90))
    assert (narrow.feasible, wide.feasible, narrow.cost < poor.cost) == (True, True, True)
    assert translation.units.total(wide.cost) == pytest.approx(best)

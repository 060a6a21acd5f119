"""A city that needs one full depot and a small one. A relaxation would rather mix a full depot with an empty one."""

import itertools

import numpy as np
import pytest

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._solve.bounds.branch_and_price import branching
from irs._solve.model_search.likely_loads import bound_and_loads
from irs._solve.model_search.region import Region


def _city(seed, size):
    """Return the study, whose two facilities exist, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    points, depots, demand = rng.uniform(0, 10, (size, 2)), rng.uniform(0, 10, (2, 2)), rng.uniform(1, 5, size)
    capacity, stock = 0.7 * demand.sum(), 150
    instance = irs.Instance(
        {"x": points[:, 0], "y": points[:, 1], "demand": demand},
        {"x": depots[:, 0], "y": depots[:, 1], "capacity": capacity, "inventory_cost": stock},
        inventory_exponent=0.3,
    )
    link, ways = (
        np.linalg.norm(depots[:, None] - points, axis=2) * demand,
        np.array(list(itertools.product((0, 1), repeat=size))),
    )
    load = np.column_stack([(1 - ways) @ demand, ways @ demand])
    cost = link[ways, range(size)].sum(axis=1) + stock * (load**0.3).sum(axis=1)
    return instance, cost[load.max(axis=1) <= capacity].min()


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_branch_and_price_on_loads_alone_keeps_the_optimum(seed, monkeypatch, without_scip):
    made, by_loads, every_way = [], branching._by_loads, branching.splits

    def loads_first(solution, scales):
        made.extend(own := list(by_loads(solution))[:1])
        return [own] if own else every_way(solution, scales)

    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node.splits", loads_first)
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._ROOT_PASSES", 0)
    instance, optimum = _city(seed, 12)
    result = irs.solve(instance, gap=0, iterations=200, threads=1)
    assert made
    assert (result.status, result.notes) == ("optimal", ())
    assert result.cost.total == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("seed", range(4))
def test_branching_on_loads_raises_the_lagrangian_bound_but_not_past_the_optimum(seed):
    instance, optimum = _city(seed, 14)
    region, stop = Region.whole(instance, Openings.among(instance, Places.of_sites(instance))), np.zeros(1, np.uint8)
    root, branched = (bound_and_loads(region, stop, 1.001 * optimum, work)[0] for work in (0, 1e6))
    assert root < 0.99 * optimum < branched <= optimum

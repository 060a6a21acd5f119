"""The relaxation, the tree and the local searches, against HiGHS and enumeration."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from plant_location import as_costs, cost_of, drawn, least_cost
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dsl.arrays import components
from irs._ext.uncapacitated.interchange import Interchange
from irs._solve.p_median.crossover import crossed
from irs._solve.p_median.proof import PMedianProof
from irs._solve.p_median.regions import subproblems
from irs._solve.p_median.relaxation import PMedianRelaxation, dual_at
from irs._solve.p_median.tree import PMedianTree

GO = np.zeros(1, np.uint8)


def solved(costs, rounds=40):
    relaxation = PMedianRelaxation.of(costs, np.full(costs.customers, 5.0), np.zeros(costs.sites))
    for _ in range(rounds):
        relaxation.improve(GO)
    return relaxation


def is_allowed(is_open, least, most, counted, **_):
    return least <= is_open[:counted].sum() <= most


@pytest.mark.parametrize("seed", range(16))
def test_the_relaxation_reaches_the_linear_program_and_no_prices_pass_it(seed):
    costs, value = as_costs(**drawn(seed)), least_cost(**drawn(seed), whole=False)
    relaxation = solved(costs)
    assert value * (1 - 1e-4) < relaxation.best.bound <= value * (1 + 1e-8)
    assert relaxation.uncertainty < 2e-3 * value
    for noise in np.random.default_rng(seed).normal(0, 0.1, (20, costs.customers)):
        assert dual_at(costs, np.minimum(relaxation.best.price + noise, costs.beyonds)).bound <= value * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_a_reduced_cost_bounds_the_choices_that_open_its_site(seed):
    table = drawn(seed, sites=10)
    dual = solved(as_costs(**table), 3).best
    for is_open in map(np.array, itertools.product([False, True], repeat=10)):
        if is_allowed(is_open, **table):
            assert cost_of(is_open, **table) >= dual.bound + dual.reduced_cost[is_open].clip(0).sum() - 1e-9


@pytest.mark.parametrize("by_customers", [True, False])
@pytest.mark.parametrize("seed", range(16))
def test_the_tree_alone_finds_and_proves_the_optimum(seed, by_customers, monkeypatch):
    if not by_customers:
        monkeypatch.setattr("irs._solve.p_median.tree.customer_splits", lambda *_: [])
    table = drawn(seed)
    root, best = solved(as_costs(**table), 10), least_cost(**table)

    def consider(sites):
        if is_allowed(is_open := np.isin(root.costs.names, sites), **table):
            tree.narrow(root.costs, root.best, cost_of(is_open, **table) - 1e-4)

    tree = PMedianTree(root, 1000, consider, GO)
    tree.narrow(root.costs, root.best, 1000)
    while tree.step():
        assert tree.bound <= best + 1e-7
    assert tree.done
    assert tree.bound == pytest.approx(best, abs=2e-4)


def islands(seed, count=4, size=9):
    """Weak relaxations side by side. Each customer can also reach the next island's first site, at a high cost."""
    rng, cost = np.random.default_rng(seed), np.full((count * size, count * 2 * size), np.inf)
    for k in range(count):
        own = slice(2 * k * size, 2 * (k + 1) * size)
        cost[k * size : (k + 1) * size, own] = rng.uniform(1, 9, (size, 2 * size))
        cost[(k + 1) % count * size, own] = rng.uniform(3 + 3 * (seed % 2), 12, 2 * size)
    return {
        "cost": cost,
        "rent": rng.uniform(6, 9, count * size),
        "least": 0,
        "most": [36, 9, 8][seed % 3],
        "counted": 36,
    }


@pytest.mark.parametrize("seed", range(12))
def test_regions_never_claim_too_much_and_the_proof_ends_at_the_optimum(seed):
    table = islands(seed)
    root, best = solved(as_costs(**table)), least_cost(**table)
    kept = [Interchange(root.costs, root.share > 0.5, np.full(72, 99.0), 0).anneal(1, 1, 0, 0, 0, GO)]

    def found(is_open):
        if is_allowed(is_open, **table) and cost_of(is_open, **table) < cost_of(kept[0], **table):
            kept[0] = is_open

    proof = PMedianProof(root, kept[0], cost_of(kept[0], **table) - 1e-3, 1e-3, found, GO)
    while not proof.done:
        proof.update(SimpleNamespace(costs=root.costs, ceiling=2000), root, kept[0], cost_of(kept[0], **table) - 1e-3)
        proof.step()
        assert proof.bound <= best + 1e-7
    assert proof.bound == pytest.approx(best, abs=2e-3)


def test_the_regions_costs_add_up_to_no_more_than_the_whole():
    split = 0
    for seed in range(12):
        table, rng = islands(seed), np.random.default_rng(seed)
        root = solved(as_costs(**table))
        parts = list(subproblems(root, (root.share > 0.3) | (np.arange(36) % 9 == 0), 1000))
        split += len(parts) > 1
        for is_open in (rng.random((30, 36)) < root.share) | (np.arange(36) % 9 == 0):
            gains = [
                part.costs.served(is_open[sites])[1].sum() + part.costs.rents[is_open[sites]].sum() - part.best.bound
                for part, sites, _ in parts
            ]
            priced = root.best.opening_price * (is_open.sum() - table["most"])
            assert root.best.bound + sum(gains) <= cost_of(is_open, **table) + priced + 1e-7
    assert split >= 6


@pytest.mark.parametrize("seed", range(12))
def test_annealing_keeps_the_limits_and_finds_the_optimum(seed):
    table = drawn(seed)
    costs, found = as_costs(**table), []
    price = solved(costs).best.opening_price
    for start in np.random.default_rng(seed).random((6, 14)) < 0.5:
        found.append(Interchange(costs, start, np.full(30, 99.0), seed).anneal(3, 0.1, 200, price, 2, GO))
        assert is_allowed(found[-1], **table)
    assert min(cost_of(one, **table) for one in found) == pytest.approx(least_cost(**table))


@pytest.mark.parametrize("seed", range(10))
def test_a_crossover_is_at_least_as_good_as_any_mix_of_islands(seed):
    table, rng = islands(seed) | {"least": 9, "most": 9}, np.random.default_rng(seed)
    table["cost"][np.arange(36)[:, None] // 9 != np.arange(72) // 18] = np.inf
    first, second = (np.concatenate([rng.permutation(9) < k for k in one]) for one in ([2, 3, 2, 2], [3, 2, 1, 4]))
    model = SimpleNamespace(costs=(costs := as_costs(**table)), served=costs.served)
    mixes = [np.where(np.repeat(mix, 9), first, second) for mix in itertools.product([0, 1], repeat=4)]
    child = crossed(model, first, second)
    assert child.sum() == 9
    assert cost_of(child, **table) <= min(cost_of(mix, **table) for mix in mixes if mix.sum() == 9) + 1e-9
    child = crossed(model, first, second, 2.0)
    assert (
        cost_of(child, **table) + 2 * child.sum() <= min(cost_of(one, **table) + 2 * one.sum() for one in mixes) + 1e-9
    )


@pytest.mark.parametrize("edges", [0, 100, 250, 1000])
def test_components(edges):
    first, second = np.random.default_rng(edges).integers(300, size=(2, edges))
    theirs = connected_components(coo_array((np.ones(edges), (first, second)), (300, 300)).tocsr(), directed=False)[1]
    assert components(first, second, 300).tolist() == np.unique(theirs, return_index=True)[1][theirs].tolist()

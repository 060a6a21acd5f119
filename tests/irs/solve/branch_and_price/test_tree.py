"""Cuts, memory, threads and very many customers."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from runs import new_run
from samples import lumpy, scattered

import irs
from irs._io.plans.naming import numbered
from irs._solve.bounds.branch_and_price.column_generation.constraints import AreaRow, SubsetRow, is_cut
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.initial import initial_start
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.rounding import Rounder
from irs._solve.bounds.branch_and_price.tree import BranchAndPriceTree
from irs._solve.translation.translation import Translation


def plan_for(translation, iterations, seed=0):
    result = irs.solve(translation.instance, iterations=iterations, threads=1, seed=seed)
    return translation.plan(numbered(translation.instance, result)[0])


def planted(instance):
    run = new_run(translation := Translation.of(instance))
    run.offer(plan_for(translation, 4))
    return run, BranchAndPriceTree(run, MasterFormulation(run.problem, branching=True), Rounder(run, 1e9))


@pytest.mark.slow
@pytest.mark.parametrize("sites", [None, "customers"])
def test_cuts_close_most_of_the_gap_around_cities_and_every_plan_keeps_them(sites, monkeypatch):
    run, tree = planted(instance := lumpy(60, 7).replace(sites=sites))
    constraints, values, change = [], [], NodeRelaxation.change_constraints

    def noted(relaxation, new):
        """The root may be closed by its cuts, and then leaves none behind."""
        constraints[:] = new
        values.append(relaxation.value)
        change(relaxation, new)

    monkeypatch.setattr(NodeRelaxation, "change_constraints", noted)
    while not tree.nodes:
        tree.step()
    assert run.incumbent.cost - tree.bound < 0.4 * (run.incumbent.cost - values[0])
    form, constraints = MasterFormulation(run.problem, branching=True), list(filter(is_cut, constraints))
    assert {AreaRow, SubsetRow} == set(map(type, constraints))
    for seed in range(6):
        master = RestrictedMaster(
            form, constraints, initial_start(form, plan_for(Translation.of(instance), 1 + seed, seed)), run.stop_flag
        )
        matrix = master.matrix
        activity = np.bincount(matrix.row, matrix.value * master.x[matrix.column], len(master.prices))
        assert (master.sides[0] - 1e-9 <= activity).all()
        assert (activity <= master.sides[1] + 1e-9).all()


@pytest.fixture
def without_cuts(monkeypatch):
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._ROOT_PASSES", 0)
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._NODE_PASSES", 0)


def test_nodes_that_gave_up_their_clusters_end_at_the_same_optimum(without_cuts, monkeypatch):
    instance, lightened, lighten = lumpy(25, 5), [], BranchAndPriceTree._free_memory
    best = irs.solve(instance, gap=0, threads=1).cost.total
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.tree._MOST_BYTES", 40_000)
    monkeypatch.setattr(BranchAndPriceTree, "_free_memory", lambda tree: lightened.append(1) or lighten(tree))
    run, tree = planted(instance)
    while tree.step():
        assert tree.bytes <= 40_000
    assert lightened
    assert best * (1 - 2e-6) <= run.units.total(tree.bound) <= best * (1 + 1e-9)


def test_a_full_tree_stops_and_says_so(without_cuts, monkeypatch):
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.tree._MOST_BYTES", 2000)
    result = irs.solve(lumpy(60, 7), iterations=4, gap=0)
    assert (result.status, 0 < result.gap < 0.5) == ("feasible", True)
    assert "stopped rising: its tree has filled" in result.notes[0]


def test_the_searchs_thread_joins_the_tree_once_it_has_stalled(without_cuts, monkeypatch):
    threads, step = set(), BranchAndPriceTree.step
    monkeypatch.setattr(
        BranchAndPriceTree, "step", lambda tree: threads.add(threading.current_thread().name) or step(tree)
    )

    def listen(progress):
        if len(threads) > 1:
            raise KeyboardInterrupt

    irs.solve(lumpy(80, 12), gap=0, time_limit=600, threads=2, on_progress=listen)
    assert len(threads) > 1


@pytest.mark.parametrize("capacity", [math.inf, 560])
def test_prices_lifted_from_merged_customers_give_nearly_the_same_bound(capacity, monkeypatch):
    instance = scattered(2000, 4).replace(facilities={"count": [4], "capacity": capacity})
    instance = instance.replace(customers={**instance.customers, "demand": 1, "weight": instance.customers["demand"]})
    for name, value in {"_FROM_CUSTOMERS": 0, "_LEAST_CELLS": 300, "_CELLS_PER_FACILITY": 1}.items():
        monkeypatch.setattr(f"irs._solve.bounds.branch_and_price.aggregation.{name}", value)
    monkeypatch.setattr("irs._solve.native.steps.branch_and_price._BRANCHED_CUSTOMERS", 0)
    result = irs.solve(instance, iterations=8, bound=True, threads=1)
    assert 1e-4 < result.gap < 0.03  # the allowance for speed is never regained
    assert "too many for branching" in result.notes[0]


def test_a_node_that_was_given_up_is_taken_up_again_for_a_better_plan(monkeypatch):
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._REFINEMENTS", 1)
    run, _ = planted(scattered(30, 2))
    best, run.offer = run.best, lambda plan: False
    run.best = replace(best, cost=2 * best.cost)
    tree = BranchAndPriceTree(run, MasterFormulation(run.problem, branching=False), Rounder(run, 1e9))
    while tree.step():
        pass
    loose, run.best = tree.bound, best
    assert not tree.done
    while tree.step():
        pass
    assert best.cost - tree.bound < (best.cost - loose) / 2


def rented(seed, **changes):
    """Nearly full sites, with whole costs unless `changes` say otherwise."""
    rng, size, sites = np.random.default_rng(seed), 24, 8
    demand = rng.integers(20, 60, size)
    arrays = {"capacity": demand.sum() // 6 + rng.integers(0, 20, sites), "fixed_cost": np.full(sites, 50)}
    given = {"sites": arrays, "distances": {"cost": rng.integers(1, 60, (sites, size))}, **changes}
    return irs.Instance({"demand": demand}, {"count": [sites], "open": "optional"}, **given)


def test_knapsacks_that_hold_the_bound_down_get_more_work(without_cuts, monkeypatch):
    def root_bound():
        run, tree = planted(rented(1))
        while not tree.nodes:
            tree.step()
        return run.units.total(tree.bound)

    usual = root_bound()
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.column_generation.pricing._EXACT_WORK", 10)
    assert root_bound() > 0.99 * usual


@pytest.mark.parametrize(
    ("changes", "proved"),
    [
        ({}, 101),
        ({"unserved_cost": 9}, 101),
        ({"unserved_cost": 9.01}, 100.2),
        ({"machines": {"capacity": [900], "cost": [0.5]}}, 100.2),
        ({"sites": {"fixed_cost": [0.5] * 8}}, 100.2),
        ({"sites": {"handling_cost": [0.01] * 8}}, 100.2),
        ({"distances": np.ones((8, 24))}, 101),
        ({"distances": np.ones((8, 24)), "transport_cost": 0.01}, 100.2),
    ],
)
def test_a_bound_is_rounded_up_only_where_every_cost_is_whole(changes, proved):
    run = new_run(Translation.of(rented(0, **changes)))
    units, far = run.units, 10_000  # above what every plan pays
    run.prove((far + 100 + 1e-9 - units.constant) / units.cost, "a test")
    assert units.total(run.lower_bound) == pytest.approx(far + 100, abs=1e-6)
    run.prove((far + 100.2 - units.constant) / units.cost, "a test")
    assert units.total(run.lower_bound) == pytest.approx(far + proved, abs=1e-6)


def test_prices_that_fall_to_zero_do_not_stall_the_others():
    """The one customer must go to the dear type, for its least load. Only the price of that type's row says so."""
    kinds = {"count": [1, 1, 1], "min_load": [0, 0.3694, 0], "handling_cost": [0, 0.4701, 0]}
    result = irs.solve(
        irs.Instance({"x": [2], "y": 3, "demand": 2}, kinds, distance="rectilinear"), gap=0, iterations=2
    )
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(2 * 0.4701))

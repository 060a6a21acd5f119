"""The tree against the enumerated optimum of tiny instances, over all rules and distances."""

import math
from dataclasses import replace

import numpy as np
import pytest
from network import PLACES, Network
from oracle import optimum, tiny
from runs import new_run
from samples import scattered

import irs
from irs._io.plans.naming import numbered
from irs._solve.annealing import jobs
from irs._solve.annealing.starts import FirstPlans
from irs._solve.bounds.branch_and_price.column_generation import pricing
from irs._solve.bounds.branch_and_price.column_generation.constraints import (
    AreaRow,
    BandRule,
    CountRow,
    SubsetRow,
    Together,
)
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.rounding import Rounder
from irs._solve.bounds.branch_and_price.tree import BranchAndPriceTree
from irs._solve.bounds.branch_and_price.verification import BoundError
from irs._solve.translation.translation import Translation

PRECISION = 1e-4  # a tree solves its nodes only as precisely as the gap to its best plan calls for


def poor_plan(translation, best):
    """The dearest valid plan among those of some local searches from random starts; it may be far from the best."""
    problem, starts = translation.problem, FirstPlans(translation.problem, np.random.default_rng(0))
    plans = [starts.draw() for _ in range(8)]
    plans += [jobs.run(jobs.descent(problem, plan, 0, math.inf)).plan for plan in plans]
    if not (valid := [plan for plan in plans if plan.feasible]):
        found = irs.solve(translation.instance, iterations=12, threads=1)
        valid = [translation.plan(numbered(translation.instance, found)[0])]
    plan, units = max(valid, key=lambda plan: plan.cost), translation.units
    return replace(plan, cost=max(plan.cost, (1.03 * best - units.constant) / units.cost))


def blind_tree(instance, best):
    """A tree that is told of a plan at least 3% too dear and of no better one, so that none can hide a false bound.

    Return its last bound, the cost of the best plan that it found, and itself.
    """
    run, offered = new_run(translation := Translation.of(instance)), []
    run.best, run.offer = poor_plan(translation, best), offered.append
    tree = BranchAndPriceTree(run, MasterFormulation(run.problem, branching=True), Rounder(run, 1e9))
    bound, cost = -math.inf, math.inf
    while bound < cost * (1 - 5e-5) and tree.step():
        bound = run.units.total(tree.bound)
        cost = run.units.total(min((one.cost for one in offered if one.feasible), default=math.inf))
        assert bound <= best * (1 + 1e-8)
    return bound, cost, tree


def assert_ends_at_the_optimum(instance, best):
    """On free positions under network rules, `best` is only the best on a grid."""
    bound, cost, tree = blind_tree(instance, best)
    assert cost <= best * (1 + 2e-6)
    assert cost * (1 - PRECISION) <= bound <= cost * (1 + 1e-8)
    return tree


@pytest.fixture(params=["with cuts", "by branching alone"])
def cuts(request, monkeypatch):
    if request.param != "with cuts":
        monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._ROOT_PASSES", 0)
        monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._NODE_PASSES", 0)


@pytest.fixture
def rules_split_on(monkeypatch):
    kinds, push = set(), BranchAndPriceTree._push
    monkeypatch.setattr(
        BranchAndPriceTree,
        "_push",
        lambda tree, node: kinds.update(map(type, node.constraints[-1:])) or push(tree, node),
    )
    return kinds


@pytest.mark.slow
def test_options_combined(cuts, rules_split_on):
    cases = [(instance, optimum(instance)) for instance in (tiny(seed, size=7) for seed in range(11, 31))]
    trees = [assert_ends_at_the_optimum(instance, best) for instance, best in cases if best < math.inf]
    assert sum(tree.nodes > 1 for tree in trees) >= 4
    assert rules_split_on >= {CountRow, AreaRow}


@pytest.mark.slow
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize(("seeds", "costs"), [(range(12), False), (range(13, 40), False), (range(30), True)])
def test_network_rules_combined(seeds, costs, places, cuts):
    cases = [(study.instance, study.optimum()) for study in (Network(seed, places, costs=costs) for seed in seeds)]
    trees = [assert_ends_at_the_optimum(instance, best) for instance, best in cases if 0 < best < math.inf]
    assert any(tree.nodes > 1 for tree in trees)


@pytest.mark.parametrize(("way", "constraints"), [("pairs", {SubsetRow, Together}), ("links", {AreaRow})])
def test_one_way_of_branching_is_enough(way, constraints, rules_split_on, monkeypatch):
    """Three customers on a triangle, for facilities that hold two: the master problem takes half of each pair."""
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._ROOT_PASSES", 0)
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._NODE_PASSES", 0)
    for other in {"totals", "areas", "places", "pairs", "links"} - {way}:
        monkeypatch.setattr(f"irs._solve.bounds.branch_and_price.branching._by_{other}", lambda *_: iter(()))
    kinds = {"count": [3], "capacity": 2, "fixed_cost": 20, "open": "optional"}
    instance = irs.Instance({"x": [0, 4, 1], "y": [0, 0, 3]}, kinds, sites="customers" if way == "links" else None)
    assert_ends_at_the_optimum(instance, 40 + math.sqrt(10))
    assert rules_split_on == constraints


def test_a_band_is_branched_on(rules_split_on):
    """The master problem mixes two positions for the same customers, to keep the band exactly."""
    instance = irs.Instance({"x": [0, 10], "y": 0, "demand": [9, 1]}, 1, service={"within": [6], "share": [0.95]})
    assert_ends_at_the_optimum(instance, 9 * 4 + 6)
    assert BandRule in rules_split_on


@pytest.mark.parametrize("seed", range(6))
def test_gap_zero_runs_until_the_proof(seed):
    instance = tiny(seed, ["capacity", "machines", "fractions"], size=7)
    result = irs.solve(instance, gap=0, time_limit=600, threads=2)
    assert (result.status, result.stop_reason) == ("optimal", "optimal")
    assert result.cost.total == pytest.approx(optimum(instance), rel=2e-6)


@pytest.mark.parametrize("seed", [3, 50, 101])
def test_a_rectilinear_value_that_is_level_along_the_edge_of_a_reach_is_bounded_exactly(seed):
    instance = tiny(seed)
    assert (instance.distance, instance.max_distance is None) == ("rectilinear", False)
    result = irs.solve(instance, gap=0, iterations=12, threads=1)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(optimum(instance), rel=2e-6))


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_that_starts_from_a_poor_plan_ends_with_the_optimum_and_an_unclipped_bound(seed):
    instance = tiny(seed, ["capacity", "machines", "fractions"], size=7)
    run, best = new_run(translation := Translation.of(instance)), optimum(instance)
    run.offer(poor_plan(translation, best))
    tree = BranchAndPriceTree(run, MasterFormulation(run.problem, branching=True), Rounder(run, 1e9))
    while tree.step():
        assert run.units.total(tree.bound) <= best * (1 + 1e-9)
    assert run.units.total(run.incumbent.cost) == pytest.approx(best, rel=2e-6)
    assert run.units.total(tree.bound) == pytest.approx(best, rel=2e-6)


def overstate(monkeypatch, from_depth):
    """Raise the bounds of nodes with so many branching decisions by a tenth."""
    true_value = pricing.dual_value

    def false_value(master, prices):
        depth = sum(not row.is_cut for row in master.arrays.rows)
        return true_value(master, prices) * (1.1 if depth >= from_depth else 1)

    monkeypatch.setattr(pricing, "dual_value", false_value)


@pytest.mark.expects_failures
def test_a_bound_above_a_valid_plan_is_an_error_and_no_proof(monkeypatch):
    overstate(monkeypatch, from_depth=0)
    result = irs.solve(scattered(30, 3), iterations=4, gap=0)
    assert result.status == "feasible"
    assert result.notes[0].startswith("warning: branch and price failed")


def test_the_error_is_found_in_the_one_node_that_holds_the_plan(monkeypatch):
    """Three customers for facilities that hold two: the root has one and a half, and its children two or one."""
    monkeypatch.setattr("irs._solve.bounds.branch_and_price.node._ROOT_PASSES", 0)
    kinds = {"count": [3], "capacity": 2, "fixed_cost": 20, "open": "optional"}
    translation = Translation.of(instance := irs.Instance({"x": [0, 4, 1], "y": [0, 0, 3]}, kinds))
    run = new_run(translation)
    run.offer(translation.plan(numbered(instance, irs.solve(instance, iterations=4))[0]))
    overstate(monkeypatch, from_depth=1)
    tree = BranchAndPriceTree(run, MasterFormulation(run.problem, branching=True), Rounder(run, 1e9))
    with pytest.raises(BoundError):
        while tree.step():
            pass

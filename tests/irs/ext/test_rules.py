"""The kernels' rules agree with those of `check`, and the search is right without geometry."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import optimum, tiny
from samples import scattered

import irs
from dsl.lowering.links import links_in
from irs._solve.annealing import jobs
from irs._solve.annealing.construction import Bisection
from irs._solve.problem import costing
from irs._solve.problem.distances import Distances
from irs._solve.problem.links import links
from irs._solve.translation.space import Space
from irs._solve.translation.translation import Translation


def first_plan(problem):
    return costing.equipped(problem, Bisection(problem).draw(np.random.default_rng(0)))


@pytest.mark.parametrize("seed", range(30))
def test_links_agree_with_the_users_terms(seed):
    translation = Translation.of(tiny(seed, size=30))
    plan, units = first_plan(translation.problem), translation.units
    ours, theirs = (
        links(translation.problem, plan, plan.assignment),
        links_in(translation.instance, translation.layout(plan)),
    )
    assert ours.length * translation.space.length == pytest.approx(theirs.length, abs=1e-8)
    assert ours.cost * units.cost == pytest.approx(theirs.cost, abs=1e-7)
    assert (ours.violation == 0).tolist() == theirs.allowed.tolist()


def test_pruning_by_geometry_changes_nothing_but_the_work():
    problem = Translation.of(scattered(2000, 60)).problem
    blind = replace(problem, distances=replace(problem.distances, geometric=False))
    first = first_plan(problem)
    pruned, measured = (jobs.run(jobs.descent(one, first, 0, math.inf)).plan for one in (problem, blind))
    assert pruned.cost < 0.95 * first.cost
    assert pruned.assignment.tolist() == measured.assignment.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_a_provider_without_geometry_reaches_the_optimum(without_scip, monkeypatch, seed):
    monkeypatch.setattr(Space, "distances", property(lambda space: Distances(space.metric, geometric=False)))
    instance = tiny(seed, ["sites", "capacity", "weights", "optional"])
    result = irs.solve(instance, iterations=12, threads=1)
    assert (result.cost.total if result.cost else math.inf) == pytest.approx(optimum(instance))


def test_sites_at_one_position_stay_apart():
    instance = irs.Instance({"x": [0, 0, 9], "y": 0}, {"count": 3, "capacity": 1}, sites={"x": [9, 0, 0, 0], "y": 0})
    translation = Translation.of(instance)
    plan = first_plan(translation.problem)
    plan = replace(plan, site=plan.site.copy())
    plan.site[plan.site > 0] = 3, 2
    assert translation.plan(translation.layout(plan)).site.tolist() == plan.site.tolist()

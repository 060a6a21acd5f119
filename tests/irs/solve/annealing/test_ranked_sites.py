"""The parts of the search for sites on their own terms: reassignment, the shortlist, races and merged customers."""

import itertools
import math

import numpy as np
import pytest
from runs import new_run
from scipy.optimize import milp
from tables import rented

import irs
from irs._ext.search.reassignment import reassign
from irs._solve.annealing import jobs
from irs._solve.annealing.coarsening import coarsened
from irs._solve.annealing.site_choice import choose_sites, on_sites
from irs._solve.bounds.lagrangian.shortlist import Shortlist
from irs._solve.bounds.lagrangian.site_dual import SiteDual
from irs._solve.problem import costing
from irs._solve.translation.translation import Translation


def optimum_on(instance, sites):
    """By HiGHS, with just these sites open."""
    demand, table = instance.customers["demand"], instance.sites
    rows = instance.distances["distance"].reshape(len(demand), table.rows).T[sites]
    rules = [
        (np.tile(np.eye(len(demand)), len(sites)), 1, 1),
        (np.kron(np.eye(len(sites)), demand), 0, table["capacity"][sites]),
    ]
    found = milp(
        (10 * demand * rows).ravel(), integrality=1, bounds=(0, 1), constraints=rules, options={"mip_rel_gap": 0}
    )
    return found.fun + table["fixed_cost"][sites].sum() if found.success else math.inf


@pytest.mark.parametrize("seed", range(10))
def test_reassignment_finds_the_best_packing(seed):
    rng = np.random.default_rng(seed)
    cost, demand, hidden = rng.random((8, 3)), rng.integers(1, 9, 8) * 1.0, rng.permutation(8) % 3
    most = np.bincount(hidden, demand) + 1
    cost[0, (hidden[0] + 1) % 3] = np.inf
    fitting = (one for one in itertools.product(range(3), repeat=8) if (np.bincount(one, demand, 3) <= most).all())
    best = min(cost[range(8), one].sum() for one in fitting)
    choices = cost.argsort(axis=1).astype(np.intc)
    found = reassign(
        cost,
        choices,
        demand,
        most,
        choices[:, 0].copy(),
        np.full(3, 0.1),
        0.3,
        0.03,
        20_000,
        60,
        seed,
        np.zeros(1, np.uint8),
    )
    assert (np.bincount(found, demand, 3) <= most).all()
    assert cost[range(8), found].sum() == pytest.approx(best)


def shortlist_of(instance):
    translation = Translation.of(instance)
    run, problem = new_run(translation, None), translation.problem
    plan = costing.equipped(problem, choose_sites(problem, np.random.default_rng(0), None))
    run.offer(jobs.run(jobs.descent(problem, plan, 0, math.inf)).plan)
    volume = SiteDual(run, problem)
    while not volume.done:
        volume.step()
    shortlist = Shortlist(run, volume.volume, run.incumbent)
    while len(run.shortlist) < 6 and shortlist.has_work(run.incumbent):
        shortlist.step(run.incumbent)
    return run


def test_a_listed_set_comes_with_a_close_bound_and_is_packed_at_its_best():
    run = shortlist_of(instance := rented(40, 10, ratio=2.5))
    total = run.units.total
    assert run.shortlist
    for bound, sites in run.shortlist[:3]:
        best = optimum_on(instance, sites)
        assert 0.98 * best < total(bound) <= best * (1 + 1e-9)
        plan = jobs.run(jobs.AnnealingJob(problem=run.problem, plan=on_sites(run.problem, sites), passes=30_000)).plan
        assert (plan.feasible, total(plan.cost)) == (True, pytest.approx(best, rel=1e-3))


@pytest.mark.slow
def test_races_are_run_and_repeatable(monkeypatch):
    instance, raced, reassigned = rented(120, 50), [], jobs.reassigned
    monkeypatch.setattr(jobs, "reassigned", lambda *words: raced.append(1) or reassigned(*words))
    first, second = (irs.solve(instance, iterations=30, threads=2) for _ in range(2))
    assert raced
    assert first.assignment == second.assignment
    assert 0.98 * first.cost.total < irs.solve(instance, start=first, iterations=30, gap=0.019).lower_bound


def test_a_plan_for_merged_customers_costs_the_same_for_the_real_ones():
    problem = Translation.of(rented(9000, 30, listed=12)).problem
    coarse = coarsened(problem, 10)
    plan = costing.equipped(coarse.problem, choose_sites(coarse.problem, np.random.default_rng(0), None))
    plan = jobs.run(jobs.brief_cooling(coarse.problem, plan, 0, math.inf)).plan
    lifted = costing.costed(problem, coarse.lift(plan))
    assert coarse.problem.size < 2100
    assert (plan.feasible, lifted.feasible, lifted.cost) == (True, True, pytest.approx(plan.cost))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_an_overloaded_first_plan_for_merged_customers_is_not_mended_on_the_real_ones(seed, monkeypatch):
    handed = []

    def refine(self, plans, seconds):
        handed.extend(plans)
        yield self._lifted(plans[0])
        self._run.stop("converged")

    monkeypatch.setattr("irs._solve.annealing.multilevel.MultilevelCycles._refine", refine)
    instance = rented(9000, 120, listed=12)
    result = irs.solve(instance, iterations=30, seed=seed, threads=1)
    assert handed[0].feasible
    assert irs.check(instance, result).ok


@pytest.mark.slow
@pytest.mark.parametrize("by_table", [True, False])
def test_many_customers_get_a_plan_near_its_bound(by_table, monkeypatch):
    instance, rng = rented(9000, 30, listed=12), np.random.default_rng(0)
    if not by_table:
        monkeypatch.setattr("irs._solve.translation.tabulation._MOST_TABULATED", 0)
        placed = {
            name: {**table, "x": rng.random(table.rows), "y": rng.random(table.rows)}
            for name, table in (("customers", instance.customers), ("sites", instance.sites))
        }
        instance = instance.replace(distances=None, **placed)
    result = irs.solve(instance, iterations=30, gap=0.03, threads=1)
    assert irs.check(instance, result).ok
    assert result.gap < 0.03


def test_facilities_that_must_open_are_in_every_listed_set():
    instance = rented(40, 10, ratio=2.5).replace(facilities=6)
    assert {len(sites) for _, sites in shortlist_of(instance).shortlist} == {6}

"""The search for coverage, and the row that back-up adds to the Lagrangian relaxation."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._solve.model_search.back_up_cuts import back_up_cuts
from irs._solve.model_search.cover_tabu import Coverage, CoverProblem, CoverTabu
from irs._solve.model_search.region import Region


@pytest.mark.parametrize("seed", range(8))
def test_the_tabu_search_finds_the_best_choice_and_prices_it_exactly(seed):
    rng, options, customers = np.random.default_rng(seed), 10, 25
    cost = np.pad(rng.uniform(0, 9, (customers, options)).clip(max=8), ((0, 0), (0, 1)), constant_values=8)
    standing, price = np.append(rng.uniform(2, 9, options), 0), np.append(rng.uniform(0.1, 0.3, options), 0)
    place, required = np.array([0, 0, *range(1, options - 1), -1]), np.arange(options + 1) == 2 + 9 * (seed % 2)
    coverages = [
        Coverage(
            np.pad(rng.random((customers, options)) < 0.5, ((0, 0), (0, 1))), rng.dirichlet(np.ones(customers)), *ask
        )
        for ask in ((2 + seed % 2, 0.6), (1, 0.9))
    ]
    problem = CoverProblem(cost, standing, place, required, coverages, price[None], np.ones(1))

    def judged(chosen):
        short = sum(max(one.share - one.size @ (one.reach[:, chosen].sum(axis=1) >= one.times), 0) for one in coverages)
        return short + max(price[chosen].sum() - 1, 0), cost[:, [*chosen, -1]].min(axis=1).sum() + standing[
            chosen
        ].sum()

    every = (list(one) for size in range(1, options) for one in itertools.combinations(range(options), size))
    best = min(judged(one) for one in every if one[:2] != [0, 1] and required[one].sum() == required.sum())
    choice = CoverTabu(problem, np.zeros(0, int), np.ones(3), rng).search(200, lambda: False)
    assert choice[:2] == pytest.approx(judged(list(choice.options)))
    assert choice[:2] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_the_row_for_back_up_keeps_every_cover_and_cuts_off_others(seed):
    rng, times = np.random.default_rng(seed), 2 + seed % 2
    sites, towns, demand = rng.random((9, 2)), rng.random((30, 2)), rng.uniform(1, 9, 30)
    instance = irs.Instance(
        {"x": towns[:, 0], "y": towns[:, 1], "demand": demand},
        {"count": [9], "open": "optional"},
        sites={"x": sites[:, 0], "y": sites[:, 1], "fixed_cost": rng.uniform(1, 3, 9)},
        service={"within": 0.55, "share": 0.8, "times": times},
    )
    region = Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))
    with ThreadPoolExecutor(1) as own_thread:  # other tests leave HiGHS's state on this thread unfit for `Simplex`
        [weights], [limit] = own_thread.submit(back_up_cuts, region).result()
    opened = np.array(list(itertools.product((0, 1), repeat=9)))
    covers = (opened @ (np.linalg.norm(sites[:, None] - towns, axis=2) <= 0.55) >= times) @ demand >= 0.8 * demand.sum()
    assert covers.any()
    assert (opened @ weights <= limit)[covers].all()
    assert (opened @ weights > limit)[opened.sum(axis=1) < times].all()


def county(**changes):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 400))
    return irs.Instance(
        {"x": x, "y": y, "demand": rng.lognormal(6, 1, 400), "group": np.where(x < 40, "urban", "rural")},
        {"count": [30], "open": "optional", "fixed_cost": 1e6, "opening_cost": 1e6},
        service={"minutes": [22, 18], "share": [0.9, 0.85], "group": [None, "rural"], "times": [2, 1]},
        **{"speed": 60, "years": 10, "budget": 18e6, **changes},
    )


@pytest.mark.parametrize("changes", [{}, {"sites": "customers"}], ids=["free", "sites"])
def test_the_first_slice_gives_a_plan_that_keeps_back_up_floors_and_the_budget(changes):
    instance = county(**changes)
    result = irs.solve(instance, iterations=1, threads=1)
    assert result.run["iterations"] == 1
    assert irs.check(instance, result).ok


def test_without_a_plan_the_share_within_the_budget_is_told():
    result = irs.solve(county(budget=8e6), iterations=1, threads=1)
    assert result.cost is None
    assert "In the best attempt, service asks for 90% of demand within 22 min of 2 facilities" in result.reason


def test_with_tiers_only_facilities_that_deliver_give_back_up():
    instance = irs.Instance(
        {"x": [0, 1], "y": 0},
        [
            {"id": ["plant"], "tier": "plant", "x": 0, "y": 0},
            {"id": ["depot"], "tier": "depot", "count": 3, "open": "optional", "fixed_cost": 9},
        ],
        sites={"x": [0, 1, 2], "y": 1},
        legs={"from": ["plant", "depot"], "to": ["depot", "customers"]},
        service={"within": 3, "share": 1, "times": 2},
    )
    result = irs.solve(instance, gap=0, threads=1)
    assert (result.status, [one.type for one in result.facilities].count("depot")) == ("optimal", 2)

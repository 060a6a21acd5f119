"""Whole solves in which the open sites decide all, against HiGHS."""

import math

import numpy as np
import pytest
from plant_location import least_cost

import irs

SIZE = 70


@pytest.fixture(autouse=True)
def no_help(monkeypatch):
    """The annealing's plans after the first are thrown away, and SCIP is not asked."""
    monkeypatch.setattr("irs._solve.annealing.jobs.temperatures", lambda *_: (1e9, 1e9))
    monkeypatch.setattr("irs._solve.annealing.annealer.Annealer._epoch", lambda _, __, plans, ___: (plans, plans))
    monkeypatch.setattr("irs._solve.native.steps.mip.Feasibility.is_unfinished", lambda _: False)


def study(seed, has):
    """An instance, and its optimum. With "existing", one old facility must stay and two may close."""
    rng = np.random.default_rng(seed)
    points, old, demand = rng.uniform(0, 100, (SIZE, 2)), rng.uniform(0, 100, (3, 2)), rng.integers(1, 9, SIZE)
    old = old[: 3 * ("existing" in has)]
    length = np.linalg.norm(np.vstack([points, old])[:, None] - points, axis=2)
    length *= rng.uniform(1, 2, length.shape) if "table" in has else 1
    length = np.floor(length) if "rounded" in has else length
    reach, rate = 28 if "reach" in has else math.inf, 0 if "covering" in has else 1
    rent = rng.uniform(0, 200, SIZE) * ("rents" in has)
    count, fixed = (SIZE, 300) if "optional" in has else (9 if "unserved" in has else 16, 0)
    names = [f"s{k}" for k in range(SIZE)] + list("abc"[: len(old)])
    facilities = {"id": ["new", *names[SIZE:]], "count": [count, 1, 1, 1], "fixed_cost": [fixed, 0, 150, 400]}
    facilities |= {"open": ["optional" if fixed else "always", "always", "optional", "optional"]}
    facilities |= {"x": [math.nan, *old[:, 0]], "y": [math.nan, *old[:, 1]]}
    place, customer = np.indices(length.shape).reshape(2, -1)
    table = {"site": np.array(names)[place], "customer": np.array(names)[customer], "distance": length.ravel()}
    at = {"id": names[:SIZE], "x": points[:, 0], "y": points[:, 1]}
    instance = irs.Instance(
        {**at, "demand": demand},
        {name: column[: 1 + len(old)] for name, column in facilities.items()},
        sites={**at, "fixed_cost": rent} if "rents" in has else at,
        distances=table if "table" in has else None,
        max_distance=reach,
        transport_cost=rate,
        unserved_cost=14 if "unserved" in has else None,
        round_distances="down" if "rounded" in has else "none",
    )
    cost = np.where(length <= reach, rate * length * demand, np.inf)
    rents, beyond = np.append(rent + fixed, [0, 150, 400][: len(old)]), 14 * demand if "unserved" in has else math.inf
    return instance, least_cost(cost, rents, 0 if fixed else count, count, beyond, counted=SIZE)


KINDS = (
    "",
    "rounded",
    "optional",
    "optional rents",
    "rents existing",
    "optional existing table",
    "reach",
    "unserved existing",
    "reach covering optional",
    "reach covering optional existing table",
    "reach covering unserved",
    "reach covering unserved existing table",
)


@pytest.mark.parametrize("short_lists", [False, True])
@pytest.mark.parametrize("has", KINDS)
def test_it_proves_the_optimum(has, short_lists, monkeypatch):
    if short_lists:
        monkeypatch.setattr("irs._solve.p_median.search.first_lengths", lambda *_: np.ones(SIZE, int))
    instance, best = study(len(has) + short_lists, has.split())
    result = irs.solve(instance, iterations=1, gap=0, threads=1)
    assert (result.status, list(result.notes)) == ("optimal", [])
    assert result.cost.total == pytest.approx(best, rel=2e-6)
    assert irs.check(instance, result).ok


@pytest.mark.parametrize("has", ["rounded", "reach covering optional"])
def test_threads_share_the_search(has):
    instance, best = study(3, has.split())
    result = irs.solve(instance, threads=3, gap=0)
    assert (result.status, result.cost.total) == ("optimal", best)


def test_lists_that_cannot_grow_give_a_valid_plan_and_bound(monkeypatch):
    monkeypatch.setattr("irs._solve.p_median.search.first_lengths", lambda *_: np.full(SIZE, 3))
    monkeypatch.setattr("irs._solve.p_median.model.MOST_LINKS", 0)
    monkeypatch.setattr("irs._solve.native.steps.uncapacitated._LEAST_PATIENCE", 1e8)
    instance, best = study(0, [])
    result = irs.solve(instance, iterations=1, bound=True, threads=1)
    assert 0 < result.lower_bound < best <= result.cost.total * (1 + 1e-9)
    assert (result.status, irs.check(instance, result).ok) == ("feasible", True)


@pytest.mark.parametrize(("count", "status"), [(4, "infeasible"), (5, "optimal")])
def test_it_proves_that_too_few_sites_reach_everyone(count, status):
    """Each customer is a line of the affine plane of order 3, which three points meet in fractions, and five whole."""
    grid = np.indices((3, 3)).reshape(2, -1).T
    lines = [(grid @ normal) % 3 == k for normal in ([0, 1], [1, 0], [1, 1], [1, 2]) for k in range(3)]
    cost = np.where(np.array(lines).T, 1.0, np.inf)
    instance = irs.Instance({"demand": np.ones(12)}, count, sites={"fixed_cost": np.zeros(9)}, distances=cost)
    assert irs.solve(instance, iterations=1, threads=1).status == status


def test_a_run_with_an_iteration_limit_repeats():
    points = np.random.default_rng(0).uniform(0, 1000, (1500, 2))
    instance = irs.Instance({"x": points[:, 0], "y": points[:, 1]}, 60, sites="customers")
    first, second = (irs.solve(instance, iterations=6, threads=2) for _ in range(2))
    assert first.assignment == second.assignment
    assert first.cost.total < 0.97 * irs.solve(instance.replace(total_facilities=60), iterations=1).cost.total

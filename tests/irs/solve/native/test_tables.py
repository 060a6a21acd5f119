"""Every method and model on tables of distances and sites with their own terms, against enumeration."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from tables import FEATURES, SITES, rented, tiny_table

import irs


def assert_solved(instance, result, best):
    if best == math.inf:
        assert result.status == "infeasible"
    else:
        assert irs.check(instance, result).violations == []
        assert result.cost.total == pytest.approx(best, rel=2e-6)
        assert all(one.site in SITES or one.type == "a" for one in result.facilities)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, slow))]


@pytest.mark.parametrize("feature", FEATURES)
def test_auto_with_each_option_alone(feature):
    drawn = tiny_table(0, [feature])
    assert_solved(drawn.instance, irs.solve(drawn.instance, iterations=12, threads=1), drawn.optimum())


@pytest.mark.parametrize("seed", seeds(20, 80))
def test_auto_proves_the_optimum_with_options_combined(seed):
    drawn = tiny_table(seed)
    result = irs.solve(drawn.instance, iterations=12, threads=1, bound=True, seed=seed)
    assert_solved(drawn.instance, result, drawn.optimum())
    assert result.status in ("optimal", "infeasible")
    assert not any("withdrawn" in note for note in result.notes)


@pytest.mark.parametrize("seed", seeds(20, 60))
def test_the_native_search_and_the_relaxation_without_scip(seed, without_scip):
    drawn = tiny_table(seed)
    best, result = drawn.optimum(), irs.solve(drawn.instance, iterations=25, threads=1, bound=True, seed=seed)
    assert_solved(drawn.instance, result, best)
    if best < math.inf:
        assert 0.7 * best <= result.lower_bound <= best * (1 + 1e-9)
        assert not any("withdrawn" in note for note in result.notes)


@pytest.mark.parametrize("seed", seeds(20, 60))
def test_models_2_and_3(seed):
    drawn = tiny_table(seed)
    assert_solved(drawn.instance, irs.solve_model(irs.discrete_model(drawn.instance)), drawn.optimum())
    chosen = [2, 0, 3][: sum(not slot[3] for slot in drawn.slots)]
    model = irs.allocation_model(drawn.instance, [SITES[k] for k in chosen])
    assert_solved(drawn.instance, irs.solve_model(model), drawn.optimum(chosen))


@pytest.mark.parametrize("method", ["irs1", "irs2"])
@pytest.mark.parametrize("seed", seeds(6, 16))
def test_the_papers_methods(method, seed):
    drawn = tiny_table(seed)
    assert_solved(drawn.instance, irs.solve(drawn.instance, method=method, iterations=15, seed=seed), drawn.optimum())


@pytest.mark.parametrize("seed", range(15))
def test_an_instance_and_its_plan_survive_their_files(seed):
    drawn = tiny_table(seed)
    again = irs.loads(irs.dumps(drawn.instance))
    result = irs.solve(again, iterations=12, threads=1)
    assert_solved(drawn.instance, result, drawn.optimum())
    if result.cost:
        result.save("plan.json")
        assert irs.solve(again, start="plan.json", iterations=1).cost.total == pytest.approx(result.cost.total)


def test_a_sweep_and_a_solve_on_other_processes():
    instance = irs.Instance({"demand": [1, 2, 3]}, 1, distances=np.array([[0, 9, 9], [9, 0, 5], [4, 4, 0.0]]))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert irs.sweep(instance, [1, 2, 3], iterations=3, executor=pool).table()["total"] == [12, 4, 0]
        result = irs.solve(tight := rented(60, 12), iterations=2, executor=pool)
    assert (irs.check(tight, result).ok, result.notes) == (True, ())


def test_a_customer_without_a_site_is_named():
    table = {"site": ["s", "s"], "customer": ["a", "b"], "distance": [1, 2]}
    result = irs.solve(irs.Instance({"id": ["a", "b", "Lost"]}, 1, distances=table))
    assert (result.status, "Lost" in result.reason) == ("infeasible", True)

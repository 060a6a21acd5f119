"""A rule that no engine has heard of is solved well, and spoils no proof. `budget` is such a rule."""

from dataclasses import replace

import numpy as np
import pytest

import irs
from dsl.rules.catalogue import FEATURES, Rule
from irs._solve.runtime.run import Run

OPENING_COST = 1000


def twins(sites, affordable=6, size=120):
    """Return a study whose budget pays for so many equal openings, and the same problem as a native one."""
    rng = np.random.default_rng(1)
    customers = {"x": rng.uniform(0, 1000, size), "y": rng.uniform(0, 1000, size), "demand": rng.integers(1, 11, size)}
    kind = {"open": "optional", "opening_cost": OPENING_COST, "capacity": 1.3 * customers["demand"].sum() / affordable}
    places = dict(zip("xy", rng.uniform(0, 1000, (2, sites)), strict=True)) if sites else None
    native = irs.Instance(customers, {**kind, "count": [affordable]}, sites=places, years=5)
    return native.replace(facilities={**kind, "count": [3 * affordable]}, budget=affordable * OPENING_COST), native


@pytest.fixture
def provers(monkeypatch):
    names, prove = set(), Run.prove
    monkeypatch.setattr(Run, "prove", lambda run, bound, name: names.add(name) or prove(run, bound, name))
    return names


def test_the_tree_learns_its_limit_on_openings():
    limited, native = twins(sites=60)
    result = irs.solve(limited, iterations=12, threads=1)
    best = irs.solve(native, gap=0, threads=1)
    assert (result.cost.total, best.status) == (pytest.approx(best.cost.total), "optimal")
    assert result.lower_bound <= best.cost.total and result.gap < 0.01


@pytest.mark.parametrize(("method", "iterations"), [("auto", 12), ("irs1", 2), ("irs2", 2)])
def test_free_positions_come_near_to_the_native_plan(method, iterations):
    limited, native = twins(sites=0)
    result = irs.solve(limited, method=method, iterations=iterations, threads=1)
    assert irs.check(limited, result).ok
    assert result.cost.total <= 1.02 * irs.solve(native, iterations=10, threads=1).cost.total


def test_the_native_bound_of_a_copy_without_it_holds():
    limited, native = twins(sites=0, affordable=2, size=12)
    result = irs.solve(limited, iterations=6, threads=1, bound=True)
    assert 0 < result.lower_bound <= irs.solve(native, iterations=5, threads=1).cost.total


@pytest.mark.parametrize("method", ["auto", "irs1"])
@pytest.mark.parametrize("sites", [0, 8])
def test_only_the_whole_model_proves_anything_if_the_rule_might_lower_the_cost(monkeypatch, provers, sites, method):
    monkeypatch.setitem(FEATURES, Rule.BUDGET, replace(FEATURES[Rule.BUDGET], only_restricts=False))
    limited, _ = twins(sites, affordable=2, size=12)
    result = irs.solve(limited, method=method, iterations=8, threads=1, bound=True)
    assert result.status == ("optimal" if sites else "feasible")
    assert provers <= {"SCIP", "SCIP on Model 3"}


def test_a_proof_of_infeasibility_by_the_search_blames_it():
    """Two facilities hold the total demand, but not these three customers whole."""
    kind = {"count": [3], "open": "optional", "opening_cost": 10, "capacity": 10}
    study = irs.Instance({"x": [0, 1, 2], "y": 0, "demand": 6}, kind, sites="customers", years=1, budget=20)
    result = irs.solve(study, threads=1)
    assert (result.status, "budget" in result.reason, result.cause.settings) == ("infeasible", True, ("budget",))

"""The bound over periods and scenarios, by itself, against enumeration and against the compiled model."""

import math
import time
from contextlib import closing

import numpy as np
import pytest
from flows import FlowNetwork
from horizons import HorizonStudy
from tiered import TieredStudy

import irs
from irs._solve.cases import relaxed
from irs._solve.cases.bounding import bounding_steps
from irs._solve.cases.context import CasesContext
from irs._solve.cases.engine import CasesEngine
from irs._solve.cases.mesh import CasesMesh
from irs._solve.options import Options
from irs._solve.runtime.scheduler import Scheduler
from irs._solve.runtime.workers import Workers
from irs._solve.tiers.mesh_bound import MeshAscent


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))]


def proof_alone(instance, plan=None, **options):
    """Run only the steps that prove bounds, and return the run. No bound may have been withdrawn."""
    options = Options(threads=1, bound=True, **options)
    run = CasesEngine(instance, options, time.monotonic(), math.inf).run
    with closing(Workers(1, None, print)) as workers, Scheduler(run, 1) as scheduler:
        context = CasesContext(instance, options, run, workers)
        run.offer(plan and context.checked([plan]))
        scheduler.run_without_loop(bounding_steps(context), lambda: False, 0)
    assert not run.failures
    return run


def assert_proved(run, optimum):
    if optimum == math.inf:
        assert run.stop_reason == "infeasible"
    else:
        assert run.stop_reason == "optimal"
        assert run.best.cost == pytest.approx(optimum, rel=2e-6)
        assert run.lower_bound <= optimum * (1 + 1e-7)


def model_optimum(instance):
    result = irs.solve_model(irs.discrete_model(instance))
    assert result.status in ("optimal", "infeasible")
    return result.cost.total if result.cost else math.inf


def with_cases(instance, seed):
    """Add periods or scenarios to an ordinary study, and some of the rules that tie the cases together."""
    rng = np.random.default_rng([seed, 35])
    total = float((instance.demands or instance.customers)["demand"].sum())
    has_periods, has_scenarios = [(True, False), (False, True), (True, True)][seed % 3]
    changes = {}
    if has_periods:
        periods = {"id": ["now", "then"], "length": [1, 2], "demand_factor": rng.uniform(0.5, 1.1, 2)}
        changes |= {"periods": periods, "discount_rate": rng.choice([0, 0.2]), "years": None}
    if has_scenarios:
        factors = {"demand_factor": rng.uniform(0.6, 1, 2), "transport_factor": rng.uniform(0.5, 2, 2)}
        changes["scenarios"] = {"id": ["dry", "wet"], "probability": [1, rng.integers(4)], **factors}
        changes["objective"] = rng.choice(["cost", "worst_case"])
    if rng.random() < 0.4:
        sizes = total * np.array([0.3, 0.7])
        changes["machines"] = {"capacity": sizes, "cost": [30, 50], "available": [3, rng.integers(1, 5)]}
        changes["budget"] = rng.choice([None, 200, 400])
    return instance.replace(**changes)


@pytest.mark.parametrize("seed", seeds(16, 32))
def test_the_tree_finds_and_proves_the_enumerated_optimum(seed):
    study = HorizonStudy(seed)
    assert_proved(proof_alone(study.instance()), study.optimum())


@pytest.mark.parametrize("seed", seeds(6, 18))
def test_the_tree_proves_the_models_optimum_with_products_cards_and_bands(seed):
    instance = with_cases(FlowNetwork(seed, "sites", costs=True).instance, seed)
    assert_proved(proof_alone(instance), model_optimum(instance))


@pytest.mark.parametrize("seed", seeds(3, 9))
def test_the_tree_proves_the_models_optimum_with_tiers(seed):
    instance = with_cases(TieredStudy(seed, customers=4, sites=3).instance(), seed)
    assert_proved(proof_alone(instance), model_optimum(instance))


@pytest.mark.parametrize("seed", seeds(3, 9))
def test_the_bound_for_free_positions_is_below_the_optimum_on_sites(seed):
    """The customers are the sites, which is where good positions are. The cutoff is too high to hide a wrong bound."""
    if seed % 2:
        instance = HorizonStudy(seed).instance(sites=None)
    else:
        instance = with_cases(TieredStudy(seed // 2, customers=4, sites=3).instance(free=True), seed // 2)
    on_sites = proof_alone(instance.replace(sites={axis: instance.customers[axis] for axis in "xy"})).best.cost
    ascent = MeshAscent(CasesMesh.of(instance), np.zeros(1, np.uint8))
    for _ in range(4):
        ascent.advance(1.2 * on_sites)
    assert 0.5 * on_sites < ascent.bound <= on_sites


def test_the_bound_for_free_positions_knows_that_a_facility_cannot_follow_the_demand():
    """Each period has one customer. One facility pays their distance of 100, wherever it stands between them."""
    instance = irs.Instance(
        {"id": ["a", "b"], "x": [0, 100], "y": [0, 0]},
        {"count": [1]},
        demands={"customer": ["a", "b"], "period": ["now", "then"], "demand": [1, 1]},
        periods={"id": ["now", "then"]},
    )
    assert 85 < irs.solve(instance, gap=0.15, threads=1, iterations=30).lower_bound <= 100


def test_too_many_mixes_are_bought_in_fractions(monkeypatch):
    """The machines for 10 units and then for 20 cost 50 now, and 50 after a year's discount of a fifth."""
    monkeypatch.setattr(relaxed, "_MOST_MIXES", 2)
    instance = irs.Instance(
        {"x": [0], "y": [0], "demand": [10]},
        {"count": [1]},
        sites={"x": [0], "y": [1]},
        machines={"capacity": [1], "cost": [5]},
        periods={"id": ["a", "b"], "demand_factor": [1, 2]},
        discount_rate=0.25,
    )
    assert proof_alone(instance).lower_bound == pytest.approx(10 + 50 + 0.8 * (20 + 50), rel=1e-4)

"""The bound over periods and scenarios, by itself, against enumeration and against the compiled model."""

import itertools
import math
import time
from contextlib import closing

import numpy as np
import pytest
from flows import FlowNetwork
from horizons import HorizonStudy, with_cases
from tiered import TieredStudy

import irs
from dsl.cases import cases_of
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._solve.bounds.lagrangian.history_tree import HistoryTree
from irs._solve.cases import relaxed
from irs._solve.cases.bounding import bounding_steps
from irs._solve.cases.context import CasesContext
from irs._solve.cases.engine import CasesEngine
from irs._solve.cases.mesh import CasesMesh
from irs._solve.cases.relaxed import Histories
from irs._solve.model_search.region import Region
from irs._solve.options import Options
from irs._solve.runtime.scheduler import Scheduler
from irs._solve.runtime.workers import Workers
from irs._solve.tiers.mesh_bound import MeshAscent

NO_STOP = np.zeros(1, np.uint8)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))]


def proof_alone(instance, **options):
    """Run only the steps that prove bounds, and return the run. No bound may have been withdrawn."""
    options = Options(threads=1, bound=True, **options)
    run = CasesEngine(instance, options, time.monotonic(), math.inf).run
    with closing(Workers(1, None, print)) as workers, Scheduler(run, 1) as scheduler:
        context = CasesContext(instance, options, run, workers)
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


@pytest.mark.parametrize("seed", seeds(8, 16))
def test_the_tree_finds_and_proves_the_enumerated_optimum(seed):
    study = HorizonStudy(seed)
    assert_proved(proof_alone(study.instance()), study.optimum())


@pytest.mark.parametrize("seed", seeds(8, 16))
def test_the_tree_hands_out_every_timeline_below_the_cutoff_with_a_bound_below_its_cost(seed):
    """A proof can be right by luck, once a dive has found the optimum. Here no branch may be cut off wrongly."""
    study = HorizonStudy(seed)
    instance, cutoff = study.instance(), min(1.3 * study.optimum(), 1e9)
    histories = Histories(Region.whole(instance, Openings.among(instance, Places.of_sites(instance))))
    tree, bounds = HistoryTree(histories.relaxation([*map(histories.block, cases_of(instance))]), NO_STOP), {}
    while node := tree.next_set(cutoff, math.inf):
        timeline, levels = histories.timeline(node.status), np.full((3, study.periods), -1)
        levels[timeline.places.sites] = np.where(timeline.is_open, timeline.machines.sum(axis=2), -1).T
        bounds[tuple(map(tuple, levels.tolist()))] = node.bound
    peak = max(study.demand(case.period, case.scenario).sum() for case in cases_of(instance))
    levels = range(-1, 1 + study.has_machines * (1 + (peak > 9)))  # one machine holds 9
    every = list(itertools.product(levels, repeat=study.periods))
    for plan in itertools.product(*([one for one in every if study._allows(place, one)] for place in range(3))):
        if (cost := study.cost_of(plan)) < cutoff * (1 - 1e-9):
            assert bounds[plan] <= cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", seeds(6, 18))
def test_the_tree_proves_the_models_optimum_with_products_cards_and_bands(seed):
    instance = with_cases(FlowNetwork(seed, "sites", costs=True).instance, seed)
    assert_proved(proof_alone(instance), model_optimum(instance))


@pytest.mark.parametrize("seed", seeds(3, 9))
def test_the_tree_proves_the_models_optimum_with_tiers(seed):
    instance = with_cases(TieredStudy(seed, customers=4, sites=3).instance(), seed)
    assert_proved(proof_alone(instance), model_optimum(instance))


@pytest.mark.parametrize("seed", seeds(2, 4))
def test_the_bound_for_free_positions_is_below_the_optimum_on_sites(seed):
    """The customers are the sites, which is where good positions are. The cutoff is too high to hide a wrong bound."""
    if seed % 2:
        instance = HorizonStudy(seed).instance(sites=None)
    else:
        instance = with_cases(TieredStudy(seed // 2, customers=4, sites=3).instance(free=True), seed // 2)
    on_sites = proof_alone(instance.replace(sites={axis: instance.customers[axis] for axis in "xy"})).best.cost
    ascent = MeshAscent(CasesMesh.of(instance), NO_STOP)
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


def two_towns(**facilities):
    customers = {"id": ["a", "b"], "x": [0, 100], "y": [0, 0], "demand": [10, 2]}
    depots = {"count": [2], "open": ["optional"], "fixed_cost": [50]} | facilities
    scenarios = {"id": ["low", "high"], "demand_factor": [1, 2]}
    return irs.Instance(customers, depots, sites="customers", scenarios=scenarios, sourcing="split")


def test_a_least_load_is_priced():
    """The small town's depot must take 1 unit from the large town in the low scenario, over a distance of 100."""
    instance = two_towns(min_load=[3])
    histories = Histories(Region.whole(instance, Openings.among(instance, Places.of_sites(instance))))
    tree = HistoryTree(histories.relaxation([*map(histories.block, cases_of(instance))]), NO_STOP)
    assert 145 < tree.next_set(151, math.inf).bound <= 150


def test_a_plan_that_the_users_constraints_forbid_is_not_offered_and_the_bound_stays_below_it():
    run = proof_alone(two_towns(), constraints=lambda model: [model.open.sum() <= 1])
    assert run.best is None
    assert run.lower_bound == pytest.approx(100, rel=1e-6)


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

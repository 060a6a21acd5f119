"""`solve` with periods and scenarios: against enumeration, against the compiled model, and with each option."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flows import FlowNetwork
from horizons import HorizonStudy, with_cases
from tiered import TieredStudy

import irs
from dsl.cases import cases_of
from irs._solve.cases import annealing_step, candidates, merging, model_step, search
from irs._solve.cases.today import todays_facilities


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))]


@pytest.fixture
def annealing_alone(monkeypatch):
    """Neither the tree nor SCIP finds the plan in the annealing's place."""
    monkeypatch.setattr(search, "bounding_steps", lambda context: [])
    monkeypatch.setattr(model_step, "_TOY_PAIRS", 0)


def solved(instance, iterations=8, **options):
    result = irs.solve(instance, iterations=iterations, **{"threads": 1, **options})
    assert result.cost is None or irs.check(instance, result).ok
    return result


def total(result):
    return result.cost.total if result.cost else math.inf


def towns(count=40, sites=8, seed=0, **changes):
    """Return a study whose demand outgrows four depots."""
    rng = np.random.default_rng(seed)
    x, y, demand = *rng.uniform(0, 100, (2, count)), rng.integers(1, 10, count)
    given = {
        "customers": {"x": x, "y": y, "demand": demand, "growth": rng.uniform(0, 0.3, count)},
        "facilities": {"count": [sites], "capacity": 0.3 * demand.sum(), "fixed_cost": 8 * count, "open": "optional"},
        "sites": {"x": x[:sites], "y": y[:sites]},
        "periods": {"id": ["1", "2", "3"]},
    }
    return irs.Instance(**given | changes)


def line(**changes):
    """Return two customers 100 apart, each with a site. A depot holds 10, and demand is 8, 12 and 24."""
    given = {
        "customers": {"id": ["w", "e"], "x": [0, 100], "y": 0, "demand": 4},
        "facilities": {"id": ["dc"], "count": 3, "capacity": 10, "opening_cost": 1000, "open": "optional"},
        "sites": {"id": ["a", "b", "c"], "x": [0, 100, 50], "y": 0},
        "periods": {"id": ["2030", "2031", "2032"], "demand_factor": [1, 1.5, 3]},
        "sourcing": "split",
    }
    return irs.Instance(**given | changes)


@pytest.mark.parametrize("seed", seeds(8, 12))
def test_the_annealing_finds_the_enumerated_optimum(seed, annealing_alone):
    """In study 11, whole orders make many timelines dearer than they seem, and an iteration allocates only one."""
    study = HorizonStudy(seed)
    assert total(solved(study.instance(), 40 if seed == 11 else 8)) == pytest.approx(study.optimum())


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_the_search_finds_the_models_optimum_with_products_cards_and_bands(seed, annealing_alone):
    instance = with_cases(FlowNetwork(seed, "sites", costs=True).instance, seed)
    assert total(solved(instance, 14)) == pytest.approx(total(irs.solve_model(irs.discrete_model(instance))), rel=2e-6)


@pytest.mark.parametrize("seed", seeds(0, 4))
def test_the_search_finds_the_models_optimum_with_tiers_and_carbon(seed, annealing_alone):
    instance = with_cases(TieredStudy(seed, customers=4, sites=3, carbon=seed % 2).instance(), seed)
    assert total(solved(instance, 14)) == pytest.approx(total(irs.solve_model(irs.discrete_model(instance))), rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["orders", "sites", "scenarios"])
def test_merged_orders_pools_of_sites_and_samples_of_scenarios_reach_the_same_plan(limit, monkeypatch):
    instance = towns(sourcing="split", scenarios={"demand_factor": np.linspace(0.8, 1.1, 6)})
    proved = solved(instance, 200, bound=True)
    assert proved.status == "optimal"
    monkeypatch.setattr(search, "bounding_steps", lambda context: [])
    if limit == "orders":
        monkeypatch.setattr(merging, "MERGED_ORDERS", 10)
        monkeypatch.setattr(annealing_step, "MERGED_ORDERS", 10)
    elif limit == "sites":
        monkeypatch.setattr(candidates, "_MOST_OPENINGS", 4)
    else:
        monkeypatch.setattr(annealing_step, "_SAMPLE_RATES", 1)
    assert total(solved(instance, 6)) == pytest.approx(proved.cost.total)


def test_a_free_facility_stands_where_the_discounted_expected_flows_pull_it():
    """The east has the most demand in the last case, and in all of them together, but not once they are weighted."""
    instance = irs.Instance(
        {"id": ["w", "e"], "x": [0, 100], "y": 0},
        1,
        demands={"customer": ["w", "e", "e"], "period": [None, "1", "2"], "demand": [10, 6, 16]},
        periods={"id": ["1", "2"]},
        discount_rate="100%",
    )
    assert solved(instance, 2).cost.total == pytest.approx(100 * (6 + 16 / 2))
    assert solved(instance.replace(discount_rate=0), 2).cost.total == pytest.approx(100 * 20)


def test_free_positions_beat_the_sites():
    on_sites, free = solved(towns(), 3), solved(towns(sites=8).replace(sites=None), 3)
    assert free.cost.total < 0.97 * on_sites.cost.total


def cheapest_alone(instance, result):
    """Return the least cost of each case with the plan's sites, from an ordinary solve."""
    used = {one.site for one in result.facilities}
    sites = {**instance.sites, "open": ["always" if name in used else "never" for name in instance.sites["id"]]}
    models = (irs.discrete_model(case.instance.replace(sites=sites)) for case in cases_of(instance))
    return [irs.solve_model(model).cost.total for model in models]


@pytest.mark.parametrize("objective", ["cost", "worst_case"])
@pytest.mark.parametrize("how", ["auto", "constraints", "irs1", "model"])
def test_a_case_that_does_not_count_is_still_allocated_as_cheaply_as_possible(objective, how):
    scenarios = {"probability": [1, 0], "demand_factor": [1, 0.6]}
    instance = towns(10, 5, periods=None, scenarios=scenarios, objective=objective)
    options = {"constraints": {"constraints": lambda model: [model.open[0, 0] == 1]}, "irs1": {"method": "irs1"}}
    if how == "model":
        result = irs.solve_model(irs.discrete_model(instance))
    else:
        result = solved(instance, 1, **options.get(how, {}))
    assert [case.cost.total for case in result.cases] == pytest.approx(cheapest_alone(instance, result))


def test_ties_go_to_the_nearest_facility_in_every_case():
    instance = towns(12, 4, transport_cost=0, facilities={"count": [4]})
    for case in solved(instance, 1).cases:
        positions = {one.id: (one.x, one.y) for one in case.facilities}
        for customer, position in zip(instance.customers["id"], instance.customers.coordinates, strict=True):
            assert case.assignment[customer] == min(positions, key=lambda name: math.dist(positions[name], position))


def test_constraints_get_the_model_of_all_the_cases():
    def not_at_the_ends_at_first(model):
        first = model.cases[0]
        return [first.open[0, model.sites.index(site)] == 0 for site in "ab"]

    result = solved(line(), constraints=not_at_the_ends_at_first)
    assert [one.site for one in result.cases[0].facilities] == ["c"]
    assert result.status == "optimal"
    impossible = solved(line(), constraints=lambda model: [model.cases[-1].open.sum() <= 2])
    assert impossible.status == "infeasible"
    assert "your constraints" in impossible.reason


@pytest.mark.parametrize("method", ["irs1", pytest.param("irs2", marks=pytest.mark.slow)])
def test_the_papers_methods_solve_on_sites_and_with_free_positions(method):
    study = HorizonStudy(3)
    assert solved(study.instance(), 1, method=method).cost.total == pytest.approx(study.optimum())
    assert solved(study.instance(sites=None), 1, method=method).cost.total < study.optimum()


def test_the_greatest_distance_is_that_of_any_case():
    """The budget allows one depot a period, so the first must serve both ends."""
    instance = line(objective="greatest_distance", budget=1000)
    for result in (solved(instance, 1), irs.solve_model(irs.discrete_model(instance))):
        assert result.objective["value"] == pytest.approx(50)
        assert [one.site for one in result.cases[0].facilities] == ["c"]


def test_a_free_facility_is_centred_on_its_customers_in_all_cases():
    instance = line(objective="greatest_distance", facilities=1, sites=None)
    assert solved(instance, 1).objective["value"] == pytest.approx(50)


def test_no_plan_is_dearer_than_today_or_than_the_start(monkeypatch, tmp_path):
    instance = towns()
    best = solved(instance)
    monkeypatch.setattr(search, "_find_first_plan", lambda *_: None)
    assert solved(instance, 0, start=best).cost.total <= best.cost.total
    ordinary = irs.solve(cases_of(instance)[-1].instance, iterations=1, threads=1)
    ordinary.save(tmp_path / "plan.json")
    kept = solved(instance, 0, start=tmp_path / "plan.json")
    assert {one.site for one in kept.cases[0].facilities} == {one.site for one in ordinary.facilities}
    old = line(facilities={"id": ["old"], "x": [0], "y": [0], "open": "optional"}, sites=None)
    assert solved(old, 0).cost.total == pytest.approx(400 * 5.5)


def test_a_small_study_has_a_plan_at_any_time_limit():
    assert irs.solve(towns(), time_limit=1e-6, threads=1).cost is not None


def test_a_run_with_iterations_is_repeatable_on_threads_and_on_an_executor():
    instance = towns(seed=2).replace(sites=None)
    with ThreadPoolExecutor(2) as executor:
        submit, jobs = executor.submit, []
        executor.submit = lambda *job: jobs.append(job) or submit(*job)
        away = solved(instance, 2, threads=2, executor=executor)
    assert jobs
    assert away.to_dict()["cases"] == solved(instance, 2, threads=2).to_dict()["cases"]


def test_cancelling_returns_the_plan_that_progress_has_shown():
    cancel, shown = threading.Event(), []

    def listen(now):
        if now.plan is not None:
            shown.append(now.plan)
            cancel.set()

    result = irs.solve(towns().replace(sites=None), time_limit=60, threads=1, on_progress=listen, cancel=cancel)
    assert result.stop_reason == "interrupted"
    assert len(shown[0].cases) == 3
    assert result.cost.total <= shown[0].cost.total


LATE = {"id": ["a", "b", "c"], "x": [0, 100, 50], "y": 0, "earliest": [None, "2032", "2032"]}
STEEP = {"id": ["2030", "2031", "2032"], "demand_factor": [1, 3, 9]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sites": LATE}, 'in period "2031": no plan has room for the demand of 12, given the column earliest'),
        (
            {"budget": 1000, "periods": STEEP},
            'in period "2031": no plan has room for the demand of 24, given the budget',
        ),
        (
            {"max_changes": 1, "periods": STEEP, "sites": None},
            'in period "2031": no plan has room for the demand of 24',
        ),
        ({"machines": {"capacity": [5], "cost": [1], "available": [4]}}, 'in period "2032": '),
        ({"max_changes": 1, "max_distance": 10}, 'in period "2030": no plan keeps every rule, given max_changes = 1'),
        (
            {"periods": None, "years": 1, "scenarios": {"id": ["low", "top"], "demand_factor": [1, 4]}},
            'in scenario "top": the total',
        ),
    ],
)
def test_a_study_without_a_plan_names_the_first_case_that_fails_and_why(changes, words):
    result = solved(line(**changes))
    assert result.status == "infeasible"
    assert result.reason.startswith(words)


def test_scenarios_that_each_have_a_plan_may_have_none_together():
    demands = {"customer": ["w", "e"], "scenario": ["west", "east"], "demand": 4}
    sites, least = {"x": [0, 100], "y": 0}, {"count": [1]}
    customers, scenarios = {"id": ["w", "e"], "x": [0, 100], "y": 0}, {"id": ["west", "east"]}
    more = {"demands": demands, "scenarios": scenarios, "max_distance": 10}
    result = solved(irs.Instance(customers, least, sites=sites, **more))
    assert result.status == "infeasible"
    assert result.reason.startswith(
        'in scenario "east": no plan keeps every rule with facilities that also suit the earlier scenarios.'
    )


def test_todays_network_has_a_facility_that_only_a_later_period_names():
    demands = {"customer": ["w", "w", "e"], "period": ["2030", "2031", "2031"], "demand": 1}
    instance = irs.Instance(
        {"id": ["w", "e"], "x": [0, 100], "y": 0},
        {"id": ["west", "east"], "x": [0, 100], "y": 0, "open": "optional"},
        demands=demands | {"served_from": ["west", "west", "east"]},
        periods={"id": ["2030", "2031"]},
    )
    assert todays_facilities(instance).ids == ("west-1", "east-1")

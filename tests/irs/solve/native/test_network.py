"""The rules of a network study, and its costs: every method, model and bound against enumeration."""

import math

import pytest
from network import COSTS, FEATURES, PLACES, RULES, SHIPMENTS, SITES, STOCK, Network

import irs


def assert_solved(study, result, best):
    if result.cost is None:
        assert best == math.inf
        assert result.status == "infeasible" or (study.free and "best attempt" in result.reason)
        return
    assert irs.check(study.instance, result).violations == []
    assert result.cost.total == pytest.approx(study.price(result), rel=1e-9)
    assert result.cost.total <= best * (1 + 2e-6)
    assert study.free or result.cost.total == pytest.approx(best, rel=2e-6)
    assert not any("withdrawn" in note for note in result.notes)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, slow))]


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("rule", [*RULES, *COSTS, *SHIPMENTS, *STOCK])
def test_the_native_search_with_each_rule_alone(rule, places, without_scip):
    study = Network(1, places, [rule])
    assert_solved(study, irs.solve(study.instance, iterations=20, threads=1), study.optimum())


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(8, 40))
def test_the_native_search_and_the_bound_with_rules_combined(seed, places, costs, without_scip):
    study = Network(seed, places, costs=costs)
    result = irs.solve(study.instance, iterations=25, threads=1, bound=True, seed=seed)
    assert_solved(study, result, best := study.optimum())
    if result.cost:
        assert 0.6 * result.cost.total <= result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(6, 30))
def test_unequal_shipments_with_the_other_rules(seed, places, without_scip):
    study = Network(seed, places, ["modes" if seed % 2 else "unequal", *FEATURES[seed % 5 :: 5]], costs=True)
    result = irs.solve(study.instance, iterations=25, threads=1, bound=True, seed=seed)
    assert_solved(study, result, best := study.optimum())
    if result.cost:
        assert 0.6 * result.cost.total <= result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(2, 9))
def test_inventory_with_the_other_rules(seed, places, without_scip):
    study = Network(seed, places, [STOCK[seed % 3], "capacity", *FEATURES[seed % 4 :: 4]])
    result = irs.solve(study.instance, iterations=15, threads=1, bound=True, seed=seed)
    assert_solved(study, result, best := study.optimum())
    if result.cost:
        assert 0.98 * result.cost.total <= result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", seeds(3, 9))
def test_inventory_in_the_models_and_the_papers_methods(seed):
    study = Network(seed, "sites", [STOCK[seed % 3], "capacity", *FEATURES[seed % 4 :: 4]])
    result, best = irs.solve_model(irs.discrete_model(study.instance)), study.optimum()
    assert_solved(study, result, best)
    assert result.cost is None or (result.status == "optimal" and result.gap < 2e-6)
    assert_solved(study, irs.solve(study.instance, method=f"irs{1 + seed % 2}", iterations=8, sn=4), best)


@pytest.mark.parametrize("seed", seeds(4, 16))
def test_round_zones_under_rectilinear_distance(seed, without_scip):
    study = Network(seed, "free", ["rectilinear", "circles", *["inside_only"][: seed % 2]])
    result = irs.solve(study.instance, iterations=25, threads=1, bound=True, seed=seed)
    assert_solved(study, result, best := study.optimum())
    assert result.lower_bound <= best * (1 + 1e-9)


def test_a_last_rate_band_does_not_rule_out_free_positions():
    study = Network(243, "free", costs=True)
    assert irs.solve(study.instance, iterations=25, threads=1).status != "infeasible"
    assert study.optimum() < math.inf


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(8, 30))
def test_models_2_and_3(seed, places, costs):
    study = Network(seed, places, costs=costs)
    movable = sum(study.count) - ("existing" in study.has)
    chosen = study.points[:movable] if study.free else [2, 0, 3][:movable]
    model = irs.allocation_model(study.instance, chosen if study.free else [SITES[k] for k in chosen])
    result, best = irs.solve_model(model), study.optimum(chosen)
    assert (result.cost.total if result.cost else math.inf) == pytest.approx(best, rel=2e-6)
    if not study.free:
        assert_solved(study, irs.solve_model(irs.discrete_model(study.instance)), study.optimum())


@pytest.mark.parametrize("method", ["irs1", "irs2"])
@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(2, 8))
def test_the_papers_methods(seed, places, costs, method):
    study = Network(seed, places, costs=costs)
    result = irs.solve(study.instance, method=method, iterations=8, sn=4, seed=seed)
    assert_solved(study, result, study.optimum() * (1.05 if study.free else 1))


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", range(5))
def test_a_study_and_its_plan_survive_their_files(seed, places, costs):
    instance = Network(seed, places, costs=costs).instance
    assert irs.loads(irs.dumps(instance)) == instance
    if (result := irs.solve(instance, iterations=12, threads=1)).cost:
        result.save("plan.json")
        assert irs.load_result("plan.json").to_dict() == result.to_dict()
        again = irs.solve(instance, start="plan.json", iterations=1)
        assert again.cost.total <= result.cost.total * (1 + 1e-12)
        assert again.notes == result.notes  # so the start needed no mending

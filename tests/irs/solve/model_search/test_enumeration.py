"""Products, split demand and limited suppliers, alone and with the other rules, against independent programs."""

import math

import numpy as np
import pytest
from flows import FLOWS, FlowNetwork
from network import PLACES

import irs


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, slow))]


def assert_solved(study, result, allowance=1):
    """Free positions may beat the best of the customers' own."""
    best = study.optimum(study.points)
    assert not any("withdrawn" in note for note in result.notes)
    if result.cost is None:
        assert best == math.inf
        return
    assert irs.check(study.instance, result).violations == []
    assert result.cost.total >= study.allocated(study.openings_of(result)) * (1 - 2e-6)
    assert result.cost.total <= best * allowance * (1 + 2e-6)
    assert (result.lower_bound or 0) <= best * (1 + 1e-7)
    assert all(one["demand"] > 1e-7 or not one["demand"] for one in (*result.flows, *(result.inbound_flows or ())))


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("rule", FLOWS)
def test_each_rule_alone(rule, places):
    study = FlowNetwork(2, places, [rule])
    result = irs.solve(study.instance, iterations=15, threads=1, bound=True)
    assert_solved(study, result)
    assert study.free or result.status == "optimal"


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(4, 16))
def test_rules_combined(seed, places, costs):
    study = FlowNetwork(seed, places, costs=costs)
    result = irs.solve(study.instance, iterations=20 if study.free else 200, threads=1, bound=True, seed=seed)
    assert_solved(study, result)
    assert study.free or result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(6, 18))
def test_unequal_shipments_with_each_rule(seed, places):
    shipping = "modes" if seed % 4 in (1, 2) else "unequal"
    study = FlowNetwork(seed, places, [shipping, "capacity", FLOWS[seed % 6], FLOWS[seed % 2]], costs=seed >= 6)
    bound = not (study.free and shipping == "modes" and seed < 6)  # slow at a band's edge, so left to the slow cases
    result = irs.solve(study.instance, iterations=20 if study.free else 200, threads=1, bound=bound, seed=seed)
    assert_solved(study, result)
    assert study.free or result.status in ("optimal", "infeasible")
    assert irs.loads(irs.dumps(study.instance)) == study.instance


@pytest.mark.parametrize("places", PLACES[1:])
@pytest.mark.parametrize("seed", seeds(6, 20))
def test_model_3(seed, places):
    study = FlowNetwork(seed, places, costs=bool(seed % 2))
    assert_solved(study, irs.solve_model(irs.discrete_model(study.instance)))


@pytest.mark.parametrize("method", ["irs1", "irs2"])
@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", seeds(1, 4))
def test_the_papers_methods(seed, places, method):
    study = FlowNetwork(seed, places)
    result = irs.solve(study.instance, method=method, iterations=8, sn=4, seed=seed, threads=1)
    assert_solved(study, result, 1.05 if study.free else 1)


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", range(3))
def test_a_study_and_its_plan_survive_their_files(seed, places):
    instance = FlowNetwork(seed, places).instance
    assert irs.loads(irs.dumps(instance)) == instance
    if (result := irs.solve(instance, iterations=6, threads=2)).cost:
        result.save("plan.json")
        assert irs.load_result("plan.json").to_dict() == result.to_dict()
        assert irs.solve(instance, start="plan.json", iterations=1).cost.total <= result.cost.total * (1 + 1e-9)
        assert irs.solve(instance, iterations=6, threads=2).flows == result.flows


@pytest.mark.parametrize("seed", range(4))
def test_the_greatest_distance(seed):
    study = FlowNetwork(seed, "sites", ["split", "capacity", "supplier_capacity"])
    result = irs.solve(study.instance.replace(objective="greatest_distance"), iterations=10, threads=1)
    for radius in np.sort(study._lines(study.given[:4], study.points), axis=None):
        study.reach = np.full(study.size, radius)
        if (best := study.optimum()) < math.inf:
            break
    assert (result.objective["value"], result.cost.total) == pytest.approx((radius, best), rel=2e-6)

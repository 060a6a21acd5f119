"""The user's own constraints hold in the plan, with every method."""

import cvxpy as cp
import numpy as np
import pytest
from flows import FlowNetwork
from network import SITES

import irs
from irs._api.generate import generate

METHODS = ["auto", "irs1", "irs2"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("features", [["optional", "rent"], ["split", "capacity", "machines"]])
def test_two_sites_that_exclude_each_other(features, method):
    study = FlowNetwork(7, "sites", features)
    pair = [SITES.index(one.site) for one in irs.solve(study.instance, iterations=20).facilities[:2]]
    result = irs.solve(
        study.instance, method=method, iterations=30, constraints=lambda model: [cp.sum(model.open[:, pair]) <= 1]
    )
    best = study.optimum(allowed=lambda opened: sum(place in pair for _, place, _ in opened) <= 1)
    assert result.cost.total == pytest.approx(best, rel=2e-6)
    assert (result.status, best > study.optimum() * 1.0001) == ("optimal", True)


@pytest.mark.parametrize("method", METHODS)
def test_two_far_customers_share_a_free_facility(method):
    instance = generate(30, 3, 1).replace(machines=None, facilities=3)
    pair = instance.customers["x"].argsort()[[0, -1]]
    result = irs.solve(
        instance,
        method=method,
        iterations=8,
        constraints=lambda model: model.assign[:, pair[0]] == model.assign[:, pair[1]],
    )
    assert len({result.assignment[name] for name in instance.customers["id"][pair]}) == 1
    assert irs.check(instance, result).ok


def test_they_hold_where_a_large_plan_is_searched_by_regions(france):
    instance, limit = france.replace(sites="customers", machines=None, facilities=8, max_distance=None), 40
    plain = irs.solve(instance, iterations=3)
    assert max(plain.facility_table()["customers"]) > limit
    result = irs.solve(
        instance, iterations=3, start=plain, constraints=lambda model: [cp.sum(model.assign, axis=1) <= limit]
    )
    assert max(result.facility_table()["customers"]) <= limit


def test_flows_by_product_and_from_suppliers():
    study = FlowNetwork(2, "sites", ["split", "capacity", "supplier_capacity"])
    half = 0.5 * study.lines[:, 1].sum()
    result = irs.solve(
        study.instance,
        constraints=lambda model: [cp.sum(model.flow("cold"), axis=1) <= half, model.inbound("dry")[1] == 0],
    )
    for one in result.facilities:
        own = [flow["demand"] for flow in result.flows if (flow["facility"], flow["product"]) == (one.id, "cold")]
        assert sum(own) <= half * (1 + 1e-9)
    assert {flow["supplier"] for flow in result.inbound_flows if flow["product"] == "dry"} == {"mill"}


@pytest.mark.parametrize(("places", "status"), [("sites", "infeasible"), ("free", "unknown")])
def test_constraints_that_nothing_keeps(places, status):
    instance = FlowNetwork(1, places, []).instance
    result = irs.solve(instance, iterations=2, constraints=lambda model: [model.cost <= -1])
    assert (result.status, result.cost, "your constraints" in result.reason) == (status, None, True)


def test_a_sweep_keeps_them_in_every_case():
    instance = FlowNetwork(7, "sites", ["one_type"]).instance
    [best] = irs.sweep(instance, [1], vary="b", iterations=5)[0].facilities
    banned = SITES.index(best.site)
    cases = irs.sweep(instance, [1, 2, 3], vary="b", iterations=9, constraints=lambda m: [m.open[:, banned] == 0])
    assert [best.site in [one.site for one in case.facilities] for case in cases] == [False] * 3


def test_with_the_greatest_distance():
    instance = FlowNetwork(7, "sites", ["one_type"]).instance.replace(objective="greatest_distance")
    best = irs.solve(instance, iterations=5).facilities[0].site
    result = irs.solve(instance, iterations=5, constraints=lambda model: [model.open[:, SITES.index(best)] == 0])
    assert best not in [one.site for one in result.facilities]
    assert irs.check(instance, result).ok


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ([], "must be a function"),
        (lambda model: 1 / 0, "raised ZeroDivisionError"),
        (lambda model: [model.cost], "must return CVXPY constraints"),
        (lambda model: [cp.square(model.cost) <= 9], "linear"),
        (lambda model: [model.cost <= np.nan], "NaN"),
        (lambda model: [model.flow("colt") <= 1], 'did you mean "cold"'),
    ],
)
def test_bad_constraints_are_refused(constraints, words):
    with pytest.raises(irs.InputError, match=words):
        irs.solve(FlowNetwork(1, "sites", []).instance, iterations=2, constraints=constraints)

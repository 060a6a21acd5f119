"""The price and the cap of CO2 in amendments, outages and roadmaps."""

import pytest

import irs


def study(**settings):
    """Return two depots, of which the nearer to "far" is dear to use, and a third that may open."""
    customers = {"id": ["near", "far"], "x": [0, 90], "y": [0, 0], "demand": [10, 10]}
    depots = {"id": ["west", "east"], "x": [0, 100], "y": [0, 0], "handling_cost": [0, 200], "emissions": [1, 1]}
    return irs.Instance(customers, depots | {"open": ["optional"] * 2}, emissions=0.1, **settings)


def both_open(instance):
    return irs.amend(instance, irs.solve(study(), iterations=0), add=["east"])


def test_an_amendment_pays_the_price():
    assert both_open(study()).assignment["far"] == "west-1"
    amended = both_open(study(carbon_price=20))
    assert (amended.assignment["far"], amended.emissions) == ("east-1", pytest.approx(12))


def test_an_amendment_keeps_the_cap_or_names_it():
    assert both_open(study(max_emissions=52, sourcing="split")).cost.total == pytest.approx(900 + 0.5 * 1200)
    refused = both_open(study(max_emissions=11))
    assert refused.status == "infeasible"
    assert "max_emissions is 11" in refused.reason


def test_an_amendment_changes_suppliers_for_the_cap():
    suppliers = {"id": ["cheap", "clean"], "x": [0, 0], "y": [10, 10], "cost": [1, 2], "emissions": [1, 0]}
    instance = study(suppliers=suppliers, max_emissions=92 + 50)
    amended = both_open(instance)
    assert amended.facilities[0].supply == pytest.approx({"cheap": 5, "clean": 15})


def test_an_outage_serves_everyone_and_tells_of_the_broken_cap():
    instance = study(max_emissions=20)
    losses = irs.outages(instance, irs.solve(instance, iterations=5)).to_dict()["outages"]
    assert sorted(one["emissions"] for one in losses) == pytest.approx([91, 111])
    assert all(not one["unserved_demand"] and "max_emissions is 20" in one["violations"][0] for one in losses)


def test_a_roadmap_counts_the_carbon_of_each_step():
    instance = study(carbon_price=20)
    first, last = irs.solve(study(), iterations=0), irs.solve(instance, iterations=5)
    table = irs.roadmap(instance, first, last).table()
    assert (table["emissions"], table["saving"]) == (pytest.approx([12]), pytest.approx([20 * 79 - 1200]))

"""CO2 in the reports of a plan, of today's network and of a sweep."""

import pytest
from tiered import TieredStudy

import irs
from irs._cli.cases import _listed


def depots(**settings):
    """Return a line of customers. Each further depot costs 1,000, and the first of them saves 900 and 9 t."""
    customers = {"x": [0, 90, 100], "y": [0, 0, 0], "demand": [10, 20, 5]}
    facilities = {"count": [3], "open": ["optional"], "fixed_cost": [1000]}
    return irs.Instance(customers, facilities, sites="customers", emissions=0.01, **settings)


def test_the_legs_the_facilities_and_the_customers_each_add_up_to_the_plan():
    instance = TieredStudy(36, customers=5, sites=3, carbon=True).instance(carbon_price=40)
    plan = irs.solve(instance, iterations=3, threads=1)
    of_type = dict(zip(instance.facilities["id"], instance.facilities["emissions"], strict=True))
    own, idle = (sum(of_type[one.type] for one in plan.facilities if one.load <= most) for most in (1e9, 0))
    assert sum(plan.facility_table()["emissions"]) == pytest.approx(plan.emissions)
    assert sum(plan.leg_table()["emissions"]) == pytest.approx(plan.emissions - own)
    assert sum(plan.leg_table()["cost"]) == pytest.approx(plan.cost.transport + plan.cost.transfer + plan.cost.inbound)
    assert sum(plan.cost_to_serve_table()["carbon"]) == pytest.approx(plan.cost.carbon - 40 * idle)


def test_a_plan_states_its_co2_against_today():
    customers = {"x": [0, 90], "y": [0, 0], "demand": [10, 10], "served_from": ["west", "west"]}
    facilities = {"id": ["west", "east"], "x": [0, 100], "y": [0, 0], "open": ["optional"] * 2}
    plan = irs.solve(irs.Instance(customers, facilities, emissions=0.1, max_emissions=40), iterations=2)
    assert dict(plan.describe()["facts"])["CO2"] == (
        "10.00 t, which is 80.00 t (88.9%) less. The cap is 40.00 t, of which it uses 25.0%."
    )


def test_a_sweep_of_the_cap_gives_the_cost_of_each_tonne(tmp_path):
    found = irs.sweep(depots(carbon_price=1), max_emissions=[0, "50%", 20, None], iterations=20, threads=1)
    table = found.table()
    assert table["max_emissions"] == [0, 4.75, 20, None]
    assert table["emissions"] == pytest.approx([0, 0.5, 9.5, 9.5])
    assert table["cost_per_tonne"] == [pytest.approx(950 / 0.5), pytest.approx(100 / 9), None, None]
    lead = found.describe()["lead"]
    assert lead[0].startswith("Cutting CO2 from 9.500 to 0.000 t (100.0%) costs 1,050")
    assert "There is no further cost with emissions cap 20: the loosest run's plan keeps that." in lead
    found.save(tmp_path / "sweep.html")
    assert 'id="abatement"' in (tmp_path / "sweep.html").read_text(encoding="utf-8")


def test_a_sweep_of_the_price_leaves_the_price_out_of_the_cost_of_a_tonne():
    table = irs.sweep(depots(), carbon_price=[0, 5, 50], iterations=5, threads=1).table()
    assert table["cost_per_tonne"] == [None, None, pytest.approx(100 / 9)]


def test_a_range_of_caps_needs_no_step():
    assert _listed("max_emissions", "100..200") == [100, 120, 140, 160, 180, 200]
    assert _listed("max_emissions", "70%..90%:10%,none") == ["70.0%", "80.0%", "90.0%", float("inf")]

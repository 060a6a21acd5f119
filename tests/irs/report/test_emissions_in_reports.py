"""CO2 in the reports of a plan, of today's network and of a sweep."""

from dataclasses import replace

import openpyxl
import pytest
from tiered import TieredStudy

import irs
from irs._cli.cases import _listed
from irs._report.figures.freight import mode_table
from irs._report.figures.view import View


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
    assert "There is no further cost with emissions cap 20 t: the loosest run's plan keeps that." in lead
    found.save(tmp_path / "sweep.html")
    assert 'id="abatement"' in (tmp_path / "sweep.html").read_text(encoding="utf-8")


def test_a_sweep_of_the_price_leaves_the_price_out_of_the_cost_of_a_tonne():
    table = irs.sweep(depots(), carbon_price=[0, 5, 50], iterations=5, threads=1).table()
    assert table["cost_per_tonne"] == [None, None, pytest.approx(100 / 9)]


def test_a_range_of_caps_needs_no_step():
    assert _listed("max_emissions", "100..200") == [100, 120, 140, 160, 180, 200]
    assert _listed("max_emissions", "70%..90%:10%,none") == ["70.0%", "80.0%", "90.0%", float("inf")]


def test_a_cap_without_a_plan_is_ruled_out_only_by_a_proof():
    found = irs.sweep(depots(total_facilities=1), max_emissions=[1, None], gap=0, threads=1)
    assert "There is no plan with emissions cap 1 t." in found.describe()["lead"]
    unsure = replace(found, results=(replace(found[0], status="unknown"), found[1]))
    assert "No plan was found with emissions cap 1 t, but none is ruled out." in unsure.describe()["lead"]


def test_with_periods_a_tonne_costs_the_price_at_which_the_cleaner_plan_pays():
    study = depots(periods={"id": ["now", "later"], "length": [1, 4]}, discount_rate=0.2)
    table = irs.sweep(study, carbon_price=[0, 50], gap=0, threads=1).table()
    assert table["tonnes_saved"][1] == pytest.approx(5 * 9)
    assert table["cost_per_tonne"][1] == pytest.approx(100 / 9)


@pytest.mark.parametrize(("leg_factor", "expected"), [(None, {"van": 0.5 * 30 * 2, "truck": 0.1 * 40 * 9}), (2, None)])
def test_the_modes_share_the_co2_of_the_deliveries(leg_factor, expected):
    instance = irs.Instance(
        {"id": ["a", "b"], "x": [30, 0], "y": [0, 40]},
        {"x": [0], "y": [0], "tier": ["depot"]},
        demands={"customer": ["a", "b"], "demand": [2, 9], "mode": ["van", "truck"]},
        rates={"mode": ["van", "truck"], "rate": [2, 1], "emissions": [0.5, None]},
        legs={"from": ["depot"], "to": ["customers"], "emissions": [leg_factor]},
        emissions=0.1,
    )
    plan = irs.solve(instance, iterations=0, threads=1)
    table = mode_table(View(plan))
    assert sum(table["emissions"]) == pytest.approx(plan.emissions)
    assert not expected or dict(zip(table["mode"], table["emissions"], strict=True)) == pytest.approx(expected)


def test_the_sources_of_co2_are_set_beside_those_of_today(tmp_path):
    customers = {"x": [0, 90], "y": [0, 0], "demand": [10, 10], "served_from": ["west", "west"]}
    facilities = {"id": ["west", "east"], "x": [0, 100], "y": [0, 0], "open": ["optional"] * 2, "emissions": [3, 4]}
    irs.solve(irs.Instance(customers, facilities, emissions=0.1), iterations=2).save(tmp_path / "plan.xlsx")
    rows = [row[:3] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["CO2 by source"].values]
    assert rows[:3] == [("Source", "CO2 before (t)", "CO2 (t)"), ("Deliveries", 90, 10), ("Facilities", 3, 7)]


def test_a_comparison_over_periods_has_the_co2_of_all_the_years(tmp_path):
    study = depots(periods={"id": ["now", "later"], "length": [1, 4]}, name="Line")
    plan = irs.solve(study, iterations=1, threads=1)
    both = irs.compare(study, {"one": plan, "other": plan})
    assert both.table()["emissions"] == pytest.approx([5 * 9.5] * 2) and "CO2 in all (t)" in str(both)
    both.save(tmp_path / "both.xlsx")
    assert openpyxl.load_workbook(tmp_path / "both.xlsx")["Overview"]["A1"].value == "Line"

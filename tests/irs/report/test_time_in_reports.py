"""Reports show time wherever it is known."""

import openpyxl
import pytest
from tiered_plan import tiered_plan

import irs
from irs._report.outputs import Outputs

CUSTOMERS = {"id": ["a", "b"], "demand": [1, 3]}
SITES = {"id": ["s", "t"]}
LANES = {"site": list("sstt"), "customer": list("abab"), "distance": [10, 20, 50, 5]}


def on_lanes(minutes, count=1):
    return irs.Instance(CUSTOMERS, count, sites=SITES, distances=LANES | {"minutes": minutes})


def test_listed_minutes_are_shown_for_the_plan_its_facilities_and_its_customers():
    plan = irs.solve(on_lanes([12, 24, 90, 30]))
    assert plan.assignment_table()["minutes"] == [90, 30]
    assert (plan.facility_table()["mean_minutes"], plan.facility_table()["max_minutes"]) == ([45], [90])
    assert "Time: a delivery takes 45.0 min on average, and 90.0 min at most." in Outputs(plan).summary()
    [described] = plan.describe()["plans"]
    assert (("Mean time", "45.0 min", "longest 90.0 min") in described["cards"], described["minutes"]) == (
        True,
        [90, 30],
    )
    plan.save("plan.xlsx")
    headings, *rows = openpyxl.load_workbook("plan.xlsx")["All customers"].values
    assert [row[headings.index("Time (min)")] for row in rows] == [90, 30]


def test_no_mean_is_claimed_where_some_delivery_has_no_time():
    plan = irs.solve(on_lanes([12, 24, 90, None]))
    assert (plan.assignment_table()["minutes"], plan.facility_table()["mean_minutes"]) == ([90, None], [None])
    assert "mean_minutes" not in plan.describe()["plans"][0]["card_kinds"]


def test_a_study_without_times_has_no_columns_for_them():
    plan = irs.solve(irs.Instance(CUSTOMERS, 1, sites=SITES, distances=LANES))
    tables = plan.assignment_table(), plan.facility_table(), irs.compare(plan.instance, plan, plan).table()
    assert [name for table in tables for name in table if "minutes" in name] == []


def test_sweeps_comparisons_and_outages_have_the_times_of_each_plan():
    instance = on_lanes([12, 24, 90, 30], count=2)
    sweep = irs.sweep(instance, [1, 2])
    comparison = irs.compare(instance, *sweep)
    for table in (sweep.table(), comparison.table()):
        assert (table["mean_minutes"], table["greatest_minutes"]) == ([45, 25.5], [90, 30])
    assert "takes 25.5 min (was 45.0 min) on average" in dict(comparison.describe()["facts"]).get("Service")
    assert sorted(irs.outages(instance, sweep[1]).table()["mean_minutes"]) == [21, 45]


def test_a_speed_gives_every_leg_its_time():
    plan = tiered_plan("speed = 30\n")
    assert plan.leg_table()["mean_minutes"] == pytest.approx([87.5, 20, 70])
    assert plan.transfer_table()["minutes"] == pytest.approx([80, 100, 80])

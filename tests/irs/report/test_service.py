"""Reports name the customers that are outside a band or unserved, and give the service of each group."""

from dataclasses import replace

import openpyxl
import pytest

import irs
from irs._report.outputs import Outputs

# At a speed of 30, a unit of distance takes 2 minutes.
STUDY = irs.Instance(
    {
        "id": ["A", "B", "C", "D"],
        "x": [0, 4, 17, 50],
        "y": 0,
        "demand": [6, 2, 3, 1],
        "group": ["town", "town", "farm", "farm"],
    },
    {"id": ["West", "East"], "x": [0, 10], "y": 0},
    service={"minutes": [10, 15], "share": [0.5, 0.1], "times": [1, 2]},
    speed=30,
    max_minutes=60,
    unserved_cost=99,
)


@pytest.fixture(scope="module")
def result():
    return irs.solve(STUDY, iterations=1, threads=1)


def test_the_summary_names_towns_with_their_facilities_and_times(result):
    summary = Outputs(result).summary()
    assert (
        '2 customers are outside. With the nearest facility: "C" is 14.00 min from East and "D" is 80.00 min' in summary
    )
    assert 'With the second nearest facility: "A" is 20.00 min from East, "C" is 34.00 min from West' in summary
    assert '"D".\n  With the nearest facility: "D" is 80.00 min from East.' in summary


def test_the_workbook_lists_them_and_the_service_of_each_group(result, tmp_path):
    result.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")

    def rows(sheet):
        return [row for row in book[sheet].iter_rows(values_only=True) if isinstance(row[1], int | float)]

    assert rows("Outside service target 2")[0] == ("A", 6, "West", 0, "East", 20)
    assert rows("Unserved customers") == [("D", 1, 99, "East", 80)]
    assert rows("Service by group") == [("farm", 2, 4, 7, 7, 14, 14, 0, 0), ("town", 2, 8, 1, 4, 2, 8, 1, 0.25)]


def test_a_customer_outside_a_band_is_not_said_to_be_near_without_a_word():
    study = irs.Instance(
        {"id": ["A", "B"], "x": [0, 9], "y": [0, 0], "demand": [9, 1], "pinned_to": ["West", "West"]},
        {"id": ["West", "East"], "x": [0, 10], "y": [0, 0], "open": "always"},
        service={"within": [2], "share": [0.9]},
    )
    assert "from East (but not served from there)" in Outputs(irs.solve(study, iterations=1, threads=1)).summary()


def test_a_saving_from_a_search_that_had_no_time_is_called_a_first_try():
    customers = {"x": [0, 9, 20], "y": [0, 3, 0], "served_from": "old"}
    result = irs.solve(irs.Instance(customers, [{"id": ["old"], "x": [0], "y": [0]}, 1]), iterations=1, threads=1)
    assert "first try" not in Outputs(result).summary()
    unproved = {"status": "feasible", "gap": None, "lower_bound": None, "run": {**result.run, "iterations": 0}}
    assert "first try" in Outputs(replace(result, stop_reason="time_limit", **unproved)).summary()


def test_seeds_that_all_agree_are_not_said_to_differ():
    cases = irs.sweep(irs.Instance({"x": [0, 9, 20], "y": [0, 0, 0]}, 1), [1, 2], seed=[1, 2], iterations=1, threads=1)
    assert "The seeds make no difference." in Outputs(cases).summary()


def test_the_reason_for_no_plan_names_a_column_in_words():
    towns, band = {"x": [0, 1, 50, 51], "y": [0, 0, 0, 0]}, {"within": [2], "share": [1], "times": [2]}
    result = irs.solve(irs.Instance(towns, 3, sites="customers", service=band), gap=0, threads=1)
    assert "given the column times of service" in result.reason

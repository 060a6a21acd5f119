"""Reports name the customers that are outside a band or unserved, and give the service of each group."""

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

"""Customers keep their ids and their other columns, and plans of the first release still fit."""

import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from reading import AWKWARD, columns, read

import irs

SHOPS = "Store No,Name,Town,lat,lon,demand,cost,=evil\n007,=1+1,Łódź,51.8,19.5,5,0012,x\n12,b,Kraków,50.1,19.9,6,,\n"


def test_unused_columns_come_back_as_text_beside_each_customer():
    result = irs.solve(read("a.csv", "--strict", text=SHOPS), iterations=1)
    result.save("plan.csv")
    result.save("plan.xlsx")
    first = next(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert list(first.items())[8:] == [("Name", "'=1+1"), ("Town", "Łódź"), ("cost (input)", "0012"), ("'=evil", "x")]
    sheet = openpyxl.load_workbook("plan.xlsx")["All customers"]
    assert [row[:1] + row[5:] for row in sheet.values][:2] == [
        ("Customer", "Name", "Town", "cost (input)", "=evil"),
        ("007", "=1+1", "Łódź", "0012", "x"),
    ]
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_a_frame_keeps_its_identity_too():
    frame = pd.DataFrame(
        {"city": ["Neustadt", "Neustadt"], "lat": [49.35, 54.1], "lon": [8.1, 10.8], "Land": ["RP", None]}
    )
    table = irs.solve(irs.Instance(frame, 1), iterations=1).assignment_table()
    assert (table["customer"], table["Land"]) == (["Neustadt (1)", "Neustadt (2)"], ["RP", None])


def test_namesakes_are_summed_place_by_place():
    text = "Town,x,y,qty,Land,Month\nA,1,1,2,n,May\nA,5,5,3,s,May\nA,1,1,4,n,June\nA (1),9,9,1,e,May\n"
    instance = read("a.csv", "--sum-repeats", text=text)
    assert columns(instance, "id", "demand") == [["A (2)", "A (3)", "A (1)"], [6, 3, 1]]
    carried = {name: cells.tolist() for name, cells in instance.customers.source.carried.items()}
    assert carried == {"Town": ["A", "A", "A (1)"], "Land": ["n", "s", "e"], "Month": [None, "May", "May"]}


@pytest.mark.parametrize("values", [["7", "7"], ["7", ""]])
def test_a_column_that_only_might_be_the_id_is_passed_over_if_it_cannot_be(values):
    text = "region_id,x,y\n" + "".join(f"{one},{k},0\n" for k, one in enumerate(values))
    assert columns(read("a.csv", "--strict", text=text), "id", "demand") == [["1", "2"], [1, 1]]


def old_plan(names, version="0.1.0"):
    facilities = [irs.Facility(id=f"f{k}", type="facility", x=10.0 * k, y=0.0) for k in range(len(names))]
    assignment = {name: f"f{k}" for k, name in enumerate(names)}
    return irs.Result(status="feasible", facilities=facilities, assignment=assignment, run={"version": version})


@pytest.mark.parametrize(
    ("header", "ids", "names"),
    [
        ("region_id", ["08", "50", "01"], ["1", "2", "3"]),
        ("region_id", ["3", "1", "2"], ["1", "2", "3"]),
        ("Store No,name", ["8,a", "9,b", "7,c"], ["a", "b", "c"]),
        ("name", ["Rīga", "Cēsis", "Ogre"], ["Rîga", "Cçsis", "Ogre"]),
    ],
)
def test_a_plan_saved_under_the_ids_of_the_first_release_still_checks(header, ids, names):
    text = f"{header},x,y\n" + "".join(f"{one},{10 * k},0\n" for k, one in enumerate(ids))
    instance = read("a.csv", "--facilities", 3, text=text)
    found = irs.check(instance, old_plan(names))
    assert (found.violations, found.cost.total) == ([], 0)
    assert irs.check(instance, irs.solve(instance, iterations=2)).cost.total == 0
    assert not irs.check(instance, old_plan(["x", "y", "z"])).ok


def test_a_real_plan_of_the_first_release(cli):
    plan = Path(__file__).parents[2] / "compatibility" / "row-numbers.plan.json"
    assert cli("check", AWKWARD / "region_id_dropped.csv", plan)[0] == 0
    assert cli("report", AWKWARD / "region_id_dropped.csv", plan, "--out", "plan.csv")[0] == 0
    assert [line[:2] for line in Path("plan.csv").read_text(encoding="utf-8").splitlines()[1:]] == [
        "01",
        "02",
        "08",
        "50",
    ]

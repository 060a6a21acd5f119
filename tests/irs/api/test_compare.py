"""Today's network, and plans side by side. The figures are worked out by hand."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import irs

# Today: a from West (1 x 2), b from West (10 x 3), c from =East (70 x 5); rents of 10 and 400. Spare is not in use.
# The plan: a and b from West as before, and c from a new one on the spot, at a rent of 20.
CUSTOMERS = {"id": ["a", "b", "<c>"], "x": [1, 10, 100], "y": 0, "demand": [2, 3, 5]}
FACILITIES = {
    "id": ["West", "=East", "Spare", "new"],
    "x": [0, 30, 500, None],
    "y": [0, 0, 0, None],
    "fixed_cost": [10, 400, 7, 20],
    "open": ["always", "optional", "optional", "always"],
}


def study(served_from=("West", "West", "=East"), facilities=FACILITIES, **more):
    return irs.Instance({**CUSTOMERS, "served_from": served_from}, facilities, **more)


def today(instance):
    return irs.compare(instance, "today", "today").to_dict()["plans"][0]


@pytest.fixture(scope="module")
def plan():
    return irs.solve(study(max_distance=50), iterations=5)


def test_the_saving_the_service_and_the_changes(plan):
    base, new = irs.compare(plan.instance, plan).to_dict()["plans"]
    assert (base["name"], base["cost"]["total"], new["cost"]["total"]) == ("Today", 792, 62)
    assert {kind: value for kind, value in new["saving"].items() if value} == {
        "total": 730,
        "transport": 350,
        "fixed": 380,
    }
    assert (base["mean_distance"], new["mean_distance"], base["greatest_distance"]) == pytest.approx((38.2, 3.2, 70))
    assert (new["opened"], new["closed"], new["moved"], new["moved_share"]) == (["new-1"], ["=East-1"], ["<c>"], 0.5)
    assert base["violations"] == ['customer "<c>" is 70 from facility "=East-1", over max_distance 50']


def test_served_from_binds_nothing(plan):
    free = irs.solve(irs.Instance(CUSTOMERS, FACILITIES, max_distance=50), iterations=5)
    assert (free.assignment, free.cost) == (plan.assignment, plan.cost)


def test_the_summary_page_and_workbook_lead_with_the_saving(cli, plan):
    Path("a.irs").write_text(irs.dumps(plan.instance), encoding="utf-8")
    assert irs.load("a.irs") == plan.instance
    out = cli("solve", "a.irs", "--iterations", 5, "--out", "p.xlsx", "--out", "p.html", "--out", "p.csv")[1]
    lead = "The plan saves 730 (92.2%) against today."
    assert out.splitlines()[1] == lead
    assert all(words in out for words in ("Opens 1: new-1.", "Closes 1: =East.", "Today breaks 1 rule:"))
    assert (
        0
        < Path("p.html").read_text(encoding="utf-8").index(lead)
        < Path("p.html").read_text(encoding="utf-8").index("Total cost")
    )
    book = openpyxl.load_workbook("p.xlsx")
    overview = {row[0]: row[1:4] for row in book["Overview"].values}
    columns = {heading: cells for heading, *cells in zip(*book["Plans compared"].values, strict=True)}
    assert (lead in overview, overview["Fixed"], columns["Greatest"]) == (True, (410, 30, 380), [70, 10])
    assert list(book["Customers who move"].values)[1:] == [("<c>", 5, "=East", "new-1", 70, 0, 350, 0)]
    assert list(book["Opened, closed and kept"].values)[1:] == [
        ("new-1", "opened", 0, 5),
        ("=East", "closed", 5, 0),
        ("West", "kept", 5, 5),
    ]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert [row["served_from"] for row in csv.DictReader(Path("p.csv").read_text(encoding="utf-8").splitlines())][
        -1
    ] == "'=East"


def test_today_pays_for_machines_handling_supply_and_growth():
    more = {"machines": {"capacity": [4, 10], "cost": [5, 8], "available": [9, 1]}, "demand_factor": 2}
    more["suppliers"] = {"x": [-10], "y": 0, "cost": 0.5}
    cost = today(study(facilities={**FACILITIES, "handling_cost": [1, 2, 0, 0]}, **more))["cost"]
    assert cost == {
        "total": 1477,
        "transport": 764,
        "machines": 8 + 15,
        "fixed": 410,
        "handling": 30,
        "inventory": 0,
        "carbon": 0,
        "inbound": 250,
        "supply": 0,
        "transfer": 0,
        "unserved": 0,
        "one_off": 0,
    }


def test_too_few_machines_in_stock_are_a_breach_and_still_paid():
    found = today(study(machines={"id": ["m"], "capacity": [4], "cost": [5], "available": [3]}))
    assert (found["cost"]["machines"], found["violations"]) == (20, ['4 of machine "m" are bought, and the stock is 3'])


def test_facilities_of_one_type_share_their_customers():
    twins = {"id": ["West"], "x": 0, "y": 0, "count": 3, "capacity": 5, "fixed_cost": 10, "open": "optional"}
    found = today(study(["West"] * 3, twins))
    assert (found["facilities"], found["cost"]["fixed"], found["violations"]) == (2, 20, [])


def test_a_blank_is_unserved_and_said_to_lack_a_price():
    blank = study(["West", None, "=East"])
    assert "no price for 1 customer" in str(irs.compare(blank, irs.solve(blank, iterations=1)))
    assert today(blank.replace(unserved_cost=4))["cost"]["unserved"] == 12


def test_a_link_that_is_not_listed_is_said_to_lack_a_price():
    links = {"site": ["A", "B", "B"], "customer": ["1", "1", "2"], "cost": [1, 2, 3]}
    instance = irs.Instance({"served_from": ["A", "A"]}, {"id": ["A", "B"]}, distances=links)
    assert "no price for 1 customer" in irs.compare(instance, irs.solve(instance, iterations=1)).to_dict()["notes"][0]


def test_no_plan_is_dearer_than_a_today_that_keeps_the_rules(monkeypatch):
    monkeypatch.setattr("irs._solve.engines.search", lambda *_: None)
    instance = study(facilities={**FACILITIES, "open": ["always"] + ["optional"] * 3})
    assert irs.solve(instance, iterations=0).cost.total == 792


def test_many_optional_facilities_with_a_today():
    many = {"id": list("ABCDEFGHIJKL"), "x": range(12), "y": 0, "fixed_cost": 1000, "open": "optional"}
    instance = study(["A", "B", "C"], many)
    assert irs.compare(instance, irs.solve(instance, iterations=3)).table()["closed"] == [None, 3]


@pytest.mark.parametrize(("name", "message"), [("Wset", 'did you mean "West"'), ("new", "free to move")])
def test_a_wrong_name_is_refused(name, message):
    with pytest.raises(irs.InputError, match=message):
        study(["West", "West", name])


def test_a_file_whose_column_has_no_facilities_to_name_still_opens(cli):
    Path("a.csv").write_text("x,y,served_from,Served From\n0,0,Lyon,a\n5,5,Lille,b\n", encoding="utf-8")
    code, out, err = cli("solve", "a.csv", "--facilities", 1, "--iterations", 1)
    assert (code, "today" in out, "warning: served_from names" in err, "exactly served_from" in err) == (
        0,
        False,
        True,
        True,
    )


def test_a_frame_with_blanks_and_numbers_for_ids():
    frame = pd.DataFrame({**CUSTOMERS, "served_from": [7, None, 7]})
    assert today(irs.Instance(frame, {"id": [7], "x": 0, "y": 0}))["cost"]["transport"] == 502


def test_facilities_are_matched_by_place_and_not_by_id():
    instance = irs.Instance({"x": [0, 20, 1000, 1020], "y": 0}, 2)
    first = irs.solve(instance, iterations=3)
    swap = dict(zip(("facility-1", "facility-2"), ("facility-2", "facility-1"), strict=True))

    def renamed(shift):
        facilities = [replace(one, id=swap[one.id], y=shift * (one.x < 500)) for one in first.facilities]
        return replace(first, facilities=facilities, assignment={k: swap[v] for k, v in first.assignment.items()})

    table = irs.compare(instance, {"first": first, "nudged": renamed(0.5), "moved": renamed(30)}).table()
    assert (table["plan"], table["opened"], table["moved"]) == (
        ["first", "nudged", "moved"],
        [None, 0, 1],
        [None, 0, 2],
    )
    assert table["saving"][2] < table["saving"][1] < 0  # priced afresh


def test_the_command_with_plans_of_different_sizes(cli):
    Path("a.csv").write_text("x,y\n0,0\n10,0\n50,0\n", encoding="utf-8")
    for count in (1, 2, 3):
        cli("solve", "a.csv", "--facilities", count, "--iterations", 2, "--out", f"={count}.json")
    plans = [f"={count}.json" for count in (2, 1, 3)]
    outputs = [word for kind in ("json", "csv", "xlsx", "html", "svg") for word in ("--out", f"c.{kind}")]
    code, out, err = cli("compare", "a.csv", *plans, "--json", "--quiet", *outputs)
    assert (code, err, json.loads(out)) == (0, "", json.loads(Path("c.json").read_text(encoding="utf-8")))
    assert [one.get("saving", {}).get("total") for one in json.loads(out)["plans"]] == pytest.approx([None, -40, 10])
    assert Path("c.csv").read_text(encoding="utf-8").splitlines()[1].startswith("'=2,2,")
    assert "f" not in {cell.data_type for sheet in openpyxl.load_workbook("c.xlsx") for row in sheet for cell in row}
    code, out, err = cli("compare", "a.csv", *plans[:2], "--max-distance", 20)
    assert (code, out.splitlines()[0]) == (
        0,
        "=1 breaks 1 rule, so it is no valid plan. It would cost 40 (400.0%) more than =2.",
    )
    assert "warning: =1 breaks rules" in err
    assert "is an input" in cli("compare", "a.csv", *plans, "--out", plans[0])[2]


def test_a_plan_for_other_customers_is_refused(plan, bakery):
    plan.save("other.json")
    with pytest.raises(irs.InputError, match=r"other\.json: this plan does not fit"):
        irs.compare(bakery, [irs.solve(bakery, iterations=0), "other.json"])

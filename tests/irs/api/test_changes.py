"""One-off costs and limits on change, on a study that can be worked out by hand."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import irs

# Today West serves all, and East stands idle. A new one at c saves 500 and costs 100 a year; closing East saves 60.
CUSTOMERS = {"id": ["a", "b", "c"], "x": [0, 100, 250], "y": 0, "demand": [9, 0.1, 2], "served_from": "West"}
OLD = {"id": ["West", "East"], "x": [0, -400], "y": 0, "fixed_cost": [50, 60], "open": "optional"}
NEW = {"id": ["new"], "count": 2, "fixed_cost": 100, "open": "optional"}


def study(old=(), new=(), served=("West", "East", "West"), **rules):
    return irs.Instance({**CUSTOMERS, "served_from": served}, [OLD | dict(old), NEW | dict(new)], **rules)


def types(instance, **options):
    result = irs.solve(instance, iterations=12, threads=1, **options)
    assert irs.check(instance, result).violations == []
    return sorted(one.type for one in result.facilities)


@pytest.mark.parametrize("method", ["auto", "irs1"])
@pytest.mark.parametrize(
    ("terms", "opened"),
    [
        ({}, ["West", "new"]),
        ({"old": {"closing_cost": 301}, "years": 5}, ["East", "West", "new"]),
        ({"old": {"closing_cost": 299}, "years": 5}, ["West", "new"]),
        ({"new": {"opening_cost": 2001}, "years": 5}, ["West"]),
        ({"max_changes": 0}, ["East", "West"]),
        ({"max_changes": 1}, ["East", "West", "new"]),
        ({"total_facilities": 1}, ["West"]),
        ({"total_facilities": 4}, ["East", "West", "new", "new"]),
        ({"total_facilities": 2, "max_changes": 1}, ["East", "West"]),
    ],
)
def test_what_opens_and_what_stays_idle(terms, opened, method):
    assert types(study(**terms), method=method) == opened


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"total_facilities": 5}, "total_facilities is 5, and at most 4 can be open"),
        ({"total_facilities": 1, "old": {"open": "always"}}, "total_facilities is 1, and 2 must be open"),
        ({"total_facilities": 4, "max_changes": 1}, "max_changes is 1, and it takes 2 to have 4 open"),
        ({"max_changes": 1, "new": {"open": "always"}}, "max_changes is 1, and it takes 2 for the new facilities"),
        ({"max_changes": 0, "old": {"capacity": 5}}, "with max_changes 0 the facilities hold at most 10: 1.1 short"),
        ({"total_facilities": 1, "max_distance": 100}, "total_facilities"),
    ],
)
def test_counts_that_cannot_be_kept(terms, reason):
    result = irs.solve(study(**terms), iterations=12, threads=1)
    assert (result.status, reason in result.reason) == ("infeasible", True)


def test_check_names_the_limit_that_a_plan_passes():
    plan = irs.solve(study(), iterations=5)
    assert irs.check(study(total_facilities=3, max_changes=1), plan).violations == [
        "2 facilities are open, and total_facilities is 3",
        "2 facilities are opened or closed, and max_changes is 1",
    ]


def test_a_one_off_cost_without_years_names_its_row():
    with pytest.raises(
        irs.InputError, match=r'"East" \(row 2 of facilities\) has the one-off closing_cost of 7, and years'
    ):
        study(old={"closing_cost": [0, 7]})
    with pytest.raises(irs.InputError, match=r'(?s)<text>:1.*"t" \(row 2 of sites\) has the one-off opening_cost'):
        irs.loads("sites { id x y opening_cost\ns 0 0 0\nt 1 1 5\n}\nfacilities = 1\ncustomers { x y\n0 0\n}")


def test_without_years_an_opening_cost_is_only_guessed_to_be_a_fixed_cost():
    Path("c.csv").write_text("x,y\n0,0\n", encoding="utf-8")
    Path("f.csv").write_text("id,x,y,Opening cost,Exit cost,open\nf,0,0,30,20,optional\n", encoding="utf-8")
    text = 'customers from "c.csv"\nfacilities from "f.csv"\n'
    for before in (irs.loads(text, guess=True), irs.Instance({"x": [0], "y": 0}, pd.read_csv("f.csv"), guess=True)):
        assert (before.facilities["fixed_cost"].tolist(), "closing_cost" in before.facilities) == ([30], False)
        assert "Exit cost" in " ".join(map(str, before.doubts))
    for after in (irs.loads(text + "years = 2"), irs.Instance({"x": [0], "y": 0}, pd.read_csv("f.csv"), years=2)):
        assert [after.facilities[name][0] for name in ("fixed_cost", "opening_cost", "closing_cost")] == [0, 30, 20]
    exact = irs.Instance({"x": [0], "y": 0}, {"opening_cost": [30]}, guess=True)
    assert (exact.facilities["fixed_cost"].tolist(), "set years" in exact.warnings[0]) == ([30], True)


def priced():
    return study({"closing_cost": [0, 100]}, {"opening_cost": 800}, years=5, currency="EUR", period="year")


def test_reports_give_the_running_saving_the_one_off_cost_and_the_payback_apart():
    """Running: East's 60 and the 40 of b's way from there, and 500 less 100 at c. Once: 800 and 100."""
    result = irs.solve(priced(), iterations=8)
    compared = irs.compare(priced(), result)
    figures = compared.to_dict()["plans"][1]
    assert result.cost.one_off == pytest.approx(180)
    assert [figures[name] for name in ("running_saving", "one_off_cost", "payback_years")] == pytest.approx(
        [500, 900, 1.8]
    )
    line = "Running costs fall by 500 EUR per year. One-off costs are 900 EUR, spread over 5 years in the total."
    assert f"{line} Payback: 1.8 years." in str(compared).replace(".00", "")
    result.save("a.html")
    result.save("a.xlsx")
    assert "paid back in 1.8 years" in Path("a.html").read_text(encoding="utf-8")
    headings, _, plan = openpyxl.load_workbook("a.xlsx")["Plans compared"].values
    rows = dict(zip(headings, plan, strict=True))
    assert [
        rows[name] for name in ("Running saving (EUR per year)", "One-off cost (EUR)", "Payback (years)")
    ] == pytest.approx([500, 900, 1.8])
    assert "exit costs" not in str(compared)


def test_a_comparison_says_that_exit_costs_are_left_out():
    compared = irs.compare(study(), irs.solve(study(), iterations=8))
    assert 'closes "East" with no closing_cost, so exit costs' in compared.to_dict()["notes"][0]


def test_what_the_best_changes_save_is_one_command(cli):
    Path("a.irs").write_text(irs.dumps(priced()), encoding="utf-8")
    code, out, _ = cli(
        "sweep", "a.irs", "--set", "max_changes=0..2", "--iterations", 8, "--out", "s.html", "--out", "s.svg"
    )
    table = irs.sweep(priced(), max_changes=[0, 1, 2, None], iterations=8).table()
    assert table["saving"] == pytest.approx([40, 280, 320, 320])
    assert (table["one_off_cost"], table["cheapest"]) == (
        pytest.approx([None, 800, 900, 900]),
        [False, False, True, False],
    )
    assert (code, "Each saving is against today." in out) == (0, True)
    assert "The cheapest run, most changes 2, is at the end of the range, so more may be cheaper still." in out
    assert all("What the changes save" in Path(name).read_text(encoding="utf-8") for name in ("s.html", "s.svg"))


def test_a_sweep_of_counts_is_labelled_by_what_is_open():
    swept = irs.sweep(study({"open": "always"}, {"open": "always"}), [0, 1, 2], iterations=8)
    swept.save("s.svg")
    swept.save("s.html")
    assert "cheapest: 3 open (new: 1)" in Path("s.svg").read_text(encoding="utf-8")
    page = Path("s.html").read_text(encoding="utf-8")
    assert ('"stars":{"1":"3 open (new: 1)"}' in page, "end of the range" in page) == (True, False)


@pytest.mark.parametrize(("totals", "way"), [([1, 2], "more"), ([2, 3], "fewer"), ([1, 2, 3], None)])
def test_a_sweep_says_when_its_best_is_at_the_end(totals, way, cli):
    Path("a.irs").write_text(irs.dumps(study()), encoding="utf-8")
    out = cli("sweep", "a.irs", "--set", f"total_facilities={','.join(map(str, totals))}", "--iterations", 8)[1]
    assert [word for word in ("more", "fewer") if f"so {word} may be cheaper" in out] == [way] * bool(way)


def test_from_bare_files_and_flags(cli):
    pd.DataFrame(CUSTOMERS).to_csv("c.csv", index=False)
    pd.DataFrame(OLD).drop(columns="open").to_csv("old.csv", index=False)
    flags = "--existing old.csv --facilities 2 --open optional --fixed-cost 100 --opening-cost 800 --closing-cost 100"
    code, out, _ = cli("solve", "c.csv", *flags.split(), "--years", 5, "--max-changes", 2, "--iterations", 8, "--json")
    assert (code, json.loads(out)["cost"]["one_off"]) == (0, pytest.approx(180))
    code, _, err = cli("solve", "c.csv", *flags.split())
    assert (code, "years is not set" in err) == (2, True)

"""The reports of a plan with periods or scenarios."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from growing_town import SCENARIOS, growing_town, planned
from horizons import HorizonStudy
from openpyxl import load_workbook

import irs
from irs._report.outputs import Outputs

ON_THE_GLOBE = {
    "customers": {"id": ["a", "b"], "lat": [48.86, 45.76], "lon": [2.35, 4.84], "demand": [2, 10]},
    "facilities": {"id": ["new"], "count": 2, "capacity": 20, "fixed_cost": 5000, "open": "optional"},
    "sites": {"lat": [45.76, 45.77], "lon": [4.84, 4.84]},
}


@pytest.fixture(scope="module")
def plan():
    return planned(growing_town(budget=310))


@pytest.fixture(scope="module")
def uncertain():
    return planned(growing_town(scenarios=SCENARIOS))


def table_in(described, title):
    [table] = (one for one in described["tables"] if one["title"] == title)
    return [table["headings"], *table["rows"]]


def test_the_first_screen_has_the_changes_of_each_period_and_the_net_present_value(plan):
    described = plan.describe()
    assert described["lead"] == [
        "Against keeping today's network, the plan's net present value is 207.20 EUR (35.1% less cost).",
        "The plan costs 382.80 EUR in all over 4 years, discounted at 25% a year.",
    ]
    facts = dict(described["facts"])
    assert facts["2030"] == "Keep Old."
    assert facts["2031"] == "Open East. Close Old. That costs 155.00 EUR once, 50.0% of the budget."
    assert facts["2032 (2 years)"] == "No change."
    assert "after 2.3 years" in facts["Payback"]  # 36 is still owed after two years, and the next two save 243.2
    assert all(line in Outputs(plan).summary() for line in described["lead"])
    assert "Open East. Close Old." in plan._repr_html_()


def test_the_cash_flow_is_that_worked_out_by_hand(plan):
    table = plan.timeline_table()
    expected = {
        "yearly_total": [150, 40, 60],
        "investment": [0, 155, 0],
        "present_value": [150, 156, 76.8],
        "today_present_value": [150, 120, 320],
        "cumulative_saving": [0, -36, 207.2],
        "budget_used": [0, 0.5, 0],
    }
    assert {name: table[name] for name in expected} == {name: pytest.approx(one) for name, one in expected.items()}
    assert (table["opened"], table["closed"]) == (["", "new-1", ""], ["", "Old-1", ""])
    assert table_in(plan.describe(), "Cash flow")[-1][-4:] == ["382.80", "590.00", "207.20", "-"]


def test_a_present_value_is_never_called_yearly(plan, cli):
    Path("study.irs").write_text(irs.dumps(plan.instance), encoding="utf-8")
    plan.save("plan.json")
    assert cli("check", "study.irs", "plan.json")[1].startswith("Present value 382.80 EUR = ")
    assert "with a demand of 12 to 24, 3 periods" in cli("check", "study.irs")[1]
    assert cli("report", "study.irs", "plan.json", "--out", "plan.html")[0] == 0
    bounded = replace(plan, status="feasible", lower_bound=300.0, gap=0.3)
    assert "the lower bound is 300.00 EUR." in Outputs(bounded).summary()
    assert plan.describe()["plans"][2]["cards"][0] == ("Running cost", "60.00", "EUR per year in period 2032")


@pytest.mark.parametrize(("capacity", "short"), [(20, "at least 4 (16.7%"), (15, "at least 9 (37.5%")])
def test_demand_that_today_cannot_serve_is_never_free(capacity, short):
    result = planned(growing_town(capacity))
    lead, table = " ".join(result.describe()["lead"]), result.timeline_table()
    assert f"cannot serve all demand from 2032. It falls short by {short}" in lead
    assert "net present value is -36.00 EUR in the first 2 years" in lead
    assert (table["saving"][2], table["today_present_value"][2], table["cumulative_saving"][2]) == (None, None, None)


def test_demand_that_today_cannot_serve_counts_at_its_price():
    result = planned(growing_town(20, unserved_cost=30))
    assert result.timeline_table()["today_yearly_total"] == pytest.approx([150, 150, 50 + 200 + 4 * 30])
    assert "by 4 (16.7% of demand) in 2032. The saving counts that" in " ".join(result.describe()["lead"])


def test_each_scenario_has_its_cost_and_each_facility_its_range(uncertain):
    table = uncertain.scenario_table()
    assert table["total"] == pytest.approx([382.8, 200 + 0.8 * 205 + 0.64 * 160])
    assert table["today_total"] == pytest.approx([590, 200 + 160 + 0.64 * 700])
    assert np.dot(table["total"], table["probability"]) == pytest.approx(uncertain.cost.total)
    assert table_in(uncertain.describe(), "Utilisation")[1:] == [
        ["Old", "14% (12-18%)", "-", "-"],
        ["East", "-", "34% (30-45%)", "68% (60-90%)"],
    ]


def test_the_worst_case_names_the_scenario_that_decides():
    result = planned(growing_town(scenarios=SCENARIOS, objective="worst_case"))
    assert result.scenario_table()["decides"] == [False, True]
    assert result.timeline_table()["yearly_total"] == pytest.approx([200, 70, 70])  # Old stays open
    assert "The worst case is high" in dict(result.describe()["facts"])["Scenarios"]


def test_machines_are_bought_in_their_period_and_have_a_use_of_their_own():
    result = planned(growing_town(machines={"id": ["m"], "capacity": [16], "cost": [10]}))
    assert dict(result.describe()["facts"])["2032 (2 years)"] == "Buy 1 x m for East. That costs 10.00 EUR once."
    table = result.utilisation_table()
    assert (table["installed"], table["machine_utilisation"]) == ([16, 16, 32], [0.75] * 3)


def test_emissions_show_in_each_period():
    result = planned(growing_town(emissions=0.5))
    assert result.timeline_table()["emissions"] == pytest.approx([50, 10, 20])
    words = dict(result.describe()["facts"])["CO2"]
    assert words == "100.00 t in all over 4 years. Today's network would emit 300.00 t."


def test_inventory_is_a_part_of_the_running_cost_of_each_period():
    depot = {"id": ["only"], "x": 0, "y": 0, "inventory_cost": 10}
    result = irs.solve(growing_town(facilities=depot, sites=None), iterations=1)
    assert result.timeline_table()["yearly_inventory"] == pytest.approx(10 * np.sqrt([12, 12, 24]))
    assert "Inventory (EUR per year)" in table_in(result.describe(), "Running cost by period")[0]


@pytest.mark.slow
def test_files_have_a_column_for_the_period_and_the_scenario(uncertain):
    uncertain.save("plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8").splitlines()))
    last = [rows[-1][name] for name in ("period", "scenario", "customer", "facility", "demand")]
    assert (len(rows), last) == (12, ["2032", "high", "b", "new-1", "30.0"])
    assert uncertain.facility_table()["period"] == ["2030", "2030", "2031", "2031", "2032", "2032"]
    uncertain.save("plan.xlsx")
    book = load_workbook("plan.xlsx")
    assert list(book["All customers"].values)[-1][:5] == ("2032", "high", "b", "East", 30)
    assert ("Total", 644.5, 403.7, 240.8) in [row[:4] for row in book["Overview"].values]


def test_two_facilities_of_one_town_keep_their_names_apart_in_every_period():
    result = planned(growing_town(**ON_THE_GLOBE))
    names = [{one["id"]: one["name"] for one in case["facilities"]} for case in result.describe()["plans"]]
    assert names == [{"new-1": "Lyon"}, {"new-1": "Lyon"}, {"new-1": "Lyon", "new-2": "Lyon 2"}]
    result.save("plan.geojson")
    features = [one["properties"] for one in json.loads(Path("plan.geojson").read_text(encoding="utf-8"))["features"]]
    assert [one["period"] for one in features if one["kind"] == "facility"] == ["2030", "2031", "2032", "2032"]


def test_a_facility_that_closes_at_the_start_is_named_and_marked():
    result = planned(growing_town(sites={"id": ["East"], "x": [10], "y": [0]}))
    described = result.describe()
    assert dict(described["facts"])["2030"].startswith("Open East. Close Old.")
    assert [[one["name"] for one in case["closed"]] for case in described["plans"]] == [["Old"], [], []]


@pytest.mark.slow
def test_a_picture_has_a_small_map_for_each_period(plan):
    axes = plan.plot().axes
    assert [ax.get_title("left").split("\n")[0] for ax in axes] == ["Period 2030", "Period 2031", "Period 2032"]
    assert np.ptp([ax.axis() for ax in axes], axis=0).max() < 1e-9
    assert [any(one.get_gid() == "opened" for one in ax.collections) for ax in axes] == [False, True, False]


def test_a_broken_rule_comes_before_the_saving(plan):
    described = replace(plan, instance=growing_town(budget=100)).describe()
    assert described["lead"][0] == "The plan breaks 1 rule, so it is no valid plan."
    assert "2031" in described["timeline"]["violations"][0]


def test_a_table_that_the_plan_does_not_have_is_refused(plan):
    with pytest.raises(irs.InputError, match="no scenarios"):
        plan.scenario_table()
    with pytest.raises(irs.InputError, match="no periods and no scenarios"):
        plan.cases[0].case_table()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_studies_add_up_and_agree_with_enumeration_on_keeping_today(seed):
    study = HorizonStudy(seed)
    if (result := planned(study.instance())).cost is None:
        assert study.optimum() == np.inf
        return
    cases = result.case_table()
    every = [(period, scenario) for period in range(study.periods) for scenario in range(study.scenarios)]
    assert cases["demand"] == pytest.approx([study.demand(*case).sum() for case in every])
    if study.has_periods:
        assert sum(result.timeline_table()["present_value"]) == pytest.approx(result.cost.total)
    if not study.has_machines:
        kept = [study.running_cost(*case, (None, None, 14)) for case in every]
        assert cases["today_total"] == [None if one == np.inf else pytest.approx(one) for one in kept]
    for extension in ("html", "csv", *(("pdf", "xlsx", "svg") if seed == 3 else ())):
        result.save(f"plan.{extension}")
    assert json.dumps(result.describe(), allow_nan=False) and result.cases[-1].describe()["lead"]


def test_todays_network_has_the_machines_of_each_period():
    plan = planned(growing_town(machines={"id": ["van"], "capacity": [12], "cost": [10]}))
    table = plan.timeline_table()
    assert table["today_unserved_demand"] == [0, 0, 0]
    assert table["today_present_value"] == pytest.approx([150 + 10, 120, 320 + 0.64 * 10])


def test_todays_shortage_is_that_of_its_narrowest_tier():
    facilities = {"id": ["works", "depot"], "tier": ["plant", "depot"], "x": 0, "y": 0, "capacity": [13, 20]}
    new = {"id": ["new", "more"], "tier": ["plant", "depot"], "open": "optional"}
    legs = {"from": ["plant", "depot"], "to": ["depot", "customers"]}
    plan = planned(growing_town(facilities=[facilities, new], legs=legs, sites={"x": [9, 10], "y": 0}))
    assert plan.timeline_table()["today_unserved_demand"] == [0, 0, 24 - 13]


def test_with_worst_case_todays_shortage_is_that_of_the_dearest_scenario():
    plan = planned(growing_town(30, scenarios=SCENARIOS, objective="worst_case", unserved_cost=100, sourcing="split"))
    assert plan.timeline_table()["today_unserved_demand"] == pytest.approx([0, 0, 36 - 30])

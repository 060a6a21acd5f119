"""`describe()` gives programs kinds and records, so that they never need to search its sentences."""

import openpyxl

import irs

CUSTOMERS = {"id": list("abc"), "x": [0, 50, 100], "y": 0, "demand": 10, "served_from": "Old"}
FACILITIES = [{"id": ["Old"], "x": 0, "y": 0, "open": "optional", "fixed_cost": 5}, {"id": ["new"], "count": 2}]


def test_every_sentence_that_a_program_acts_on_has_a_kind():
    study = irs.Instance(CUSTOMERS, FACILITIES, sites="customers", max_distance=60)
    described = irs.solve(study, iterations=1, threads=1).describe()
    today, plan = described["plans"]
    [too_far] = today["findings"]
    assert (too_far["kind"], too_far["subject"]["customer"], too_far["amounts"]["distance"]) == ("too_far", "c", 100)
    assert (today["broken_settings"], plan["findings"]) == (["max_distance"], [])
    assert [(one["kind"], one["settings"]) for one in described["findings"]] == [
        ("broken_rules", []),
        ("no_fixed_cost", ["fixed_cost"]),
    ]
    assert [one["text"] for one in described["findings"]] == described["warnings"]
    assert dict(zip(described["fact_kinds"], described["facts"], strict=True))["service"][0] == "Service"
    assert dict(zip(plan["card_kinds"], plan["cards"], strict=True))["facilities"][1] == "3"
    assert dict(zip(plan["table"]["keys"], plan["table"]["rows"][0], strict=True))["load"] == "10"
    costs = described["tables"][0]
    assert [costs["rows"][row][0] for row in costs["marked"]] == ["Total"]


def test_a_loss_is_no_change_and_spends_no_budget():
    depots = {"id": ["West", "East"], "x": [0, 100], "y": 0, "open": "optional", "closing_cost": 50}
    customers = {"x": [0, 100], "y": 0, "served_from": ["West", "East"]}
    study = irs.Instance(customers, depots, years=10, budget=0, max_changes=0)
    assert irs.outages(study, "today").table()["rules_broken"] == [0, 0]


def test_the_workbook_lists_every_broken_rule():
    irs.solve(irs.Instance(CUSTOMERS, FACILITIES, max_distance=40), iterations=1, threads=1).save("plan.xlsx")
    rows = list(openpyxl.load_workbook("plan.xlsx")["Rules broken"].values)[1:]
    assert [(plan, rule.split()[1]) for plan, rule in rows] == [("Today", '"b"'), ("Today", '"c"')]

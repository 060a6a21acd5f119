"""What reports say of a plan with tiers."""

import csv
import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from tiered_plan import TRANSFERS, priced, tiered_plan

import irs
from irs._report.figures.view import View
from irs._report.maps.colours import colours_of
from irs._report.maps.flow_diagram import flow_diagram
from irs._report.outputs import Outputs

SUPPLIER = "suppliers {\n id x y cost unit_cost\n mine 0 -10 0.5 2\n}\n"


def rows(table, *keys):
    return list(zip(*(table[key] for key in keys), strict=True))


def test_each_customer_bears_the_costs_of_its_own_products():
    plan = tiered_plan()
    table = plan.cost_to_serve_table()
    assert {key: table[key] for key in ("transport", "fixed", "handling", "transfer", "total")} == {
        "transport": pytest.approx([1500, 100, 500]),
        "fixed": pytest.approx([210, 40, 90]),
        "handling": pytest.approx([60, 10, 10]),
        "transfer": pytest.approx([230, 0, 40]),
        "total": pytest.approx([2000, 150, 640]),
    }
    assert plan.cost.total == pytest.approx(2790 + 70 + 500 / 5)
    assert plan.assignment_table()["path"] == ["North 50%, South 50% > Hub", "North", "North > Hub"]


def random_plan(rng):
    """Return a plan of four tiers, in which any may supply any later one, and all flows are split at random."""
    tiers, products = ["t0", "t1", "t2", "t3"], ["p", "q"]
    names = [f"{tier}{letter}" for tier in tiers for letter in "ab"]
    at = rng.integers(0, 100, (2, 8)).tolist()
    costs = {name: rng.integers(1, 90, 8) for name in ("fixed_cost", "handling_cost")}
    legs = [(one, other) for k, one in enumerate(tiers) for other in [*tiers[k + 1 :], "customers"]]
    orders = [(f"c{k}", product, float(rng.integers(4, 20))) for k in range(5) for product in products]
    instance = irs.Instance(
        {"id": [f"c{k}" for k in range(5)], "x": rng.uniform(0, 100, 5), "y": rng.uniform(0, 100, 5)},
        {"id": names, "tier": [name[:2] for name in names], "x": at[0], "y": at[1], **costs},
        legs={"from": [one for one, _ in legs], "to": [one for _, one in legs], "cost": rng.uniform(0.1, 1, len(legs))},
        demands=dict(zip(("customer", "product", "demand"), map(list, zip(*orders, strict=True)), strict=True)),
        products={"id": products, "weight": [1, 3]},
        suppliers={"id": ["s", "t"], "x": [0, 99], "y": 5, "unit_cost": [4, 7], "share": [1, 2]},
        machines={"id": ["m"], "capacity": 1000, "cost": 55},
        sourcing="split",
        unserved_cost=30,
        transport_factor=1.2,
    )
    sent, flows, transfers = Counter(), [], []
    for customer, product, demand in orders:
        for name, share in zip(rng.choice(names, 2, replace=False).tolist(), rng.dirichlet([1] * 3), strict=False):
            flows.append({"customer": customer, "facility": name, "product": product, "demand": demand * share})
            sent[name, product] += demand * share
    for k, product in ((k, product) for k in range(7, 1, -1) for product in products if sent[names[k], product]):
        sources = rng.choice(names[: k - k % 2], 2, replace=False).tolist()
        for source, load in zip(sources, rng.dirichlet([1, 1]) * sent[names[k], product], strict=True):
            transfers.append({"from": source, "to": names[k], "product": product, "demand": load})
            sent[source, product] += load
    facilities = [
        {"id": name, "type": name, "x": x, "y": y, "machines": {"m": 1}} for name, x, y in zip(names, *at, strict=True)
    ]
    assignment = {flow["customer"]: flow["facility"] for flow in flows}
    plan = {"facilities": facilities, "assignment": assignment, "flows": flows, "transfer_flows": transfers}
    return priced(instance, {"format": 1, **plan})


@pytest.mark.parametrize("seed", range(5))
def test_the_costs_to_serve_follow_the_flows_and_add_up_to_the_plan(seed):
    plan = random_plan(np.random.default_rng(seed))
    table, facilities = plan.cost_to_serve_table(), plan.facility_table()
    handling = dict(zip(plan.instance.facilities["id"], plan.instance.facilities["handling_cost"], strict=True))

    def handling_up_to(name, product):
        received = [one for one in plan.transfer_flows if (one["to"], one["product"]) == (name, product)]
        earlier = [handling_up_to(one["from"], product) for one in received]
        return handling[name] + (np.average(earlier, weights=[one["demand"] for one in received]) if received else 0)

    expected = Counter()
    for flow in plan.flows:
        expected[flow["customer"]] += flow["demand"] * handling_up_to(flow["facility"], flow["product"])
    assert table["handling"] == pytest.approx([expected[name] for name in table["customer"]])
    idle = np.array(facilities["load"]) == 0
    uncaused = {"fixed": np.array(facilities["fixed_cost"])[idle].sum(), "machines": 55 * idle.sum()}
    uncaused["total"] = sum(uncaused.values())
    for part, cost in vars(plan.cost).items():
        assert sum(table.get(part, ())) + uncaused.get(part, 0) == pytest.approx(cost), part
    assert all(getattr(plan.cost, part) for part in ("supply", "inbound", "transfer", "unserved"))
    assert sum(plan.leg_table()["cost"]) == pytest.approx(plan.cost.inbound + plan.cost.transfer + plan.cost.transport)


def test_the_legs_have_their_loads_distances_and_costs():
    assert rows(tiered_plan(SUPPLIER).leg_table(), "from", "to", "load", "mean_distance", "cost", "cost_per_unit") == [
        ("suppliers", "plant", 50, 13, 325, 6.5),
        ("plant", "hub", 40, 43.75, 270, 6.75),
        ("plant", "customers", 10, 10, 100, 10),
        ("hub", "customers", 40, 35, 2000, 50),
    ]


def test_a_facilitys_load_includes_what_it_transfers():
    table = tiered_plan(SUPPLIER).facility_table()
    assert rows(table, "tier", "load", "delivered", "utilisation", "handling_cost", "max_distance", "sources") == [
        ("plant", 35, 10, 0.5, 35, 10, ""),
        ("plant", 15, 0, 0.5, 45, None, ""),
        ("hub", 40, 40, 0.5, 0, 50, "25 from North, 15 from South"),
        ("hub", 0, 0, 0, 0, None, ""),
    ]
    assert (table["supply_cost"], table["transfer_cost"]) == ([70, 30, 0, 0], [0, 0, 270, 0])


def test_a_plan_without_tiers_has_costs_to_serve_and_no_legs():
    plan = irs.solve(irs.Instance({"x": [0, 9], "y": 0, "demand": [1, 3]}, {"x": [0], "y": 0, "fixed_cost": 8}))
    assert plan.cost_to_serve_table()["total"] == [2, 33]
    with pytest.raises(irs.InputError, match="no tiers"):
        plan.leg_table()


def test_the_workbook_and_the_summary_tell_of_the_tiers():
    plan = tiered_plan(SUPPLIER)
    plan.save("plan.xlsx")
    book = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx")}
    assert [row[:4] for row in book["Transfers"][1:]] == sorted(TRANSFERS, key=lambda one: -one[3])
    assert [row[:4] for row in book["Tiers"][1:]] == [("plant", 2, 50, 0.5), ("hub", 2, 40, 0.4)]
    assert [row[:2] for row in book["Cost to serve"][1:]] == [
        ("a", "North 50%, South 50% → Hub"),
        ("c", "North → Hub"),
        ("b", "North"),
    ]
    assert {("Transfer", 270), ("Supply", 100)} <= {row[:2] for row in book["Overview"]}
    lines = [" ".join(line.split()) for line in Outputs(plan).summary().splitlines()]
    assert any(line.startswith("plant hub 40 43.8 270 6.75") for line in lines)


def test_the_page_says_what_no_customer_causes():
    tiered_plan().save("plan.html")
    assert "No customer causes the other 170," in Path("plan.html").read_text(encoding="utf-8")


def test_files_for_programs_have_the_transfers_and_the_paths():
    customers = {"id": ["c"], "lat": 50, "lon": 9, "demand": 4}
    facilities = {"id": ["P", "D"], "tier": ["plant", "depot"], "lat": 50, "lon": [7, 8], "fixed_cost": 10}
    plan = irs.solve(
        irs.Instance(customers, facilities, legs={"from": ["plant", "depot"], "to": ["depot", "customers"]})
    )
    plan.save("plan.geojson")
    plan.save("plan.csv")
    features = json.loads(Path("plan.geojson").read_text())["features"]
    [transfer] = [one for one in features if one["properties"]["kind"] == "transfer"]
    assert (transfer["geometry"]["coordinates"], transfer["properties"]["demand"]) == ([[7, 50], [8, 50]], 4)
    [row] = csv.DictReader(Path("plan.csv").read_text().splitlines())
    assert (row["path"], float(row["cost_to_serve"])) == ("P-1 > D-1", pytest.approx(plan.cost.total))


def test_the_diagram_is_as_thick_as_the_loads():
    view = View(tiered_plan(SUPPLIER))
    diagram = flow_diagram(view, colours_of([view]))
    scale = diagram.bars[0].height / 50
    assert [one.height / scale for one in diagram.bars] == pytest.approx([50, 35, 15, 40, 50])
    thickness = {one.title: (one.outline[-1][1] - one.outline[0][1]) / scale for one in diagram.ribbons}
    assert thickness == pytest.approx(
        {
            "mine to North: 35": 35,
            "mine to South: 15": 15,
            "North to Hub: 25": 25,
            "South to Hub: 15": 15,
            "North to customers: 10": 10,
            "Hub to customers: 40": 40,
        }
    )


def test_the_name_of_a_tier_stays_text():
    name = "<b>$x^$&"
    plan = tiered_plan(rename=lambda text: text.replace(" hub ", f' "{name}" '))
    plan.save("plan.html")
    plan.save("plan.svg")
    assert name not in Path("plan.html").read_text(encoding="utf-8") + plan._repr_html_()
    assert name in list(ElementTree.parse("plan.svg").getroot().itertext())


@pytest.mark.parametrize("transfers", [[], [("Hub", "North", "dry", 5), ("North", "Idle", "cold", 7), *TRANSFERS]])
def test_a_plan_whose_transfers_break_the_rules_still_has_a_report(transfers):
    plan = tiered_plan(transfers=transfers)
    plan.save("plan.html")
    assert "breaks" in plan.describe()["warnings"][0]
    assert sum(plan.leg_table()["cost"]) == pytest.approx(plan.cost.transfer + plan.cost.transport)


@pytest.mark.parametrize("on_sites", [False, True])
def test_a_facility_of_another_tier_at_the_same_place_is_another_facility(on_sites):
    instance = irs.Instance(
        {"id": ["c"], "x": 50, "y": 0},
        {"id": ["hub", "depot"], "tier": ["hub", "depot"], "open": "optional"},
        legs={"from": ["hub", "depot"], "to": "customers"},
        sites={"id": ["s"], "x": 0, "y": 0} if on_sites else None,
    )
    place = {"x": 0, "y": 0} | ({"site": "s"} if on_sites else {})
    hub, depot = (
        priced(instance, {"format": 1, "facilities": [{"id": kind, "type": kind, **place}], "assignment": {"c": kind}})
        for kind in ("hub", "depot")
    )
    comparison = irs.compare(instance, {"Hub": hub, "Depot": depot})
    change, table = comparison.to_dict()["plans"][1], comparison.table()
    assert (change["opened"], change["closed"], change["moved"]) == (["depot"], ["hub"], ["c"])
    assert (table["open_hub"], table["open_depot"]) == ([1, 0], [0, 1])
    [legs] = [one for one in comparison.describe()["tables"] if one["title"] == "Cost of each leg"]
    assert legs["rows"] == [["From hub to customers", "50", "0", "50"], ["From depot to customers", "0", "50", "-50"]]


def test_namesakes_of_different_tiers_are_told_apart_by_their_tiers():
    instance = irs.Instance(
        {"id": ["c"], "lat": 48, "lon": 2},
        {"id": ["a", "b"], "tier": ["hub", "depot"]},
        legs={"from": ["hub", "depot"], "to": ["depot", "customers"], "cost": 1},
        currency="EUR",
    )
    facilities = [{"id": kind, "type": kind, "lat": 48.857, "lon": 2.352} for kind in "ab"]
    plan = priced(instance, {"format": 1, "facilities": facilities, "assignment": {"c": "b"}})
    described = irs.compare(instance, plan, plan).describe()
    assert [one["name"] for one in described["plans"][1]["facilities"]] == ["Paris hub", "Paris depot"]
    assert "default_transport_cost" not in [one["kind"] for one in described["findings"]]


def test_a_new_facility_never_takes_the_name_of_one_that_closes():
    old = {"id": ["Lublin"], "lat": 51.3, "lon": 22.6, "tier": "depot", "open": "optional", "fixed_cost": 1e6}
    legs = {"from": ["depot", "dock"], "to": ["customers", "customers"]}
    instance = irs.Instance({"lat": [51.25], "lon": [22.567]}, [old, {"id": ["d"], "tier": "dock"}], legs=legs)
    assert View(irs.solve(instance, iterations=1, threads=1)).names == ["Lublin dock"]

"""Plans with flows: their reasons for not existing, their check, their reports, and the other commands."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import irs
from dsl.layout import Flows, Layout, Places
from irs._solve.mip.linear import relaxed
from irs._solve.mip.matrices import MipMatrices
from irs._solve.mip.rounding import rounded_solution
from irs._solve.model_search.neighbourhoods import Neighbourhoods
from irs._solve.model_search.programs import Program
from irs._solve.runtime.limits import Limits

STUDY = """
sourcing = split
customers {
  id x y
  a 0 0
  b 10 0
}
demands {
  customer product demand served_from
  a dry 8 west
  a cold 2 east
  b dry 3 west
}
products {
  id weight
  dry 1
  cold 2
}
facilities {
  id x y capacity
  west 1 0 6
  east 9 0 20
}
capacities {
  facility product capacity
  west cold 0
}
suppliers {
  id x y product capacity cost
  mill 1 0 dry 5 0.5
  port 9 0 - 30 0.5
}
"""


@pytest.fixture(scope="module")
def study():
    return irs.loads(STUDY)


@pytest.fixture(scope="module")
def plan(study):
    return irs.solve(study)


def rows(flows):
    return sorted(tuple(one.values()) for one in flows)


def test_a_plan_worked_out_by_hand(plan):
    assert rows(plan.flows) == [
        ("a", "east-1", "cold", 2),
        ("a", "east-1", "dry", 2),
        ("a", "west-1", "dry", 6),
        ("b", "east-1", "dry", 3),
    ]
    assert rows(plan.inbound_flows) == [
        ("mill", "west-1", "dry", 5),
        ("port", "east-1", "cold", 2),
        ("port", "east-1", "dry", 5),
        ("port", "west-1", "dry", 1),
    ]
    assert (plan.cost.transport, plan.cost.inbound) == pytest.approx((36 + 18 + 6 + 3, 4))
    assert (plan.status, plan.assignment) == ("optimal", {"a": "west-1", "b": "east-1"})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"- 30": "cold 30"}, 'the demand for "dry" is 11, and its suppliers ("mill") hold 5: 6 short'),
        ({"- 30": "dry 30"}, 'the demand for "cold" is 2, and no supplier has it'),
        ({"- 30": "- 7"}, "hold 12: 1 short"),
        ({"west cold 0": "west cold 0\neast cold 1.5"}, '"cold" is 2, and by capacities the 2 facilities hold 1.5'),
        ({"= split": "= product", "9 0 20": "9 0 7"}, 'customer "a" needs 8 of "dry"'),
        ({"= split": "= split\nmax_distance = 5", "a cold 2": "b cold 2"}, '2 of "dry" cannot be served'),
    ],
)
def test_what_falls_short_is_named(changes, words):
    text = STUDY
    for old, new in changes.items():
        text = text.replace(old, new)
    result = irs.solve(irs.loads(text))
    assert (result.status, words in result.reason) == ("infeasible", True), result.reason


@pytest.mark.parametrize(
    ("field", "which", "change", "words"),
    [
        ("flows", ("a", "cold"), {"facility": "west-1"}, 'carries 2 of "cold", over its capacity of 0'),
        ("flows", ("b", "dry"), {"demand": 2}, 'must be served are not: "b"'),
        ("flows", ("b", "dry"), {"demand": 4}, "more than their demand"),
        ("flows", ("b", "dry"), {"product": "cold"}, "products that they do not order"),
        ("inbound_flows", ("mill", "dry"), {"demand": 6}, 'supplier "mill" sends 6, over its capacity of 5'),
        ("inbound_flows", ("mill", "dry"), {"demand": 4}, 'sends 6 of "dry", and receives 5'),
        ("inbound_flows", ("port", "cold"), {"supplier": "mill"}, "it does not have that product"),
    ],
)
def test_check_finds_a_wrong_flow(study, plan, field, which, change, words):
    flows = [one | change if tuple(one.values())[::2] == which else one for one in getattr(plan, field)]
    assert any(words in one for one in irs.check(study, replace(plan, **{field: tuple(flows)})).violations)


def test_a_customer_without_demand_has_a_flow_for_each_of_its_products():
    plan = irs.solve(irs.loads(STUDY.replace("b dry 3 west", "b dry 0 west\nb cold 0 west")))
    assert sorted((one["product"], one["demand"]) for one in plan.flows if one["customer"] == "b") == [
        ("cold", 0),
        ("dry", 0),
    ]


def test_check_knows_the_sourcing(study, plan):
    assert "each product must come from one" in irs.check(study.replace(sourcing="product"), plan).violations[0]


def test_today_is_priced_by_product_and_from_the_cheapest_supply(study, plan):
    today = irs.compare(study, plan).results[0]
    assert (today.cost.transport, today.cost.inbound) == pytest.approx((8 + 36 + 27, 6 * 4))


def test_a_sweep_and_a_start_at_another_demand(study, plan):
    cases = irs.sweep(study, demand_factor=[0.5, 1, 2])
    assert [case.cost.total for case in cases] == pytest.approx([23.5, 67, 72 + 90 + 6 + 6 + 4])
    assert all(irs.check(case.instance, case).ok for case in cases)
    assert irs.solve(study.replace(demand_factor=2), start=plan).cost == cases[2].cost


def test_progress_has_plain_numbers(bakery_path):
    heard = []
    irs.solve(irs.load(bakery_path.with_name("products.irs")), on_progress=heard.append)
    assert {type(value) for one in heard for value in vars(one).values()} <= {int, float, type(None)}


def test_the_workbook(plan):
    replace(
        plan, instance=irs.loads(STUDY.replace(" served_from", "").replace(" west\n", "\n").replace(" east\n", "\n"))
    ).save("p.xlsx")
    sheets = pd.read_excel("p.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Flows"].groupby("Product")[["Demand", "Transport"]].sum().to_numpy().tolist() == [[2, 36], [11, 27]]
    assert sheets["Use of suppliers"][["Load", "Inbound"]].to_numpy().tolist() == [[5, 0], [8, 4]]
    assert sheets["Open facilities"]["Inbound cost"].tolist() == [4, 0]
    assert sheets["Customers that are split"]["Customer"].tolist() == ["a"]


def test_the_example_in_every_format(cli, bakery_path):
    formats = [word for one in ("json", "html", "png", "xlsx", "csv", "geojson") for word in ("--out", f"p.{one}")]
    code, out, _ = cli("solve", bakery_path.with_name("products.irs"), "--strict", *formats)
    assert (code, "Split between facilities" in out, "of its capacity) and Freezer 4,070." in out) == (0, True, True)
    features = [one["properties"] for one in json.loads(Path("p.geojson").read_text(encoding="utf-8"))["features"]]
    for kind, amount in (("link", "demand"), ("inbound", "load")):
        assert sum(one[amount] for one in features if one["kind"] == kind and one["product"] == "frozen") == 4070


def test_one_solve_refuses_an_executor(study):
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(irs.InputError, match="cannot use an executor"):
            irs.solve(study, executor=pool)
        assert irs.sweep(study, demand_factor=[1], executor=pool)[0].cost.total == pytest.approx(67)


def test_a_region_is_merged_after_its_free_facilities_have_moved():
    instance = irs.Instance({"x": [0, 1, 50, 51], "y": 0}, 2, sourcing="split")

    def plan_at(*xs):
        places = Places.free(np.column_stack([xs, [0.0, 0.0]]))
        return Layout(np.zeros(2, int), places, np.zeros((2, 0), int), Flows.whole(np.array([0, 0, 1, 1])))

    region = Neighbourhoods(instance, None).of_plan(plan_at(9, 60), np.array([False, True]))
    merged = region.merged(plan_at(1, 60), plan_at(9, 50))
    assert merged.coordinates[merged.assignment, 0].tolist() == [1, 1, 50, 50]


def test_rounding_gives_a_plan_near_the_relaxation_where_facilities_are_nearly_full():
    rng = np.random.default_rng(3)
    demand, (x, y) = rng.pareto(1.5, 1500).clip(0, 40) + 1, rng.uniform(0, 100, (2, 1500))
    given = {"x": x[:12], "y": y[:12], "capacity": demand.sum() / 12 / 0.97}
    instance = irs.Instance({"x": x, "y": y, "demand": demand}, given)
    mip = MipMatrices.of((model := irs.discrete_model(instance)).problem, ())
    with ThreadPoolExecutor(1) as own_thread:
        found = own_thread.submit(rounded_solution, mip, Program(model, mip, complete=True).choices, Limits()).result()
        bound = own_thread.submit(relaxed, mip, Limits()).result().cost
    assert mip.admits(found)
    assert mip.cost @ found <= 1.001 * bound

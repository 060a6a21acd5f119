"""Today's network from a history in which several facilities served one customer, against plain NumPy."""

import numpy as np
import openpyxl
import pytest

import irs


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("lanes", [None, "cost", "rate"])
def test_today_is_priced_line_by_line(seed, lanes):
    rng = np.random.default_rng(seed)
    points, depots, names = rng.uniform(0, 10, (5, 2)), rng.uniform(0, 10, (3, 2)), np.array(["A", "B", "C", None])
    customer, depot = np.append(np.arange(5), rng.integers(5, size=15)), rng.integers(4, size=20)
    amount, handling, listed = rng.uniform(1, 9, 20), rng.uniform(0, 2, 3), rng.uniform(1, 9, (3, 5))
    table = {"site": names[:3].repeat(5), "customer": np.tile(np.arange(5), 3), lanes: listed.ravel()}
    instance = irs.Instance(
        {"id": range(5), "x": points[:, 0], "y": points[:, 1]},
        {"id": names[:3], "x": depots[:, 0], "y": depots[:, 1], "fixed_cost": 7, "handling_cost": handling},
        demands={
            "customer": customer,
            "served_from": names[depot],
            "demand": amount,
            "product": rng.integers(2, size=20),
        },
        distances=lanes and table,
        unserved_cost=30,
        demand_factor=2,
        service={"within": [5], "share": [0.01], "of": ["customers"]},
    )
    served, length = depot < 3, np.linalg.norm(depots[depot % 3] - points[customer], axis=1)
    share = amount / np.bincount(customer, amount)[customer]
    lane = listed[depot % 3, customer]
    cost = {None: 2 * amount * length, "cost": share * lane, "rate": 2 * amount * lane}[lanes]
    plan = irs.solve(instance, iterations=2)
    both = irs.compare(instance, plan)
    today, table = both.results[0], both.table()
    assert (today.cost.transport, today.cost.handling, today.cost.unserved, today.cost.fixed) == pytest.approx(
        (cost[served].sum(), 2 * amount[served] @ handling[depot[served]], 60 * amount[~served].sum(), 21)
    )
    assert table["mean_distance"][0] == pytest.approx(np.average(length[served], weights=amount[served]))
    assert table["service_1"][0] == pytest.approx(share[served & (length <= 5)].sum() / 5)
    now = np.array([(plan.assignment[str(j)] or "D")[0] for j in customer])
    assert table["moved_share"][1] == pytest.approx(amount[now != np.array(list("ABCD"))[depot]].sum() / amount.sum())
    assert table["rules_broken"] == [0, 0]
    assert all(one["facility"] == plan.assignment[one["customer"]] for one in plan.flows)
    today.save("today.json")
    found = irs.check(instance, irs.load_result("today.json"))
    assert (found.cost.total, ["split" in one for one in found.violations]) == (pytest.approx(today.cost.total), [True])


def test_a_split_network_is_never_returned_as_a_plan_and_its_flows_are_in_the_workbook():
    instance = irs.Instance(
        {"id": ["a"], "x": [0], "y": [0]},
        {"id": ["A", "B", "C"], "x": [1, 1, 9], "y": 0, "capacity": [6, 6, 20]},
        demands={"customer": "a", "served_from": ["A", "B"], "demand": [4, 6]},
    )
    plan = irs.solve(instance)
    assert (plan.cost.total, plan.assignment) == (90, {"a": "C-1"})
    plan.save("p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    assert list(book["Customers who move"].values)[1][:4] == ("a", 10, "B 60%, A 40%", "C")

"""The loss of each facility, against independent programs and by hand."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from flows import FLOWS, FlowNetwork
from network import FEATURES, PLACES

import irs
from irs._analysis import outages as module

CUSTOMERS = {"id": list("abc"), "x": [0, 10, 30], "y": 0, "demand": [4, 3, 5], "served_from": list("ABC")}
DEPOTS = {"id": list("ABC"), "x": [0, 10, 30], "y": 0, "capacity": [7, 4, 8], "fixed_cost": [100, 200, 300]}
DEAR = 1e4  # for a unit left out


def losses(instance):
    found = irs.outages(instance, "today").to_dict()["outages"]
    return [(one["facility"], one["unserved_demand"], one["cost"], one["greatest_distance"]) for one in found]


def study_with_a_plan(seed, places):
    """Return the first study of a series whose plan has a facility to lose. All its customers are of one rank."""
    for drawn in range(seed, 1500, 15):
        rng = np.random.default_rng(drawn)
        features = {one for one in (*FEATURES, *FLOWS) if rng.random() < 0.3} | {"capacity"}
        study = FlowNetwork(drawn, places, features - {"machines", "pins", "inbound_distances", "reach", "one_type"})
        if len(set(np.isfinite(study.penalty))) > 1:
            continue
        if (plan := irs.solve(study.instance, iterations=3, threads=1)).facilities:
            return study, plan
    pytest.fail("no study of the series has a plan")


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(k, marks=pytest.mark.slow) for k in range(5, 15))])
def test_as_much_as_possible_is_served_at_the_least_cost(seed, places):
    study, plan = study_with_a_plan(seed, places)
    found, opened, ids = irs.outages(study.instance, plan), study.openings_of(plan), [one.id for one in plan.facilities]
    study.bands, study.types["min_load"] = [], np.zeros(2)
    study.penalty = np.nan_to_num(study.penalty, posinf=0) + DEAR
    for one in found.to_dict()["outages"]:
        kind, place, _ = opened[k := ids.index(one["facility"])]
        standing = study.types["fixed_cost"][kind] + np.append(study.rent, 0)[place]
        best = study.allocated(opened[:k] + opened[k + 1 :]) + standing
        assert one["cost"] + DEAR * one["unserved_demand"] == pytest.approx(best, rel=1e-7)
    ranks = [(-round(one["unserved_demand"], 6), -one["cost"]) for one in found.to_dict()["outages"]]
    assert (ranks, sorted(found.lost)) == (sorted(ranks), sorted(ids))


@pytest.mark.parametrize("seed", range(12))
def test_pinned_customers_come_first_and_then_those_that_must_be_served(seed):
    """Every assignment is tried. No two sets of customers have the same demand, so no rank has a tie."""
    rng = np.random.default_rng(seed)
    demand, home = rng.permutation(2.0 ** np.arange(7) / 64 + 2), np.arange(7) % 3
    x, depots, rank = rng.uniform(0, 50, 7), rng.uniform(0, 50, 3), rng.integers(0, 3, 7)
    price = np.where(rank == 2, rng.uniform(60, 900, 7), math.inf)
    capacity, served_from = np.bincount(home, demand) + rng.uniform(0, 2, 3), np.array(list("ABC"), object)[home]
    own = {"unserved_cost": price, "served_from": served_from, "pinned_to": np.where(rank == 0, served_from, None)}
    instance = irs.Instance(
        {"x": x, "y": 0, "demand": demand, **own}, {"id": list("ABC"), "x": depots, "y": 0, "capacity": capacity}
    )
    found = irs.outages(instance, "today").to_dict()["outages"]
    assert len(found) == 3
    for row in found:
        lost = "ABC".index(row["facility"][0])
        ranks, others = np.where((rank == 0) & (home == lost), 1, rank), [k for k in range(3) if k != lost]
        outcomes = []
        for way in itertools.product(*([-1, home[j]] if ranks[j] == 0 else [-1, *others] for j in range(7))):
            out = np.array(way) < 0
            if (np.bincount(np.array(way) + 1, demand, 4)[1:] <= capacity).all():
                cost = demand @ np.where(out, np.nan_to_num(price, posinf=0), abs(x - depots[list(way)]))
                outcomes.append((*np.bincount(ranks, demand * out, 3), cost))
        *missed, cost = min(outcomes)
        assert (row["unserved_demand"], row["cost"]) == pytest.approx((sum(missed), cost))
        assert row["extra_cost"] >= 0


def test_a_pinned_customer_is_kept_before_one_with_a_price():
    customers = {"id": ["Hospital", "Kiosk"], "x": [1, 9], "y": 0, "demand": 10, "served_from": ["A", "B"]}
    customers |= {"unserved_cost": [math.inf, 20], "pinned_to": ["A", None]}
    instance = irs.Instance(customers, {"id": ["A", "B"], "x": [0, 10], "y": 0, "capacity": 10})
    table = irs.outages(instance, "today").table()
    assert (table["name"], table["cost"], table["extra_cost"]) == (["A", "B"], [290, 210], [270, 190])


def test_deliveries_that_are_not_made_are_no_saving():
    """Without B, its far customer is out of reach, and its near one travels 8 in place of 2."""
    customers = {"x": [0, 8, 40], "y": 0, "served_from": list("ABB")}
    instance = irs.Instance(customers, {"id": ["A", "B"], "x": [0, 10], "y": 0}, max_distance=30)
    table = irs.outages(instance, "today").table()
    assert (table["name"][0], table["cost"][0], table["extra_cost"][0]) == ("B", 8, 6)


def test_a_loss_is_not_credited_with_mending_a_poor_allocation():
    """Today costs 19, the best allocation 1, and the losses of A and B then cost 11 and 9."""
    customers = {"x": [0, 9], "y": 0, "served_from": ["B", "A"]}
    found = irs.outages(irs.Instance(customers, {"id": ["A", "B"], "x": [0, 10], "y": 0}), "today").to_dict()
    assert [(one["name"], one["cost"], one["extra_cost"]) for one in found["outages"]] == [("A", 11, 10), ("B", 9, 8)]
    assert "With nothing lost, allocating the customers in the same way costs 1," in found["notes"][0]


def test_a_loss_is_not_blamed_for_what_the_plan_already_breaks():
    """Today A is overloaded, one of its customers is too far, and the service band is missed. C can cover for B."""
    customers = {"x": [-20, 0, 50, 52], "y": 0, "demand": [4, 4, 1, 1], "served_from": list("AABC")}
    depots = {"id": list("ABC"), "x": [0, 50, 52], "y": 0, "capacity": 5, "open": "optional"}
    instance = irs.Instance(customers, depots, max_distance=10, service={"within": [1], "share": [0.9]})
    found = irs.outages(instance, "today").to_dict()["outages"]
    rows = [(one["name"], one["unserved_demand"], one["extra_cost"], one["rules_broken"]) for one in found]
    assert rows == [("A", 8, 0, 1), ("B", 0, 2, 0), ("C", 0, 2, 0)]


def test_if_no_allocation_is_found_the_others_keep_their_customers_and_a_note_says_so(monkeypatch):
    monkeypatch.setattr(module, "most_served", lambda *_: None)
    found = irs.outages(irs.Instance(CUSTOMERS, DEPOTS), "today")
    assert found.table()["unserved_demand"] == [5, 4, 3]
    assert 'No new allocation was found for the loss of "A", "B"' in str(found)


def test_by_hand():
    assert losses(irs.Instance(CUSTOMERS, DEPOTS)) == [
        ("C-1", 3, 750 + 40, 30),
        ("A-1", 0, 700, 20),
        ("B-1", 0, 630, 10),
    ]


def test_no_machine_is_bought_and_the_lost_ones_are_still_paid():
    instance = irs.Instance(CUSTOMERS, DEPOTS, {"capacity": [5], "cost": [7]})
    assert losses(instance) == [("C-1", 3, 621 + 190, 30), ("A-1", 3, 621 + 40, 10), ("B-1", 3, 621, 0)]


def test_rules_that_a_loss_makes_impossible_are_reported():
    customers = CUSTOMERS | {"pinned_to": [None, "B", None]}
    instance = irs.Instance(customers, DEPOTS | {"min_load": [0, 0, 5]}, service={"within": [1], "share": [1]})
    [lost] = (one for one in irs.outages(instance, "today").to_dict()["outages"] if one["facility"] == "B-1")
    assert (lost["unserved_demand"], lost["cost"]) == (0, 630)
    assert [any(words in one for one in lost["violations"]) for words in ("must be", "pinned", "service")] == [True] * 3


def test_the_only_facility():
    instance = irs.Instance({"x": [1], "y": 0, "served_from": "A"}, {"id": ["A"], "x": 0, "y": 0, "fixed_cost": 5})
    assert losses(instance) == [("A-1", 1, 5, None)]
    for kind in ("html", "xlsx", "png", "pdf"):
        irs.outages(instance, "today").save(f"o.{kind}")


def test_the_command(cli):
    Path("a.irs").write_text(irs.dumps(irs.Instance(CUSTOMERS, DEPOTS, currency="EUR")), encoding="utf-8")
    code, out, _ = cli("outages", "a.irs", "today", "--out", "o.json", "--out", "o.csv", "--out", "o.svg")
    assert (code, out.splitlines()[0]) == (0, "The worst loss is C: 25.0% of demand is then unserved.")
    assert [one["facility"] for one in json.loads(Path("o.json").read_text(encoding="utf-8"))["outages"]] == [
        "C-1",
        "A-1",
        "B-1",
    ]
    assert Path("o.csv").read_text(encoding="utf-8").splitlines()[1].startswith("C-1,C,790.0,190.0,3.0")
    assert Path("o.svg").read_text(encoding="utf-8").count("Without ") == 3

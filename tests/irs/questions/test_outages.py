"""The loss of each facility, against independent programs and by hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from flows import FLOWS, FlowNetwork
from network import FEATURES, PLACES

import irs

CUSTOMERS = {"id": list("abc"), "x": [0, 10, 30], "y": 0, "demand": [4, 3, 5], "served_from": list("ABC")}
DEPOTS = {"id": list("ABC"), "x": [0, 10, 30], "y": 0, "capacity": [7, 4, 8], "fixed_cost": [100, 200, 300]}
DEAR = 1e4  # for a unit left out


def losses(instance):
    found = irs.outages(instance, "today").to_dict()["outages"]
    return [(one["facility"], one["unserved_demand"], one["cost"], one["greatest_distance"]) for one in found]


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(k, marks=pytest.mark.slow) for k in range(5, 15))])
def test_as_much_as_possible_is_served_at_the_least_cost(seed, places):
    rng = np.random.default_rng(seed)
    features = {one for one in (*FEATURES, *FLOWS) if rng.random() < 0.3} | {"capacity"}
    study = FlowNetwork(seed, places, features - {"machines", "pins", "inbound_distances", "reach", "one_type"})
    if not (plan := irs.solve(study.instance, iterations=3, threads=1)).facilities:
        assert plan.cost is None or plan.cost.unserved
        return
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

"""Tiers in the language, the check and the compiled models, by hand and against enumeration."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import irs

# Two plants, two depots and three customers on a line.
STUDY = """
facilities {
  id    tier   x    y  capacity  handling_cost  sourcing  served_from
  west  plant  0    0  8         1              -         -
  east  plant  100  0  20        2              -         -
  d1    depot  20   0  -         -              -         -
  d2    depot  70   0  -         -              -         -
}
legs {
  from   to         cost  max_distance
  plant  depot      0.5   90
  depot  customers  -     35
}
customers {
  id  x   y  demand  served_from
  a   10  0  4       d1
  b   40  0  6       d1
  c   80  0  5       d2
}
"""
TRANSFERS = [("west", "d1", 8), ("east", "d1", 2), ("east", "d2", 5)]


def checked(tmp_path, text=STUDY, transfers=TRANSFERS, **assignment):
    instance = irs.loads(text)
    rows = zip(instance.facilities["id"], instance.facilities["x"], strict=True)
    plan = {
        "facilities": [{"id": name, "type": name, "x": x, "y": 0} for name, x in rows],
        "assignment": {"a": "d1", "b": "d1", "c": "d2", **assignment},
    }
    if transfers is not None:
        plan["transfer_flows"] = [{"from": a, "to": b, "demand": amount} for a, b, amount in transfers]
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    return irs.check(instance, irs.load_result(tmp_path / "plan.json"))


def kinds(check):
    return sorted(finding.kind for finding in check.findings)


@pytest.mark.parametrize("transfers", [TRANSFERS, None], ids=["stated", "left out"])
def test_a_plan_is_priced_leg_by_leg(tmp_path, transfers):
    check = checked(tmp_path, transfers=transfers)
    assert check.ok
    assert check.cost.transport == 4 * 10 + 6 * 20 + 5 * 10
    assert check.cost.transfer == pytest.approx(0.5 * (8 * 20 + 2 * 80 + 5 * 30))
    assert check.cost.handling == pytest.approx(8 * 1 + 7 * 2)


@pytest.mark.parametrize(
    ("transfers", "assignment", "broken"),
    [
        ([("west", "d1", 10), ("east", "d2", 5)], {}, ["over_capacity"]),
        (TRANSFERS[:2], {}, ["transfers_unbalanced"]),
        ([*TRANSFERS, ("east", "d2", 1)], {}, ["transfers_unbalanced"]),
        ([("east", "d2", 15), ("d2", "d1", 10)], {}, ["no_transfer_leg"]),
        (TRANSFERS[:2], {"c": "east"}, ["no_delivery_leg"]),
        ([("east", "d1", 6), ("east", "d2", 9)], {"a": "d2"}, ["delivery_too_long"]),
        ([*TRANSFERS, ("north", "d2", 1)], {}, ["bad_transfer_flow"]),
    ],
)
def test_the_check_names_each_broken_rule(tmp_path, transfers, assignment, broken):
    check = checked(tmp_path, transfers=transfers, **assignment)
    assert kinds(check) == broken
    assert all(check.violations)


def test_a_transfer_keeps_the_length_of_its_leg(tmp_path):
    check = checked(tmp_path, STUDY.replace("0.5   90", "0.5   79"))
    assert check.violations == ['facility "d1" is 80 from its source "east", and that leg ends at 79']


def test_a_single_sourced_facility_has_one_source(tmp_path):
    text = STUDY.replace("20   0  -         -              -", "20 0 - - single")
    assert kinds(checked(tmp_path, text)) == ["several_sources"]
    cheapest = checked(tmp_path, text, transfers=None)
    assert cheapest.ok
    assert cheapest.cost.transfer == pytest.approx(0.5 * (10 * 80 + 5 * 30))


def test_only_sources_draw_on_suppliers_and_a_legs_cost_goes_before_the_card(tmp_path):
    more = "suppliers {\n id x y cost\n port 0 0 0.1\n}\nrates {\n base\n 7\n}\n"
    cost = checked(tmp_path, STUDY + more).cost
    assert (cost.inbound, cost.transport) == pytest.approx((7 * 100 * 0.1, 15 * 7))
    assert checked(tmp_path, STUDY.replace("-     35", "2 35") + more).cost.transport == 2 * 210


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5   90\n", "0.5 90\ndepot plant - -\n", "form a circle"),
        ("plant  depot      0.5", "plant  plant      0.5", 'form a circle, from "plant" to "plant"'),
        ("  plant  depot      0.5   90\n", "", 'the tier "plant" reaches no customer'),
        ("  depot  customers  -     35\n", "", 'the tier "depot" reaches no customer'),
        ("plant  depot      0.5", "plant  dpeot      0.5", 'did you mean "depot"'),
        ("plant  depot      0.5", "suppliers  depot  0.5", "suppliers need no leg"),
        ("plant  depot      0.5", "depot  customers  0.5", "rows 1 and 2 of legs both lead"),
        ("d2    depot", "d2    -", 'no tier is given for "d2"'),
        ("d2    depot", "d2    customers", "a tier cannot be called"),
        ("70   0  -         -              -         -", "70 0 - - - d1", 'no leg from "depot" to "depot"'),
        ("70   0  -         -              -         -", "70 0 - - - eats", 'did you mean "east"'),
        ("customers {", "sites {\nid x y tier\ns 1 1 hub\n}\ncustomers {", 'kept for the tier "hub"'),
    ],
)  # fmt: skip
def test_tiers_and_legs_that_do_not_fit_are_refused(old, new, message):
    assert old in STUDY
    with pytest.raises(irs.InputError, match=message):
        irs.loads(STUDY.replace(old, new))


def test_tiers_need_legs():
    with pytest.raises(irs.InputError, match="there is no table legs"):
        irs.loads(STUDY).replace(legs=None)


def test_tiers_are_matched_whatever_their_letter_case(tmp_path):
    text = STUDY.replace("d2    depot", "d2    Depot").replace("depot  customers", "DEPOT  Customers")
    assert checked(tmp_path, text).cost == checked(tmp_path).cost


def test_a_study_and_its_plan_are_saved_whole(tmp_path):
    instance = irs.loads(STUDY)
    assert irs.loads(irs.dumps(instance)) == instance
    plan = irs.solve_model(irs.discrete_model(instance))
    plan.save(tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert [one["tier"] for one in saved["facilities"]] == ["plant", "plant", "depot", "depot"]
    assert {"from": "west-1", "to": "d1-1", "demand": 8} in saved["transfer_flows"]
    assert irs.load_result(tmp_path / "plan.json").to_dict() == plan.to_dict()
    grown = irs.check(instance.replace(demand_factor=0.5), replace(plan, cost=None, lower_bound=None))
    assert grown.ok
    assert grown.cost.total == pytest.approx(plan.cost.total / 2)


def test_todays_network_follows_the_named_sources_even_over_a_capacity():
    today = irs.compare(irs.loads(STUDY), "today").results[0]
    assert today.cost.transfer == pytest.approx(0.5 * (8 * 20 + 2 * 80 + 5 * 30))
    named = irs.loads(STUDY.replace("20   0  -         -              -         -", "20 0 - - - west"))
    [warning] = named.warnings
    assert warning.startswith('today\'s source of "d2" is not stated')
    today = irs.compare(named, "today").results[0]
    assert today.cost.transfer == pytest.approx(0.5 * (10 * 20 + 5 * 30))
    assert kinds(irs.check(named, today)) == ["over_capacity"]


class Small:
    """Four customers, two plants that may close, and a hub and up to two depots on three sites."""

    LEGS = {("plant", "hub"): 0.1, ("plant", "depot"): 0.6, ("hub", "depot"): 0.2, ("hub", None): 2, ("depot", None): 1}  # noqa: RUF012

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.points, self.demand = rng.uniform(0, 100, (4, 2)), rng.integers(2, 8, 4)
        self.places = rng.uniform(0, 100, (5, 2))  # the sites, and then the plants
        self.capacity = {"plant": 0.7 * self.demand.sum(), "hub": 0.8 * self.demand.sum(), "depot": 11}
        self.fixed = dict(zip(self.capacity, rng.integers(20, 120, 3), strict=True))
        self.handling = dict(zip(self.capacity, rng.uniform(0, 4, 3), strict=True))

    def instance(self):
        tiers, (x, y) = ["plant", "plant", "hub", "depot"], self.places.T
        facilities = {
            "id": ["p1", "p2", "hub", "depot"], "tier": tiers, "count": [1, 1, 1, 2], "open": "optional",
            "x": [*x[3:], math.nan, math.nan], "y": [*y[3:], math.nan, math.nan],
            "capacity": [self.capacity[one] for one in tiers], "fixed_cost": [self.fixed[one] for one in tiers],
            "handling_cost": [self.handling[one] for one in tiers],
        }  # fmt: skip
        legs = {
            "from": [start for start, _ in self.LEGS],
            "to": [end or "customers" for _, end in self.LEGS],
            "cost": list(self.LEGS.values()),
        }
        customers = {"x": self.points[:, 0], "y": self.points[:, 1], "demand": self.demand}
        return irs.Instance(customers, facilities, sites={"x": x[:3], "y": y[:3]}, legs=legs, sourcing="split")

    def optimum(self):
        """Try every choice of facilities, each with a linear program over whole paths. Both plants are needed."""
        best = math.inf
        for choice in itertools.product([None, "hub", "depot"], repeat=3):
            if choice.count("hub") > 1 or choice.count("depot") > 2 or not any(choice):
                continue
            tier = {place: one for place, one in enumerate([*choice, "plant", "plant"]) if one}
            chains = [chain for size in (2, 3) for chain in itertools.permutations(tier, size) if chain[0] >= 3]
            chains = [one for one in chains if set(itertools.pairwise([*map(tier.get, one), None])) <= set(self.LEGS)]
            paths = list(itertools.product(chains, range(4)))
            found = linprog(
                [self._cost(tier, chain, customer) for chain, customer in paths],
                A_ub=[[place in chain for chain, _ in paths] for place in tier],
                b_ub=[self.capacity[one] for one in tier.values()],
                A_eq=[[customer == j for _, customer in paths] for j in range(4)],
                b_eq=self.demand,
            )
            if found.success:
                best = min(best, found.fun + sum(self.fixed[one] for one in tier.values()))
        return best

    def _cost(self, tier, chain, customer):
        stops = [*((tier[place], self.places[place]) for place in chain), (None, self.points[customer])]
        moves = itertools.pairwise(stops)
        return sum(self.handling[a] + self.LEGS[a, b] * math.dist(p, q) for (a, p), (b, q) in moves)


@pytest.mark.parametrize("seed", range(4))
def test_model_3_finds_the_optimum(seed):
    study = Small(seed)
    result = irs.solve_model(irs.discrete_model(study.instance()))
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(study.optimum(), rel=1e-7)


def test_a_model_shows_each_site_once_and_its_transfers():
    model = irs.discrete_model(Small(0).instance())
    assert model.sites == ["1", "2", "3", "p1", "p2"]
    model.add(model.transfer()[3, :].sum() == 0.4 * model.instance.customers["demand"].sum())
    result = irs.solve_model(model)
    loads = {one.site or one.type: one.load for one in result.facilities}
    assert loads["p1"] == pytest.approx(0.4 * model.instance.customers["demand"].sum())
    assert model.load.value == pytest.approx([loads.get(name, 0) for name in model.sites], abs=1e-6)
    assert model.open.value.sum(axis=0).round().tolist() == [name in loads for name in model.sites]

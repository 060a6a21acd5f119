"""The order of changes, against every order with each network priced by an independent program."""

import itertools
import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import irs


class Move:
    """From some sites to others, with one in common."""

    def __init__(self, seed, old, new, spare, sourcing="customer", size=14):
        rng, count = np.random.default_rng(seed), old + new + 1
        self.points, self.sites, self.demand = (
            rng.uniform(0, 99, (size, 2)),
            rng.uniform(0, 99, (count, 2)),
            rng.integers(1, 9, size),
        )
        self.capacity = np.ceil(self.demand.sum() * spare / (min(old, new) + 1) * rng.uniform(1, 1.2, count))
        self.rent, self.whole = rng.uniform(50, 500, count), sourcing == "customer"
        self.instance = irs.Instance(
            {"x": self.points[:, 0], "y": self.points[:, 1], "demand": self.demand},
            {"id": ["f"], "count": count, "open": "optional"},
            sites={"x": self.sites[:, 0], "y": self.sites[:, 1], "capacity": self.capacity, "fixed_cost": self.rent},
            sourcing=sourcing,
        )
        self.first, self.last = frozenset(range(old + 1)), frozenset(range(old, count))
        self.plans = [self._plan(one) for one in (self.first, self.last)]
        self.cost = cache(self._cost)

    def _plan(self, opened):
        words = ["always" if k in opened else "never" for k in range(len(self.rent))]
        return irs.solve(
            self.instance.replace(sites={**self.instance.sites, "open": words}), iterations=30, threads=1, gap=0
        )

    def _cost(self, opened):
        rows, size = sorted(opened), len(self.demand)
        cost = np.linalg.norm(self.sites[rows, None] - self.points, axis=2) * self.demand
        once, loads = np.tile(np.eye(size), len(rows)), np.kron(np.eye(len(rows)), self.demand)
        rules = [LinearConstraint(once, 1, 1), LinearConstraint(loads, ub=self.capacity[rows])]
        found = milp(
            cost.ravel(), constraints=rules, integrality=self.whole, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
        )
        return found.fun + self.rent[rows].sum() if found.success else math.inf

    def costs(self, order):
        return [self.cost(self.first ^ frozenset(order[: k + 1])) for k in range(len(order))]

    def order_of(self, roadmap):
        sites = [{one.id: int(one.site) - 1 for one in plan.facilities} for plan in self.plans]
        return [sites[action == "open"][facility] for action, facility in roadmap.changes]


@pytest.mark.parametrize("sourcing", ["customer", "split"])
@pytest.mark.parametrize(
    ("seed", "spare"), [(0, 1.05), (1, 1.1), (2, 9), pytest.param(3, 1.02, marks=pytest.mark.slow)]
)
def test_no_order_has_a_lower_sum(seed, spare, sourcing):
    move = Move(seed, 2, 3, spare, sourcing)
    found = irs.roadmap(move.instance, *move.plans)
    best = min(sum(move.costs(order)) for order in itertools.permutations(move.first ^ move.last))
    assert found.table()["cost"] == pytest.approx(move.costs(move.order_of(found)), rel=2e-6)
    assert (sum(found.table()["cost"]), found.exact) == (pytest.approx(best, rel=2e-6), True)


@pytest.mark.parametrize("seed", range(4))
def test_what_the_first_plan_paid_to_open_is_never_refunded(seed):
    move = Move(seed, 2, 2, 9)
    opening = np.random.default_rng(seed).uniform(1000, 9000, 5)
    instance = move.instance.replace(sites={**move.instance.sites, "opening_cost": opening}, years=4)

    def spent(order):
        return np.cumsum([0 if site in move.first else opening[site] for site in order])

    def costs(order):
        return move.costs(order) + (opening[sorted(move.first)].sum() + spent(order)) / 4

    found = irs.roadmap(instance, *move.plans)
    order, table = move.order_of(found), found.table()
    assert table["one_off_cost"] == pytest.approx(spent(order))
    assert table["cost"] == pytest.approx(costs(order))
    best = min(costs(one).sum() for one in itertools.permutations(move.first ^ move.last))
    assert sum(table["cost"]) == pytest.approx(best)


def test_reopening_a_depot_does_not_refund_its_closing():
    depots = {"id": ["A", "B"], "x": [0, 10], "y": 0, "open": "optional", "closing_cost": [30, 50]}
    instance = irs.Instance({"x": [0, 10], "y": 0, "served_from": ["A", "B"]}, depots, years=10)
    only_a, only_b = (irs.amend(instance, "today", close=[name]) for name in "BA")
    table = irs.roadmap(instance, only_a, only_b).table()
    assert (table["action"], table["one_off_cost"]) == (["open", "close"], pytest.approx([0, 30]))


def test_twelve_changes_are_exact_and_thirteen_say_that_they_are_not():
    for new, exact in ((6, True), (7, False)):
        move = Move(4, 6, new, 9)
        found = irs.roadmap(move.instance, *move.plans)
        assert (found.exact, "not proved" in str(found)) == (exact, not exact)
        assert sorted(move.order_of(found)) == sorted(move.first ^ move.last)
        assert found.table()["cost"] == pytest.approx(move.costs(move.order_of(found)))


def test_a_time_limit_still_gives_an_order():
    move = Move(0, 2, 3, 1.05)
    found = irs.roadmap(move.instance, *move.plans, time_limit=1e-9)
    assert (found.exact, sum(move.costs(move.order_of(found))) < math.inf) == (False, True)


STUDY = """
years = 4
currency = EUR
period = year
customers {
  id x y demand served_from
  a 0 0 5 old
  b 100 0 5 old
}
facilities {
  id x y count open fixed_cost opening_cost closing_cost capacity
  old 50 0 1 optional 300 0 80 10
  new - - 2 optional 50 200 0 5
}
"""


def test_the_saving_and_the_payback_after_each_step(cli):
    Path("a.irs").write_text(STUDY, encoding="utf-8")
    cli("solve", "a.irs", "--iterations", 5, "--out", "p.json")
    code, out, _ = cli(
        "roadmap", "a.irs", "today", "p.json", *(f"--out=r.{kind}" for kind in ("json", "html", "xlsx", "pdf"))
    )
    steps = json.loads(Path("r.json").read_text(encoding="utf-8"))["steps"]
    assert [(one["action"], one["cost"], one["saving"]) for one in steps] == [
        ("open", 650, 150),
        ("open", 500, 300),
        ("close", 220, 580),
    ]
    assert [one["payback_years"] for one in steps] == pytest.approx([1, 1, 480 / 700])
    assert (code, "8.2 months" in out, "Proved: no other order" in out) == (0, True, True)
    assert json.loads(cli("roadmap", "a.irs", "p.json", "p.json", "--json", "--out", "n.html")[1])["steps"] == []


def test_no_order_keeps_the_capacities(cli):
    Path("a.irs").write_text(STUDY.replace("80 10", "80 4"), encoding="utf-8")
    cli("solve", "a.irs", "--iterations", 5, "--out", "p.json")
    code, out, err = cli("roadmap", "a.irs", "today", "p.json", "--out", "r.html")
    assert (code, out, "Infeasible: no order" in err, Path("r.html").exists()) == (3, "", True, False)


def test_other_rules_give_way_only_if_no_order_keeps_them():
    instance = irs.loads(f"{STUDY}max_distance = 10")
    found = irs.roadmap(instance, "today", irs.solve(instance, iterations=5))
    assert (found.table()["rules_broken"], "keep only the capacities" in found.notes[0]) == ([1, 0, 0], True)

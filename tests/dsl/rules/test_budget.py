"""The budget, against enumeration and by hand."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import irs

YEARS = 4
MACHINES = {"id": ["small", "big"], "capacity": [4, 9], "cost": [10, 18]}
MIXES = sorted((10 * small + 18 * big, 4 * small + 9 * big) for small in range(9) for big in range(5))
LINE = {"id": list("abc"), "x": [0, 40, 100], "y": 0, "demand": [4, 4, 4]}
NEW = {"id": ["new"], "count": 3, "open": "optional", "opening_cost": 100}


class Study:
    """Five customers, an existing facility that may close, and up to two new ones on three sites."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.points, self.demand = rng.uniform(0, 60, (5, 2)), rng.integers(1, 7, 5)
        self.places = rng.uniform(0, 60, (4, 2))  # the sites, and then the existing facility
        self.site_cost, self.opening, self.closing = rng.integers(0, 40, 3), *rng.integers(10, 60, 2)
        self.rent, self.has_machines = rng.integers(50, 300), seed % 2 == 0
        self.total = 2 if seed % 3 == 0 else None

    def instance(self, budget):
        (x, y), nan = self.places.T, math.nan
        facilities = {
            "id": ["old", "new"], "count": [1, 2], "open": "optional", "x": [x[3], nan], "y": [y[3], nan],
            "capacity": [10, 16], "fixed_cost": [self.rent, 20],
            "opening_cost": [0, self.opening], "closing_cost": [self.closing, 0],
        }  # fmt: skip
        return irs.Instance(
            {"x": self.points[:, 0], "y": self.points[:, 1], "demand": self.demand},
            facilities,
            MACHINES if self.has_machines else None,
            {"x": x[:3], "y": y[:3], "opening_cost": self.site_cost},
            years=YEARS,
            total_facilities=self.total,
            budget=budget,
        )

    def plans(self):
        """Yield what every plan spends, its total cost, and its longest delivery."""
        length = np.linalg.norm(self.places[:, None] - self.points, axis=2)
        for size in [self.total] if self.total else (1, 2, 3):
            for opened in itertools.combinations(range(4), size):
                new = [place for place in opened if place < 3]
                once = (self.opening + self.site_cost[new]).sum() + (0 if 3 in opened else self.closing)
                fixed = 20 * len(new) + (self.rent if 3 in opened else 0)
                for way in itertools.product(opened, repeat=5):
                    load = np.bincount(way, self.demand, 4)
                    if len(new) <= 2 and (load <= [16, 16, 16, 10]).all():
                        bought = sum(next(cost for cost, holds in MIXES if holds >= one) for one in load)
                        bought = bought if self.has_machines else 0
                        used = length[way, range(5)]
                        yield once + bought, once / YEARS + bought + fixed + used @ self.demand, used.max()


def solved(instance, **options):
    return irs.solve(instance, **{"iterations": 6, "threads": 1} | options)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 24))])
def test_each_budget_gives_the_cheapest_plan_within_it(seed):
    study = Study(seed)
    plans = list(study.plans())
    least, unlimited = min(plans)[0], min(plans, key=lambda plan: plan[1])[0]
    for budget in {least, max(least, unlimited - 1), unlimited}:
        best = min(cost for spent, cost, _ in plans if spent <= budget)
        instance = study.instance(budget)
        for found in (irs.solve_model(irs.discrete_model(instance)), solved(instance, iterations=None, gap=0)):
            assert (found.status, found.cost.total) == ("optimal", pytest.approx(best))
            assert found.cost.one_off * YEARS + found.cost.machines <= budget + 1e-6
    too_small = solved(study.instance(least - 0.5), iterations=None, gap=0)
    assert (too_small.status, "budget" in too_small.reason) == ("infeasible", True)


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(k, marks=pytest.mark.slow) for k in range(3, 12))])
def test_the_greatest_distance_is_the_least_within_the_budget(seed):
    study = Study(seed)
    plans = list(study.plans())
    budget = min(plans)[0] + 25
    found = solved(study.instance(budget).replace(objective="greatest_distance"), iterations=None, gap=0)
    assert found.objective["value"] == pytest.approx(min(longest for spent, _, longest in plans if spent <= budget))


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
@pytest.mark.parametrize(("budget", "transport"), [(100, 400), (299, 160), (300, 0)])
def test_free_facilities_open_as_far_as_the_budget_goes(method, budget, transport):
    instance = irs.Instance(LINE, NEW, years=10, budget=budget)
    found = solved(instance, method=method)
    assert found.cost.total == pytest.approx(transport + budget // 100 * 10, abs=1e-2)
    assert irs.check(instance, found).ok


def test_the_reason_says_what_every_plan_must_spend():
    found = solved(irs.Instance(LINE, NEW | {"capacity": 8}, MACHINES, years=10, budget=220))
    assert (found.status, found.cause.settings) == ("infeasible", ("budget",))
    assert found.reason == (
        "the budget is 220, and every plan spends at least 224: 200 on openings, 0 on closings and 24 on machines."
    )


def test_check_reports_the_spending_before_it_is_spread():
    instance = irs.Instance(LINE, NEW, MACHINES, years=10)
    [finding] = irs.check(instance.replace(budget=329), solved(instance)).findings
    assert (finding.kind, finding.amounts) == ("over_budget", {"spent": 330, "limit": 329})
    assert str(finding) == "openings, closings and machines cost 330, over the budget of 329"


def test_the_language_knows_the_budget():
    instance = irs.Instance(LINE, NEW, years=10, budget=250)
    assert irs.loads(irs.dumps(instance)).budget == 250
    with pytest.raises(irs.InputError, match="budget"):
        instance.replace(budget=-1)


def test_a_budget_with_nothing_to_spend_on_draws_a_warning():
    instance = irs.Instance(LINE, {"count": 2, "fixed_cost": 500}, budget=100)
    assert [one.partition(",")[0] for one in instance.warnings] == ["budget has no effect"]
    assert solved(instance).cost.fixed == 1000
    assert irs.Instance(LINE, NEW, years=10, budget=100).warnings == ()


def test_a_sweep_varies_the_budget():
    swept = irs.sweep(irs.Instance(LINE, NEW, years=10), budget=[50, 100, 200], iterations=4, threads=1)
    assert [len(one.facilities) for one in swept] == [0, 1, 2]


DEPOTS = {"id": ["A", "B"], "x": [0, 100], "y": 0, "open": "optional", "closing_cost": [70, 70]}
TODAY = LINE | {"served_from": list("AAB")}


def test_an_amendment_buys_only_the_machines_that_the_budget_allows():
    """One big machine and one small one cost 28, and the cheapest plan has two big ones."""
    customers = TODAY | {"demand": [4, 3, 5]}
    for budget, spent in ((36, 36), (35, 28)):
        instance = irs.Instance(customers, DEPOTS, MACHINES, years=10, budget=budget)
        best = solved(instance, iterations=None, gap=0)
        found = irs.amend(instance, "today")
        assert found.cost.machines == spent
        assert found.cost.total == pytest.approx(best.cost.total)
    found = irs.amend(instance.replace(budget=97), "today", close=["B"])
    assert (found.status, found.cause.settings) == ("infeasible", ("budget",))
    assert "cost 98, over the budget of 97" in found.reason


@pytest.mark.parametrize(("budget", "count"), [(169, None), (170, 2), (270, 3)])
def test_the_rest_of_an_amendment_has_what_the_changes_leave(budget, count):
    instance = irs.Instance(TODAY, [DEPOTS, NEW], years=10, budget=budget)
    found = irs.amend(instance, "today", close=["B"], add=[(100, 0)], rest="free", iterations=4, threads=1)
    assert (len(found.facilities), found.status == "infeasible") == (count or 0, count is None)


def test_a_loss_is_no_closing_to_pay_for():
    found = irs.outages(irs.Instance(TODAY, DEPOTS, years=10, budget=0), "today")
    assert [one.status for one in found.results] == ["feasible"] * 3
    assert found.table()["rules_broken"] == [0, 0]


def test_a_roadmap_closes_first_where_both_would_pass_the_budget():
    depot = {"id": ["A"], "x": [50], "y": 0}
    instance = irs.Instance(LINE, [depot, NEW], years=10, budget=100)
    left, right = (irs.amend(instance, solved(instance.replace(budget=0)), add=[(x, 0)]) for x in (0, 100))
    assert [action for action, _ in irs.roadmap(instance.replace(budget=None), left, right).changes] == [
        "open",
        "close",
    ]
    assert [action for action, _ in irs.roadmap(instance, left, right).changes] == ["close", "open"]


def test_check_and_solve_agree_that_a_budget_is_too_small(cli):
    Path("c.csv").write_text("id,x,y\na,0,0\n", encoding="utf-8")
    study = "c.csv", "--facilities", 2, "--opening-cost", 100, "--years", 5, "--set", "budget=150"
    (checked, _, told), (solved, _, _) = cli("check", *study), cli("solve", *study, "--iterations", 1)
    assert (checked, solved, "budget" in told) == (3, 3, True)


def test_the_spending_of_an_attempt_that_ignored_the_budget_is_not_quoted():
    """A budget of 130 would do: one opening and three small machines. Without a budget, the best plan spends 330."""
    machines = MACHINES | {"capacity": [4, 11], "cost": [10, 25]}
    found = solved(irs.Instance(LINE, NEW, machines, years=10, budget=129), iterations=1)
    assert (found.cost, "budget" in found.cause.settings) == (None, True)
    assert found.reason.endswith("Without the budget, there is a plan.")
    assert "best attempt" not in found.reason


def test_a_report_says_how_much_of_the_budget_is_used(cli):
    Path("c.csv").write_text("id,x,y\na,0,0\nb,900,0\n", encoding="utf-8")
    study = "c.csv", "--facilities", 2, "--opening-cost", 1000, "--years", 5, "--currency", "EUR", "--iterations", 1
    _, out, _ = cli("solve", *study, "--set", "budget=2500", "--out", "plan.html")
    sentence = "Openings, closings and machines use 2,000 EUR of 2,500 EUR (80.0%)."
    assert f"Budget: {sentence}" in out
    assert sentence in Path("plan.html").read_text(encoding="utf-8")
    assert "Budget" not in cli("solve", *study)[1]

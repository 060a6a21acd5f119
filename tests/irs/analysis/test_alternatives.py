"""The best plan without each facility, against enumeration."""

import itertools
import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from horizons import SITES, HorizonStudy

import irs

QUICK = {"iterations": 6, "threads": 1}
LINE = {"id": list("abcd"), "x": [0, 4, 100, 104], "y": 0, "demand": [3, 1, 1, 3]}
OPTIONAL = {"id": ["f"], "count": 2, "open": "optional", "fixed_cost": 10}
ON_SITES = {"id": list("stuv"), "x": [0, 0.01, 104, 80], "y": 0}


def solved(*tables, **rules):
    instance = irs.Instance(*tables, **rules)
    return instance, irs.solve(instance, iterations=8, threads=1)


def rows_of(instance, plan, **options):
    return irs.alternatives(instance, plan, **QUICK | options).to_dict()["alternatives"]


class Study:
    """Five customers, twin existing facilities, a single one, and up to two new ones on three sites."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.points, self.places = rng.uniform(0, 60, (5, 2)), rng.uniform(0, 60, (6, 2))
        self.places[1] = self.places[0]  # the twins; then come the single one and the sites
        flags = rng.random(6) < 0.35
        if flags[0]:
            self.places[5] = self.places[4]
        self.demand, self.rent = rng.integers(1, 5, 5), rng.integers(5, 50, 6)
        self.rent[1], self.closing, self.opening = self.rent[0], rng.integers(5, 60), rng.integers(5, 60)
        self.max_changes, self.budget = (2 if flags[1] else None), (90 if flags[2] else None)
        self.total, self.pin, self.required = (3 if flags[3] else None), flags[4] and rng.choice([2, 3]), flags[5]

    def instance(self):
        (x, y), nan = self.places.T, math.nan
        customers = {"x": self.points[:, 0], "y": self.points[:, 1], "demand": self.demand}
        if self.pin:
            customers["pinned_to"] = [{2: "single", 3: "s"}[self.pin], None, None, None, None]
        facilities = {
            "id": ["twin", "single", "new"], "count": [2, 1, 2], "open": "optional", "capacity": 7,
            "x": [x[0], x[2], nan], "y": [y[0], y[2], nan], "fixed_cost": [self.rent[0], self.rent[2], 0],
            "closing_cost": [self.closing, self.closing, 0], "opening_cost": [0, 0, self.opening],
        }  # fmt: skip
        opening = ["optional", "always" if self.required else "optional", "optional"]
        sites = {"id": list("stu"), "x": x[3:], "y": y[3:], "fixed_cost": self.rent[3:], "open": opening}
        limits = {"max_changes": self.max_changes, "budget": self.budget, "total_facilities": self.total}
        return irs.Instance(customers, facilities, sites=sites, years=3, **limits)

    def costs(self):
        """Return the least cost of each set of open places that keeps the rules."""
        every = np.array(list(itertools.product(range(6), repeat=5)))
        used = every[:, :, None] == np.arange(6)
        lengths = np.linalg.norm(self.places[:, None] - self.points, axis=2)
        fits = (self.demand @ used <= 7).all(axis=1) & ((every[:, 0] == self.pin) if self.pin else True)
        transport, used, found = (lengths[every, range(5)] @ self.demand)[fits], used.any(axis=1)[fits], {}
        for is_open in map(np.array, itertools.product([False, True], repeat=6)):
            opened, closed = is_open[3:].sum(), 3 - is_open[:3].sum()
            spent = opened * self.opening + closed * self.closing
            keeps = opened <= 2 and opened + closed <= (self.max_changes or 9) and spent <= (self.budget or math.inf)
            if keeps and self.total in (None, is_open.sum()) and (is_open[4] or not self.required):
                least = transport[~used[:, ~is_open].any(axis=1)].min(initial=math.inf)
                found[tuple(is_open.tolist())] = least + self.rent @ is_open + spent / 3
        return found


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 20))])
def test_each_alternative_is_the_best_plan_without_its_facility(seed):
    study = Study(seed)
    instance, costs = study.instance(), study.costs()
    plan = irs.solve(instance, gap=0, threads=1)
    if plan.cost is None:
        assert min(costs.values(), default=math.inf) == math.inf
        return
    twins, expected = sum(one.type == "twin" for one in plan.facilities), {}
    for one in plan.facilities:
        place = 2 if one.type == "single" else one.site and 3 + "stu".index(one.site)
        allowed = [cost for key, cost in costs.items() if (not key[place] if place else sum(key[:2]) < twins)]
        if not (study.required and one.site == "t"):
            expected[one.id] = min(allowed, default=math.inf)
    found = irs.alternatives(instance, plan, gap=0, threads=1)
    rows = found.to_dict()["alternatives"]
    assert {row["facility"]: row["cost"] or math.inf for row in rows} == pytest.approx(expected)
    assert [row["cost"] or math.inf for row in rows] == sorted(row["cost"] or math.inf for row in rows)
    for row, one in zip(rows, found.alternatives, strict=True):
        if row["cost"] is None:
            assert (row["verdict"], row["extra_cost"], row["opened"]) == ("essential", None, [])
            continue
        assert irs.check(instance, one.plan).ok
        assert row["lower_bound"] == pytest.approx(row["cost"], rel=1e-5)
        assert (row["status"], one.plan.status, one.plan.lower_bound) == ("optimal", "feasible", None)
        assert row["extra_cost"] == pytest.approx(row["cost"] - plan.cost.total)
        before, after = ({facility.id for facility in own.facilities} for own in (plan, one.plan))
        assert (set(row["opened"]), set(row["closed"])) == (after - before, before - after)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_with_cases_a_site_is_barred_throughout_and_an_existing_facility_closes_early(seed):
    study = HorizonStudy(seed)
    instance = study.instance()
    plan = irs.solve(instance, gap=0, threads=1)
    if plan.cost is None:
        return
    allows, expected = study._allows, {}
    for one in {one.id: one for case in plan.cases for one in case.facilities}.values():
        own = SITES if one.type == "old" else "st".index(one.site)
        first = study.earliest[own] if one.type == "old" else 0
        study._allows = lambda place, levels, own=own, first=first: (
            allows(place, levels) and (place != own or max(levels[first:]) < 0)
        )
        if one.type == "new" or one.id in {other.id for other in plan.cases[first * study.scenarios].facilities}:
            expected[one.id] = study.optimum()
    found = irs.alternatives(instance, plan, gap=0, threads=1)
    costs = {one.facility: one.plan.cost.total if one.plan.cost else math.inf for one in found.alternatives}
    assert costs == pytest.approx(expected)
    for one in (one for one in found.alternatives if one.plan.cost):
        assert irs.check(instance, one.plan).ok
        assert one.lower_bound == pytest.approx(one.plan.cost.total, rel=1e-4)
    assert [cost or math.inf for cost in found.table()["cost"]] == list(costs.values())
    assert not costs or "Each total is the " in str(found)
    found.save("choices.html")


def test_the_report_names_what_opens_sooner_when_a_facility_closes_early():
    customers = {"x": [0, 10], "y": 0, "demand": [10, 1], "growth": ["0%", "1900%"]}
    facilities = {
        "id": ["old", "new"],
        "x": [0, math.nan],
        "y": [0, math.nan],
        "open": "optional",
        "fixed_cost": [20, 50],
    }
    instance = irs.Instance(customers, facilities, sites={"id": ["s"], "x": [10], "y": 0}, periods={"id": ["y1", "y2"]})
    found = irs.alternatives(instance, irs.solve(instance, gap=0, threads=1), only="old", gap=0, threads=1)
    assert found.table()["extra_cost"] == pytest.approx([2 * 150 - (30 + 70)])
    assert "s in y1" in str(found) and "Present value" in str(found)


def test_stock_and_carbon_are_priced_as_in_the_study():
    """Today's stock sets the coefficient, which must not change when a facility that holds some of it closes."""
    customers = {"x": [0, 10], "y": 0, "demand": [9, 16], "served_from": ["a", "b"]}
    facilities = {"id": ["a", "b"], "x": [0, 10], "y": 0, "open": "optional"}
    instance, plan = solved(customers, facilities, inventory_today=70, emissions=0.1, carbon_price=5)
    rows = rows_of(instance, plan, iterations=None)
    expected = [1.5 * 90 + 10 * 5, 1.5 * 160 + 10 * 5]
    assert [row["cost"] for row in rows] == pytest.approx(expected)
    assert [row["lower_bound"] for row in rows] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("radius", "extra"), [(None, 2), (3, 6), (0.01, 0.02)])
def test_a_free_facility_moves_to_the_edge_of_its_circle(radius, extra):
    """The mean delivery is 1, and each step from the larger customer to the smaller costs 3 - 1."""
    instance, plan = solved(LINE, OPTIONAL)
    for row in rows_of(instance, plan, radius=radius):
        assert row["extra_cost"] == pytest.approx(extra, abs=5e-3)
        assert row["distance"] == pytest.approx(radius or 1, rel=1e-2)
        assert (row["opened"], row["closed"]) == (["f-3"], [row["facility"]])


def test_an_existing_runner_up_is_kept_and_not_opened():
    old = {"id": ["old"], "x": 1, "y": 0, "open": "optional", "fixed_cost": 10}
    instance, plan = solved(LINE, [old, OPTIONAL], sites={"id": ["s", "u"], "x": [0, 104], "y": 0})
    words = str(irs.alternatives(instance, plan, **QUICK))
    assert "That plan opens nothing new, and keeps old." in words and "old (kept)" in words


def test_a_choice_matters_only_with_a_proof():
    instance, plan = solved(LINE, OPTIONAL, sites=ON_SITES)
    found = irs.alternatives(instance, plan, threads=1)
    assert found.table()["verdict"] == ["toss_up", "matters"]
    assert str(found).startswith("Of 2 choices of facility, 1 matters and 1 is a toss-up.\nThe closest alternative: ")
    assert "without s, the cost rises by 0.02 (0.07%). That plan opens t." in str(found)
    unproved = irs.alternatives(*solved(LINE, OPTIONAL), **QUICK)
    assert unproved.table()["verdict"] == ["unclear", "unclear"]
    assert "the gap is too wide" in str(unproved)


def test_the_bound_of_a_plan_for_another_study_is_not_used():
    instance = irs.Instance(LINE, OPTIONAL, sites=ON_SITES)
    plan = irs.solve(instance.replace(sites={"id": list("sv"), "x": [0, 80], "y": 0}), gap=0, threads=1)
    found = irs.alternatives(instance, plan, threads=1)
    best = found.to_dict()["alternatives"][0]
    assert (best["name"], best["verdict"], best["cost"]) == ("v", "better", pytest.approx(28))
    assert best["lower_bound"] <= 28 < plan.lower_bound
    assert str(found).startswith("The plan is not the best. Without v, the cost falls by")


def test_without_its_only_facility_a_study_may_serve_nobody():
    tables = {"x": [0], "y": 0}, {"id": ["old"], "x": [1], "y": 0, "open": "optional"}
    assert rows_of(*solved(*tables, unserved_cost=9))[0]["cost"] == pytest.approx(9)
    assert rows_of(*solved(*tables))[0]["verdict"] == "essential"


def test_the_greatest_distance_is_judged_by_itself():
    instance, plan = solved(LINE, 2, sites=ON_SITES | {"x": [2, 0, 102, 102.001]}, objective="greatest_distance")
    rows = {row["name"]: row for row in rows_of(instance, plan, iterations=None)}
    assert (rows["s"]["verdict"], rows["s"]["greatest_distance"]) == ("matters", pytest.approx(4))
    assert rows["s"]["extra_cost"] < 0
    assert rows["u"]["verdict"] == "toss_up"


def test_a_hub_that_delivers_nothing_is_barred_by_the_mean_of_the_plan():
    facilities = {"id": ["hub", "depot"], "tier": ["hub", "depot"], "count": [1, 2]}
    legs = {"from": ["hub", "depot"], "to": ["depot", "customers"], "cost": [0.1, 1]}
    instance, plan = solved(LINE, facilities, legs=legs)
    [one] = irs.alternatives(instance, plan, only="hub", iterations=3, threads=1).alternatives
    assert one.radius == pytest.approx(1, rel=1e-2)
    assert one.distance >= one.radius * (1 - 1e-6)
    assert irs.check(instance, one.plan).ok


def test_a_plan_that_one_search_finds_serves_another(monkeypatch):
    """The plan is on s and v. Without s, the best is on t and u, which does without v too."""
    from irs._api import barred_solves

    instance = irs.Instance(LINE, OPTIONAL, sites=ON_SITES)
    plan = irs.solve(instance.replace(sites={"id": list("sv"), "x": [0, 80], "y": 0}), **QUICK)
    solve = barred_solves.solve_with

    def failing_without_v(copy, *arguments):
        result = solve(copy, *arguments)
        return irs.Result(status="unknown", run=result.run) if copy.sites["open"][3] == "never" else result

    monkeypatch.setattr(barred_solves, "solve_with", failing_without_v)
    assert [row["cost"] for row in rows_of(instance, plan)] == pytest.approx([28.02, 28.02])


def test_an_executor_gives_the_same_answer_and_a_closed_one_is_told_of():
    instance, plan = solved(LINE, OPTIONAL, sites=ON_SITES)
    with ThreadPoolExecutor(2) as pool:
        assert rows_of(instance, plan, executor=pool) == rows_of(instance, plan)
    found = irs.alternatives(instance, plan, executor=pool, **QUICK).to_dict()
    assert found["alternatives"] == rows_of(instance, plan)
    assert "the rest ran on this machine" in found["notes"][0]


def test_an_interruption_keeps_what_has_been_found():
    instance, plan = solved(LINE, OPTIONAL, sites=ON_SITES)
    stop = threading.Event()
    stop.set()
    found = irs.alternatives(instance, plan, cancel=stop, **QUICK)
    assert found.interrupted and found.table()["cost"] == [None, None] and "interrupted" in str(found)

    def interrupt(*_):
        raise KeyboardInterrupt

    found = irs.alternatives(instance, plan, on_result=interrupt, **QUICK)
    assert found.interrupted and found.table()["cost"][0] == pytest.approx(28.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 5}, "radius is for facilities at free positions"),
        ({"radius": 0}, "radius must be"),
        ({"only": ["nowhere"]}, "the plan has no facility"),
        ({"only": ["s"]}, "has no alternative"),
        ({"start": "plan.json"}, "take no start"),
        ({"time_limt": 1}, "time_limit"),
    ],
)
def test_bad_requests_are_refused(options, message):
    instance, plan = solved(LINE, OPTIONAL, sites=ON_SITES | {"open": ["always", *["optional"] * 3]})
    with pytest.raises(irs.InputError, match=message):
        irs.alternatives(instance, plan, **options)


def test_a_plan_without_a_choice_says_so():
    found = irs.alternatives(*solved(LINE, {"id": ["old"], "x": [1], "y": 0}))
    assert str(found) == "No facility of the plan may close or move, so it has no alternatives."
    found.save("none.html")
    found.save("none.csv")


@pytest.mark.parametrize(
    "suffix", [".html", ".csv", *(pytest.param(one, marks=pytest.mark.slow) for one in (".xlsx", ".pdf", ".svg"))]
)
def test_the_command_writes_each_format(tmp_path, capsys, suffix):
    from irs._cli.main import main

    instance, plan = solved(LINE | {"pinned_to": ["s", None, None, None]}, OPTIONAL, sites=ON_SITES)
    (tmp_path / "a.irs").write_text(irs.dumps(instance))
    replace(plan, run={}).save(tmp_path / "plan.json")
    words = ["alternatives", f"{tmp_path}/a.irs", f"{tmp_path}/plan.json", "--threads=1", "--json"]
    assert main([*words, "--out", f"{tmp_path}/out{suffix}"]) == 0
    first, last = json.loads(capsys.readouterr().out)["alternatives"]
    assert (first["cost"], first["opened_names"]) == (pytest.approx(116), ["v"])
    assert (last["cost"], last["lower_bound"], last["reason"]) == (None, None, 'pinned_to ties "a" to it.')
    assert (tmp_path / f"out{suffix}").stat().st_size

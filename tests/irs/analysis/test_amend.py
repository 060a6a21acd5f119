"""Amendments, against independent programs and by hand."""

import itertools
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from flows import FlowNetwork
from network import PLACES, SITES

import irs
from irs._report.figures.flows import flow_table
from irs._report.figures.view import View

TOWNS = {"town": ["Hamburg", "Bremen", "Kassel", "München", "Augsburg"], "demand": [9, 4, 2, 8, 3]}
LINE = {"id": list("abcd"), "x": [0, 2, 20, 22], "y": 0, "demand": [3, 1, 1, 3]}
OPTIONAL = {"id": ["f"], "count": 3, "open": "optional", "fixed_cost": 10}


def solved(*tables, **rules):
    instance = irs.Instance(*tables, **rules)
    return instance, irs.solve(instance, iterations=8, threads=1)


def at(plan, x):
    return next(one.id for one in plan.facilities if one.x == pytest.approx(x, abs=1e-6))


def study_with_a_movable_facility(seed, places):
    """Return the first study of a series whose plan has a facility to move, that plan, and the facility's number."""
    for drawn in range(seed, 2000, 20):
        study = FlowNetwork(drawn, places, costs=bool(seed % 2))
        plan = irs.solve(study.instance, iterations=2, threads=1)
        for k, one in enumerate(plan.facilities):
            if one.type == "b":
                return study, plan, k
    pytest.fail("no study of the series has a plan with a movable facility")


def total_of(plan):
    return plan.cost.total if plan.cost else math.inf


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", [0, 1, 2, 4, *(pytest.param(k, marks=pytest.mark.slow) for k in (3, *range(5, 20)))])
def test_a_move_and_a_closing_under_every_rule(seed, places):
    study, plan, k = study_with_a_movable_facility(seed, places)
    opened = study.openings_of(plan)
    site = min({0, 1, 2, 3} - {place for _, place, _ in opened})
    place, spot = (
        (tuple(study.points[2]), (-1, study.points[2])) if study.free else (SITES[site], (site, study.given[site]))
    )
    closed = study.allocated(opened[:k] + opened[k + 1 :]) if study.types["open"][1] == "optional" else math.inf
    for change, best in (
        ({"move": {plan.facilities[k].id: place}}, study.allocated([*opened[:k], (1, *spot), *opened[k + 1 :]])),
        ({"close": [plan.facilities[k].id]}, closed),
    ):
        found = irs.amend(study.instance, plan, **change)
        assert total_of(found) == pytest.approx(best, rel=2e-6)
        assert irs.check(study.instance, found).ok if found.cost else found.status == "infeasible"
        free = irs.amend(study.instance, plan, **change, rest="free", iterations=3, threads=1)
        assert total_of(free) <= best * (1 + 2e-6)
        assert irs.check(study.instance, free).ok if free.cost else free.status in ("infeasible", "unknown")
        if free.cost:
            assert free.cost.total >= study.allocated(study.openings_of(free)) * (1 - 2e-6)
    if not study.free:
        least = study.optimum(allowed=lambda others: all(place != opened[k][1] for _, place, _ in others))
        proved = irs.amend(study.instance, plan, **change, rest="free", gap=0, time_limit=60, threads=1)
        assert total_of(proved) == pytest.approx(least, rel=2e-6)


@pytest.mark.parametrize("rest", ["fixed", "free"])
@pytest.mark.parametrize(
    ("capacity", "rules", "words"),
    [
        (9, {"rates": {"up_to": [4], "rate": [1]}}, "rates ends at 4"),
        (9, {"max_distance": 4}, "over max_distance 4"),
        (1, {}, "over its capacity of 1"),
    ],
)
def test_an_assigned_customer_is_never_left_out_instead(capacity, rules, words, rest):
    customers = {"id": ["c1", "c2"], "x": [1, 9], "y": 0, "demand": [2, 1], "served_from": ["A", "B"]}
    depots = {"id": ["A", "B"], "x": [0, 10], "y": 0, "capacity": [9, capacity]}
    instance = irs.Instance(customers, depots, unserved_cost=50, **rules)
    found = irs.amend(instance, "today", assign={"c1": "B"}, rest=rest)
    assert (found.status, words in found.reason) == ("infeasible", True)
    assert found.comparison.results[1].assignment["c1"] == "B-1"


@pytest.mark.parametrize("capacity", [99, 21])
@pytest.mark.parametrize("seed", range(3))
def test_each_product_pays_the_minimum_charge_of_its_own_shipments(seed, capacity):
    rng = np.random.default_rng(seed)
    x, amount, depots = rng.uniform(0, 30, 3), rng.permutation([1, 1, 2, 8, 12, 14]), np.array([0, 30])
    instance = irs.Instance(
        {"id": list("abc"), "x": x, "y": 0, "served_from": "A"},
        {"id": ["A", "B"], "x": depots, "y": 0, "capacity": capacity, "handling_cost": [0, 4]},
        demands={"customer": list("aabbcc"), "product": ["dry", "cold"] * 3, "demand": amount},
        rates={"up_to": [99], "rate": [1], "minimum": [40]},
        sourcing="product",
    )
    ways = (np.array(way) for way in itertools.product((0, 1), repeat=6))
    best = min(
        np.maximum(40, amount * abs(np.repeat(x, 2) - depots[way])).sum() + 4 * amount @ way
        for way in ways
        if np.bincount(way, amount).max() <= capacity
    )
    found = irs.amend(instance, "today")
    assert found.cost.total == pytest.approx(best)
    assert sum(flow_table(View(found))["cost"]) == pytest.approx(found.cost.transport)


def test_where_transport_is_free_each_customer_takes_the_nearest_facility_with_room():
    """A holds two of its three nearest customers. The user sends the one at 29 to B, although C is nearer."""
    customers = {"id": list("abcdef"), "x": [1, 2, 4, 11, 28, 29], "y": 0, "served_from": "C"}
    depots = {"id": list("ABC"), "x": [0, 10, 30], "y": 0, "capacity": [2, 9, 9]}
    found = irs.amend(irs.Instance(customers, depots, transport_cost=0), "today", assign={"f": "B"})
    assert [one[0] for one in found.assignment.values()] == list("AABBCB")


def test_a_broken_rule_names_the_facility_as_the_tables_do():
    instance, plan = solved(TOWNS, 2, country="DE", max_distance=300)
    assert 'from facility "Munich"' in irs.amend(instance, plan, move={"Hamburg": "Rome, Italy"}).reason


def test_what_it_costs_and_who_moves():
    instance, plan = solved(LINE, OPTIONAL)
    found = irs.amend(instance, plan, move={at(plan, 22): "40,0"}, add=[(21, 0)])
    change = found.comparison.to_dict()["plans"][1]
    assert (plan.cost.total, found.cost.total, change["saving"]["total"]) == pytest.approx((24, 36, -12))
    assert (change["moved"], [one.id for one in found.facilities]) == (["c", "d"], ["f-1", "f-2", "f-3"])
    assert irs.amend(instance, plan, close="f-1").facilities[0].id == "f-2"


def test_an_assignment_holds_with_the_rest_fixed_or_free():
    instance, plan = solved(LINE, OPTIONAL)
    fixed, free = (irs.amend(instance, plan, assign={"a": at(plan, 22)}, **how) for how in ({}, {"rest": "free"}))
    assert (fixed.assignment["a"], fixed.cost.total) == (at(plan, 22), pytest.approx(90))
    assert (free.assignment["a"], free.cost.total) == (at(free, 22), pytest.approx(88))


def test_with_the_rest_free_a_closed_site_stays_closed_and_another_opens():
    instance, plan = solved(LINE, 2, sites="customers")
    assert "1 facilities of type" in irs.amend(instance, plan, close=["d"]).reason
    assert sorted(one.site for one in irs.amend(instance, plan, close=["d"], rest="free").facilities) == ["a", "c"]


@pytest.mark.parametrize(
    ("facilities", "rules", "words"),
    [
        ({"capacity": 5}, {}, "the capacities leave no room for 3 of the demand"),
        ({}, {"max_distance": 21}, 'customer "d" is 22 from facility'),
        ({}, {"service": {"within": [5], "share": [0.6]}}, "50% is reached: 10 points short"),
        ({"open": "always", "count": 2}, {}, "1 facilities of type"),
        ({}, {"total_facilities": 2}, "total_facilities is 2"),
    ],
)
def test_a_broken_rule_is_named_and_gives_no_plan(facilities, rules, words):
    instance, plan = solved(LINE, OPTIONAL | facilities, **rules)
    found = irs.amend(instance, plan, close=[at(plan, 22)])
    assert (found.status, found.cost, found.facilities, words in found.reason) == ("infeasible", None, [], True)
    assert len(found.comparison.results[1].facilities) == 1


def test_the_greatest_distance_comes_first():
    customers = {"x": [4, 7], "y": 0, "demand": [1, 9], "weight": [1, 90]}
    given = {"id": ["near", "far"], "x": [5, 12], "y": 0, "capacity": 9}
    instance, plan = solved(customers, given)
    assert irs.amend(instance, plan).comparison.table()["greatest_distance"] == [8, 8]
    assert irs.amend(instance.replace(objective="greatest_distance"), plan).objective["value"] == 5


@pytest.mark.parametrize("place", ["Kassel", "34117", "34117 Kassel", "Kassel, Germany", "51.31, 9.49", (51.31, 9.49)])
def test_the_ways_to_name_a_place(place):
    instance, plan = solved(TOWNS, 2, country="DE")
    found = irs.amend(instance.replace(country=None), plan, move={"Hamburg": place})
    assert sorted(one.near["name"] for one in found.facilities) == ["Kassel", "Munich"]


def test_a_town_stands_for_the_site_in_it():
    instance, plan = solved(TOWNS, 1, sites={"id": ["s1", "s2"], "town": ["Hamburg", "Kassel"]}, country="DE")
    for town, site in (("Hamburg", "s1"), ("Kassel", "s2")):
        assert irs.amend(instance, plan, move={"facility-1": town}).facilities[0].site == site
    with pytest.raises(irs.InputError, match='none at "Göttingen"\n  the nearest is "s2"'):
        irs.amend(instance, plan, move={"facility-1": "Göttingen"})


def test_an_existing_facility_that_moves_closes_and_a_new_one_opens():
    existing = {"id": ["old"], "x": 0, "y": 0, "open": "optional", "closing_cost": 50}
    instance = irs.Instance(LINE | {"served_from": "old"}, [existing, OPTIONAL | {"opening_cost": 30}], years=10)
    found = irs.amend(instance, "today", move={"old": "d"})
    assert ([one.type for one in found.facilities], found.cost.one_off) == (["f"], pytest.approx(8))
    assert [one.type for one in irs.amend(instance, found, add="old").facilities] == ["f", "old"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"close": ["f-9"]}, 'did you mean "f-'),
        ({"close": ["f"]}, 'could be "f-1", "f-2"'),
        ({"close": ["f-1"], "move": {"f-1": "a"}}, "changed twice"),
        ({"add": ["Kassel"]}, "give a position as x,y"),
        ({"add": ["1..2,3"]}, "no position"),
        ({"assign": {"z": "f-1"}}, 'no customer "z"'),
        ({"move": ["f-1"]}, "must be a mapping"),
        ({"seed": 3}, "--rest free"),
        ({"rest": "loose"}, "rest"),
    ],
)
def test_bad_changes_are_refused(change, words):
    with pytest.raises(irs.InputError, match=words):
        irs.amend(*solved(LINE, OPTIONAL), **change)


def test_many_customers_with_tight_capacities_are_near_the_linear_program():
    rng = np.random.default_rng(0)
    customers = {"x": rng.uniform(0, 99, 600), "y": rng.uniform(0, 99, 600), "demand": rng.lognormal(0, 1, 600)}
    instance, plan = solved(customers, {"id": ["f"], "count": 8, "capacity": customers["demand"].sum() / 7.6})
    found, bound = (irs.amend(one, plan, move={"f-1": "5,5"}) for one in (instance, instance.replace(sourcing="split")))
    assert irs.check(instance, found).ok
    assert bound.cost.total < found.cost.total < 1.001 * bound.cost.total


def test_the_command(cli):
    Path("c.csv").write_text("id,x,y\na,0,0\nb,9,0\nc,30,0\n", encoding="utf-8")
    cli("solve", "c.csv", "--facilities", 2, "--iterations", 2, "--out", "p.json")
    outputs = [word for kind in ("json", "csv", "html", "xlsx") for word in ("--out", f"a.{kind}")]
    code, out, _ = cli("amend", "c.csv", "p.json", "--add", "a", "--add", "b", "--json", *outputs)
    assert (code, json.loads(out), json.loads(out)["cost"]["total"]) == (
        0,
        json.loads(Path("a.json").read_text(encoding="utf-8")),
        0,
    )
    assert Path("a.csv").read_text(encoding="utf-8").startswith("customer,facility")
    assert "The amended plan saves 9 (100.0%) against the plan." in Path("a.html").read_text(encoding="utf-8")
    code, out, err = cli(
        "amend", "c.csv", "p.json", "--facilities", 2, "--add", "a", "--out", "b.json", "--out", "b.html"
    )
    assert (code, "3 facilities of type" in err, Path("b.json").exists(), Path("b.html").exists()) == (
        3,
        True,
        False,
        True,
    )
    assert "--move takes ID=PLACE" in cli("amend", "c.csv", "p.json", "--move", "a")[2]
    assert "is an input" in cli("amend", "c.csv", "p.json", "--out", "p.json")[2]


def test_a_site_that_disagrees_with_the_position_is_refused():
    instance, plan = solved(LINE, 1, sites="customers")
    [one] = plan.facilities
    for site, words in (("a", 'has the site "a", and its x and y are elsewhere'), ("z", 'unknown site "z"')):
        edited = replace(plan, cost=None, facilities=[replace(one, site=site)])
        assert words in irs.check(instance, edited).violations[0]
        with pytest.raises(irs.InputError, match=words):
            irs.compare(instance, plan, edited)
    edited = replace(plan, cost=None, lower_bound=None, facilities=[replace(one, site="a", x=None, y=None)])
    assert (irs.check(instance, edited).ok, irs.check(instance, edited).cost.total) == (True, 88)


@pytest.mark.parametrize("limit", ["max_distance", "max_minutes"])
def test_a_customer_out_of_reach_does_not_make_the_attempt_break_other_rules(limit):
    customers = {"id": list("abc"), "x": [-100, 1, 2], "y": 0, "served_from": "A"}
    depots = {"id": list("AB"), "x": [0, 10], "y": 0, "min_load": [0, 1]}
    found = irs.amend(irs.Instance(customers, depots, speed=60, **{limit: 50}), "today")
    assert limit in found.reason
    assert "min_load" not in found.reason


def test_a_move_never_costs_more_than_with_the_flows_of_the_plan(monkeypatch):
    """The allocation is made to miss the best one, as it may when facilities are full."""
    instance, plan = solved(LINE, 2)
    monkeypatch.setattr("irs._analysis.given.Given.cheapest", lambda given: given.taking(np.zeros(4, np.intp)))
    west = min(plan.facilities, key=lambda one: one.x)
    moved = irs.amend(instance, plan, move={west.id: (-1, 0)})
    assert moved.assignment == plan.assignment and moved.cost.total == pytest.approx(plan.cost.total + 4)

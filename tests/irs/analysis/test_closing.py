"""A closed facility stays closed while the rest is optimised, and another may take its place."""

import itertools
import json
import math

import numpy as np
import pytest

import irs

FREE = {"rest": "free", "iterations": 6, "threads": 1}
LINE = {"id": list("abcd"), "x": [0, 4, 100, 104], "y": 0, "demand": [3, 1, 1, 3]}
OPTIONAL = {"id": ["f"], "count": 2, "open": "optional", "fixed_cost": 10}


def solved(*tables, **rules):
    instance = irs.Instance(*tables, **rules)
    return instance, irs.solve(instance, iterations=8, threads=1)


def at(plan, x):
    return next(one.id for one in plan.facilities if one.x == pytest.approx(x, abs=1e-4))


@pytest.mark.parametrize("opening", ["optional", "always"])
def test_a_free_facility_is_replaced_at_its_mean_delivery_distance(opening):
    """The mean is (1 x 4 + 3 x 0) / 4 = 1, so the replacement stands at 103 and costs 3 x 1 + 1 x 3."""
    instance, plan = solved(LINE, OPTIONAL | {"open": opening})
    found = irs.amend(instance, plan, close=[at(plan, 104)], **FREE)
    assert sorted(one.x for one in found.facilities) == pytest.approx([0, 103], abs=1e-2)
    assert found.cost.total == pytest.approx(20 + 4 + 6, abs=1e-2)
    assert found.closed[0]["radius"] == pytest.approx(1)
    assert "no new facility opens within 1 of it" in found.notes[-1]


def test_a_closure_is_kept_by_a_later_amendment():
    instance, plan = solved(LINE, OPTIONAL)
    closed = irs.amend(instance, plan, close=[at(plan, 104)])
    later = irs.amend(instance, closed, keep_closed=json.loads(json.dumps(closed.closed)), **FREE)
    assert sorted(one.x for one in later.facilities) == pytest.approx([0, 103], abs=1e-2)
    assert later.closed == closed.closed


def test_a_facility_on_its_only_customer_does_not_reopen():
    instance, plan = solved({"x": [0, 100], "y": 0}, OPTIONAL)
    found = irs.amend(instance, plan, close=[at(plan, 100)], **FREE)
    assert min(math.hypot(one.x - 100, one.y) for one in found.facilities) >= 50 - 1e-6


def test_the_circle_comes_before_the_zones_of_the_instance():
    zones = {"id": ["cheap"], "polygon": ["POLYGON ((90 -9, 110 -9, 110 9, 90 9, 90 -9))"], "fixed_cost_factor": [0.5]}
    instance, plan = solved(LINE, OPTIONAL, zones=zones)
    found = irs.amend(instance, plan, close=[at(plan, 104)], **FREE)
    assert found.cost.total == pytest.approx(15 + 4 + 6, abs=1e-2)


def test_closing_what_was_just_added_leaves_the_plan_no_dearer():
    instance, plan = solved(LINE, OPTIONAL, max_distance=5)
    added = irs.amend(instance, plan, add=[(103, 0)]).comparison.results[1]
    found = irs.amend(instance, added, close=[at(added, 103)], **FREE)
    assert found.cost.total == pytest.approx(plan.cost.total)


@pytest.mark.parametrize("opening", ["optional", "always"])
def test_an_existing_facility_never_reopens(opening):
    existing = {"id": ["old"], "x": 104, "y": 0, "open": opening}
    instance, plan = solved(LINE, [existing, OPTIONAL])
    found = irs.amend(instance, plan, close=["old"], **FREE)
    attempt = found.comparison.results[1]
    assert ([one.type for one in attempt.facilities], attempt.cost.total) == (["f", "f"], pytest.approx(28))
    assert found.status == {"optional": "feasible", "always": "infeasible"}[opening]


@pytest.mark.parametrize("holder", ["old", "a"])
def test_closing_what_a_customer_is_pinned_to_breaks_the_pin(holder):
    existing = {"id": ["old"], "x": 104, "y": 0, "open": "optional"}
    instance, plan = solved(LINE | {"pinned_to": [holder, None, None, None]}, [existing, OPTIONAL], sites="customers")
    found = irs.amend(instance, plan, close=[holder], **FREE)
    assert (found.status, f'is pinned to "{holder}"' in found.reason) == ("infeasible", True)


@pytest.mark.parametrize("seed", range(4))
def test_on_sites_it_finds_the_best_plan_without_that_site(seed):
    rng = np.random.default_rng(seed)
    points, sites = rng.uniform(0, 50, (9, 2)), rng.uniform(0, 50, (5, 2))
    table = {"id": list("ABCDE"), "x": sites[:, 0], "y": sites[:, 1]}
    instance, plan = solved({"x": points[:, 0], "y": points[:, 1]}, OPTIONAL | {"count": 3}, sites=table)
    lengths = np.linalg.norm(sites[:, None] - points, axis=2)
    for one in plan.facilities:
        others = [k for k, name in enumerate(table["id"]) if name != one.site]
        choices = (list(chosen) for size in (1, 2, 3) for chosen in itertools.combinations(others, size))
        best = min(10 * len(chosen) + lengths[chosen].min(axis=0).sum() for chosen in choices)
        assert irs.amend(instance, plan, close=[one.id], **FREE).cost.total == pytest.approx(best)


@pytest.mark.parametrize("closed", [["f-1"], [{"type": "f", "x": 1, "y": 0, "radius": -1}]])
def test_bad_closures_are_refused(closed):
    with pytest.raises(irs.InputError, match=r"keep_closed takes|must be a positive number"):
        irs.amend(*solved(LINE, OPTIONAL), keep_closed=closed)


def test_a_twin_that_was_not_open_does_not_take_the_place_of_the_closed_one():
    facilities = {"id": ["near", "far"], "count": [3, 1], "x": [0, 50], "y": 0, "open": "optional"}
    instance, plan = solved({"x": [0, 1], "y": 0}, facilities | {"capacity": 1, "fixed_cost": 5})
    assert [one.type for one in plan.facilities] == ["near", "near"]
    found = irs.amend(instance, plan, close=["near-1"], **FREE)
    assert sorted(one.type for one in found.facilities) == ["far", "near"]


def test_without_the_only_site_an_existing_facility_may_reopen():
    facilities = {"id": ["old", "new"], "x": [50, math.nan], "y": [0, math.nan], "open": "optional", "fixed_cost": 5}
    instance, plan = solved({"x": [0], "y": 0}, facilities, sites={"id": ["s"], "x": [0], "y": 0})
    assert irs.amend(instance, plan, close=["s"], **FREE).cost.total == pytest.approx(55)

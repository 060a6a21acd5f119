"""The plan that `on_progress` is told, and cancelling a solve."""

import copy
import dataclasses
import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import irs

ENGINES = {
    "native": ({}, {}),
    "paper": ({}, {"method": "irs1"}),
    "models": ({"sourcing": "split"}, {}),
    "greatest distance": ({"objective": "greatest_distance"}, {}),
}


def cancelling_at_a_plan():
    cancel, seen = threading.Event(), []

    def hear(progress):
        if progress.cost is not None:
            seen.append(progress)
            cancel.set()

    return {"cancel": cancel, "on_progress": hear, "time_limit": 250}, seen


@pytest.mark.parametrize(("changes", "options"), ENGINES.values(), ids=ENGINES)
def test_a_cancelled_solve_keeps_a_plan_as_good_as_the_last_that_was_told(medium, changes, options):
    instance, (listening, seen) = medium.replace(**changes), cancelling_at_a_plan()
    result = irs.solve(instance, **listening, **options)
    assert result.stop_reason == "interrupted" and irs.check(instance, result).ok
    plan = seen[0].plan  # asked for late, and still the plan of that moment
    found = irs.check(instance, plan)
    assert found.ok and found.cost.total == pytest.approx(seen[0].cost, rel=1e-6) and plan.instance is instance
    if plan.objective:
        assert result.objective["value"] <= plan.objective["value"] * (1 + 1e-9)
    else:
        assert result.cost.total <= plan.cost.total * (1 + 1e-9)


def test_every_plan_of_the_greatest_distance_is_one_of_the_instance(bakery):
    instance, seen = bakery.replace(objective="greatest_distance"), []
    result = irs.solve(instance, iterations=2, on_progress=seen.append)
    plans = [one.plan for one in seen if one.cost]
    assert all(irs.check(instance, one).ok and one.objective for one in plans)
    assert plans[-1].assignment == result.assignment


def test_the_plans_of_an_amendment_are_in_the_terms_of_its_instance(medium):
    plan, (listening, seen) = irs.solve(medium, iterations=1), cancelling_at_a_plan()
    amended = irs.amend(medium, plan, move={plan.facilities[0].id: (1.5, 2.5)}, rest="free", **listening)
    assert amended.stop_reason == "interrupted" and irs.check(medium, seen[0].plan).ok
    assert (1.5, 2.5) in [(one.x, one.y) for one in seen[0].plan.facilities]


@pytest.mark.parametrize("workers", [0, 1])
def test_a_cancelled_sweep_keeps_its_finished_cases(bakery, workers):
    cancel = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        options = {"iterations": 5, "cancel": cancel, "executor": pool if workers else None}
        cases = irs.sweep(bakery, range(2, 40), vary="small", on_result=lambda *_: cancel.set(), **options)
    assert cases.interrupted and 1 <= len(cases) < 38


def test_progress_is_still_a_record_of_numbers(bakery):
    seen = []
    irs.solve(bakery, iterations=1, on_progress=seen.append)
    last = seen[-1]
    assert last.plan is last.plan is not None
    assert irs.Progress(**json.loads(json.dumps(vars(last)))) == irs.Progress(*dataclasses.astuple(last)) == last
    assert pickle.loads(pickle.dumps(last)) == copy.deepcopy(last) == last and copy.copy(last).plan is None


def test_cancel_must_be_an_event(bakery):
    with pytest.raises(irs.InputError, match="cancel must be an event, not bool"):
        irs.solve(bakery, cancel=True)

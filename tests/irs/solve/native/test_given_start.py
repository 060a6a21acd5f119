"""A start is searched on from. Each test has a control: the same run without it does clearly worse."""

import numpy as np
import pytest
from samples import line

import irs
from irs._api.generate import generate


def uniform(size, **facilities):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, size))
    return irs.Instance({"x": x, "y": y, "demand": rng.integers(1, 10, size)}, {"id": ["f"], **facilities})


def changed(instance, **facilities):
    return instance.replace(facilities={**instance.facilities, **facilities})


def moved(before, after):
    """The mean distance between each customer's facility in two plans."""

    def served_from(plan):
        position = {one.id: (one.x, one.y) for one in plan.facilities}
        return np.array([position[name] for name in plan.assignment.values()])

    return np.hypot(*(served_from(before) - served_from(after)).T).mean()


@pytest.fixture(scope="module")
def solved():
    instance = uniform(2500, count=100, capacity=135)
    return instance, irs.solve(instance, iterations=25, threads=2)


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_a_start_is_never_made_worse(method):
    instance = generate(200, 20, 1)
    good = irs.solve(instance, iterations=12, threads=2)
    good.save("plan.json")
    hurried = {"method": method, "iterations": 0} | ({"t1": 1e-9, "t3": 1e-9} if method == "irs1" else {})
    assert irs.solve(instance, **hurried).cost.total > 1.005 * good.cost.total
    assert irs.solve(instance, start="plan.json", **hurried).cost.total <= good.cost.total


@pytest.mark.parametrize(
    "change",
    [
        lambda instance: changed(instance, capacity=134),
        lambda instance: changed(instance, count=99),
        lambda instance: instance.replace(max_distance=85),
        lambda instance: instance.replace(sites="customers"),
        lambda instance: instance.replace(machines={"capacity": [45], "cost": [10]}),
    ],
    ids=["capacity", "count", "max_distance", "sites", "machines"],
)
def test_a_start_that_breaks_a_rule_is_mended_and_searched_on_from(solved, change):
    instance, start = change(solved[0]), solved[1]
    assert not irs.check(instance, start).ok
    afresh, result = (irs.solve(instance, start=one, iterations=1, threads=2) for one in (None, start))
    assert irs.check(instance, result).ok
    assert "had to be mended" in result.notes[0]
    if afresh.cost:
        assert result.cost.total < afresh.cost.total
        assert moved(start, result) < 0.7 * moved(start, afresh)


def test_a_start_with_more_optional_facilities_than_sites_keeps_the_busiest():
    free = line([9, 1, 1, 8], {"count": [4], "open": "optional"})
    result = irs.solve(free.replace(sites={"x": [1, 29], "y": 0}), start=irs.solve(free, iterations=2), iterations=0)
    assert (result.cost.total, "had to be mended" in result.notes[0]) == (pytest.approx(35), True)


def test_a_start_beyond_mending_is_not_said_to_be_mended(monkeypatch):
    monkeypatch.setattr("irs._solve.annealing.repair._EFFORTS", ())
    start = irs.solve(line([3, 3, 3, 3, 0, 0, 0, 0, 0], 1), iterations=1)
    result = irs.solve(line([3, 3, 3, 3, 0, 0, 0, 0, 0], {"id": ["facility"], "count": 2, "capacity": 6}), start=start)
    assert result.status == "feasible"
    assert [note.partition(":")[0] for note in result.notes] == [
        "the start plan could not be mended, so the search began afresh"
    ]

"""Many optional existing facilities are searched as sites, and come back as themselves."""

import numpy as np
import pytest

import irs
from irs._solve.translation.translation import Translation


def candidates(seed, rules):
    rng = np.random.default_rng(seed)
    customers = {"x": rng.random(20), "y": rng.random(20), "demand": rng.integers(1, 9, 20)}
    facilities = {"id": [f"f{k}" for k in range(13)], "x": rng.random(13), "y": rng.random(13)}
    facilities |= {"capacity": rng.integers(15, 40, 13), "fixed_cost": rng.uniform(1, 4, 13), "open": ["optional"] * 13}
    facilities["open"][4], further = "always", {}
    if "terms" in rules:
        facilities |= {"handling_cost": rng.uniform(0, 0.1, 13), "min_load": 12}
        further["suppliers"] = {"x": [0], "y": [0], "cost": [0.2]}
    if "pins" in rules:
        customers["pinned_to"], further["unserved_cost"] = ["f7", "f4"] + [""] * 18, 0.4
    if "roads" in rules:
        further["distances"] = {"site": np.repeat(facilities["id"], 20), "customer": list(range(1, 21)) * 13}
        further["distances"]["distance"] = rng.random(260)
    if "machines" in rules:
        further["machines"] = {"capacity": [9, 20], "cost": [1, 1.7], "available": [20, 2]}
    return irs.Instance(customers, facilities, **further)


@pytest.mark.parametrize("rules", ["", "terms", "pins", "roads", "machines", "terms pins roads"])
def test_the_optimum_is_that_of_the_stated_model(rules):
    instance = candidates(len(rules), rules)
    assert len(Translation.of(instance).restated().problem.sites) == 12
    result = irs.solve(instance, gap=0, time_limit=600)
    assert irs.check(instance, result).violations == []
    assert result.cost.total == pytest.approx(irs.solve_model(irs.discrete_model(instance)).cost.total, rel=2e-6)
    assert {one.site for one in result.facilities} == {None}
    again = irs.solve(instance, start=result, iterations=1)
    assert (again.cost.total, again.notes) == (pytest.approx(result.cost.total, rel=2e-6), result.notes)


def test_a_start_is_mended_in_the_users_terms():
    instance = candidates(0, "")
    start = irs.solve(instance, iterations=3)
    smaller = instance.replace(facilities={**instance.facilities, "capacity": 18})
    result = irs.solve(smaller, start=start, iterations=3)
    assert irs.check(smaller, result).ok
    assert "had to be mended" in result.notes[0]
    assert "+" not in result.notes[0]

"""Sites that must be open, or may never be."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from network import Network

import irs


def plain(seed, opening, **facilities):
    rng = np.random.default_rng(seed)
    points, sites, rent = rng.uniform(0, 10, (12, 2)), rng.uniform(0, 10, (6, 2)), rng.uniform(0, 15, 6)
    table = {"x": sites[:, 0], "y": sites[:, 1], "fixed_cost": rent, "open": opening}
    instance = irs.Instance(points, {"count": [3], **facilities}, sites=table)
    return instance, np.linalg.norm(sites[:, None] - points, axis=2), rent


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
@pytest.mark.parametrize("optional", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_against_every_set_of_sites(seed, optional, method):
    opening = np.random.default_rng(seed).permutation(["always", "always", "never", *["optional"] * 3])
    instance, length, rent = plain(seed, opening, open="optional" if optional else "always")
    sets = [list(one) for size in range(1 if optional else 3, 4) for one in combinations(range(6), size)]
    sets = [one for one in sets if sorted(opening[one])[:2] == ["always"] * 2 and "never" not in opening[one]]
    best = min(length[one].min(axis=0).sum() + rent[one].sum() for one in sets)
    result = irs.solve(instance, method=method, iterations=5, gap=0)
    assert (result.status, result.cost.total, len(result.assignment)) == ("optimal", pytest.approx(best), 12)
    assert irs.solve_model(irs.discrete_model(instance)).cost.total == pytest.approx(best)


@pytest.mark.parametrize("places", ["sites", "table"])
@pytest.mark.parametrize("seed", range(40))
def test_with_every_other_rule_against_model_3(places, seed):
    """The model states the rule directly, and the search gets it as pins."""
    network = Network(seed, places)
    opening = np.random.default_rng(seed).permutation(["always", "never", "optional", "optional"])
    opening[(opening == "never") & np.isin(np.arange(4), network.pin)] = "optional"
    instance = network.instance.replace(sites={**network.instance.sites, "open": opening})
    exact, result = irs.solve_model(irs.discrete_model(instance)), irs.solve(instance, gap=0, iterations=30)
    assert result.status == exact.status
    assert result.cost is None or result.cost.total == pytest.approx(exact.cost.total, rel=1e-6)


def test_a_plan_made_without_the_rule_is_refused_by_check_and_mended_as_a_start():
    free, *_ = plain(0, "optional")
    before = irs.solve(free, gap=0)
    used = [int(one.site) - 1 for one in before.facilities]
    opening = np.array(["optional"] * 6)
    opening[used[0]], opening[np.setdiff1d(range(6), used)[0]] = "never", "always"
    instance, *_ = plain(0, opening)
    assert [one.split('" ')[1] for one in irs.check(instance, replace(before, lower_bound=None)).violations] == [
        "must be open, and is not",
        "may never open, and is open",
    ]
    best = irs.solve(instance, gap=0)
    assert irs.solve(instance, start=before, iterations=20).cost.total == pytest.approx(best.cost.total)
    assert irs.solve(instance, start=best, iterations=0).cost.total == pytest.approx(best.cost.total)
    assert [irs.check(one.instance, one).ok for one in irs.sweep(instance, range(1, 5), iterations=3)] == [True] * 4
    assert irs.loads(irs.dumps(instance)) == instance


def test_conflicts_are_named():
    assert '4 sites must be open ("1"' in irs.solve(plain(0, ["always"] * 4 + ["never"] * 2)[0]).reason
    assert "there are 2 sites" in irs.solve(plain(0, ["optional"] * 2 + ["never"] * 4)[0]).reason
    with pytest.raises(irs.InputError, match="no site may open"):
        plain(0, "never")
    with pytest.raises(irs.InputError, match="may never open"):
        irs.Instance({"x": [0], "y": [0], "pinned_to": 1}, 1, sites={"x": [0, 1], "y": 0, "open": ["never", None]})


def test_a_site_with_the_name_of_an_existing_facility():
    facilities = {"id": ["A", "new"], "x": [0, None], "y": [0, None]}
    sites = {"id": ["A", "B"], "x": [9, 1], "y": 0, "open": ["always", "optional"]}
    assert [one.site for one in irs.solve(irs.Instance({"x": [1], "y": [0]}, facilities, sites=sites)).facilities] == [
        None,
        "A",
    ]

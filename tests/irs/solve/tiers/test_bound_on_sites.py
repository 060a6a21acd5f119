"""The relaxation of tiers on sites and its tree, against a plain MIP."""

import math

import numpy as np
import pytest
from tiered import TieredStudy

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._io.plans.naming import numbered
from irs._solve.bounds.lagrangian import commodities, tier_tree
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.bounds.lagrangian.tier_tree import TierTree
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region

NO_STOP = np.zeros(1, np.uint8)
SEEDS = [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 40))]


def whole(instance):
    return Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))


def root_bound(instance):
    region = whole(instance)
    relaxation, status = relaxation_of(region), region.status.copy()
    prices = relaxation.first_prices(status)
    return max(relaxation.ascend(status, prices, relaxation.ceiling, 300, 0.5, NO_STOP) for _ in range(3))


def allocated(study, region, status):
    """Return the plain MIP's optimum among the sites and types of one set. It may leave some of them closed."""
    kept = TieredStudy.__new__(TieredStudy)
    vars(kept).update(vars(study))
    tier_at = {
        site: study.types[kind]["tier"]
        for site, kind in zip(region.places.sites[status == OPEN], region.types[status == OPEN], strict=True)
    }
    kept.sites = [site | {"tier": tier_at[k]} for k, site in enumerate(study.sites) if k in tier_at]
    return kept.optimum() or math.inf


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_passes_the_optimum_and_the_tree_hands_out_an_optimal_set(seed, monkeypatch):
    study = TieredStudy(seed)
    if (optimum := study.optimum()) is None:
        return
    if seed % 2:  # several customers then share each commodity
        monkeypatch.setattr(commodities, "_MOST_TOLLS", 20)
    if seed % 3:  # the root then gets its long ascent
        monkeypatch.setattr(tier_tree, "_MANY_TOLLS", 0)
    instance = study.instance()
    assert root_bound(instance) <= optimum * (1 + 1e-7)
    tree, sets = TierTree(relaxation_of(region := whole(instance)), NO_STOP, for_bound=True), []
    while node := tree.next_set(optimum * (1 + 1e-6), math.inf):
        sets.append(node)
    assert any(allocated(study, region, one.status) <= optimum * (1 + 1e-7) for one in sets)


def test_a_hub_is_paid_in_full_although_each_depot_takes_little_of_its_capacity():
    """Each of two far towns has its own hub and depot. A link by capacity alone would pay for one hub in all."""
    instance = irs.Instance(
        {"x": [0, 1000], "y": [0, 0]},
        {"id": ["hub", "depot"], "tier": ["hub", "depot"], "count": 2, "fixed_cost": [100, 10], "open": "optional"},
        sites={"x": [0, 0, 1000, 1000], "y": [1, 2, 1, 2]},
        legs={"from": ["hub", "depot"], "to": ["depot", "customers"]},
    )
    assert 223 < root_bound(instance) <= 224


def test_a_least_load_raises_the_bound():
    """The far plant must stay open and make half of the demand, which then travels 100 instead of 1."""
    instance = irs.Instance(
        {"x": [0], "y": [0], "demand": [10]},
        {
            "id": ["near", "far", "depot"],
            "tier": ["plant", "plant", "depot"],
            "x": [1, 100, 0],
            "y": 0,
            "min_load": [0, 5, 0],
        },
        legs={"from": ["plant", "depot"], "to": ["depot", "customers"]},
    )
    assert 500 < root_bound(instance) <= 505


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_a_region_with_frozen_facilities_is_bounded_below_its_own_plan(seed):
    instance = TieredStudy(seed).instance()
    result = irs.solve(instance, iterations=5, threads=1, seed=1)
    layout = numbered(instance, result)[0]
    for frozen in np.eye(len(layout.types), dtype=bool):
        region = Region.of_plan(instance, whole(instance).openings, layout, frozen)
        relaxation, status = relaxation_of(region), region.status.copy()
        bound = relaxation.ascend(status, relaxation.first_prices(status), relaxation.ceiling, 500, 0.5, NO_STOP)
        assert 0.8 * result.cost.total < bound <= result.cost.total * (1 + 1e-9)

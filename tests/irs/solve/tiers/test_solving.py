"""`solve` with tiers: against a plain MIP on sites, and against those plans or worked answers with free positions."""

from dataclasses import replace

import numpy as np
import pytest
from tiered import TieredStudy

import irs
from dsl.layout import Flows, Layout, Places, Transfers
from irs._solve.model_search import allocation
from irs._solve.model_search.placement import placed
from irs._solve.tiers import pools

TWO_TIERS = {"from": ["plant", "depot"], "to": ["depot", "customers"], "cost": [0.2, 1]}


def seeds(quick, slow):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


def on_a_line(positions, demand=1):
    return {"x": positions, "y": 0, "demand": demand}


def plant_and(*tiers, **columns):
    """Return an existing plant at the origin, and one movable type for each further tier."""
    position = [0, *[None] * len(tiers)]
    return {"id": ["plant", *tiers], "tier": ["plant", *tiers], "x": position, "y": position, **columns}


@pytest.mark.parametrize("seed", seeds(range(16), range(19, 60)))
def test_a_toy_on_sites_is_solved_or_ruled_out(seed):
    study = TieredStudy(seed)
    result, optimum = irs.solve(study.instance(), threads=1), study.optimum()
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.cost.total == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("method", ["irs1", "irs2"])
def test_the_papers_methods_find_the_optimum_on_sites(method):
    study = TieredStudy(3)
    result = irs.solve(study.instance(), method=method, iterations=1, threads=1)
    assert result.cost.total == pytest.approx(study.optimum(), rel=2e-6)


@pytest.mark.parametrize("seed", seeds([121, 123], range(124, 128)))
@pytest.mark.parametrize("method", ["auto", "irs2"])
def test_free_positions_cost_no_more_than_the_best_sites(seed, method):
    study = TieredStudy(seed)
    result = irs.solve(study.instance(free=True), method=method, iterations=3, threads=1)
    assert result.cost.total <= study.optimum() * (1 + 2e-6)


@pytest.mark.parametrize("seed", seeds([121], range(123, 128)))
def test_the_greatest_distance_is_the_least_that_has_a_plan(seed):
    study = TieredStudy(seed)
    radius = irs.solve(study.instance(objective="greatest_distance"), threads=1).objective["value"]
    assert study.optimum(longest=radius * (1 + 1e-9)) is not None
    assert radius == 0 or study.optimum(longest=radius * (1 - 1e-5)) is None


def test_a_users_constraint_limits_the_transfers():
    facilities = {"id": ["near", "far", "depot"], "tier": ["plant", "plant", "depot"], "x": [0, -50, None]}
    instance = irs.Instance(on_a_line([100], 10), facilities | {"y": [0, 0, None]}, legs=TWO_TIERS)

    def at_most_four_from_near(model):
        return [model.transfer()[model.sites.index("near"), :].sum() <= 4]

    result = irs.solve(instance, constraints=at_most_four_from_near, iterations=2, threads=1)
    assert result.cost.total == pytest.approx(0.2 * (4 * 100 + 6 * 150))


def test_facilities_that_coincide_move_together():
    """Their transfer is so dear that neither gains by moving alone."""
    legs = {"from": ["plant", "hub", "depot"], "to": ["hub", "depot", "customers"], "cost": [0.1, 5, 1]}
    instance = irs.Instance(on_a_line([100]), plant_and("hub", "depot"), legs=legs)
    places = replace(Places.free(np.array([[0.0, 0], [40, 30], [40, 30]])), owners=np.array([0, -1, -1]))
    transfers = Transfers(np.array([0, 1]), np.array([1, 2]), np.zeros(2, int), np.ones(2))
    layout = Layout(np.arange(3), places, np.zeros((3, 0), int), Flows.whole(np.array([2])), transfers=transfers)
    assert placed(instance, layout).coordinates == pytest.approx(np.array([[0, 0], [100, 0], [100, 0]]), abs=1e-6)


def test_a_free_hub_stands_as_far_along_as_its_leg_allows():
    legs = {"from": ["plant", "hub", "depot"], "to": ["hub", "depot", "customers"], "cost": [0.1, 0.5, 1]}
    instance = irs.Instance(on_a_line([100]), plant_and("hub", "depot"), legs=legs | {"max_distance": [60, 30, 20]})
    result = irs.solve(instance, iterations=4, threads=1)
    assert result.cost.total == pytest.approx(0.1 * 60 + 0.5 * 30 + 10, rel=1e-6)


@pytest.mark.parametrize(("rent", "tiers"), [(50, {"plant", "depot"}), (5000, {"plant"})])
def test_a_free_tier_is_used_only_if_it_pays(rent, tiers):
    legs = {"from": ["plant", "plant", "depot"], "to": ["depot", "customers", "customers"], "cost": [0.2, 1, 1]}
    facilities = plant_and("depot", fixed_cost=[0, rent], open="optional")
    result = irs.solve(irs.Instance(on_a_line([90, 100, 110], 5), facilities, legs=legs), iterations=3, threads=1)
    assert {one.tier for one in result.facilities} == tiers
    assert result.cost.total == pytest.approx(min(1500, 0.2 * 1500 + 100 + rent))


def test_a_large_network_gets_a_plan_around_the_frozen_native_deliveries(monkeypatch):
    monkeypatch.setattr(pools, "_FEW_LINKS", 0)
    monkeypatch.setattr(pools.PoolSearch, "_region", only_frozen(pools.PoolSearch._region))
    points = np.random.default_rng(0).uniform(0, 100, (2, 200))
    legs = {"from": ["plant", "hub", "depot"], "to": ["hub", "depot", "customers"], "cost": [0.1, 0.3, 1]}
    facilities = plant_and("hub", "depot", count=[1, 2, 6], capacity=[None, 120, 40], fixed_cost=50, open="optional")
    instance = irs.Instance({"x": points[0], "y": points[1]}, facilities, legs=legs)
    assert irs.check(instance, irs.solve(instance, iterations=1, threads=1)).ok


def only_frozen(region_of):
    return lambda step, pool, frozen: frozen and region_of(step, pool, frozen)


@pytest.mark.parametrize("rounds", [True, False], ids=["by rounding", "by SCIP"])
def test_whole_customers_fit_a_full_plant(monkeypatch, rounds):
    """Together, the first two pass the plant's capacity by less than SCIP's tolerance."""
    if rounds:
        monkeypatch.setattr(allocation.scip, "solve_matrices", lambda *_, **__: allocation.scip.Answer())
    else:
        monkeypatch.setattr(allocation, "rounded_solution", lambda *_: None)
    facilities = {"id": ["plant", "depot"], "tier": ["plant", "depot"], "x": [0, 1], "y": 0, "capacity": [1000, None]}
    customers = on_a_line([2, 3, 4], [600, 400.0002, 300])
    result = irs.solve(irs.Instance(customers, facilities, legs=TWO_TIERS, unserved_cost=1e5), iterations=2, threads=1)
    assert 0 < result.cost.unserved < 1300 * 1e5


def test_a_customer_without_weight_goes_to_the_nearer_of_two_equal_depots():
    facilities = {"id": ["plant", "west", "east"], "tier": ["plant", "depot", "depot"], "x": [0, -10, 10], "y": 0}
    customers = on_a_line([-12, -9, 9, 12]) | {"weight": 0}
    result = irs.solve(irs.Instance(customers, facilities, legs=TWO_TIERS), threads=1)
    assert list(result.assignment.values()) == ["west-1", "west-1", "east-1", "east-1"]


SITES = {"x": [30, 60], "y": 0}


@pytest.mark.parametrize(
    ("facilities", "others", "words"),
    [
        ({"capacity": [7, None]}, {}, 'through the tier "plant", which is too small: the demand is 10, and the one'),
        ({"capacity": [None, 3], "count": [1, 3]}, {}, "the 3 facilities there hold 9, so 1 short"),
        ({"count": [1, 3], "capacity": [None, 4], "open": "optional"}, {"sites": SITES}, "hold 8, so 2 short"),
        ({"count": [1, 0]}, {}, 'the tier "depot", and the count of such facilities is 0'),
        ({"open": "optional"}, {"sites": SITES | {"tier": "plant"}}, "and no site may take such a facility"),
        ({"count": [1, 3]}, {"sites": SITES}, '3 of the facilities of the tier "depot" must open'),
        ({}, {"legs": TWO_TIERS | {"max_distance": [50, 45]}}, 'no chain of legs leads from a source to customer "2"'),
        ({}, {"legs": TWO_TIERS | {"max_distance": [59, 45]}, "sites": SITES}, 'to customer "2", given the legs'),
        ({"capacity": [None, 4], "count": [1, 3]}, {}, 'the largest facility holds 4. Also too large: "2". Only the'),
    ],
)
def test_a_plain_reason_for_no_plan_is_given_before_any_search(facilities, others, words):
    tables = {"legs": TWO_TIERS} | others
    result = irs.solve(irs.Instance(on_a_line([40, 100], 5), plant_and("depot", **facilities), **tables, guess=True))
    assert result.status == "infeasible"
    assert words in result.reason
    assert result.run["iterations"] == 0


def test_a_tier_that_is_too_small_for_one_product_names_it():
    demands = {"customer": [1, 1], "product": ["dry", "cold"], "demand": [5, 4]}
    capacities = {"facility": ["depot"], "product": ["cold"], "capacity": [3]}
    instance = irs.Instance(
        {"x": [9], "y": 0}, plant_and("depot"), legs=TWO_TIERS, demands=demands, capacities=capacities
    )
    assert 'the demand for "cold" is 4, and the one facility there holds 3, so 1 short' in irs.solve(instance).reason


def test_a_chain_that_just_reaches_is_not_ruled_out():
    legs = TWO_TIERS | {"max_distance": [55, 45]}
    result = irs.solve(irs.Instance(on_a_line([100]), plant_and("depot"), legs=legs), iterations=4, threads=1)
    assert result.cost.total == pytest.approx(0.2 * 55 + 45, rel=1e-6)


def test_frozen_depots_that_no_hub_can_reach_are_given_up(monkeypatch):
    """The native search puts a depot at each of three clusters, and the one hub reaches only two."""
    monkeypatch.setattr(pools, "_FEW_LINKS", 0)
    monkeypatch.setattr(pools.PoolSearch, "_region", only_frozen(pools.PoolSearch._region))
    legs = {"from": ["hub", "hub", "depot"], "to": ["depot", "customers", "customers"], "cost": [0.1, 1, 1]}
    facilities = {"tier": ["hub", "depot"], "count": [1, 3], "fixed_cost": 1, "open": "optional"}
    customers = on_a_line([0, 1, 40, 41, 900], [9, 9, 9, 9, 1])
    instance = irs.Instance(customers, facilities, legs=legs | {"max_distance": [60, None, None]})
    assert irs.solve(instance, iterations=1, threads=1).status == "feasible"


def test_a_plan_is_left_even_if_no_model_is_solved(monkeypatch):
    monkeypatch.setattr(pools.PoolSearch, "_chosen_afresh", lambda step, *_: step.run.stop("time_limit"))
    legs = {"from": ["plant", "hub", "depot"], "to": ["hub", "depot", "customers"]}
    instance = irs.Instance(on_a_line([40, 100]), plant_and("hub", "depot"), legs=legs)
    assert irs.solve(instance, threads=1).status == "feasible"


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_no_free_facility_opens_where_serving_nobody_is_cheapest(method):
    instance = irs.Instance(
        {"x": [0, 5, 9], "y": [0, 4, 1]},
        {"id": ["h", "d"], "tier": ["hub", "depot"], "open": "optional", "fixed_cost": 50},
        legs={"from": ["hub", "depot"], "to": ["depot", "customers"]},
        unserved_cost=2,
    )
    result = irs.solve(instance, method=method, iterations=4, threads=1)
    assert (len(result.facilities), result.cost.total) == (0, pytest.approx(6))

"""The search areas against brute force in NumPy, and against `amend`."""

import itertools

import numpy as np
import pytest
import shapely

import irs
from dsl.rules.catalogue import Rule

slow = pytest.mark.slow


def study(size=30, count=3, seed=0, facility=(), customer=(), **more):
    rng = np.random.default_rng(seed)
    x, y, demand = *rng.uniform(0, 100, (2, size)), rng.integers(1, 10, size)
    more.setdefault("facilities", {"id": ["dc"], "count": [count], **dict(facility)})
    return irs.Instance({"x": x, "y": y, "demand": demand, **dict(customer)}, **more)


def solved(instance):
    return irs.solve(instance, iterations=1, threads=1, seed=0)


def areas_of(instance, plan, **options):
    return irs.search_areas(instance, plan, threads=1, **options)


def planned(instance, *positions):
    """Return the cheapest allocation to facilities of the type dc at these positions."""
    facilities = [
        irs.Facility(id=f"dc-{k}", type="dc", **dict(zip(instance.axes, one, strict=True)))
        for k, one in enumerate(positions, 1)
    ]
    assignment = dict.fromkeys(instance.customers["id"].tolist(), "dc-1")
    return irs.amend(instance, irs.Result(status="feasible", facilities=facilities, assignment=assignment))


def link_costs(instance, positions):
    offsets = np.asarray(positions)[:, None] - instance.customers.coordinates
    return np.linalg.norm(offsets, axis=2) * instance.customers["demand"]


def assert_area_is(area, points, extra, total, short=0.02):
    """No point inside costs more than the level, and none outside costs much less."""
    inside, share = shapely.intersects_xy(area.shape, points), extra / (area.level * total)
    assert area.shape.is_valid and inside.any()
    assert share[inside].max() <= 1.002
    assert share[~inside].min() >= 1 - short


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=slow)])
def test_without_capacities_the_areas_are_those_of_brute_force(seed):
    instance = study(60, 6, seed)
    plan = solved(instance)
    found = areas_of(instance, plan, levels=["1%", 0.06])
    points = np.random.default_rng(1).uniform(-20, 120, (20_000, 2))
    costs, offered = link_costs(instance, [(one.x, one.y) for one in plan.facilities]), link_costs(instance, points)
    for k, one in enumerate(found.facilities):
        extra = np.minimum(offered, np.delete(costs, k, axis=0).min(axis=0)).sum(axis=1) - plan.cost.total
        assert one.is_exact
        for area in one.areas:
            assert_area_is(area, points, extra, plan.cost.total)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=slow)])
def test_with_full_facilities_the_areas_are_those_of_enumeration(seed):
    demand = study(8, seed=seed).customers["demand"]
    instance = study(8, seed=seed, facility={"capacity": [capacity := demand.sum() // 3 + 3]})
    plan = solved(instance)
    [one] = areas_of(instance, plan, levels=0.1, only="dc-1").facilities
    every = np.array(list(itertools.product(range(3), repeat=8)))
    every = every[np.all([(every == k) @ demand <= capacity for k in range(3)], axis=0)]
    costs = link_costs(instance, [(own.x, own.y) for own in plan.facilities])
    points = np.random.default_rng(1).uniform(-20, 120, (20_000, 2))
    totals = link_costs(instance, points) @ (every == 0).T + (every == 1) @ costs[1] + (every == 2) @ costs[2]
    assert not one.is_exact
    assert_area_is(one.areas[0], points, totals.min(axis=1) - plan.cost.total, plan.cost.total, short=0.05)


TWO_TIERS = {
    "facilities": {"id": ["plant", "dc"], "tier": ["plant", "dc"], "count": [1, 3]},
    "legs": {"from": ["plant", "dc"], "to": ["dc", "customers"], "cost": [0.3, 1], "max_distance": [36, 1000]},
}
EMITTING_LEGS = {"from": ["plant", "dc"], "to": ["dc", "customers"], "cost": [0.3, 1], "emissions": [0.003, 0.01]}
SUPPLIERS = {"id": ["a", "b"], "x": [0, 100], "y": [0, 60], "cost": [0.3, 0.3]}
PERIODS = {"periods": {"id": ["1", "2"], "length": [1, 3], "demand_factor": [1, 1.3]}, "discount_rate": 0.1}
SCENARIOS = {"scenarios": {"id": ["a", "b"], "probability": [3, 1], "transport_factor": [1, 2]}}
RULES = {
    "max_distance": {"max_distance": 38},
    "unserved": {"unserved_cost": 25},
    "band": {"service": {"within": [22], "share": [0.6]}},
    "back-up": {"service": {"within": [50], "share": [0.6], "times": [2]}},
    "steps": {"rates": {"up_to": [15, 30, 1000], "base": [0, 4, 12], "rate": [1, 1, 1]}},
    "suppliers": {"suppliers": SUPPLIERS},
    "rectilinear": {"distance": "rectilinear"},
    "carbon price": {"emissions": 0.01, "carbon_price": 50, "suppliers": SUPPLIERS | {"emissions": [0.02, 0]}},
    "tiers": TWO_TIERS,
    "scenarios": SCENARIOS,
    "worst case": SCENARIOS | {"objective": "worst_case", "facility": {"fixed_cost": [500]}},
    "periods": PERIODS | {"customer": {"growth": np.linspace(0, 0.5, 30)}},
    "capacity": {"facility": {"capacity": [59]}},
    "min_load": {"facility": {"min_load": [48]}},
    "split": {"facility": {"capacity": [57]}, "sourcing": "split"},
    "machines": {"machines": {"id": ["m"], "capacity": [20], "cost": [100]}},
    "limited suppliers": {"suppliers": SUPPLIERS | {"capacity": [60, 200]}},
    "inventory": {"facility": {"inventory_cost": [60]}},
    "full in one period": PERIODS | {"facility": {"capacity": [78]}},
}
QUICK = ("max_distance", "steps", "back-up", "tiers")


def assert_agrees_with_amend(instance, plan, name, level=0.04):
    """Test points on the edge of an area, and points a little outside it."""
    [area] = areas_of(instance, plan, levels=level, only=name).facilities[0].areas
    around = area.shape.buffer(0.15 * np.sqrt(area.size))

    def shares(shape):
        points = shapely.line_interpolate_point(shape.boundary, np.arange(6) / 6, normalized=True)
        moved = [irs.amend(instance, plan, move={name: (one.x, one.y)}) for one in points]
        return [(one.cost.total / plan.cost.total - 1) / level if one.cost else np.inf for one in moved]

    assert max(shares(area.shape.buffer(-0.1))) <= 1.002
    assert min(shares(around)) > 1


@pytest.mark.parametrize("rule", [name if name in QUICK else pytest.param(name, marks=slow) for name in RULES])
def test_an_area_ends_where_amend_reaches_the_level_or_breaks_a_rule(rule):
    instance = study(**RULES[rule])
    assert_agrees_with_amend(instance, solved(instance), "dc-1")


def test_a_plant_carries_its_transfers_with_it():
    instance = study(**TWO_TIERS)
    assert_agrees_with_amend(instance, solved(instance), "plant-1")


@slow
@pytest.mark.parametrize(
    "more",
    [{}, {"suppliers": SUPPLIERS}, {"suppliers": SUPPLIERS | {"share": [1, 1]}}, TWO_TIERS | {"legs": EMITTING_LEGS}],
)
def test_a_cap_on_emissions_ends_an_area_before_the_level_does(more):
    instance = study(emissions=0.01, facility={"fixed_cost": [5000]}, **more)
    plan = solved(instance)
    capped = instance.replace(max_emissions=1.002 * plan.emissions)
    free, held = (areas_of(one, plan, levels=0.04, only="dc-1").facilities[0].areas[0] for one in (instance, capped))
    assert held.size < 0.7 * free.size
    assert_agrees_with_amend(capped, plan, "dc-1")


def test_no_rule_is_new_to_the_areas():
    """A rule that a facility's position can break, or that prices it, must be known to `Frozen` or to `Moving`."""
    reviewed = """FREE_POSITIONS EXISTING SITES SITE_TERMS SITE_OPENING ZONES COUNT_LIMITS OPENING_COST CLOSING_COST
    MIN_LOAD PINS MAX_DISTANCE RATES DISTANCE_TABLE ROUNDED_DISTANCES SPLIT UNSERVED SERVICE_BANDS BACK_UP BUDGET
    BANDS_OF_LISTED_TIMES TYPE_HANDLING INVENTORY MACHINES PRODUCT_CAPACITIES SUPPLIERS CHOSEN_SUPPLY TIERS
    EMISSIONS_CAP CARBON_BY_MODE GREATEST_DISTANCE PERIODS SCENARIOS"""
    assert {rule.name for rule in Rule} <= set(reviewed.split())


def one_customer(**more):
    """Return a study in which a move of r costs r, on top of a total of 1,000."""
    instance = irs.Instance({"x": [0], "y": [0]}, {"id": ["dc"], "count": [1], "fixed_cost": [1000]}, **more)
    return instance, planned(instance, (0, 0))


def test_forbidden_ground_is_cut_out_and_a_dearer_or_cheaper_zone_is_a_step():
    zones = {
        "id": ["park", "dear", "cheap"],
        "x": [-5, 8, 0],
        "y": [0, 0, 28],
        "radius": [1, 5, 5],
        "open": ["never", "allowed", "allowed"],
        "fixed_cost_factor": [1, 1.004, 0.98],
    }
    instance, plan = one_customer(zones=zones)
    [area] = areas_of(instance, plan, levels=0.01).facilities[0].areas
    points = np.random.default_rng(0).uniform(-35, 35, (50_000, 2))
    park, dear, cheap = (np.linalg.norm(points[:, None] - np.c_[zones["x"], zones["y"]], axis=2) < zones["radius"]).T
    extra = np.linalg.norm(points, axis=1) + np.select([park, dear, cheap], [np.inf, 4, -20], 0)
    assert_area_is(area, points, extra, 1000)
    assert len(area.shape.geoms) == 2


@slow
def test_a_zone_counts_in_every_period():
    zones = {"id": ["dear"], "x": [50], "y": [0], "radius": [48], "fixed_cost_factor": [1.004]}
    instance = one_customer(zones=zones)[0].replace(periods={"id": ["1", "2"], "length": [1, 3]}, discount_rate=0.1)
    [area] = areas_of(instance, solved(instance), levels=0.01).facilities[0].areas
    assert area.shape.bounds[0] == pytest.approx(-10, abs=0.05)
    assert shapely.intersects_xy(area.shape, [5.9, 6.1], 0).tolist() == [True, False]


@slow
def test_the_longest_delivery_does_not_grow_if_that_is_the_objective():
    instance = study(objective="greatest_distance", facility={"fixed_cost": [1e6]})
    plan = solved(instance)
    found = areas_of(instance, plan)
    assert any(one.has_contour for one in found.facilities) and "longest" in str(found)
    for k, one in enumerate(found.facilities):
        others = np.delete([(own.x, own.y) for own in plan.facilities], k, axis=0)
        for corner in shapely.get_coordinates(one.areas[-1].shape)[::20]:
            lengths = link_costs(instance, [corner, *others]) / instance.customers["demand"]
            assert lengths.min(axis=0).max() <= plan.objective["value"] * (1 + 1e-6)


def three_towns(demand):
    instance = irs.Instance({"x": [0, 100, 200], "y": [0, 0, 0], "demand": demand}, {"id": ["dc"], "count": [2]})
    return instance, planned(instance, (0, 0), (100, 0))


def test_an_area_may_have_a_part_far_away_and_a_cheaper_move_is_told():
    instance, plan = three_towns([1.01, 100, 1.2])
    found = areas_of(instance, plan, only="dc-1")
    [one] = found.facilities
    assert sorted(round(part.centroid.x) for part in one.areas[0].shape.geoms) == [0, 200]
    assert one.better.position == pytest.approx((200, 0), abs=4) and 15 < one.better.saving <= 19.001
    assert "not the best possible" in str(found)


def test_a_facility_that_saves_less_than_the_level_may_stand_anywhere():
    instance, plan = three_towns([0.0075, 100, 1])
    found = areas_of(instance, plan, only="dc-1")
    small, large = found.facilities[0].areas
    assert small.shape.contains(shapely.Point(0, 0)) and not small.shape.contains(shapely.Point(100, 300))
    assert large.shape is None and "For 1%, dc-1 may stand anywhere" in str(found)


def on_globe(lat, lon, **more):
    """Return a study in which a move of 1 km costs 1, on top of a total of 10,000."""
    instance = irs.Instance({"lat": [lat], "lon": [lon]}, {"id": ["dc"], "count": [1], "fixed_cost": [1e4]}, **more)
    return instance, planned(instance, (lat, lon))


@pytest.mark.parametrize(("lat", "lon", "parts"), [(-16.8, 179.7, 2), (89.6, 10, 1)])
def test_an_area_is_a_valid_disc_at_the_antimeridian_and_the_pole(lat, lon, parts):
    [_, area] = areas_of(*on_globe(lat, lon)).facilities[0].areas
    west, _, east, north = area.shape.bounds
    assert area.shape.is_valid and len(area.shape.geoms) == parts
    assert -180 <= west < east <= 180 and north <= 90
    assert 0.99 < area.size / (np.pi * 100**2) < 1.001


def test_towns_are_listed_with_what_amend_charges_there():
    instance, plan = on_globe(51.31667, 9.5)
    towns = areas_of(instance, plan).facilities[0].towns
    by_name = {town.name: town for town in towns}
    assert [by_name[name].level for name in ("Kassel", "Göttingen", "Paderborn")] == [0.005, 0.005, 0.01]
    assert "Hannover" not in by_name and by_name["Kassel"].population > 150_000
    assert [town.extra_cost for town in towns] == sorted(town.extra_cost for town in towns)
    moved = irs.amend(instance, plan, move={"dc-1": (towns[-1].lat, towns[-1].lon)})
    assert towns[-1].extra_cost == pytest.approx(moved.cost.total - plan.cost.total)


@slow
def test_the_sea_is_cut_out():
    instance, plan = on_globe(54.32, 10.1, at_sea="forbid")
    area = areas_of(instance, plan).facilities[0].areas[1]
    assert shapely.intersects_xy(area.shape, [10.0, 10.6], [54.0, 54.55]).tolist() == [True, False]
    assert 0.4 < area.size / (np.pi * 100**2) < 0.8


@slow
def test_a_time_limit_leaves_smaller_areas_and_says_so():
    instance = study(facility={"capacity": [59]})
    plan = solved(instance)
    whole, cut = (areas_of(instance, plan, levels=0.1, only="dc-1", time_limit=limit) for limit in (None, 1e-9))
    assert 0 < cut.facilities[0].areas[0].size < whole.facilities[0].areas[0].size
    assert "The time limit ended" in str(cut) and "The time limit ended" not in str(whole)


def test_what_has_no_search_area_is_refused():
    on_sites = study(sites="customers")
    with pytest.raises(irs.InputError, match=r"(?s)stand on sites.*irs alternatives"):
        areas_of(on_sites, solved(on_sites))
    mixed = study(facilities=[{"id": ["old"], "x": [0], "y": [0]}, 1])
    with pytest.raises(irs.InputError, match=r"(?s)existing facility.*irs alternatives"):
        areas_of(mixed, solved(mixed), only="old")
    assert [one.facility for one in areas_of(mixed, solved(mixed)).facilities] == ["facility-1"]
    plan = solved(study())
    with pytest.raises(irs.InputError, match="keeps every rule"):
        areas_of(study(max_distance=5), plan)
    for levels in (0, [], 1, "much", -0.1, np.arange(1, 12) / 100):
        with pytest.raises(irs.InputError, match="level"):
            areas_of(study(), plan, levels=levels)

"""How emissions are counted, priced and capped, against sums by hand and an enumeration."""

import itertools
import json
import math

import numpy as np
import pytest

import irs
from irs._solve.tiers.mesh_network import MeshNetwork

LINE = {
    "customers": {"id": ["a", "b"], "x": [30, 0], "y": [0, 40], "demand": [2, 3]},
    "facilities": {"id": ["depot"], "x": [0], "y": [0], "emissions": [7]},
}
CARD = {
    "mode": ["parcel", "parcel", "truck"],
    "up_to": [40, None, None],
    "base": [0, 5, 0],
    "rate": [1.0, 1.1, 0.3],
    "minimum": [25, 25, 90],
    "emissions": [0.01, None, 0.05],
}


def solved(**study):
    return irs.solve(irs.Instance(**study), iterations=0, threads=1)


def test_a_plan_emits_by_weight_and_distance_and_pays_for_it():
    plan = solved(**LINE, emissions=0.1, carbon_price=10, transport_factor=2, demand_factor=1.5)
    assert plan.emissions == pytest.approx(7 + 0.1 * 1.5 * 180)
    assert (plan.cost.transport, plan.cost.carbon) == pytest.approx((2 * 1.5 * 180, 10 * plan.emissions))
    assert plan.to_dict()["emissions"] == plan.emissions


def test_a_study_that_says_nothing_of_co2_has_no_emissions():
    plan = solved(customers=LINE["customers"], facilities=1)
    assert plan.emissions is None
    assert "emissions" not in plan.to_dict()


def test_a_leg_comes_before_the_card_and_the_card_before_the_setting():
    card = {"rates": {"up_to": [35, None], "rate": [1, 1], "emissions": [0.5, None]}, "emissions": 0.1}
    assert solved(**LINE, **card).emissions == pytest.approx(7 + 0.5 * 60 + 0.1 * 120)
    tiered = {**LINE, "facilities": {**LINE["facilities"], "tier": ["depot"]}}
    legs = {"from": ["depot"], "to": ["customers"]}
    assert solved(**tiered, **card, legs=legs | {"emissions": [2]}).emissions == pytest.approx(7 + 2 * 180)
    assert solved(**tiered, **card, legs=legs | {"cost": [2]}).emissions == pytest.approx(7 + 0.1 * 180)


def test_a_price_or_a_cap_turns_a_facility_to_the_cleaner_supplier():
    suppliers = {"id": ["cheap", "clean"], "x": [10, -10], "y": [0, 0], "cost": [1, 2], "emissions": [1, None]}
    study = {**LINE, "suppliers": suppliers, "emissions": 0}
    assert solved(**study).emissions == pytest.approx(7 + 50)
    assert solved(**study, carbon_price=2).facilities[0].supply == {"clean": 5}
    plan = irs.solve(irs.Instance(**study, max_emissions=27), iterations=20, threads=1)
    assert plan.facilities[0].supply == pytest.approx({"cheap": 2, "clean": 3})


def test_a_lane_without_a_distance_is_measured_or_refused():
    lanes = {"site": ["depot", "depot"], "customer": ["a", "b"], "cost": [5, 6]}
    assert solved(**LINE, distances=lanes, emissions=0.1).emissions == pytest.approx(7 + 18)
    unplaced = {"customers": {"id": ["a", "b"]}, "facilities": {"id": ["depot"]}, "distances": lanes}
    with pytest.raises(irs.InputError, match="emissions need the distance of each lane"):
        irs.Instance(**unplaced, emissions=0.1)


def test_a_facility_without_emissions_beside_one_with_some_draws_a_warning():
    def study(**own):
        return irs.Instance(LINE["customers"], [LINE["facilities"], {"id": ["new"], **own}], emissions=0)

    assert 'no CO2 is counted for the facilities "new"' in study().warnings[0]
    assert not study(emissions=[0]).warnings
    assert irs.loads(irs.dumps(study())) == study()
    assert irs.solve(study().replace(carbon_price=2), iterations=1, threads=1).cost.carbon == pytest.approx(14)


def test_a_missing_factor_and_an_idle_price_draw_warnings():
    assert "no CO2 is counted for the deliveries" in irs.Instance(**LINE).warnings[0]
    assert not irs.Instance(**LINE, emissions=0).warnings
    assert "carbon_price has no effect" in irs.Instance(LINE["customers"], 1, carbon_price=5).warnings[0]


def test_the_check_finds_a_broken_cap_and_edited_emissions(tmp_path):
    plan = solved(**LINE, emissions=0.1)
    assert irs.check(plan.instance.replace(max_emissions=24), plan).violations == [
        "the plan emits 25 t of CO2, and max_emissions is 24"
    ]
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict() | {"emissions": 20}))
    edited = irs.load_result(tmp_path / "plan.json")
    assert [one.kind for one in irs.check(plan.instance, edited).findings] == ["false_emissions"]


def test_the_cap_holds_for_a_year_of_each_case_and_the_total_is_not_discounted():
    cases = {
        "periods": {"id": ["now", "later"], "length": [1, 3], "demand_factor": [1, 2]},
        "scenarios": {
            "id": ["low", "high"],
            "probability": [3, 1],
            "demand_factor": [1, 2],
            "transport_factor": [1, 5],
        },
    }
    instance = irs.Instance(**LINE, **cases, emissions=0.1, discount_rate=0.5, max_emissions=79)
    plan = irs.solve(instance, iterations=5, threads=1)
    assert [case.emissions for case in plan.cases] == pytest.approx([25, 43, 43, 79])
    assert plan.emissions == pytest.approx(0.75 * (25 + 3 * 43) + 0.25 * (43 + 3 * 79))
    refused = irs.solve(instance.replace(max_emissions=78), iterations=20, bound=True, threads=1)
    assert refused.status == "infeasible"
    assert all(words in refused.reason for words in ("later", "high", "79 t"))


@pytest.mark.slow
def test_a_cap_brings_an_opening_into_the_period_that_needs_it():
    periods = {"id": ["now", "later"], "demand_factor": [1, 1.3]}
    study = towns(emissions=1, periods=periods, sites="customers")
    cheapest = irs.solve(study, iterations=10, threads=1)
    cap = 0.95 * cheapest.cases[1].emissions
    plan = irs.solve(study.replace(max_emissions=cap), iterations=10, threads=1)
    assert cheapest.cases[0].emissions < cap
    assert [len(case.facilities) for case in plan.cases] == [
        len(cheapest.cases[0].facilities),
        len(cheapest.cases[1].facilities) + 1,
    ]


class Shipping:
    """Four customers with shipments of two products by a card, and each plan's cost and CO2 by plain loops."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.points, self.sites = rng.uniform(0, 100, (4, 2)), rng.uniform(0, 100, (3, 2))
        modes = [None, None, "parcel", "truck"]
        self.rows = [(j, p, rng.uniform(0.5, 6), modes[rng.integers(4)]) for j in range(4) for p in "uvv"]

    def instance(self, **settings):
        customer, product, demand, mode = zip(*self.rows, strict=True)
        return irs.Instance(
            {"id": list("0123"), "x": self.points[:, 0], "y": self.points[:, 1]},
            {"count": [3], "open": ["optional"], "fixed_cost": [250], "emissions": [2], "capacity": [30]},
            demands={"customer": list(map(str, customer)), "product": product, "demand": demand, "mode": mode},
            rates=CARD,
            emissions=0.002,
            transport_factor=1.2,
            **{"sites": self.sites, **settings},
        )

    @staticmethod
    def shipped(weight, mode, length):
        parcel = (weight * length, 0.01) if length <= 40 else (weight * (5 + 1.1 * length), 0.002)
        ways = {"parcel": (max(25, parcel[0]), parcel[1]), "truck": (max(90, 0.3 * weight * length), 0.05)}
        charge, factor = ways[mode] if mode else min(ways.values())
        return np.array([1.2 * charge, factor * weight * length])

    def plans(self, by_product):
        """Return the cost and the tonnes of each way to serve the orders within the capacities."""
        orders, found = {}, []
        for j, product, weight, mode in self.rows:
            ways = [[*self.shipped(weight, mode, math.dist(site, self.points[j])), weight] for site in self.sites]
            orders[j, by_product and product] = orders.get((j, by_product and product), 0) + np.array(ways)
        table = np.array(list(orders.values()))
        for chosen in itertools.product(range(3), repeat=len(orders)):
            own = table[np.arange(len(table)), chosen]
            if np.bincount(chosen, own[:, 2]).max() <= 30:
                found.append(own[:, :2].sum(axis=0) + len(set(chosen)) * np.array([250, 2]))
        return np.array(found).T


@pytest.mark.parametrize(
    ("seed", "sourcing"),
    [(0, "customer"), (1, "product"), *(pytest.param(k, "customer", marks=pytest.mark.slow) for k in range(2, 8))],
)
def test_shipments_emit_by_their_cheapest_mode_under_a_price_and_a_cap(seed, sourcing):
    study = Shipping(seed)
    cost, tonnes = study.plans(sourcing == "product")
    cap = (tonnes[(cost + 3 * tonnes).argmin()] + tonnes.min()) / 2
    for price, most in ((30, math.inf), (3, cap)):
        instance = study.instance(carbon_price=price, max_emissions=most, sourcing=sourcing)
        plan = irs.solve(instance, gap=0, iterations=200, threads=1)
        best = np.where(tonnes <= most, cost + price * tonnes, np.inf).argmin()
        assert plan.status == "optimal"
        assert (plan.cost.total, plan.emissions) == pytest.approx((cost[best] + price * tonnes[best], tonnes[best]))


def test_free_positions_with_modes_are_no_dearer_than_sites_and_their_bound_holds():
    study = Shipping(0)
    cost, tonnes = study.plans(by_product=False)
    plan = irs.solve(study.instance(sites=None, carbon_price=30), iterations=8, bound=True, threads=1)
    assert plan.lower_bound <= plan.cost.total < (cost + 30 * tonnes).min()
    assert not plan.notes


def test_the_bound_for_free_tiers_counts_only_the_cleanest_mode():
    card = {"mode": ["van", "rail"], "base": [0, 20], "rate": [1, 0], "emissions": [1, 0]}
    facilities = {"id": ["plant", "depot"], "tier": ["plant", "depot"], "x": [0, None], "y": [0, None]}
    legs = {"from": ["plant", "depot"], "to": ["depot", "customers"], "cost": [0.1, None], "emissions": [0, None]}
    customers = {"x": [0, 30, 0], "y": [0, 0, 30]}
    instance = irs.Instance(customers, facilities, legs=legs, rates=card, carbon_price=50)
    costs = [MeshNetwork(one, {}).coarse().arrays().link_cost for one in (instance, instance.replace(carbon_price=0))]
    assert costs[0] == pytest.approx(costs[1])


def test_a_cap_that_is_not_ruled_out_is_unknown_and_names_the_cleanest_plan():
    plan = irs.solve(towns(emissions=1, max_emissions=1), iterations=2, threads=1)
    assert (plan.status, plan.stop_reason) == ("unknown", "iterations")
    assert "The cleanest plan that was found emits" in plan.reason
    assert irs.solve(plan.instance, iterations=20, bound=True, threads=1).status == "infeasible"


def towns(**settings):
    rng = np.random.default_rng(3)
    customers = {"x": rng.uniform(0, 100, 40), "y": rng.uniform(0, 100, 40), "demand": rng.uniform(1, 9, 40)}
    return irs.Instance(customers, {"count": [8], "open": ["optional"], "fixed_cost": [1500]}, **settings)


def test_emissions_that_are_only_reported_leave_the_plan_as_it_is():
    plain, counted = (irs.solve(towns(**one), iterations=3, threads=1) for one in ({}, {"emissions": 0.3}))
    assert (counted.facilities, counted.cost) == (plain.facilities, plain.cost)
    assert counted.emissions == pytest.approx(0.3 * plain.cost.transport)


def test_the_native_search_pays_the_price_as_it_would_a_dearer_freight():
    priced = irs.solve(towns(emissions=0.5, carbon_price=4), iterations=3, threads=1)
    dearer = irs.solve(towns(transport_cost=3), iterations=3, threads=1)
    assert priced.cost.total == pytest.approx(dearer.cost.total)
    assert priced.cost.carbon == pytest.approx(2 * priced.cost.transport)


@pytest.mark.slow
def test_free_facilities_keep_a_cap_with_the_fewest_that_can():
    def with_count(count):
        return irs.solve(towns(emissions=1).replace(facilities=count), iterations=5, threads=1).emissions

    four, five = with_count(4), with_count(5)
    plan = irs.solve(towns(emissions=1, max_emissions=(four + five) / 2), iterations=8, threads=1)
    assert plan.cost.total == pytest.approx(five + 5 * 1500, rel=1e-4)

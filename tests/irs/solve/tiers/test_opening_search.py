"""The search over openings and its kernels, against linear programs, enumeration and a plain MIP."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from tiered import TieredStudy

import irs
from dsl.layout import Places
from dsl.lowering.openings import Openings
from dsl.network import NetworkPlan
from dsl.rules.audit import audit
from irs._ext.openings.proposals import Proposer
from irs._ext.openings.simplex import ProductFlow
from irs._solve.model_search.region import Region
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.opening_flows import OpeningFlows
from irs._solve.tiers.opening_limits import OpeningLimits
from irs._solve.tiers.opening_search import OpeningSearch

NO_STOP = np.zeros(1, np.uint8)


def searching(instance, seed=0):
    flows = OpeningFlows(TieredNetwork.of(Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))))
    return flows, OpeningSearch(flows, OpeningLimits.of(flows), np.random.default_rng(seed))


def best_of(search, walks):
    found = [one for one in search.advance(1e12, walks, NO_STOP) if one.keeps_bands]
    return min(found, key=lambda one: one.cost, default=None)


class TwoStages:
    """Plants supply depots, and those the customers. Whole rates tie often, and the capacities are tight."""

    def __init__(self, seed, plants, depots, customers, products):
        rng = np.random.default_rng(seed)
        self.plants, self.size = plants, plants + depots
        self.demand = rng.integers(5, 15, (products, customers))
        typical = self.demand[0].sum() / np.repeat([plants, depots], [plants, depots])
        self.capacity = (typical * rng.uniform(1.2, 3, (products, self.size))).round()
        self.fixed_cost = rng.integers(200, 400, self.size)
        self.transfer = rng.integers(1, 6, (products, plants, depots))
        self.delivery = rng.integers(1, 9, (products, depots, customers))

    def instance(self):
        ids = np.array([f"f{k}" for k in range(self.size)])
        customers = np.array([f"c{k}" for k in range(self.demand.shape[1])])

        def table(values, **names):
            at = np.indices(values.shape).reshape(values.ndim, -1)
            *keys, last = names
            columns = {key: names[key][row] for key, row in zip(keys, at[1:], strict=True)}
            return columns | {"product": [f"g{k}" for k in at[0]], last: values.ravel()}

        plants, depots = ids[: self.plants], ids[self.plants :]
        tiers = ["plant"] * len(plants) + ["depot"] * len(depots)
        return irs.Instance(
            {"id": customers},
            facilities={"id": ids, "tier": tiers, "fixed_cost": self.fixed_cost, "open": "optional"},
            legs={"from": ["plant", "depot"], "to": ["depot", "customers"]},
            sourcing="split",
            demands=table(self.demand, customer=customers, demand=None),
            capacities=table(self.capacity, facility=ids, capacity=None),
            distances=table(self.delivery, site=depots, customer=customers, rate=None),
            transfer_distances=table(self.transfer, **{"from": plants, "to": depots, "rate": None}),
        )

    def cost(self, is_open):
        """Return the cost of a set by a linear program for each product."""
        total, (plants, depots) = self.fixed_cost @ is_open, self.transfer.shape[1:]
        for demand, capacity, transfer, delivery in zip(
            self.demand, self.capacity * is_open, self.transfer, self.delivery, strict=True
        ):
            if min(capacity[:plants].sum(), capacity[plants:].sum()) < demand.sum():
                return np.inf
            made, received = np.kron(np.eye(plants), np.ones(depots)), np.tile(np.eye(depots), plants)
            sent, served = np.kron(np.eye(depots), np.ones(len(demand))), np.tile(np.eye(len(demand)), depots)
            loads = np.block([[made, np.zeros((plants, delivery.size))], [0 * received, sent]])
            balances = np.block([[received, -sent], [np.zeros((len(demand), transfer.size)), served]])
            total += linprog(np.append(transfer, delivery), loads, capacity, balances, [0] * depots + [*demand]).fun
        return total


@pytest.mark.parametrize("products", [1, 3])
def test_the_flows_after_many_warm_starts_are_those_of_a_linear_program(products):
    study = TwoStages(products, plants=8, depots=16, customers=25, products=products)
    _, search = searching(instance := study.instance())
    found = {one.is_open.tobytes(): one for _ in range(300) for one in search.advance(5e4, 1, NO_STOP)}
    assert len(found) >= 10
    for one in list(found.values())[-10:]:
        assert one.cost == pytest.approx(study.cost(one.is_open), rel=1e-9)
        assert audit(instance, search.layout(one)).cost.total == pytest.approx(one.cost, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_sets(seed):
    study = TwoStages(seed, plants=3, depots=5, customers=8, products=2)
    optimum = min(study.cost(np.array(one)) for one in itertools.product([0, 1], repeat=study.size))
    assert best_of(searching(study.instance())[1], 15).cost == pytest.approx(optimum, rel=1e-9)


def split_study(seed):
    """Return a study with just the rules that the flows know, and with no capacity that unlike products share."""
    study = TieredStudy(seed, customers=8, sites=6)
    study.sourcing, study.machine, study.band, study.settings["budget"] = "split", None, None, None
    for kind in study.types:
        kind |= {"min_load": 0, "sourcing": "split"} | ({"capacity": 99 * study.total} if study.products[1:] else {})
    for supplier in study.suppliers if study.products[1:] else []:
        supplier["capacity"] = None
    return study


@pytest.mark.parametrize("seed", [*range(16), *(pytest.param(one, marks=pytest.mark.slow) for one in range(16, 50))])
def test_the_search_alone_finds_the_optimum_under_the_rules_that_it_knows(seed):
    study = split_study(seed)
    optimum, instance = study.optimum(), study.instance()
    flows, search = searching(instance)
    assert flows.are_exact
    if optimum is None:
        assert best_of(search, 5) is None
        return
    best = best_of(search, 60)
    check = audit(instance, search.layout(best))
    assert check.ok
    assert (best.cost, check.cost.total) == pytest.approx((optimum, optimum), rel=1e-7)


def towns(**changes):
    rng = np.random.default_rng(5)
    given = {
        "customers": dict(zip("xy", rng.uniform(0, 100, (2, 40)), strict=True)) | {"demand": rng.integers(1, 9, 40)},
        "sites": dict(zip("xy", rng.uniform(0, 100, (2, 14)), strict=True)),
        "facilities": {
            "id": ["hub", "depot"],
            "tier": ["hub", "depot"],
            "count": [2, 10],
            "capacity": [200, 70],
            "fixed_cost": [900, 900],
            "open": "optional",
        },
        "legs": {"from": ["hub", "depot"], "to": ["depot", "customers"], "cost": [0.3, 1]},
        "sourcing": "split",
    }
    return irs.Instance(**given | changes)


def with_products(weights):
    amounts = np.random.default_rng(1).integers(1, 5, 80)
    customers = dict(zip("xy", towns().customers.coordinates.T, strict=True)) | {"id": [f"c{k}" for k in range(40)]}
    demands = {"customer": np.repeat(customers["id"], 2), "product": ["a", "b"] * 40, "demand": amounts}
    return towns(customers=customers, demands=demands, products={"id": ["a", "b"], "weight": weights})


def test_the_price_of_a_service_band_rises_until_a_set_keeps_it():
    free_of_band = best_of(searching(towns())[1], 10)
    _, search = searching(instance := towns(service={"within": [22], "share": [0.7]}))
    best = best_of(search, 60)
    assert best.cost > 1.01 * free_of_band.cost
    assert best.cost <= 1.03 * irs.solve(instance, threads=1).cost.total


@pytest.mark.parametrize(("weights", "commodities"), [([1, 1], 1), ([1, 2], 2)])
def test_products_that_share_a_capacity_keep_it_and_flow_as_one_if_they_are_alike(weights, commodities):
    flows, search = searching(instance := with_products(weights))
    assert (len(flows.commodities), flows.are_exact) == (commodities, commodities == 1)
    check = audit(instance, search.layout(best := best_of(search, 10)))
    assert check.ok
    assert check.cost.total == pytest.approx(best.cost, rel=1e-3)
    assert best.cost <= 1.01 * irs.solve(instance, threads=1).cost.total


def test_a_customer_without_demand_goes_to_its_nearest_depot():
    points = dict(zip("xy", towns().customers.coordinates.T, strict=True))
    _, search = searching(instance := towns(customers=points | {"demand": [0] + [4] * 39, "weight": 4}))
    layout = search.layout(best_of(search, 3))
    lengths = np.linalg.norm(layout.places.coordinates - instance.customers.coordinates[0], axis=1)
    assert audit(instance, layout).ok
    assert layout.assignment[0] == np.where(layout.types == 1, lengths, np.inf).argmin()


@pytest.mark.parametrize(("money", "amount"), [(1e-9, 1), (1e12, 1), (1, 1e-6), (1, 1e9)])
def test_the_units_of_money_and_demand_do_not_matter(money, amount):
    study = TwoStages(1, plants=5, depots=10, customers=20, products=2)
    plain = best_of(searching(study.instance())[1], 30)
    study.demand, study.capacity, study.fixed_cost = (
        study.demand * amount,
        study.capacity * amount,
        study.fixed_cost * money,
    )
    study.transfer, study.delivery = study.transfer * money / amount, study.delivery * money / amount
    assert best_of(searching(study.instance())[1], 30).cost == pytest.approx(plain.cost * money, rel=1e-8, abs=0)


def test_a_tier_that_is_exactly_full_gets_a_plan_with_exact_loads():
    study = TwoStages(2, plants=6, depots=12, customers=20, products=1)
    study.demand[:], study.capacity[:] = 10, 50
    _, search = searching(instance := study.instance())
    layout = search.layout(best_of(search, 5))
    assert NetworkPlan(instance, layout).loads.tolist() == [50] * 8


def test_slices_of_any_length_end_at_the_same_sets():
    instance = TwoStages(0, plants=8, depots=16, customers=25, products=2).instance()
    whole, sliced = searching(instance)[1], searching(instance)[1]
    at_once, slices = [one.cost for one in whole.advance(1e12, 6, NO_STOP)], []
    while sliced.walks < 6:
        slices += [one.cost for one in sliced.advance(1e5, 1, NO_STOP)]
    assert len(slices) > 12
    assert set(at_once) <= set(slices)


def test_a_stopped_search_takes_no_step():
    instance = TwoStages(0, plants=8, depots=16, customers=25, products=1).instance()
    search = searching(instance)[1]
    (start,) = search.advance(1e12, 100, np.ones(1, np.uint8))
    assert search.walks == 0
    assert search.advance(1e12, 1, NO_STOP)[0].cost < start.cost


@pytest.mark.parametrize("threads", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_solve_has_a_good_plan_after_two_iterations_and_repeats_it(threads):
    instance = TwoStages(4, plants=15, depots=30, customers=40, products=3).instance()
    first, second = (irs.solve(instance, iterations=2, seed=3, threads=threads) for _ in range(2))
    assert first.flows == second.flows
    assert first.cost.total <= 1.005 * best_of(searching(instance)[1], 40).cost


def test_the_kernels_refuse_arrays_that_do_not_fit():
    demand, is_required, capacity = np.ones(2), np.ones(2, bool), np.ones(3)
    with pytest.raises(ValueError, match="rate has the shape"):
        ProductFlow(np.ones((4, 4)), demand, is_required, capacity, 10, 0)
    with pytest.raises(ValueError, match="the root needs an arc"):
        ProductFlow(np.full((4, 5), np.inf), demand, is_required, capacity, 10, 0)
    with pytest.raises(ValueError, match="place has an index outside"):
        Proposer(np.ones((1, 2)), np.ones(1), np.ones(1), np.array([0, 2]), is_required, 1, 0)

"""The cheapest single facility, against enumeration and linear programs."""

import itertools

import numpy as np
import pytest
from oracle import best_position, tiny
from scipy.optimize import Bounds, LinearConstraint, milp

import irs
from irs._ext.pricing.clusters import ClusterBuffer
from irs._ext.pricing.plane import PlaneSearch
from irs._solve.bounds.branch_and_price.column_generation.constraints import SubsetRow, Together
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.node_arrays import NodeArrays
from irs._solve.translation.translation import Translation


def scaled(instance):
    translation = Translation.of(instance)
    return translation.problem, translation.units


def searching(problem, price, constraints=(), penalty=(), stop=None):
    stop, form = np.zeros(1, np.uint8) if stop is None else stop, MasterFormulation(problem, branching=True)
    search = PlaneSearch(problem, price, np.zeros(0), ClusterBuffer(100, 1000 + problem.size), stop)
    search.impose(NodeArrays.of(form, constraints))
    search.reprice(np.zeros(0), np.zeros(form.locations), np.array(penalty, float), 0, 10**7)
    return search


def at_the_facility(search, problem):
    search.set_load_costs(problem.capacity, np.zeros(1), -1)
    return search.at_existing(np.zeros(1, np.intc), problem.given_position, 1e30)[0]


@pytest.mark.parametrize("features", [[], ["rectilinear"], ["globe"], ["reach"], ["globe", "reach"]])
@pytest.mark.parametrize("seed", range(4))
def test_the_plane_search_finds_the_cheapest_facility(features, seed):
    instance = tiny(seed, [*features, "fractions"], size=5)
    problem, units = scaled(instance)
    points, weights = instance.customers.coordinates, instance.customers["weight"]
    price = np.random.default_rng(seed).uniform(0.2, 0.8, 5) * problem.weight * (0.2 if "globe" in features else 1)
    capacity, set_load_costs = np.array([1.7, 3.4]), np.array([0.0, 0.2 * price.mean()])
    subsets = [list(chosen) for size in range(1, 6) for chosen in itertools.combinations(range(5), size)]
    transport = [best_position(instance, points[chosen], weights[chosen]) / units.cost for chosen in subsets]

    def cheapest():
        return min(
            cost - price[chosen].sum() + set_load_costs[step]
            for chosen, cost in zip(subsets, transport, strict=True)
            for step in range(2)
            if problem.demand[chosen].sum() <= capacity[step]
        )

    least = cheapest()
    search = searching(problem, price, stop=(stop := np.zeros(1, np.uint8)))
    search.set_load_costs(capacity, set_load_costs, -1)
    assert least - 1e-5 <= search.anywhere(0, 1e-7, 10**6) <= least
    for patience in (1, 3, 30):  # hurried or stopped, it is weaker and still a bound
        assert search.anywhere(0, 1e-3, patience) <= least
    search.repair_by(np.ones(5))
    before = price.copy()
    assert search.anywhere(-1e-8, 1e-7, 10**6) > -1e-6
    assert (price <= before).all()
    assert cheapest() > -1e-5
    price[:], stop[0] = before, 1
    assert search.anywhere(0, 1e-7, 10**6) <= least


@pytest.mark.parametrize("size", [12, 1500])
@pytest.mark.parametrize("seed", range(6))
def test_a_least_load_is_filled_at_the_least_loss(size, seed):
    """Exactly among few customers, and as the linear relaxation does among many."""
    rng = np.random.default_rng(seed)
    demand = rng.uniform(0, 9, size)
    least, most = demand.sum() * rng.uniform(0.3, 0.6) * np.array([1, 1.03])
    facility = {"x": [0], "y": 0, "min_load": least, "capacity": most}
    problem, _ = scaled(irs.Instance({"x": rng.random(size), "y": 0, "demand": demand}, facility, transport_cost=0))
    price = rng.normal(-1, 1, size)
    best = milp(-price, constraints=LinearConstraint(demand, least, most), bounds=Bounds(0, 1), integrality=size < 100)
    assert at_the_facility(searching(problem, price), problem) == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("least_share", [0, 0.8])
@pytest.mark.parametrize("seed", range(25))
def test_penalties_and_bundles_against_enumeration(seed, least_share):
    rng = np.random.default_rng(seed)
    demand, most = np.ceil(10 * rng.pareto(1.2, 12)), 60.0
    facility = {"x": [0], "y": 0, "min_load": least_share * most, "capacity": most}
    problem, _ = scaled(irs.Instance({"x": rng.random(12), "y": 0, "demand": demand}, facility, transport_cost=0))
    price, penalty = problem.demand * rng.normal(1, 0.5, 12) + rng.normal(0, 0.2, 12), rng.uniform(0, 0.4, 8)
    triples, pair = [rng.choice(12, 3, replace=False) for _ in penalty], rng.choice(12, 2, replace=False)
    taken = np.array(list(itertools.product([0, 1], repeat=12)))
    fits = (taken @ demand <= most) & (taken @ demand >= least_share * most) & (taken[:, pair].sum(axis=1) != 1)
    values = np.column_stack([taken[:, one].sum(axis=1) // 2 for one in triples]) @ penalty - taken @ price
    constraints = [*(SubsetRow(customers=one, high=1) for one in triples), Together(*pair)]
    found = at_the_facility(searching(problem, price, constraints, penalty), problem)
    assert found == pytest.approx(values[fits].min(initial=1e30), abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_knapsack_of_cities_and_villages_is_exact(seed):
    rng = np.random.default_rng(seed)
    demand = np.ceil(20 * rng.pareto(0.9, 150)).clip(1, 3000)
    facility = {"x": [0], "y": 0, "capacity": 4000}
    problem, _ = scaled(irs.Instance({"x": rng.random(150), "y": 0, "demand": demand}, facility, transport_cost=0))
    price = problem.demand * rng.uniform(0.5, 1, 150)
    constraint, exact = LinearConstraint(demand, 0, 4000), {"mip_rel_gap": 0}
    best = milp(-price, constraints=constraint, bounds=Bounds(0, 1), integrality=1, options=exact).fun
    assert at_the_facility(searching(problem, price), problem) == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("size", [25, 80, 400])
@pytest.mark.parametrize("seed", range(4))
def test_a_cutoff_hides_no_load_that_is_below_it(size, seed):
    rng = np.random.default_rng(seed)
    facility = {"x": [0], "y": 0, "capacity": 1e6}
    customers = {"x": rng.random(size), "y": 0, "demand": rng.integers(0, 9, size)}
    problem, _ = scaled(irs.Instance(customers, facility, transport_cost=0))
    price = rng.exponential(1, size) * (problem.demand / problem.demand.mean() + 0.01)
    capacity, cost = problem.demand.sum() * np.array([0.1, 0.3, 0.6]), size * np.array([0.1, 0.35, 0.7])
    exact = {"bounds": Bounds(0, 1), "integrality": 1, "options": {"mip_rel_gap": 0}}
    best = (cost + [milp(-price, constraints=(problem.demand, 0, most), **exact).fun for most in capacity]).min()
    search = searching(problem, price)
    search.set_load_costs(capacity, cost, -1)
    for cutoff in best + np.array([-1, -1e-4, 1e-4, 1]):
        (value,) = search.at_existing(np.zeros(1, np.intc), problem.given_position, cutoff)
        assert -0.5 * (size > 100) - 1e-5 < value - min(best, cutoff) < 1e-5  # a large knapsack may only be bounded

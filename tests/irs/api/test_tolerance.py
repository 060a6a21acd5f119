"""The search, the bound and the models agree with `check` at the very edge of each limit."""

import itertools
import math

import numpy as np
import pytest
from oracle import SLACK

import irs

DEMANDS = ("small", "billions", "spread", "spread fractions")
LIMITS = ("capacity", "site_capacity", "min_load", "machines", "max_distance", "band")


class AtTheEdge:
    """Four customers and three sites on a line. One limit is within a few billionths of what some plan needs."""

    def __init__(self, seed):
        rng = np.random.default_rng([seed, 18])
        demands, self.limit = DEMANDS[seed % 4], LIMITS[seed // 4 % 6]
        self.demand = {
            "small": rng.integers(1, 6, 4),
            "billions": rng.integers(1, 4, 4) * 10 ** rng.integers(9, 13) + rng.integers(0, 4, 4),
            "spread": rng.integers(1, 4, 4) * 10 ** rng.choice([0, 4, 9, 10], 4),
            "spread fractions": 10 ** rng.uniform(-4, 8, 4),
        }[demands].astype(float)
        self.x, self.sites, self.weight = (
            rng.integers(0, 20, 4),
            rng.choice(20, 3, replace=False),
            rng.integers(1, 9, 4),
        )
        self.count, self.fixed_cost = int(rng.integers(1, 4)), int(rng.integers(0, 100))
        miss = 1 + 1e-9 * rng.choice([-0.5, 0, 0.25, 0.7, 0.95, 1.1, 1.6, 3])
        some = rng.permutation(4)[: rng.integers(1, 5)]
        load, length = self.demand[some].sum(), float(np.abs(self.x[some] - rng.choice(self.sites)).max())
        self.value = {"min_load": load * miss, "max_distance": length / miss, "band": length / miss}.get(
            self.limit, load / miss
        )
        self.share = min(load / self.demand.sum() * (1 + 1e-9 * rng.choice([0, 0.7, 1.6])), 1)

    def instance(self, on_sites=True):
        def given(limit, otherwise):
            return self.value if self.limit == limit else otherwise

        return irs.Instance(
            {"x": self.x, "y": 0, "demand": self.demand, "weight": self.weight},
            {
                "count": [self.count],
                "open": "optional",
                "fixed_cost": self.fixed_cost,
                "capacity": given("capacity", math.inf),
                "min_load": given("min_load", 0),
            },
            {"capacity": [self.value], "cost": [30]} if self.limit == "machines" else None,
            {"x": self.sites, "y": 0, "capacity": given("site_capacity", math.inf)} if on_sites else None,
            max_distance=given("max_distance", None),
            service={"within": [self.value], "share": [self.share]} if self.limit == "band" else None,
        )

    def optimum(self):
        return min(self._cost(np.array(sites)) for sites in itertools.product(range(3), repeat=4))

    def _cost(self, site):
        length, loads = np.abs(self.x - self.sites[site]), np.bincount(site, self.demand)[np.unique(site)]
        kept = {
            "capacity": loads.max() <= self.value * SLACK,
            "site_capacity": loads.max() <= self.value * SLACK,
            "min_load": self.value <= loads.min() * SLACK,
            "machines": True,
            "max_distance": length.max() <= self.value * SLACK,
            "band": self.share <= self.demand[length <= self.value * SLACK].sum() / self.demand.sum() * SLACK,
        }[self.limit]
        machines = 30 * np.ceil(loads / (self.value * SLACK)).sum() if self.limit == "machines" else 0
        cost = self.weight @ length + self.fixed_cost * len(loads) + machines
        return cost if kept and len(loads) <= self.count else math.inf


def edge_cases(seeds):
    cases = map(AtTheEdge, seeds)
    return [case for case in cases if case.limit != "machines" or case.demand.sum() < 1000 * case.value]


def assert_no_false_claim(result, best):
    assert result.status != "infeasible" or best == math.inf
    assert (result.lower_bound or 0) <= best * (1 + 1e-9)
    assert result.status != "optimal" or result.cost.total <= best * (1 + 1e-6)


SEEDS = [range(48), *(pytest.param(range(k, k + 96), marks=pytest.mark.slow) for k in range(48, 336, 96))]


@pytest.mark.parametrize("seeds", SEEDS)
def test_solve_finds_the_plans_that_check_accepts_and_claims_no_more(seeds):
    for case in edge_cases(seeds):
        best, result = case.optimum(), irs.solve(case.instance(), iterations=8, gap=0, threads=1)
        assert_no_false_claim(result, best)
        assert (result.cost.total if result.cost else math.inf) == pytest.approx(best)


@pytest.mark.parametrize("seeds", SEEDS)
def test_model_3_has_the_plans_that_check_accepts(seeds):
    for case in edge_cases(seeds):
        best, result = case.optimum(), irs.solve_model(irs.discrete_model(case.instance()))
        assert_no_false_claim(result, best)
        assert result.status == ("infeasible" if best == math.inf else "optimal")


@pytest.mark.parametrize("seeds", SEEDS[:2])
def test_a_claim_for_free_positions_holds_for_the_plans_on_sites(seeds):
    for case in edge_cases(seeds):
        assert_no_false_claim(irs.solve(case.instance(on_sites=False), iterations=6, gap=0, threads=1), case.optimum())


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(("demand", "capacity"), [([1, 1], 1.9999999995), ([2e9, 1], 2e9), ([2e9, 2], 2e9)])
@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_a_load_within_the_tolerance_needs_no_second_facility(method, demand, capacity, count):
    facilities = {"count": [count], "capacity": capacity, "open": "optional", "fixed_cost": 100}
    instance = irs.Instance({"x": 0, "y": 0, "demand": demand}, facilities, sites={"x": [0, 1], "y": 0})
    result = irs.solve(instance, method=method, gap=0, iterations=6)
    assert (result.status, result.cost.total) == ("optimal", 100)

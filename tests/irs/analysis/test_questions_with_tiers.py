"""Amendments, outages, roadmaps and sweeps of networks with tiers, against a linear program over whole paths."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import irs

LEGS = {("plant", "hub"): 0.1, ("plant", "depot"): 0.5, ("hub", "depot"): 0.2, ("hub", None): 1.5, ("depot", None): 1}
WEIGHTS = {"dry": 1.0, "cold": 1.7}
FIXED, HANDLING = {"plant": 50, "hub": 60, "depot": 40}, {"plant": 2, "hub": 1, "depot": 0.5}
UNSERVED = 1e5  # in the reference, this cost of a unit makes it serve as much as it can


class Study:
    """Eight customers of two products, two plants, and a hub and up to three depots on six sites."""

    def __init__(self, seed, room=1.0):
        rng = np.random.default_rng(seed)
        self.points, self.demand = rng.uniform(0, 100, (8, 2)), rng.integers(1, 6, (8, 2))
        self.sites, self.plants = rng.uniform(0, 100, (6, 2)), rng.uniform(-100, 0, (2, 2))
        total = room * self.demand.sum()
        self.capacity = {"plant": 0.7 * total, "hub": 0.8 * total, "depot": 0.45 * total}

    def instance(self, **more):
        tiers, nowhere = ["plant", "plant", "hub", "depot"], [math.nan] * 2
        facilities = {
            "id": ["p1", "p2", "big", "small"], "tier": tiers, "count": [1, 1, 1, 3], "open": "optional",
            "x": [*self.plants[:, 0], *nowhere], "y": [*self.plants[:, 1], *nowhere],
            "capacity": [self.capacity[one] for one in tiers], "fixed_cost": [FIXED[one] for one in tiers],
            "handling_cost": [HANDLING[one] for one in tiers],
        }  # fmt: skip
        ids = [f"c{j}" for j in range(8)]
        arguments = {
            "sites": {"id": [f"s{k}" for k in range(6)], "x": self.sites[:, 0], "y": self.sites[:, 1]},
            "legs": {"from": [a for a, _ in LEGS], "to": [b or "customers" for _, b in LEGS], "cost": [*LEGS.values()]},
            "demands": {"customer": np.repeat(ids, 2), "product": [*WEIGHTS] * 8, "demand": self.demand.ravel()},
            "products": {"id": [*WEIGHTS], "weight": [*WEIGHTS.values()]},
            "sourcing": "split",
        }
        customers = {"id": ids, "x": self.points[:, 0], "y": self.points[:, 1]}
        return irs.Instance(customers, facilities, **arguments | more)

    def best(self, facilities):
        """Return the least running cost of these facilities, and the demand that they cannot serve."""
        chains = [one for size in (2, 3) for one in itertools.permutations(facilities, size) if one[0].tier == "plant"]
        chains = [one for one in chains if set(itertools.pairwise([*(f.tier for f in one), None])) <= set(LEGS)]
        paths = list(itertools.product([*chains, ()], range(8), range(2)))
        found = linprog(
            [self._cost(*path) for path in paths],
            A_ub=[[one in chain for chain, _, _ in paths] for one in facilities],
            b_ub=[self.capacity[one.tier] for one in facilities],
            A_eq=[[path[1:] == line for path in paths] for line in np.ndindex(8, 2)],
            b_eq=self.demand.ravel(),
        )
        short = found.x[-16:].sum()
        return found.fun - UNSERVED * short + sum(FIXED[one.tier] for one in facilities), short

    def _cost(self, chain, customer, product):
        if not chain:
            return UNSERVED
        stops = [*((one.tier, (one.x, one.y)) for one in chain), (None, self.points[customer])]
        weight = [*WEIGHTS.values()][product]
        return sum(HANDLING[a] + weight * LEGS[a, b] * math.dist(p, q) for (a, p), (b, q) in itertools.pairwise(stops))


def solved(instance):
    return irs.solve(instance, threads=1, iterations=20)


def spare_site(plan):
    return next(f"s{k}" for k in range(6) if all(one.site != f"s{k}" for one in plan.facilities))


@pytest.mark.parametrize(("seed", "room"), [(0, 1), (1, 1), (2, 10)])
def test_an_amendment_chooses_the_transfers_afresh(seed, room):
    study = Study(seed, room)
    plan = solved(instance := study.instance())
    moved = next(one for one in plan.facilities if one.site)
    amended = irs.amend(instance, plan, move={moved.id: spare_site(plan)})
    assert irs.check(instance, amended).ok
    assert [one.tier for one in amended.facilities] == [one.tier for one in plan.facilities]
    assert amended.cost.total == pytest.approx(study.best(amended.facilities)[0])


def test_a_facility_that_is_added_needs_a_tier():
    instance = Study(0).instance()
    plan = solved(instance.replace(total_facilities=4))
    site = spare_site(plan)
    with pytest.raises(irs.InputError, match=r'could be of the tier "hub", "depot"(?s:.*)"depot=s\d"'):
        irs.amend(instance, plan, add=site)
    with pytest.raises(irs.InputError, match='"plant" is no type or tier of which a new facility can open'):
        irs.amend(instance, plan, add=f"plant={site}")
    for name in (f"depot={site}", f"small={site}", {"type": "Depot", "place": site}):
        assert irs.amend(instance, plan, add=name).facilities[-1].type == "small"
    free = irs.amend(instance, plan, add=f"depot={site}", rest="free", threads=1, iterations=5)
    assert [one.tier for one in free.facilities if one.site == site] == ["depot"]


def test_closing_a_plant_that_is_needed_says_how_much_is_short():
    study = Study(0)
    amended = irs.amend(instance := study.instance(), solved(instance), close="p1")
    assert amended.status == "infeasible"
    assert f"no room for {0.3 * study.demand.sum():g} of the demand" in amended.reason


@pytest.mark.parametrize(("seed", "room"), [(0, 1), (3, 10)])
def test_a_loss_upstream_counts_against_the_customers(seed, room):
    study = Study(seed, room)
    plan = solved(instance := study.instance())
    losses = irs.outages(instance, plan, threads=1)
    for name, left, extra in zip(losses.lost, losses.results[1:], losses.extra_costs, strict=True):
        [lost] = [one for one in plan.facilities if one.id == name]
        cost, short = study.best([one for one in plan.facilities if one is not lost])
        assert study.demand.sum() - sum(flow["demand"] for flow in left.flows) == pytest.approx(short, abs=1e-6)
        assert left.cost.total == pytest.approx(cost + FIXED[lost.tier])
        assert extra >= left.cost.total - plan.cost.total - 1e-6


@pytest.mark.parametrize("seed", [0, 1])
def test_a_roadmap_takes_the_best_order(seed):
    study = Study(seed)
    instance = study.instance()
    first, last = (
        solved(instance.replace(sites={**instance.sites, "open": np.where(barred, "never", "optional")}))
        for barred in (np.arange(6) >= 2, np.arange(6) < 3)
    )
    before, after = ([one for one in plan.facilities if one.site] for plan in (first, last))
    plants, costs = [one for one in first.facilities if not one.site], {}
    changes = [*before, *after]

    def cost_after(made):
        if made not in costs:
            still = [one for k, one in enumerate(changes) if (k in made) == (k >= len(before))]
            cost, short = study.best([*plants, *still])
            costs[made] = math.inf if short > 1e-6 else cost
        return costs[made]

    orders = itertools.permutations(range(len(changes)))
    best = min(sum(cost_after(frozenset(order[:k])) for k in range(1, len(order))) for order in orders)
    steps = irs.roadmap(instance, first, last)
    assert steps.exact
    assert sum(one.cost.total for one in steps.results[1:-1]) == pytest.approx(best)


def test_a_sweep_gives_each_case_a_valid_plan():
    instance = Study(0).instance()
    sweep = irs.sweep(instance, facilities=range(4), vary="small", threads=1, iterations=20)
    assert [one.status for one in sweep] == ["infeasible", "optimal", "optimal", "optimal"]
    assert all(irs.check(one.instance, one).ok for one in sweep[1:])
    assert sweep[3].cost.total == pytest.approx(solved(instance).cost.total)

"""Lanes by product, lanes between tiers, times and factors, against an enumeration of tiny instances."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import irs

PRODUCTS, WEIGHTS = ("dry", "cold"), (1.0, 2.5)


def random_study(seed, sourcing):
    """Return the arguments of an instance on three sites, and the cost of each order line from each site."""
    rng = np.random.default_rng(seed)
    sites, customers = rng.uniform(0, 100, (3, 2)), rng.uniform(0, 100, (4, 2))
    demand, factor, estimates = rng.integers(1, 9, (4, 2)), rng.choice([1, 1.7]), seed % 3 == 0
    limit = rng.choice([70, math.inf])
    rows, cost = [], np.full((3, 4, 2), math.inf)
    for s, c in np.ndindex(3, 4):
        weight, road, minutes = demand[c] * WEIGHTS, float(rng.uniform(20, 120)), float(rng.uniform(10, 85))
        listed = [product for product in (None, 0, 1) if rng.random() < 0.6]
        if not listed:
            road = np.hypot(*(sites[s] - customers[c]))
            minutes = 60 * road / 50
        if estimates:
            cost[s, c] = 0.5 * road * weight
        for product in listed:
            kind, price = rng.choice(["distance", "rate", "cost", "none"], p=[0.3, 0.3, 0.3, 0.1]), rng.uniform(5, 60)
            is_barred = kind == "none" and product is not None and None in listed
            own = {"rate": math.inf} if is_barred else {kind: price} if kind in ("rate", "cost") else {}
            name = None if product is None else PRODUCTS[product]
            rows.append(
                {"site": f"s{s}", "customer": f"c{c}", "product": name, "distance": road, "minutes": minutes} | own
            )
            whole = price * (weight / weight.sum() if product is None else np.ones(2))
            priced = own["rate"] * weight if "rate" in own else whole if "cost" in own else 0.5 * road * weight
            chosen = slice(None) if product is None else product
            cost[s, c, chosen] = priced[chosen]
        if minutes > limit:
            cost[s, c] = math.inf
    names = ("site", "customer", "product", "distance", "minutes", "rate", "cost")
    study = {
        "customers": {"id": [f"c{c}" for c in range(4)], "x": customers[:, 0], "y": customers[:, 1]},
        "facilities": {"count": [3], "open": ["optional"], "fixed_cost": [150]},
        "sites": {"id": ["s0", "s1", "s2"], "x": sites[:, 0], "y": sites[:, 1]},
        "products": {"id": PRODUCTS, "weight": WEIGHTS},
        "demands": {
            "customer": np.repeat([f"c{c}" for c in range(4)], 2),
            "product": PRODUCTS * 4,
            "demand": demand.ravel(),
        },
        "distances": {name: [row.get(name) for row in rows] for name in names},
        "missing_pairs": "estimate" if estimates else "forbid",
    }
    settings = {"transport_cost": 0.5, "transport_factor": factor, "speed": 50, "max_minutes": limit}
    return study | settings | {"sourcing": sourcing, "guess": True}, factor * cost


def least_cost(cost, sourcing, always=()):
    cost = cost.sum(axis=2, keepdims=True) if sourcing == "customer" else cost
    choices = (list(one) for size in (1, 2, 3) for one in itertools.combinations(range(3), size))
    return min(150 * len(one) + cost[one].min(axis=0).sum() for one in choices if set(always) <= set(one))


@pytest.mark.parametrize("sourcing", ["customer", "product", "split"])
@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 12))])
def test_lanes_by_product_give_the_least_cost(seed, sourcing):
    study, cost = random_study(seed, sourcing)
    always = [1] if seed % 2 else []
    if always:
        study["sites"]["open"] = ["optional", "always", "optional"]
    instance, best = irs.Instance(**study), least_cost(cost, sourcing, always)
    result = irs.solve(instance, iterations=30, threads=1, bound=True)
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert result.cost.total == pytest.approx(best)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert irs.solve_model(irs.discrete_model(instance)).cost.total == pytest.approx(best)
    assert irs.loads(irs.dumps(instance)) == instance


def one_customer(lanes, **more):
    demands = {"customer": "c", "product": PRODUCTS, "demand": [2, 3]}
    return irs.Instance({"id": ["c"]}, {"count": [2], "open": "optional"}, demands=demands, distances=lanes, **more)


def test_a_plan_may_not_send_a_product_where_it_has_no_lane():
    lanes = {"site": ["s", "s", "t"], "customer": "c", "product": ["dry", "cold", None], "rate": [1, 1, 9]}
    plan = irs.solve(one_customer(pd.DataFrame(lanes).convert_dtypes()), threads=1)
    without = one_customer(lanes | {"site": ["s", "t", "t"]})
    assert plan.cost.total == 5
    assert "for one of its products" in str(irs.check(without, plan).violations[0])


def test_products_may_differ_in_distance_unless_a_rule_limits_it():
    lanes = {"site": "s", "customer": "c", "product": PRODUCTS, "distance": [10, 100]}
    assert irs.solve(one_customer(lanes), threads=1).cost.total == 320
    with pytest.raises(irs.InputError, match="max_distance needs one distance for each pair"):
        one_customer(lanes, max_distance=50)


@pytest.mark.parametrize(("products", "words"), [(["dry", "frozen"], "which there is not"), (["dry", "DRY"], "spells")])
def test_a_lane_must_name_a_product_of_the_study(products, words):
    with pytest.raises(irs.InputError, match=words):
        one_customer({"site": "s", "customer": "c", "product": products, "rate": 1})


def test_outages_allocate_by_each_products_lanes():
    lanes = {"site": list("sstt"), "customer": "c", "product": PRODUCTS * 2, "rate": [1, 7, 5, 2]}
    instance = one_customer(lanes, sourcing="product")
    plan = irs.solve(instance, threads=1)
    assert plan.cost.total == 2 * 1 + 3 * 2
    assert sorted(one["cost"] for one in irs.outages(instance, plan).to_dict()["outages"]) == [
        2 * 5 + 3 * 2,
        2 * 1 + 3 * 7,
    ]


def test_one_product_on_all_lanes_is_passed_over_if_nobody_orders_products():
    lanes = {"site": ["s", "t"], "customer": "c", "product": "dry", "rate": [4, 3]}
    instance = irs.Instance({"id": ["c"]}, 1, distances=lanes)
    assert (irs.solve(instance, threads=1).cost.total, "no effect" in instance.warnings[0]) == (3, True)

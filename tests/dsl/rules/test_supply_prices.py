"""The suppliers' prices, the rates of inbound lanes, and `transport_factor`."""

import numpy as np
import pytest

import irs


def study(seed, **suppliers):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 100, (2, 10))
    customers = {"x": x[:7], "y": y[:7], "demand": rng.integers(1, 9, 7)}
    own = {"x": x[7:], "y": y[7:], "cost": rng.uniform(0.2, 0.9, 3), "unit_cost": rng.uniform(500, 540, 3)}
    return {"customers": customers, "suppliers": own | suppliers, "transport_factor": 1.3}


def costs_at(points, arguments):
    """Return the freight to the customers, the inbound freight and the price, for one facility at each point."""
    customers, suppliers = arguments["customers"], arguments["suppliers"]
    out, back = (np.hypot(one["x"] - points[:, :1], one["y"] - points[:, 1:]) for one in (customers, suppliers))
    freight, load = 1.3 * suppliers["cost"] * back, customers["demand"].sum()
    shares = suppliers.get("share", np.eye(3)[(freight + suppliers["unit_cost"]).argmin(axis=1)])
    price = np.broadcast_to(suppliers["unit_cost"], freight.shape)
    return np.array([1.3 * out @ customers["demand"], *(load * (shares * one).sum(axis=1) for one in (freight, price))])


@pytest.mark.parametrize("suppliers", [{}, {"share": np.array([0.2, 0.3, 0.5])}, {"capacity": np.full(3, 1e3)}])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_a_free_facility_weighs_price_and_freight(seed, suppliers):
    arguments = study(seed, **suppliers)
    result = irs.solve(irs.Instance(facilities=1, **arguments), iterations=20, threads=1, bound=True)
    [facility], cost = result.facilities, result.cost
    own = costs_at(np.array([[facility.x, facility.y]]), arguments)[:, 0]
    assert [cost.transport, cost.inbound, cost.supply] == pytest.approx(own)
    best = costs_at(np.mgrid[0:100:0.25, 0:100:0.25].reshape(2, -1).T, arguments).sum(axis=0).min()
    assert best - 25 < result.lower_bound <= cost.total * (1 + 1e-9) <= best + 0.01


def test_an_inbound_lane_may_have_a_rate_and_no_distance():
    lanes = {
        "supplier": ["mill", "port", "port"],
        "site": ["s", "s", "t"],
        "rate": [2, None, 9],
        "distance": [None, 10, 1],
    }
    instance = irs.Instance(
        {"id": ["c"], "demand": [10]},
        1,
        suppliers={"id": ["mill", "port"], "unit_cost": [20, 5]},
        distances={"site": ["s", "t"], "customer": "c", "distance": [1, 3]},
        inbound_distances=lanes,
    )
    for factor, parts in ((0, [0, 0, 50]), (1, [10, 100, 50]), (3, [30, 60, 200])):
        cost = irs.solve(instance.replace(transport_factor=factor), threads=1).cost
        assert [cost.transport, cost.inbound, cost.supply] == pytest.approx(parts)
    assert irs.loads(irs.dumps(instance)) == instance


@pytest.mark.parametrize("sites", [None, "customers"])
@pytest.mark.parametrize("method", ["auto", pytest.param("irs2", marks=pytest.mark.slow)])
def test_the_factor_is_the_same_as_dearer_prices(sites, method):
    customers = study(0)["customers"] | {"shipments": np.arange(1, 8)}
    facilities = {"count": [4], "open": ["optional"], "fixed_cost": [400]}
    card = {"up_to": [30, np.inf], "base": np.array([1, 4]), "rate": np.array([0.9, 0.8]), "minimum": np.array([9, 20])}
    dearer = {name: cells if name == "up_to" else 2.5 * cells for name, cells in card.items()}
    results = [
        irs.solve(
            irs.Instance(customers, facilities, sites=sites, **prices),
            method=method,
            iterations=10,
            threads=1,
            bound=True,
        )
        for prices in ({"rates": card, "transport_factor": 2.5}, {"rates": dearer})
    ]
    assert results[0].cost.total == pytest.approx(results[1].cost.total)
    assert results[0].lower_bound == pytest.approx(results[1].lower_bound, rel=1e-3)

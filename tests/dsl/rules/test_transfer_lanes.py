"""The table `transfer_distances`: how it is read, and what it costs."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import irs

LEGS = {"from": ["plant", "depot"], "to": ["depot", "customers"]}
LANES = {"from": ["P", "P", "Q"], "to": ["D", "E", "E"], "distance": [50, 30, 10]}
STUDY = {
    "customers": {"id": ["a", "b"], "demand": [2, 3]},
    "facilities": {
        "id": list("PQDE"),
        "tier": ["plant", "plant", "depot", "depot"],
        "open": "optional",
        "fixed_cost": 9,
    },
    "legs": LEGS,
    "distances": {"site": ["D", "E", "E"], "customer": ["a", "a", "b"], "distance": [1, 8, 4]},
    "transfer_distances": LANES,
}


def two_stages(seed, on_sites):
    """Return a study without capacities or positions, and its least cost, found by trying every choice of places."""
    rng = np.random.default_rng(seed)
    plants, depots, customers, products = ["p0", "p1"], ["d0", "d1", "d2"], ["c0", "c1", "c2"], ["dry", "cold"]
    demand, weight, fixed = rng.integers(1, 9, (3, 2)), np.array([1, 2.0]), rng.uniform(20, 90, 5)

    def lanes(ends, starts, goals):
        rate = rng.uniform(1, 9, (len(starts), len(goals), 2))
        rate[1:][rng.random(rate[1:].shape) < 0.25] = np.inf
        rate[1, 0, 0] = rate[-1, 0, 0] = 2
        rows = [(*row, one) for row, one in zip(itertools.product(starts, goals, products), rate.ravel(), strict=True)]
        return rate, pd.DataFrame([row for row in rows if row[-1] < np.inf], columns=[*ends, "product", "rate"])

    transfer, transfers = lanes(("from", "to"), plants, depots)
    delivery, deliveries = lanes(("site", "customer"), depots, customers)
    paths, best = transfer[:, :, None] + delivery, np.inf  # plant x depot x customer x product
    for is_open in map(np.array, itertools.product([False, True], repeat=5)):
        cheapest = paths[np.ix_(is_open[:2], is_open[2:])].min(axis=(0, 1), initial=np.inf)
        best = min(best, fixed @ is_open + 1.2 * (cheapest * demand * weight).sum())
    places = {"id": plants + depots, "tier": ["plant"] * 2 + ["depot"] * 3, "fixed_cost": fixed}
    kinds = {"id": ["plant", "depot"], "tier": ["plant", "depot"], "count": [2, 3]}
    instance = irs.Instance(
        {"id": customers},
        (kinds if on_sites else places) | {"open": "optional"},
        sites=places if on_sites else None,
        products={"id": products, "weight": weight},
        demands={"customer": np.repeat(customers, 2), "product": products * 3, "demand": demand.ravel()},
        legs=LEGS,
        distances=deliveries,
        transfer_distances=transfers,
        sourcing="split",
        transport_factor=1.2,
    )
    return instance, best


@pytest.mark.parametrize("on_sites", [False, True])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_rates_by_product_give_the_least_cost(seed, on_sites):
    instance, best = two_stages(seed, on_sites)
    result = irs.solve(instance, iterations=20, threads=1, bound=True)
    assert result.cost.total == pytest.approx(best)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert "max_distance" not in irs.dumps(instance)
    assert irs.loads(irs.dumps(instance)) == instance == instance.replace(name=instance.name)


def test_a_transfer_without_a_lane_is_refused_or_estimated():
    placed = {
        "customers": STUDY["customers"] | {"x": 0, "y": [1, 4]},
        "facilities": STUDY["facilities"] | {"x": [40, 9, 0, 0], "y": 0},
    }
    instance = irs.Instance(
        **STUDY | placed | {"distances": None, "transfer_distances": LANES | {"distance": [50, 48, 11]}}
    )
    estimated = irs.solve_model(irs.discrete_model(instance.replace(missing_pairs="estimate")))
    assert (estimated.cost.transfer, irs.solve_model(irs.discrete_model(instance)).cost.transfer) == pytest.approx(
        (45, 55)
    )
    assert "transfer_distances" in str(irs.check(instance, estimated).violations[0])


@pytest.mark.parametrize(
    "text",
    [
        "from,to,distance\nP,D,50\nP,E,30\nQ,E,10",
        "Destination;Origin;Distance (m);Minutes\nD;P;50000;1\nE;P;30000;1\nE;Q;10000;1",
        "Lager,Fabrik,km\nD,P,50\nE,P,30\nE,Q,10",
        "From/To,D,E\nP,50,30\nQ,,10",
        ",P,Q\nD,50,\nE,30,10",
    ],
)
def test_files_as_people_save_them(text):
    Path("lanes.csv").write_text(text, encoding="utf-8")
    stated = irs.dumps(irs.Instance(**STUDY, unit="km")).partition("transfer_distances")[0]
    instance = irs.loads(stated + 'transfer_distances from "lanes.csv"')
    assert instance.transfer_distances == irs.Instance(**STUDY).transfer_distances


def test_a_frame_with_ids_on_both_edges_and_an_array_by_site():
    frame = pd.DataFrame([[50, 30], [np.nan, 10]], index=["P", "Q"], columns=["D", "E"])
    assert irs.Instance(**STUDY | {"transfer_distances": frame}) == irs.Instance(**STUDY)
    array = np.full((4, 4), np.nan)
    array[:2, 2:] = frame
    on_sites = {"facilities": {"id": ["plant", "depot"], "tier": ["plant", "depot"]}, "sites": {"id": list("PQDE")}}
    by_position = irs.Instance(**STUDY | on_sites | {"transfer_distances": array})
    assert by_position == by_position.replace(guess=False) == irs.Instance(**STUDY | on_sites)


def test_the_ids_of_both_tables_imply_the_sites():
    instance = irs.Instance(**STUDY | {"facilities": {"id": ["plant", "depot"], "tier": ["plant", "depot"]}})
    assert instance.sites["id"].tolist() == list("DEPQ") == instance.replace(transport_cost=2).sites["id"].tolist()
    assert irs.solve(instance, iterations=2, threads=1).cost.total == pytest.approx(5 * 10 + 2 * 8 + 3 * 4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"transfer_distances": LANES | {"from": LANES["to"], "to": LANES["from"]}},
            "no lane of transfer_distances follows a leg",
        ),
        ({"transfer_distances": LANES | {"to": ["D", "E", "F"]}, "sites": {"id": ["S"]}}, 'do not exist: "F"'),
        ({"transfer_distances": LANES | {"to": ["D", "D", "E"]}}, 'from "P" to "D" is 30 here'),
        ({"transfer_distances": LANES | {"product": ["dry", "dry", "cold"]}}, "order no products"),
        ({"transfer_distances": pd.DataFrame(LANES)[1:]}, 'no transfer is listed to "D"'),
        ({"transfer_distances": None, "sites": {"id": ["S"]}}, "measured from positions"),
        ({"legs": None, "facilities": {"id": list("PQDE")}}, "no table legs"),
        (
            {
                "legs": LEGS | {"max_distance": [5, None]},
                "transfer_distances": {"from": ["P", "Q"], "to": ["D", "E"], "rate": 1},
            },
            "only a rate",
        ),
    ],
)
def test_lanes_that_cannot_be_meant_are_refused(changes, words):
    with pytest.raises(irs.InputError, match=words):
        irs.Instance(**STUDY | changes)


def test_transport_cost_is_idle_only_if_the_transfers_have_prices_too():
    priced = STUDY | {"legs": LEGS | {"cost": [None, 2]}, "transport_cost": 3}
    assert irs.Instance(**priced).warnings == ()
    [warning] = irs.Instance(**priced | {"transfer_distances": LANES | {"rate": 1}}).warnings
    assert "transport_cost has no effect" in warning


def test_a_product_without_a_lane_is_estimated_from_the_straight_line():
    instance = irs.Instance(
        {"id": ["c"], "x": 10, "y": 0},
        {"id": ["P", "D"], "tier": ["plant", "depot"], "x": [0, 10], "y": 0},
        demands={"customer": "c", "product": ["dry", "cold"], "demand": [1, 100]},
        legs=LEGS,
        transfer_distances={"from": ["P"], "to": "D", "product": "dry", "distance": 13},
        missing_pairs="estimate",
    )
    assert irs.solve_model(irs.discrete_model(instance)).cost.transfer == pytest.approx(13 + 100 * 10)


@pytest.mark.parametrize("objective", ["cost", "greatest_distance"])
@pytest.mark.parametrize("depot", ["D", "new"])
def test_a_hub_that_may_deliver_and_has_only_transfers_needs_no_site(depot, objective):
    instance = irs.Instance(
        {"id": ["a", "b"]},
        {"id": ["H", depot], "tier": ["hub", "depot"]},
        legs={"from": ["hub", "hub", "depot"], "to": ["depot", "customers", "customers"]},
        distances={"site": ["D", "D"], "customer": ["a", "b"], "distance": [1, 2]},
        transfer_distances={"from": ["H"], "to": ["D"], "distance": [5]},
        objective=objective,
    )
    assert irs.solve(instance, iterations=3, threads=1).cost.total == pytest.approx(2 * 5 + 1 + 2)

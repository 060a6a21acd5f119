"""Where the cost does not decide, a customer goes to its nearest open facility, as far as the rules allow."""

import numpy as np
import pytest

import irs
from dsl.layout import Flows, Layout, Places
from dsl.lowering.links import links_in
from dsl.rules.audit import audit
from irs._solve import nearest

POINTS = np.random.default_rng(0).uniform(0, 10, (30, 2))
CUSTOMERS = {"id": [f"c{j}" for j in range(30)], "x": POINTS[:, 0], "y": POINTS[:, 1]}
STATIONS = {"id": ["a", "b", "c"], "x": [1, 9, 5], "y": [1, 1, 9]}
LENGTHS = np.linalg.norm(POINTS - np.column_stack([STATIONS["x"], STATIONS["y"]])[:, None], axis=2)
LANES = {"site": np.repeat(STATIONS["id"], 30), "customer": CUSTOMERS["id"] * 3, "distance": LENGTHS.ravel()}
FREE_OF_CHARGE = {
    "no transport cost": {"transport_cost": 0},
    "no weight": {"customers": {**CUSTOMERS, "weight": 0}},
    "a flat band": {"rates": {"base": [3]}},
    "covering": {"transport_cost": 0, "max_distance": 8, "unserved_cost": 1},
    "lanes": {"distances": {**LANES, "cost": 0.1}},
    "split": {"rates": {"minimum": [5]}, "sourcing": "split"},
    "suppliers": {"transport_cost": 0, "suppliers": {"x": [0, 5], "y": 0, "capacity": [20, 20]}},
}


def detours(result):
    opened = np.array([[one.x, one.y] for one in result.facilities])
    least = np.linalg.norm(POINTS - opened[:, None], axis=2).min(axis=0)
    return np.array(result.assignment_table()["distance"]) - least


@pytest.mark.parametrize("method", ["auto", "irs1"])
@pytest.mark.parametrize("places", [{"facilities": STATIONS}, {"facilities": 3, "sites": STATIONS}])
@pytest.mark.parametrize("reason", FREE_OF_CHARGE)
def test_each_customer_is_at_its_nearest_facility(reason, places, method):
    instance = irs.Instance(**{"customers": CUSTOMERS, **places, **FREE_OF_CHARGE[reason]})
    result = irs.solve(instance, method=method, iterations=2, threads=1)
    assert detours(result) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("objective", ["cost", "greatest_distance"])
def test_free_positions_too(objective):
    instance = irs.Instance(CUSTOMERS, 3, transport_cost=0, max_distance=7, objective=objective)
    assert detours(irs.solve(instance, iterations=2, threads=1)) == pytest.approx(0, abs=1e-6)


def test_a_models_plan_and_its_variables_agree_and_keep_added_rows():
    model = irs.discrete_model(irs.Instance(CUSTOMERS, STATIONS, transport_cost=0))
    farthest = LENGTHS[:, 0].argmax()
    model.add(model.assign[farthest, 0] == 1)
    irs.solve_model(model)
    assert model.assign.value.argmax(axis=0).tolist() == [farthest, *LENGTHS.argmin(axis=0)[1:]]


def test_the_users_constraints_are_kept():
    instance = irs.Instance(CUSTOMERS, STATIONS, transport_cost=0)
    farthest = LENGTHS[:, 0].argmax()
    result = irs.solve(instance, constraints=lambda model: model.assign[farthest, 0] == 1, iterations=2, threads=1)
    assert (detours(result) > 1e-9).tolist() == [True] + [False] * 29


def settled(instance, assignment, machines=None):
    types = np.arange(instance.facilities.rows)
    bought = np.zeros((len(types), 0), int) if machines is None else np.array(machines)
    start = Layout(types, Places.given(instance, types), bought, Flows.whole(np.array(assignment)))
    layout = nearest.with_ties_to_nearest(instance, start)
    assert audit(instance, start).ok
    assert audit(instance, layout).ok
    assert audit(instance, layout).cost.total <= audit(instance, start).cost.total + 1e-9
    return layout


def on_a_line(customers, facilities=(), **rules):
    kinds = {"id": ["west", "east"], "x": [0, 10], "y": 0, **dict(facilities)}
    return irs.Instance({"id": ["p", "q"], "y": 0, **customers}, kinds, transport_cost=0, **rules)


@pytest.mark.parametrize(
    ("instance", "start", "expected"),
    [
        (on_a_line({"x": [1, 9]}, {"capacity": 1}), [1, 0], [0, 1]),
        (on_a_line({"x": [1, 9]}, {"min_load": 1}), [1, 0], [0, 1]),
        (on_a_line({"x": [1, 2]}, {"capacity": 1}), [1, 0], [0, 1]),
        (on_a_line({"x": [1, 2]}, {"min_load": 1}), [0, 1], [0, 1]),
        (on_a_line({"x": [1, 2]}, {"handling_cost": [2, 1]}), [1, 1], [1, 1]),
        (on_a_line({"x": [1, 2], "pinned_to": ["east", None]}), [1, 1], [1, 0]),
        (on_a_line({"x": [1, 2]}, suppliers={"x": [10], "y": 0, "cost": 1, "capacity": 9}), [1, 1], [1, 1]),
    ],
)
def test_the_rules_come_first(instance, start, expected):
    assert settled(instance, start).assignment.tolist() == expected


def test_no_machine_is_bought_for_it():
    instance = on_a_line({"x": [1, 2]}, machines={"capacity": [1], "cost": [1]})
    assert settled(instance, [0, 1], [[1], [1]]).assignment.tolist() == [0, 1]


def test_a_products_capacity_is_kept():
    demands = {"customer": ["p", "q"], "product": ["cold", "dry"], "demand": 1}
    limits = {"facility": ["west"], "product": "cold", "capacity": 0}
    instance = on_a_line({"x": [1, 2]}, demands=demands, capacities=limits)
    assert settled(instance, [1, 1]).assignment.tolist() == [1, 0]


def test_split_demand_fills_the_nearer_facility():
    instance = on_a_line({"x": [1, 3], "demand": [4, 4]}, {"capacity": [5, 8]}, sourcing="split")
    layout = settled(instance, [1, 1])
    assert links_in(instance, layout).length @ layout.flows.parts(np.array([4, 4])) == pytest.approx(4 * 1 + 3 + 3 * 7)


def test_too_many_links_to_list(monkeypatch):
    monkeypatch.setattr(nearest, "_MOST_LINKS", 10)
    monkeypatch.setattr(nearest, "_LEAST_CANDIDATES", 2)
    layout = settled(irs.Instance(CUSTOMERS, STATIONS, transport_cost=0), [0] * 30)
    assert layout.assignment.tolist() == LENGTHS.argmin(axis=0).tolist()


def test_a_transport_factor_of_zero_leaves_every_customer_undecided():
    layout = settled(irs.Instance(CUSTOMERS, STATIONS, transport_factor=0), [0] * 30)
    assert layout.assignment.tolist() == LENGTHS.argmin(axis=0).tolist()


def test_a_nearer_facility_is_not_taken_if_it_is_too_slow_for_a_band():
    lanes = {"site": ["west", "east"] * 2, "customer": list("ppqq"), "distance": [1, 9, 2, 8], "minutes": [40, 9, 2, 8]}
    instance = on_a_line({"x": [1, 2], "served_from": "east"}, distances=lanes, service={"minutes": [30], "share": 1})
    assert settled(instance, [1, 1]).assignment.tolist() == [1, 0]
    assert [one[:4] for one in irs.amend(instance, "today").assignment.values()] == ["east", "west"]

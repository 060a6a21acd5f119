"""The compiled programs as users meet them. Their optima are tested in irs/test_enumeration.py."""

import cvxpy as cp
import pytest

import irs

INSTANCE = irs.Instance(
    {"x": [0, 1, 10], "y": 0, "demand": [2, 3, 4]}, {"count": [2], "capacity": [7], "fixed_cost": [5]}
)
LOCATIONS = [(0, 0), (10, 0)]


def test_the_objective_is_the_cost_under_any_solver():
    model = irs.allocation_model(INSTANCE, LOCATIONS)
    assert isinstance(model.problem, cp.Problem)
    assert model.problem.solve(solver=cp.HIGHS) == pytest.approx(13)
    assert model.assign.value.round().tolist() == [[1, 1, 0], [0, 0, 1]]


def test_an_added_constraint_holds():
    model = irs.allocation_model(INSTANCE, LOCATIONS)
    model.add(model.assign[1, 1] == 1)
    assert irs.solve_model(model).cost.total == pytest.approx(37)
    model.add(model.assign[1, 0] == 1, model.assign[1, 2] == 1)
    assert irs.solve_model(model).status == "infeasible"


def test_a_restricted_model_proves_no_bound_for_the_instance():
    model = irs.discrete_model(INSTANCE.replace(sites="customers"))
    assert irs.solve_model(model).lower_bound == pytest.approx(12)
    model.add(model.open[0, 1] == 0)
    result = irs.solve_model(model)
    assert (result.cost.total, result.lower_bound) == (pytest.approx(13), None)


def test_a_customer_out_of_reach_is_infeasible_under_the_stock_interface_too():
    model = irs.allocation_model(INSTANCE.replace(max_distance=0.5), LOCATIONS)
    model.problem.solve(solver=cp.SCIP)
    assert model.problem.status == "infeasible"


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: irs.allocation_model(INSTANCE, LOCATIONS[:1]), "one for each of 2"),
        (lambda: irs.allocation_model(INSTANCE, [1, 2]), "rows of"),
        (lambda: irs.discrete_model(INSTANCE), "needs sites"),
        (lambda: irs.discrete_model(INSTANCE.replace(sites="customers"), [(5, 5)]), "not a site"),
    ],
)
def test_bad_positions_are_refused(build, words):
    with pytest.raises(irs.InputError, match=words):
        build()

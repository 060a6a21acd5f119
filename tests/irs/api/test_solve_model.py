"""`solve_model` says nothing that is untrue of the model as the user wrote it."""

import itertools

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest

import irs

X = np.array([0, 1, 9, 10])
INSTANCE = irs.Instance({"x": X, "y": 0}, 2)


def model():
    return irs.allocation_model(INSTANCE, [(0, 0), (10, 0)])


@pytest.mark.parametrize("big", [1e3, 1e7, 1e10, 1e14, 1e25])
def test_a_big_m_is_not_swallowed(big):
    m = model()
    m.add(cp.sum(m.assign[1]) <= big * m.assign[0, 3])
    result = irs.solve_model(m)
    assert (result.status, result.cost.total) == ("optimal", 12)


@pytest.mark.parametrize("big", [1e7, 1e11])
def test_a_big_m_over_a_continuous_variable(big):
    m, served = model(), cp.Variable()
    m.add(served == cp.sum(m.assign[1]), served <= big * m.assign[0, 3])
    assert irs.solve_model(m).cost.total == 12


@pytest.mark.parametrize("seed", range(60))
def test_rows_of_any_scale_against_enumeration(seed):
    """Whole coefficients up to 1e8 times a power of two: every sum is exact, and every miss is over the tolerance."""
    rng, m = np.random.default_rng(seed), model()
    plans = np.array(list(itertools.product((0, 1), repeat=4)))
    keeps = np.ones(len(plans), bool)
    for _ in range(2):
        row = rng.integers(-2, 3, 4) * rng.choice([1, 10**8], 4) + rng.integers(-1, 2, 4)
        side, equal = row @ rng.choice(plans) + rng.integers(-1, 1), rng.random() < 0.3
        scale = 2.0 ** rng.integers(-40, 20)
        keeps &= plans @ row == side if equal else plans @ row <= side
        left = (scale * row) @ m.assign[1]
        m.add(left == scale * side if equal else left <= scale * side)
    result = irs.solve_model(m)
    if keeps.any():
        assert (result.status, result.cost.total) == ("optimal", np.abs(10 * plans[keeps] - X).sum(axis=1).min())
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize(
    ("rule", "status"),
    [
        (lambda x: 0 * x + 0.1 + 0.2 == 0.3, "optimal"),
        (lambda x: 0 * x + 0.1 + 0.2 <= 0.3, "optimal"),
        (lambda x: x + 0.1 + 0.2 == 0.3, "optimal"),
        (lambda x: 0 * x + 1e9 * 0.1 * 3 == 3e8, "optimal"),
        (lambda x: x <= np.inf, "optimal"),
        (lambda x: 0 * x + 1e-12 <= 0, "infeasible"),
        (lambda x: 0 * x + 0.1 + 0.2 == 0.31, "infeasible"),
        (lambda x: x <= -np.inf, "infeasible"),
    ],
)
def test_rounding_in_constants_proves_nothing(rule, status):
    m = model()
    m.add(rule(m.assign[1, 0]))
    assert irs.solve_model(m).status == status


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda x: x <= cp.Parameter(name="limit"), 'without a value: "limit"'),
        (lambda x: x <= np.nan, "NaN"),
        (lambda x: np.nan * x <= 1, "NaN"),
        (lambda x: cp.Variable(nonneg=True) <= 1e22 * x, "too far apart"),
    ],
)
def test_a_model_that_means_nothing_is_refused(rule, words):
    m = model()
    m.add(rule(m.assign[1, 0]))
    with pytest.raises(irs.InputError, match=words):
        irs.solve_model(m)


def test_an_unbounded_model_is_called_that_unless_it_has_no_solution():
    m = model()
    m.problem = cp.Problem(cp.Minimize(m.problem.objective.expr - cp.Variable(nonneg=True)), m.problem.constraints)
    with pytest.raises(irs.InputError, match="unbounded"):
        irs.solve_model(m)
    m.add(cp.sum(m.assign[1]) >= 5)
    assert irs.solve_model(m).status == "infeasible"


@pytest.fixture
def _failing_scip(monkeypatch):
    class Failing(pyscipopt.Model):
        def optimizeNogil(self):
            super().optimizeNogil()
            raise Exception("SCIP: error in LP solver!")

    monkeypatch.setattr(pyscipopt, "Model", Failing)


@pytest.mark.usefixtures("_failing_scip")
def test_a_failed_run_proves_nothing():
    sited = INSTANCE.replace(sites="customers", facilities={"count": [2], "capacity": 3})
    for result in irs.solve_model(irs.discrete_model(sited)), irs.solve(sited, iterations=4):
        assert (result.status, result.cost.total, result.lower_bound) == ("feasible", 2, None)
        assert "error in LP solver" in result.notes[0]
    m = irs.discrete_model(sited)
    m.add(cp.sum(m.assign) == 3)
    result = irs.solve_model(m)
    assert (result.status, result.stop_reason) == ("unknown", "solver_error")

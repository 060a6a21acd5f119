"""Proximal steps against HiGHS."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from irs._ext.optimisation.proximal import proximal_step


@pytest.mark.parametrize("seed", range(8))
def test_steps_end_at_the_optimum_of_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    dense = rng.uniform(0.5, 2, (9, 30)) * (rng.random((9, 30)) < 0.3)
    cost, limits = rng.uniform(-1, 3, 30), np.array([np.zeros(30), rng.uniform(1, 3, 30)])
    sides = dense @ rng.random(30) + np.array([[0, -np.inf, 0] * 3, [0, 0, np.inf] * 3])
    matrix, prices, x = sparse.csc_array(dense), np.zeros(9), np.zeros(30)
    parts = matrix.indptr, matrix.indices, matrix.data, np.zeros(30, np.intc)
    for step in range(200):
        prices, reduced, _ = proximal_step(
            *parts, cost, limits, sides, prices, np.ones(9), x, 600, 1e-10, step, np.zeros(1, np.uint8)
        )
    assert cost @ x == pytest.approx(
        milp(cost, constraints=LinearConstraint(dense, *sides), bounds=Bounds(*limits)).fun
    )
    assert reduced == pytest.approx(cost - prices @ dense, abs=1e-8)

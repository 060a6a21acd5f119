"""Bound a plan's cost without any transport: put the demand on the cheapest capacity, bought in fractions.

The problem must be widened first, so that its capacities include the tolerance of `check`.
"""

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.problem.problem import Problem


def machine_bound(problem: Problem) -> float:
    """Return the least that any plan spends on machines."""
    return _cover_cost(problem, problem.machine_capacity, problem.machine_cost, problem.stock)


def setup_bound(problem: Problem) -> float:
    """Return the least that any plan spends on machines and facilities."""
    count = problem.count * problem.real
    return machine_bound(problem) + _cover_cost(problem, problem.capacity, problem.fixed_cost, count)


def _cover_cost(problem: Problem, capacity: Floats, cost: Floats, count: Ints) -> float:
    """Return the cost of holding the demand that must be served, taking the cheapest capacity first."""
    rate = np.divide(cost, capacity, out=np.zeros(len(cost)), where=capacity > 0)
    order = rate.argsort()
    needed = problem.demand[np.isinf(problem.unserved_cost)].sum()
    covered = np.minimum(np.cumsum((capacity * count)[order]), needed)
    return float(np.diff(covered, prepend=0) @ rate[order])

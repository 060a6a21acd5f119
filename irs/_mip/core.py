"""Model 2 on a core: a plan's facilities and machines stay, and only its most promising links are on offer."""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from irs._mip import scip
from irs._problem import costing
from irs._problem.arrays import Floats, Ints, totals
from irs._problem.links import links
from irs._problem.plan import Plan
from irs._problem.problem import Problem
from irs._runtime.limits import Limits

_CHOICES = 8  # facilities for each customer, in the linear relaxation
_LEAST_PROMISE = 1e-4  # of the cost: the relaxation must be so much cheaper than the plan
_NOISE = 0.3  # on the reduced costs, so that each core has a few other links


def solve_core(
    problem: Problem, plan: Plan, size: int, limits: Limits, rng: np.random.Generator
) -> tuple[Plan | None, bool]:
    """Offer the `size` further links of least reduced cost. Return any plan, and whether SCIP closed the model."""
    slots, everyone = plan.used, np.arange(problem.size)
    own, room = np.searchsorted(slots, plan.assignment), _room(problem, plan)
    found = links(problem, plan, np.repeat(slots, problem.size), np.tile(everyone, len(slots)))
    cost = np.where(found.violation > 0, np.inf, found.cost).reshape(len(slots), problem.size)
    offered = (cost <= np.sort(cost, axis=0)[min(_CHOICES, len(slots)) - 1]) & np.isfinite(cost)
    offered[own, everyone] = True
    facility, customer = np.nonzero(offered)
    once, load = _rows(problem, facility, customer, len(slots))
    relaxed = linprog(cost[facility, customer], A_ub=load, b_ub=room, A_eq=once, b_eq=np.ones(problem.size))
    if not relaxed.success or cost[own, everyone].sum() - relaxed.fun < _LEAST_PROMISE * plan.cost:
        return None, False
    reduced = relaxed.lower.marginals * np.exp(_NOISE * rng.standard_normal(len(customer)))
    kept = facility == own[customer]
    kept[np.argsort(reduced, kind="stable")[: problem.size + size]] = True
    in_doubt = np.bincount(customer[kept], minlength=problem.size) > 1
    facility, customer = facility[kept & in_doubt[customer]], customer[kept & in_doubt[customer]]
    if not len(customer):
        return None, False
    once, load = _rows(problem, facility, customer, len(slots))
    served = cp.Variable(len(customer), boolean=True)
    served.value = 1.0 * (facility == own[customer])
    room = room - totals(own[~in_doubt], problem.demand[~in_doubt], len(slots))
    rules = [once[in_doubt] @ served == 1, load @ served <= np.maximum(room, load @ served.value)]
    answer = scip.solve(cp.Problem(cp.Minimize(cost[facility, customer] @ served), rules), limits)
    if not answer.found:
        return None, False
    assignment = plan.assignment.copy()
    assignment[customer[served.value > 0.5]] = slots[facility[served.value > 0.5]]
    return costing.placed(problem, replace(plan, assignment=assignment)), answer.status == "optimal"


def _room(problem: Problem, plan: Plan) -> Floats:
    """By used slot."""
    held = np.minimum(problem.capacity[plan.kind], np.append(problem.site_capacity, np.inf)[plan.site])
    installed = plan.mix @ problem.machine_capacity if problem.has_machines else np.inf
    return np.asarray(np.minimum(held, installed)[plan.used])


def _rows(problem: Problem, facility: Ints, customer: Ints, facilities: int) -> tuple[Any, Any]:
    """Over some links: how often each customer is served, and each facility's load."""
    link = np.arange(len(customer))
    once = sparse.csr_array((np.ones(len(link)), (customer, link)), (problem.size, len(link)))
    return once, sparse.csr_array((problem.demand[customer], (facility, link)), (facilities, len(link)))

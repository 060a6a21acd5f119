"""Compute one plan's cost, best positions or machines in the kernels, without searching."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from irs._ext.search.annealing import AnnealingSearch
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores

Stop = NDArray[np.uint8]  # one byte; the kernels stop soon after it is set


def open_search(
    problem: Problem, plan: Plan, seed: int = 0, stop: Stop | None = None, scores: SiteScores | None = None
) -> AnnealingSearch:
    """Load a plan into the compiled search."""
    return AnnealingSearch(problem, plan, seed, np.zeros(1, np.uint8) if stop is None else stop, scores)


def kept_plan(search: AnnealingSearch) -> Plan:
    """Return the best plan that a search has met."""
    return Plan(**search.kept(), cost=search.kept_cost, violation=search.kept_violation)


def costed(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with its cost and violation computed afresh."""
    return kept_plan(open_search(problem, plan))


def placed(problem: Problem, plan: Plan, precision: float = 1e-15) -> Plan:
    """Return the plan with each facility at the best position for its customers (Algorithm 2)."""
    search = open_search(problem, plan)
    search.place_all(precision)
    return kept_plan(search)


def equipped(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with the cheapest machines bought for its loads, and its cost computed."""
    search = open_search(problem, replace(plan, stock_price=np.zeros_like(plan.stock_price)))
    search.equip_all()
    return kept_plan(search)

"""Simpler copies of a problem, on which the outline of a plan is found much sooner."""

from dataclasses import dataclass, replace

import numpy as np

from irs._heuristic.cells import fine_cells
from irs._problem.arrays import Ints
from irs._problem.plan import Plan
from irs._problem.problem import Problem


@dataclass(frozen=True)
class Coarse:
    """Near customers merged into one."""

    problem: Problem
    cell: Ints  # of each real customer

    @classmethod
    def of(cls, problem: Problem, size: int) -> "Coarse":
        cell = fine_cells(problem.points, problem.weight, problem.demand, size)
        cell = cell if problem.exceptions is None else problem.exceptions.kept_apart(cell)
        points = problem.distances.centroids(problem.points, problem.weight, cell, int(cell.max()) + 1)
        merged = replace(problem.merged(cell), points=points)
        if problem.has_sites:
            merged = replace(merged, nearest_site=problem.distances.nearest(problem.sites, points, 1)[:, 0])
        return cls(merged, cell)

    def lift(self, plan: Plan) -> Plan:
        return replace(plan, assignment=plan.assignment[self.cell])

    def lower(self, plan: Plan) -> Plan:
        """Each cell goes where one of its customers is."""
        assignment = np.zeros(self.problem.size, np.intc)
        assignment[self.cell] = plan.assignment
        return replace(plan, assignment=assignment)


def without_machines(problem: Problem) -> Problem:
    return replace(problem, machine_capacity=np.zeros(0), machine_cost=np.zeros(0), stock=np.zeros(0, np.int64))


def with_empty_mixes(plan: Plan, problem: Problem) -> Plan:
    """The plan with no machines, in the shape that `problem` expects."""
    types = len(problem.machine_cost)
    return replace(plan, mix=np.zeros((len(plan.kind), types), np.intc), stock_price=np.zeros(types))

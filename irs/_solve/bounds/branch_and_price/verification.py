"""Check the tree itself: no node's bound may be above the cost of a valid plan that the node holds."""

import numpy as np

from dsl.arrays import totals
from irs._solve.bounds.branch_and_price.column_generation.constraints import Constraint, is_cut
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.initial import initial_start
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster
from irs._solve.bounds.branch_and_price.node import ClusterNode
from irs._solve.problem.plan import Plan
from irs._solve.runtime.run import NativeRun

_ROW_NOISE = 1e-12


class BoundError(RuntimeError):
    """The tree has proved something false."""


def verify(run: NativeRun, form: MasterFormulation, node: ClusterNode, plan: Plan) -> None:
    """Raise BoundError if the node holds the plan, and yet its bound is above the plan's cost."""
    branching = [constraint for constraint in node.constraints if not is_cut(constraint)]
    if run.refutes(total := run.units.total(plan.cost), node.bound) and holds(form, branching, plan):
        raise BoundError(
            f"a node has the bound {run.units.total(node.bound):,.10g}, and a plan that costs {total:,.10g}"
        )


def holds(form: MasterFormulation, constraints: list[Constraint], plan: Plan) -> bool:
    """Say whether a plan's clusters are a solution of the master problem under these constraints."""
    if not constraints:
        return True
    start = initial_start(form, plan)
    master = RestrictedMaster(form, constraints, start, np.zeros(1, np.uint8))
    matrix, (low, high) = master.matrix, master.sides
    activity = totals(matrix.row, matrix.value * master.x[matrix.column], len(low))
    return bool(((low - _ROW_NOISE <= activity) & (activity <= high + _ROW_NOISE)).all())

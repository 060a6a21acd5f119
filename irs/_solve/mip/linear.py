"""Solve linear programs by the dual simplex method of HiGHS."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any, cast

import highspy
import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.mip.matrices import MipMatrices
from irs._solve.runtime.limits import Limits

WHOLE = 1e-9  # a value this near a whole number counts as whole
_TOLERANCE = 1e-10  # the least that HiGHS takes; flows must keep their limits as exactly as `check` asks
_LONG = 100_000  # only a program with more nonzeros can be interrupted, as watching for a stop slows HiGHS
_MOST_TANGENTS, _LEAST_GAIN = 20, 1e-9  # the turns of `on_tangents`, and the share of the cost that each must gain


@dataclass(frozen=True)
class Relaxed:
    """The outcome of a linear program. The cost is infinity if it is infeasible, and minus infinity if cut short."""

    cost: float
    solution: Floats | None = None
    reduced_costs: Floats | None = None


class Simplex:
    """A linear program whose limits may change. Each solve starts from the last basis.

    HiGHS keeps state by thread, so use this class only on a thread that the solver has started.
    """

    def __init__(self, mip: MipMatrices, limits: Limits) -> None:
        self.lower, self.upper, self._scale = mip.lower.copy(), mip.upper.copy(), mip.cost_scale
        self._highs = cast("Any", highspy.Highs())
        options = {"output_flag": False, "threads": 1, "solver": "simplex", "primal_feasibility_tolerance": _TOLERANCE}
        for name, value in (options | {"time_limit": max(limits.deadline - time.monotonic(), 0.0)}).items():
            self._highs.setOptionValue(name, value)
        matrix, least = mip.matrix, np.where(np.arange(len(mip.side)) < mip.equalities, mip.side, -np.inf)
        sizes = len(mip.cost), len(mip.side), matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0
        rows = least, mip.side, matrix.indptr[:-1].astype(np.intc), matrix.indices.astype(np.intc), matrix.data
        columns = mip.cost * self._scale, mip.lower, mip.upper
        self._highs.passModel(*sizes, *columns, *rows, np.zeros(len(mip.cost), np.intc))
        if matrix.nnz > _LONG:
            self._highs.cbSimplexInterrupt += lambda event: event.interrupt(limits.stopped())

    def least_cost(self) -> float:
        """Solve, and return the least cost without the offset. It is infinite if no optimum is found."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return math.inf
        return float(self._highs.getObjectiveValue() / self._scale)

    def solve(self) -> Floats | None:
        """Return the optimal solution, if one is found."""
        if self.least_cost() == math.inf:
            return None
        return np.asarray(np.clip(self._highs.getSolution().col_value, self.lower, self.upper))

    @property
    def duals(self) -> Floats:
        return np.asarray(np.divide(self._highs.getSolution().row_dual, self._scale))

    @property
    def infeasible(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    @property
    def reduced_costs(self) -> Floats:
        return np.asarray(np.divide(self._highs.getSolution().col_dual, self._scale))

    def limit_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._highs.changeColsBounds(len(columns), columns.astype(np.intc), lower, upper)

    def change_costs(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.intc), costs * self._scale)

    def limit_rows(self, rows: Ints, sides: Floats) -> None:
        """Give these inequalities new right-hand sides."""
        for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
            self._highs.changeRowBounds(row, -math.inf, side)


def relaxed(mip: MipMatrices, limits: Limits) -> Relaxed:
    """Solve the linear relaxation, in which no variable need be whole."""
    if (small := mip.without_fixed()) is None:
        return Relaxed(math.inf)
    free, solution, reduced = mip.lower < mip.upper, mip.lower.copy(), np.zeros(len(mip.cost))
    if free.any():
        if (found := (simplex := Simplex(small, limits)).solve()) is None:
            return Relaxed(math.inf if simplex.infeasible else -math.inf)
        solution[free], reduced[free] = found, simplex.reduced_costs
    return Relaxed(float(mip.cost @ solution + mip.offset), solution, reduced)


def on_tangents(mip: MipMatrices, loads: Floats | None, limits: Limits) -> tuple[MipMatrices, Relaxed]:
    """Find a local optimum of a relaxation with curves, and return the linear program of its tangents, solved.

    Each turn solves for the tangents at the last loads, which never raises the true cost. The first takes the given
    `loads`, or without any the model's secants.
    """
    if (small := mip.without_fixed()) is None:
        return mip, Relaxed(math.inf)
    assert small.curves is not None
    simplex, (load, level, _), least = Simplex(small, limits), small.curves, math.inf
    for _ in range(_MOST_TANGENTS):
        if loads is not None:
            slope = small.curves.lines_at(loads)[0]
            simplex.change_costs(
                np.append(load, level), np.append(small.cost[load] + slope * small.cost[level], 0 * slope)
            )
        if (found := simplex.solve()) is None:
            return mip, Relaxed(math.inf if simplex.infeasible else -math.inf)
        touching, loads, cost = loads, found[load], float(small.cost @ small.on_curves(found))
        if touching is not None and least - cost <= _LEAST_GAIN * abs(cost):
            break
        least = cost
    assert touching is not None
    linear, free = mip.linearised(touching), mip.lower < mip.upper
    solution, reduced = mip.lower.copy(), np.zeros(len(mip.cost))
    solution[free], reduced[free] = found, simplex.reduced_costs
    return linear, Relaxed(float(linear.cost @ solution + linear.offset), solution, reduced)


def polished(mip: MipMatrices, solution: Floats) -> Floats | None:
    """Keep a solution's whole values, and solve again for the others, so that they are as exact as a vertex is."""
    lower, upper = (np.where(mip.whole, np.rint(solution), one) for one in (mip.lower, mip.upper))
    linear = mip if mip.curves is None else mip.linearised(solution[mip.curves.load])
    exact = relaxed(replace(linear, lower=lower, upper=upper), Limits()).solution
    return None if exact is None else mip.on_curves(exact)

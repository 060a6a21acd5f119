"""Solve mixed-integer programs with SCIP. Only this module and `interruption.py` use PySCIPOpt.

CVXPY's stock interface drops empty rows, ignores bounds on booleans and starts, loses the incumbent
at a limit or on Ctrl-C, holds the GIL, omits the objective's constant from the bound and leaves
model building out of the time limit. So this takes the matrices from CVXPY and drives SCIP itself.

SCIP's tolerances can let through an answer that breaks a row, so each is rechecked in the user's own
scale. One that fails is sought again with tighter tolerances, and then by branching here.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pyscipopt

from dsl.arrays import Floats
from dsl.errors import InputError
from dsl.rules.formulation import Curve
from irs._solve.mip.interruption import optimise
from irs._solve.mip.matrices import MipMatrices
from irs._solve.mip.row_scaling import has_wide_rows, scaled_rows, settled_rows_hold
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.threads import on_own_thread

_STRICT_TOLERANCE = 1e-7  # SCIP may divide it by 1,000, and below 1e-10 its LP solver writes to stderr
_MAX_CALLS = 200  # SCIP is called at most so often for one answer that keeps every row
_VARIABLES_PER_CLOCK_READING, _ROWS_PER_CLOCK_READING = 1024, 256
# Deterministic seconds for each nonzero: to build and presolve a model, and for one iteration of the simplex method.
_SETUP_WORK, _ITERATION_WORK = 2e-5, 5e-9
_CURVE_SCALE = 100  # SCIP may miss a curve by an amount, which this makes small beside the least gap that counts
_STOPPED = ("timelimit", "nodelimit", "userinterrupt")


@dataclass(frozen=True)
class Answer:
    solution: Floats | None = None
    closed: bool = False  # there is no better solution, or none at all
    bound: float = -math.inf
    interrupted: bool = False
    failure: str | None = None  # what went wrong; nothing is then proved

    @property
    def found(self) -> bool:
        return self.solution is not None

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible", "unknown"]:
        if self.found:
            return "optimal" if self.closed else "feasible"
        return "infeasible" if self.closed else "unknown"


_INFEASIBLE = Answer(closed=True, bound=math.inf)


def solve(
    problem: Any,
    limits: Limits,
    exact: Sequence[Any] = (),
    proving: bool = False,
    polish: bool = False,
    curves: Sequence[Curve] = (),
) -> Answer:
    """Minimise a CVXPY mixed-integer linear program, and leave the best solution in its variables.

    If all variables have values beforehand, they are SCIP's start. The constraints in `exact` already include
    the tolerance, so they may be missed only by floating-point error. With `proving`, there is probably no solution.
    `curves` are further rows, which SCIP keeps by branching on the loads.
    """
    mip = replace(MipMatrices.of(problem, exact, curves), proving=proving)
    answer = solve_matrices(mip, mip.values(), limits, polish)
    if answer.solution is not None:
        mip.save(answer.solution)
    return answer


def solve_matrices(mip: MipMatrices, start: Floats | None, limits: Limits, polish: bool) -> Answer:
    """Solve from a start, which must be below any cutoff. With `polish`, make the continuous variables exact."""
    answer = _rechecked(mip, start, limits, itertools.count())
    if not polish or (found := answer.solution) is None or mip.whole.all():
        return answer
    from irs._solve.mip.linear import polished

    if (exact := on_own_thread("irs-highs", lambda: polished(mip, found))) is None:
        return Answer(bound=answer.bound, interrupted=answer.interrupted)
    return replace(answer, solution=exact)


def _rechecked(mip: MipMatrices, start: Floats | None, limits: Limits, calls: Iterator[int]) -> Answer:
    """Run SCIP until its answer keeps every row: again with tighter tolerances, and then on branches."""
    call = next(calls)
    if call >= _MAX_CALLS:
        return Answer(failure="its answers kept breaking a constraint whose coefficients are far apart")
    answer = _call(mip, start, limits, strict=call > 0)
    if answer.solution is None:
        refuted = answer.closed and start is not None and mip.admits(start)
        return Answer(start, failure="it called a model infeasible that has a solution") if refuted else answer
    if not mip.broken_rows(solution := mip.rounded(answer.solution)).any():
        return replace(answer, solution=mip.on_curves(solution))
    if answer.interrupted or answer.failure:
        return Answer(interrupted=answer.interrupted, failure=answer.failure)
    branches = mip.branches(answer.solution) if call else [mip]
    if branches is None:
        return Answer(failure="its answer breaks a constraint, and no whole number is to blame")
    answers: list[Answer] = []
    for branch in branches:
        stopped = any(one.interrupted for one in answers)
        answers.append(Answer() if stopped else _rechecked(branch, start, limits, calls))
    return Answer(
        min((one.solution for one in answers if one.solution is not None), key=mip.cost.dot, default=None),
        all(one.closed for one in answers),
        min(one.bound for one in answers),
        any(one.interrupted for one in answers),
        next((one.failure for one in answers if one.failure), None),
    )


def _call(mip: MipMatrices, start: Floats | None, limits: Limits, strict: bool) -> Answer:
    """Run SCIP once, and return its solution as it is, neither rounded nor rechecked."""
    if not settled_rows_hold(mip):
        return _INFEASIBLE
    model = pyscipopt.Model()
    try:
        model.hideOutput()
        return _solve_in(model, mip, start, limits, strict)
    finally:
        model.free()  # its variables refer back to it, so only the garbage collector would


def _solve_in(model: Any, mip: MipMatrices, start: Floats | None, limits: Limits, strict: bool) -> Answer:
    scale = mip.cost_scale
    variables = _add_variables(model, mip, scale, limits)
    _add_rows(model, mip, variables, limits)
    if len(variables) < len(mip.cost) or limits.reached():
        return Answer()
    _add_curves(model, mip, variables)
    if start is not None:
        given = model.createSol()
        for column in np.flatnonzero(start):
            model.setSolVal(given, variables[column], float(start[column]))
        model.addSol(given)
    for column in () if mip.branch_first is None else np.flatnonzero(mip.branch_first):
        model.chgVarBranchPriority(variables[column], 1)
    if mip.cutoff < math.inf:
        model.setObjlimit((mip.cutoff - mip.offset) * scale)
    _configure(model, mip, limits, strict)
    interrupted, failure = optimise(model, limits)
    limits.budget.left -= _SETUP_WORK * mip.matrix.nnz

    status = model.getStatus()
    if not failure and status in ("unbounded", "inforunbd") and mip.cost.any():
        return _if_unbounded(mip, limits)
    if not failure and status in ("infeasible", "inforunbd"):
        return Answer(closed=True, bound=mip.cutoff)
    if status != "optimal" and status not in _STOPPED:
        failure = failure or f"it ended with the status {status}"
    solution = None
    if model.getNSols():
        best = model.getBestSol()
        solution = np.clip([model.getSolVal(best, variable) for variable in variables], mip.lower, mip.upper)
    if failure or model.isInfinity(abs(model.getDualbound())):
        return Answer(solution, interrupted=interrupted, failure=failure)
    closed = status == "optimal" and solution is not None
    return Answer(solution, closed, model.getDualbound() / scale + mip.offset, interrupted)


def _if_unbounded(mip: MipMatrices, limits: Limits) -> Answer:
    """Refuse a model that SCIP calls unbounded, unless it turns out to have no solution at all."""
    answer = _rechecked(replace(mip, cost=np.zeros(len(mip.cost))), None, limits, itertools.count())
    if answer.found:
        raise InputError("the model is unbounded: its objective can fall without end", hint="bound each added variable")
    return answer if answer.closed else replace(answer, bound=-math.inf)


def _add_variables(model: Any, mip: MipMatrices, scale: float, limits: Limits) -> list[Any]:
    added = []
    kinds = np.where(mip.boolean, "B", np.where(mip.whole, "I", "C"))
    columns = zip(*(one.tolist() for one in (kinds, mip.lower, mip.upper, mip.cost * scale)), strict=True)
    for index, (kind, low, high, cost) in enumerate(columns):
        if index % _VARIABLES_PER_CLOCK_READING == 0 and limits.reached():
            break
        added.append(model.addVar("", kind, low if low > -math.inf else None, high if high < math.inf else None, cost))
    return added


def _add_rows(model: Any, mip: MipMatrices, variables: list[Any], limits: Limits) -> None:
    nothing = pyscipopt.Expr()
    for index, row in enumerate(scaled_rows(mip)):
        if index % _ROWS_PER_CLOCK_READING == 0 and limits.reached():
            break
        constraint = model.addCons(nothing == row.side if row.equal else nothing <= row.side)
        for column, value in zip(row.columns, row.values, strict=True):
            model.addCoefLinear(constraint, variables[column], value)


def _add_curves(model: Any, mip: MipMatrices, variables: list[Any]) -> None:
    if (curves := mip.curves) is None:
        return
    model.setParam("nlp/disable", True)  # secants and branching need no such solver, and Ipopt must not run on threads
    model.setParam("constraints/nonlinear/tightenlpfeastol", False)  # below 1e-10, its LP solver writes to stderr
    for load, level in zip(curves.load.tolist(), curves.level.tolist(), strict=True):
        model.addCons(_CURVE_SCALE * variables[load] ** curves.exponent <= _CURVE_SCALE * variables[level])


def _configure(model: Any, mip: MipMatrices, limits: Limits, strict: bool) -> None:
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/nodes", limits.nodes)
    model.setParam("limits/time", min(1e9, max(0.0, limits.deadline - time.monotonic())))
    model.setParam("randomization/randomseedshift", limits.seed % 2**30)
    if limits.budget.left < math.inf:
        model.setParam("lp/iterlim", 1 + int(limits.budget.left / (_ITERATION_WORK * (1 + mip.matrix.nnz))))
    if mip.proving:  # on covering problems, plain branching is about ten times as quick
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParam("branching/pscost/priority", 100_000)
    if strict:
        model.setParam("numerics/feastol", _STRICT_TOLERANCE)
    if strict or has_wide_rows(mip):  # presolving then cuts off solutions that keep a row with little to spare
        model.setParam("presolving/maxrounds", 0)

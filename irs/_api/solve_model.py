"""`solve_model`: one call of SCIP on a model that the user may have changed."""

import math
import time
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from dsl.errors import InputError
from dsl.findings import note
from dsl.layout import Layout
from dsl.models.model import Model, start_from
from dsl.schema.values import SOLVER_OPTIONS, checked
from dsl.tolerance import SPECK, TOLERANCE, exceeds
from irs._api.outcome import best_valid, run_record, with_bound, with_objective_bound
from irs._api.result import Result
from irs._io.plans.places import located
from irs._io.plans.plan import warning_notes
from irs._solve.cases.context import has_idle_cases
from irs._solve.cases.joint_model import with_cheapest_cases_in
from irs._solve.mip.models import safe_bound, solve_layout
from irs._solve.mip.scip import Answer
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.run import OPTIMAL_GAP, refutation
from irs._solve.ties import nearest_of_equals

_ROW_TOLERANCE = 1e-6  # as SCIP's
_IDLE_CASES_WORK = 10.0  # SCIP's deterministic seconds, for the cases that the objective ignores


def solve_model(model: Model, *, time_limit: float | None = None, seed: int = 0) -> Result:
    """Solve Model 2 or Model 3, with any constraints added to it, and leave the values in its variables.

    The status refers to that model. There is a lower bound only if the model allows every plan of the instance.
    """
    began = time.monotonic()
    if not isinstance(model, Model):
        raise InputError(f"expected a model from allocation_model or discrete_model, not {type(model).__name__}")
    seconds = math.inf if time_limit is None else checked("time_limit", time_limit, SOLVER_OPTIONS, "option")
    seed = checked("seed", seed, SOLVER_OPTIONS, "option")
    layout, answer = solve_layout(model, None, limits := Limits(began + seconds, seed=seed))
    layouts, last = [layout] if layout else [], model
    if layout and answer.closed and model.problem.objective is model._distance_objective:
        layouts += filter(None, [solve_layout(last := _for_cost_within(model), layout, limits)[0]])
    if layouts and not answer.interrupted and has_idle_cases(model.instance):
        # This is a small part of the work, and is done even after the time limit.
        least = last.problem.objective.value
        idle_limits = Limits(seed=seed, budget=Budget(_IDLE_CASES_WORK))
        layouts = [with_cheapest_cases_in(last, layouts[-1], least, idle_limits) or layouts[-1]]
    result = best_valid(model.instance, layouts, partial(_with_nearest, model))
    if result is None or result.cost is None:
        result = Result(status=answer.status, reason=_why_no_plan(answer), instance=model.instance)
    elif model.problem is model._whole_problem and result.objective:
        result = with_objective_bound(result, safe_bound(answer))
    elif model.problem is model._whole_problem and result.cost:
        bound, total = safe_bound(answer), result.cost.total
        if bound is not None and bound > total * (1 + OPTIMAL_GAP):
            answer = Answer(answer.solution, interrupted=answer.interrupted, failure=refutation("SCIP", bound, total))
        else:
            result = with_bound(result, bound if total else 0.0)
    notes = warning_notes(model.instance)
    if answer.failure:
        notes.append(note("scip_failed", reason=answer.failure))
    result = replace(
        result,
        status=answer.status,
        stop_reason=_stop_reason(answer),
        notes=tuple(notes),
        run=run_record(f"model{model._number}", seed, threads=1, seconds=time.monotonic() - began, iterations=1),
    )
    return located(result, model.instance)


def _with_nearest(model: Model, layout: Layout) -> Layout:
    """Break ties towards the nearest facility, in the variables too, as far as the model's own rows allow.

    Variables that the user has added keep their values, and an objective of the user's must not get worse.
    """
    solved = [(variable, variable.value) for variable in model.problem.variables()]
    objective = model.problem.objective
    sign = 1 if isinstance(objective, cp.Minimize) else -1
    best = sign * objective.value

    def admits(moved: Layout) -> bool:
        start_from(model, moved)
        kept = all(np.max(row.violation(), initial=0) <= _ROW_TOLERANCE for row in model.problem.constraints)
        return kept and bool(sign * objective.value <= best + TOLERANCE * abs(best))

    moved = nearest_of_equals(model.instance, layout, admits)
    if moved is layout:
        for variable, value in solved:
            variable.save_value(value)
    else:
        start_from(model, moved)
    return moved


def _for_cost_within(model: Model) -> Model:
    """Return the model of the cheapest solution that has no link longer than the present solution's longest."""
    parts = model.cases or (model,)
    longest = max(part._pairs.length[part._served.value > SPECK].max(initial=0) for part in parts)
    rows = [exceeds(part._pairs.length, longest).astype(float) @ part._served == 0 for part in parts]
    return replace(model, problem=cp.Problem(cp.Minimize(model.cost), [*model.problem.constraints, *rows]))


def _stop_reason(answer: Answer) -> str:
    if answer.interrupted:
        return "interrupted"
    if answer.failure:
        return "solver_error"
    return answer.status if answer.closed else "time_limit"


def _why_no_plan(answer: Answer) -> str:
    if answer.closed:
        return "SCIP proved that the model has no solution."
    return f"SCIP failed: {answer.failure}." if answer.failure else "SCIP found no plan in time."

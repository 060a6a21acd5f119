"""`solve_model`: one call of SCIP on a model that the user may have changed."""

import math
import time
from dataclasses import replace

import cvxpy as cp

from dsl.errors import InputError
from dsl.layout import Layout
from dsl.models.model import Model
from dsl.rules.tolerance import SPECK, exceeds
from dsl.values import SOLVER_OPTIONS, checked
from irs._api.outcome import best_valid, run_record, with_bound, with_objective_bound
from irs._api.result import Result
from irs._geo.places import located
from irs._mip.models import safe_bound, solve_layout
from irs._mip.scip import Answer
from irs._records.plan import warning_notes
from irs._runtime.limits import Limits
from irs._runtime.run import OPTIMAL_GAP, refutation


def solve_model(model: Model, *, time_limit: float | None = None, seed: int = 0) -> Result:
    """Solve Model 2 or Model 3, with any constraints added to it, and leave the values in its variables.

    The status speaks of that model. There is a lower bound only if the model is the whole instance.
    """
    began = time.monotonic()
    if not isinstance(model, Model):
        raise InputError(f"expected a model from allocation_model or discrete_model, not {type(model).__name__}")
    seconds = math.inf if time_limit is None else checked("time_limit", time_limit, SOLVER_OPTIONS, "option")
    seed = checked("seed", seed, SOLVER_OPTIONS, "option")
    layout, answer = solve_layout(model, None, limits := Limits(began + seconds, seed=seed))
    layouts = [layout] if layout else []
    if layout and answer.closed and model.problem.objective is model._distance_objective:
        layouts += filter(None, [_cheapest_within(model, layout, limits)])
    result = best_valid(model.instance, layouts)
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
    ended = "solver_error" if answer.failure else answer.status if answer.closed else "time_limit"
    result = replace(
        result,
        status=answer.status,
        stop_reason="interrupted" if answer.interrupted else ended,
        notes=(
            *warning_notes(model.instance),
            *[f"SCIP failed, so nothing is proved: {answer.failure}"] * bool(answer.failure),
        ),
        run=run_record(f"model{model._number}", seed, threads=1, seconds=time.monotonic() - began, iterations=1),
    )
    return located(result, model.instance)


def _cheapest_within(model: Model, layout: Layout, limits: Limits) -> Layout | None:
    """Of the solutions with no link longer than this one's longest."""
    beyond = 1.0 * exceeds(length := model._pairs.length, length[model._served.value > SPECK].max(initial=0))
    problem = cp.Problem(cp.Minimize(model.cost), [*model.problem.constraints, beyond @ model._served == 0])
    return solve_layout(replace(model, problem=problem), layout, limits)[0]


def _why_no_plan(answer: Answer) -> str:
    if answer.closed:
        return "SCIP proved that the model has no solution."
    return f"SCIP failed: {answer.failure}." if answer.failure else "SCIP found no plan in time."

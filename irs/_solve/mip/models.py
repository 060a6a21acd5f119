"""Solve Models 2 and 3 with SCIP, and check the plan that comes out."""

import numpy as np

from dsl.layout import Layout
from dsl.models.compiler import model_3
from dsl.models.model import Model, read_layout, start_from
from dsl.rules.audit import audit
from irs._solve.mip import scip
from irs._solve.problem import costing
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import NativeRun
from irs._solve.supported_rules import is_native
from irs._solve.translation.translation import Translation

_BOUND_ALLOWANCE = 1e-7


def solve_layout(model: Model, start: Layout | None, limits: Limits) -> tuple[Layout | None, scip.Answer]:
    """Solve a model, and return its plan only if that keeps the instance's rules to the letter."""
    if start is not None:
        start_from(model, start)
    answer = scip.solve(
        model.problem, limits, exact=model._rules, polish=not is_native(model.instance), curves=model._curves
    )
    if not answer.found:
        return None, answer
    layout = read_layout(model)
    if broken := audit(model.instance, layout).violations:
        return None, scip.Answer(interrupted=answer.interrupted, failure=f"in its plan, {broken[0]}")
    return layout, answer


def safe_bound(answer: scip.Answer) -> float | None:
    """Return SCIP's bound less an allowance for its tolerances, if that says anything."""
    return answer.bound * (1 - _BOUND_ALLOWANCE) if 0 < answer.bound < np.inf else None


def solve_whole(run: NativeRun, translation: Translation, limits: Limits, prover: str) -> scip.Answer:
    """Give SCIP the one model that is all of a discrete instance. Its bound holds for the instance."""
    incumbent = run.incumbent
    layout, answer = solve_layout(
        model_3(translation.instance), translation.layout(incumbent) if incumbent else None, limits
    )
    if layout is not None:
        run.offer(costing.placed(translation.problem, translation.plan(layout)))
    if answer.failure:
        run.withdraw(prover, f"SCIP failed on the whole model, which therefore proves nothing: {answer.failure}")
    if (bound := safe_bound(answer)) is not None and bound > translation.units.constant:
        run.prove((bound - translation.units.constant) / translation.units.cost, prover)
    return answer

"""Solve the compiled model of all the cases together. Only this model knows the user's constraints."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np

from dsl.cases import Case
from dsl.layout import Layout
from dsl.lowering.demand import order_flows
from dsl.lowering.openings import Openings, refuse_size
from dsl.lowering.pairs import DeliveryArcs
from dsl.models.compiler import compiled_cases
from dsl.models.model import Model, values_for
from dsl.timeline import Timeline
from dsl.tolerance import at_most
from irs._solve.cases.context import CasesContext
from irs._solve.mip import scip
from irs._solve.mip.models import safe_bound, solve_layout
from irs._solve.model_search.programs import CVXPY_LOCK, Program, constrained_matrices
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.limits import Limits


class JointModel:
    """Hold Model 3 for some openings. Each order has so many `choices` of a place, and those that it has in `start`."""

    def __init__(
        self, context: CasesContext, openings: Openings, start: Layout | None, choices: float = math.inf
    ) -> None:
        self._context, self._start = context, start
        known = start.cases if start else [None] * len(context.cases)
        pairs = [_pairs(case, openings, own, choices) for case, own in zip(context.cases, known, strict=True)]
        refuse_size(sum(len(one.order) for one in pairs))
        with CVXPY_LOCK:
            model = compiled_cases(context.instance, openings, pairs)
            self._program = Program(model, constrained_matrices(model, context.options.constraints), complete=True)

    @classmethod
    def of_plan(cls, context: CasesContext, layout: Layout, choices: float = math.inf) -> "JointModel | None":
        """Return Model 2, for just a plan's facilities. Return None if it has none, or one that is not allowed."""
        timeline = Timeline.of(context.instance, layout)
        openings = context.whole or context.openings_among(timeline.places[timeline.places.owners < 0])
        held = openings.holding(replace(layout, types=timeline.types, places=timeline.places))
        return cls(context, openings[np.sort(held)], layout, choices) if held is not None and len(held) else None

    def solve(self, limits: Limits) -> tuple[CheckedPlan | None, float]:
        """Return the best plan that is found, and a lower bound on the plans of this model."""
        program = self._program
        values = None if self._start is None else program.values(self._start)
        start = values if values is not None and program.mip.admits(values) else None
        answer = scip.solve_matrices(program.mip, start, limits, polish=True)
        plan = None if answer.solution is None else self._context.checked([program.layout(answer.solution)])
        return plan, math.inf if answer.status == "infeasible" else safe_bound(answer) or -math.inf

    def admitted_start(self, limits: Limits) -> CheckedPlan | None:
        """Return the start if the constraints admit its facilities, machines and deliveries as they are."""
        assert self._start is not None
        program = self._program
        fixed = {id(one) for case in program.model.cases for one in (case._opened, case._machines, case._served)}
        for variable, values in values_for(program.model, self._start):
            for bounds in program.bounds(variable) if id(variable) in fixed else ():
                bounds[:] = values.ravel(order="F")
        return self.solve(limits)[0]

    def start_with_cheapest_cases(self, cost: float, limits: Limits) -> Layout | None:
        """Return the start, which has this cost, with every case as cheap as the constraints allow."""
        assert self._start is not None
        return with_cheapest_cases_in(self._program.model, self._start, cost, limits)


def admitted(context: CasesContext, layout: Layout, limits: Limits) -> CheckedPlan | None:
    """Return the layout as a plan if it keeps every rule, and any constraints of the user's."""
    plan = context.checked([layout])
    if plan is None or context.options.constraints is None:
        return plan
    model = JointModel.of_plan(context, layout, choices=0)
    return model.admitted_start(limits) if model else None


def with_cheapest_cases_in(model: Model, layout: Layout, objective: float, limits: Limits) -> Layout | None:
    """Keep a solution's facilities, machines and objective, and make the sum of the cases' own costs least."""
    decided = {id(one) for case in model.cases for one in (case._opened, case._machines)}
    rows = [variable == values for variable, values in values_for(model, layout) if id(variable) in decided]
    rows.append(model.problem.objective.expr <= objective + at_most(abs(objective)) - abs(objective))
    problem = cp.Problem(cp.Minimize(sum(case.cost for case in model.cases)), [*model.problem.constraints, *rows])
    return solve_layout(replace(model, problem=problem), layout, limits)[0]


def _pairs(case: Case, openings: Openings, known: Layout | None, choices: float) -> DeliveryArcs:
    """Return the cheapest few pairs of each order among the places of the openings, and those of a known layout."""
    offered = np.unique(openings.at)
    every = DeliveryArcs.every(case.instance, openings.places[offered])
    every = every._replace(place=offered[every.place])
    ranked = np.lexsort((every.cost, every.order))
    kept = np.zeros(len(ranked), bool)
    kept[ranked] = np.arange(len(ranked)) - np.searchsorted(every.order[ranked], every.order[ranked]) < choices
    if known is not None and (held := openings.holding(known)) is not None:
        order, facility, _ = order_flows(case.instance, known)
        width, place = len(openings.places) + 1, np.append(openings.at[held], -1)[facility]
        kept |= np.isin(every.order * width + every.place, order * width + place)
    return DeliveryArcs._make(one[kept] for one in every)

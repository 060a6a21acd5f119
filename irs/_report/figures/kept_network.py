"""Work out what today's network would cost if it were kept through all the periods and scenarios."""

import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsl.cases import Case, cases_of
from dsl.findings import CHANGE_KINDS, Finding
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import Cost
from dsl.timeline import Timeline
from irs._analysis.cases import attempts_by_case, excess_demands, todays_timeline
from irs._report.figures.cash_flow import CashFlow, Saving
from irs._report.figures.compared import todays_view


class KeptCase(NamedTuple):
    """How today's network does in one case."""

    unserved: float  # demand
    is_priced: bool = False  # it is not if some demand goes unserved, or over a link, at no price
    is_overfull: bool = False  # then nobody is allocated, and `unserved` is just the demand beyond all capacity
    cost: Cost = Cost(0.0)
    emissions: float = 0.0
    violations: Sequence[Finding] = ()


class KeptNetwork:
    """Today's facilities, kept in every period, beside a plan's cash flow."""

    def __init__(self, instance: Instance, timeline: Timeline, cases: list[KeptCase], plan: CashFlow) -> None:
        self.cases, self.unserved = cases, np.array([case.unserved for case in cases])
        self.is_priced = np.array([case.is_priced for case in cases]).reshape(len(plan.yearly), -1)  # by period
        # Where some costs are unknown, so is the dearest scenario, and the plan's stands in for it.
        weights = None if self.is_priced.all() else plan.weights
        self.cash = CashFlow(instance, timeline, [case.cost for case in cases], weights)
        self.saving = Saving(self.cash, plan, np.asarray(self.is_priced.all(axis=1)))


# The allocations take long and depend only on the instance, so they are remembered, by its identity, while it lives.
_remembered: dict[int, tuple[Timeline, list[KeptCase]] | None] = {}


def kept_network(instance: Instance, plan: CashFlow) -> KeptNetwork | None:
    """Return today's network through all the cases, or None if the study has no existing facility that delivers."""
    if id(instance) not in _remembered:
        timeline = todays_timeline(instance)
        _remembered[id(instance)] = None if timeline is None else (timeline, _kept_cases(instance, timeline))
        weakref.finalize(instance, _remembered.pop, id(instance), None)
    found = _remembered[id(instance)]
    return KeptNetwork(instance, *found, plan) if found else None


def _kept_cases(instance: Instance, timeline: Timeline) -> list[KeptCase]:
    """Allocate each case that the capacities may hold. The others have no cost to show, and are slowest to allocate."""
    cases, excess = cases_of(instance), excess_demands(instance, timeline)
    held = [case for case, over in zip(cases, excess, strict=True) if not over]
    allocated = map(_allocated_case, held, (one.layout for one in attempts_by_case(instance, timeline, cases=held)))
    return [KeptCase(over, is_overfull=True) if over else next(allocated) for over in excess]


def _allocated_case(case: Case, layout: Layout) -> KeptCase:
    view = todays_view(case.instance, layout)
    view.excuse(CHANGE_KINDS)
    violations = () if view.unpriced else view.violations
    return KeptCase(view.unserved_demand, not view.unpriced, False, view.cost, view.emissions or 0.0, violations)

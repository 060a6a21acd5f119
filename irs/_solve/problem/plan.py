"""A plan as the search holds it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._solve.problem.problem import Problem


@dataclass(frozen=True)
class Plan:
    """Positions, assignment and machines by slot, with the prices that the search had reached.

    A slot without customers is closed, unless its kind stays open or it is listed as `idle`.
    """

    assignment: Ints
    position: Floats
    kind: Ints
    site: Ints
    mix: Ints
    price: Floats
    stock_price: Floats = field(repr=False)
    idle: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # slots
    opening_price: float = 0.0
    band_multiplier: tuple[float, ...] = ()
    cost: float = math.inf
    violation: float = math.inf  # how far it breaks the rules

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.violation, self.cost

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.assignment, minlength=len(self.kind))

    @cached_property
    def used(self) -> Ints:
        """The slots that have customers."""
        return np.flatnonzero(self.sizes)

    def is_open(self, problem: Problem) -> Flags:
        """By slot."""
        is_open: Flags = (self.sizes > 0) | problem.stays_open[self.kind]
        is_open[self.idle] = True
        return is_open


def serving(problem: Problem, plan: Plan) -> Ints:
    """The slots that have customers, but for the dummy facility."""
    return plan.used[problem.real[plan.kind[plan.used]]]


def dummy_slot(problem: Problem, plan: Plan) -> int:
    return int((plan.kind == problem.dummy).argmax())


def blank_plan(problem: Problem, assignment: Ints, kind: Ints, position: Floats, site: Ints | None = None) -> Plan:
    """A plan without machines or prices, not yet costed. Existing facilities are put in their places."""
    slots, types = len(kind), len(problem.machine_cost)
    return Plan(
        assignment.astype(np.intc),
        np.where(problem.existing[kind, None], problem.given_position[kind], position),
        kind.astype(np.intc),
        np.full(slots, -1, np.intc) if site is None else site.astype(np.intc),
        np.zeros((slots, types), np.intc),
        np.zeros(slots),
        np.zeros(types),
    )


def all_slots(problem: Problem) -> Ints:
    """The kind of each slot."""
    return np.repeat(np.arange(len(problem.count)), problem.count)

"""A plan as the search holds it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._solve.problem.problem import Problem


@dataclass(frozen=True)
class Plan:
    """Holds the facilities by slot, each customer's slot, and the prices that the search had reached.

    A slot without customers is closed, unless its kind stays open or it is listed as `idle`.
    """

    assignment: Ints  # the slot of each customer
    position: Floats  # slots x 3
    kind: Ints
    site: Ints  # -1 for a slot that is on no site
    mix: Ints  # slots x machine types
    price: Floats  # the Lagrange multiplier of each slot's capacity
    stock_price: Floats = field(repr=False)  # what the search adds to each type of machine while it is scarce
    idle: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # optional slots that are open but empty
    opening_price: float = 0.0  # what the search adds to each open facility while facilities are scarce
    band_multiplier: tuple[float, ...] = ()  # the Lagrange multiplier of each service band
    cost: float = math.inf
    violation: float = math.inf  # how far it breaks the rules

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def rank(self) -> tuple[float, float]:
        """Return a key that sorts the best plan first: by violation, and then by cost."""
        return self.violation, self.cost

    @cached_property
    def sizes(self) -> Ints:
        """Count the customers of each slot."""
        return np.bincount(self.assignment, minlength=len(self.kind))

    @cached_property
    def used(self) -> Ints:
        """Return the slots that have customers."""
        return np.flatnonzero(self.sizes)

    def is_open(self, problem: Problem) -> Flags:
        """Return whether each slot is open."""
        is_open: Flags = (self.sizes > 0) | problem.stays_open[self.kind]
        is_open[self.idle] = True
        return is_open


def serving(problem: Problem, plan: Plan) -> Ints:
    """Return the slots that have customers, except for the dummy facility."""
    return plan.used[problem.real[plan.kind[plan.used]]]


def dummy_slot(problem: Problem, plan: Plan) -> int:
    return int((plan.kind == problem.dummy).argmax())


def blank_plan(problem: Problem, assignment: Ints, kind: Ints, position: Floats, site: Ints | None = None) -> Plan:
    """Return a plan without machines, prices or a cost. Existing facilities are put at their given positions."""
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
    """Return the kind of each slot."""
    return np.repeat(np.arange(len(problem.count)), problem.count)

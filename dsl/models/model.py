"""A compiled model, and the way between its variables and a layout."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from dsl.instance import Instance, demands
from dsl.layout import Ints, Layout, Places
from dsl.rules.service import may_be_unserved
from dsl.table import Floats


@dataclass(eq=False)
class Model:
    """A mixed-integer program for an instance. Inspect `problem`, `add` to it, and solve it.

    A *place* is a row of `places`. `assign[r, j]` is 1 if customer j is served from place r,
    `open[t, r]` if a facility of type t stands there, and `machines[r, k]` counts its machines of
    type k. The objective is the plan's cost in the instance's own units, or if the instance says so its longest link.
    """

    instance: Instance
    problem: Any  # a cvxpy.Problem
    places: Floats
    machines: Any  # None without a machines table
    _places: Places
    _number: int  # in the paper
    _rules: list[Any]  # the constraints as compiled; their limits include the tolerance
    _whole_problem: Any  # `problem` as compiled, if that leaves out no plan of the instance
    _openings: tuple[Ints, Ints]  # the type and the place of each entry of _opened
    _links: tuple[Ints, Ints]  # the place and the customer of each entry of _served
    _opened: Any
    _served: Any
    _left_out: Any  # by customer that may be; or None
    _handled: Any  # by opening, its load in mean demands; None unless the types differ in handling cost
    _cost: Any
    _distance_objective: Any  # as compiled, if that is the longest link; or None
    _lengths: Floats  # of each entry of _served

    @property
    def assign(self) -> Any:
        return _as_matrix(self._served, self._links, (len(self.places), self.instance.customers.rows))

    @property
    def open(self) -> Any:
        return _as_matrix(self._opened, self._openings, (self.instance.facilities.rows, len(self.places)))

    def add(self, *constraints: Any) -> None:
        """Add CVXPY constraints to `problem`."""
        self.problem = cp.Problem(self.problem.objective, [*self.problem.constraints, *constraints])


def read_layout(model: Model) -> Layout:
    """The plan in a solved model's variables."""
    types, at = (array[model._opened.value > 0.5] for array in model._openings)
    place, customer = (array[model._served.value > 0.5] for array in model._links)
    facility_at = np.zeros(len(model.places), dtype=np.intp)
    facility_at[at] = np.arange(len(at))
    assignment = np.full(model.instance.customers.rows, -1)
    assignment[customer] = facility_at[place]
    machines = np.zeros((len(at), 0)) if model.machines is None else np.rint(model.machines.value[at])
    return Layout(types, model._places[at], machines.astype(np.int64), assignment)


def start_from(model: Model, layout: Layout) -> None:
    """Put a plan in the model's variables, for the solver to start from, if the model has its places."""
    types, at = model._openings
    options = defaultdict(list)
    for option, key in enumerate(_identities(types, model._places[at])):
        options[key].append(option)
    opened, chosen, taken = np.zeros(len(at)), list[int](), list[int]()
    for key in _identities(layout.types, layout.places):
        free = [option for option in options[key] if at[option] not in chosen]
        if not free:
            return
        taken.append(free[0])
        chosen.append(int(at[free[0]]))
    place, customer = model._links
    opened[taken] = 1
    model._opened.value = opened
    model._served.value = (np.array([*chosen, -1])[layout.assignment[customer]] == place).astype(float)
    if model._left_out is not None:
        model._left_out.value = 1.0 * (layout.assignment < 0)[may_be_unserved(model.instance)]
    if model._handled is not None:
        demand, handled = demands(model.instance), np.zeros(len(at))
        handled[taken] = layout.totals(demand) / (demand.mean() or 1.0)
        model._handled.value = handled
    if model.machines is not None:
        counts = np.zeros(model.machines.shape)
        counts[chosen] = layout.machines
        model.machines.value = counts


def _identities(types: Ints, places: Places) -> list[tuple[int, Any]]:
    """What tells facilities apart: the type, and the site or failing that the position."""
    rows = zip(types.tolist(), places.sites.tolist(), np.nan_to_num(places.coordinates).tolist(), strict=True)
    return [(kind, site if site >= 0 else tuple(position)) for kind, site, position in rows]


def sums(rows: Ints, count: int, weights: Floats | None = None) -> Any:
    """The matrix that adds entry k, weighted, into row `rows[k]`."""
    values = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((values, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def _as_matrix(entries: Any, cells: tuple[Ints, Ints], shape: tuple[int, int]) -> Any:
    return cp.reshape(sums(cells[0] * shape[1] + cells[1], shape[0] * shape[1]) @ entries, shape, order="C")

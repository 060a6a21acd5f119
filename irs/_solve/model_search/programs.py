"""Turn a region into the matrices of a compiled model, by changing the bounds of the model's variables.

A frozen facility stays in the model, with its opening, its machines and its flows fixed. So a rule that couples all the
facilities, such as a budget or a constraint of the user's, holds for the whole plan and not only for the region.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from dsl.derivation.lines import found_at
from dsl.errors import InputError
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.demand import order_demands, orders_of
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import DeliveryArcs, pair_count
from dsl.models.compiler import compiled
from dsl.models.model import Model, optional_orders, read_layout, values_for
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.mip.knapsacks import Choices
from irs._solve.mip.matrices import MipMatrices
from irs._solve.model_search.region import Region

Constraints = Callable[[Model], Any]

# Up to so many pairs, the model of all sites is compiled once for the whole run: without and with constraints.
_COMPILED_ONCE, _COMPILED_ONCE_CONSTRAINED = 20_000, 100_000
CVXPY_LOCK = threading.Lock()  # CVXPY numbers its objects by a global counter, so only one thread may compile


@dataclass(frozen=True)
class Program:
    """A compiled model and its matrices, whose bounds state one region."""

    model: Model
    mip: MipMatrices
    complete: bool  # whether it has every pair of its region, so that a lower bound on it holds for the region

    def bounds(self, variable: Any) -> tuple[Floats, Floats]:
        """Return views of a variable's lower and upper bounds, through which they can be changed."""
        span = self.mip.span(variable)
        return self.mip.lower[span], self.mip.upper[span]

    def for_plain_branching(self) -> "Program":
        """Return the program with the advice to branch on the openings first, and to use no cuts or heuristics."""
        first = np.zeros(len(self.mip.cost), bool)
        first[self.mip.span(self.model._opened)] = True
        return replace(self, mip=replace(self.mip, proving=True, branch_first=first))

    def layout(self, solution: Floats) -> Layout:
        return read_layout(self.model, lambda one: solution[self.mip.span(one)].reshape(one.shape, order="F"))

    def pairs_of_open(self, solution: Floats) -> tuple[Ints, Ints]:
        """Return the pairs that the program allows at a solution's facilities, which are numbered as in its layout."""
        openings, pairs = self.model._openings, self.model._pairs
        open_places = openings.at[solution[self.mip.span(self.model._opened)] > 0.5]
        facility = positions_in(open_places, len(openings.places))[pairs.place]
        allowed = (facility >= 0) & (self.bounds(self.model._served)[1] > 0)
        return facility[allowed], pairs.order[allowed]

    @cached_property
    def choices(self) -> Choices:
        """Return the order and the place of each column, including the columns of divisible orders."""
        model, (order, place) = self.model, np.full((2, len(self.mip.cost)), -1)
        order[served := self.mip.span(model._served)], place[served] = model._pairs.order, model._pairs.place
        if model._left_out is not None:
            order[self.mip.span(model._left_out)] = optional_orders(model.instance)
        return Choices(order, place, order_demands(model.instance)[order])

    def values(self, layout: Layout) -> Floats:
        """Return the solution that stands for a plan. Any variable that the user has added is left at zero."""
        solution = np.zeros(len(self.mip.cost))
        for variable, values in values_for(self.model, layout):
            solution[self.mip.span(variable)] = values.ravel(order="F")
        return solution


class Programs:
    """Compile regions into programs. `openings` are all that the instance has, or None where positions are free."""

    def __init__(self, instance: Instance, openings: Openings | None, constraints: Constraints | None) -> None:
        self._instance, self._openings, self._constraints = instance, openings, constraints
        most = _COMPILED_ONCE_CONSTRAINED if constraints else _COMPILED_ONCE
        self._once = openings is not None and pair_count(instance, openings.places) <= most
        self._whole: tuple[Model, MipMatrices] | None = None

    def of(self, region: Region, pairs: tuple[Ints, Ints] | None = None) -> Program:
        """Return the region's program. Its pairs are the given places and orders, or by default all."""
        if self._once:
            (model, mip), options = self._compiled_once(), region.options
        else:
            order, opening, _ = region.frozen_flows
            free_places, free_orders = _all_pairs(region) if pairs is None else pairs
            places, orders = np.append(free_places, region.openings.at[opening]), np.append(free_orders, order)
            wanted = DeliveryArcs.some(self._instance, region.openings.places, places, orders)
            with CVXPY_LOCK:
                model, mip = self._compile(region.openings[region.options], wanted)
            options = np.arange(len(region.options))
        program = Program(model, replace(mip, lower=mip.lower.copy(), upper=mip.upper.copy()), complete=pairs is None)
        _limit_flows(program, region, pairs)
        least, most = program.bounds(model._opened)
        most[:] = 0
        least[options], most[options] = region.status == OPEN, 1
        for variable, implied in model._implied_by_openings:
            lower, upper = program.bounds(variable)
            lower[:], upper[:] = implied(least), implied(most)
        _freeze_machines(program, region)
        return program if region.machines is None else _with_given_machines(program, region)

    def _compiled_once(self) -> tuple[Model, MipMatrices]:
        assert self._openings is not None
        with CVXPY_LOCK:
            self._whole = self._whole or self._compile(self._openings, None)
        return self._whole

    def _compile(self, openings: Openings, pairs: DeliveryArcs | None) -> tuple[Model, MipMatrices]:
        model = compiled(self._instance, openings, pairs)
        return model, constrained_matrices(model, self._constraints)


def constrained_matrices(model: Model, constraints: Constraints | None) -> MipMatrices:
    """Add any constraints of the user's to a model, and return its matrices. Hold `CVXPY_LOCK` meanwhile."""
    if constraints is not None:
        _constrain(model, constraints)
    return MipMatrices.of(model.problem, model._rules, model._curves)


def _limit_flows(program: Program, region: Region, pairs: tuple[Ints, Ints] | None) -> None:
    """Allow only the region's pairs, or the given ones, and fix the frozen flows."""
    own, order_count = program.model._pairs, np.int64(len(orders_of(region.instance)))
    keys = own.place * order_count + own.order
    least, most = program.bounds(program.model._served)
    if pairs is None:
        most *= np.isin(own.place, region.at[~region.frozen]) & (region.remaining[own.order] > 0)
    else:
        most *= np.isin(keys, pairs[0] * order_count + pairs[1])
    order, opening, share = region.frozen_flows
    by_key = np.argsort(keys, kind="stable")
    columns = np.append(by_key, -1)[found_at(keys[by_key], region.openings.at[opening] * order_count + order)]
    least[columns] = most[columns] = share


def _freeze_machines(program: Program, region: Region) -> None:
    if region.base is None or (machines := program.model._machines) is None:
        return
    frozen = region.frozen_at >= 0
    places = region.openings.at[region.frozen_at[frozen]]
    for bounds in program.bounds(machines):
        bounds.reshape(machines.shape, order="F")[places] = region.base.machines[frozen]


def _with_given_machines(program: Program, region: Region) -> Program:
    """Pay for each facility's machines, and let it use any part of them: they may have been bought for more demand."""
    mip, machines = program.mip, program.model._machines
    span, cost, whole = mip.span(machines), mip.cost.copy(), mip.whole.copy()
    mip.upper[span] = 0
    mip.upper[span].reshape(machines.shape, order="F")[region.at] = region.machines
    offset = mip.offset + float(cost[span] @ mip.upper[span])
    cost[span], whole[span] = 0, False
    return replace(program, mip=replace(mip, cost=cost, whole=whole, offset=offset))


def _all_pairs(region: Region) -> tuple[Ints, Ints]:
    """Return the place and the order of every pair that the region may use."""
    places = np.unique(region.at[~region.frozen])
    if region.instance.distances is None or region.frozen.any():
        return np.repeat(places, len(region.orders)), np.tile(region.orders, len(places))
    listed = DeliveryArcs.every(region.instance, region.openings.places[places])
    return places[listed.place], listed.order


def _constrain(model: Model, constraints: Constraints) -> None:
    """Add to the model what the user's function returns, and refuse anything but constraints."""
    objective = model.problem.objective
    try:
        added = constraints(model)
        added = [] if added is None else [added] if isinstance(added, cp.Constraint | bool | np.bool_) else list(added)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the function in constraints raised {type(error).__name__}: {error}") from error
    for one in (one for one in added if not isinstance(one, cp.Constraint | bool | np.bool_)):
        raise InputError(f"constraints must return CVXPY constraints, and returned {type(one).__name__}")
    if model.problem.objective is not objective:
        raise InputError("constraints may not change the objective", hint="for that, use irs.solve_model")
    model.add(*(one if isinstance(one, cp.Constraint) else bool(one) for one in added))

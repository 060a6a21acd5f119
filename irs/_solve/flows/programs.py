"""The compiled models as matrices. A region is stated by changing their bounds."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.lines import found_at
from dsl.errors import InputError
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.models.compiler import compiled
from dsl.models.model import Model, optional_orders, read_layout, values_for
from dsl.models.openings import Openings
from dsl.models.pairs import ModelPairs, pair_count
from dsl.rules.products import order_demands, orders_of
from irs._solve.flows.region import OPEN, Region
from irs._solve.mip.knapsacks import Choices
from irs._solve.mip.matrices import MipMatrices

Constraints = Callable[[Model], Any]

# Pairs up to which the model of all sites is compiled once for the whole run; and that, with the user's constraints.
_COMPILED_ONCE, _COMPILED_ONCE_CONSTRAINED = 20_000, 100_000
_CVXPY = threading.Lock()  # it numbers its objects by a global counter


@dataclass(frozen=True)
class Program:
    model: Model
    mip: MipMatrices
    complete: bool  # it has every pair of its region, so its bounds hold for that

    def layout(self, solution: Floats) -> Layout:
        return read_layout(self.model, lambda one: solution[self.mip.span(one)].reshape(one.shape, order="F"))

    @cached_property
    def choices(self) -> Choices:
        """Those of divisible orders too."""
        model, (order, place) = self.model, np.full((2, len(self.mip.cost)), -1)
        order[served := self.mip.span(model._served)], place[served] = model._pairs.order, model._pairs.place
        if model._left_out is not None:
            order[self.mip.span(model._left_out)] = optional_orders(model.instance)
        return Choices(order, place, order_demands(model.instance)[order])

    def values(self, layout: Layout) -> Floats:
        """Any variable of the user's is left at zero."""
        solution = np.zeros(len(self.mip.cost))
        for variable, values in values_for(self.model, layout):
            solution[self.mip.span(variable)] = values.ravel(order="F")
        return solution


class Programs:
    """`openings` are all that there are, unless positions are free."""

    def __init__(self, instance: Instance, openings: Openings | None, constraints: Constraints | None) -> None:
        self._instance, self._openings, self._constraints = instance, openings, constraints
        most = _COMPILED_ONCE_CONSTRAINED if constraints else _COMPILED_ONCE
        self._once = openings is not None and pair_count(instance, openings.places) <= most
        self._whole: tuple[Model, MipMatrices] | None = None

    def of(self, region: Region, pairs: tuple[Ints, Ints] | None = None) -> Program:
        """With the given places and orders as its pairs, or else all."""
        (order, opening, share), size = region.frozen_flows, np.int64(len(orders_of(self._instance)))
        frozen = region.openings.at[opening], order
        if self._once:
            model, mip = self._compiled_once()
        else:
            free = _all_pairs(region) if pairs is None else pairs
            wanted = ModelPairs.some(self._instance, region.openings.places, *map(np.append, free, frozen))
            with _CVXPY:
                model, mip = self._compile(region.openings[region.options], wanted)
        lower, upper, own = mip.lower.copy(), mip.upper.copy(), model._pairs
        keys, (least, most) = own.place * size + own.order, (one[mip.span(model._served)] for one in (lower, upper))
        if pairs is None:
            most *= np.isin(own.place, region.at[~region.frozen]) & (region.remaining[own.order] > 0)
        else:
            most *= np.isin(keys, pairs[0] * size + pairs[1])
        column = np.append(ranks := np.argsort(keys, kind="stable"), -1)[
            found_at(keys[ranks], frozen[0] * size + order)
        ]
        least[column] = most[column] = share
        options = region.options if self._once else np.arange(len(region.options))
        least, most = (one[mip.span(model._opened)] for one in (lower, upper))
        most[:] = 0
        least[options], most[options] = region.status == OPEN, 1
        if region.base is not None and model.machines is not None:
            kept = region.frozen_at >= 0
            for bounds in (lower, upper):
                table = bounds[mip.span(model.machines)].reshape(model.machines.shape, order="F")
                table[region.openings.at[region.frozen_at[kept]]] = region.base.machines[kept]
        return Program(model, replace(mip, lower=lower, upper=upper), complete=pairs is None)

    def _compiled_once(self) -> tuple[Model, MipMatrices]:
        assert self._openings is not None
        with _CVXPY:
            self._whole = self._whole or self._compile(self._openings, None)
        return self._whole

    def _compile(self, openings: Openings, pairs: ModelPairs | None) -> tuple[Model, MipMatrices]:
        model = compiled(self._instance, openings, pairs)
        if self._constraints is not None:
            _constrain(model, self._constraints)
        return model, MipMatrices.of(model.problem, model._rules)


def _all_pairs(region: Region) -> tuple[Ints, Ints]:
    places = np.unique(region.at[~region.frozen])
    if region.instance.distances is None or region.frozen.any():
        return np.repeat(places, len(region.orders)), np.tile(region.orders, len(places))
    listed = ModelPairs.every(region.instance, region.openings.places[places])
    return places[listed.place], listed.order


def _constrain(model: Model, constraints: Constraints) -> None:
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

"""A compiled model, and the conversions between its variables and a layout."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import cvxpy as cp
import numpy as np

from dsl.arrays import Floats, Ints, sums
from dsl.derivation.lines import entries_of
from dsl.errors import InputError, quote, suggestion
from dsl.instance import Instance, origin_ids, tiers_of
from dsl.layout import Flows, Inbound, Layout, Transfers, running_ids
from dsl.lowering.demand import (
    line_demands,
    lines_of,
    may_be_unserved,
    order_demands,
    order_flows,
    orders_of,
    with_deliveries,
)
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import DeliveryArcs
from dsl.lowering.supply import balanced, drawn_loads
from dsl.lowering.transfers import TransferArcs, with_transfers
from dsl.network import NetworkPlan
from dsl.rules.audit import audit
from dsl.rules.formulation import Curve, SupplyVariables, ValuesInPlan, totals_under
from dsl.tolerance import SPECK


@dataclass(eq=False)
class Model:
    """A mixed-integer program for an instance. Inspect `problem`, `add` to it, and solve it.

    A *place* is a row of `places`. `assign[r, j]` is the share of customer j's demand that is served from place r,
    `open[t, r]` is 1 if a facility of type t stands there, and `machines[r, k]` counts its machines of
    type k. The objective is `cost`, in the instance's own units, or if the instance says so the longest link.

    With periods or scenarios, those variables are in `cases`, which has a model for each, with its `period` and its
    `scenario`. Rows on them are added to this model, which is the one to solve.
    """

    instance: Instance
    problem: Any  # a cvxpy.Problem
    cost: Any
    _machines: Any  # the openings' places x machine types, or None without a machines table
    _transfers: TransferArcs | None  # what each entry of _moved stands for
    _moved: Any
    _unit: float  # the demand that a value of 1 in _moved stands for
    _number: int  # 2 or 3, as in the paper
    _rules: list[Any]  # the constraints as compiled, if their limits include the tolerance
    _whole_problem: Any  # `problem` as compiled, if that leaves out no plan of the instance
    _openings: Openings  # what each entry of _opened stands for
    _pairs: DeliveryArcs  # what each entry of _served stands for
    _opened: Any
    _served: Any
    _left_out: Any  # an entry for each order that may be left out, or None
    _supply: SupplyVariables | None
    _curves: list[Curve]  # the rows that are not linear, and so are not in `problem`
    _own_variables: list[tuple[Any, ValuesInPlan]]  # those that single rules have added
    _implied_by_openings: list[tuple[Any, Callable[[Floats], Floats]]]  # as in `Formulation`
    _distance_objective: Any  # the objective as compiled if it is the longest link, or else None
    cases: tuple["Model", ...] = ()
    period: str | None = None
    scenario: str | None = None
    _purchases: Sequence[tuple[Any, int]] = ()  # as in `CasesFormulation`
    _dearest: Any = None  # likewise

    @cached_property
    def _shown_at(self) -> Ints:
        """Return the row of `places` for each of the openings' places. Those of one candidate share a row.

        They differ only with tiers, where Model 3 has each candidate once for each tier.
        """
        places = self._openings.places
        if tiers_of(self.instance) is None or self._number == 2:
            return np.arange(len(places))
        positions = map(tuple, np.nan_to_num(places.coordinates).tolist())
        spots = zip(places.origins(self.instance).tolist(), positions, strict=True)
        copies, rows, shown = Counter[Any](), dict[Any, int](), []
        for spot, tier in zip(spots, places.tiers_or_any.tolist(), strict=True):
            copies[spot, tier] += 1
            shown.append(rows.setdefault((spot, copies[spot, tier]), len(rows)))
        return np.array(shown)

    @cached_property
    def _shown(self) -> Ints:
        """Return one of the openings' places for each row of `places`."""
        return np.unique(self._shown_at, return_index=True)[1]

    @cached_property
    def places(self) -> Floats:
        """Return the position of each place."""
        return self._openings.places.coordinates[self._shown]

    @property
    def machines(self) -> Any:
        """Return places x machine types: how many are bought. It is None without a machines table."""
        self._refuse_cases("machines", by_period=True)
        if self._machines is None or len(self._shown) == len(self._shown_at):
            return self._machines
        return sums(self._shown_at, len(self.places)) @ self._machines

    @property
    def sites(self) -> list[str | None]:
        """Return, for each place, the id of its site or of its existing facility."""
        origins = self._openings.places.origins(self.instance)[self._shown]
        return list(np.append(origin_ids(self.instance), [None])[origins])

    @property
    def assign(self) -> Any:
        """Return places x customers: the share of each customer's demand that comes from each place."""
        self._refuse_cases("assign")
        return self._by_customer(orders_of(self.instance).share)

    @property
    def open(self) -> Any:
        """Return types x places: 1 where a facility of the type stands."""
        self._refuse_cases("open", by_period=True)
        cells = self._openings.types, self._shown_at[self._openings.at]
        return _as_table(self._opened, cells, (self.instance.facilities.rows, len(self.places)))

    @property
    def load(self) -> Any:
        """Return the load of each place: all that it sends, to customers and to other places."""
        self._refuse_cases("load")
        demand = order_demands(self.instance)[self._pairs.order]
        delivered = sums(self._shown_at[self._pairs.place], len(self.places), demand) @ self._served
        if self._transfers is None:
            return delivered
        return delivered + self._unit * sums(self._shown_at[self._transfers.source], len(self.places)) @ self._moved

    def flow(self, product: str | None = None) -> Any:
        """Return places x customers: the demand delivered, of one product or of all."""
        self._refuse_cases("flow()")
        wanted = line_demands(self.instance) * self._is(product, lines_of(self.instance).product)
        return self._by_customer(np.bincount(orders_of(self.instance).of_line, wanted).astype(float))

    def inbound(self, product: str | None = None) -> Any:
        """Return suppliers x places: the demand supplied, of one product or of all."""
        self._refuse_cases("inbound()")
        if (supply := self._supply) is None or self.instance.suppliers is None:
            raise InputError("the model has no inbound flows", hint="give the suppliers a capacity or a product")
        shape, weights = (self.instance.suppliers.rows, len(self.places)), self._is(product, supply.product)
        cells = supply.supplier, self._shown_at[supply.place]
        return _as_table(supply.variable, cells, shape, supply.unit * weights)

    def transfer(self, product: str | None = None) -> Any:
        """Return places x places: the demand that one sends to the other, of one product or of all."""
        self._refuse_cases("transfer()")
        if (arcs := self._transfers) is None:
            raise InputError("the model has no transfers", hint="give the facilities tiers, with legs between them")
        cells, weights = (self._shown_at[arcs.source], self._shown_at[arcs.target]), self._is(product, arcs.product)
        return _as_table(self._moved, cells, (len(self.places), len(self.places)), self._unit * weights)

    def add(self, *constraints: Any) -> None:
        """Add CVXPY constraints to `problem`."""
        if self.period is not None or self.scenario is not None:
            raise InputError("the model of one case is not solved by itself", hint="add the rows to the whole model")
        self.problem = cp.Problem(self.problem.objective, [*self.problem.constraints, *constraints])

    def _refuse_cases(self, name: str, by_period: bool = False) -> None:
        """Refuse to give variables that each case has its own of, or with `by_period` each period."""
        if self.cases and (not by_period or self.instance.periods is not None):
            hint = f"use case.{name} for each case in model.cases"
            raise InputError(f"each {'period' if by_period else 'case'} has its own {name}", hint=hint)

    def _by_customer(self, weights: Floats) -> Any:
        cells = self._shown_at[self._pairs.place], orders_of(self.instance).customer[self._pairs.order]
        shape = len(self.places), self.instance.customers.rows
        return _as_table(self._served, cells, shape, weights[self._pairs.order])

    def _is(self, product: str | None, numbers: Ints) -> Floats:
        """Return 1 for each product number that is the named product, and 0 for the others. None names them all."""
        names = lines_of(self.instance).products
        if product is not None and product not in names:
            raise InputError(f"there is no product {quote(product)}", hint=suggestion(product, filter(None, names)))
        return np.ones(len(numbers)) if product is None else (numbers == names.index(product)).astype(float)


def read_layout(model: Model, value_of: Callable[[Any], Any] = attrgetter("value")) -> Layout:
    """Read the plan in a solved model's variables. From a relaxation, it has the fractional shares as they are."""
    if model.cases:
        return _read_cases(model, value_of)
    instance, orders, openings = model.instance, orders_of(model.instance), model._openings
    chosen = openings[value_of(model._opened) > 0.5]
    facility_at = np.full(len(openings.places) + 1, -1)
    facility_at[chosen.at] = np.arange(len(chosen))
    place, order, share = model._pairs.place, model._pairs.order, value_of(model._served)
    if model._left_out is not None:
        optional = optional_orders(instance)
        place, order = np.append(place, np.full(len(optional), -1)), np.append(order, optional)
        share = np.append(share, value_of(model._left_out))
    place, order, share = (one[share > SPECK] for one in (place, order, share))
    flow, line = entries_of(orders.first_line, order)
    machines = np.zeros((len(chosen), 0)) if model._machines is None else np.rint(value_of(model._machines)[chosen.at])
    layout = Layout(
        chosen.types, openings.places[chosen.at], machines.astype(np.int64), Flows.whole(np.zeros(0, np.intp))
    )
    share = share / np.bincount(order, share)[order]
    layout = with_deliveries(instance, layout, line, facility_at[place[flow]], share[flow])
    if (arcs := model._transfers) is not None:
        moved = model._unit * value_of(model._moved)
        sent = Transfers(facility_at[arcs.source], facility_at[arcs.target], arcs.product, moved)
        layout = with_transfers(instance, layout, sent)
    if (supply := model._supply) is None:
        return layout
    drawn = Inbound(supply.supplier, facility_at[supply.place], supply.product, supply.unit * value_of(supply.variable))
    return replace(layout, inbound=balanced(drawn, drawn_loads(instance, layout), len(lines_of(instance).products)))


def _read_cases(model: Model, value_of: Callable[[Any], Any]) -> Layout:
    """Read each case, and give the facility of one opening the same id in all. Ids go in the order of opening."""
    is_open = np.array([value_of(case._opened) > 0.5 for case in model.cases])
    used = np.flatnonzero(is_open.any(axis=0))
    used = used[np.argsort(is_open[:, used].argmax(axis=0), kind="stable")]
    ids = np.empty(is_open.shape[1], object)
    ids[used] = running_ids(model.instance, model._openings.types[used])
    cases = zip(model.cases, is_open, strict=True)
    return Layout.of_cases(replace(read_layout(case, value_of), ids=tuple(ids[own])) for case, own in cases)


def values_for(model: Model, layout: Layout) -> list[tuple[Any, Floats]]:
    """Return each of the model's variables with its values in a plan, or nothing if the model lacks its places."""
    if model.cases:
        return _values_for_cases(model, layout)
    instance, openings, pairs = model.instance, model._openings, model._pairs
    if (taken := openings.holding(layout)) is None:
        return []
    (order, facility, share), size = order_flows(instance, layout), len(orders_of(instance))
    place = np.append(openings.at[taken], -1)
    flows = (place[facility] + 1) * np.int64(size) + order, share
    values = [
        (model._opened, np.bincount(taken, minlength=len(openings)).astype(float)),
        (model._served, totals_under(*flows, (pairs.place + 1) * np.int64(size) + pairs.order).clip(0, 1)),
    ]
    if model._left_out is not None:
        values.append((model._left_out, totals_under(*flows, optional_orders(instance)).clip(0, 1)))
    values += [(variable, implied(values[0][1])) for variable, implied in model._implied_by_openings]
    plan = NetworkPlan(instance, layout)
    return values + [(variable, values_in(plan, taken)) for variable, values_in in model._own_variables]


def _values_for_cases(model: Model, layout: Layout) -> list[tuple[Any, Floats]]:
    by_case = [values_for(case, own) for case, own in zip(model.cases, layout.cases, strict=True)]
    if not all(by_case):
        return []
    values = {variable.id: (variable, value) for own in by_case for variable, value in own}
    machines = list({case.period: case._machines for case in model.cases}.values())
    for bought, period in model._purchases:
        before, after = (values[one.id][1] for one in machines[period - 1 : period + 1])
        values[bought.id] = bought, (after - before).clip(0)
    if model._dearest is not None and (cost := audit(model.instance, layout).cost):
        values[model._dearest.id] = model._dearest, np.array(cost.total * (1 + SPECK))
    return list(values.values())


def start_from(model: Model, layout: Layout) -> None:
    """Put a plan in the model's variables, for the solver to start from."""
    for variable, values in values_for(model, layout):
        variable.save_value(values)


def optional_orders(instance: Instance) -> Ints:
    """Return the orders that may be left out."""
    return np.flatnonzero(may_be_unserved(instance)[orders_of(instance).customer])


def _as_table(entries: Any, cells: tuple[Ints, Ints], shape: tuple[int, int], weights: Floats | None = None) -> Any:
    """Return the matrix expression in which each cell is the weighted sum of the entries that lie in it."""
    rows = cells[0] * np.int64(shape[1]) + cells[1]
    return cp.reshape(sums(rows, shape[0] * shape[1], weights) @ entries, shape, order="C")

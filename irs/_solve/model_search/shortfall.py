"""Find the least demand that even the linear relaxation must leave unserved, and which suppliers are then full."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import totals
from dsl.errors import figure, listing
from dsl.instance import Instance, demands
from dsl.layout import Places
from dsl.lowering.demand import line_demands, lines_of, may_be_unserved, of_product, order_demands, orders_of
from dsl.lowering.pairs import pair_count
from dsl.lowering.supply import supplier_capacities
from dsl.models.compiler import model_3
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.mip.linear import relaxed
from irs._solve.mip.matrices import MipMatrices
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import Run
from irs._solve.runtime.threads import on_own_thread

_MOST_PAIRS, _MOST_SECONDS = 200_000, 10
_NOTICED = 1e-7  # a smaller share of the demand is rounding
_SHOWN = 8  # a message names at most this many products or suppliers


def shortfall(instance: Instance, run: Run[Any]) -> str:
    """Return sentences to follow the reason for no plan. There are none where the model would be large."""
    if pair_count(instance, Places.of_sites(instance)) > _MOST_PAIRS:
        return ""
    customers = {name: cells for name, cells in instance.customers.items() if name != "unserved_cost"}
    elastic = instance.replace(customers=customers, unserved_cost=1, service=None, objective="cost")
    model, orders, lines = model_3(elastic), orders_of(elastic), lines_of(elastic)
    if model._left_out is None:
        return ""
    mip, optional = MipMatrices.of(model.problem, ()), np.flatnonzero(may_be_unserved(elastic)[orders.customer])
    cost, required = np.zeros(len(mip.cost)), ~may_be_unserved(instance)[orders.customer]
    cost[mip.span(model._left_out)] = (order_demands(elastic) * required)[optional]
    limits = Limits(math.inf if run.repeatable else time.monotonic() + _MOST_SECONDS)
    found = on_own_thread("irs-highs", lambda: relaxed(replace(mip, cost=cost, offset=0), limits))
    if (solution := found.solution) is None:
        return ""
    if found.cost <= _NOTICED * demands(instance).sum():
        return "With split deliveries, and without any service bands or constraints, all the demand could be served."
    missed = totals(optional, solution[mip.span(model._left_out)], len(orders)) * required
    short = totals(lines.product, line_demands(elastic) * missed[orders.of_line])
    amounts = [
        figure(float(f"{short[product]:.6g}")) + of_product(instance, product)
        for product in np.flatnonzero(short > _NOTICED * short.sum())
    ]
    text = f"Even with split deliveries, a demand of {', '.join(amounts[:_SHOWN])} cannot be served"
    if (supply := model._supply) is not None and instance.suppliers is not None:
        sent = totals(supply.supplier, supply.unit * solution[mip.span(supply.variable)], instance.suppliers.rows)
        if (full := sent >= supplier_capacities(instance) * (1 - _NOTICED)).any():
            names = listing(instance.suppliers["id"][full], _SHOWN)
            return no_plan(f"{text}, with all the capacity of {names} in use.", "suppliers")
    return no_plan(f"{text}.", "capacity")

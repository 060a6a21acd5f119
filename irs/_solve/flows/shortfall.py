"""Why there is no plan: the least demand that even the linear relaxation must leave out, and what is then full."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import totals
from dsl.errors import figure, listing
from dsl.instance import Instance, demands
from dsl.layout import Places
from dsl.models.pairs import pair_count
from dsl.models.public import discrete_model
from dsl.rules.products import line_demands, lines_of, of_product, order_demands, orders_of
from dsl.rules.service import may_be_unserved
from dsl.rules.supply import supplier_capacities
from irs._solve.mip.linear import relaxed
from irs._solve.mip.matrices import MipMatrices
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import BaseRun
from irs._solve.runtime.threads import on_own_thread

_MOST_PAIRS, _MOST_SECONDS = 200_000, 10
_NOTICED = 1e-7  # of the demand


def shortfall(instance: Instance, run: BaseRun[Any]) -> str:
    """Sentences that follow the reason. There are none where the model would be large."""
    if pair_count(instance, Places.of_sites(instance)) > _MOST_PAIRS:
        return ""
    customers = {name: cells for name, cells in instance.customers.items() if name != "unserved_cost"}
    elastic = instance.replace(customers=customers, unserved_cost=1, service=None, objective="cost")
    model, orders, lines = discrete_model(elastic), orders_of(elastic), lines_of(elastic)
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
        return " In fractions, and without any service bands or constraints, all the demand could be delivered."
    missed = totals(optional, solution[mip.span(model._left_out)], len(orders)) * required
    short = totals(lines.product, line_demands(elastic) * missed[orders.of_line])
    parts = [
        figure(float(f"{short[p]:.6g}")) + of_product(instance, p)
        for p in np.flatnonzero(short > _NOTICED * short.sum())
    ]
    words = f" The nearest that even a plan in fractions comes is {', '.join(parts[:8])} short"
    if (supply := model._supply) is not None and instance.suppliers is not None:
        sent = totals(supply.supplier, supply.unit * solution[mip.span(supply.variable)], instance.suppliers.rows)
        if (full := sent >= supplier_capacities(instance) * (1 - _NOTICED)).any():
            words += f", with all the capacity of {listing(instance.suppliers['id'][full], 8)} in use"
    return f"{words}."

"""With a table of machines, each facility buys enough of them for its load, from a stock that all share."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.findings import Finding
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.common_columns import ID_COLUMN
from dsl.schema.declarations import Column, CostPart, Declarations, Number, TableDeclaration
from dsl.tolerance import at_most, exceeds

_MACHINES = TableDeclaration(
    "machines",
    "Machines",
    "Each row is a type of machine. Without this table, no machines are needed.",
    (
        ID_COLUMN,
        Column("capacity", Number(above_low=True), "Capacity", "The demand that one machine can handle."),
        Column("cost", Number(), "Cost", "The cost of one machine."),
        Column(
            "available",
            Number(math.inf, whole=True),
            "Available",
            "The most machines of this type in all facilities together.",
        ),
    ),
    max_rows=100,
)
_DECLARATIONS = Declarations(
    tables=(_MACHINES,),
    cost_parts=(CostPart("machines", "Machines", "The cost of the machines that are bought.", always_shown=True),),
)


def machine_costs(instance: Instance, layout: Layout) -> Floats:
    """Return what the machines of each open facility cost."""
    if instance.machines is None:
        return np.zeros(len(layout.types))
    return np.asarray(layout.machines @ instance.machines["cost"])


def model_cost(model: Formulation) -> Any:
    """Return what a model's machines cost, or None if it has none."""
    if model.instance.machines is None:
        return None
    return (model.machines @ model.instance.machines["cost"]).sum()


def formulate(model: Formulation) -> None:
    """Add the paper's variables L_rk, their cost, and their rows:

    sum_j w_j y_rj <= sum_k q_k L_rk <= sum_i (Q_i + max q) s_ir,  sum_r L_rk <= e_k
    """
    import cvxpy as cp

    table, openings = model.instance.machines, model.openings
    if table is None:
        return
    size, stock = table["capacity"] / model.unit, table["available"]
    model.machines = bought = cp.Variable((len(openings.places), len(size)), integer=True, name="L", bounds=[0, None])
    capacity = np.minimum(model.network.terms.capacity / model.unit, model.demand.sum())
    model.require(model.load <= bought @ model.tolerant(size))
    model.require(bought @ size <= at_most(model.by_place(capacity + size.max()) @ model.opened))
    model.require(*(cp.sum(bought[:, k]) <= stock[k] for k in np.flatnonzero(np.isfinite(stock))))
    model.pay(model_cost(model))
    model.own_variables.append((bought, partial(_bought_in, openings.at, bought.shape)))


def _bought_in(place_of: Ints, shape: tuple[int, ...], plan: NetworkPlan, taken: Ints) -> Floats:
    counts = np.zeros(shape)
    counts[place_of[taken]] = plan.layout.machines
    return counts


def check(plan: NetworkPlan) -> Iterator[Finding]:
    table = plan.instance.machines
    if table is None:
        return
    bought, stock = plan.layout.machines.sum(axis=0), table["available"]
    for k in np.flatnonzero(bought > stock):
        yield Finding.of("machine_stock", ("machines",), machine=table["id"][k], bought=bought[k], limit=stock[k])
    load, installed = plan.loads, plan.layout.machines @ table["capacity"]
    for k in np.flatnonzero(exceeds(load, installed)):
        yield Finding.of("too_few_machines", ("machines",), facility=plan.ids[k], load=load[k], installed=installed[k])
    allowed = plan.terms.capacity + table["capacity"].max()
    for k in np.flatnonzero(exceeds(installed, allowed)):
        yield Finding.of(
            "too_many_machines", ("capacity",), facility=plan.ids[k], installed=installed[k], limit=allowed[k]
        )


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"machines": machine_costs(plan.instance, plan.layout).sum()}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("MACHINES", ("machines",), only_restricts=True),),
    formulate=formulate,
    check=check,
    price=price,
)

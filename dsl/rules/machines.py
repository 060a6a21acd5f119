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
from dsl.rules.cases_formulation import CasesFormulation
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Changes, Formulation
from dsl.schema.common_columns import ID_COLUMN
from dsl.schema.declarations import Column, CostPart, Declarations, Number, TableDeclaration
from dsl.timeline import Decisions, Timeline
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


def model_cost(changes: Changes) -> Any:
    """Return what the machines that a model buys cost, or None if it has none."""
    if changes.instance.machines is None:
        return None
    return (changes.bought @ changes.instance.machines["cost"]).sum()


def formulate_changes(changes: Changes) -> None:
    cost = model_cost(changes)
    if cost is not None:
        changes.pay(cost)


def formulate(model: Formulation) -> None:
    """Add the paper's variables L_rk and their rows:

    sum_j w_j y_rj <= sum_k q_k L_rk <= sum_i (Q_i + max q) s_ir,  sum_r L_rk <= e_k
    """
    import cvxpy as cp

    table, openings = model.instance.machines, model.openings
    if table is None:
        return
    size, stock = table["capacity"] / model.unit, table["available"]
    if model.machines is None:
        model.machines = cp.Variable((len(openings.places), len(size)), integer=True, name="L", bounds=[0, None])
    bought = model.machines
    capacity = np.minimum(model.network.terms.capacity / model.unit, model.greatest_demand)
    model.require(model.load <= bought @ model.tolerant(size))
    model.require(bought @ size <= at_most(model.by_place(capacity + size.max()) @ model.opened))
    model.require(*(cp.sum(bought[:, k]) <= stock[k] for k in np.flatnonzero(np.isfinite(stock))))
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


def formulate_cases(model: CasesFormulation) -> None:
    """Take all the periods' purchases from one stock. A facility that closes does not pass its machines on."""
    import cvxpy as cp

    if (table := model.instance.machines) is not None and model.purchases:
        bought = model.periods[0].machines + sum(variable for variable, _ in model.purchases)
        stock = table["available"]
        model.require(*(cp.sum(bought[:, k]) <= stock[k] for k in np.flatnonzero(np.isfinite(stock))))


def check_cases(instance: Instance, layout: Layout) -> Iterator[Finding]:
    if (table := instance.machines) is None:
        return
    timeline, stock = Timeline.of(instance, layout), table["available"]
    bought, most_at_once = timeline.machines.max(axis=0).sum(axis=0), timeline.machines.sum(axis=1).max(axis=0)
    for k in np.flatnonzero((bought > stock) & (most_at_once <= stock)):  # the check of a case finds the others
        yield Finding.of("machine_stock", ("machines",), machine=table["id"][k], bought=bought[k], limit=stock[k])


def price_changes(instance: Instance, decided: Decisions) -> dict[str, float]:
    if instance.machines is None or decided.bought is None:
        return {"machines": 0.0}
    return {"machines": float(decided.bought @ instance.machines["cost"])}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("MACHINES", ("machines",), only_restricts=True),),
    formulate=formulate,
    check=check,
    formulate_changes=formulate_changes,
    price_changes=price_changes,
    formulate_cases=formulate_cases,
    check_cases=check_cases,
)

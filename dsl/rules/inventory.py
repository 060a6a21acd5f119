"""An open facility pays `inventory_cost` x load^`inventory_exponent` for its stock.

The cost is concave in the load, so a linear model can only approach it. The model's secants lie below the curve, which
keeps every bound on the model valid for the true cost. IRS also gives SCIP the curve itself.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.doubts import Notice, no_effect
from dsl.instance import Instance
from dsl.lowering.inventory import inventory_costs, stock_costs
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Curve, Formulation
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting

_USUAL_EXPONENT = 0.5

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "inventory_exponent",
            Number(high=1, above_low=True),
            "Inventory exponent",
            "The power of a facility's load with which its stock grows. 0.5 is the square-root law.",
            default=_USUAL_EXPONENT,
        ),
        Setting(
            "inventory_today",
            Number(),
            "Cost of today's stock",
            "The yearly cost of today's stock. It sets the inventory_cost of every type that states none, so that "
            "today's network costs this much.",
            when_higher="dearer",
        ),
    ),
    columns={
        "facilities": (
            Column(
                "inventory_cost",
                Number(math.nan),
                "Inventory cost",
                "An open facility pays this times its load to the power of inventory_exponent. A cross-dock has 0.",
                seldom=True,
                blank="0, or what inventory_today gives",
            ),
        ),
    },
    cost_parts=(CostPart("inventory", "Inventory", "The cost of the stock that the facilities hold."),),
)


def formulate(model: Formulation) -> None:
    """Give each opening its own load, and a level of stock that is at least the secants of load^exponent."""
    import cvxpy as cp

    rate, exponent = model.network.terms.inventory_cost, model.instance.inventory_exponent
    if not rate.any():
        return
    most = model.most_load
    load = cp.Variable(len(rate), bounds=[np.zeros(len(rate)), most], name="x")
    level = cp.Variable(len(rate), bounds=[np.zeros(len(rate)), most**exponent], name="i")
    model.require(model.by_place() @ load == model.load, load <= cp.multiply(most, model.opened))
    model.require(level >= _secants(model, load, model.secants if exponent < 1 else 1))
    model.pay((rate * model.unit**exponent) @ level)
    model.own_variables.append((load, partial(_powers_of_loads, model.unit, len(rate), 1)))
    model.own_variables.append((level, partial(_powers_of_loads, model.unit, len(rate), exponent)))
    if exponent < 1:
        model.curves.append(Curve(load, level, exponent))


def _secants(model: Formulation, load: Any, count: int) -> Any:
    """Return each opening's level on one of so many secants. The one over its load is the lowest, and so is chosen."""
    import cvxpy as cp

    exponent = model.instance.inventory_exponent
    ends = np.outer(model.most_load, np.linspace(0, 1, count + 1) ** 2)  # closer together where the curve bends most
    slope = np.diff(ends**exponent) / np.where(np.diff(ends) > 0, np.diff(ends), 1)
    if count == 1:
        return cp.multiply(slope[:, 0], load)
    chosen, part = cp.Variable(slope.shape, boolean=True, name="p"), cp.Variable(slope.shape, nonneg=True, name="q")
    model.require(cp.sum(chosen, axis=1) == model.opened, cp.sum(part, axis=1) == load)
    model.require(part <= cp.multiply(ends[:, 1:], chosen))
    model.own_variables.append((chosen, partial(_on_secants, model.unit, ends, 0)))
    model.own_variables.append((part, partial(_on_secants, model.unit, ends, 1)))
    intercept = ends[:, :-1] ** exponent - slope * ends[:, :-1]
    return cp.sum(cp.multiply(slope, part) + cp.multiply(intercept, chosen), axis=1)


def _powers_of_loads(unit: float, openings: int, exponent: float, plan: NetworkPlan, taken: Ints) -> Floats:
    return totals(taken, (plan.loads / unit) ** exponent, openings)


def _on_secants(unit: float, ends: Floats, exponent: int, plan: NetworkPlan, taken: Ints) -> Floats:
    """Return openings x secants: that power of each open facility's load, at the secant over the load."""
    load, values = plan.loads / unit, np.zeros_like(ends[:, 1:])
    values[taken, (ends[taken, 1:-1] < load[:, None]).sum(axis=1)] = load**exponent
    return values


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"inventory": float(stock_costs(plan.instance, plan.layout.types, plan.loads).sum())}


def warn(study: Mapping[str, Any]) -> Iterator[Notice]:
    stated = study["facilities"].get("inventory_cost", np.full(1, np.nan))
    if study["inventory_today"] is not None and not np.isnan(stated).any():
        yield no_effect("inventory_today", "inventory_today has no effect, as every type states its inventory_cost")
    if study["inventory_exponent"] != _USUAL_EXPONENT and study["inventory_today"] is None and not (stated > 0).any():
        why = "there is neither an inventory_cost nor inventory_today"
        yield no_effect("inventory_exponent", f"inventory_exponent has no effect, as {why}")


def _without_inventory(instance: Instance) -> dict[str, Any]:
    facilities = instance.facilities.without_columns("inventory_cost")
    return {"facilities": facilities, "inventory_today": None, "inventory_exponent": _USUAL_EXPONENT}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature(
            "INVENTORY",
            ("facilities.inventory_cost", "inventory_today"),
            applies=lambda instance: bool(inventory_costs(instance).any()),
            only_restricts=True,
            left_out=_without_inventory,
        ),
    ),
    formulate=formulate,
    price=price,
    warn=warn,
)

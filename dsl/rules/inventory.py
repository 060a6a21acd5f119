"""An open facility pays `inventory_cost` x load^`inventory_exponent` for its stock.

The cost is concave in the load, so a linear model can only approach it. The model's pieces lie below the curve, which
keeps every bound on the model valid for the true cost.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, sums, totals
from dsl.doubts import Notice, no_effect
from dsl.instance import Instance
from dsl.lowering.inventory import inventory_costs, stock_costs
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting

_USUAL_EXPONENT = 0.5
_PIECES = 8  # the square root then exceeds its secants by at most 1/32 of its value at a facility's greatest load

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
    """Let each opening choose one secant of its curve. The curve is concave, so it chooses the one under its load."""
    import cvxpy as cp

    rate, exponent = model.network.terms.inventory_cost, model.instance.inventory_exponent
    if not rate.any():
        return
    count = np.where((rate > 0) & (model.most_load > 0) & (exponent < 1), _PIECES, 1)
    opening = np.repeat(np.arange(len(rate)), count)
    step = np.arange(len(opening)) - (np.cumsum(count) - count)[opening]
    low, high = (model.most_load[opening] * ((step + end) / count[opening]) ** 2 for end in (0, 1))
    slope = (high**exponent - low**exponent) / np.where(high > low, high - low, 1)
    chosen, load = cp.Variable(len(opening), boolean=True, name="p"), cp.Variable(len(opening), nonneg=True, name="x")
    by_opening = sums(opening, len(rate))
    model.require(by_opening @ chosen == model.opened, load <= cp.multiply(high, chosen))
    model.require(model.by_place() @ by_opening @ load == model.load)
    scale = rate[opening] * model.unit**exponent
    model.pay((scale * slope) @ load + (scale * (low**exponent - slope * low)) @ chosen)
    model.own_variables.append((chosen, partial(_in_pieces, model.unit, opening, low, False)))
    model.own_variables.append((load, partial(_in_pieces, model.unit, opening, low, True)))


def _in_pieces(unit: float, opening: Ints, low: Floats, as_load: bool, plan: NetworkPlan, taken: Ints) -> Floats:
    """Return, for the piece that each open facility's load lies in, that load or else 1."""
    load = totals(taken, plan.loads / unit, opening[-1] + 1)
    piece = np.searchsorted(opening, taken) + np.bincount(opening, (low > 0) & (low < load[opening]))[taken].astype(int)
    return totals(piece, load[taken] if as_load else np.ones(len(taken)), len(opening))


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

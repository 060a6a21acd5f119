"""Opening a new facility and closing an existing one cost money once. That cost is spread over `years`."""

from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, is_optional
from dsl.lowering.nodes import one_off_costs
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "years",
            Number(low=1e-6),
            "Years for one-off costs",
            "The number of years over which opening and closing costs are spread.",
            when_higher="cheaper",
        ),
    ),
    columns={
        "facilities": (
            Column(
                "opening_cost",
                Number(0),
                "Opening cost",
                "The one-off cost of each new facility that opens.",
                seldom=True,
            ),
            Column(
                "closing_cost",
                Number(0),
                "Closing cost",
                "The one-off cost of each existing facility that closes.",
                seldom=True,
            ),
        ),
        "sites": (
            Column(
                "opening_cost",
                Number(0),
                "Opening cost",
                "A one-off cost that is added when a facility opens here.",
                seldom=True,
            ),
        ),
    },
    cost_parts=(CostPart("one_off", "One-off", "The costs of opening and closing, spread over the years."),),
)


def closing_costs(instance: Instance) -> Floats:
    """Return, for each type, what each of its facilities that is not open costs in one period."""
    return np.where(is_optional(instance), one_off_costs(instance, instance.facilities, "closing_cost"), 0.0)


def model_cost(model: Formulation) -> Any:
    """Return what a model's openings and closings cost in one period, or None if they are all free."""
    opening, closing = model.network.terms.opening_cost, closing_costs(model.instance)
    if not opening.any() and not closing.any():
        return None
    return opening @ model.opened + closing @ (model.instance.facilities["count"] - model.open_counts)


def formulate(model: Formulation) -> None:
    cost = model_cost(model)
    if cost is not None:
        model.pay(cost)


def price(plan: NetworkPlan) -> dict[str, float]:
    closed = (plan.instance.facilities["count"] - plan.open_counts).clip(0)
    return {"one_off": plan.terms.opening_cost.sum() + closing_costs(plan.instance) @ closed}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("OPENING_COST", ("facilities.opening_cost", "sites.opening_cost"), only_restricts=True),
        Feature("CLOSING_COST", ("facilities.closing_cost",), only_restricts=True),
    ),
    formulate=formulate,
    price=price,
)

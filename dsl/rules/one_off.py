"""Opening a new facility and closing an existing one cost money once. Without periods, it is spread over `years`."""

from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, is_optional
from dsl.lowering.nodes import one_off_costs, terms
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Changes
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting
from dsl.timeline import Decisions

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


def model_cost(changes: Changes) -> Any:
    """Return what a model's openings and closings cost in one period, or None if they are all free."""
    opening, closing = changes.network.terms.opening_cost, closing_costs(changes.instance)
    if not opening.any() and not closing.any():
        return None
    return opening @ changes.opened + closing @ changes.closed


def formulate_changes(changes: Changes) -> None:
    cost = model_cost(changes)
    if cost is not None:
        changes.pay(cost)


def price_changes(instance: Instance, decided: Decisions) -> dict[str, float]:
    is_charged = "opening_cost" in instance.facilities or "opening_cost" in (instance.sites or ())
    opening = terms(instance, decided.types, decided.places).opening_cost.sum() if is_charged else 0.0
    return {"one_off": float(opening + closing_costs(instance) @ decided.closed)}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("OPENING_COST", ("facilities.opening_cost", "sites.opening_cost"), only_restricts=True),
        Feature("CLOSING_COST", ("facilities.closing_cost",), only_restricts=True),
    ),
    formulate_changes=formulate_changes,
    price_changes=price_changes,
)

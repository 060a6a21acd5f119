"""A customer with an `unserved_cost` may be left out, at that cost for each unit of its demand."""

import numpy as np

from dsl.lowering.demand import (
    unserved_costs,
)
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import CostPart, Declarations


def formulate(model: Formulation) -> None:
    if model.left_out is not None:
        by_order = unserved_costs(model.instance)[model.orders.customer[model.optional]]
        model.pay((by_order * model.orders.share[model.optional]) @ model.left_out)


def price(plan: NetworkPlan) -> dict[str, float]:
    """Price what is left out. Leaving out a customer that must be served is a violation, and has no price."""
    cost, share = unserved_costs(plan.instance), plan.unserved_shares
    priced = (share > 0) & np.isfinite(cost)
    return {"unserved": (cost[priced] * share[priced]).sum()}


RULE = RuleDefinition(
    declarations=Declarations(
        cost_parts=(CostPart("unserved", "Unserved", "The cost of the demand that is left out."),),
    ),
    features=(Feature("UNSERVED", ("unserved_cost", "customers.unserved_cost")),),
    formulate=formulate,
    price=price,
)

"""A customer with an `unserved_cost` may be left out, at that cost for each unit of demand. Others must be served."""

import math
from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.lowering.demand import may_be_unserved, unserved_costs
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "unserved_cost",
            Number(math.inf),
            "Cost of unserved demand",
            "The cost of each unit of demand that is left out.",
            unset="all are served",
            when_higher="dearer",
        ),
    ),
    columns={
        "customers": (
            Column(
                "unserved_cost",
                Number(math.nan, may_be_infinite=True),
                "Cost of unserved demand",
                "The customer's own cost for each unit of demand that is left out.",
                seldom=True,
                blank="the setting",
            ),
        ),
    },
    cost_parts=(CostPart("unserved", "Unserved", "The cost of the demand that is left out."),),
)


def formulate(model: Formulation) -> None:
    if model.left_out is not None:
        by_order = unserved_costs(model.instance)[model.orders.customer[model.optional]]
        model.pay((by_order * model.orders.share[model.optional]) @ model.left_out)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    missing = (plan.unserved_shares > 0) & ~may_be_unserved(plan.instance)
    if missing.any():
        yield Finding.of("unserved", ("unserved_cost",), customers=plan.instance.customers["id"][missing])


def price(plan: NetworkPlan) -> dict[str, float]:
    """Price what is left out. Leaving out a customer that must be served is a violation, and has no price."""
    cost, share = unserved_costs(plan.instance), plan.unserved_shares
    priced = (share > 0) & np.isfinite(cost)
    return {"unserved": (cost[priced] * share[priced]).sum()}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("UNSERVED", ("unserved_cost", "customers.unserved_cost")),),
    formulate=formulate,
    check=check,
    price=price,
)

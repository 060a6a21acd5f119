"""`sourcing` says what must come from one facility: all of a customer's demand, each product, or nothing.

The network groups the demand into orders accordingly. A model needs no row, as it sends each indivisible order whole.
"""

from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.lowering.demand import deliveries_in, may_split, sourced
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.declarations import SOURCING, Choice, Column, Declarations, Setting, Text

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "sourcing",
            Choice(SOURCING, ("One facility", "One for each product", "Any facilities")),
            "A customer has",
            "Whether one facility serves a whole customer, or each of its products, or deliveries may be split.",
            default="customer",
        ),
    ),
    columns={
        "customers": (
            Column(
                "sourcing",
                Text(),
                "Sourcing",
                "The customer's own sourcing: customer, product or split.",
                seldom=True,
                blank="the setting",
            ),
        ),
    },
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    instance, layout = plan.instance, plan.layout
    if not layout.flows.is_split:
        return
    orders, sent, width = plan.network.orders, deliveries_in(instance, layout), len(layout.types) + 1
    pairs = np.unique(orders.of_line[sent.line] * width + sent.facility + 1)  # of an order and a facility, or nobody
    is_shared = np.bincount(pairs // width) > 1
    customers = np.unique(orders.customer[is_shared & ~orders.divisible])
    by_product = sourced(instance, "product")[customers]
    for kind, rows in (("split_customers", customers[~by_product]), ("split_products", customers[by_product])):
        if len(rows):
            yield Finding.of(kind, ("sourcing",), customers=instance.customers["id"][rows])


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("SPLIT", ("sourcing", "customers.sourcing"), applies=may_split),),
    check=check,
)

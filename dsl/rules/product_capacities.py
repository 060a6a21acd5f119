"""The table `capacities` limits how much of one product a type of facility, or a site, may send."""

from collections.abc import Iterator

import numpy as np

from dsl.arrays import totals
from dsl.derivation.lines import found_at
from dsl.findings import Finding
from dsl.lowering.demand import product_capacities, product_limits
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.common_columns import MANY_ROWS
from dsl.schema.declarations import Column, Declarations, Number, TableDeclaration, Text
from dsl.tolerance import exceeds

_CAPACITIES = TableDeclaration(
    "capacities",
    "Capacities by product",
    "Each row limits one product at a type of facility or at a site.",
    (
        Column("facility", Text(required=True), "Facility", "The id of a type of facility or of a site."),
        Column("product", Text(required=True), "Product", "The product that is limited."),
        Column(
            "capacity", Number(may_be_infinite=True), "Capacity", "The most of the product that one facility can send."
        ),
    ),
    max_rows=MANY_ROWS,
)
_DECLARATIONS = Declarations(tables=(_CAPACITIES,))


def formulate(model: Formulation) -> None:
    """Add a row for each place and product whose limit is below the product's whole demand."""
    from scipy import sparse

    instance, openings, network = model.instance, model.openings, model.network
    limits = product_limits(instance)
    if limits is None:
        return
    loads, width, products = model.product_loads, limits.products, limits.limited
    total = totals(network.lines.product, network.line_demand, width)[products]
    # These two are openings x limited products.
    capacity = product_capacities(instance, openings.types[:, None], openings.places[openings.at][:, None], products)
    row = found_at(loads.place * width + loads.product, openings.at[:, None] * width + products)
    binding = np.unique(row[(row >= 0) & (capacity < total)])
    if not len(binding):
        return
    opening, product = np.nonzero(row >= 0)
    most = model.tolerant(np.minimum(capacity, total)[opening, product] / model.unit)
    held = sparse.csr_array((most, (row[opening, product], opening)), (len(loads.place), len(openings)))
    model.require(loads.sent[binding] <= held[binding] @ model.opened)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    if plan.instance.capacities is None:
        return
    facility, product, load = plan.product_loads
    capacity = product_capacities(plan.instance, plan.layout.types[facility], plan.layout.places[facility], product)
    for k in np.flatnonzero(exceeds(load, capacity)):
        subject = {"facility": plan.ids[facility[k]], "product": plan.network.lines.products[product[k]]}
        yield Finding.of("over_product_capacity", ("capacities",), **subject, load=load[k], limit=capacity[k])


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("PRODUCT_CAPACITIES", ("capacities",), only_restricts=True),),
    formulate=formulate,
    check=check,
)

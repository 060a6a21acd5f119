"""Each row of `service` asks that a share of the demand, or of the customers, is served from nearby."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.errors import figure
from dsl.findings import Finding
from dsl.instance import Instance, demands
from dsl.layout import Flows
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Choice, Column, Declarations, Number, TableDeclaration
from dsl.tolerance import at_least, exceeds

_SERVICE = TableDeclaration(
    "service",
    "Service targets",
    "Each row asks that some share is served from within some distance.",
    (
        Column("within", Number(), "Within", "The distance within which a delivery counts."),
        Column("share", Number(high=1), "Share", "The least share that must be this near, as 80% or 0.8."),
        Column(
            "of",
            Choice(("demand", "customers"), ("Demand", "Customers")),
            "Of",
            "Whether the share is of the demand, or of the number of customers.",
        ),
    ),
    max_rows=20,
)
_DECLARATIONS = Declarations(tables=(_SERVICE,))


@dataclass(frozen=True)
class Band:
    """At least `share` of all demand, or of all customers, is to be served from `within` a distance."""

    within: float
    share: float
    of: str  # "demand" or "customers"

    def sizes(self, instance: Instance) -> Floats:
        """Return each customer's weight in the share: its demand, or 1."""
        return demands(instance) if self.of == "demand" else np.ones(instance.customers.rows)

    def holds(self, length: Floats) -> Flags:
        """Tell which lengths are within the band. What nobody delivers has the length NaN, and is not."""
        return ~exceeds(length, self.within) & ~np.isnan(length)

    def reached(self, instance: Instance, length: Floats, flows: Flows | None = None) -> float:
        """Return the share within the band. `length` is that of each flow, or without `flows` of each customer."""
        sizes = flows.parts(self.sizes(instance)) if flows else self.sizes(instance)
        return float(sizes[self.holds(length)].sum() / sizes.sum()) if sizes.any() else 1.0

    def __str__(self) -> str:
        return f"{figure(100 * self.share)}% of {self.of} within {figure(self.within)}"


def bands(instance: Instance) -> list[Band]:
    """Return the rows of the instance's `service` table."""
    table = instance.service
    if table is None:
        return []
    return list(map(Band, table["within"].tolist(), table["share"].tolist(), table["of"].tolist()))


def formulate(model: Formulation) -> None:
    """Limit what each band misses: the deliveries from too far, and the orders that are left out."""
    for band in bands(model.instance):
        by_customer = band.sizes(model.instance)
        by_customer = by_customer / (by_customer.mean() or 1.0)
        sizes = by_customer[model.orders.customer] * model.orders.share
        too_far = np.where(band.holds(model.arcs.length), 0.0, sizes[model.arcs.order])
        share = band.share if model.has_divisible_orders else at_least(band.share)
        model.require(too_far @ model.served + sizes @ model.unserved() <= (1 - share) * sizes.sum())


def check(plan: NetworkPlan) -> Iterator[Finding]:
    for band in bands(plan.instance):
        reached = band.reached(plan.instance, plan.arcs.length, plan.layout.flows)
        if exceeds(band.share, reached):
            yield Finding.of("service_missed", ("service",), **vars(band), reached=reached, short=band.share - reached)


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("SERVICE_BANDS", ("service",), only_restricts=True),),
    formulate=formulate,
    check=check,
)

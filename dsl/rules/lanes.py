"""The table `distances` lists the delivery arcs, and `transfer_distances` those between tiers.

Arcs that no table lists are measured from positions, and may be rounded.
"""

import math
from collections.abc import Iterator

from dsl.findings import Finding
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.common_columns import MANY_ROWS
from dsl.schema.declarations import Choice, Column, Declarations, Number, Setting, TableDeclaration, Text

_DISTANCES = TableDeclaration(
    "distances",
    "Distances",
    "Each row is a link from a site or an existing facility to a customer.",
    (
        Column("site", Text(required=True), "Site", "The id of a site or of an existing facility."),
        Column("customer", Text(required=True), "Customer", "The id of a customer."),
        Column("product", Text(), "Product", "The only product that the row is for.", blank="any"),
        Column(
            "distance",
            Number(math.nan, may_be_infinite=True),
            "Distance",
            "The length of the link, to which circuity is not applied.",
        ),
        Column(
            "minutes",
            Number(math.nan, may_be_infinite=True),
            "Minutes",
            "The time that the link takes. In a table without distances, it stands for the distance too.",
            blank="by speed",
        ),
        Column(
            "cost",
            Number(math.nan, may_be_infinite=True),
            "Cost",
            "The whole cost of sending the customer's demand, or that of the row's product, over this link.",
        ),
        Column("rate", Number(math.nan, may_be_infinite=True), "Rate", "The cost of the link for one unit of weight."),
    ),
    max_rows=MANY_ROWS,
)
_TRANSFER_DISTANCES = TableDeclaration(
    "transfer_distances",
    "Distances between tiers",
    "Each row is a lane from one site or existing facility to another.",
    (
        Column("from", Text(required=True), "From", "The id of the site or existing facility that sends."),
        Column("to", Text(required=True), "To", "The id of the site or existing facility that receives."),
        Column("product", Text(), "Product", "The only product that the row is for.", blank="any"),
        Column(
            "distance",
            Number(math.nan, may_be_infinite=True),
            "Distance",
            "The length of the lane, to which circuity is not applied.",
        ),
        Column("rate", Number(math.nan, may_be_infinite=True), "Rate", "The cost of the lane for one unit of weight."),
    ),
    max_rows=MANY_ROWS,
)
_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "round_distances",
            Choice(("none", "down", "nearest", "up"), ("No", "Down", "To the nearest", "Up")),
            "Round distances",
            "Distances that are worked out from positions become whole numbers, as published instances often ask.",
            default="none",
        ),
        Setting(
            "missing_pairs",
            Choice(("forbid", "estimate"), ("Cannot be used", "Are estimated")),
            "Pairs without a distance",
            "Whether a pair that a table of distances lacks is forbidden, or is estimated from the straight line.",
            default="forbid",
        ),
    ),
    tables=(_DISTANCES, _TRANSFER_DISTANCES),
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    for flow in plan.forbidden_by("distances"):
        kind = "no_lane_for_product" if plan.arcs.is_listed[flow] else "no_lane"
        yield Finding.of(kind, ("distances", "missing_pairs"), **plan.ends(flow))


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("DISTANCE_TABLE", ("distances",)), Feature("ROUNDED_DISTANCES", ("round_distances",))),
    check=check,
)

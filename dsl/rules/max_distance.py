"""No delivery is longer than `max_distance`. The network has no longer arc, so a model needs no row."""

import math
from collections.abc import Iterator

from dsl.findings import Finding
from dsl.lowering.links import reach
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.declarations import Column, Declarations, Number, Setting

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "max_distance",
            Number(math.inf),
            "Greatest distance",
            "No customer may be farther than this from its facility.",
            unset="no limit",
            when_higher="cheaper",
        ),
    ),
    columns={
        "customers": (
            Column(
                "max_distance",
                Number(math.nan, may_be_infinite=True),
                "Greatest distance",
                "The customer's own limit on the distance to its facility.",
                seldom=True,
                blank="the setting",
            ),
        ),
    },
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    limits = reach(plan.instance)
    for flow in plan.forbidden_by("max_distance"):
        length, limit = plan.arcs.length[flow], limits[plan.layout.flows.customer[flow]]
        if length > limit + 1:  # rounding cannot hide so large an excess
            length = round(length, 2)
        yield Finding.of("too_far", ("max_distance",), **plan.ends(flow), distance=length, limit=limit)


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("MAX_DISTANCE", ("max_distance", "customers.max_distance"), only_restricts=True),),
    check=check,
)

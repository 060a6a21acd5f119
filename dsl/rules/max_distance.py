"""No delivery is longer than `max_distance`. The network has no longer arc, so a model needs no row."""

import math
from collections.abc import Iterator

from dsl.findings import Finding
from dsl.lowering.measure import own_or_setting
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
# To every engine a limit in time is a limit in distance, or else a pair that is not listed, so the two are one feature.
_LIMITS = ("max_distance", "customers.max_distance", "max_minutes", "customers.max_minutes")


def check(plan: NetworkPlan) -> Iterator[Finding]:
    limits = own_or_setting(plan.instance, "max_distance")
    for flow in plan.forbidden_by("max_distance"):
        length, limit = plan.arcs.length[flow], limits[plan.layout.flows.customer[flow]]
        if length > limit + 1:  # rounding cannot hide so large an excess
            length = round(length, 2)
        yield Finding.of("too_far", ("max_distance",), **plan.ends(flow), distance=length, limit=limit)


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("MAX_DISTANCE", _LIMITS, only_restricts=True),),
    check=check,
)

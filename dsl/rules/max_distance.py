"""No delivery is longer than `max_distance`. The network has no longer arc, so a model needs no row."""

from collections.abc import Iterator

from dsl.findings import Finding
from dsl.lowering.links import reach
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition


def check(plan: NetworkPlan) -> Iterator[Finding]:
    limits = reach(plan.instance)
    for flow in plan.forbidden_by("max_distance"):
        length, limit = plan.arcs.length[flow], limits[plan.layout.flows.customer[flow]]
        if length > limit + 1:  # rounding cannot hide so large an excess
            length = round(length, 2)
        yield Finding.of("too_far", ("max_distance",), **plan.ends(flow), distance=length, limit=limit)


RULE = RuleDefinition(
    features=(Feature("MAX_DISTANCE", ("max_distance", "customers.max_distance"), only_restricts=True),),
    check=check,
)

"""A customer that is `pinned_to` a site or a facility is served from there. The network has no other arc to it."""

from collections.abc import Iterator

from dsl.findings import Finding
from dsl.instance import origin_ids, pins
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.declarations import Column, Declarations, Text

_DECLARATIONS = Declarations(
    columns={
        "customers": (
            Column(
                "pinned_to",
                Text(),
                "Pinned to",
                "The site or existing facility that must serve the customer.",
                seldom=True,
            ),
        ),
    }
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    flows = plan.forbidden_by("pinned_to")
    if not len(flows):
        return
    pinned_to = origin_ids(plan.instance)[pins(plan.instance)[plan.layout.flows.customer[flows]]]
    for flow, pin in zip(flows, pinned_to, strict=True):
        yield Finding.of("pin_ignored", ("pinned_to",), **plan.ends(flow), pin=pin)


RULE = RuleDefinition(
    declarations=_DECLARATIONS, features=(Feature("PINS", ("customers.pinned_to",), only_restricts=True),), check=check
)

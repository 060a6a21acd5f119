"""The table `distances` lists the delivery arcs. Otherwise they are measured from positions, and may be rounded."""

from collections.abc import Iterator

from dsl.findings import Finding
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition


def check(plan: NetworkPlan) -> Iterator[Finding]:
    for flow in plan.forbidden_by("distances"):
        yield Finding.of("no_lane", ("distances", "missing_pairs"), **plan.ends(flow))


RULE = RuleDefinition(
    features=(Feature("DISTANCE_TABLE", ("distances",)), Feature("ROUNDED_DISTANCES", ("round_distances",))),
    check=check,
)

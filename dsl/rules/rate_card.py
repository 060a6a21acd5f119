"""The table `rates` prices the delivery arcs (see `dsl.lowering.card_prices`), and none goes beyond its last band."""

from collections.abc import Iterator

from dsl.findings import Finding
from dsl.lowering.links import last_band
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition


def check(plan: NetworkPlan) -> Iterator[Finding]:
    limit = last_band(plan.instance)
    for flow in plan.forbidden_by("rates"):
        yield Finding.of("beyond_rates", ("rates",), **plan.ends(flow), distance=plan.arcs.length[flow], limit=limit)


RULE = RuleDefinition(features=(Feature("RATES", ("rates",)),), check=check)

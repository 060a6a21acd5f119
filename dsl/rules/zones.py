"""A zone, or the sea, may forbid new facilities. A zone's factor on the fixed cost is in each node's terms."""

from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.instance import zoning
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation


def formulate(model: Formulation) -> None:
    forbidden = np.isinf(model.network.terms.zone_factor)
    if forbidden.any():
        model.require(forbidden.astype(float) @ model.opened == 0)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    zones, places = zoning(plan.instance), plan.layout.places
    if not zones:
        return
    for k in np.flatnonzero(np.isinf(plan.terms.zone_factor)):
        [where] = zones.whereabouts(places.coordinates[[k]], given=bool(places.sites[k] >= 0))
        yield Finding.of("forbidden_zone", ("zones", "at_sea"), facility=plan.ids[k], where=where)


RULE = RuleDefinition(features=(Feature("ZONES", ("zones", "at_sea")),), formulate=formulate, check=check)

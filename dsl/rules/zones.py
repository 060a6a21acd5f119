"""A zone, or the sea, may forbid new facilities. A zone's factor on the fixed cost is in each node's terms."""

import math
from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.instance import zoning
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.common_columns import ID_COLUMN, position_columns
from dsl.schema.declarations import Choice, Column, Declarations, Number, Setting, TableDeclaration, Text

_ZONES = TableDeclaration(
    "zones",
    "Zones",
    "Each row is a circle, a country or a polygon in which new facilities cost more or less, or are banned.",
    (
        ID_COLUMN,
        *position_columns(blank="no circle"),
        Column("radius", Number(math.nan), "Radius", "The radius of a circle around the position.", seldom=True),
        Column(
            "fixed_cost_factor",
            Number(1, high=1e6),
            "Fixed cost factor",
            "Multiplies the fixed cost of a new facility in the zone.",
        ),
        Column(
            "open",
            Choice(("allowed", "never"), ("Allowed", "Never")),
            "Open",
            "Whether a new facility may stand in the zone.",
        ),
        Column("country", Text(), "Country", "The country that the zone covers."),
        Column("polygon", Text(), "Polygon", "The outline of the zone, as WKT."),
    ),
    max_rows=1000,
)
_ALLOW_OR_FORBID = Choice(("allow", "forbid"), ("Allowed", "Forbidden"))
_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "outside_zones",
            _ALLOW_OR_FORBID,
            "Facilities outside zones",
            "Whether a new facility may stand outside every zone.",
            unset="allow",
            usual="allow",
        ),
        Setting(
            "at_sea",
            _ALLOW_OR_FORBID,
            "Facilities at sea",
            "Whether a new facility may stand in the sea or in a lake.",
            unset="allow",
            usual="allow",
        ),
    ),
    tables=(_ZONES,),
)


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


RULE = RuleDefinition(
    declarations=_DECLARATIONS, features=(Feature("ZONES", ("zones", "at_sea")),), formulate=formulate, check=check
)

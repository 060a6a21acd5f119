"""The table `rates` prices the delivery arcs (see `dsl.lowering.card_prices`), and must cover their shipments."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dsl.derivation.card import Card
from dsl.findings import Finding
from dsl.lowering.freight import row_freight
from dsl.lowering.shipments import card_reach
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.declarations import Column, Declarations, Number, TableDeclaration, Text

_RATES = TableDeclaration(
    "rates",
    "Rate card",
    "Each row is a carrier's price. A shipment takes the first row that covers its mode, distance and weight.",
    (
        Column("mode", Text(), "Mode", "The way of shipping that the row prices, such as parcel.", blank="any"),
        Column(
            "over",
            Number(math.nan),
            "Over",
            "The distance at which the band begins. It is only checked against the row before.",
        ),
        Column("up_to", Number(math.inf), "Up to", "The distance at which the band ends."),
        Column("weight_up_to", Number(math.inf), "Weight up to", "The heaviest shipment that it prices.", seldom=True),
        Column("base", Number(0), "Base", "The price of one unit of weight, whatever the distance."),
        Column("rate", Number(0), "Rate", "The price of one unit of weight over one unit of distance."),
        Column("minimum", Number(0), "Minimum", "The least that one shipment costs."),
        Column("trip_base", Number(0), "Trip base", "The price of one vehicle, whatever the distance.", seldom=True),
        Column("trip_rate", Number(0), "Trip rate", "The price of one vehicle over one unit of distance.", seldom=True),
        Column(
            "vehicle_capacity",
            Number(math.inf, above_low=True),
            "Vehicle capacity",
            "The weight that one vehicle carries. A heavier shipment pays for several.",
            seldom=True,
        ),
    ),
    max_rows=10_000,
)
_DECLARATIONS = Declarations(
    tables=(_RATES,),
    columns={
        "demands": (
            Column("mode", Text(), "Mode", "The mode of the rate card that it goes by.", blank="the cheapest"),
        ),
        "customers": (
            Column(
                "shipments",
                Number(1),
                "Shipments",
                "The number of equal shipments that a rate card prices.",
                seldom=True,
            ),
        ),
    },
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    if not len(forbidden := plan.forbidden_by("rates")):
        return
    flows, uncovered, limits = plan.layout.flows, _uncovered_shipments(plan), card_reach(plan.instance)
    for flow in forbidden:
        link: dict[str, Any] = {**plan.ends(flow), "distance": plan.arcs.length[flow]}
        if shipment := uncovered.get((flows.customer[flow], flows.facility[flow])):
            yield Finding.of("uncovered_shipment", ("rates",), **link, mode=shipment[0], weight=shipment[1])
        else:
            yield Finding.of("beyond_rates", ("rates",), **link, limit=limits[flows.customer[flow]])


def _uncovered_shipments(plan: NetworkPlan) -> dict[tuple[int, int], tuple[str, float]]:
    """Return the mode and weight of a shipment that no row covers, by customer and facility. A plain card has none."""
    assert plan.instance.rates is not None
    if (card := Card.of(plan.instance.rates)).is_plain:
        return {}
    parts = row_freight(plan.instance, plan.layout)
    return {
        (parts.customer[k], parts.facility[k]): (card.mode_names[parts.mode[k]], parts.weight[k] / parts.shipments[k])
        for k in np.flatnonzero((parts.card_row < 0) & (parts.shipments > 0))[::-1]
    }


RULE = RuleDefinition(declarations=_DECLARATIONS, features=(Feature("RATES", ("rates",)),), check=check)

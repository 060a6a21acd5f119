"""Movements and open facilities emit CO2. A plan pays `carbon_price` for each tonne, and may not pass `max_emissions`.

The price has no rows: `dsl.lowering` adds it to the cost of each arc and facility, so every engine and bound pays it.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.card import CHEAPEST, Card
from dsl.derivation.references import unmeasured_rows
from dsl.derivation.tiers import CUSTOMERS
from dsl.doubts import Notice, no_effect
from dsl.errors import ConflictError, listing
from dsl.findings import Finding
from dsl.instance import Instance, is_discrete, is_optional, tiers_of
from dsl.layout import Places
from dsl.lowering.demand import order_demands, orders_of
from dsl.lowering.emission_factors import EMITTING_TABLES, emits, has_factors, row_factors
from dsl.lowering.links import emissions_in, links, order_emissions
from dsl.lowering.nodes import type_terms
from dsl.lowering.pairs import DeliveryArcs
from dsl.lowering.shipments import shipments
from dsl.lowering.supply import drawn_emissions, inbound_emissions
from dsl.lowering.transfers import TransferArcs, transfer_links
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation, SupplyVariables
from dsl.schema.declarations import Column, CostPart, Declarations, Number, Setting
from dsl.schema.emission_units import checked_factor
from dsl.tolerance import exceeds, surely_exceeds


def _factor_column(meaning: str, blank: str = "the setting") -> tuple[Column]:
    return (Column("emissions", Number(math.nan), "Emissions", meaning, seldom=True, blank=blank),)


_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "emissions",
            Number(),
            "Emissions",
            "The tonnes of CO2 for moving one unit of weight over one unit of distance. It may also name its units, "
            "as 62g/tkm does.",
            check=checked_factor,
            unset="0",
            usual=0.0,
        ),
        Setting("carbon_price", Number(), "Carbon price", "The cost of one tonne of CO2.", 0.0, when_higher="dearer"),
        Setting(
            "max_emissions",
            Number(math.inf),
            "Emissions cap",
            "The most tonnes of CO2 that a plan may emit. With periods or scenarios, it applies to a year of each.",
            unset="no limit",
            when_higher="cheaper",
        ),
    ),
    columns={
        "legs": _factor_column(
            "The tonnes of CO2 for one unit of weight over one unit of distance on this leg.",
            blank="the setting, or for deliveries any rate card's",
        ),
        "rates": _factor_column("The tonnes of CO2 for one unit of weight over one unit of distance at this row."),
        "suppliers": _factor_column("The tonnes of CO2 for one unit of weight over one unit of distance from here."),
        "facilities": _factor_column("The tonnes of CO2 a year of an open facility.", blank="0"),
    },
    cost_parts=(CostPart("carbon", "Carbon", "The price of the emissions."),),
)


def formulate(model: Formulation) -> None:
    """Pay for the facilities' emissions, and add one row, which is divided by the cap so that it is near one."""
    if (own := model.network.terms.carbon_cost).any():
        model.pay(own @ model.opened)
    if (cap := model.instance.max_emissions) is not None and emits(model.instance):
        flows = model.arcs, model.served, model.transfers, model.moved, model.supply, model.unit
        tonnes = moved_emissions(model.instance, model.openings.places, *flows)
        tonnes += model.network.terms.emissions @ model.opened
        most = model.tolerant(cap) if model.supply is None else cap  # a mix of suppliers would use the tolerance up
        model.require(tonnes / (cap or 1.0) <= most / (cap or 1.0))


def moved_emissions(
    instance: Instance,
    places: Places,
    arcs: DeliveryArcs,
    served: Any,
    transfers: TransferArcs | None,
    moved: Any,
    supply: SupplyVariables | None,
    unit: float,
) -> Any:
    """Return the expression for the tonnes of CO2 of a model's flows. The arguments are as in `Formulation`."""
    found = links(instance, places[arcs.place], orders_of(instance).customer[arcs.order])
    drawn = drawn_emissions(instance, places)
    each = order_emissions(instance, found, arcs.order) + drawn[arcs.place] * order_demands(instance)[arcs.order]
    tonnes = each @ served
    if transfers is not None:
        each = transfer_links(instance, places[transfers.source], places[transfers.target], transfers.product).emissions
        tonnes += unit * (each + drawn[transfers.source]) @ moved
    if supply is not None:
        tonnes += supply.unit * inbound_emissions(instance, places)[supply.supplier, supply.place] @ supply.variable
    return tonnes


def emissions_by_source(plan: NetworkPlan) -> dict[str, Floats]:
    """Return the tonnes of CO2 of each inbound flow, transfer, delivery flow and open facility."""
    instance, drawn, moved = plan.instance, plan.inbound, plan.transfers.demand
    return {
        "inbound": inbound_emissions(instance, plan.layout.places)[drawn.supplier, drawn.facility] * drawn.demand,
        "transfers": moved if tiers_of(instance) is None else plan.transfer_arcs.emissions * moved,
        "deliveries": emissions_in(instance, plan.layout),
        "facilities": plan.terms.emissions,
    }


def total_emissions(plan: NetworkPlan) -> float:
    """Return the tonnes of CO2 that a plan emits."""
    if not emits(plan.instance):
        return 0.0
    return float(sum(tonnes.sum() for tonnes in emissions_by_source(plan).values()))


def check(plan: NetworkPlan) -> Iterator[Finding]:
    if (cap := plan.instance.max_emissions) is not None and exceeds(emitted := total_emissions(plan), cap):
        yield Finding.of("over_emissions", ("max_emissions",), emitted=emitted, limit=cap)


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"carbon": plan.instance.carbon_price * total_emissions(plan)} if plan.instance.carbon_price else {}


def rule_out(instance: Instance) -> Iterator[Finding]:
    """Compare the cap with the emissions of the facilities that every plan has."""
    least = type_terms(instance).emissions @ (instance.facilities["count"] * ~is_optional(instance))
    if instance.max_emissions is not None and surely_exceeds(least, instance.max_emissions):
        yield Finding.of("facilities_over_emissions", ("max_emissions",), emitted=least, limit=instance.max_emissions)


def warn(study: Mapping[str, Any]) -> Iterator[Notice]:
    """Warn of a price or a cap without factors, and of what lacks a factor. Refuse a lane without a distance."""
    if "emissions" in study["_stated_settings"] or any(has_factors(study[name]) for name in EMITTING_TABLES):
        _require_lengths(study)
        if "emissions" not in study["_stated_settings"] and (lacking := _without_factor(study)):
            finding = f"no CO2 is counted for {' or for '.join(lacking)}, as no factor is given"
            yield Notice("no_emission_factor", "", f"{finding}; set emissions, to 0 if that is meant", "emissions")
        yield from _uncounted_facilities(study)
        return
    for name, is_given in (
        ("carbon_price", study["carbon_price"]),
        ("max_emissions", study["max_emissions"] is not None),
    ):
        if is_given:
            yield no_effect(name, f"{name} has no effect, as no emissions are given for any movement or facility")


def _uncounted_facilities(study: Mapping[str, Any]) -> Iterator[Notice]:
    """Warn of facilities that state no emissions beside some that do, as a change to those would seem to save CO2."""
    own, facilities = _own_factors(study, "facilities"), study["facilities"]
    is_blank = np.isnan(own) & (facilities["count"] > 0)
    if is_blank.any() and (own > 0).any():
        finding = f"no CO2 is counted for the facilities {listing(facilities['id'][is_blank])}, though others emit some"
        remedy = "give them emissions in a table of facilities, 0 if that is meant"
        yield Notice("no_facility_emissions", "", f"{finding}, so they seem cleaner; {remedy}", "emissions")


def _own_factors(study: Mapping[str, Any], name: str) -> Floats:
    """Return the factor that each row of a table states, or NaN. A table that is not given has one such row."""
    table = study[name]
    return np.full(1, np.nan) if table is None else table.get("emissions", np.full(table.rows, np.nan))


def _leg_factors(study: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Return the factors that the legs between tiers state, and those of the legs to the customers."""
    own, tiers = _own_factors(study, "legs"), study["_tiers"]
    if tiers is None:
        return own[:0], own
    return own[tiers.leg[:, :CUSTOMERS][tiers.may_supply]], own[tiers.leg[tiers.delivers, CUSTOMERS]]


def _without_factor(study: Mapping[str, Any]) -> list[str]:
    """Name the movements that fall back on the setting."""
    (transfers, deliveries), lacking = _leg_factors(study), []
    if study["suppliers"] is not None and (blank := np.isnan(_own_factors(study, "suppliers"))).any():
        lacking.append(f"the goods from {listing(study['suppliers']['id'][blank])}")
    if np.isnan(transfers).any():
        lacking.append("the transfers on some legs")
    if not np.isnan(deliveries).any():
        return lacking
    tiers, pairs, blank_rows = study["_tiers"], study["distances"] or (), np.isnan(_own_factors(study, "rates"))
    has_leg_cost = (
        tiers is not None and np.isfinite(tiers.by_leg("cost")[tiers.delivers, CUSTOMERS])[np.isnan(deliveries)].any()
    )
    if blank_rows.all() and np.isnan(deliveries).all():
        lacking.append("the deliveries")
    elif blank_rows.any():
        lacking.append("some of the deliveries")
    elif has_leg_cost or any(column in pairs for column in ("cost", "rate", "product")):
        lacking.append("the deliveries that a lane or a leg prices in place of the rate card")
    return lacking


def _require_lengths(study: Mapping[str, Any]) -> None:
    """Refuse a lane that emits CO2, and has neither a distance nor the positions of its ends."""
    transfers, deliveries = _leg_factors(study)
    if np.isnan(deliveries).any():
        deliveries = np.append(deliveries, _own_factors(study, "rates"))
    factors = {
        "distances": deliveries,
        "transfer_distances": transfers,
        "inbound_distances": _own_factors(study, "suppliers"),
    }
    for table, own in factors.items():
        is_emitting = np.nan_to_num(own, nan=study["emissions"]).any()
        if is_emitting and study[table] is not None and unmeasured_rows(study, table).any():
            message = f"emissions need the distance of each lane, or coordinates; some of {table} have only a price"
            raise ConflictError(table, message, "add a column distance, or give the positions of the lanes' ends")


def _steps_with_the_mode(instance: Instance) -> bool:
    """Tell whether the carbon of a free facility's link may step where another mode becomes the cheapest."""
    if instance.rates is None or not instance.carbon_price or is_discrete(instance):
        return False
    differ = len(Card.of(instance.rates).usable_modes) > 1 and np.ptp(row_factors(instance, instance.rates)) > 0
    return bool(differ and (shipments(instance).mode == CHEAPEST).any())


def _with_cleanest_mode(instance: Instance) -> dict[str, Any]:
    """Return the change that gives every row of the card the least factor of any."""
    assert instance.rates is not None
    least = row_factors(instance, instance.rates).min()
    return {"rates": instance.rates.with_values({"emissions": np.full(instance.rates.rows, least)})}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("EMISSIONS_CAP", ("max_emissions",), applies=emits, only_restricts=True),
        Feature(
            "CARBON_BY_MODE",
            ("rates.emissions",),
            applies=_steps_with_the_mode,
            only_restricts=True,
            left_out=_with_cleanest_mode,
        ),
    ),
    formulate=formulate,
    check=check,
    price=price,
    rule_out=rule_out,
    warn=warn,
)

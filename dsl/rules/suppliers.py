"""Facilities draw their load from suppliers, and pay for it and for its transport. With tiers, only sources do.

If no supplier has a capacity or a product of its own, a facility's place alone decides what a unit of load costs there.
Otherwise supply is *chosen*: the flows on the supply arcs are part of the plan.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dsl.arrays import Floats, Ints, sums, totals
from dsl.derivation.products import ANY
from dsl.findings import Finding
from dsl.lowering.openings import refuse_size
from dsl.lowering.supply import (
    drawn_loads,
    inbound_flow_costs,
    inbound_lengths,
    offers,
    supplied_products,
    supplier_capacities,
    supplier_prices,
    supply_is_chosen,
)
from dsl.lowering.tiers import are_sources
from dsl.network import NetworkPlan
from dsl.rules.balance import imbalances
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation, PlaceProducts, SupplyVariables, totals_under
from dsl.schema.common_columns import ID_COLUMN, MANY_ROWS, position_columns
from dsl.schema.declarations import Column, CostPart, Declarations, Number, TableDeclaration, Text
from dsl.tolerance import exceeds

_SUPPLIERS = TableDeclaration(
    "suppliers",
    "Suppliers",
    "Each row is a plant or a port from which the facilities draw their goods.",
    (
        ID_COLUMN,
        *position_columns(),
        Column(
            "cost",
            Number(math.nan),
            "Cost",
            "The cost of moving one unit of load over one unit of distance from here.",
            seldom=True,
            blank="transport_cost",
        ),
        Column("unit_cost", Number(0), "Unit cost", "The price of one unit of load at the supplier.", seldom=True),
        Column(
            "share", Number(math.nan), "Share", "The share of every facility's load that comes from here.", seldom=True
        ),
        Column("capacity", Number(math.inf), "Capacity", "The most that the supplier can send.", seldom=True),
        Column("product", Text(), "Product", "The only product that the supplier sends.", blank="any"),
    ),
    max_rows=1000,
)
_INBOUND_DISTANCES = TableDeclaration(
    "inbound_distances",
    "Distances from suppliers",
    "Each row is a link from a supplier to a site or an existing facility.",
    (
        Column("supplier", Text(required=True), "Supplier", "The id of a supplier."),
        Column("site", Text(required=True), "Site", "The id of a site or of an existing facility."),
        Column("distance", Number(math.nan, may_be_infinite=True), "Distance", "The length of the link."),
        Column("rate", Number(math.nan, may_be_infinite=True), "Rate", "The cost of the link for one unit of load."),
    ),
    max_rows=MANY_ROWS,
)
_DECLARATIONS = Declarations(
    tables=(_SUPPLIERS, _INBOUND_DISTANCES),
    cost_parts=(
        CostPart("inbound", "Inbound", "The cost of transport from the suppliers to the facilities."),
        CostPart("supply", "Supply", "The price of the goods at the suppliers."),
    ),
)


def formulate(model: Formulation) -> None:
    if supply_is_chosen(model.instance):
        _formulate_chosen_supply(model)
    else:
        model.pay_for_load(model.network.terms.inbound_cost)


def _formulate_chosen_supply(model: Formulation) -> None:
    """Add a variable for each supply arc. A source receives just what it sends, product by product."""
    import cvxpy as cp

    instance, unit, loads = model.instance, model.unit, model.product_loads
    draws = np.flatnonzero(are_sources(instance, model.openings.places)[loads.place])
    if not len(draws):
        return
    sent = PlaceProducts._make(column[draws] for column in loads)
    capacity, total = supplier_capacities(instance) / unit, model.network.line_demand.sum() / unit
    refuse_size(len(capacity) * len(sent.place))
    places, place = np.unique(sent.place, return_inverse=True)
    rates = model.network.supply_arcs(places)[:, place]
    usable = offers(instance, sent.product) & np.isfinite(rates)
    listed = usable.copy()
    listed[0] |= ~usable.any(axis=0)  # what nobody can supply gets a variable that is held at zero, so it has a row
    row, supplier = np.nonzero(listed.T)
    drawn = cp.Variable(len(row), name="x", bounds=[0, np.where(usable[supplier, row], total, 0.0)])
    model.require(sums(row, len(sent.place)) @ drawn == sent.sent)
    limited = capacity < total
    if limited.any():
        model.require(sums(supplier, len(capacity))[limited] @ drawn <= capacity[limited])
    model.pay(unit * np.where(usable, rates, 0)[supplier, row] @ drawn)
    model.supply = SupplyVariables(drawn, supplier, sent.place[row], sent.product[row], unit)
    shape = len(capacity), len(model.openings.places), len(model.network.lines.products)
    model.own_variables.append((drawn, partial(_drawn_in, model.supply, model.openings.at, shape)))


def _drawn_in(
    supply: SupplyVariables, place_of: Ints, shape: tuple[int, ...], plan: NetworkPlan, taken: Ints
) -> Floats:
    inbound = plan.inbound
    in_plan = np.ravel_multi_index((inbound.supplier, place_of[taken][inbound.facility], inbound.product), shape)
    in_model = np.ravel_multi_index((supply.supplier, supply.place, supply.product), shape)
    return totals_under(in_plan, inbound.demand / supply.unit, in_model)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    for k in np.flatnonzero(~plan.terms.supplied & (plan.loads > 0)):
        yield Finding.of("no_supplier", ("inbound_distances",), facility=plan.ids[k], load=plan.loads[k])
    if supply_is_chosen(plan.instance):
        yield from _check_arcs(plan)
        yield from _check_balance(plan)


def _check_arcs(plan: NetworkPlan) -> Iterator[Finding]:
    """Check that each supplier has the product, a way to the facility, and enough capacity."""
    instance, inbound = plan.instance, plan.inbound
    assert instance.suppliers is not None
    ids, own = instance.suppliers["id"], supplied_products(instance)[inbound.supplier]
    lacks_product = (own != ANY) & (own != inbound.product)
    lacks_way = np.isinf(inbound_lengths(instance, plan.layout.places)[inbound.supplier, inbound.facility])
    for k in np.flatnonzero(lacks_product | lacks_way):
        yield Finding.of(
            "supplier_lacks_product" if lacks_product[k] else "no_inbound_lane",
            ("suppliers",) if lacks_product[k] else ("inbound_distances",),
            supplier=ids[inbound.supplier[k]],
            facility=plan.ids[inbound.facility[k]],
            product=plan.network.lines.products[inbound.product[k]],
            load=inbound.demand[k],
        )
    drawn, capacity = totals(inbound.supplier, inbound.demand, len(ids)), supplier_capacities(instance)
    for k in np.flatnonzero(exceeds(drawn, capacity)):
        yield Finding.of("over_supplier_capacity", ("suppliers",), supplier=ids[k], load=drawn[k], limit=capacity[k])


def _check_balance(plan: NetworkPlan) -> Iterator[Finding]:
    """Check that each source receives what it sends, product by product."""
    incoming = plan.inbound.facility, plan.inbound.product, plan.inbound.demand
    return imbalances(plan, "unbalanced", "suppliers", drawn_loads(plan.instance, plan.layout), incoming)


def price(plan: NetworkPlan) -> dict[str, float]:
    if plan.instance.suppliers is None:
        return {"inbound": 0.0}
    return {
        "inbound": inbound_flow_costs(plan.instance, plan.layout.places, plan.inbound).sum(),
        "supply": float(supplier_prices(plan.instance)[plan.inbound.supplier] @ plan.inbound.demand),
    }


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("SUPPLIERS", ("suppliers", "inbound_distances"), only_restricts=True),
        Feature(
            "CHOSEN_SUPPLY", ("suppliers.capacity", "suppliers.product", "max_emissions"), applies=supply_is_chosen
        ),
    ),
    formulate=formulate,
    check=check,
    price=price,
)

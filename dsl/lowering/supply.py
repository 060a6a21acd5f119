"""The supply arcs: from which suppliers a place draws its load, and at what cost."""

from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.products import ANY
from dsl.instance import Instance
from dsl.layout import Inbound, Layout, Places
from dsl.lowering.demand import ProductLoads, line_demands, lines_of, product_loads
from dsl.lowering.emission_factors import row_factors
from dsl.lowering.measure import charged, distances
from dsl.lowering.tiers import are_sources, for_types
from dsl.lowering.transfers import product_weights
from dsl.schema.table import Table
from dsl.tolerance import SPECK


def supplier_rates(instance: Instance) -> Floats:
    """Return each supplier's cost for a unit of load over a unit of distance, in freight and carbon."""
    return np.asarray(_freight_rates(instance) + instance.carbon_price * supplier_emissions(instance))


def supplier_emissions(instance: Instance) -> Floats:
    """Return each supplier's tonnes of CO2 for a unit of load over a unit of distance.

    A unit weighs what the supplier's own product does, or else what the mean unit of all the demand does.
    """
    if instance.suppliers is None:
        return np.zeros(0)
    factors = row_factors(instance, instance.suppliers)
    if instance.products is None or not factors.any() or not (demand := line_demands(instance)).any():
        return factors
    weight, own = product_weights(instance), supplied_products(instance)
    mean = np.average(weight[lines_of(instance).product], weights=demand)
    return np.asarray(factors * np.where(own >= 0, weight[own.clip(0)], mean))


def suppliers_without_products(instance: Instance) -> Table | None:
    """Return the suppliers for a copy that has no products, and in which a unit of load therefore weighs 1."""
    if instance.suppliers is None or not (own := supplier_emissions(instance)).any():
        return instance.suppliers
    return instance.suppliers.with_values({"emissions": own})


def _freight_rates(instance: Instance) -> Floats:
    if (table := instance.suppliers) is None:
        return np.zeros(0)
    given = table.get("cost", np.full(table.rows, np.nan))
    return instance.transport_factor * np.where(np.isnan(given), instance.transport_cost, given)


def supplier_prices(instance: Instance) -> Floats:
    """Return the price of a unit of load at each supplier."""
    table = instance.suppliers
    return np.zeros(0) if table is None else table.get("unit_cost", np.zeros(table.rows))


def supplier_shares(instance: Instance) -> Floats | None:
    """Return the suppliers' shares of every load, which add up to one, or None if they state none."""
    table = instance.suppliers
    return None if table is None or "share" not in table else table["share"] / table["share"].sum()


def supplier_capacities(instance: Instance) -> Floats:
    """Return the most that each supplier can send."""
    table = instance.suppliers
    return np.zeros(0) if table is None else table.get("capacity", np.full(table.rows, np.inf))


def supplied_products(instance: Instance) -> Ints:
    """Return the number of each supplier's product, or `ANY`, or `NOT_ORDERED`."""
    return np.asarray(vars(instance)["_supplied"])


def offers(instance: Instance, product: Ints) -> Any:
    """Return suppliers x these products: whether the supplier has the product."""
    return (supplied_products(instance)[:, None] == product) | (supplied_products(instance)[:, None] == ANY)


def supply_is_chosen(instance: Instance) -> bool:
    """Tell whether a plan chooses who supplies whom. Otherwise that follows from where each facility stands."""
    if (table := instance.suppliers) is None:
        return False
    if "capacity" in table or (supplied_products(instance) != ANY).any():
        return True
    has_choice = table.rows > 1 and "share" not in table  # under a cap, the cheapest supplier may be too dirty
    return instance.max_emissions is not None and has_choice and bool(row_factors(instance, table).any())


def inbound_lengths(instance: Instance, places: Places) -> Floats:
    """Return suppliers x places: the length of each arc.

    It is infinite where there is no way, and NaN where a way has only a rate, and its ends have no coordinates.
    """
    if (table := instance.suppliers) is None:
        return np.zeros((0, len(places)))
    length = distances(instance, table.coordinates[:, None], places.coordinates)
    if (pairs := instance.inbound_distances) is None:
        return length
    rows = pairs.find(places.origins(instance), np.arange(table.rows)[:, None])
    length = np.where(np.isnan(listed := pairs.at("distance", rows)), length, listed)
    return np.where((rows >= 0) | (instance.missing_pairs == "estimate"), length, np.inf)


def inbound_freight(instance: Instance, places: Places) -> Floats:
    """Return suppliers x places: the cost of moving a unit of load, which is infinite where there is no way."""
    known = np.isfinite(length := inbound_lengths(instance, places))
    by_length = np.where(known, _freight_rates(instance)[:, None] * np.where(known, length, 0), np.inf)
    if (pairs := instance.inbound_distances) is None or "rate" not in pairs:
        return by_length
    listed = pairs.at("rate", pairs.find(places.origins(instance), np.arange(len(length))[:, None]))
    return np.where(np.isnan(listed), by_length, charged(instance, listed))


def inbound_rates(instance: Instance, places: Places) -> Floats:
    """Return suppliers x places: the price, freight and carbon of a unit of load, or infinity without a way."""
    rates = inbound_freight(instance, places) + supplier_prices(instance)[:, None]
    return rates + instance.carbon_price * inbound_emissions(instance, places) if instance.carbon_price else rates


def inbound_emissions(instance: Instance, places: Places) -> Floats:
    """Return suppliers x places: the tonnes of CO2 of a unit of load. They are 0 where there is no way."""
    return supplier_emissions(instance)[:, None] * np.nan_to_num(inbound_lengths(instance, places), posinf=0)


def drawn_emissions(instance: Instance, places: Places) -> Floats:
    """Return the tonnes of CO2 that bring a unit of load to each place. They are 0 wherever `inbound_costs` are."""
    if instance.suppliers is None or supply_is_chosen(instance):
        return np.zeros(len(places))
    shares = _shares(instance, inbound_rates(instance, places))
    return np.asarray(are_sources(instance, places) * (shares * inbound_emissions(instance, places)).sum(axis=0))


def inbound_costs(instance: Instance, places: Places) -> Floats:
    """Return the price, the freight and the carbon of a unit of load at each place.

    It is infinite if a needed supplier has no way there. It is zero where supply is chosen, as the inbound flows are
    then priced instead, and at a place that is no source.
    """
    if instance.suppliers is None or supply_is_chosen(instance):
        return np.zeros(len(places))
    shares = _shares(instance, rates := inbound_rates(instance, places))
    return np.where(are_sources(instance, places), (shares * np.where(shares > 0, rates, 0)).sum(axis=0), 0.0)


def drawn_loads(instance: Instance, layout: Layout) -> ProductLoads:
    """Return how much of each product the facilities draw from suppliers: all that the sources send."""
    loads = product_loads(instance, layout)
    draws = are_sources(instance, for_types(instance, layout.places, layout.types))[loads.facility]
    return ProductLoads._make(column[draws] for column in loads)


def inbound_in(instance: Instance, layout: Layout) -> Inbound:
    """Return the flows from the suppliers to a layout's facilities, sorted by facility."""
    if supply_is_chosen(instance):
        return layout.inbound or _cheapest_inbound(instance, layout.places, drawn_loads(instance, layout))
    if instance.suppliers is None:
        return Inbound(none := np.zeros(0, np.intp), none, none, np.zeros(0))
    facility, product, load = drawn_loads(instance, layout)
    drawn = _shares(instance, inbound_rates(instance, layout.places))[:, facility] * load
    row, supplier = np.nonzero(drawn.T)
    return Inbound(supplier, facility[row], product[row], drawn[supplier, row])


def inbound_flow_costs(instance: Instance, places: Places, inbound: Inbound) -> Floats:
    """Return the freight of each inbound flow. A flow where there is no way has no price."""
    rates = inbound_freight(instance, places)[inbound.supplier, inbound.facility]
    return np.asarray(np.nan_to_num(rates, posinf=0) * inbound.demand)


def balanced(inbound: Inbound, loads: ProductLoads, products: int) -> Inbound:
    """Remove a linear program's rounding errors from its flows, so that each facility receives just what it sends."""
    keys = loads.facility * products + loads.product
    row = np.searchsorted(keys, wanted := inbound.facility * products + inbound.product)
    real = (np.append(keys, -1)[row] == wanted) & (inbound.demand > SPECK * np.append(loads.load, 0)[row])
    real = np.flatnonzero(real)[np.argsort(wanted[real], kind="stable")]
    row, demand = row[real], inbound.demand[real]
    demand = demand / np.bincount(row, demand)[row] * loads.load[row]
    return Inbound(inbound.supplier[real], inbound.facility[real], inbound.product[real], demand)


def _shares(instance: Instance, rates: Floats) -> Floats:
    """Return suppliers x places: the share of each place's load from each supplier, where supply is not chosen."""
    if (shares := supplier_shares(instance)) is not None:
        return np.tile(shares[:, None], rates.shape[1])
    return np.asarray(np.arange(len(rates))[:, None] == rates.argmin(axis=0), float)


def _cheapest_inbound(instance: Instance, places: Places, loads: ProductLoads) -> Inbound:
    """Find the cheapest inbound flows, by solving a transportation problem.

    If the suppliers hold too little, their capacities are exceeded by as little as possible.
    """
    from scipy import optimize, sparse

    rates = np.where(offers(instance, loads.product), inbound_rates(instance, places)[:, loads.facility], np.inf)
    supplier, row = np.nonzero(np.isfinite(rates))
    if not len(row):
        return Inbound(supplier, row, row, np.zeros(0))
    count, unit, columns = len(rates), loads.load.mean(), np.arange(len(row))
    cost = np.append(rates[supplier, row] / (rates[supplier, row].max() or 1), np.full(count, count + 1))
    served, end = np.unique(row, return_inverse=True)
    by_supplier = sparse.csr_array((np.ones(len(row)), (supplier, columns)), (count, len(row)))
    found = optimize.linprog(
        cost,  # of the flows, and then of each supplier's excess over its capacity
        A_ub=sparse.hstack([by_supplier, -sparse.eye(count)]),
        b_ub=np.minimum(supplier_capacities(instance), loads.load.sum()) / unit,
        A_eq=sparse.csr_array((np.ones(len(row)), (end, columns)), (len(served), len(cost))),
        b_eq=loads.load[served] / unit,
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10},
    )
    flows = Inbound(supplier, loads.facility[row], loads.product[row], unit * found.x[: len(row)])
    return balanced(flows, loads, len(lines_of(instance).products))

"""Make the tables of what flows through a plan: by product, from the suppliers, and to the customers that are split."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.lowering.demand import deliveries_in, has_products, line_demands, lines_of, product_capacities, product_loads
from dsl.lowering.links import delivery_costs, links
from dsl.lowering.supply import inbound_freight, supplier_capacities
from irs._io.plans.flows import rounded
from irs._report.figures.measures import known, ratios
from irs._report.figures.units import rough_share
from irs._report.figures.view import View

Table = dict[str, list[Any]]


def has_flows(view: View) -> bool:
    """Tell whether a plan's flows say more than its assignment does."""
    return view.flows.is_split or has_products(view.instance)


def flow_table(view: View) -> Table:
    """Return a row for each customer, product and facility that delivers it."""
    instance, lines, sent = view.instance, lines_of(view.instance), deliveries_in(view.instance, view.layout)
    line, facility, share = sent.line[real := sent.facility >= 0], sent.facility[real], sent.share[real]
    found = links(instance, view.layout.places[facility], lines.customer[line])
    costs = np.zeros(0)
    if real.any():
        every = links(instance, view.layout.places[sent.facility], lines.customer[sent.line])
        costs = delivery_costs(instance, view.layout, sent, every)[real]
    return {
        "customer": instance.customers["id"][lines.customer[line]].tolist(),
        "facility": facility_ids_of(view, facility),
        **product_column(view, lines.product[line]),
        "demand": rounded(line_demands(instance)[line] * share),
        "share": rounded(lines.share[line] * share),
        "distance": known(found.length),
        **({"minutes": known(found.minutes)} if view.times else {}),
        "cost": costs.tolist(),
    }


def split_table(view: View, names: list[str], most: int | None = None) -> Table:
    """Return a row for each customer that several facilities serve, the largest first."""
    rows = view.split[:most]
    return {
        "customer": view.instance.customers["id"][rows].tolist(),
        "demand": view.demand[rows].tolist(),
        "facilities": deliverers(view, rows, names),
    }


def deliverers(view: View, customers: Ints, names: list[str]) -> list[Any]:
    """Return the name of each customer's facility, or the names of several with their shares."""
    called, flows = np.array([*names, None], dtype=object), view.flows
    found = called[view.layout.assignment[customers]].tolist()
    first, count = flows.largest[customers], np.bincount(flows.customer)[customers]
    for k in np.flatnonzero(count > 1).tolist():
        own = range(first[k], first[k] + count[k])
        parts = (f"{called[flows.facility[one]] or '(unserved)'} {rough_share(flows.share[one])}" for one in own)
        found[k] = ", ".join(parts)
    return list(found)


def product_table(view: View) -> Table:
    """Return a row for each facility and each product that it sends."""
    layout, (facility, product, load) = view.layout, product_loads(view.instance, view.layout)
    capacity = product_capacities(view.instance, layout.types[facility], layout.places[facility], product)
    return {"facility": facility_ids_of(view, facility), **product_column(view, product), **_use(load, capacity)}


def supplier_table(view: View) -> Table:
    """Return a row for each supplier, with what it sends in all."""
    suppliers, inbound = view.instance.suppliers, view.inbound
    assert suppliers is not None
    return {
        "supplier": suppliers["id"].tolist(),
        **({"product": suppliers["product"].tolist()} if "product" in suppliers else {}),
        **_use(totals(inbound.supplier, inbound.demand, suppliers.rows), supplier_capacities(view.instance)),
        "cost": totals(inbound.supplier, view.inbound_costs, suppliers.rows).tolist(),
        **_price_column(view, totals(inbound.supplier, view.supply_costs, suppliers.rows)),
    }


def supply_table(view: View) -> Table:
    """Return a row for each supplier, facility that it supplies, and product."""
    suppliers, inbound = view.instance.suppliers, view.inbound
    assert suppliers is not None
    rows = np.flatnonzero(
        np.isfinite(inbound_freight(view.instance, view.layout.places)[inbound.supplier, inbound.facility])
    )
    return {
        "supplier": suppliers["id"][inbound.supplier[rows]].tolist(),
        "facility": facility_ids_of(view, inbound.facility[rows]),
        "load": rounded(inbound.demand[rows]),
        "distance": known(view.inbound_lengths[rows]),
        "cost": view.inbound_costs[rows].tolist(),
        **_price_column(view, view.supply_costs[rows]),
        **product_column(view, inbound.product[rows]),
    }


def rows_of(table: Table) -> Iterator[dict[str, Any]]:
    return (dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True))


def facility_ids_of(view: View, facilities: Ints) -> list[Any]:
    return list(np.array(view.ids, dtype=object)[facilities].tolist())


def product_column(view: View, numbers: Ints) -> Table:
    names = np.array([name or None for name in lines_of(view.instance).products], dtype=object)
    return {"product": names[numbers].tolist()} if has_products(view.instance) else {}


def _price_column(view: View, costs: Floats) -> Table:
    return {"supply_cost": costs.tolist()} if "unit_cost" in (view.instance.suppliers or ()) else {}


def _use(load: Any, capacity: Any) -> Table:
    limits = known(np.where(np.isinf(capacity), np.nan, capacity))
    return {"load": rounded(load), "capacity": limits, "utilisation": ratios(load, capacity)}

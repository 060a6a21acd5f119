"""Make copies of an instance that have only native rules: one for starts, and one for lower bounds.

Split demand and the capacities of products and suppliers are imitated, by cutting customers into parts that are served
whole. Any other rule that the native engine does not support is dropped, so a new rule needs no code here.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.lines import entries_of
from dsl.derivation.products import ProductLimits
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.layout import Flows, Layout
from dsl.lowering.demand import (
    line_demands,
    lines_of,
    may_be_unserved,
    order_demands,
    orders_of,
    product_limits,
    sourced,
    with_deliveries,
)
from dsl.lowering.link_prices import has_product_lanes, lanes_of_whole_customers
from dsl.lowering.shipments import order_shipments, shipments, with_shipments
from dsl.lowering.supply import inbound_in, suppliers_without_products
from dsl.rules.catalogue import rules_of
from dsl.schema.declarations import CHOSEN_SUPPLY
from dsl.schema.table import Source, Table
from dsl.tolerance import at_most
from irs._solve.supported_rules import IMITATED_RULES, NATIVE_RULES, is_native, keeping_only, may_ignore_all_but

_PART_FOR_STARTS, _PART_FOR_BOUNDS = 1 / 4, 1 / 20  # the largest part of a split customer, as a share of a capacity
_MOST_PARTS = 3  # for each order, on average


@dataclass(frozen=True)
class SimplifiedCopy:
    """A copy whose plans are good starts, though they may break rules. Its customers are parts of the stated ones."""

    stated: Instance
    instance: Instance
    customer: Ints
    share: Floats

    @classmethod
    def of(cls, stated: Instance, supplied_as: Layout | None) -> "SimplifiedCopy":
        """Make the copy. Its suppliers have fixed shares, which are those of the plan `supplied_as` if there is one."""
        known = keeping_only(NATIVE_RULES | IMITATED_RULES, stated)
        if is_native(known):
            return cls(stated, known, np.arange(known.customers.rows), np.ones(known.customers.rows))
        capacity, limits = _capacities_for_usual_mix(known), product_limits(known)
        divisible = demands(known) - _indivisible_demands(known)
        if known.distances is not None:  # the table has no rows for parts
            divisible[:] = 0
        customer, share = _parts(divisible, _PART_FOR_STARTS * capacity.max())
        changes: dict[str, Any] = {"facilities": known.facilities.changed({"capacity": capacity})}
        if limits is not None and known.sites is not None:
            changes["sites"] = known.sites.changed({"capacity": _site_capacities(known, known.sites, limits)})
        if supplied_as and (suppliers := _unlimited_suppliers(known)):
            drawn = inbound_in(known, supplied_as)
            if drawn.demand.any():
                changes["suppliers"] = suppliers | {"share": totals(drawn.supplier, drawn.demand, len(suppliers["id"]))}
        copy = _copy(known, customer, share, share, changes)
        if known.rates is not None:
            copy = with_shipments(copy, shipments(known).taken(customer, share))
        return cls(stated, copy, customer, share)

    def copied_layout(self, layout: Layout) -> Layout:
        """Return a plan of the copy in which each part of a customer goes to the customer's largest deliverer."""
        return Layout(layout.types, layout.places, layout.machines, Flows.whole(layout.assignment[self.customer]))

    def stated_layout(self, layout: Layout) -> Layout:
        """Return a plan of the copy as a plan of the stated instance. It may break any rule."""
        part, line = entries_of(lines_of(self.stated).first, self.customer)
        return with_deliveries(self.stated, layout, line, layout.assignment[part], self.share[part])


def can_be_relaxed(instance: Instance) -> bool:
    """Tell whether `relaxed_copy` is valid. A table of distances has no rows for the parts of a customer."""
    if instance.distances is not None and rules_of(instance) & IMITATED_RULES:
        return False
    return may_ignore_all_but(NATIVE_RULES | IMITATED_RULES, instance)


def relaxed_copy(stated: Instance) -> Instance:
    """Return a copy that has, for each plan of the instance, one that is no dearer.

    docs/internals/bound.md has the proof.
    """
    stated = keeping_only(NATIVE_RULES | IMITATED_RULES, stated)
    if is_native(stated):
        return stated
    orders, table = orders_of(stated), stated.facilities
    cut = order_demands(stated) * orders.divisible
    order, share = _parts(cut, _PART_FOR_BOUNDS * table["capacity"].max())
    changes: dict[str, Any] = {}
    if stated.service is not None and len(orders) > stated.customers.rows:
        kept = stated.service["of"] == "demand"
        changes["service"] = {name: cells[kept] for name, cells in stated.service.items()} if kept.any() else None
    if orders.divisible.any():
        spare, machines = at_most(float((cut[order] * share).max())), stated.machines
        rate = 0 if machines is None else float((machines["cost"] / at_most(machines["capacity"])).min())
        kinds = {"capacity": table["capacity"] + spare, "handling_cost": table.get("handling_cost", 0) + rate}
        changes |= {"service": None, "machines": None}
        changes["facilities"] = _with_fewest(stated, {**table, **kinds, "min_load": 0})
        if stated.sites is not None and "capacity" in stated.sites:
            changes["sites"] = stated.sites.changed({"capacity": stated.sites["capacity"] + spare})
    copy = _copy(stated, orders.customer[order], orders.share[order] * share, orders.cost_share[order] * share, changes)
    return copy if stated.rates is None else with_shipments(copy, order_shipments(stated).taken(order, share))


def _capacities_for_usual_mix(instance: Instance) -> Floats:
    """Return what each type of facility can hold if its load has the same mix of products as all the demand."""
    capacity, limits = instance.facilities["capacity"], product_limits(instance)
    if limits is None or not demands(instance).any():
        return capacity
    mix = totals(lines_of(instance).product, line_demands(instance), limits.products) / demands(instance).sum()
    origins = (instance.sites.rows if instance.sites else 0) + np.arange(instance.facilities.rows)
    held = limits.at(origins[:, None], limits.limited) / np.maximum(mix[limits.limited], 1e-100)
    usual = np.where(held > 0, held, np.inf).min(axis=1)
    return np.asarray(np.minimum(np.maximum(usual, _indivisible_demands(instance).max()), capacity))


def _site_capacities(instance: Instance, sites: Table, limits: ProductLimits) -> Floats:
    """Limit each site's capacity to the demand of the orders that contain only products which the site can hold."""
    barred = limits.at(np.arange(sites.rows)[:, None], limits.limited) == 0
    patterns, pattern = np.unique(barred, axis=0, return_inverse=True)
    lacking = (np.isin(lines_of(instance).product, limits.limited[one]) for one in patterns)
    room = [
        order_demands(instance)[totals(orders_of(instance).of_line, one.astype(float)) == 0].sum() for one in lacking
    ]
    return np.asarray(np.minimum(np.array(room)[pattern.ravel()], sites.get("capacity", np.inf)))


def _indivisible_demands(instance: Instance) -> Floats:
    return demands(instance) * sourced(instance, "customer")


def _parts(demand: Floats, size: float) -> tuple[Ints, Floats]:
    """Cut each demand into equal parts of about this size at most. Return the owner and the share of each part."""
    size = max(size, demand.sum() / (_MOST_PARTS * len(demand) + 100), 1e-100)
    counts = np.maximum(np.ceil(demand / size), 1).astype(np.intp)
    return np.repeat(np.arange(len(demand)), counts), np.repeat(1 / counts, counts)


def _with_fewest(stated: Instance, kinds: dict[str, Any]) -> Any:
    """Require as many facilities to open as the true capacity needs, where all are of one optional type."""
    table, needed = stated.facilities, demands(stated)[~may_be_unserved(stated)].sum()
    if table.rows > 1 or is_existing(stated)[0] or not is_optional(stated)[0] or not table["capacity"][0]:
        return kinds
    fewest = min(math.ceil(needed / at_most(at_most(table["capacity"][0]))), table["count"][0])
    twice = {name: np.resize(cells, 2) for name, cells in kinds.items()}
    return twice | {
        "id": ["must", "may"],
        "count": [fewest, table["count"][0] - fewest],
        "open": ["always", "optional"],
    }


def _unlimited_suppliers(stated: Instance) -> dict[str, Any] | None:
    if (suppliers := suppliers_without_products(stated)) is None:
        return None
    return {name: cells for name, cells in suppliers.items() if name not in CHOSEN_SUPPLY}


def _copy(stated: Instance, customer: Ints, share: Floats, cost_share: Floats, changes: dict[str, Any]) -> Instance:
    """Return a copy whose customers are these parts of the stated ones, each served whole, with no products."""
    own = {name: cells[customer] for name, cells in stated.customers.items() if name not in ("sourcing", "served_from")}
    own |= {"demand": own["demand"] * share, "weight": own["weight"] * cost_share}
    if len(customer) > stated.customers.rows:
        del own["id"]
    changes = {"suppliers": _unlimited_suppliers(stated), "sites": stated.sites and Table(stated.sites)} | changes
    if has_product_lanes(stated):
        changes["distances"] = lanes_of_whole_customers(stated)
    without = dict.fromkeys(("demands", "products", "capacities"))
    return stated.replace(customers=Table(own, Source(implied=True)), sourcing="customer", **without, **changes)

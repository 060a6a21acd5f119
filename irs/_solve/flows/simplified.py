"""Copies of an instance that the native search and its bound can take: each customer is served whole."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.lines import entries_of
from dsl.derivation.products import ProductLimits
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.layout import Flows, Layout
from dsl.rules.catalogue import rules_of
from dsl.rules.products import (
    line_demands,
    lines_of,
    order_demands,
    orders_of,
    product_limits,
    sourced,
    with_deliveries,
)
from dsl.rules.service import may_be_unserved
from dsl.rules.shipments import order_shipments, shipments, with_shipments
from dsl.rules.supply import inbound_in
from dsl.rules.tolerance import at_most
from dsl.schema.declarations import CHOSEN_SUPPLY
from dsl.schema.table import Table
from irs._solve.supported_rules import IMITATED_RULES, NATIVE_RULES, is_native, keeping_only, may_ignore_all_but

_PART_FOR_STARTS, _PART_FOR_BOUNDS = 1 / 4, 1 / 20  # the largest part of a split customer, as a share of a capacity
_MOST_PARTS = 3  # for each order, on average


@dataclass(frozen=True)
class SimplifiedCopy:
    """A copy for starts. Its customers are parts of the stated ones."""

    stated: Instance
    instance: Instance
    customer: Ints
    share: Floats

    @classmethod
    def of(cls, stated: Instance, supplied_as: Layout | None) -> "SimplifiedCopy":
        """Each type holds what its products allow of their usual mix. The suppliers get their shares in that plan."""
        instance, stated = stated, keeping_only(NATIVE_RULES | IMITATED_RULES, stated)
        if is_native(stated):
            return cls(instance, stated, np.arange(stated.customers.rows), np.ones(stated.customers.rows))
        capacity, limits = stated.facilities["capacity"], product_limits(stated)
        if limits is not None and demands(stated).any():
            mix = totals(lines_of(stated).product, line_demands(stated), limits.products) / demands(stated).sum()
            origins = (stated.sites.rows if stated.sites else 0) + np.arange(stated.facilities.rows)
            held = limits.at(origins[:, None], limits.limited) / np.maximum(mix[limits.limited], 1e-100)
            capacity = np.minimum(capacity, np.where(held > 0, held, np.inf).min(axis=1))
            capacity = np.minimum(np.maximum(capacity, _whole(stated).max()), stated.facilities["capacity"])
        cut = (demands(stated) - _whole(stated)) * (stated.distances is None)
        customer, share = _parts(cut, _PART_FOR_STARTS * capacity.max())
        changes: dict[str, Any] = {"facilities": stated.facilities.changed({"capacity": capacity})}
        if limits is not None and stated.sites is not None:
            changes["sites"] = stated.sites.changed({"capacity": _site_capacities(stated, stated.sites, limits)})
        if (
            supplied_as
            and (suppliers := _unlimited(stated))
            and (drawn := inbound_in(stated, supplied_as)).demand.any()
        ):
            changes["suppliers"] = suppliers | {"share": totals(drawn.supplier, drawn.demand, len(suppliers["id"]))}
        copy = _copy(stated, customer, share, share, changes)
        if stated.rates is not None:
            copy = with_shipments(copy, shipments(stated).taken(customer, share))
        return cls(instance, copy, customer, share)

    def copied_layout(self, layout: Layout) -> Layout:
        """Return a plan of the copy in which each part of a customer goes to the customer's largest deliverer."""
        return Layout(layout.types, layout.places, layout.machines, Flows.whole(layout.assignment[self.customer]))

    def stated_layout(self, layout: Layout) -> Layout:
        """It may break any rule."""
        part, line = entries_of(lines_of(self.stated).first, self.customer)
        return with_deliveries(self.stated, replace(layout), line, layout.assignment[part], self.share[part])


def can_be_relaxed(instance: Instance) -> bool:
    """Tell whether `relaxed_copy` is valid. A table of distances has no rows for the parts of a customer."""
    if instance.distances is not None and rules_of(instance) & IMITATED_RULES:
        return False
    return may_ignore_all_but(NATIVE_RULES | IMITATED_RULES, instance)


def relaxed_copy(stated: Instance) -> Instance:
    """A copy that has, for each plan of the instance, one that is no dearer. docs/bound.md has the proof."""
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


def _site_capacities(instance: Instance, sites: Table, limits: ProductLimits) -> Floats:
    """At most the demand of the orders that have no product which the site cannot hold."""
    barred = limits.at(np.arange(sites.rows)[:, None], limits.limited) == 0
    patterns, pattern = np.unique(barred, axis=0, return_inverse=True)
    lacking = (np.isin(lines_of(instance).product, limits.limited[one]) for one in patterns)
    room = [
        order_demands(instance)[totals(orders_of(instance).of_line, one.astype(float)) == 0].sum() for one in lacking
    ]
    return np.asarray(np.minimum(np.array(room)[pattern.ravel()], sites.get("capacity", np.inf)))


def _whole(instance: Instance) -> Floats:
    return demands(instance) * sourced(instance, "customer")


def _parts(demand: Floats, size: float) -> tuple[Ints, Floats]:
    """Each demand in equal parts of at most that size, unless they would be too many: their owners and shares."""
    size = max(size, demand.sum() / (_MOST_PARTS * len(demand) + 100), 1e-100)
    counts = np.maximum(np.ceil(demand / size), 1).astype(np.intp)
    return np.repeat(np.arange(len(demand)), counts), np.repeat(1 / counts, counts)


def _with_fewest(stated: Instance, kinds: dict[str, Any]) -> Any:
    """Where all facilities are of one optional type, as many must open as the true capacity needs."""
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


def _unlimited(stated: Instance) -> dict[str, Any] | None:
    if stated.suppliers is None:
        return None
    return {name: cells for name, cells in stated.suppliers.items() if name not in CHOSEN_SUPPLY}


def _copy(stated: Instance, customer: Ints, share: Floats, cost_share: Floats, changes: dict[str, Any]) -> Instance:
    own = {name: cells[customer] for name, cells in stated.customers.items() if name not in ("sourcing", "served_from")}
    own |= {"demand": own["demand"] * share, "weight": own["weight"] * cost_share}
    if len(customer) > stated.customers.rows:
        del own["id"]
    changes = {"suppliers": _unlimited(stated), "sites": stated.sites and Table(stated.sites)} | changes
    without = dict.fromkeys(("demands", "products", "capacities"))
    return stated.replace(customers=own, sourcing="customer", **without, **changes)

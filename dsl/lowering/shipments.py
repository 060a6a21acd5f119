"""The shipments that a rate card charges for: those of each customer, of each order line, and of today's network."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from dsl.arrays import Flags, Ints
from dsl.derivation.demands import shipment_numbers
from dsl.derivation.lines import found_at, shares_of
from dsl.derivation.shipments import Shipments
from dsl.instance import Instance, is_existing, is_optional, served_today, weights
from dsl.layout import Deliveries, Layout
from dsl.lowering.demand import lines_of, orders_of
from dsl.schema.ids import match_ids
from dsl.tolerance import BALANCE


def lists_shipments(instance: Instance) -> bool:
    """Tell whether the rows of `demands` are the shipments, and a minimum charge makes their weights matter."""
    if instance.rates is None or instance.demands is None or "shipments" in instance.customers:
        return False
    return bool(instance.rates["minimum"].any())


def lines_are_priced_apart(instance: Instance) -> bool:
    """Tell whether an order line's cost can differ from its share, by weight, of its customer's link."""
    return lists_shipments(instance) and len(lines_of(instance).customer) > instance.customers.rows


def shipments(instance: Instance) -> Shipments:
    """Return each customer's shipments. `demand_factor` multiplies their number."""

    def find() -> Shipments:
        if lines_are_priced_apart(instance):
            return line_shipments(instance).merged(lines_of(instance).customer)
        if lists_shipments(instance):
            return line_shipments(instance)
        count = instance.customers.get("shipments", np.ones(instance.customers.rows))
        return Shipments.equal(count * instance.demand_factor, weights(instance))

    return _remembered(instance, "_shipments", find)


def line_shipments(instance: Instance) -> Shipments:
    """Return each order line's part of the shipments that `demands` lists."""
    lines = lines_of(instance)
    return _remembered(instance, "_line_shipments", lambda: _listed(instance, lines.row_line, len(lines.customer)))


def order_shipments(instance: Instance) -> Shipments:
    """Return each order's part of its customer's shipments."""
    orders = orders_of(instance)

    def find() -> Shipments:
        if lines_are_priced_apart(instance):
            return line_shipments(instance).merged(orders.of_line)
        return shipments(instance).taken(orders.customer, orders.cost_share)

    return _remembered(instance, "_order_shipments", find)


def todays_shipments(instance: Instance, layout: Layout, sent: Deliveries) -> tuple[Shipments, Ints] | None:
    """Return the shipments that each facility sent of each order line, and the owner among them of each delivery.

    The owner is -1 unless the layout delivers all of that customer's lines as `served_from` says. A customer whose
    orders a plan may divide has an owner only in today's network itself: the search and its bounds take a share of an
    order to be that share of each shipment, and no other valid plan may be priced otherwise.
    """
    table, today, lines = instance.demands, served_today(instance), lines_of(instance)
    if table is None or today is None or "served_from" not in table or not lists_shipments(instance):
        return None
    width, kinds = instance.facilities.rows + 1, instance.facilities
    keys, group = np.unique(today.line * width + today.types + 1, return_inverse=True)
    delivery = found_at(keys, sent.line * width + np.concatenate([layout.types, [-1]])[sent.facility] + 1)
    as_today = (delivery >= 0) & (np.abs(np.bincount(group, today.share)[delivery] - sent.share) <= BALANCE)
    unchanged = np.bincount(lines.customer[sent.line], ~as_today) == 0
    open_today = np.isin(np.arange(kinds.rows), today.types) | (is_existing(instance) & ~is_optional(instance))
    if not (unchanged.all() and open_today[layout.types].all()):
        unchanged &= _breaks_sourcing(instance, sent)

    def find() -> Shipments:
        deliverer = np.full(table.rows, -1)
        named = table["served_from"].astype(bool)
        deliverer[named] = match_ids(table["served_from"][named].tolist(), kinds["id"].tolist())
        return _listed(instance, found_at(keys, lines.row_line * width + deliverer + 1), len(keys), deliverer)

    owner = np.where(unchanged[lines.customer[sent.line]], delivery, -1)
    return _remembered(instance, "_todays_shipments", find), owner


def _breaks_sourcing(instance: Instance, sent: Deliveries) -> Flags:
    """Tell for each customer whether an order that must be kept together comes from several facilities."""
    orders = orders_of(instance)
    order = orders.of_line[sent.line]
    apart = sent.facility != sent.facility[np.unique(order, return_index=True)[1]][order]
    return np.asarray(np.bincount(orders.customer[order], apart & ~orders.divisible[order]) > 0)


def with_shipments(instance: Instance, own: Shipments) -> Instance:
    """Return a copy whose customers have these shipments, for a solver that reformulates the instance."""
    changed = copy.copy(instance)
    vars(changed)["_shipments"] = own
    return changed


def restated(instance: Instance, **changes: Any) -> Instance:
    """Replace tables or settings that leave the shipments as they are, even where `with_shipments` gave them."""
    changed = instance.replace(**changes)
    return changed if instance.rates is None else with_shipments(changed, shipments(instance))


def _listed(instance: Instance, owner: Ints, owners: int, deliverer: Ints | None = None) -> Shipments:
    """Give each row of `demands` to its owner. The rows of one shipment share its charge by weight.

    With each row's `deliverer`, rows that share an id and came from different facilities are different shipments.
    """
    table, lines = instance.demands, lines_of(instance)
    assert table is not None
    rows = np.flatnonzero(table["demand"] > 0)
    count, weight = table.get("shipments", np.ones(table.rows))[rows], lines.row_weight[rows]
    if "shipment" in table:
        party = lines.customer[lines.row_line]
        if deliverer is not None:
            party = party * (instance.facilities.rows + 1) + deliverer + 1
        count = count * shares_of(shipment_numbers(table, party)[rows], weight)
    return Shipments.of(owner[rows], count * instance.demand_factor, weight * instance.demand_factor, owners)


def _remembered(instance: Instance, name: str, find: Callable[[], Shipments]) -> Shipments:
    if name not in vars(instance):
        vars(instance)[name] = find()
    found: Shipments = vars(instance)[name]
    return found

"""The shipments that a rate card charges for: those of each customer, of each order line, and of today's network."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.card import Card
from dsl.derivation.freight import row_shipments, rows_are_shipments
from dsl.derivation.freight_curves import reaches
from dsl.derivation.lines import found_at
from dsl.derivation.shipments import Shipments
from dsl.instance import Instance, is_existing, is_optional, served_today, weights
from dsl.layout import Deliveries, Layout
from dsl.lowering.demand import lines_of, may_split, orders_of
from dsl.schema.ids import match_ids
from dsl.tolerance import BALANCE

T = TypeVar("T")


def lists_shipments(instance: Instance) -> bool:
    """Tell whether the rows of `demands` are the shipments, and the card makes their weights or modes matter."""
    if instance.rates is None or not rows_are_shipments(vars(instance)):
        return False
    return not Card.of(instance.rates).is_by_weight_alone


def lines_are_priced_apart(instance: Instance) -> bool:
    """Tell whether an order line's cost can differ from its share, by weight, of its customer's link."""
    return lists_shipments(instance) and len(lines_of(instance).customer) > instance.customers.rows


def lines_reach_unequally(instance: Instance) -> bool:
    """Tell whether the card may cover one of a customer's orders on a link, and not another."""

    def find() -> bool:
        if instance.rates is None or not lines_are_priced_apart(instance) or not may_split(instance):
            return False
        own = reaches(Card.of(instance.rates), line_shipments(instance))
        return bool((own > card_reach(instance)[lines_of(instance).customer]).any())

    return _remembered(instance, "_lines_reach_unequally", find)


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
    return _remembered(instance, "_line_shipments", lambda: row_shipments(vars(instance)))


def order_shipments(instance: Instance) -> Shipments:
    """Return each order's part of its customer's shipments."""
    orders = orders_of(instance)

    def find() -> Shipments:
        if lines_are_priced_apart(instance):
            return line_shipments(instance).merged(orders.of_line)
        return shipments(instance).taken(orders.customer, orders.cost_share)

    return _remembered(instance, "_order_shipments", find)


def card_reach(instance: Instance) -> Floats:
    """Return the greatest distance at which the rate card covers all of each customer's shipments."""
    if instance.rates is None:
        return np.broadcast_to(np.inf, instance.customers.rows)
    return reaches(Card.of(instance.rates), shipments(instance))


def todays_deliverers(instance: Instance) -> Ints | None:
    """Return the type of facility that sends each row of `demands` today, or -1; or None if the rows do not say."""
    table = instance.demands
    if table is None or served_today(instance) is None or "served_from" not in table:
        return None
    deliverer, named = np.full(table.rows, -1), table["served_from"].astype(bool)
    deliverer[named] = match_ids(table["served_from"][named].tolist(), instance.facilities["id"].tolist())
    return deliverer


def delivered_as_today(instance: Instance, layout: Layout, sent: Deliveries) -> Flags:
    """Tell which deliveries are to be priced as they were shipped, row by row of `demands`.

    These are the deliveries to each customer whose lines all come as `served_from` says. A customer whose orders a
    plan may divide has them only in today's network itself: the search and its bounds take a share of an order to be
    that share of each shipment, and no other valid plan may be priced otherwise.
    """
    today, lines, kinds = served_today(instance), lines_of(instance), instance.facilities
    if today is None or "served_from" not in (instance.demands or ()):
        return np.zeros(len(sent.line), bool)
    keys, group = np.unique(_flow_keys(instance, today.line, today.types), return_inverse=True)
    delivery = found_at(keys, _flow_keys(instance, sent.line, np.append(layout.types, -1)[sent.facility]))
    as_today = (delivery >= 0) & (np.abs(np.bincount(group, today.share)[delivery] - sent.share) <= BALANCE)
    unchanged = np.bincount(lines.customer[sent.line], ~as_today) == 0
    open_today = np.isin(np.arange(kinds.rows), today.types) | (is_existing(instance) & ~is_optional(instance))
    if not (unchanged.all() and open_today[layout.types].all()):
        unchanged &= _breaks_sourcing(instance, sent)
    return np.asarray(unchanged[lines.customer[sent.line]])


def todays_shipments(instance: Instance, layout: Layout, sent: Deliveries) -> tuple[Shipments, Ints] | None:
    """Return the shipments that each facility sent of each order line, and the owner among them of each delivery.

    The owner is -1 unless the delivery is among those of `delivered_as_today`.
    """
    today = served_today(instance)
    if (
        today is None
        or not lists_shipments(instance)
        or not (recorded := delivered_as_today(instance, layout, sent)).any()
    ):
        return None
    keys = np.unique(_flow_keys(instance, today.line, today.types))

    def find() -> Shipments:
        deliverer = todays_deliverers(instance)
        assert deliverer is not None
        rows = row_shipments(vars(instance), deliverer)
        owner = found_at(keys, _flow_keys(instance, rows.owner, deliverer))
        return replace(rows, owner=owner, owners=len(keys)).select(np.flatnonzero(owner >= 0))

    owner = found_at(keys, _flow_keys(instance, sent.line, np.append(layout.types, -1)[sent.facility]))
    return _remembered(instance, "_todays_shipments", find), np.where(recorded, owner, -1)


def _flow_keys(instance: Instance, line: Ints, types: Ints) -> Ints:
    """Give each pair of an order line and a facility type, which may be -1, a number of its own."""
    return line * (instance.facilities.rows + 1) + types + 1


def _breaks_sourcing(instance: Instance, sent: Deliveries) -> Flags:
    """Tell for each customer whether an order that must be kept together comes from several facilities."""
    orders = orders_of(instance)
    order = orders.of_line[sent.line]
    apart = sent.facility != sent.facility[np.unique(order, return_index=True)[1]][order]
    return np.asarray(np.bincount(orders.customer[order], apart & ~orders.divisible[order]) > 0)


def with_shipments(instance: Instance, own: Shipments) -> Instance:
    """Return a copy whose customers have these shipments, for a solver that reformulates the instance.

    The source of its customers must be `implied`, or each one's whole demand is checked as if it were one shipment.
    """
    changed = copy.copy(instance)
    vars(changed)["_shipments"] = own
    return changed


def restated(instance: Instance, **changes: Any) -> Instance:
    """Replace tables or settings that leave the shipments as they are, even where `with_shipments` gave them."""
    changed = instance.replace(**changes)
    return changed if instance.rates is None else with_shipments(changed, shipments(instance))


def _remembered(instance: Instance, name: str, find: Callable[[], T]) -> T:
    if name not in vars(instance):
        vars(instance)[name] = find()
    found: T = vars(instance)[name]
    return found

"""Converting a layout's deliveries, transfers and inbound flows into the records of a result, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.findings import fault
from dsl.instance import Instance, tiers_of
from dsl.layout import Inbound, Layout, Transfers, facility_ids
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import deliveries_in, has_products, line_demands, lines_of, may_split, with_deliveries
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.schema.ids import match_ids
from dsl.tolerance import BALANCE
from irs._io.plans.plan import PlanRecord

Records = tuple[Mapping[str, Any], ...]


def named_flows(instance: Instance, layout: Layout) -> Records:
    """Return the flows to customers. There are none where the assignment says it all: no products, and no splits."""
    if not (layout.flows.is_split or has_products(instance) or may_split(instance)):
        return ()
    lines, sent = lines_of(instance), deliveries_in(instance, layout)
    real = (sent.facility >= 0) & lines.stated[sent.line]
    line, amount = sent.line[real], (line_demands(instance)[sent.line] * sent.share)[real]
    ends = instance.customers["id"][lines.customer[line]]
    return _records(instance, layout, ("customer", "facility"), ends, sent.facility[real], lines.product[line], amount)


def named_inbound(instance: Instance, layout: Layout) -> Records | None:
    """Return the flows from suppliers, or None unless the plan chooses its suppliers or has products."""
    if instance.suppliers is None or not (supply_is_chosen(instance) or has_products(instance)):
        return None
    drawn = inbound_in(instance, layout)
    ends = instance.suppliers["id"][drawn.supplier]
    return _records(instance, layout, ("supplier", "facility"), ends, drawn.facility, drawn.product, drawn.demand)


def named_transfers(instance: Instance, layout: Layout) -> Records | None:
    """Return the flows between facilities, or None if the instance has no tiers."""
    if tiers_of(instance) is None:
        return None
    sent = layout.transfers or Transfers.none()
    sources = np.array(facility_ids(instance, layout), object)[sent.source]
    return _records(instance, layout, ("from", "to"), sources, sent.target, sent.product, sent.demand)


def with_flows(instance: Instance, layout: Layout, result: PlanRecord, faults: list[str]) -> Layout:
    """Return the layout with a result's flows. Any fault is added to `faults`.

    Flows that were for another `demand_factor` are scaled to this one, and their suppliers chosen afresh.
    """
    if result.flows:
        layout = _with_outbound(instance, layout, result, faults)
    layout = _with_transfers(instance, layout, result, faults)
    if result.inbound_flows is None or instance.suppliers is None or not supply_is_chosen(instance):
        return layout
    suppliers = instance.suppliers["id"].tolist()
    drawn = Inbound(*_numbers(instance, result, result.inbound_flows, ("supplier", "facility"), suppliers))
    if (wrong := np.min([drawn.supplier, drawn.facility, drawn.product, drawn.demand], axis=0) < 0).any():
        faults.append(fault("bad_inbound_flow", row=wrong.argmax()))
    return layout if wrong.any() or result.demand_factor != instance.demand_factor else replace(layout, inbound=drawn)


def rounded(amounts: Floats) -> list[float]:
    """Round to 12 digits, so that a share of a demand does not show as 1745.5000000000034."""
    return list(map(float, map("{:.12g}".format, amounts.tolist())))


def _records(
    instance: Instance, layout: Layout, keys: tuple[str, str], ends: Any, facility: Ints, product: Ints, amount: Floats
) -> Records:
    ids, products = (
        facility_ids(instance, layout),
        [{"product": one} if one else {} for one in lines_of(instance).products],
    )
    rows = zip(ends.tolist(), facility.tolist(), product.tolist(), rounded(amount), strict=True)
    return tuple({keys[0]: name, keys[1]: ids[k], **products[p], "demand": demand} for name, k, p, demand in rows)


def _numbers(
    instance: Instance, result: PlanRecord, flows: Records, keys: tuple[str, str], ends: Sequence[str]
) -> tuple[Ints, Ints, Ints, Floats]:
    """Return each flow's other end, its facility, its product and its demand. An unknown name is -1."""
    known = ends, [one.id for one in result.facilities], lines_of(instance).products
    first, facility, product = (
        match_ids([flow.get(key, "") for flow in flows], ids)
        for key, ids in zip((*keys, "product"), known, strict=True)
    )
    return first, facility, product, np.array([flow["demand"] for flow in flows], float)


def _with_transfers(instance: Instance, layout: Layout, result: PlanRecord, faults: list[str]) -> Layout:
    """Return the layout with a result's flows between facilities, or with the cheapest if it has no such list."""
    if tiers_of(instance) is None:
        if result.transfer_flows:
            faults.append(fault("transfers_without_tiers"))
        return layout
    if result.transfer_flows is None:
        installed = None if instance.machines is None else layout.machines @ instance.machines["capacity"]
        return with_cheapest_transfers(instance, layout, installed)
    ids = [one.id for one in result.facilities]
    source, target, product, amount = _numbers(instance, result, result.transfer_flows, ("from", "to"), ids)
    if (wrong := np.min([source, target, product, amount], axis=0) < 0).any():
        faults.append(fault("bad_transfer_flow", row=wrong.argmax()))
    amount *= instance.demand_factor / result.demand_factor
    return replace(layout, transfers=Transfers(source, target, product, amount)[~wrong & (amount > 0)])


def _with_outbound(instance: Instance, layout: Layout, result: PlanRecord, faults: list[str]) -> Layout:
    """Return the layout with a result's flows to customers.

    Demand that the flows do not cover is left unserved. A line without demand follows the assignment.
    """
    lines, demand, ids = lines_of(instance), line_demands(instance), instance.customers["id"]
    customer, facility, product, amount = _numbers(
        instance, result, result.flows, ("customer", "facility"), ids.tolist()
    )
    if (wrong := (customer < 0) | (facility < 0) | (amount < 0)).any():
        faults.append(fault("bad_flow", row=wrong.argmax()))
        return layout
    line = lines.find(customer, product if lines.named else np.zeros_like(product))
    if (unwanted := (line < 0) & (amount > 0)).any():
        faults.append(fault("not_ordered", customers=ids[np.unique(customer[unwanted])]))
        return layout
    amount *= instance.demand_factor / result.demand_factor
    rest = demand - totals(line[amount > 0], amount[amount > 0], len(demand))
    if (over := rest < -BALANCE * demand).any():
        faults.append(fault("over_demand", customers=ids[np.unique(lines.customer[over])]))
    short, empty = np.flatnonzero(rest > BALANCE * demand), np.flatnonzero(demand == 0)
    real = (amount > 0) & (demand[line] > 0)
    line = np.concatenate([line[real], short, empty])
    facility = np.concatenate([facility[real], np.full(len(short), -1), layout.assignment[lines.customer[empty]]])
    amount = np.concatenate([amount[real], rest[short], np.ones(len(empty))])
    delivers = np.bincount(customer := lines.customer[line], facility == layout.assignment[customer]) > 0
    if (astray := ~delivers & (layout.assignment >= 0)).any():
        faults.append(fault("assignment_without_flow", customers=ids[astray]))
    return with_deliveries(instance, layout, line, facility, amount / totals(line, amount)[line])

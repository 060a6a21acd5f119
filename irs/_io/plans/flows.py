"""A layout's flows, outbound and inbound, by name: as a result holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import totals
from dsl.errors import listing
from dsl.instance import Instance
from dsl.layout import Inbound, Ints, Layout, facility_ids
from dsl.lowering.demand import deliveries_in, has_products, line_demands, lines_of, may_split, with_deliveries
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.schema.ids import match_ids
from dsl.schema.table import Floats
from dsl.tolerance import BALANCE
from irs._io.plans.plan import PlanRecord

Records = tuple[Mapping[str, Any], ...]


def named_flows(instance: Instance, layout: Layout) -> Records:
    """There are none, unless there are products or a customer may be split, or is."""
    if not (layout.flows.is_split or has_products(instance) or may_split(instance)):
        return ()
    lines, sent = lines_of(instance), deliveries_in(instance, layout)
    real = (sent.facility >= 0) & lines.stated[sent.line]
    line, amount = sent.line[real], (line_demands(instance)[sent.line] * sent.share)[real]
    ends = instance.customers["id"][lines.customer[line]]
    return _records(instance, layout, "customer", ends, sent.facility[real], lines.product[line], amount)


def named_inbound(instance: Instance, layout: Layout) -> Records | None:
    """None unless there are suppliers, and they are chosen or there are products."""
    if instance.suppliers is None or not (supply_is_chosen(instance) or has_products(instance)):
        return None
    drawn = inbound_in(instance, layout)
    ends = instance.suppliers["id"][drawn.supplier]
    return _records(instance, layout, "supplier", ends, drawn.facility, drawn.product, drawn.demand)


def with_flows(instance: Instance, layout: Layout, result: PlanRecord, faults: list[str]) -> Layout:
    """The layout with a result's flows. Any fault is added to `faults`.

    Flows that were for another `demand_factor` are scaled to this one, and their suppliers chosen afresh.
    """
    if result.flows:
        layout = _with_outbound(instance, layout, result, faults)
    if result.inbound_flows is None or instance.suppliers is None or not supply_is_chosen(instance):
        return layout
    drawn = Inbound(*_numbers(instance, result, result.inbound_flows, "supplier", instance.suppliers["id"].tolist()))
    if (wrong := np.min([drawn.supplier, drawn.facility, drawn.product, drawn.demand], axis=0) < 0).any():
        faults.append(
            f"inbound_flows[{wrong.argmax()}] has an unknown supplier, facility or product, or a negative demand"
        )
    return layout if wrong.any() or result.demand_factor != instance.demand_factor else replace(layout, inbound=drawn)


def rounded(amounts: Floats) -> list[float]:
    """To 12 digits, so that a share of a demand does not show as 1745.5000000000034."""
    return list(map(float, map("{:.12g}".format, amounts.tolist())))


def _records(
    instance: Instance, layout: Layout, end: str, ends: Any, facility: Ints, product: Ints, amount: Floats
) -> Records:
    ids, products = (
        facility_ids(instance, layout),
        [{"product": one} if one else {} for one in lines_of(instance).products],
    )
    rows = zip(ends.tolist(), facility.tolist(), product.tolist(), rounded(amount), strict=True)
    return tuple({end: name, "facility": ids[k], **products[p], "demand": demand} for name, k, p, demand in rows)


def _numbers(
    instance: Instance, result: PlanRecord, flows: Records, end: str, ends: Sequence[str]
) -> tuple[Ints, Ints, Ints, Floats]:
    """The far end, the facility, the product and the demand of each. An unknown name is -1."""
    known = ends, [one.id for one in result.facilities], lines_of(instance).products
    first, facility, product = (
        match_ids([flow.get(key, "") for flow in flows], ids)
        for key, ids in zip((end, "facility", "product"), known, strict=True)
    )
    return first, facility, product, np.array([flow["demand"] for flow in flows], float)


def _with_outbound(instance: Instance, layout: Layout, result: PlanRecord, faults: list[str]) -> Layout:
    """What a line's flows lack of its demand, nobody delivers. A line without demand goes by the assignment."""
    lines, demand, ids = lines_of(instance), line_demands(instance), instance.customers["id"]
    customer, facility, product, amount = _numbers(instance, result, result.flows, "customer", ids.tolist())
    if (wrong := (customer < 0) | (facility < 0) | (amount < 0)).any():
        faults.append(f"flows[{wrong.argmax()}] has an unknown customer or facility, or a negative demand")
        return layout
    line = lines.find(customer, product if lines.named else 0 * product)
    if (unwanted := (line < 0) & (amount > 0)).any():
        faults.append(
            f"the flows give customers products that they do not order: {listing(ids[np.unique(customer[unwanted])])}"
        )
        return layout
    amount *= instance.demand_factor / result.demand_factor
    rest = demand - totals(line[amount > 0], amount[amount > 0], len(demand))
    if (over := rest < -BALANCE * demand).any():
        faults.append(
            f"the flows give customers more than their demand: {listing(ids[np.unique(lines.customer[over])])}"
        )
    short, empty = np.flatnonzero(rest > BALANCE * demand), np.flatnonzero(demand == 0)
    real = (amount > 0) & (demand[line] > 0)
    line = np.concatenate([line[real], short, empty])
    facility = np.concatenate([facility[real], 0 * short - 1, layout.assignment[lines.customer[empty]]])
    amount = np.concatenate([amount[real], rest[short], 1.0 + 0 * empty])
    delivers = np.bincount(customer := lines.customer[line], facility == layout.assignment[customer]) > 0
    if (astray := ~delivers & (layout.assignment >= 0)).any():
        hint = 'after an edit by hand, edit or delete its "flows" too'
        faults.append(f"the flows bring nothing from the facility that is assigned to {listing(ids[astray])} ({hint})")
    return with_deliveries(instance, layout, line, facility, amount / totals(line, amount)[line])

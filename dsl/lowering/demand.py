"""The demand of the network, by product.

An *order line* is one customer's demand for one product. An *order* is a group of lines that `sourcing` keeps together.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.lines import Lines, Orders
from dsl.derivation.products import ProductLimits
from dsl.errors import quote
from dsl.instance import Instance, demands, pins
from dsl.layout import Deliveries, Flows, Layout, Places
from dsl.lowering.measure import own_or_setting


class ProductLoads(NamedTuple):
    """How much each facility sends of each product, sorted by facility and then by product, with no zeros."""

    facility: Ints
    product: Ints
    load: Floats


def lines_of(instance: Instance) -> Lines:
    """Return the order lines. Without a table of `demands`, each customer has one."""
    known = vars(instance)
    known["_lines"] = lines = known["_lines"] or Lines.whole(instance.customers.rows)
    return lines


def has_products(instance: Instance) -> bool:
    """Tell whether the instance names any product."""
    return instance.demands is not None and lines_of(instance).named


def line_demands(instance: Instance) -> Floats:
    """Return the demand of each order line."""
    return demands(instance)[lines_of(instance).customer] * lines_of(instance).share


def sourced(instance: Instance, word: str) -> Flags:
    """Tell which customers have this word as their `sourcing`, from their own column or else from the setting."""
    if (own := instance.customers.get("sourcing")) is None:
        return np.broadcast_to(instance.sourcing == word, instance.customers.rows)
    return np.where(own.astype(bool), own == word, instance.sourcing == word)


def orders_of(instance: Instance) -> Orders:
    """Group the order lines into orders, as `sourcing` says."""
    if (orders := vars(instance).get("_orders")) is None:
        by_line = ~sourced(instance, "customer") & (demands(instance) > 0)
        orders = vars(instance)["_orders"] = Orders.of(
            lines_of(instance), by_line, by_line & sourced(instance, "split")
        )
    assert isinstance(orders, Orders)
    return orders


def order_demands(instance: Instance) -> Floats:
    """Return the demand of each order."""
    return demands(instance)[orders_of(instance).customer] * orders_of(instance).share


def may_split(instance: Instance) -> bool:
    """Tell whether any customer may be served by several facilities."""
    if sourced(instance, "customer").all():
        return False
    return bool(orders_of(instance).divisible.any()) or len(orders_of(instance)) > instance.customers.rows


def product_limits(instance: Instance) -> ProductLimits | None:
    """Return the capacities by product, or None if the instance has none."""
    limits: ProductLimits | None = vars(instance)["_product_limits"]
    return limits


def product_capacities(instance: Instance, types: Ints, places: Places, product: Ints) -> Floats:
    """Return how much of a product each facility may send, by its type and by its site. The shapes broadcast."""
    if (limits := product_limits(instance)) is None:
        return np.full(np.broadcast_shapes(types.shape, product.shape), np.inf)
    first_type = instance.sites.rows if instance.sites else 0
    return np.minimum(limits.at(first_type + types, product), limits.at(places.sites, product))


def deliveries_in(instance: Instance, layout: Layout) -> Deliveries:
    """Return a layout's flows line by line."""
    if layout.flows.by_line is not None:
        return layout.flows.by_line
    customer = lines_of(instance).customer
    return Deliveries(np.arange(len(customer)), layout.assignment[customer], np.ones(len(customer)))


def order_flows(instance: Instance, layout: Layout) -> tuple[Ints, Ints, Floats]:
    """Return a layout's flows order by order: the order, the facility and the share of each."""
    orders, sent = orders_of(instance), deliveries_in(instance, layout)
    order = orders.of_line[sent.line]
    first = orders.first_line[order] == sent.line
    return order[first], sent.facility[first], sent.share[first]


def with_deliveries(instance: Instance, layout: Layout, line: Ints, facility: Ints, share: Floats) -> Layout:
    """Return the layout with these deliveries as its flows. Repeats of a line and a facility are added up."""
    lines, width = lines_of(instance), len(layout.types) + 1  # a key is owner * width + facility + 1
    keys, group = np.unique(line * width + facility + 1, return_inverse=True)
    by_line = Deliveries(keys // width, keys % width - 1, totals(group, share))
    keys, group = np.unique(lines.customer[by_line.line] * width + by_line.facility + 1, return_inverse=True)
    customer, deliverer = keys // width, keys % width - 1
    if len(keys) == instance.customers.rows:
        return layout.reassigned(deliverer)
    demand_share = totals(group, by_line.share * lines.share[by_line.line])
    cost_share = totals(group, by_line.share * lines.cost_share[by_line.line])
    order = np.lexsort((-demand_share, deliverer < 0, customer))
    flows = Flows(customer[order], deliverer[order], demand_share[order], cost_share[order], by_line)
    return replace(layout, flows=flows)


def product_loads(instance: Instance, layout: Layout) -> ProductLoads:
    """Return how much each open facility sends of each product, to customers and to other facilities."""
    delivered, moved = delivered_loads(instance, layout), layout.transfers
    if moved is None:
        return delivered
    width, moved = len(lines_of(instance).products), moved[moved.demand > 0]
    keys = np.append(delivered.facility * width + delivered.product, moved.source * width + moved.product)
    keys, group = np.unique(keys, return_inverse=True)
    return ProductLoads(keys // width, keys % width, totals(group, np.append(delivered.load, moved.demand)))


def delivered_loads(instance: Instance, layout: Layout) -> ProductLoads:
    """Return how much each open facility delivers of each product to customers."""
    if not has_products(instance):
        facility = np.flatnonzero(load := layout.totals(demands(instance)))
        return ProductLoads(facility, np.zeros_like(facility), load[facility])
    lines, sent = lines_of(instance), deliveries_in(instance, layout)
    amount, width = line_demands(instance)[sent.line] * sent.share, len(lines.products)
    real = (sent.facility >= 0) & (amount > 0)
    keys, group = np.unique(sent.facility[real] * width + lines.product[sent.line[real]], return_inverse=True)
    return ProductLoads(keys // width, keys % width, np.bincount(group, amount[real]).astype(float))


def of_product(instance: Instance, product: Any) -> str:
    """Return the words that name a product after an amount, or nothing if it has no name."""
    name = lines_of(instance).products[product]
    return f" of {quote(name)}" if name else ""


def unserved_costs(instance: Instance) -> Floats:
    """Return the cost of leaving out all of each customer's demand. It is infinite if the customer must be served."""
    rate = own_or_setting(instance, "unserved_cost")
    optional = np.isfinite(rate) & (pins(instance) < 0)
    return np.where(optional, np.where(optional, rate, 0) * demands(instance), np.inf)


def may_be_unserved(instance: Instance) -> Flags:
    """Tell which customers may be left out."""
    return np.asarray(np.isfinite(unserved_costs(instance)))

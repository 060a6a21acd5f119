"""Order lines: how a layout delivers them, which may be split, and how much of a product a facility may hold."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsl.derivation.lines import Flags, Lines, Orders
from dsl.derivation.products import ProductLimits
from dsl.errors import quote
from dsl.instance import Instance, demands, pins
from dsl.layout import Deliveries, Flows, Ints, Layout, Places
from dsl.lowering.measure import own_or_setting
from dsl.schema.table import Floats


class ProductLoads(NamedTuple):
    """Each product that a facility sends any of: by facility, and then by product."""

    facility: Ints
    product: Ints
    load: Floats


def lines_of(instance: Instance) -> Lines:
    known = vars(instance)
    known["_lines"] = lines = known["_lines"] or Lines.whole(instance.customers.rows)
    return lines


def has_products(instance: Instance) -> bool:
    return instance.demands is not None and lines_of(instance).named


def line_demands(instance: Instance) -> Floats:
    return demands(instance)[lines_of(instance).customer] * lines_of(instance).share


def sourced(instance: Instance, word: str) -> Flags:
    """The customers whose `sourcing` is that."""
    if (own := instance.customers.get("sourcing")) is None:
        return np.broadcast_to(instance.sourcing == word, instance.customers.rows)
    return np.where(own.astype(bool), own == word, instance.sourcing == word)


def orders_of(instance: Instance) -> Orders:
    if (orders := vars(instance).get("_orders")) is None:
        by_line = ~sourced(instance, "customer") & (demands(instance) > 0)
        orders = vars(instance)["_orders"] = Orders.of(
            lines_of(instance), by_line, by_line & sourced(instance, "split")
        )
    assert isinstance(orders, Orders)
    return orders


def order_demands(instance: Instance) -> Floats:
    return demands(instance)[orders_of(instance).customer] * orders_of(instance).share


def may_split(instance: Instance) -> bool:
    """Whether any customer may have several facilities."""
    if sourced(instance, "customer").all():
        return False
    return bool(orders_of(instance).divisible.any()) or len(orders_of(instance)) > instance.customers.rows


def product_limits(instance: Instance) -> ProductLimits | None:
    limits: ProductLimits | None = vars(instance)["_product_limits"]
    return limits


def product_capacities(instance: Instance, types: Ints, places: Places, product: Ints) -> Floats:
    """The lesser of the type's and the site's. The shapes broadcast."""
    if (limits := product_limits(instance)) is None:
        return np.full(np.broadcast_shapes(types.shape, product.shape), np.inf)
    first_type = instance.sites.rows if instance.sites else 0
    return np.minimum(limits.at(first_type + types, product), limits.at(places.sites, product))


def deliveries_in(instance: Instance, layout: Layout) -> Deliveries:
    if layout.flows.by_line is not None:
        return layout.flows.by_line
    customer = lines_of(instance).customer
    return Deliveries(np.arange(len(customer)), layout.assignment[customer], np.ones(len(customer)))


def order_flows(instance: Instance, layout: Layout) -> tuple[Ints, Ints, Floats]:
    """The order, the facility and the share of each delivery, going by the first line of each order."""
    orders, sent = orders_of(instance), deliveries_in(instance, layout)
    order = orders.of_line[sent.line]
    first = orders.first_line[order] == sent.line
    return order[first], sent.facility[first], sent.share[first]


def with_deliveries(instance: Instance, layout: Layout, line: Ints, facility: Ints, share: Floats) -> Layout:
    """The layout's facilities, delivering so. A line and a facility may come several times."""
    lines, width = lines_of(instance), len(layout.types) + 1
    keys, group = np.unique(line * width + facility + 1, return_inverse=True)
    deliveries = Deliveries(keys // width, keys % width - 1, np.bincount(group, share).astype(float))
    keys, group = np.unique(lines.customer[deliveries.line] * width + keys % width, return_inverse=True)
    parts = (deliveries.share * one[deliveries.line] for one in (lines.share, lines.cost_share))
    shares = [np.bincount(group, one).astype(float) for one in parts]
    if len(keys) == instance.customers.rows:
        return layout.reassigned(keys % width - 1)
    order = np.lexsort((-shares[0], keys % width == 0, keys // width))
    flows = Flows(keys[order] // width, keys[order] % width - 1, shares[0][order], shares[1][order], deliveries)
    return replace(layout, flows=flows)


def product_loads(instance: Instance, layout: Layout) -> ProductLoads:
    if not has_products(instance):
        facility = np.flatnonzero(load := layout.totals(demands(instance)))
        return ProductLoads(facility, 0 * facility, load[facility])
    lines, sent = lines_of(instance), deliveries_in(instance, layout)
    amount, width = line_demands(instance)[sent.line] * sent.share, len(lines.products)
    real = (sent.facility >= 0) & (amount > 0)
    keys, group = np.unique(sent.facility[real] * width + lines.product[sent.line[real]], return_inverse=True)
    return ProductLoads(keys // width, keys % width, np.bincount(group, amount[real]).astype(float))


def of_product(instance: Instance, product: Any) -> str:
    """The words that follow an amount."""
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

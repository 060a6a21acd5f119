"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.demand import ProductLoads as ProductLoads
from dsl.lowering.demand import lines_of as lines_of
from dsl.lowering.demand import has_products as has_products
from dsl.lowering.demand import line_demands as line_demands
from dsl.lowering.demand import sourced as sourced
from dsl.lowering.demand import orders_of as orders_of
from dsl.lowering.demand import order_demands as order_demands
from dsl.lowering.demand import may_split as may_split
from dsl.lowering.demand import product_limits as product_limits
from dsl.lowering.demand import product_capacities as product_capacities
from dsl.lowering.demand import deliveries_in as deliveries_in
from dsl.lowering.demand import order_flows as order_flows
from dsl.lowering.demand import with_deliveries as with_deliveries
from dsl.lowering.demand import product_loads as product_loads
from dsl.lowering.demand import of_product as of_product
from dsl.lowering.demand import unserved_costs as unserved_costs
from dsl.lowering.demand import may_be_unserved as may_be_unserved
from typing import Any
from dsl.findings import SPLIT_KINDS
from dsl.rules.audit import audit


def split_violations(instance: Any, layout: Any) -> list[str]:
    return [str(one) for one in audit(instance, layout).findings if one.kind in SPLIT_KINDS]

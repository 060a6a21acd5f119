"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.supply import supplier_rates as supplier_rates
from dsl.lowering.supply import supplier_shares as supplier_shares
from dsl.lowering.supply import supplier_capacities as supplier_capacities
from dsl.lowering.supply import supplied_products as supplied_products
from dsl.lowering.supply import offers as offers
from dsl.lowering.supply import supply_is_chosen as supply_is_chosen
from dsl.lowering.supply import inbound_lengths as inbound_lengths
from dsl.lowering.supply import inbound_rates as inbound_rates
from dsl.lowering.supply import inbound_costs as inbound_costs
from dsl.lowering.supply import inbound_in as inbound_in
from dsl.lowering.supply import inbound_flow_costs as inbound_flow_costs
from dsl.lowering.supply import balanced as balanced

"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.links import Links as Links
from dsl.lowering.links import links as links
from dsl.lowering.links import costs_by_length as costs_by_length
from dsl.lowering.links import last_band as last_band
from dsl.lowering.links import listed_costs as listed_costs
from dsl.lowering.links import allowed_links as allowed_links
from dsl.lowering.links import link_count as link_count
from dsl.lowering.links import links_in as links_in
from dsl.lowering.links import line_costs as line_costs
from dsl.lowering.links import order_costs as order_costs
from dsl.lowering.links import delivery_costs as delivery_costs
from dsl.lowering.links import reach as reach
from dsl.lowering.links import has_reach as has_reach

"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.shipments import lists_shipments as lists_shipments
from dsl.lowering.shipments import lines_are_priced_apart as lines_are_priced_apart
from dsl.lowering.shipments import shipments as shipments
from dsl.lowering.shipments import line_shipments as line_shipments
from dsl.lowering.shipments import order_shipments as order_shipments
from dsl.lowering.shipments import todays_shipments as todays_shipments
from dsl.lowering.shipments import with_shipments as with_shipments
from dsl.lowering.shipments import restated as restated

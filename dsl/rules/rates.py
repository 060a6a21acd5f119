"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.card_prices import card_costs as card_costs
from dsl.lowering.card_prices import card_bands as card_bands
from dsl.lowering.card_prices import costs_in_bands as costs_in_bands
from dsl.lowering.card_prices import card_slopes as card_slopes
from dsl.lowering.card_prices import least_card_costs as least_card_costs

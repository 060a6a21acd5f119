"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.measure import ADDED_BEFORE_FLOOR as ADDED_BEFORE_FLOOR
from dsl.lowering.measure import distances as distances
from dsl.lowering.measure import own_or_setting as own_or_setting

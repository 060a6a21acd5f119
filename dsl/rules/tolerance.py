"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.tolerance import TOLERANCE as TOLERANCE
from dsl.tolerance import MARGIN as MARGIN
from dsl.tolerance import BALANCE as BALANCE
from dsl.tolerance import SPECK as SPECK
from dsl.tolerance import at_most as at_most
from dsl.tolerance import at_least as at_least
from dsl.tolerance import exceeds as exceeds
from dsl.tolerance import surely_exceeds as surely_exceeds
from dsl.tolerance import load_range as load_range

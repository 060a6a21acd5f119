"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.rules.service_bands import Band as Band
from dsl.rules.service_bands import bands as bands
from dsl.lowering.demand import unserved_costs as unserved_costs
from dsl.lowering.demand import may_be_unserved as may_be_unserved
from dsl.wording import rounded_down as rounded_down
from dsl.layout import Flows, Layout
from dsl.arrays import Floats


def unserved_shares(layout: Layout) -> Floats:
    return layout.flows.unserved_shares()

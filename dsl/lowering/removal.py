"""Taking facilities out of a layout."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.demand import deliveries_in, with_deliveries


def without_facilities(instance: Instance, layout: Layout, gone: Ints) -> Layout:
    """Return the layout without some facilities. Their customers go unserved, and their transfers are dropped."""
    kept, deliveries = np.delete(np.arange(len(layout.types)), gone), deliveries_in(instance, layout)
    number = positions_in(kept, len(layout.types) + 1).astype(np.intp)  # the last entry is for nobody
    left = with_deliveries(instance, layout.only(kept), deliveries.line, number[deliveries.facility], deliveries.share)
    if layout.transfers is None:
        return left
    sent = replace(layout.transfers, source=number[layout.transfers.source], target=number[layout.transfers.target])
    return replace(left, transfers=sent[(sent.source >= 0) & (sent.target >= 0)])

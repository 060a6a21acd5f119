"""Under a rate card, a far facility may serve a customer for the same as a near one. The near one is then meant."""

from dataclasses import replace

import numpy as np

from dsl.instance import Instance, demands
from dsl.layout import Layout
from dsl.rules.facilities import loads, terms
from dsl.rules.links import links

_MOST_LINKS = 5_000_000


def with_ties_to_nearest(instance: Instance, layout: Layout) -> Layout:
    """Each customer at the nearest facility that costs no more and has room; the greatest detours go first."""
    served = layout.served
    if instance.rates is None or not 0 < len(served) * len(layout.types) <= _MOST_LINKS:
        return layout
    offer, load, demand = terms(instance, layout.types, layout.places), loads(instance, layout), demands(instance)
    found, own = links(instance, layout.places[:, None], served), (layout.assignment[served], np.arange(len(served)))
    cost = found.cost + offer.unit_cost[:, None] * demand[served]
    length = np.where(found.allowed & (cost <= cost[own]), np.nan_to_num(found.length), np.inf)
    most, assignment, detour = offer.most_load, layout.assignment.copy(), length[own] - length.min(axis=0)
    if instance.machines is not None:
        most = np.minimum(most, layout.machines @ instance.machines["capacity"])
    for k in np.argsort(-detour, kind="stable")[: np.count_nonzero(detour > 0)]:
        old, size = assignment[served[k]], demand[served[k]]
        fitting = np.where(load + size <= most, length[:, k], np.inf)
        if fitting.min() < length[old, k] and load[old] - size >= offer.min_load[old]:
            assignment[served[k]] = new = fitting.argmin()
            load[old], load[new] = load[old] - size, load[new] + size
    return replace(layout, assignment=assignment)

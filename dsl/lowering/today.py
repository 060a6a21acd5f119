"""The facilities and the flows of today's network."""

import heapq

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.references import Served
from dsl.instance import Instance, is_existing, is_optional, tiers_of
from dsl.layout import Flows, Layout, Places
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import line_demands, lines_of, with_deliveries
from dsl.lowering.nodes import loads
from dsl.lowering.removal import without_facilities


def todays_flows(instance: Instance, served: Served) -> Layout:
    """Return the layout, without machines, in which the existing facilities deliver as `served` says.

    An existing facility is open if it serves anyone or must always be open. With tiers, it receives from the facility
    that it names, or else from the cheapest existing ones.
    """
    table, serving, demand = instance.facilities, served.types, line_demands(instance)[served.line] * served.share
    used = np.bincount(serving + 1, minlength=table.rows + 1)[1:] > 0
    needed = np.ceil(np.bincount(serving + 1, demand, table.rows + 1)[1:] / np.maximum(table["capacity"], 1e-100))
    opened = np.where(is_optional(instance), np.minimum(needed, table["count"]), table["count"])
    if (tiers := tiers_of(instance)) is not None:  # those that turn out to supply nobody are left out below
        opened = np.where(~used & tiers.supplies[tiers.of_type], table["count"], opened)
    opened = np.maximum(np.where(is_existing(instance), opened, 0), used).astype(np.intp)
    assignment = np.where(serving < 0, -1, (np.cumsum(opened) - opened)[serving])
    for kind in np.flatnonzero(opened > 1):
        group = np.unique(lines_of(instance).customer[served.line[serving == kind]], return_inverse=True)[1]
        assignment[serving == kind] += _shared_evenly(totals(group, demand[serving == kind]), opened[kind])[group]
    types = np.repeat(np.arange(table.rows), opened)
    layout = Layout(types, Places.given(instance, types), np.zeros((len(types), 0), np.int64), Flows.whole(assignment))
    layout = with_deliveries(instance, layout, served.line, assignment, served.share)
    if tiers is not None:
        layout = with_cheapest_transfers(instance, layout, senders=types[:, None] == tiers.todays_source[types])
        is_idle = is_optional(instance)[types] & ~used[types] & (loads(instance, layout) == 0)
        layout = without_facilities(instance, layout, np.flatnonzero(is_idle))
    return layout


def _shared_evenly(demand: Floats, count: int) -> Ints:
    """Share customers among the facilities of one type, which `served_from` cannot tell apart.

    The largest customer goes first, and each goes to the emptiest facility.
    """
    filling, chosen = [(0.0, k) for k in range(count)], np.zeros(len(demand), np.intp)
    for j in np.argsort(-demand, kind="stable").tolist():
        load, chosen[j] = filling[0]
        heapq.heapreplace(filling, (load + demand[j], int(chosen[j])))
    return chosen

"""Today's network, as `served_from` states it, in the form of a plan."""

import heapq
from dataclasses import replace

import numpy as np

from dsl.arrays import totals
from dsl.instance import Instance, is_existing, is_optional, served_today
from dsl.layout import Flows, Ints, Layout, Places
from dsl.lowering.demand import line_demands, lines_of, with_deliveries
from dsl.lowering.nodes import loads
from dsl.schema.table import Floats
from dsl.tolerance import exceeds
from irs._solve.problem.costing import equipped
from irs._solve.translation.translation import Translation

TODAY = "Today"


def todays_layout(instance: Instance) -> Layout | None:
    """An existing facility is open if it serves anyone, or must always be. It has the cheapest machines that do."""
    if (served := served_today(instance)) is None:
        return None
    table, serving, demand = instance.facilities, served.types, line_demands(instance)[served.line] * served.share
    used = np.bincount(serving + 1, minlength=table.rows + 1)[1:] > 0
    needed = np.ceil(np.bincount(serving + 1, demand, table.rows + 1)[1:] / np.maximum(table["capacity"], 1e-100))
    opened = np.where(is_optional(instance), np.minimum(needed, table["count"]), table["count"]) * is_existing(instance)
    opened = np.maximum(opened, used).astype(np.intp)
    assignment = np.where(serving < 0, -1, (np.cumsum(opened) - opened)[serving])
    for kind in np.flatnonzero(opened > 1):
        group = np.unique(lines_of(instance).customer[served.line[serving == kind]], return_inverse=True)[1]
        assignment[serving == kind] += _shared_evenly(totals(group, demand[serving == kind]), opened[kind])[group]
    types = np.repeat(np.arange(table.rows), opened)
    layout = Layout(types, Places.given(instance, types), np.zeros((len(types), 0), np.int64), Flows.whole(assignment))
    layout = with_deliveries(instance, layout, served.line, assignment, served.share)
    return replace(layout, machines=_machines(instance, loads(instance, layout)))


def _shared_evenly(demand: Floats, count: int) -> Ints:
    """Among the facilities of one type, which `served_from` cannot tell apart: the largest first, to the emptiest."""
    filling, chosen = [(0.0, k) for k in range(count)], np.zeros(len(demand), np.intp)
    for j in np.argsort(-demand, kind="stable").tolist():
        load, chosen[j] = filling[0]
        heapq.heapreplace(filling, (load + demand[j], int(chosen[j])))
    return chosen


def _machines(instance: Instance, load: Floats) -> Ints:
    """Within the stock if that can be done, and otherwise as if there were no limit."""
    if (machines := instance.machines) is None:
        return np.zeros((len(load), 0), np.int64)
    rows = np.arange(len(load))
    for stock in (machines["available"], np.inf):
        alone = Instance({"x": 0, "y": 0, "demand": load}, len(load), {**machines, "available": stock})
        translation, nothing = Translation.of(alone), np.zeros((len(load), machines.rows), np.int64)
        plan = translation.plan(Layout(0 * rows, Places.free(np.zeros((len(load), 2))), nothing, Flows.whole(rows)))
        mixes = equipped(translation.problem, plan).mix[plan.assignment]
        if not exceeds(load, mixes @ machines["capacity"]).any():
            break
    return np.asarray(mixes, np.int64)

"""Turn today's network, as `served_from` states it, into a plan."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance, served_today
from dsl.layout import Flows, Layout, Places
from dsl.lowering.nodes import loads
from dsl.lowering.today import todays_flows
from dsl.schema.table import Table
from dsl.tolerance import exceeds
from irs._solve.problem.costing import equipped
from irs._solve.translation.translation import Translation

TODAY = "Today"


def todays_layout(instance: Instance) -> Layout | None:
    """Return today's network with the cheapest machines for its loads, or None if the instance does not state it."""
    if (served := served_today(instance)) is None:
        return None
    layout = todays_flows(instance, served)
    return replace(layout, machines=cheapest_machines(instance.machines, loads(instance, layout)))


def cheapest_machines(machines: Table | None, load: Floats) -> Ints:
    """Return the cheapest machines for these loads: within the stock if possible, and else as if it had no limit."""
    if machines is None:
        return np.zeros((len(load), 0), np.int64)
    rows = np.arange(len(load))
    for stock in (machines["available"], np.inf):
        alone = Instance({"x": 0, "y": 0, "demand": load}, len(load), {**machines, "available": stock})
        translation, nothing = Translation.of(alone), np.zeros((len(load), machines.rows), np.int64)
        plan = translation.plan(
            Layout(np.zeros_like(rows), Places.free(np.zeros((len(load), 2))), nothing, Flows.whole(rows))
        )
        mixes = equipped(translation.problem, plan).mix[plan.assignment]
        if not exceeds(load, mixes @ machines["capacity"]).any():
            break
    return np.asarray(mixes, np.int64)

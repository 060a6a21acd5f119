"""Keep today's network unchanged through all periods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsl.cases import cases_of
from dsl.instance import Instance, is_existing, served_today, tiers_of
from dsl.layout import Flows, Layout, Places
from dsl.lowering.nodes import loads
from dsl.timeline import Timeline
from dsl.tolerance import exceeds
from irs._solve.cases.one_case import CaseAllocation, CaseJob, allocate
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.opening_flows import OpeningFlows
from irs._solve.today import cheapest_machines, todays_layout


def todays_facilities(instance: Instance) -> Timeline | None:
    """Return the facilities that `served_from` names, or else all existing ones. Return None if none can deliver."""
    first = cases_of(instance)[0].instance
    if (layout := todays_layout(first)) is None:
        table = instance.facilities
        types = np.repeat(np.arange(table.rows), table["count"] * is_existing(instance))
        tiers = tiers_of(instance)
        if not len(types) or (tiers is not None and not tiers.delivers[tiers.of_type[types]].any()):
            return None
        nobody = Flows.whole(np.full(instance.customers.rows, -1))
        layout = Layout(types, Places.given(instance, types), np.zeros((len(types), 0), np.int64), nobody)
    elif (served := served_today(instance)) is not None:  # the rows of a later case may name further facilities
        types = np.sort(np.append(layout.types, np.setdiff1d(served.types[served.types >= 0], layout.types)))
        machines = np.zeros((len(types), layout.machines.shape[1]), np.int64)
        layout = Layout(types, Places.given(instance, types), machines, layout.flows)
    return Timeline.steady(instance, layout)


def with_machines_for(instance: Instance, timeline: Timeline, layouts: Sequence[Layout]) -> Timeline:
    """Buy the cheapest machines that cover each period's greatest loads in these layouts of the cases."""
    assert instance.machines is not None
    greatest = np.zeros(timeline.is_open.shape)
    for case, own in zip(cases_of(instance), layouts, strict=True):
        now = case.period, timeline.is_open[case.period]
        greatest[now] = np.maximum(greatest[now], loads(case.instance, own))
    machines, size = np.zeros((*greatest.shape, instance.machines.rows), np.int64), instance.machines["capacity"]
    for period, load in enumerate(greatest):
        installed = machines[period] @ size
        if len(short := np.flatnonzero(exceeds(load, installed))):
            stock = (instance.machines["available"] - machines[period].sum(axis=0)).clip(0)
            left = instance.machines.with_values({"available": stock})
            machines[period:, short] += cheapest_machines(left, (load - installed)[short])
    return replace(timeline, machines=machines * timeline.is_open[:, :, None])


def todays_start(instance: Instance, stop: Stop, seconds: float) -> Timeline | None:
    """Return today's facilities, with the machines that a quick allocation needs. Return None once stopped."""
    if (timeline := todays_facilities(instance)) is None or instance.machines is None:
        return timeline
    bare = replace(timeline, machines=timeline.machines[:, :, :0]).network_in(instance, 0)
    cases = cases_of(instance.replace(machines=None))
    layouts = [_with_flows(case.instance, bare, stop, seconds) for case in cases if not stop[0]]
    return None if len(layouts) < len(cases) else with_machines_for(instance, timeline, layouts)


def _with_flows(instance: Instance, network: Layout, stop: Stop, seconds: float) -> Layout:
    """Allocate the customers to some facilities under every rule, or else as far as split flows can serve them."""
    job = CaseJob(instance, network, CaseAllocation(), effort=0, seed=0, seconds=seconds)
    if (layout := allocate(job, stop).layout) is not None:
        return layout
    flows = OpeningFlows(TieredNetwork.of(Region.as_built(instance, network)))
    solver, is_open = flows.tables.solver(), np.ones(flows.size, bool)
    solver.solve_for(is_open, flows.capacity)
    return flows.layout(is_open, solver.arcs())

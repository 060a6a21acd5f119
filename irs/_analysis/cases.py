"""Allocating the customers of every case to given facilities, such as today's or those of a saved plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsl.arrays import Ints
from dsl.cases import Case, cases_of
from dsl.instance import Instance, is_existing, tiers_of
from dsl.layout import Flows, Layout, Places
from dsl.lowering.nodes import loads
from dsl.rules.audit import audit
from dsl.timeline import Timeline
from irs._analysis.allocation import allocated, answered
from irs._analysis.attempts import nearest_attempt
from irs._analysis.given import Binding, Given
from irs._solve.problem.costing import Stop
from irs._solve.runtime.remote import available_cores
from irs._solve.today import cheapest_machines, todays_layout

_MACHINES_GIVEN = Binding(buys=False, plan_limits=False)


def kept(
    instance: Instance,
    timeline: Timeline,
    threads: int | None = None,
    assigned: Sequence[Ints | None] | None = None,
) -> Layout:
    """Return the plan that has a timeline's facilities and machines, with each case allocated as cheaply as possible.

    A case in which no allocation keeps every rule gets the nearest attempt, which may leave demand unserved. So the
    plan must be checked. `assigned` gives, for each period, the facility that each customer must take, or -1.
    """
    jobs = [
        partial(
            _allocation, case, timeline.network_in(instance, case.period), assigned[case.period] if assigned else None
        )
        for case in cases_of(instance)
    ]
    return Layout.of_cases(answered(jobs, threads or available_cores()))


def todays_timeline(instance: Instance) -> Timeline | None:
    """Return today's network, unchanged through all periods, or None if no existing facility can deliver.

    It has the facilities that `served_from` names, or else all existing ones, with machines for the first case.
    """
    first = cases_of(instance)[0].instance
    if (layout := todays_layout(first)) is None:
        table = instance.facilities
        types = np.repeat(np.arange(table.rows), table["count"] * is_existing(instance))
        tiers = tiers_of(instance)
        if not len(types) or (tiers is not None and not tiers.delivers[tiers.of_type[types]].any()):
            return None
        nobody = Flows.whole(np.full(instance.customers.rows, -1))
        layout = Layout(types, Places.given(instance, types), np.zeros((len(types), 0), np.int64), nobody)
        if instance.machines is not None:
            case = replace(cases_of(instance)[0], instance=first.replace(machines=None))
            [layout] = answered([partial(_allocation, case, layout, None)], 1)
    return Timeline.steady(instance, replace(layout, machines=cheapest_machines(instance, loads(first, layout))))


def cheaper_in_each_case(instance: Instance, plan: Layout, other: Layout) -> Layout:
    """Take each case from whichever of two plans with the same facilities breaks fewer rules there, or is cheaper."""

    def standing(case: Case, layout: Layout) -> tuple[int, float]:
        check = audit(case.instance, layout)
        assert check.cost is not None
        return len(check.findings), check.cost.total

    cases = zip(cases_of(instance), plan.cases, other.cases, strict=True)
    return Layout.of_cases(min(ours, theirs, key=partial(standing, case)) for case, ours, theirs in cases)


def _allocation(case: Case, network: Layout, assigned: Ints | None, stop: Stop) -> Layout:
    given = Given(case.instance, network, _MACHINES_GIVEN, assigned)
    return allocated(given, stop).layout or nearest_attempt(given, stop)[0]

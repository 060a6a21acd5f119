"""Choosing the machines of a timeline whose facilities and periods are given."""

from dataclasses import replace

import numpy as np

from dsl.cases import cases_of
from dsl.instance import Instance
from dsl.lowering.demand import orders_of
from dsl.lowering.openings import Openings
from dsl.lowering.tiers import for_types
from dsl.timeline import Timeline
from irs._analysis.allocation import answered
from irs._analysis.cases import with_machines_as_needed
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Budget, Limits

_MOST_PAIRS, _WORK = 60_000, 3.0  # of a facility and an order, in all cases; and SCIP's deterministic seconds


def equipments(instance: Instance, timeline: Timeline) -> list[Timeline]:
    """Return the timeline with each choice of machines worth a try: its own, those for its loads, and SCIP's."""
    if instance.machines is None or not timeline.ids:
        return [timeline]
    found = [timeline, with_machines_as_needed(instance, timeline)]
    if len(timeline.ids) * sum(len(orders_of(case.instance)) for case in cases_of(instance)) <= _MOST_PAIRS:
        found += filter(None, answered([lambda stop: _by_model(instance, timeline, stop)], 1))
    return found


def _by_model(instance: Instance, timeline: Timeline, stop: Stop) -> Timeline | None:
    """Solve Model 2 for all the cases together, with each facility open in its own periods."""
    from dsl.models.compiler import compiled_cases
    from irs._solve.mip.models import solve_layout

    places = for_types(instance, timeline.places, timeline.types)
    model = compiled_cases(instance, Openings(places, timeline.types, np.arange(len(places))), number=2)
    periods = model.cases[:: len(model.cases) // len(timeline.is_open)]
    model.add(*(one._opened == is_open.astype(float) for one, is_open in zip(periods, timeline.is_open, strict=True)))
    if solve_layout(model, None, Limits(stopped=lambda: bool(stop[0]), budget=Budget(_WORK)))[0] is None:
        return None
    return replace(timeline, machines=np.rint([one._machines.value for one in periods]).astype(np.int64))

"""Turn timelines into plans: allocate their cases side by side, and remember each case's allocation."""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsl.arrays import Floats
from dsl.cases import Case, cases_of, required_horizon
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.demand import lines_of
from dsl.lowering.openings import identities
from dsl.rules.audit import investments
from dsl.timeline import Timeline
from irs._solve.cases.one_case import CaseAllocation, CaseJob, allocate
from irs._solve.model_search.context import RunContext
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.workers import Workers

_REMEMBERED_LINES, _LINES_PER_ENTRY = 3_000_000, 200  # the memory for allocations, counted in order lines
_LEAST_TIMELINES = 2  # however large the study, the allocations of so many timelines are remembered


@dataclass(frozen=True)
class AllocatedTimeline:
    """What is known of the best plan with one timeline."""

    plan: CheckedPlan | None
    bound: float  # no plan with this timeline is cheaper; infinity proves that there is none
    cases: tuple[CaseAllocation, ...]

    @property
    def is_settled(self) -> bool:
        """Tell whether more effort could change nothing."""
        return self.bound == math.inf or all(case.is_settled for case in self.cases)


class Allocations:
    """Allocate cases, and remember the outcomes. Any thread may call this. It knows nothing of the user's constraints.

    An `effort` of 0 is quick, and exact where orders may be split. Each further one takes about three times as long.
    """

    def __init__(self, context: RunContext, workers: Workers) -> None:
        self._context, self._workers, self._cases = context, workers, cases_of(context.instance)
        self._known: dict[Hashable, CaseAllocation] = {}  # the least recently used first
        lines = max(len(lines_of(case.instance).share) for case in self._cases)
        self._room = max(_REMEMBERED_LINES // (lines + _LINES_PER_ENTRY), _LEAST_TIMELINES * len(self._cases))
        self._lock = threading.Lock()

    def of_timeline(self, timeline: Timeline, effort: int = 0) -> AllocatedTimeline:
        """Allocate every case to the timeline's facilities. The plan is checked, but is not offered to the run."""
        instance = self._context.instance
        networks = [network_in(instance, timeline, period) for period in range(len(timeline.is_open))]
        found = self.of_cases([(case, networks[case.period]) for case in self._cases], effort)
        bound = total_of(instance, timeline, np.array([one.bound for one in found]))
        layouts = [
            replace(one.layout, ids=networks[case.period].ids)
            for case, one in zip(self._cases, found, strict=True)
            if one.layout is not None
        ]
        plan = self._context.checked([Layout.of_cases(layouts)]) if len(layouts) == len(found) else None
        return AllocatedTimeline(plan, bound, tuple(found))

    def of_cases(self, wanted: Sequence[tuple[Case, Layout]], effort: int = 0) -> list[CaseAllocation]:
        """Allocate some cases, each to the facilities and machines of a layout, such as one from `network_in`."""
        run, keys = self._context.run, [_key(case, network) for case, network in wanted]
        with self._lock:
            found = [self._known.get(key, CaseAllocation()) for key in keys]
        due = [k for k, one in enumerate(found) if one.effort < effort and not one.is_settled]
        jobs = [CaseJob(wanted[k][0].instance, wanted[k][1], found[k], effort, run.seed, run.remaining) for k in due]
        done = self._workers.run_all(allocate, partial(allocate, stop=run.stop_flag), jobs, run.stopped)
        for k, one in zip(due, done, strict=True):
            found[k] = one
        with self._lock:
            for key, one in zip(keys, found, strict=True):
                other = self._known.pop(key, one)
                self._known[key] = other if other.effort > one.effort else one
            while len(self._known) > self._room:
                del self._known[next(iter(self._known))]
        return found


def network_in(instance: Instance, timeline: Timeline, period: int) -> Layout:
    """Return the facilities of one period, in an order that does not depend on their ids or on the other periods."""
    network = timeline.network_in(instance, period)
    return network.only(np.lexsort((*np.nan_to_num(network.coordinates).T, network.places.sites, network.types)))


def total_of(instance: Instance, timeline: Timeline, case_costs: Floats) -> float:
    """Return the objective of a timeline whose cases cost so much in a year. No cost counts as less than nothing."""
    if (case_costs == math.inf).any():
        return math.inf
    horizon = required_horizon(instance)
    invested = horizon.discount @ [cost.total for cost in investments(instance, timeline)]
    by_scenario = invested + horizon.year_weight @ case_costs.clip(0).reshape(len(horizon.periods), -1)
    return float(by_scenario.max() if instance.objective == "worst_case" else by_scenario @ horizon.probability)


def _key(case: Case, network: Layout) -> Hashable:
    return case.period, case.scenario, tuple(identities(network.types, network.places)), network.machines.tobytes()

"""Turn timelines into plans: allocate their cases side by side, and remember each case's allocation."""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsl.arrays import Floats
from dsl.cases import Case, cases_of, required_horizon
from dsl.instance import Instance, demands
from dsl.layout import Layout
from dsl.lowering.demand import lines_of
from dsl.lowering.openings import identities
from dsl.network import NetworkPlan
from dsl.rules.audit import cost_of, investments
from dsl.timeline import Timeline
from irs._solve.cases.one_case import CaseAllocation, CaseJob, allocate
from irs._solve.model_search.context import RunContext
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.workers import Workers

_REMEMBERED_LINES, _LINES_PER_ENTRY = 3_000_000, 200  # the memory for allocations, counted in order lines
_BATCH_GROWTH = 4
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
        self._busiest_first = np.argsort([-demands(case.instance).sum() for case in self._cases], kind="stable")
        self._lock = threading.Lock()

    def of_timeline(self, timeline: Timeline, effort: int = 0, ignores_deadline: bool = False) -> AllocatedTimeline:
        """Allocate every case to the timeline's facilities. The plan is checked, but is not offered to the run.

        The cases of most demand go first, and the rest are left out once one is proved to have no allocation.
        """
        wanted, due, size = self._wanted(timeline), self._busiest_first, self._context.options.threads
        found = self.of_cases(wanted, -1)
        while len(due) and all(one.bound < math.inf for one in found):
            batch, due, size = due[:size], due[size:], _BATCH_GROWTH * size
            for k, one in zip(batch, self.of_cases([wanted[k] for k in batch], effort, ignores_deadline), strict=True):
                found[k] = one
        return self._joined(timeline, wanted, found)

    def improved(self, timeline: Timeline, most_cases: int) -> AllocatedTimeline:
        """Spend one more effort on some unsettled cases: those with the widest gap for their effort so far."""
        wanted, at_first = self._wanted(timeline), self.of_timeline(timeline)
        if at_first.is_settled:
            return at_first
        found = list(at_first.cases)
        gaps = [(1 - max(one.bound, 0) / one.cost) / 3**one.effort if not one.is_settled else -1 for one in found]
        chosen = [k for k in np.argsort(gaps, kind="stable")[::-1][:most_cases] if gaps[k] >= 0]
        for effort in sorted({found[k].effort for k in chosen}, reverse=True):
            batch = [k for k in chosen if found[k].effort == effort]
            for k, one in zip(batch, self.of_cases([wanted[k] for k in batch], effort + 1), strict=True):
                found[k] = one
        return self._joined(timeline, wanted, found)

    def with_cheapest_cases(self, layout: Layout, most_effort: int = 0) -> Layout:
        """Return a valid plan with each case allocated afresh, where that is cheaper."""
        wanted, cheapest = self._wanted(Timeline.of(self._context.instance, layout)), []
        for effort in range(most_effort + 1):
            found = self.of_cases(wanted, effort)
        for (case, network), own, one in zip(wanted, layout.cases, found, strict=True):
            is_cheaper = one.layout is not None and one.cost < cost_of(NetworkPlan(case.instance, own)).total
            cheapest.append(replace(one.layout, ids=network.ids) if one.layout and is_cheaper else own)
        return Layout.of_cases(replace(one, cases=()) for one in cheapest)

    def of_cases(
        self, wanted: Sequence[tuple[Case, Layout]], effort: int = 0, ignores_deadline: bool = False
    ) -> list[CaseAllocation]:
        """Allocate some cases, each to the facilities and machines of a layout, such as one from `network_in`."""
        run, keys = self._context.run, [_key(case, network) for case, network in wanted]
        stop, seconds = run.allowance(ignores_deadline)
        with self._lock:
            found = [self._known.get(key, CaseAllocation()) for key in keys]
        due = [k for k, one in enumerate(found) if one.effort < effort and not one.is_settled]
        jobs = [CaseJob(wanted[k][0].instance, wanted[k][1], found[k], effort, run.seed, seconds) for k in due]
        done = self._workers.run_all(allocate, partial(allocate, stop=stop), jobs, lambda: bool(stop[0]))
        for k, one in zip(due, done, strict=True):
            found[k] = one
        with self._lock:
            for key, one in zip(keys, found, strict=True):
                other = self._known.pop(key, one)
                if max(one.effort, other.effort) >= 0:
                    self._known[key] = other if other.effort > one.effort else one
            while len(self._known) > self._room:
                del self._known[next(iter(self._known))]
        return found

    def _wanted(self, timeline: Timeline) -> list[tuple[Case, Layout]]:
        networks = [network_in(self._context.instance, timeline, period) for period in range(len(timeline.is_open))]
        return [(case, networks[case.period]) for case in self._cases]

    def _joined(
        self, timeline: Timeline, wanted: list[tuple[Case, Layout]], found: list[CaseAllocation]
    ) -> AllocatedTimeline:
        instance = self._context.instance
        bound = total_of(instance, timeline, np.array([one.bound for one in found]))
        layouts = [one.layout and replace(one.layout, ids=own.ids) for (_, own), one in zip(wanted, found, strict=True)]
        plan = self._context.checked([Layout.of_cases(filter(None, layouts))]) if all(layouts) else None
        return AllocatedTimeline(plan, bound, tuple(found))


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

"""Start the native search from an earlier plan, and repair that plan if it breaks a rule."""

import math

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.errors import InputError
from dsl.findings import note
from dsl.layout import Flows, Layout
from dsl.lowering.links import links
from dsl.rules.audit import audit
from irs._solve.annealing.repair import repaired
from irs._solve.problem.costing import Stop
from irs._solve.runtime.run import NativeRun
from irs._solve.start_plan import StartPlan
from irs._solve.translation.translation import Translation

_SHARE_OF_TIME_LEFT = 0.5  # the repair may take this share


class GivenStart:
    """Offer a valid start to the run at once, so that no limit can lose it. Keep an invalid start for `repair`."""

    def __init__(self, run: NativeRun, translation: Translation, stated: Translation, start: StartPlan) -> None:
        """Translate the start. `stated` is for the instance as the user gave it, which `translation` may restate."""
        layout, other = start.layout, translation.restatement
        self.layout = layout if stated.restatement else _keeping(stated, layout, np.arange(len(layout.types)))
        self.faults = audit(translation.stated, self.layout, start.facility_ids).violations
        self._mismatches = start.mismatches
        layout = other.from_user(self.layout) if other else self.layout
        self._run, self._plan = run, translation.plan(_keeping(translation, layout, _allowed(translation, layout)))
        if self._plan.feasible:
            self._adopt()

    def repair(self, stop: Stop) -> None:
        """Try to make the start keep every rule, and note how that went."""
        run = self._run
        if run.start is None:
            seconds = math.inf if run.repeatable else _SHARE_OF_TIME_LEFT * run.remaining
            self._plan = repaired(run.problem, self._plan, run.seed, min(seconds, run.remaining), stop)
            if self._plan.feasible:
                self._adopt()
            elif faults := self.faults + self._mismatches:
                run.notes.append(note("start_not_mended", reason=faults[0]))

    def _adopt(self) -> None:
        if faults := self._mismatches + self.faults:
            self._run.notes.append(note("start_mended", reason=faults[0]))
        self._run.start = self._plan
        self._run.offer(self._plan)


def _allowed(translation: Translation, layout: Layout) -> Ints:
    """Return the busiest facilities, as many as the counts and the sites leave room for."""
    problem = translation.problem
    loads, sizes = layout.totals(problem.demand), layout.totals(np.ones(problem.size))
    left, sites_left, kept = problem.count.copy(), problem.site_allowance, []
    for k in np.lexsort((-sizes, -loads)):
        kind = layout.types[k]
        takes_site = int(problem.has_sites and problem.optional[kind] and not problem.existing[kind])
        if left[kind] and not (takes_site and sites_left <= 0):
            left[kind] -= 1
            sites_left -= takes_site
            kept.append(k)
    if not kept and np.isinf(problem.unserved_cost).any():
        raise InputError("the start plan does not fit this instance: it has no facility of a type that may open")
    return np.sort(np.array(kept, np.intp))


def _keeping(translation: Translation, layout: Layout, kept: Ints) -> Layout:
    """Keep only some of the layout's facilities. A customer that needs one and has none goes to the nearest."""
    assignment = positions_in(kept, len(layout.types) + 1)[layout.assignment]
    lost, places = np.flatnonzero((assignment < 0) & np.isinf(translation.problem.unserved_cost)), layout.places[kept]
    if len(lost) and not len(kept):
        raise InputError("the start plan does not fit this instance: it has no facilities")
    if len(lost) and translation.instance.distances is None:
        positions = translation.space.points(places.coordinates)
        assignment[lost] = translation.problem.distances.nearest(positions, translation.problem.points[lost], 1)[:, 0]
    else:
        least = np.full(len(lost), np.inf)
        assignment[lost] = 0
        for k in range(len(kept) if len(lost) else 0):
            found = links(translation.instance, places[[k]], lost)
            cheaper = found.allowed & (found.cost < least)
            assignment[lost[cheaper]], least[cheaper] = k, found.cost[cheaper]
    return Layout(layout.types[kept], layout.places[kept], layout.machines[kept], Flows.whole(assignment))

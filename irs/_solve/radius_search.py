"""Find the least greatest distance, or *radius*, that keeps every rule.

Covering problems, which ignore all other rules, give a lower bound and often the answer. Where a cover breaks a rule,
ordinary solves under ever tighter limits on distance step the radius down.
"""

import math
import time
from dataclasses import replace

import numpy as np

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.findings import warning
from dsl.instance import Instance, has_cases, limited
from dsl.layout import Layout, facility_ids
from dsl.lowering.links import links_in
from dsl.rules.catalogue import Rule
from dsl.timeline import Timeline
from irs._solve.flat_copy import delivering_copy
from irs._solve.least_cost import least_cost
from irs._solve.options import Options
from irs._solve.outcome import Report, SolveOutcome, SolveSnapshot, cheapest_valid
from irs._solve.p_centre.covering import CoveringRounds
from irs._solve.p_centre.relaxation import CoveringRelaxation
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.supported_rules import REVIEWED_RULES, may_ignore_all_but

_FIRST_SECONDS, _GROWTH = 0.1, 1.25  # the length of the first round, and the factor for each later one
_MOST_SHARE = 0.1  # one round may take this share of all the time
_COVERING_SHARE = 0.25  # this share of a round goes to covering, once other rules decide the radius
_TRIALS, _TRIAL_ITERATIONS = 4, 8  # solves in a round, and the length of each in a repeatable run
_FIRST_FALL, _MOST_FALL, _LEAST_FALL = 0.05, 0.2, 1e-3  # shares by which the radius falls from one trial to the next
# A search without limits stops after so many seconds without a gain, or so many times the seconds to the last gain.
_LEAST_PATIENCE, _PATIENCE = 3.0, 3
_REPORT_SECONDS = 0.5


class RadiusSearch:
    """Keep the best valid `layout`, the length `radius` of its longest link, and a lower `bound` on that length.

    Without `every_link`, the radius ignores the customers that have a `max_distance` of their own.
    """

    def __init__(self, instance: Instance, options: Options, began: float, every_link: bool) -> None:
        self._instance, self._options, self._began, self._every_link = instance, options, began, every_link
        own_limits = instance.customers.get("max_distance", np.full(instance.customers.rows, np.nan))
        self._counted = np.isnan(own_limits) | every_link
        # With periods or scenarios, a plan must cover each case. The last one has the most facilities to do it with.
        self._years = [case.instance for case in cases_of(instance)] or [instance]
        covered = self._years[-1]
        self._relaxation = CoveringRelaxation(delivering_copy(covered) or covered, self._counted)
        self._covers_give_bound = may_ignore_all_but(REVIEWED_RULES | Rule.TIERS, covered)
        self.layout: Layout | None = None
        self.radius, self.bound, self.cost = math.inf, 0.0, math.inf
        self.failed: SolveOutcome | None = None  # the last solve without any limit on distance, if it found no plan
        self.rounds, self.stop_reason, self.notes = 0, "converged", list[str]()
        self._fall, self._gained_at, self._cover_tried = _FIRST_FALL, 0.0, math.inf
        self._reported_at, self._reported_radius = -math.inf, math.inf

    @property
    def closed(self) -> bool:
        """Tell whether the bound has come as near to the radius as was asked."""
        return self.bound >= self.radius * (1 - max(self._options.gap or 0, OPTIMAL_GAP))

    def offer(self, layout: Layout) -> bool:
        """Keep the layout, or the same with its free facilities centred, if it is better. Tell if the radius fell."""
        if has_cases(self._instance) and not layout.cases:
            return False
        before = self.radius
        self._keep_if_better(layout)
        if self._relaxation.free:
            self._keep_if_better(self._tightened(layout))
        if self.radius < before:
            self._gained_at = self._elapsed
        return self.radius < before

    def run(self, deadline: float, report: Report) -> None:
        """Search until the bound meets the radius, or a limit is reached."""
        try:
            self._run_rounds(deadline, report)
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
        except Exception as error:
            if isinstance(error, InputError) or self.layout is None:
                raise
            self.stop_reason, self.bound = "solver_error", 0.0
            self.notes.append(warning("centre_search_failed", reason=repr(error)))

    def _tightened(self, layout: Layout) -> Layout:
        """Centre each free facility on all the customers that it serves in any case."""
        if not layout.cases:
            return self._relaxation.tightened(layout)
        timeline = Timeline.of(self._instance, layout)
        numbers = [[timeline.ids.index(name) for name in facility_ids(self._instance, own)] for own in layout.cases]
        cases = [(np.array(number, np.intp), own) for number, own in zip(numbers, layout.cases, strict=True)]
        pairs = np.unique(
            np.hstack([[number[own.assignment[own.served]], own.served] for number, own in cases]), axis=1
        )
        places = self._relaxation.centred(timeline.places, *pairs)
        return Layout.of_cases(replace(own, places=places[number]) for number, own in cases)

    def _keep_if_better(self, layout: Layout) -> None:
        if (plan := cheapest_valid(self._instance, [layout])) is None:
            return
        years = zip(self._years, layout.cases or [layout], strict=True)
        lengths = [links_in(year, own).length[self._counted[own.flows.customer]] for year, own in years]
        radius = float(np.nan_to_num(np.concatenate(lengths)).max(initial=0))
        if (radius, plan.cost) < (self.radius, self.cost):
            self.layout, self.radius, self.cost = layout, radius, plan.cost

    def _run_rounds(self, deadline: float, report: Report) -> None:
        options, seconds = self._options, _FIRST_SECONDS
        self._solve_within(math.inf, seconds, deadline)
        if self.closed:
            return
        covers = CoveringRounds(self._relaxation, options.seed, options.threads, options.iterations is not None)
        while not self.closed and not self._must_stop(deadline):
            covering_decides = self._cover_tried >= self.radius * (1 - OPTIMAL_GAP)
            if not covers.done:
                share = 1 if covering_decides else _COVERING_SHARE
                covers.run(share * seconds, deadline, lambda: self._poll(report))
            self._take_from(covers, seconds, deadline)
            for _ in range(_TRIALS):
                if not self.closed and (covers.done or covers.best.radius < self.radius * (1 - OPTIMAL_GAP)):
                    self._try_lower_radius(seconds / 2, deadline)
                self._poll(report)
            self.rounds += 1
            seconds = min(_GROWTH * seconds, self._longest_round(deadline))
        if covers.prover.failure:
            self.notes.append(warning("covering_failed", reason=covers.prover.failure))

    def _poll(self, report: Report) -> None:
        """Stop if the caller has cancelled, and report progress after a gain or a pause."""
        if self._options.cancelled():
            raise KeyboardInterrupt
        is_due = self._elapsed > self._reported_at + _REPORT_SECONDS or self.radius < self._reported_radius
        if report and is_due and (layout := self.layout):
            self._reported_at, self._reported_radius = self._elapsed, self.radius
            report(SolveSnapshot(self._reported_at, self.rounds, self.cost, None, None, lambda: layout, self.radius))

    def _take_from(self, covers: CoveringRounds, seconds: float, deadline: float) -> None:
        """Take the covering bound. Take the best cover as a plan, or failing that as the start of a solve."""
        if self._covers_give_bound:
            self.bound = max(self.bound, covers.bound)
        if covers.best.radius < min(self.radius, self._cover_tried):
            self._cover_tried, layout = covers.best.radius, self._relaxation.layout(covers.best)
            if not self.offer(layout) and len(layout.types) and not covers.stop_flag[0]:
                self._solve_within(covers.best.radius, seconds / 2, deadline, layout)
        if covers.stop_flag[0]:
            raise KeyboardInterrupt

    def _try_lower_radius(self, seconds: float, deadline: float) -> None:
        """Solve within a smaller radius. Lower the radius by more after a success, and by less after a failure."""
        is_last_step = self._fall < _LEAST_FALL or self.radius - self.bound < _LEAST_FALL * self.radius
        if is_last_step:
            radius, seconds = self.radius * (1 - OPTIMAL_GAP / 2), 2 * seconds
        else:
            radius = max(self.radius * (1 - self._fall), (self.radius + self.bound) / 2)
        if self._solve_within(radius, seconds, deadline):
            self._fall = min(max(2 * self._fall, _LEAST_FALL), _MOST_FALL)
        else:
            self._fall = _FIRST_FALL / 4 if is_last_step else self._fall / 4

    def _solve_within(self, radius: float, seconds: float, deadline: float, start: Layout | None = None) -> bool:
        """Solve with no link longer than the radius, as far as a first plan. Tell whether that is a better plan."""
        left = deadline - time.monotonic()
        if left <= 0 and self.rounds:
            return False
        options = replace(self._options, bound=True, gap=1.0)
        if options.iterations is None:
            options = replace(options, time_limit=min(seconds, left))
        else:
            time_limit = left if left < math.inf else None
            options = replace(options, time_limit=time_limit, iterations=_TRIAL_ITERATIONS + self.rounds)
        instance = limited(self._instance, radius, self._every_link)
        outcome = least_cost(instance, options, None, time.monotonic(), start or self.layout)
        gained = outcome.plan is not None and self.offer(outcome.plan.layout)
        if outcome.infeasible:
            self.bound = max(self.bound, radius)
        if radius == math.inf and outcome.plan is None:
            self.failed = outcome
        if outcome.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return gained

    def _must_stop(self, deadline: float) -> bool:
        options = self._options
        if time.monotonic() >= deadline:
            self.stop_reason = "time_limit"
            return True
        if options.iterations is not None:
            self.stop_reason = "iterations"
            return self.rounds >= options.iterations
        if options.time_limit is not None or options.gap is not None:
            return False
        return self._elapsed >= self._gained_at + max(_LEAST_PATIENCE, _PATIENCE * self._gained_at)

    def _longest_round(self, deadline: float) -> float:
        if self._options.iterations is not None:
            return 1.0
        return max(_MOST_SHARE * (deadline - self._began), _FIRST_SECONDS)

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._began

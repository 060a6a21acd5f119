"""Running the searches of `alternatives` side by side, within one time limit, and sharing their plans."""

import math
import queue
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

from dsl.errors import ConflictError
from dsl.findings import finding_of, note
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import audit
from irs._analysis.alternatives import Barring, without
from irs._api.outcome import rank, result_of
from irs._api.solve import solve_with
from irs._io.plans.naming import numbered, objective_of
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.least_cost import deadline_of
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, cheapest_valid
from irs._solve.runtime.cancellation import Cancellation
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.threads import wait_for
from irs._solve.runtime.workers import Workers

_FIRST_ROUND = 0.7  # this share of the time passes before the searches share their plans
_LEAST_SHARE = 0.1  # without limits, each search may take at least this share of the time that a solve may
_WRAP_UP = 0.03  # this share of the time is kept back, to check and name the plans
_REPORT_SECONDS = 0.5
_CUT_SHORT = (None, "time_limit")  # after these stop reasons, more time may help

_NOT_SEARCHED = no_plan("the search was interrupted before it came to this facility.")
_STAYED_OPEN = no_plan("no plan was found that closes it in the first period in which it may close.", "earliest")
_NO_PLACE = no_plan("there is no other facility, or no other place for one.", "count", "sites")


@dataclass
class Search:
    """What is known of the best plan under one barring, in the terms of the user's instance."""

    barring: Barring
    facility: str  # the id of a facility that it bars
    best: CheckedPlan | None = None
    bound: float | None = None  # on the objective
    is_infeasible: bool = False
    reason: str | None = None  # why there is no plan
    stop_reason: str | None = None
    seconds: float = 0.0
    iterations: int = 0
    threads: int = 1
    warnings: list[str] = field(default_factory=list)


class BarredSolves:
    """Search once for each barring from the plan, and then again from the best plan that any search has found for it.

    Plans are shared only between the rounds, so that the answer does not depend on which search ends first.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Layout,
        total: float,
        barrings: Mapping[str, Barring],
        options: Options,
        began: float,
    ) -> None:
        self._instance, self._plan, self._total, self._options = instance, plan, total, options
        self.searches = {one: Search(one, facility, reason=_NOT_SEARCHED) for facility, one in barrings.items()}
        self.notes: list[str] = []
        self._slots = options.executor.slots if options.executor else options.threads
        self._stop, self._ended = threading.Event(), queue.SimpleQueue[Search]()
        seconds = deadline_of(instance, options, began) - began
        if options.has_no_limit:
            seconds *= max(1, _LEAST_SHARE * math.ceil(len(self.searches) / self._slots))
        self._began, self._seconds = began, seconds * (1 - _WRAP_UP)

    @property
    def is_interrupted(self) -> bool:
        return self._stop.is_set()

    def run(self, tell: Callable[[Search | None], None]) -> None:
        """Run both rounds. The caller's thread hears Ctrl-C, and calls `tell` as each search ends, and now and then."""
        told_at = time.monotonic()

        def poll() -> None:
            nonlocal told_at
            if self._options.cancelled():
                self._stop.set()
            while not self._ended.empty():
                tell(self._ended.get())
            if time.monotonic() - told_at >= _REPORT_SECONDS:
                told_at = time.monotonic()
                tell(None)

        if self._options.cancelled():
            self._stop.set()
        wait_for("irs-alternatives", self._both_rounds, poll, self._stop.set)

    def _both_rounds(self) -> None:
        searches = list(self.searches.values())
        for one in searches:
            if reason := one.barring.obstacle(self._instance):
                one.is_infeasible, one.reason, one.stop_reason = True, reason, "infeasible"
        with closing(Workers(self._slots, self._options.executor, self._note_breakdown)) as workers:
            first = [one for one in searches if not one.is_infeasible]
            self._round(workers, first, _FIRST_ROUND if len(first) > 1 else 1)
            helped = self._share_plans()
            again = [one for one in first if self._may_gain(one, one.barring in helped)]
            if any(one.best is None for one in again):  # a first plan counts for more than a slightly better one
                again = [one for one in again if one.best is None or one.barring in helped]
            self._round(workers, again, 1)
        self._share_plans()

    def _note_breakdown(self, text: str) -> None:
        self.notes.append(note("workers", text=text))

    def _may_gain(self, search: Search, has_better_start: bool) -> bool:
        if search.is_infeasible or search.stop_reason in ("optimal", "gap"):
            return False
        return has_better_start or search.stop_reason in _CUT_SHORT

    def _round(self, workers: Workers, searches: list[Search], share: float) -> None:
        """Run some searches, until this share of the time has passed. What one leaves unused goes to those after it."""
        end, options = self._began + share * self._seconds, self._options
        threads = options.threads if options.executor else max(1, options.threads // max(len(searches), 1))
        options = replace(options, threads=threads, executor=None, cancel=None, may_stall=options.has_no_limit)

        def run_one(number: int) -> None:
            search, seconds = searches[number], end - time.monotonic()
            # Each facility is searched once however late it is, as a search without time still mends its start.
            if self._stop.is_set() or (seconds <= 0 and search.stop_reason):
                return
            turns = math.ceil((len(searches) - number) / self._slots)
            limited = replace(options, time_limit=max(seconds, 0) / turns if seconds < math.inf else None)
            start = search.best.layout if search.best else without(self._instance, self._plan, search.facility)
            job = _Job(self._instance, self._total, search.barring, search.facility, start, limited)
            if found := self._outcome_of(workers, job):
                self._take(search, found)
                self._ended.put(search)

        with ThreadPoolExecutor(self._slots, thread_name_prefix="irs") as pool:
            list(pool.map(run_one, range(len(searches))))

    def _outcome_of(self, workers: Workers, job: "_Job") -> Search | None:
        """Run a job on the executor, or here if there is none or it breaks. Return None if it was given up."""
        signal = Cancellation()
        for _, found in workers.remotely(partial(_solved, signal.check), [job], self._stop.is_set, signal):
            return found
        if self._stop.is_set():
            return None
        return _solved(None, replace(job, options=replace(job.options, cancel=self._stop)))

    def _take(self, search: Search, found: Search) -> None:
        """Add the outcome of one more solve to what is known."""
        self._offer(search, found.best)
        search.bound = max((one for one in (search.bound, found.bound) if one is not None), default=None)
        search.is_infeasible, search.reason, search.stop_reason = found.is_infeasible, found.reason, found.stop_reason
        search.seconds += found.seconds
        search.iterations += found.iterations
        search.threads = found.threads
        self.notes += found.warnings

    def _share_plans(self) -> set[Barring]:
        """Offer each search the plans of the others, the best first, and return the barrings that gain by it."""
        plans = sorted((one.best for one in self.searches.values() if one.best), key=self._rank)
        helped = set()
        for barring, search in self.searches.items():
            if self._offer(search, next((one for one in plans if barring.allows(self._instance, one.layout)), None)):
                helped.add(barring)
        return helped

    def _offer(self, search: Search, plan: CheckedPlan | None) -> bool:
        if plan is None or (search.best and self._rank(search.best) <= self._rank(plan)):
            return False
        search.best = plan
        return True

    def _rank(self, plan: CheckedPlan) -> tuple[float, float]:
        return rank(objective_of(self._instance, plan.layout), plan.cost_parts)


@dataclass(frozen=True)
class _Job:
    """One solve. It is a value, so that a distant worker can run it."""

    instance: Instance
    total: float  # the cost of the plan
    barring: Barring
    facility: str
    start: Layout
    options: Options


def _solved(check_signal: Callable[..., None] | None, job: _Job) -> Search:
    """Solve a copy of the instance in which the facility is barred, and check its plan by the instance itself."""
    began, instance, found = time.monotonic(), job.instance, Search(job.barring, job.facility)
    try:
        copy = job.barring.applied_to(instance, job.total)
    except ConflictError:
        return _without_any_facility(job)
    cost = audit(copy.instance, job.start).cost if len(job.start.types) else None
    start = result_of(copy.instance, job.start, cost) if cost else None
    options = replace(job.options, start=start)
    if options.gap and copy.offset < 0:  # the gap that is asked for is a share of the true cost
        options = replace(options, gap=options.gap * job.total / (job.total - copy.offset))
    result = solve_with(copy.instance, options, check_signal, began)
    layout = numbered(copy.instance, result)[0] if result.cost else None
    if layout and job.barring.allows(instance, layout):
        found.best = cheapest_valid(instance, [layout])
    cost_there = result.cost.total + copy.offset if result.cost else None
    if copy.is_exact:
        found.is_infeasible = result.status == "infeasible"
        if result.objective:
            found.bound = result.objective["lower_bound"]
        elif result.lower_bound is not None:
            found.bound = max(result.lower_bound + copy.offset, 0.0)
    if found.best and cost_there and not math.isclose(found.best.cost, cost_there, rel_tol=OPTIMAL_GAP):
        found.bound = None  # the copy prices plans in some other way, so its bound may not hold
    found.reason, found.stop_reason = result.reason or _STAYED_OPEN, result.stop_reason
    found.seconds, found.iterations = time.monotonic() - began, result.run["iterations"]
    found.threads = job.options.threads
    found.warnings = [one for one in result.notes if finding_of(one).kind == "step_failed"]
    return found


def _without_any_facility(job: _Job) -> Search:
    """Try the plan that serves nobody, which is the only one left where no facility has a place."""
    nothing = [one.only(one.types[:0]) for one in job.start.cases or [job.start]]
    best = cheapest_valid(job.instance, [Layout.of_cases(nothing) if job.start.cases else nothing[0]])
    if best is None:
        return Search(job.barring, job.facility, None, None, True, _NO_PLACE, "infeasible")
    return Search(job.barring, job.facility, best, best.cost, stop_reason="optimal")

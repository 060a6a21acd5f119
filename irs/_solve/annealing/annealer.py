"""One cooling of the native search, cut into short epochs and spread over the workers.

Effort is counted in *nominal seconds*. A run with a time limit spends them by the clock; a
repeatable run spends them as the kernels' work units.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from irs._solve.annealing import jobs, regions
from irs._solve.annealing.jobs import AnnealingJob, JobResult
from irs._solve.annealing.reassignment import SECONDS_PER_MOVE
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import NativeRun
from irs._solve.runtime.scheduler import Scheduler
from irs._solve.runtime.workers import Workers

_WORK_PER_SECOND = 1.3e8
_WORK_PER_CUSTOMER = 300  # the work of one round, for each customer
_EPOCH_SECONDS = 0.05
_REGION_EPOCH_SECONDS = 0.12  # longer epochs lose less to cutting and merging; shorter ones move borders more often
_REMOTE_EPOCH_SECONDS = 1.0
_MOST_ROUNDS, _MOST_REMOTE_ROUNDS = 200, 1000  # in an epoch, so that a tiny problem ends soon
_LONGEST_EPOCH = 1.5  # a remainder shorter than this many epochs is run as one
_NEARLY = 1 - 1e-3  # a moment counts as reached at this share of it
_CLOSING = 0.92  # the share of a cooling after which no facility is closed for its price alone
_PATIENCE_SECONDS = 0.5  # how long past the deadline to wait for remote workers
_REGION_FACILITIES = (30, 400)  # in a region: fewer are mostly border, and more make neighbour lists slow
_REGIONS_FROM = 120  # facilities; below this, independent searches are the better use of threads
_PATCHED_FROM, _PATCHED_SIZE = 4, 120  # so many regions of over so many facilities are each made of two patches


def round_seconds(problem: Problem) -> float:
    """Return the nominal seconds that one trial for each facility takes."""
    return _WORK_PER_CUSTOMER * problem.size / _WORK_PER_SECOND


def by_regions(problem: Problem, plan: Plan) -> bool:
    """Return whether threads should share one plan cut into regions, instead of each having a plan of its own."""
    spare_sites = not problem.has_sites or problem.site_allowance >= problem.count[problem.optional].sum()
    return len(plan.used) >= _REGIONS_FROM and spare_sites and problem.ranking is None and not problem.may_idle


def _better(earlier: Plan, later: Plan) -> Plan:
    """Return the better of two plans, with the later one's multipliers."""
    return replace(earlier, band_multiplier=later.band_multiplier) if earlier.rank < later.rank else later


@dataclass
class Annealer:
    """Runs local searches and coolings on the workers, and counts the effort spent."""

    run: NativeRun
    workers: Workers
    rng: np.random.Generator
    scheduler: Scheduler
    spent: float = 0.0  # nominal seconds

    @property
    def free_threads(self) -> int:
        """Count the workers, less one while another step has a local thread."""
        if self.scheduler.busy and self.workers.remote is None:
            return self.workers.count - 1
        return self.workers.count

    def epoch_seconds(self, problem: Problem) -> float:
        """Return the nominal length of an epoch, which is at least one round."""
        if self.workers.remote:
            usual, most_rounds = _REMOTE_EPOCH_SECONDS, _MOST_REMOTE_ROUNDS
        elif problem.count.sum() >= _REGIONS_FROM and problem.ranking is None:
            usual, most_rounds = _REGION_EPOCH_SECONDS, _MOST_ROUNDS
        else:
            usual, most_rounds = _EPOCH_SECONDS, _MOST_ROUNDS
        one_round = round_seconds(problem)
        return min(max(usual, one_round), most_rounds * one_round)

    def descend(self, problem: Problem, plans: list[Plan]) -> list[Plan]:
        """Apply the local search to the whole of each plan."""
        return self._epoch(problem, plans, AnnealingJob(problem=problem, plan=plans[0], descend_first=True))[0]

    def reassign(self, plans: list[Plan], passes: int) -> list[Plan]:
        """Share out each plan's customers afresh among its open facilities."""
        problem = self.run.problem
        self.spent += passes * problem.size * SECONDS_PER_MOVE
        return self._epoch(problem, plans, AnnealingJob(problem=problem, plan=plans[0], passes=passes))[0]

    def anneal(self, problem: Problem, plans: list[Plan], seconds: float, heat: float) -> Iterator[list[Plan]]:
        """Descend, cool the plans over `seconds`, and yield them after each epoch. `heat` is 1 at its hottest."""
        plans = onward = self.descend(problem, plans)
        hot, cold = jobs.temperatures(problem, plans[0], heat)
        epoch, done, began = self.epoch_seconds(problem), 0.0, time.monotonic()
        if not self.run.repeatable:
            seconds = min(seconds, self.run.remaining)
        closing_from = seconds * (_CLOSING if jobs.count_floats(problem, plans[0]) else 1)
        if seconds <= 0 or self.run.stopped() or not self.run.repeatable:
            yield plans
        while done < seconds * _NEARLY and not self.run.stopped():
            closing = done >= closing_from * _NEARLY
            left = (seconds if closing else closing_from) - done
            length = left if left < _LONGEST_EPOCH * epoch else epoch
            first, last = (hot * (cold / hot) ** (moment / seconds) for moment in (done, done + length))
            work, limit = (length * _WORK_PER_SECOND, math.inf) if self.run.repeatable else (math.inf, length)
            job = AnnealingJob(
                problem=problem, plan=plans[0], hot=first, cold=last, work=work, seconds=limit, closing=closing
            )
            kept, onward = self._epoch(problem, onward, job)
            plans = kept if problem.bands is None else list(map(_better, plans, kept))
            self.spent += length
            done = done + length if self.run.repeatable else time.monotonic() - began
            yield plans

    def _epoch(self, problem: Problem, plans: list[Plan], pattern: AnnealingJob) -> tuple[list[Plan], list[Plan]]:
        """Run a copy of `pattern` on each plan. Return the best plans met, and the plans to continue from."""
        pattern = replace(pattern, by_prices=self.run.by_prices, scores=self.run.scores)
        if len(plans) == 1 and by_regions(problem, plans[0]):
            merged = [self._epoch_by_regions(problem, plans[0], pattern)]
            return merged, merged
        outcomes = self._run_jobs([replace(pattern, plan=plan) for plan in plans])
        return [outcome.plan for outcome in outcomes], [outcome.onward for outcome in outcomes]

    def _epoch_by_regions(self, problem: Problem, plan: Plan, pattern: AnnealingJob) -> Plan:
        """Cut the plan into regions, run a copy of `pattern` on each, and join the results."""
        threads, (fewest, most) = self.free_threads, _REGION_FACILITIES
        turns = math.ceil(len(plan.used) / (most * threads))
        parts = min(turns * threads, len(plan.used) // fewest)
        patches = 2 if parts >= _PATCHED_FROM and len(plan.used) > _PATCHED_SIZE * parts else 1
        cut = list(regions.split(problem, plan, parts, patches, self.rng))
        pattern = replace(pattern, work=pattern.work / turns, seconds=pattern.seconds / turns)
        outcomes = self._run_jobs([replace(pattern, problem=region.problem, plan=region.plan) for region in cut])
        return regions.merge(plan, list(zip(cut, outcomes, strict=True)))

    def _run_jobs(self, batch: list[AnnealingJob]) -> list[JobResult]:
        run = self.run
        batch = [
            replace(job, seed=int(self.rng.integers(2**63)), seconds=min(job.seconds, run.remaining)) for job in batch
        ]

        def overdue() -> bool:
            return run.remaining < -_PATIENCE_SECONDS or run.stop_reason not in (None, "time_limit")

        def here(job: AnnealingJob) -> JobResult:
            return jobs.run(replace(job, seconds=min(job.seconds, run.remaining)), run.stop_flag)

        outcomes = self.workers.run_all(jobs.run, here, batch, overdue)
        run.trials += sum(outcome.trials for outcome in outcomes)
        return outcomes

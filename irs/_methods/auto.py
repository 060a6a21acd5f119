"""The default method: multi-start simulated annealing over local optima. docs/method.md has it as pseudocode.

It is not the paper's loop. That loop always perturbs the best plan, and solves a model to do so; this
one makes thousands of small trials a second in the kernels, and accepts some that are worse.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from irs._heuristic import jobs
from irs._heuristic.annealer import Annealer, by_regions, round_seconds
from irs._heuristic.coarsening import Coarse, with_empty_mixes, without_machines
from irs._heuristic.construction import Starter, to_nearest
from irs._heuristic.merging import merged
from irs._heuristic.race import Races
from irs._heuristic.reassignment import is_tight
from irs._heuristic.site_choice import choose_sites
from irs._methods.iterations import Iterations
from irs._problem import costing
from irs._problem.plan import Plan
from irs._problem.problem import Problem
from irs._problem.sites import onto_sites

# The length of a cycle, in rounds: the first; at most, where recombination wants many different
# plans; on a coarse copy, whose few facilities soon come to rest; and otherwise.
_FIRST_ROUNDS, _POOLED_ROUNDS, _COARSE_ROUNDS, _LONE_ROUNDS = 20, 400, 300, 4000
_MERGED_ROUNDS = 700  # on a coarse copy with ranked places
_FIRST_SHARE = 0.03  # of the budget, at most, for the first cycle
_GROWTH, _GROWING_CYCLES = 4, 8  # short cycles grow by this factor, so many times, while the budget holds several
_STRETCH = 1.5  # a cycle takes all the budget that is left if that is less than this times its length

_FRESH_SHARE = 0.5  # of the cycles begin from new starts, and the others from the best plan
_REHEAT = 0.7  # of a cycle that begins from the best plan
_ROUNDS_FOR_FULL_HEAT = 100  # a shorter cycle starts cooler, or it would end before it had recovered

_RACING_SHARE = 0.85  # of the effort, where sites are nearly full

# A run without limits stops after so many rounds without a gain: longer while it has no feasible plan.
_PATIENCE, _PATIENCE_PER_FACILITY, _PATIENCE_WITHOUT_PLAN = 1000, 300, 10
_LEAST_PATIENCE_SECONDS, _LEAST_GAIN = 0.1, 1e-6

# Coarse copies
_COARSE_POINTS, _LEAST_COARSE_POINTS = 150, 2000  # for each facility, and in all
_LEAST_COARSENING = 3  # real customers for each point
_FINE_SHARE = 0.2  # of a cycle on a coarse copy, spent on the real customers
_LIFTING_ROUNDS = 3  # of the real problem, kept back from the budget
_RETRIES = 2  # of the first cooling of merged customers
_LATER_LIFTS = 10  # with time for so many, a short cycle on merged customers is not refined
_EPOCHS_PER_LIFT = 50  # in the long cooling of merged customers, so that an interrupted run has a recent plan
_WORTH_REFINING = 1.0005  # of the best coarse plan's cost
# Merged customers blur the edge of a service band, so its cycles are longer, and more of them is on the real ones.
_BANDED_LENGTH, _BANDED_FINE_SHARE, _BANDED_WORTH_REFINING = 3, 0.75, 1.003
_LIFTED_CUSTOMERS = 4_000_000  # in all the plans refined at once: this bounds memory on many cores

Epochs = Iterator[Plan | None]  # the best plan after each; None while the search is on a simpler copy


class Auto:
    """Cycles of annealing, from fresh starts and from the best plan. An iteration is one epoch of a cycle."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._run, self._problem = annealer, annealer.run, annealer.run.problem
        self._starters: dict[int, Starter] = {}
        self._races, self._raced = Races(annealer), 0.0  # and their nominal seconds
        self._cooled: list[Plan] = []  # by the last cycle
        self._best_coarse = (math.inf, math.inf)
        self._record, self._record_at = (math.inf, math.inf), 0.0

    def search(self, iterations: Iterations) -> None:
        run = self._run
        while iterations.go_on(self._stalled):
            began = run.elapsed
            cycle = self._race() if (racing := self._race_due()) else self._cycle(run.cycles)
            for plan in cycle:
                run.offer(plan)
                if iterations.on_last and not racing:  # the cooling was fitted to end here, give or take a few epochs
                    for later in cycle:
                        run.offer(later)
                iterations.count()
                if not iterations.go_on(self._stalled):
                    return
            iterations.scheduler.lend_threads(run.elapsed - began)

    @cached_property
    def first_plan(self) -> Plan:
        problem, plan = self._problem, self._construct(self._problem)
        if not (problem.existing & problem.real).any() or problem.exceptions is not None or problem.ranking is not None:
            return plan
        # Existing facilities can stand too oddly for moves between neighbours to find each customer's nearest.
        direct = costing.equipped(problem, onto_sites(problem, to_nearest(problem, plan, np.arange(problem.size))))
        return min(plan, direct, key=lambda one: one.rank)

    def _cycle(self, number: int) -> Epochs:
        """One cooling of a plan for each thread, or of one plan cut into regions."""
        best = self._run.start if number == 0 and self._run.start else self._best
        if number == 0 and not jobs.has_large_clusters(self._problem, best):
            self._gauge_prices()
        coarse = self.coarse
        problem, best = (coarse.problem, coarse.lower(best)) if coarse else (self._problem, best)
        seconds, split = self._cycle_seconds(problem, number), by_regions(problem, best)
        fresh = number == 0 or (not split and (number == 1 or self._annealer.rng.random() < _FRESH_SHARE))
        plans = [best] * (1 if split else self._annealer.free_threads)
        if coarse and problem.bands and not fresh and self._best.feasible:  # merging would undo its fit to the edges
            yield from self._cool(self._problem, [self._best] * len(plans), seconds, heat=0)
            self._run.cycles += 1
            return
        if fresh:
            plans = [best if number == k == 0 else self._construct(problem) for k in range(len(plans))]
        fine_share = _FINE_SHARE if problem.bands is None else _BANDED_FINE_SHARE
        heat, outline = 1.0 if fresh else _REHEAT, seconds * (1 - fine_share * bool(coarse))
        if problem.has_machines and self._run.by_prices > 0.5 and (fresh or split):
            # Machines pin the loads that prices would balance, so the positions are first found without.
            bare, outline = without_machines(problem), outline / 2
            plans = yield from self._cool(bare, [with_empty_mixes(plan, bare) for plan in plans], outline, heat)
            plans = [costing.equipped(problem, with_empty_mixes(plan, problem)) for plan in plans]
        plans = yield from self._cool(problem, plans, outline, heat)
        if number == 0 and coarse and problem.ranking is not None and not self._run.start:
            plans = yield from self._retried(problem, plans, outline)
        self._cooled = [] if coarse else plans
        if coarse:
            yield from self._refine(coarse, plans, seconds * fine_share)
        self._run.cycles += 1

    def _retried(self, problem: Problem, plans: list[Plan], seconds: float) -> Generator[Plan | None, None, list[Plan]]:
        """Start afresh while every merged plan breaks a rule: mending one on the real customers is far dearer."""
        for _ in range(_RETRIES):
            if any(plan.feasible for plan in plans) or self._run.stopped():
                break
            others = yield from self._cool(problem, [self._construct(problem) for _ in plans], seconds, heat=1)
            plans = sorted(plans + others, key=lambda plan: plan.rank)[: len(plans)]
        return plans

    def _race_due(self) -> bool:
        """Where sites are nearly full, races take turns with coolings."""
        begun = bool(self._run.shortlist or self._raced) and is_tight(self._problem, self._best)
        return begun and self._raced < _RACING_SHARE * self._annealer.spent

    def _race(self) -> Epochs:
        spent, cooled, self._cooled = self._annealer.spent, self._cooled, []
        yield from self._races.race(self._best, cooled, math.inf if self._run.repeatable else self._run.remaining)
        self._raced += self._annealer.spent - spent
        self._run.cycles += 1

    def _cool(
        self, problem: Problem, plans: list[Plan], seconds: float, heat: float
    ) -> Generator[Plan | None, None, list[Plan]]:
        rounds = seconds / round_seconds(problem) * self._annealer.workers.count / len(plans)
        heat *= min(1, rounds / _ROUNDS_FOR_FULL_HEAT) ** 0.5
        lifts = self.coarse if self.coarse and self.coarse.problem is problem and problem.ranking else None
        for epoch, cooled in enumerate(self._annealer.anneal(problem, plans, seconds, heat), 1):
            plans, best = cooled, min(cooled, key=lambda plan: plan.rank)
            if lifts and epoch % _EPOCHS_PER_LIFT == 0:
                yield costing.costed(self._problem, lifts.lift(best))
            else:
                yield best if problem is self._problem else None
        return plans

    def _refine(self, coarse: Coarse, plans: list[Plan], seconds: float) -> Epochs:
        """Carry coarse plans over to the real customers, unless an earlier one was clearly better."""
        plans = sorted(plans, key=lambda plan: plan.rank)[: max(2, _LIFTED_CUSTOMERS // self._problem.size)]
        violation, cost = self._best_coarse = min(self._best_coarse, plans[0].rank)
        if self._problem.ranking is not None:  # the real customers are dear to search, and the plan holds for them
            yield costing.costed(self._problem, coarse.lift(plans[0]))
            run, least = self._run, _LIFTING_ROUNDS * round_seconds(self._problem)
            if self._best.feasible and not run.repeatable and seconds < least < run.remaining / _LATER_LIFTS:
                return
        worth = _WORTH_REFINING if self._problem.bands is None else _BANDED_WORTH_REFINING
        if plans[0].rank <= (violation, cost * worth) or violation > 0 or not self._best.feasible:
            yield from self._cool(self._problem, list(map(coarse.lift, plans)), seconds, heat=0)

    def _construct(self, problem: Problem) -> Plan:
        if problem.ranking is not None:
            return costing.equipped(problem, choose_sites(problem, self._annealer.rng, self._run.guide))
        if id(problem) not in self._starters:
            self._starters[id(problem)] = Starter(problem)
        return costing.equipped(problem, self._starters[id(problem)].draw(self._annealer.rng))

    def _gauge_prices(self) -> None:
        bare = without_machines(self._problem)
        [balanced] = self._annealer.descend(bare, [with_empty_mixes(self.first_plan, bare)])
        self._run.by_prices = jobs.share_for_prices(bare, balanced)

    def _cycle_seconds(self, problem: Problem, number: int) -> float:
        """Short at first, for an early plan; then as long as pays, or as the budget allows."""
        run, one_round, is_coarse = self._run, round_seconds(problem), problem is not self._problem
        if run.max_iterations is None:
            budget = max(0.0, run.remaining - _LIFTING_ROUNDS * round_seconds(self._problem) * is_coarse)
        else:
            budget = (run.max_iterations - run.iterations) * self._annealer.epoch_seconds(problem)
        if number == 0:
            return min(_FIRST_ROUNDS * one_round, _FIRST_SHARE * budget)
        pooled = self._annealer.on_clusters is not None and not is_coarse and not by_regions(problem, self._best)
        seconds = one_round * (_POOLED_ROUNDS if pooled else _LONE_ROUNDS)
        if is_coarse and not by_regions(problem, self._best):
            seconds = one_round * (_COARSE_ROUNDS if problem.ranking is None else _MERGED_ROUNDS)
            seconds *= 1 if problem.bands is None else _BANDED_LENGTH
        if seconds < budget / _GROWTH:
            seconds = min(seconds, _FIRST_ROUNDS * _GROWTH ** min(number, _GROWING_CYCLES) * one_round)
        return budget if budget < _STRETCH * seconds else seconds

    def _stalled(self) -> bool:
        violation, cost = self._best.rank
        if (violation, cost * (1 + _LEAST_GAIN)) < self._record:
            self._record, self._record_at = (violation, cost), self._annealer.spent
        rounds = _PATIENCE + _PATIENCE_PER_FACILITY * len(self._best.used)
        rounds *= _PATIENCE_WITHOUT_PLAN if violation else 1
        patience = rounds * round_seconds(self.coarse.problem if self.coarse else self._problem)
        return self._annealer.spent - self._record_at > max(patience, _LEAST_PATIENCE_SECONDS)

    @property
    def _best(self) -> Plan:
        assert self._run.best is not None
        return self._run.best

    @cached_property
    def coarse(self) -> Coarse | None:
        if self._problem.ranking is not None:
            return merged(self._problem, len(self.first_plan.used))
        size = max(_LEAST_COARSE_POINTS, _COARSE_POINTS * len(self.first_plan.used))
        return Coarse.of(self._problem, size) if self._problem.size > _LEAST_COARSENING * size else None

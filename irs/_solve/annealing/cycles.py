"""Decides where each cycle of the annealing begins, and how long it takes."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from dsl.rules.catalogue import Rule
from irs._solve.annealing import jobs
from irs._solve.annealing.annealer import Annealer, by_regions, round_seconds
from irs._solve.annealing.reassignment import is_tight
from irs._solve.annealing.starts import FirstPlans
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

_FIRST_ROUNDS, _MOST_ROUNDS = 20, 4000  # in a cycle
# Many short cycles do better than a few long ones where customers are few, unless they rank places with room to spare.
_SHORT_ROUNDS, _SHORT_UP_TO = 400, 2000  # rounds; customers
_FIRST_SHARE = 0.03  # the first cycle takes at most this share of the budget
_GROWTH, _GROWING_CYCLES = 4, 8  # short cycles grow by this factor, so many times, while the budget holds several
_STRETCH = 1.5  # a cycle takes all the budget that is left if that is less than this times its length
_FRESH_SHARE = 0.5  # this share of the cycles begins from new plans, and the others from the best plan
_REHEAT = 0.7  # the heat of a cycle that begins from the best plan
_ROUNDS_FOR_FULL_HEAT = 100  # a shorter cycle starts cooler, or it would end before it had recovered

# It yields after each epoch: the best plan, or None while the search is on a simpler copy. It returns the last plans.
Cooling = Generator[Plan | None, None, list[Plan]]


class Cycles:
    """Runs cycles. A cycle cools one plan for each thread, or one plan that is cut into regions."""

    def __init__(self, annealer: Annealer, problem: Problem, starts: FirstPlans) -> None:
        """Prepare to anneal `problem`, which is the run's own or a coarse copy of it."""
        self.problem, self._annealer, self._run, self._starts = problem, annealer, annealer.run, starts

    def run(self, best: Plan) -> Cooling:
        """Run one cycle, given the best plan so far."""
        return self._anneal(best, self._starts_afresh(best), self._seconds(best))

    def measure_scarcity(self, first: Plan) -> None:
        """Decide how much of the search balances loads by prices, from one local search by prices."""
        bare = _without_machines(self._run.problem)
        [balanced] = self._annealer.descend(bare, [_with_empty_mixes(first, bare)])
        self._run.by_prices = jobs.share_for_prices(bare, balanced)

    def _starts_afresh(self, best: Plan) -> bool:
        number = self._run.cycles
        if number == 0 or by_regions(self.problem, best):
            return number == 0
        return number == 1 or self._annealer.rng.random() < _FRESH_SHARE

    def _anneal(self, best: Plan, fresh: bool, seconds: float) -> Cooling:
        """Cool new plans if `fresh`, and otherwise copies of the best plan."""
        problem, split = self.problem, by_regions(self.problem, best)
        plans, heat = [best] * (1 if split else self._annealer.free_threads), 1.0 if fresh else _REHEAT
        if fresh:
            plans = [best if self._run.cycles == k == 0 else self._draw() for k in range(len(plans))]
        if problem.has_machines and self._run.by_prices > 0.5 and (fresh or split):
            # Machines pin the loads that prices would balance, so the positions are first found without.
            bare, seconds = _without_machines(problem), seconds / 2
            plans = yield from self._cool(bare, [_with_empty_mixes(plan, bare) for plan in plans], seconds, heat)
            plans = [costing.equipped(problem, _with_empty_mixes(plan, problem)) for plan in plans]
        return (yield from self._cool(problem, plans, seconds, heat))

    def _draw(self) -> Plan:
        return self._starts.draw(self._run.scores)

    def _cool(self, problem: Problem, plans: list[Plan], seconds: float, heat: float) -> Cooling:
        rounds = seconds / round_seconds(problem) * self._annealer.workers.count / len(plans)
        heat *= min(1, rounds / _ROUNDS_FOR_FULL_HEAT) ** 0.5
        for epoch, cooled in enumerate(self._annealer.anneal(problem, plans, seconds, heat), 1):
            plans = cooled
            yield self._for_the_run(problem, min(plans, key=lambda plan: plan.rank), epoch)
        return plans

    def _for_the_run(self, problem: Problem, plan: Plan, epoch: int) -> Plan | None:
        """Return the plan if it is one for the run's own problem, and None if it is for a simpler copy."""
        return plan if problem is self._run.problem else None

    def _seconds(self, best: Plan) -> float:
        """Return the next cycle's length: short at first, for an early plan, and then as long as pays or fits."""
        run, one_round = self._run, round_seconds(self.problem)
        if run.max_iterations is None:
            budget = max(0.0, run.remaining - self._reserve)
        else:
            budget = (run.max_iterations - run.iterations) * self._annealer.epoch_seconds(self.problem)
        if run.cycles == 0:
            return min(_FIRST_ROUNDS * one_round, _FIRST_SHARE * budget)
        seconds = one_round * (_MOST_ROUNDS if by_regions(self.problem, best) else self._most_rounds(best))
        if seconds < budget / _GROWTH:
            seconds = min(seconds, _FIRST_ROUNDS * _GROWTH ** min(run.cycles, _GROWING_CYCLES) * one_round)
        return budget if budget < _STRETCH * seconds else seconds

    def _most_rounds(self, best: Plan) -> float:
        problem = self.problem
        short = problem.ranking is None or is_tight(problem, best)
        return _SHORT_ROUNDS if short and problem.size <= _SHORT_UP_TO else _MOST_ROUNDS

    @property
    def _reserve(self) -> float:
        """Return the seconds that are kept back from the cycles."""
        return 0.0


def _without_machines(problem: Problem) -> Problem:
    none = {"machine_capacity": np.zeros(0), "machine_cost": np.zeros(0), "stock": np.zeros(0, np.int64)}
    return replace(problem, rules=problem.rules & ~Rule.MACHINES, **none)  # type: ignore[arg-type]


def _with_empty_mixes(plan: Plan, problem: Problem) -> Plan:
    """Return the plan with no machines, in the shape that `problem` expects."""
    types = len(problem.machine_cost)
    return replace(plan, mix=np.zeros((len(plan.kind), types), np.intc), stock_price=np.zeros(types))

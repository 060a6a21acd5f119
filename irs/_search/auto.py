"""The default method's steps: a native start, and native search for a neighbour."""

import itertools
import math
from collections.abc import Generator, Iterator
from functools import cached_property

from irs._search import native
from irs._search.annealer import Annealer, Legs, by_regions, sweep_seconds
from irs._search.coarse import Coarse, with_empty_mixes, without_machines
from irs._search.native import X
from irs._search.problem import Plan, Problem
from irs._search.start import Starter

X.update(first=20, pooled=400, alone=4000, coarse=150, coarse_sweeps=300, fresh=0.5, reheat=0.7, bare=0.5, finish=0.2)

Cycle = Generator[Plan | None, None, None]


class Auto:
    """Cycles of annealing, from fresh starts and from the best plan. An iteration is one leg of a cycle."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._run, self._problem = annealer, annealer.run, annealer.run.problem
        self._legs: Iterator[Plan | None] = itertools.chain.from_iterable(map(self._cycle, itertools.count()))
        self._best_outline = (math.inf, math.inf)
        self._starters: dict[int, Starter] = {}
        self._record, self._record_at = (math.inf, math.inf), 0.0

    @cached_property
    def first_plan(self) -> Plan:
        return native.equipped(self._problem, self._draw(self._problem))

    def start(self) -> Plan:
        return self.first_plan

    def neighbour(self, current: Plan) -> Plan | None:
        return next(self._legs)

    def improve(self, plan: Plan) -> Plan:
        """The native search settles every plan that it visits, so nothing is left to do here."""
        return plan

    def stalled(self) -> bool:
        excess, cost = self._best.rank
        if (excess, cost * (1 + 1e-6)) < self._record:
            self._record, self._record_at = (excess, cost), self._annealer.spent
        patience = (1000 + 300 * len(self._best.used)) * sweep_seconds(self._problem) * (1 if excess == 0 else 10)
        return self._annealer.spent - self._record_at > max(patience, 0.1)

    @property
    def _best(self) -> Plan:
        assert self._run.best is not None
        return self._run.best

    @cached_property
    def _coarse(self) -> Coarse | None:
        size = max(2000, X["coarse"] * len(self._best.used))
        return Coarse.of(self._problem, size) if self._problem.size > 3 * size else None

    def _draw(self, problem: Problem) -> Plan:
        if id(problem) not in self._starters:
            self._starters[id(problem)] = Starter(problem)
        return self._starters[id(problem)].draw(self._annealer.rng)

    def _cycle(self, number: int) -> Cycle:
        coarse = self._coarse
        problem = coarse.problem if coarse else self._problem
        seconds = self._cycle_seconds(problem, number)
        best = coarse.lower(self._best) if coarse else self._best
        if by_regions(problem, best):
            plans, fresh = [best], number == 0
        else:
            fresh = number < 2 or self._annealer.rng.random() < X["fresh"]
            count = self._annealer.free_threads()
            plans = [native.equipped(problem, self._draw(problem)) if fresh else best for _ in range(count)]
            plans[0] = best if number == 0 else plans[0]
        heat = 1.0 if fresh else X["reheat"]
        outline = 1 - X["finish"] if coarse else 1.0
        if problem.has_machines and native.has_large_clusters(problem, best) and (fresh or by_regions(problem, best)):
            bare = without_machines(problem)
            plans = [with_empty_mixes(plan, bare) for plan in plans]
            plans = yield from self._stage(bare, plans, seconds * outline * X["bare"], heat)
            plans = [native.equipped(problem, with_empty_mixes(plan, problem)) for plan in plans]
            outline *= 1 - X["bare"]
        plans = yield from self._stage(problem, plans, seconds * outline, heat)
        if coarse:
            plans = sorted(plans, key=lambda plan: plan.rank)[: max(2, 4_000_000 // self._problem.size)]
            self._best_outline = min(self._best_outline, plans[0].rank)
            if plans[0].rank <= (self._best_outline[0], self._best_outline[1] * 1.0005) or not self._best.feasible:
                yield from self._stage(self._problem, list(map(coarse.lift, plans)), seconds * X["finish"], 0)
        self._run.cycles += 1

    def _stage(self, problem: Problem, plans: list[Plan], seconds: float, heat: float) -> Generator[Plan | None, None, list[Plan]]:
        """Anneal, and show the loop each leg's best plan if it is a plan of the real problem."""
        sweeps = seconds / sweep_seconds(problem) * (self._annealer.workers.count if len(plans) == 1 else 1)
        for plans_now in self._annealer.anneal(problem, plans, seconds, heat * min(1.0, math.sqrt(sweeps / X["hot_sweeps"]))):
            plans = plans_now
            yield min(plans, key=lambda plan: plan.rank) if problem is self._problem else None
        return plans

    def _cycle_seconds(self, problem: Problem, number: int) -> float:
        """Short at first, for an early plan; then as long as pays, or as the budget allows."""
        run, sweep = self._run, sweep_seconds(problem)
        if run.max_iterations is None:
            budget = run.remaining - (0 if problem is self._problem else 10 * sweep_seconds(self._problem) / 3)
        else:
            budget = (run.max_iterations - run.iterations) * self._annealer.leg_seconds(problem)
        budget = max(budget, 0.0)
        if number == 0:
            return min(X["first"] * sweep, 0.03 * budget)
        if problem is not self._problem:
            longest = X["coarse_sweeps"]
        else:
            longest = X["pooled"] if self._annealer.pool and not by_regions(problem, self._best) else X["alone"]
        seconds = longest * sweep
        if seconds < budget / 4:
            seconds = min(seconds, X["first"] * 4 ** min(number, 8) * sweep)
        return budget if budget < 1.5 * seconds else seconds

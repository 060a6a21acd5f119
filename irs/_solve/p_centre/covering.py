"""Search for smaller covers and for a bound on the radius, in rounds that use all threads."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from irs._solve.p_centre.descent import CandidateCoverSearch, FreeCoverSearch
from irs._solve.p_centre.proof import RadiusProver
from irs._solve.p_centre.relaxation import Cover, CoveringRelaxation
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.threads import wait_for

_WORK_PER_SECOND = 3e8
_SCIP_WORK_PER_SECOND = 20
_LATEST_FIRST_PROOF = 5  # the proof is first tried after at most so many rounds
_STRETCH, _MOST_STRETCH = 1.6, 3  # rounds get longer after each attempt at a proof, as it must begin afresh


class CoveringRounds:
    """Keep the `best` cover so far, and a `bound` that no cover's radius is below.

    After the first few rounds, one thread works on the bound in every other round.
    """

    def __init__(self, relaxation: CoveringRelaxation, seed: int, threads: int, repeatable: bool) -> None:
        self._seed, self._repeatable, self._proof_is_due, self._stretch = seed, repeatable, False, 1.0
        self.stop_flag, self._rounds = np.zeros(1, np.uint8), 0
        self.best, self.prover = relaxation.farthest_first(), RadiusProver(relaxation)
        self._searches: list[CandidateCoverSearch | FreeCoverSearch] = []
        if relaxation.count and len(relaxation.customers):
            self.best = relaxation.recentred(self.best) if relaxation.free else self.best
            seeds = np.random.default_rng([seed, 7]).integers(2**63, size=threads).tolist()
            self._searches = [
                (FreeCoverSearch if relaxation.free else CandidateCoverSearch)(relaxation, one) for one in seeds
            ]
        else:
            self.prover.bound = self.best.radius

    @property
    def bound(self) -> float:
        return min(self.prover.bound, self.best.radius)

    @property
    def done(self) -> bool:
        return self.bound >= self.best.radius * (1 - OPTIMAL_GAP)

    def run(self, seconds: float, deadline: float, poll: Callable[[], None]) -> None:
        """Run one round of so many seconds. A repeatable run counts work in place of time.

        `poll` is called now and then. After Ctrl-C the round ends at once, and keeps what it had found.
        """
        wait_for("irs-search", lambda: self._run(seconds, deadline), poll, lambda: self.stop_flag.fill(1))

    def _run(self, seconds: float, deadline: float) -> None:
        seconds, before = seconds * self._stretch, self.best.radius
        end = deadline if self._repeatable else min(deadline, time.monotonic() + seconds)
        tasks = [self._searching(search, seconds, end) for search in self._searches]
        if self._proof_is_due:
            tasks[-1] = self._proving(seconds, end)
        with ThreadPoolExecutor(len(tasks), thread_name_prefix="irs") as pool:
            covers = list(pool.map(lambda task: task(), tasks))
        self.best = min(covers, key=lambda cover: cover.radius)
        if self._proof_is_due and not self._repeatable:
            self._stretch = min(self._stretch * _STRETCH, _MOST_STRETCH)
        self._rounds += 1
        stalled = self.best.radius == before or self._stretch > 1 or self._rounds >= _LATEST_FIRST_PROOF
        self._proof_is_due = stalled and not self._proof_is_due

    def _searching(
        self, search: CandidateCoverSearch | FreeCoverSearch, seconds: float, end: float
    ) -> Callable[[], Cover]:
        left = seconds * _WORK_PER_SECOND if self._repeatable else math.inf

        def going(work: int) -> bool:
            nonlocal left
            left -= work
            return left > 0 and time.monotonic() < end and not self._stopped()

        return lambda: search.improve(self.best, going, self.stop_flag)

    def _proving(self, seconds: float, end: float) -> Callable[[], Cover]:
        budget = Budget(seconds * _SCIP_WORK_PER_SECOND if self._repeatable else math.inf)
        limits, hardest = Limits(end, -1, self._stopped, self._seed, budget), self._searches[0].hardest
        return lambda: self.prover.advance(self.best, hardest, limits)

    def _stopped(self) -> bool:
        return bool(self.stop_flag[0]) or (self.done and not self._repeatable)

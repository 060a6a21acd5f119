"""Run the annealing of timelines as a step: one cooling after another, each from the best timeline so far."""

import math
from collections.abc import Iterator

import numpy as np

from dsl.layout import Layout
from dsl.timeline import Timeline
from irs._solve.cases.annealing import Found, TimelineAnnealer
from irs._solve.cases.candidates import MOST_RATES, OpeningDraws
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.cases.merging import MERGED_ORDERS
from irs._solve.cases.pool import OpeningPool
from irs._solve.cases.sampling import sample_of
from irs._solve.model_search.context import cost_to_beat
from irs._solve.problem.costing import Stop
from irs._solve.runtime.scheduler import Finish, Slice

_SLICE_WORK = 300_000_000  # about a tenth of a second
_SAMPLE_RATES, _LEAST_SAMPLE = 300_000, 3  # a cooling sees as many scenarios as fit these tables, and at least so many
_HOT = 0.01, 0.1  # the range of a cooling's first temperature, as a share of the cost of a typical facility
_FIRST_LENGTH, _GROWTH, _MOST_LENGTH = 3.0, 1.4, 200.0  # of a cooling, as a multiple of the moves of a descent
_MOST_POOL_LENGTH = 12.0  # many pools are better than a long search of one
_AFRESH = 3  # every third pool lacks the best plan's own places
_MOST_PROPOSED = 20  # timelines from one slice
_MOST_WEIGHT, _LEAST_WEIGHT, _PATIENCE = 4.0, 0.5, 3  # the weight falls after so many times the work to the last gain


class _Searcher:
    """One thread's search of a pool. Its `levels` see more and more of the study, and one of them anneals."""

    def __init__(self, pool: OpeningPool, levels: list[TimelineAnnealer], rng: np.random.Generator) -> None:
        self.pool, self.levels, self._rng = pool, levels, rng
        self.results: list[Found] = []  # what the rounds have ended with
        self.round: Iterator[None] | None = None
        self._records, self._rounds = [math.inf] * len(levels), 0

    @property
    def work(self) -> int:
        return sum(level.work for level in self.levels)

    def begin_round(self, start: Timeline | None, length: float, stop: Stop) -> None:
        """Prepare a cooling of this length, or at a length of 0 a descent alone."""
        self.round = self._round(start, length, stop)

    def advance(self, wanted: float, stop: Stop) -> list[Found]:
        """Do a slice of the round, and return the best of the timelines that it has met below `wanted`."""
        last, end = self.levels[-1], self.work + _SLICE_WORK
        last.wanted, last.found, self.results = wanted, [], []
        for _ in self.round or ():
            if self.work >= end or stop[0] or self.results:
                break
        else:
            self.round = None
        return sorted(last.found, key=lambda one: one.cost)[:_MOST_PROPOSED]

    def _round(self, start: Timeline | None, length: float, stop: Stop) -> Iterator[None]:
        """Go on to each further level only with a timeline that is the best yet by the level before."""
        choice, self._rounds = self.pool.choice_of(start), self._rounds + 1
        # Every second cooling sees all the scenarios, as the best timeline for a sample is not quite theirs.
        first = int(self._rounds % 2 == 0 and len(self.levels) > 1 and self.levels[0].merges == self.levels[1].merges)
        for k, level in list(enumerate(self.levels))[first:]:
            yield from level.build()
            level.start(choice)
            if k > first or not length or level.best is None:
                yield from level.descend(stop, is_first=k == first)
            if length and k == first:
                yield from level.cool(math.exp(self._rng.uniform(*np.log(_HOT))), length, stop)
            if level.best is None:
                choice = level.present
                continue
            if level is self.levels[-1] or (not k and not length):  # the latter gives a plan early
                self.results.append(level.best)
            if level.best.cost >= cost_to_beat(self._records[k]):
                return
            self._records[k], choice = level.best.cost, level.best.choice


class TimelineSearch(CasesStep):
    """Propose timelines. The first round only descends, from the given timeline or from changing nothing."""

    name, weight = "the annealing of timelines", _MOST_WEIGHT

    def __init__(self, context: CasesContext, draws: OpeningDraws, given: list[Timeline]) -> None:
        super().__init__(context)
        self._draws, self._given, self._idle = draws, given[0] if given else None, list[_Searcher]()
        self._whole: OpeningPool | None = None
        self._lowest: tuple[float, Timeline] | None = None  # by its estimate
        self._begun = self._work = self._work_to_gain = self._gains = 0
        self.finished_rounds, self.has_result = 0, False

    def is_due(self) -> bool:
        return self.context.whole is None or len(self.context.whole) > 0

    def next_slice(self, stop: Stop | None = None) -> Slice:
        context, rng, best, number = self.context, self.context.spawn(), self.run.best, self._begun
        idle, start = self._idle.pop() if self._idle else None, self._start()
        stop = self.run.stop_flag if stop is None else stop
        self._begun += idle is None or idle.round is None
        wanted = min(context.worth_allocating, context.proposals.worst_wanted) if self._draws.offers_all else -math.inf

        def work() -> Finish:
            searcher = idle
            if searcher is None or (searcher.round is None and not self._draws.offers_all):
                searcher = self._searcher(start, best.layout if best else None, number, rng)
            if searcher.round is None:
                searcher.begin_round(start, self._length(number), stop)
            before, found = searcher.work, searcher.advance(wanted, stop)
            proposed = [(one.cost, searcher.pool.timeline_of(one.choice)) for one in found + searcher.results]
            return lambda: self._take(searcher, proposed, searcher.work - before)

        return work

    def _start(self) -> Timeline | None:
        """Return the best plan's timeline, or every second time the one of lowest estimate, which may be another."""
        best = self.run.best
        if self._lowest is not None and (best is None or (self._draws.offers_all and self._begun % 2)):
            return self._lowest[1]
        return Timeline.of(self.context.instance, best.layout) if best and self._begun else self._given

    def _take(self, searcher: _Searcher, proposed: list[tuple[float, Timeline]], work: int) -> None:
        context = self.context
        for estimate, timeline in proposed:
            if self._lowest is None or estimate < self._lowest[0]:
                self._lowest = estimate, timeline
                # Merged orders and a sample of the scenarios can make the best timeline seem dearer than it is.
                estimate = min(estimate, cost_to_beat(context.worth_allocating))
            context.proposals.add(timeline, estimate)
        self._idle.append(searcher)
        self.has_result |= bool(searcher.results)
        self.finished_rounds += searcher.round is None
        if self._draws.offers_all:
            self._whole = searcher.pool
        if self.finished_rounds and len(searcher.levels) == 1:  # several larger searches would take too much memory
            self.at_once = math.inf
        self._work += work
        if len(self.run.history) > self._gains:
            self._gains, self._work_to_gain = len(self.run.history), self._work
        patience = _PATIENCE * (self._work_to_gain + _SLICE_WORK)
        self.weight = max(_MOST_WEIGHT * patience / max(self._work, patience), _LEAST_WEIGHT)

    def _length(self, number: int) -> float:
        longest = _MOST_LENGTH if self._draws.offers_all else _MOST_POOL_LENGTH
        return min(_FIRST_LENGTH * _GROWTH ** min(number - 1, 100), longest) if number else 0.0

    def _searcher(
        self, start: Timeline | None, best: Layout | None, number: int, rng: np.random.Generator
    ) -> _Searcher:
        """Make the levels: some scenarios with merged orders, all of them, and then every order where that fits."""
        context, draws, instance = self.context, self._draws, self.context.instance
        if context.whole is not None and draws.offers_all:
            pool = self._whole or OpeningPool(instance, context.whole)
        else:
            kept = [start] if start and not (best and number % _AFRESH == 2) else []
            pool = OpeningPool(instance, draws.pool(kept, best, rng))
        every, rates = len(context.horizon.scenarios), draws.rates_per_scenario(pool.size)
        merges = not pool.has_priced_limits and draws.lines > 2 * MERGED_ORDERS
        rough_rates = draws.rates_per_scenario(pool.size, MERGED_ORDERS) if merges else rates
        few, most = max(_SAMPLE_RATES // rough_rates, _LEAST_SAMPLE), min(every, max(MOST_RATES // rough_rates, 1))
        plans = [(few, merges)] if 2 * few <= most else []
        plans.append((most, merges))
        if merges and draws.offers_all and rates * every <= MOST_RATES:
            plans.append((every, False))
        pool.keeps_every_order = not plans[-1][1]
        levels = [TimelineAnnealer(pool, sample_of(instance, count), merges, rng) for count, merges in plans]
        return _Searcher(pool, levels, rng)

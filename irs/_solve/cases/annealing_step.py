"""Run the annealing of timelines as a step: one cooling after another, each from the best timeline so far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dsl.lowering.openings import Openings
from dsl.timeline import Timeline
from irs._solve.cases.annealing import Found, TimelineAnnealer
from irs._solve.cases.candidates import MOST_RATES, OpeningDraws
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.cases.pool import OpeningPool
from irs._solve.cases.sampling import sample_of
from irs._solve.problem.costing import Stop
from irs._solve.runtime.scheduler import Finish, Slice

_SLICE_WORK = 300_000_000  # about a fifth of a second
_SAMPLE_RATES, _LEAST_SAMPLE = 300_000, 2  # a cooling sees as many scenarios as fit these tables, and at least so many
_HOT = 0.01, 0.1  # the range of a cooling's first temperature, as a share of the cost of a typical facility
_FIRST_LENGTH, _GROWTH, _MOST_LENGTH = 3.0, 1.4, 200.0  # of a cooling, as a multiple of the moves of a descent
_MOST_POOL_LENGTH = 12.0  # many pools are better than a long search of one
_MOST_PROPOSED = 20  # timelines from one slice
_MOST_WEIGHT, _LEAST_WEIGHT, _PATIENCE = 4.0, 0.5, 3  # the weight falls after so many times the work to the last gain


@dataclass
class _Searcher:
    """One thread's search. It anneals on a sample of the scenarios, and then descends on as many as fit."""

    rough: TimelineAnnealer
    fine: TimelineAnnealer
    rounds: Iterator[None] = field(default_factory=lambda: iter(()))
    results: list[Found] = field(default_factory=list)  # the best timeline of each finished part of a round

    @property
    def work(self) -> int:
        return sum(one.work for one in {self.rough, self.fine})


class TimelineSearch(CasesStep):
    """Propose timelines. The first round only descends, from the given timeline or from changing nothing."""

    name, weight = "the annealing of timelines", _MOST_WEIGHT

    def __init__(self, context: CasesContext, draws: OpeningDraws, given: list[Timeline]) -> None:
        super().__init__(context)
        self._draws, self._given, self._idle = draws, given, list[_Searcher]()
        self._whole: OpeningPool | None = None
        self._lowest: tuple[float, Timeline] | None = None  # by its estimate
        self._begun = self._work = self._work_to_gain = self._gains = 0
        self.finished_rounds, self.has_result = 0, False

    def is_due(self) -> bool:
        return self.context.whole is None or len(self.context.whole) > 0

    def next_slice(self, stop: Stop | None = None) -> Slice:
        context, rng = self.context, self.context.spawn()
        stop = self.run.stop_flag if stop is None else stop
        idle = self._idle.pop() if self._idle else None
        number = None if idle is not None and idle.rounds is not _ENDED else self._begun
        self._begun += number is not None
        best, wanted = self.run.best, min(context.worth_allocating, context.proposals.worst_wanted)
        starts = [Timeline.of(context.instance, best.layout)] if best and self._begun > 1 else self._given
        if self._lowest is not None and (best is None or (self._draws.offers_all and self._begun % 2)):
            starts = [self._lowest[1]]

        def work() -> Finish:
            searcher = idle
            if number is not None:
                if not self._draws.offers_all:
                    kept = [] if number % 3 == 2 and best else starts
                    searcher = self._searcher(
                        self._pool(self._draws.pool(kept, best.layout if best else None, rng)), rng
                    )
                elif searcher is None:
                    searcher = self._searcher(self._whole or self._pool(context.whole), rng)
                assert searcher is not None
                searcher.rounds = _round(
                    searcher, starts[0] if starts else None, number, self._length(number), rng, stop
                )
            assert searcher is not None
            searcher.fine.wanted, before = wanted if self._draws.offers_all else -math.inf, searcher.work
            for _ in searcher.rounds:
                if searcher.work - before >= _SLICE_WORK or stop[0] or searcher.results:
                    break
            else:
                searcher.rounds = _ENDED
            found = sorted(searcher.fine.found, key=lambda one: one.cost)[:_MOST_PROPOSED] + searcher.results
            has_result, searcher.fine.found, searcher.results = bool(searcher.results), [], []
            proposed = [(one.cost, searcher.fine.pool.timeline_of(one.choice)) for one in found]
            return lambda: self._take(searcher, proposed, has_result, searcher.work - before)

        return work

    def _take(self, searcher: _Searcher, proposed: list[tuple[float, Timeline]], has_result: bool, work: int) -> None:
        for estimate, timeline in proposed:
            self.context.proposals.add(timeline, estimate)
            if self._lowest is None or estimate < self._lowest[0]:
                self._lowest = estimate, timeline
        self._idle.append(searcher)
        self.has_result |= has_result
        self.finished_rounds += searcher.rounds is _ENDED
        if self._draws.offers_all:
            self._whole = searcher.fine.pool
        if self.finished_rounds and self._draws.rates_per_scenario(searcher.fine.pool.size) <= _SAMPLE_RATES:
            self.at_once = math.inf
        self._work += work
        if len(self.run.history) > self._gains:
            self._gains, self._work_to_gain = len(self.run.history), self._work
        patience = _PATIENCE * (self._work_to_gain + _SLICE_WORK)
        self.weight = max(_MOST_WEIGHT * patience / max(self._work, patience), _LEAST_WEIGHT)

    def _length(self, number: int) -> float:
        longest = _MOST_LENGTH if self._draws.offers_all else _MOST_POOL_LENGTH
        return min(_FIRST_LENGTH * _GROWTH ** min(number - 1, 100), longest)

    def _pool(self, openings: Openings | None) -> OpeningPool:
        assert openings is not None
        return OpeningPool(self.context.instance, openings)

    def _searcher(self, pool: OpeningPool, rng: np.random.Generator) -> _Searcher:
        instance, rates = self.context.instance, self._draws.rates_per_scenario(pool.size)
        most = min(len(self.context.horizon.scenarios), max(MOST_RATES // rates, 1))
        fine, few = TimelineAnnealer(pool, sample_of(instance, most), rng), max(_SAMPLE_RATES // rates, _LEAST_SAMPLE)
        return _Searcher(TimelineAnnealer(pool, sample_of(instance, few), rng) if 2 * few <= most else fine, fine)


_ENDED: Iterator[None] = iter(())


def _round(
    searcher: _Searcher, start: Timeline | None, number: int, length: float, rng: np.random.Generator, stop: Stop
) -> Iterator[None]:
    """Descend from a timeline, anneal unless this is the first round, and descend on all the scenarios."""
    rough, fine = searcher.rough, searcher.fine
    yield from rough.build()
    rough.start(rough.pool.choice_of(start))
    if not number or rough.best is None:
        yield from rough.descend(stop, is_first=True)
    if number:
        yield from rough.cool(math.exp(rng.uniform(*np.log(_HOT))), length, stop)
    if fine is not rough:
        if not number and rough.best is not None:  # an early plan, before the other scenarios are built
            searcher.results.append(rough.best)
        yield from fine.build()
        fine.start(rough.best.choice if rough.best else rough.present)
        yield from fine.descend(stop)
    if fine.best is not None:
        searcher.results.append(fine.best)

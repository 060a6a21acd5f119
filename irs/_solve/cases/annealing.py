"""Anneal the timelines of one pool of openings, with every order free to split."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats
from dsl.cases import cases_of, required_horizon
from dsl.instance import tiers_of
from irs._ext.timelines.cases import CaseFlows
from irs._ext.timelines.moves import TimelineMoves
from irs._ext.timelines.walk import TimelineWalk
from irs._solve.cases.pool import Choice, OpeningPool
from irs._solve.cases.sampling import Sample
from irs._solve.problem.costing import Stop
from irs._solve.tiers.opening_bands import BandPrices

_STAGES = 24  # of one cooling, each at one temperature
_COLD = 1e-3  # the last temperature, as a share of the cost of a typical facility with its flows
_FIRST_GAINS = 0.3, 0.1, 0.03, 0.01  # a first descent asks each move to gain these shares of that cost in turn
_DESCENT_MOVES = 10  # a descent ends after so many moves without a gain, for each node and period
_RISE, _FALL, _LEAST_PENALTY = 1.6, 0.8, 0.01  # a limit's penalty follows whether it is broken after each stage
_MOST_REPAIRS = 25
_BAND_STAGES = 3  # the prices of service bands change after so many stages
_SHORTAGE_FACTOR = 100  # a shortage costs so many times a typical delivery in every case, however little that counts
_UNDERLOAD_SHARE = 0.15  # of a typical delivery: what it costs to draw a unit of load from another facility
_BLIND_SHARE = 0.002  # of the moves, where the estimates are no bounds
_WORK_PER_LINK = 200  # to build the tables of a case
_PAUSE_WORK = 100_000_000  # the annealing pauses after so much work, which takes about a twentieth of a second


class Found(NamedTuple):
    """A timeline that keeps the limits, with about what it costs."""

    cost: float
    choice: Choice


class TimelineAnnealer:
    """Drive the kernel over a sample of the scenarios. Its methods are generators, which yield so that they can pause.

    Each timeline that costs less than `wanted` is added to `found`, and the cheapest since the start is the `best`.
    """

    def __init__(self, pool: OpeningPool, sample: Sample, merges: bool, rng: np.random.Generator) -> None:
        self.pool, self._sample, self._rng, self._state = pool, sample, rng, pool.new_state()
        self.wanted, self.found = -math.inf, list[Found]()
        self.best: Found | None = None
        self._bands: list[tuple[BandPrices, CaseFlows, float, Floats]] = []  # with the case's weight and fixed costs
        self._penalty, self._facility_cost = np.ones(len(pool.ledger.limit)), 1.0
        self.work, self._is_built, self.merges = 0, False, merges

    def build(self) -> Iterator[None]:
        """Make the kernels of the cases, unless that has been done."""
        if self._is_built:
            return
        self._is_built = True
        pool, instance, horizon = self.pool, self.pool.instance, required_horizon(self.pool.instance)
        stock_cost, min_load = (pool.by_node(one, 0.0) for one in (pool.terms.inventory_cost, pool.terms.min_load))
        cases, rates = [], []
        for period, weight in enumerate(horizon.year_weight):
            for scenario, probability in zip(*self._sample, strict=True):
                case = cases_of(instance)[period * len(horizon.scenarios) + scenario]
                flows = pool.flows_in(case) if pool.has_priced_limits else None
                tables, bands = (
                    flows.tables if flows else pool.tables_in(case, self.merges),
                    flows and BandPrices(flows),
                )
                solver, exponent = tables.solver(bands.rates if bands else None), instance.inventory_exponent
                rates.append(tables.typical_rate)
                underload_rate = _UNDERLOAD_SHARE * tables.typical_rate
                cases.append(CaseFlows(solver, tables.capacity, stock_cost, exponent, min_load, underload_rate))
                if flows and bands and tables.commodities:
                    self._bands.append((bands, cases[-1], weight * probability, flows.fixed_cost))
                self.work += _WORK_PER_LINK * pool.size * case.instance.customers.rows
                yield
        are_bounds = tiers_of(instance) is None and not stock_cost.any() and not min_load.any()
        self._walk = TimelineWalk(
            TimelineMoves(self._state, pool.near, int(self._rng.integers(2**63))),
            cases,
            horizon.year_weight,
            None if instance.objective == "worst_case" else self._sample.probability,
            self._penalty,
            _SHORTAGE_FACTOR * max(rates) * horizon.year_weight.max(),
            0.0 if are_bounds else _BLIND_SHARE,
            int(self._rng.integers(2**63)),
        )

    @property
    def present(self) -> Choice:
        return Choice(np.array(self._state.change), np.array(self._state.bought))

    def start(self, choice: Choice) -> None:
        """Go to a timeline, which may break any limit, and forget the best one."""
        self._walk.start(*choice, False)
        self.best = None
        self._note()

    def descend(self, stop: Stop, is_first: bool = False) -> Iterator[None]:
        """Take only moves that gain. Begin with those that gain much if `is_first`, and keep the limits if possible."""
        walk = self._walk
        if is_first:
            self._penalty[:] = max(walk.cost, 1.0)
        for share in _FIRST_GAINS if is_first else ():
            while (yield from self._stage(-share * self._scale(), self._descent_moves // 4, stop)):
                pass
        for _ in range(_MOST_REPAIRS):
            while (yield from self._stage(0, self._descent_moves, stop)):
                pass
            if not (is_broken := np.array(self._state.totals) > self.pool.ledger.limit).any() or stop[0]:
                break
            self._penalty[is_broken] *= 4

    def cool(self, hot: float, length: float, stop: Stop) -> Iterator[None]:
        """Anneal from a `hot` share of a facility's cost, for `length` times the moves of a descent, and descend."""
        scale, is_for_flows = self._scale(), self.pool.ledger.is_for_flows
        self._penalty[:] = scale
        for stage, share in enumerate(np.geomspace(hot, _COLD, _STAGES)):
            yield from self._stage(share * scale, int(length * self._descent_moves / _STAGES), stop)
            is_broken = np.array(self._state.totals) > self.pool.ledger.limit
            self._penalty *= np.where(is_broken, _RISE, np.where(is_for_flows, 1, _FALL))
            self._penalty.clip(_LEAST_PENALTY * scale, out=self._penalty)
            if self._bands and stage % _BAND_STAGES == 0 and not stop[0]:
                self._price_bands()
        if self.best is not None:
            self._walk.start(*self.best.choice, False)
        self._penalty.clip(scale, out=self._penalty)
        yield from self.descend(stop)

    @property
    def _descent_moves(self) -> int:
        return _DESCENT_MOVES * self.pool.size * (self.pool.periods + 2) * (1 + len(self._state.bought[0, 0]))

    def _scale(self) -> float:
        """Return the cost of a typical facility with its flows, as it was when the timeline last kept the limits."""
        if self._walk.is_valid or self.best is None:
            count = int((np.array(self._state.change) < self.pool.periods).sum()) + self.pool.existing_count
            self._facility_cost = self._walk.plain_cost / max(count, 1) or 1.0
        return self._facility_cost

    def _stage(self, temperature: float, moves: int, stop: Stop) -> Generator[None, None, bool]:
        """Try some moves at one temperature, and tell whether any was taken."""
        walk = self._walk
        end, accepted = walk.tried + moves, walk.accepted
        while walk.tried < end and not stop[0]:
            wanted, before = max(self.best.cost if self.best else math.inf, self.wanted), walk.work
            if walk.advance(temperature, end, before + _PAUSE_WORK, wanted + self._band_credit(), stop):
                self._note()
            self.work += walk.work - before
            yield
        if walk.is_valid and (self.best is None or walk.cost - self._band_credit() < self.best.cost):
            self._note()
        return walk.accepted > accepted

    def _note(self) -> None:
        """Record the present timeline, if it keeps the limits."""
        if not self._walk.is_valid:
            return
        found = Found(self._walk.cost - self._band_credit(), self.present)
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        if found.cost < self.wanted:
            self.found.append(found)

    def _band_credit(self) -> float:
        """Return what the flows pay for missing the bands by just as much as is allowed."""
        return sum(weight * bands.charge(0 * bands.prices) for bands, _, weight, _ in self._bands)

    def _price_bands(self) -> None:
        """Raise the price of each band that the present flows break, and lower the others."""
        self._walk.start(*self.present, False)  # each case then shows the present set, and not the last one tried
        for bands, case, _, fixed_cost in self._bands:
            bands.adapt(bands.excess(np.array(case.is_open, bool), case.flows.arcs()))
            np.asarray(case.surcharge)[:] = bands.fixed_cost - fixed_cost
        self._walk.start(*self.present, True)
        self.best = None
        self._note()

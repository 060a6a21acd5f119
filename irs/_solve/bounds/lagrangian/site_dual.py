"""The site relaxation over a run: its bound, and its scores for the sites."""

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.bounds.lagrangian.relaxation import SiteRelaxation
from irs._solve.bounds.lagrangian.volume import VolumeAlgorithm
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores
from irs._solve.runtime.run import Run

_LINKS_PER_STEP, _MOST_TRIES = 8_000_000, 60  # how many tries make one step
_FIRST_STEP_SIZE, _SETTLED_STEP_SIZE, _PATIENCE = 0.1, 0.005, 15  # of the ascent
_LEAST_GAP, _GAP_WITHOUT_PLAN = 1e-4, 0.1  # of the bound: aimed at even when less is open; with no plan yet
_COARSE_GAP = 0.02  # of the bound, aimed at on a coarse copy, whose costs are not the plans'
_TAILING_GAIN, _TAILING_ITERATIONS = 0.01, 250  # it ends when so many tries have closed less than this share of the gap
_LIKELY = 0.3  # the share from which a site counts as open
_LEAST_ODDS, _ODDS_GAP = 0.004, 0.5  # a site's odds fall by e with this share of the open gap in regret


class SiteDual:
    """Each step tries a few new prices. `bound` is valid at every moment."""

    def __init__(self, run: Run, problem: Problem, prices: Floats | None = None) -> None:
        """`problem` is the run's, or a coarse copy of it. `prices` are good ones to start from."""
        self._run, self._problem = run, problem
        assert problem.ranking is not None
        self._relaxation = SiteRelaxation(problem, run.stop_flag, roughly=True)
        start = (self._first_prices(), _FIRST_STEP_SIZE) if prices is None else (prices, _FIRST_STEP_SIZE / 3)
        self.volume = VolumeAlgorithm(self._relaxation, *start, _PATIENCE)
        self._history = [self.bound]
        self._tries = min(_MOST_TRIES, 1 + _LINKS_PER_STEP // max(problem.priced_links, 1))
        self.done = False

    @property
    def bound(self) -> float:
        return self.volume.best.bound

    @property
    def settled(self) -> bool:
        """Whether the prices are good enough to steer by, though the bound may yet rise a little."""
        return self.done or self.volume.step_size < _SETTLED_STEP_SIZE

    def step(self) -> SiteScores:
        for _ in range(self._tries):
            if self.done or self._run.stopped():
                break
            self._try()
        return self._scores()

    def prices_for(self, fine: Problem, cell: Ints) -> Floats:
        """From those of merged customers: each pays for its cheapest link, at what capacity is worth there."""
        assert fine.ranking is not None and self._problem.ranking is not None
        lists, (prices, limits) = self._problem.ranking.by_origin, np.split(self.volume.prices, [self._problem.size])
        worth = np.full(len(lists.first) - 1, np.inf)
        held = np.append(np.minimum(fine.site_capacity, fine.capacity[~fine.existing].max(initial=0)), fine.capacity)
        for origin in np.flatnonzero(np.append(self.volume.share > _LIKELY, fine.existing)):
            entries = slice(lists.first[origin], lists.first[origin + 1])
            group, cost = lists.other[entries], lists.cost[entries]
            rates = (prices[group] - cost) / (self._problem.demand[group] + 1e-12)
            order = np.argsort(-rates)
            beyond = order[np.cumsum(self._problem.demand[group[order]]) > held[origin]]
            worth[origin] = max(rates[beyond[0]], 0) if len(beyond) else 0
        lists, least = fine.ranking.by_customer, np.full(fine.size, np.inf)
        np.minimum.at(least, lists.owner, lists.cost + worth[lists.other] * (fine.demand[lists.owner] + 1e-12))
        least[np.isinf(least)] = 0
        surplus = (prices - np.bincount(cell, least)) / (self._problem.demand + 1e-12)
        return np.append(np.maximum(least + surplus[cell] * fine.demand, 0), limits)

    def _gap(self) -> float:
        plan, size = self._run.incumbent, abs(self.bound) + 1e-9
        if self._problem is not self._run.problem:
            return _COARSE_GAP * size + 1e-3
        if plan is None:
            return _GAP_WITHOUT_PLAN * size + 1e-3
        return max(plan.cost - self.bound, _LEAST_GAP * size)

    def _try(self) -> None:
        self.volume.iterate(gap := self._gap())
        self._history.append(self.bound)
        futile = (
            len(self._history) > _TAILING_ITERATIONS
            and self.bound - self._history[-_TAILING_ITERATIONS] < _TAILING_GAIN * gap
        )
        self.done = futile or self.volume.converged

    def _first_prices(self) -> Floats:
        """Each customer pays for its cheapest link, with a share of what capacity costs there."""
        problem = self._problem
        assert problem.ranking is not None
        lists, movable = problem.ranking.by_customer, self._relaxation.movable
        most = problem.capacity[movable].max(initial=0)
        opening = problem.site_fixed_cost + (problem.fixed_cost[movable].min() if len(movable) else 0)
        held = np.append(np.minimum(problem.site_capacity, most), problem.capacity)
        rate = (
            np.append(opening, problem.fixed_cost) / np.clip(held, 1e-9, problem.demand.sum() + 1e-9)
            + problem.machine_rate
        )
        prices = np.full(problem.size, np.inf)
        np.minimum.at(prices, lists.owner, lists.cost + rate[lists.other] * problem.demand[lists.owner])
        prices[np.isinf(prices)] = 0
        deliveries = lists.cost[np.append(np.ones(len(problem.sites), bool), problem.real)[lists.other]]
        return np.append(
            prices + 0.1 * float(deliveries.mean() if len(deliveries) else 0),
            np.zeros(len(self._relaxation.lowest) - problem.size),
        )

    def _scores(self) -> SiteScores:
        best = self.volume.best
        by_regret = np.exp(-np.maximum(best.regret, 0) / (_ODDS_GAP * self._gap()))
        odds = np.clip(np.maximum(np.sqrt(self.volume.share), 0.3 * by_regret), _LEAST_ODDS, 1)
        return SiteScores(odds, self.volume.share, best.value, best.floor)

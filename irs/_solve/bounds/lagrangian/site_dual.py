"""Improve the site relaxation during a run. It gives a bound, and tells the search which sites are promising."""

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.bounds.lagrangian.site_ascent import SiteAscent
from irs._solve.bounds.lagrangian.site_relaxation import SiteRelaxation
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores
from irs._solve.runtime.run import NativeRun

_LINKS_PER_STEP, _MOST_TRIES = 8_000_000, 60  # one step tries new prices until either limit is reached
_FIRST_STEP_SIZE, _SETTLED_STEP_SIZE = 0.1, 0.005
# The gap that the steps aim to close, as a share of the bound:
_LEAST_GAP = 1e-4  # when the best plan is closer than this
_GAP_WITHOUT_PLAN = 0.1  # when there is no plan yet
_COARSE_GAP = 0.02  # on merged customers, whose costs cannot be compared with the plans'
_TAILING_GAIN, _TAILING_ITERATIONS = 0.01, 250  # stop when so many tries have closed less than this share of the gap
_LIKELY = 0.3  # a site counts as open if it has been chosen at least this often
_LEAST_ODDS = 0.004  # every site keeps this chance of being tried by the search
_ODDS_GAP = 0.5  # a site's odds fall by a factor of e when its reduced cost rises by this share of the gap


class SiteDual:
    """Try a few new prices at each step. `bound` is valid at every moment."""

    def __init__(self, run: NativeRun, problem: Problem, prices: Floats | None = None) -> None:
        """Start on the run's problem, or on a copy with merged customers. `prices` are good ones to start from."""
        self._run, self._problem = run, problem
        assert problem.ranking is not None
        self._relaxation = SiteRelaxation(problem, run.stop_flag, roughly=True)
        if prices is None:
            self.volume = SiteAscent(self._relaxation, self._first_prices(), _FIRST_STEP_SIZE)
        else:
            self.volume = SiteAscent(self._relaxation, prices, _FIRST_STEP_SIZE / 3)
        self._history = [self.bound]
        self._tries = min(_MOST_TRIES, 1 + _LINKS_PER_STEP // max(problem.priced_links, 1))
        self.done = self.volume.bound == np.inf

    @property
    def bound(self) -> float:
        """Return the bound. If no set of sites is valid, return 0 and leave it to other steps to say why."""
        return self.volume.bound if self.volume.bound < np.inf else 0.0

    @property
    def settled(self) -> bool:
        """Say whether the prices are good enough to steer by, though the bound may yet rise a little."""
        return self.done or self.volume.step_size < _SETTLED_STEP_SIZE

    def step(self) -> SiteScores:
        """Try some new prices, and return the scores of the sites."""
        for _ in range(self._tries):
            if self.done or self._run.stopped():
                break
            self._try()
        return self._scores()

    def prices_for(self, fine: Problem, cell: Ints) -> Floats:
        """Turn the prices of merged customers into prices for the real ones. `cell` says which each was merged into.

        Each customer pays for its cheapest link, and for the capacity that it takes up at that facility.
        """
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
        """Estimate how far the bound could still rise."""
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
        self.done = futile or self.volume.converged or self.volume.bound == np.inf

    def _first_prices(self) -> Floats:
        """Return prices to start from: each customer pays its cheapest link, and a share of the fixed cost there."""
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
        """Give each site odds of being tried, from how often it was chosen and from its reduced cost."""
        best, share = self.volume.best, self.volume.share
        by_reduced_cost = np.exp(-np.maximum(best.reduced_cost, 0) / (_ODDS_GAP * self._gap()))
        odds = np.clip(np.maximum(np.sqrt(share), 0.3 * by_reduced_cost), _LEAST_ODDS, 1)
        return SiteScores(odds, share, best.value, best.floor)

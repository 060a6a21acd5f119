"""The Lagrangian relaxation where every place is a site or given. docs/bound.md has the proof.

With a price for each customer, each site is a knapsack of its own, and choosing among the sites is easy.
"""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints
from irs._ext.optimisation.knapsack import most_profit
from irs._ext.pricing.clusters import ClusterBuffer
from irs._ext.pricing.pricer import Pricer
from irs._solve.bounds.lagrangian.service import service_terms
from irs._solve.bounds.lagrangian.setup_bound import machine_bound
from irs._solve.problem.costing import Stop
from irs._solve.problem.costs import CountLimits
from irs._solve.problem.mixes import all_mixes
from irs._solve.problem.problem import Problem

_ROUNDING = 1e-10  # of the sums involved, taken off the bound
_ROUGH_WORK = 1500  # items that one knapsack may look at


@dataclass(frozen=True)
class Steps:
    """The cheapest kind and mix for each range of loads."""

    capacity: Floats
    cost: Floats
    kind: Ints
    mix: Ints


@dataclass(frozen=True)
class RelaxedSolution:
    bound: float
    slope: Floats  # a subgradient, by price
    chosen: Floats  # by site: 1 or 0
    value: Floats  # by site
    regret: Floats  # by site: about what choosing it would add to the bound, or if chosen, leaving it out
    floor: float  # the bound without the sites' values


class SiteRelaxation:
    """The prices are one vector: for the customers, the bands, the machines in stock, the movable kinds' counts, and
    the limits on counts. With one movable kind its count needs no price, as the choice among the sites keeps it.
    """

    def __init__(self, problem: Problem, stop: Stop, roughly: bool = False) -> None:
        """`roughly` gives up a little of each bound, as a knapsack that is hard to solve is only bounded."""
        problem = problem.widened()
        self.problem, self._customers, self._bands = problem, np.zeros(problem.size), np.zeros(problem.band_count)
        self._pricer = Pricer(problem, self._customers, self._bands, ClusterBuffer(0, 0), stop)
        if roughly:
            self._pricer.limit_work(_ROUGH_WORK)
        mixes = all_mixes(problem) if problem.has_machines else None
        self._mixes = np.zeros((1, len(problem.stock)), np.int64) if mixes is None else mixes
        self._installed = np.array([np.inf]) if mixes is None else mixes @ problem.machine_capacity
        self._unmodelled = machine_bound(problem) if mixes is None else 0.0
        self.movable = np.flatnonzero(~problem.existing & (problem.count > 0))
        self._existing = np.flatnonzero(problem.existing & problem.real & (problem.count > 0))
        self._families = [self.movable] if problem.kinds_nest else list(self.movable[:, None])
        self._stock = problem.stock * (mixes is not None)
        self._counted = self.movable if len(self.movable) > 1 else self.movable[:0]
        none = CountLimits(np.zeros((0, len(problem.count)), int), np.zeros(0, int))
        self._count_weights, self._count_most = problem.count_limits or none
        self.most = min(int(problem.count[self.movable].sum()), len(problem.sites))
        self.least = int(problem.count[self.movable] @ problem.stays_open[self.movable])
        largest = problem.capacity[self.movable].max(initial=0)
        self.held = np.minimum(problem.site_capacity, largest)  # by site
        self.needed = problem.demand.sum() - problem.capacity @ (problem.count * problem.existing)
        self._charged: tuple[bytes, Steps] | None = None
        self.lowest = np.concatenate(
            [
                np.full(problem.size, -np.inf if problem.min_load.any() else 0),  # a facility may need a customer
                np.zeros(problem.band_count + len(self._stock)),
                np.where(problem.stays_open[self._counted], -np.inf, 0),
                np.zeros(len(self._count_most)),
            ]
        )

    def split(self, prices: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Split the prices into those of the customers, of the bands, of the machines, and of every kind."""
        ends = np.cumsum([self.problem.size, self.problem.band_count, len(self._stock)]).tolist()
        kinds = np.zeros(len(self.problem.count))
        kinds[self._counted] = prices[ends[2] : ends[2] + len(self._counted)]
        return prices[: ends[0]], prices[ends[0] : ends[1]], prices[ends[1] : ends[2]], kinds

    def _limit_prices(self, prices: Floats) -> Floats:
        """Of the limits on counts."""
        return prices[len(prices) - len(self._count_most) :]

    def steps(self, kinds: Ints, prices: Floats) -> Steps:
        problem, (*_, stock_price, kind_price) = self.problem, self.split(prices)
        opening = (
            problem.fixed_cost - problem.closing_cost + kind_price + self._limit_prices(prices) @ self._count_weights
        )
        capacity, opening = problem.capacity[kinds], opening[kinds]
        levels = np.unique(np.minimum(np.append(capacity, self._installed), min(capacity.max(), self._installed.max())))
        machines = self._mixes @ (problem.machine_cost + stock_price)
        kind, mix = _cheapest_holding(capacity, opening, levels), _cheapest_holding(self._installed, machines, levels)
        cost = opening[kind] + machines[mix]
        last = np.append(cost[:-1] < cost[1:], True)
        return Steps(levels[last], cost[last], kinds[kind[last]], mix[last])

    def at(self, prices: Floats, cutoff: Floats, only: Ints | None = None) -> RelaxedSolution:
        """A site's value is sought exactly only below its `cutoff`. With `only`, just those sites are open.

        That needs movable kinds that nest.
        """
        problem, pricer = self.problem, self._pricer
        self._customers[:], self._bands[:], stock_price, kind_price = self.split(prices)
        service = service_terms(problem, self._customers, self._bands)
        served: Floats = np.append(1.0 * service.left_out, service.excess)  # after the customers, what misses each band
        machines, opened = np.zeros(len(self._stock)), np.zeros(len(problem.count))

        def count(steps: Steps, loads: Floats, times: int) -> None:
            if not (len(self._stock) or len(self._counted) or len(self._count_most)):
                return
            step = np.minimum(np.searchsorted(steps.capacity, loads), len(steps.kind) - 1)
            machines[:] += times * self._mixes[steps.mix[step]].sum(axis=0)
            opened[:] += times * np.bincount(steps.kind[step], minlength=len(opened))

        terms = [self._customers.sum(), -stock_price @ self._stock, -kind_price @ problem.count, self._unmodelled]
        terms += [service.value, problem.closing_cost @ problem.count, -self._limit_prices(prices) @ self._count_most]
        for kind in self._existing.tolist():
            steps, mine, times = (
                self._charge(np.array([kind]), prices),
                np.zeros(len(served)),
                int(problem.count[kind]),
            )
            value, load = pricer.serve_existing(kind, problem.given_position[kind], times, mine)
            if value < 0 or problem.must_serve[kind]:
                terms.append(times * value)
                served += mine
                count(steps, np.array([load]), times)
        floor, (chosen, values, regret) = float(sum(terms)), np.zeros((3, len(problem.sites)))
        if len(self.movable):
            sites, family = only, np.zeros(len(problem.sites), np.intp)
            if sites is None:
                by_family = np.array([self._site_values(kinds, prices, cutoff) for kinds in self._families])
                values, family = by_family.min(axis=0), by_family.argmin(axis=0)
                total, sites, regret = self._choose(values)
            for k, kinds in enumerate(self._families):
                steps, its = self._charge(kinds, prices), np.ascontiguousarray(sites[family[sites] == k], np.intp)
                exact, loads = pricer.serve_sites(its, served)
                count(steps, loads, 1)
                if only is not None:
                    values[its] = exact
            chosen[sites] = 1
            terms.append(total if only is None else values.sum())
        served[: problem.size] = 1 - served[: problem.size]
        counts = (opened - problem.count)[self._counted], self._count_weights @ opened - self._count_most
        slope = np.concatenate([served, machines - self._stock, *counts])
        rounding = _ROUNDING * (sum(abs(float(term)) for term in terms[1:]) + np.abs(self._customers).sum())
        return RelaxedSolution(float(sum(terms) - rounding), slope, chosen, values, regret, floor)

    def _site_values(self, kinds: Ints, prices: Floats, cutoff: Floats) -> Floats:
        self._charge(kinds, prices)
        return self._pricer.site_values(cutoff)

    def _charge(self, kinds: Ints, prices: Floats) -> Steps:
        """Have the pricer charge for loads as these kinds do. The steps change only with the limits' prices."""
        key = kinds.tobytes() + prices[self.problem.size + self.problem.band_count :].tobytes()
        if self._charged is None or self._charged[0] != key:
            self._charged = key, (steps := self.steps(kinds, prices))
            nested = self.problem.kinds_nest and not self.problem.existing[kinds[0]]
            self._pricer.set_load_costs(steps.capacity, steps.cost, -1 if nested else int(kinds[0]))
        return self._charged[1]

    def _choose(self, values: Floats) -> tuple[float, Ints, Floats]:
        """The better of two relaxed choices: as many sites as there may be, and sites that hold all the demand."""
        order = np.argsort(values, kind="stable")
        count = min(max(int(np.count_nonzero(values < 0)), self.least), self.most)
        binding = count != np.count_nonzero(values < 0)
        margin = float(values[order[max(count - 1, 0) : count + 1]].mean()) if binding else 0.0
        by_count = float(values[order[:count]].sum()), order[:count], values - margin
        capacity, needed = self.held, self.needed
        if capacity[values <= 0].sum() >= needed or capacity.sum() < needed:
            return by_count
        dear = np.flatnonzero(values > 0)  # which of them can be done without is a knapsack
        saved, spared = most_profit(values[dear], capacity[dear], float(capacity.sum() - needed))
        if values.sum() - saved <= by_count[0]:
            return by_count
        kept = np.delete(np.arange(len(values)), dear[spared])
        rates = values / np.maximum(capacity, 1e-12)
        by_rate = np.argsort(rates, kind="stable")
        rate = rates[by_rate[min(np.searchsorted(np.cumsum(capacity[by_rate]), needed), len(rates) - 1)]]
        return float(values.sum() - saved), kept, values - rate * capacity


def _cheapest_holding(capacity: Floats, cost: Floats, loads: Floats) -> Ints:
    order = np.argsort(capacity, kind="stable")
    cheapest = np.minimum.accumulate(cost[order][::-1])[::-1]
    is_best = np.flatnonzero(cost[order] == cheapest)
    return order[is_best[np.searchsorted(is_best, np.searchsorted(capacity[order], loads))]]

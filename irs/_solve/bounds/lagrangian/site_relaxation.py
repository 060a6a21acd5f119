"""Solve the subproblem of each site where every customer has one facility: a 0-1 knapsack over the customers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._ext.lagrangian.choice import SiteChoice
from irs._ext.lagrangian.relaxation import Lagrangian
from irs._ext.pricing.clusters import ClusterBuffer
from irs._ext.pricing.pricer import Pricer
from irs._solve.bounds.lagrangian.setup_bound import machine_bound
from irs._solve.bounds.lagrangian.status import FREE, OPEN, Status
from irs._solve.problem.costing import Stop
from irs._solve.problem.costs import CountLimits
from irs._solve.problem.mixes import all_mixes
from irs._solve.problem.problem import Problem

_ROUNDING = 1e-10  # the share of the sums involved that is taken off the bound
_ROUGH_WORK = 1500  # the number of items that a rough knapsack may look at
_BAND_CUSTOMERS = 10  # a band's slope sums over all customers, so it is damped as if there were only this many


@dataclass(frozen=True)
class LoadSteps:
    """The cheapest facility type and machine mix for each range of loads. Each range ends at a `capacity`."""

    capacity: Floats
    cost: Floats
    kind: Ints
    mix: Ints


@dataclass(frozen=True)
class SitePrices:
    """The parts of the vector of prices."""

    customers: Floats
    bands: Floats
    machines: Floats  # for the stock of each machine
    kinds: Floats  # for the count of each facility type, and zero where that count needs no price
    count_limits: Floats


class SiteRelaxation(Lagrangian):
    """Price the customers, the service bands, the machine stock, the count of each type, and the limits on counts.

    With only one movable type, its count needs no price, as the choice among the sites keeps it.
    """

    def __init__(self, problem: Problem, stop: Stop, roughly: bool = False) -> None:
        """Set up the subproblems. With `roughly`, a hard knapsack is only bounded, which weakens the bound a little."""
        self.problem = problem = problem.widened()
        self._customer_prices, self._band_prices = np.zeros(problem.size), np.zeros(problem.band_count)
        self._pricer = Pricer(problem, self._customer_prices, self._band_prices, ClusterBuffer(0, 0), stop)
        if roughly:
            self._pricer.limit_work(_ROUGH_WORK)
        self._list_mixes()
        self.movable = np.flatnonzero(~problem.existing & (problem.count > 0))
        self._existing = np.flatnonzero(problem.existing & problem.real & (problem.count > 0))
        # Types share one knapsack if a larger can always stand in for a smaller. Otherwise each has its own.
        self._families = [self.movable] if problem.kinds_nest else list(self.movable[:, None])
        self._counted = self.movable if len(self.movable) > 1 else self.movable[:0]
        no_limits = CountLimits(np.zeros((0, len(problem.count)), int), np.zeros(0, int))
        self._count_weights, self._count_most = problem.count_limits or no_limits
        self.most = min(int(problem.count[self.movable].sum()), len(problem.sites))
        self.least = min(int(problem.count[self.movable] @ problem.stays_open[self.movable]), self.most)
        self.held = np.minimum(problem.site_capacity, problem.capacity[self.movable].max(initial=0))  # by site
        self.needed = problem.demand.sum() - problem.capacity @ (problem.count * problem.existing)
        self.lowest = self._lowest_prices()
        self.cutoffs = np.full(len(problem.sites), np.inf)  # a site's value is sought exactly only below its cutoff
        self.floor = 0.0  # the terms of the last bound that belong to no site
        self._charged: tuple[bytes, LoadSteps] | None = None
        choice = SiteChoice(np.ones(len(self.held), bool), self.least, self.most, self.held, self.needed, roughly=False)
        super().__init__(choice, self.lowest, np.ones(len(self.lowest)))

    def reduced_costs(self) -> Floats:
        """Estimate what opening each site would add to the last bound. For a chosen site the figure is negative."""
        values = self.site_values
        if self.choice.capacity_binds:
            rates = values / np.maximum(self.held, 1e-12)
            order = np.argsort(rates, kind="stable")
            last_needed = min(np.searchsorted(np.cumsum(self.held[order]), self.needed), len(rates) - 1)
            return np.asarray(values - rates[order[last_needed]] * self.held)
        count = np.count_nonzero(self.chosen_sites)
        if count == np.count_nonzero(values < 0):
            return values
        return np.asarray(values - np.sort(values)[max(count - 1, 0) : count + 1].mean())

    def _price_sites(self, status: Status, all_prices: Floats, values: Floats) -> float:
        """Fill in the sites' values, and return the other terms of the bound.

        If no site is free, the movable types must form one family.
        """
        problem, prices = self.problem, self._split(all_prices)
        self._customer_prices[:], self._band_prices[:] = prices.customers, prices.bands
        self._machines_used, self._kinds_used = np.zeros(len(self._stock)), np.zeros(len(problem.count))
        terms: list[Any] = [
            -prices.machines @ self._stock,
            -prices.kinds @ problem.count,
            -prices.count_limits @ self._count_most,
            problem.closing_cost @ problem.count,
            self._unmodelled_machine_cost,
            self._leave_out_customers(prices),
            *(self._serve_from_existing(kind, prices) for kind in self._existing.tolist()),
        ]
        values[:] = 0
        self._family_of_site = None
        if len(self.movable) and (status == FREE).any():
            by_family = np.array([self._values_for(kinds, prices) for kinds in self._families])
            values[:], self._family_of_site = by_family.min(axis=0), by_family.argmin(axis=0)
        elif len(self.movable):
            values[status == OPEN] = self._serve_from_sites(status == OPEN, self._families[0], prices)
        self.rounding = _ROUNDING * float(np.abs(terms).sum() + np.abs(prices.customers).sum())
        self.floor = float(prices.customers.sum() + sum(terms))
        return self.floor

    def _add_chosen_sites(self, all_prices: Floats, slope: Floats) -> None:
        """Fill in the subgradient: how far each priced row is from being kept."""
        problem, chosen = self.problem, self.chosen_sites
        if self._family_of_site is not None:  # otherwise the sites were counted as they were priced
            for family, kinds in enumerate(self._families):
                self._serve_from_sites(chosen & (self._family_of_site == family), kinds, self._split(all_prices))
        self.rounding += _ROUNDING * float(np.abs(self.site_values[chosen]).sum())
        slope[:] = np.concatenate(
            [
                1 - self._served[: problem.size],
                self._served[problem.size :],
                self._machines_used - self._stock,
                (self._kinds_used - problem.count)[self._counted],
                self._count_weights @ self._kinds_used - self._count_most,
            ]
        )

    def _rescale(self, prices: Floats, scale: Floats) -> None:
        """Let each price move in proportion to its size, as a city's is thousands of times a village's."""
        size = self.problem.size
        scale[:] = mean = np.abs(prices[:size]).mean() + 1e-9
        scale[:size] = (np.abs(prices[:size]) + mean) / 2
        scale[size : size + self.problem.band_count] *= min(1, _BAND_CUSTOMERS / size)

    def _list_mixes(self) -> None:
        """List the machine mixes. If they are too many, machines add only their least cost when bought in fractions."""
        problem = self.problem
        mixes = all_mixes(problem) if problem.has_machines else None
        if mixes is None:
            self._mixes: Ints = np.zeros((1, len(problem.stock)), np.int64)
            self._installed = np.array([np.inf])
            self._stock, self._unmodelled_machine_cost = np.zeros_like(problem.stock), machine_bound(problem)
        else:
            self._mixes, self._installed = mixes, mixes @ problem.machine_capacity
            self._stock, self._unmodelled_machine_cost = problem.stock, 0.0

    def _lowest_prices(self) -> Floats:
        """Return the least value of each price. A customer's may be negative if a facility needs a minimum load."""
        problem = self.problem
        return np.concatenate(
            [
                np.full(problem.size, -np.inf if problem.min_load.any() else 0),
                np.zeros(problem.band_count + len(self._stock)),
                np.where(problem.stays_open[self._counted], -np.inf, 0),
                np.zeros(len(self._count_most)),
            ]
        )

    def _split(self, prices: Floats) -> SitePrices:
        first_band = self.problem.size
        first_machine = first_band + self.problem.band_count
        first_kind = first_machine + len(self._stock)
        first_limit = first_kind + len(self._counted)
        kinds = np.zeros(len(self.problem.count))
        kinds[self._counted] = prices[first_kind:first_limit]
        bands, machines = prices[first_band:first_machine], prices[first_machine:first_kind]
        return SitePrices(prices[:first_band], bands, machines, kinds, prices[first_limit:])

    def _leave_out_customers(self, prices: SitePrices) -> float:
        """Leave out each customer whose price is above the cost of that, and return what this adds to the bound.

        This starts `_served`, which has how often each customer is served, and then how far each band is exceeded.
        """
        problem, bands = self.problem, self.problem.bands
        if bands is None and problem.dummy < 0:
            self._served = np.zeros(problem.size)
            return 0.0
        sizes = np.zeros((problem.size, 0)) if bands is None else bands.size
        allowed = np.zeros(0) if bands is None else bands.allowed
        saving = np.maximum(prices.customers - (problem.unserved_cost + sizes @ prices.bands), 0)
        left_out = (saving > 0).astype(float)
        self._served = np.append(left_out, left_out @ sizes - allowed)
        return float(-saving.sum() - prices.bands @ allowed)

    def _serve_from_existing(self, kind: int, prices: SitePrices) -> float:
        """Give the existing facilities of one type their best customers, and return what they add to the bound."""
        problem, steps = self.problem, self._charge(np.array([kind]), prices)
        count, served = int(problem.count[kind]), np.zeros(len(self._served))
        value, load = self._pricer.serve_existing(kind, problem.given_position[kind], count, served)
        if value >= 0 and not problem.must_serve[kind]:
            return 0.0
        self._served += served
        self._count_equipment(steps, np.full(count, load))
        return count * value

    def _serve_from_sites(self, sites: Flags, kinds: Ints, prices: SitePrices) -> Floats:
        """Give some sites their best customers, and return the values of those sites."""
        steps = self._charge(kinds, prices)
        values, loads = self._pricer.serve_sites(np.flatnonzero(sites), self._served)
        self._count_equipment(steps, loads)
        return np.asarray(values)

    def _count_equipment(self, steps: LoadSteps, loads: Floats) -> None:
        """Count the facility types and the machines that facilities with these loads use, if any of them is priced."""
        if len(self._stock) or len(self._counted) or len(self._count_most):
            step = np.minimum(np.searchsorted(steps.capacity, loads), len(steps.kind) - 1)
            self._machines_used += self._mixes[steps.mix[step]].sum(axis=0)
            self._kinds_used += np.bincount(steps.kind[step], minlength=len(self._kinds_used))

    def _values_for(self, kinds: Ints, prices: SitePrices) -> Floats:
        """Return the value of each site when it holds one of these types."""
        self._charge(kinds, prices)
        return self._pricer.site_values(self.cutoffs)

    def _charge(self, kinds: Ints, prices: SitePrices) -> LoadSteps:
        """Have the pricer charge for loads as these types do. The last steps are reused if their prices stand."""
        key = b"".join(part.tobytes() for part in (kinds, prices.machines, prices.kinds, prices.count_limits))
        if self._charged is None or self._charged[0] != key:
            steps = self._load_steps(kinds, prices)
            nested = self.problem.kinds_nest and not self.problem.existing[kinds[0]]
            self._pricer.set_load_costs(steps.capacity, steps.cost, -1 if nested else int(kinds[0]))
            self._charged = key, steps
        return self._charged[1]

    def _load_steps(self, kinds: Ints, prices: SitePrices) -> LoadSteps:
        """Work out what it costs at these prices to hold each load with one of these types."""
        problem = self.problem
        opening = problem.fixed_cost - problem.closing_cost + prices.kinds + prices.count_limits @ self._count_weights
        capacity, opening = problem.capacity[kinds], opening[kinds]
        largest = min(capacity.max(), self._installed.max())
        levels = np.unique(np.minimum(np.append(capacity, self._installed), largest))
        machines = self._mixes @ (problem.machine_cost + prices.machines)
        kind, mix = _cheapest_holding(capacity, opening, levels), _cheapest_holding(self._installed, machines, levels)
        cost = opening[kind] + machines[mix]
        useful = np.append(cost[:-1] < cost[1:], True)  # a level is of no use if the next one costs no more
        return LoadSteps(levels[useful], cost[useful], kinds[kind[useful]], mix[useful])


def _cheapest_holding(capacity: Floats, cost: Floats, loads: Floats) -> Ints:
    """Return, for each load, the cheapest option whose capacity holds it."""
    order = np.argsort(capacity, kind="stable")
    cheapest = np.minimum.accumulate(cost[order][::-1])[::-1]
    is_best = np.flatnonzero(cost[order] == cheapest)
    return order[is_best[np.searchsorted(is_best, np.searchsorted(capacity[order], loads))]]

"""The pool's clusters as columns that cover the customers, and their reduced costs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from irs._branch_and_price.column_generation.resources import Resources
from irs._problem.arrays import Floats, Ints
from irs._problem.plan import Plan
from irs._problem.problem import Problem
from irs._recombination.pool import Pool

_POOL_MEMBERS = 3_000_000  # beyond this, the clusters with the worst reduced costs are forgotten


@dataclass(frozen=True)
class Prices:
    customers: Floats  # lambda
    resources: Floats  # of Resources's rows, not negative unless the row is exact
    bands: Floats
    value: float = np.inf  # of the program that they came from
    sites: Floats | None = None  # of holding each


class Master:
    """Its `prices` are set by whichever relaxation runs beside the search."""

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self.problem, self.pool, self.resources = problem, pool, Resources.of(problem)
        self.prices: Prices | None = None
        self.own: Ints = np.zeros(0, np.intp)  # the clusters of the last plan taken in

    def take_in(self, plan: Plan) -> None:
        self.own = self.pool.collect(plan)
        if len(self.pool.members) > _POOL_MEMBERS:
            keys = self.pool.clusters["key"][self.own]
            merit = self.pool.clusters["regret"] if self.prices is None else self.reduced_costs(self.prices)
            kept = np.argsort(merit)[: len(merit) * _POOL_MEMBERS // (2 * len(self.pool.members))]
            self.pool.retain(np.union1d(kept, self.own))
            self.own = self.pool.find(keys)

    def reduced_costs(self, prices: Prices) -> Floats:
        clusters = self.pool.clusters
        drawn = prices.resources[self.resources.levels(clusters)].sum(axis=1)
        if prices.sites is not None:
            drawn += np.append(prices.sites, 0)[clusters["site"]]
        if prices.bands.any():
            drawn += self.pool.missed(np.arange(len(clusters))) @ prices.bands
        return np.asarray(clusters["transport"] - self.pool.sums(prices.customers) + drawn)

    def cover(self, chosen: Ints) -> Any:
        """Customers by chosen clusters: who is in which."""
        members = self.pool.members_of(chosen)
        starts = np.concatenate([[0], np.cumsum(self.pool.clusters["size"][chosen])])
        return sparse.csc_array((np.ones(len(members)), members, starts), shape=(self.problem.size, len(chosen)))

    def leaving_out(self) -> tuple[Any, Floats, Floats]:
        """A column for each customer that may be left out: whom it covers, its cost, and the bands that it misses."""
        problem, optional = self.problem, np.flatnonzero(np.isfinite(self.problem.unserved_cost))
        missed = np.zeros((len(optional), 0)) if problem.bands is None else problem.bands.size[optional]
        return sparse.eye_array(problem.size, format="csc")[:, optional], problem.unserved_cost[optional], missed


def lowest(among: Ints, values: Floats, count: int) -> Ints:
    return among if len(among) <= count else among[np.argpartition(values[among], count)[:count]]

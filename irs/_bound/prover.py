"""The search for good prices: column generation, steadied by a box around the best prices so far."""

import math

import numpy as np

from irs._arrays import Floats
from irs._bound.lagrangian import evaluate, floor, unmodelled_cost
from irs._search.chores import SharedMaster
from irs._search.master import Box, Prices
from irs._search.native import X, transport_per_facility
from irs._search.pricing import promising_clusters
from irs._search.problem import Plan
from irs._search.run import Run
from irs._search.space import nearest

_MAX_CUSTOMERS = 5000  # and members of a working set, for a linear program that solves in seconds
_MAX_MEMBERS = 1_500_000
_MAX_CUSTOMERS_PRICED = 100_000
_MAX_ROUNDS_OWED = 150
_MAX_STARTS = 1000
X.update(priced=0.3,bnoise=(0.01,0.03),box=0.1, widen=1.1, narrow=0.6, minbox=0.005)


class Prover:
    """A chore. Each step tries one set of prices, and every bound that it reports is valid."""

    def __init__(self, run: Run, shared: SharedMaster, report: bool) -> None:
        self._report = report
        self._run, self._shared, self._problem = run, shared, run.problem
        self._rng = np.random.default_rng([run.seed, 3])
        self._centre: Floats | None = None
        self._bound, self._width, self._rounds, self._done = -math.inf, X["box"], 0, False
        if report:
            run.prove(floor(run.problem))

    def due(self) -> bool:
        return not self._done and self._run.incumbent is not None and (self._run.iterations if self._report else self._run.cycles) > 0

    def owed(self) -> bool:
        return self._report and not self._done and self._run.incumbent is not None and self._rounds < _MAX_ROUNDS_OWED

    def remark(self) -> str | None:
        """Why the bound is weaker than the method could give, if it is."""
        size = self._problem.size
        if self._too_large():
            what = "counts setup costs only" if size > _MAX_CUSTOMERS_PRICED else "uses estimated prices"
            return f"the lower bound is weak: it {what}, as {size:,} customers are too many for column generation"
        return None if self._done else "the lower bound was still rising when the run stopped; more time would tighten it"

    def step(self) -> None:
        plan = self._run.incumbent
        assert plan is not None
        self._rounds += 1
        if self._centre is not None:
            self._generate_columns(plan, self._centre)
            return
        if self._problem.size <= _MAX_CUSTOMERS_PRICED:
            self._try_estimates(plan)
        self._done = self._too_large()

    def _too_large(self) -> bool:
        size, plan = self._problem.size, self._run.incumbent
        return size > _MAX_CUSTOMERS or (plan is not None and size * size > _MAX_MEMBERS * len(plan.used))

    def _try(self, plan: Plan, prices: Prices, tolerance: float) -> bool:
        """Evaluate prices and keep the columns found. Say whether the bound rose."""
        run, problem = self._run, self._problem
        drawn = self._rng.permutation(problem.size)[: min(_MAX_STARTS, 5_000_000 // problem.size)]
        starts = np.vstack([plan.position[plan.used][:_MAX_STARTS], problem.points[drawn]])
        supply, tolerance = self._shared.master.supply, tolerance / len(plan.used)
        found = evaluate(supply, prices, starts, tolerance, run.remaining, run.stop_flag)
        self._shared.pool.post(found.clusters, found.members)
        if X.get("vb"): print(f"{run.elapsed:.2f} round {self._rounds} width {self._width:.4f} lp {prices.value/plan.cost:.5f} bound {found.bound/plan.cost:.5f} best {self._bound/plan.cost:.5f} cols {len(found.clusters)}")
        if found.bound <= self._bound:
            return False
        self._centre, self._bound = prices.customers, found.bound
        if self._report:
            run.prove(found.bound)
        return True

    def _try_estimates(self, plan: Plan) -> None:
        """Charge each customer its own costs, and a share of what its facility is worth, for several worths."""
        problem, supply = self._problem, self._shared.master.supply
        own, share = _own_costs_and_shares(self._run, plan)
        own = own + problem.demand * problem.machine_rate * bool(len(supply.mixes))
        worth = 0.25 * transport_per_facility(problem, plan)
        for _ in range(12):
            prices = np.zeros(len(supply.limit))
            prices[: supply.movable] = worth
            if not self._try(plan, Prices(own + worth * share, prices), 1e-3 * plan.cost) or self._run.stopped():
                break
            worth *= 1.6

    def _generate_columns(self, plan: Plan, centre: Floats) -> None:
        master = self._shared.master
        master.take_in(plan)
        reach = self._width * (centre + centre.mean()) / 2
        prices = master.solve(self._run.deadline, Box(np.maximum(centre - reach, 0), centre + reach))
        if prices is None:
            self._done = not self._run.stopped()
            return
        promise = prices.value + unmodelled_cost(master.supply) - self._bound
        for noise in X["bnoise"]:
            master.pool.post(*promising_clusters(master.supply, prices, noise, self._rng))
        open_gap = max(plan.cost - self._bound, 0.0)
        rose = self._try(plan, prices, max(0.02 * min(promise, open_gap), 1e-7 * plan.cost))
        left = prices.value + unmodelled_cost(master.supply) - self._bound
        self._shared.priced = self._shared.priced or left < X["priced"] * open_gap or self._rounds > 30
        enough = max(0.01 * open_gap, 5e-7 * plan.cost)
        if left < enough:  # the bound is concave: a box n times as wide holds at most n times the gain
            self._done = promise < enough and self._width >= 0.1
            self._width = min(3 * self._width, 0.5)
        else:
            self._width = max(self._width * (X["widen"] if rose else X["narrow"]), X["minbox"])


def _own_costs_and_shares(run: Run, plan: Plan) -> tuple[Floats, Floats]:
    """Each customer's transport, and its part in what its cluster would lose by going to the next facility."""
    problem = run.problem
    here = plan.position[plan.assignment]
    two = plan.position[plan.used[nearest(plan.position[plan.used], problem.points, 2, problem.metric)[:, -1]]]
    first, second = (np.linalg.norm(problem.points - at, 1 if problem.metric == 1 else 2, axis=1) for at in (here, two))
    loss = (problem.weight + 1e-9) * (np.maximum(second - first, 0) + 0.05 * first.mean() + 1e-12)
    share = loss / np.bincount(plan.assignment, loss)[plan.assignment]
    return problem.weight * first + share * problem.fixed_cost[plan.kind[plan.assignment]], share

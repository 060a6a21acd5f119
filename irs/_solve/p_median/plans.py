"""Search for better choices of sites."""

import threading
from collections import deque

import numpy as np

from dsl.arrays import Flags
from irs._solve.p_median.crossover import crossed
from irs._solve.p_median.fewest import SmallerCoverSearch, number_decides
from irs._solve.p_median.heuristics import annealed, dived, recombined, rounded
from irs._solve.p_median.model import PMedianModel
from irs._solve.p_median.relaxation import PMedianRelaxation
from irs._solve.runtime.run import NativeRun

_RECENT, _PARENTS = 12, 6  # so many recent choices are kept, and so many of them are drawn for a recombination
_WIDE_GAP = 1e-3  # with a wider gap the relaxation is a poor guide, so local searches join the dives
_LOCAL_WORK = 3  # a local search gets this many times the work of the dive before it


class PlanSearch:
    """Dive for plans, on any number of threads.

    This holds the model, as a plan may show that its lists are too short.
    """

    def __init__(self, run: NativeRun, model: PMedianModel, start: Flags) -> None:
        self._run, self.model, self._rng = run, model, np.random.default_rng([run.seed, 7])
        self._uncounted = start  # the best choice, if the number of sites only had a price
        self._recent = deque([start], _RECENT)
        self._fewest: SmallerCoverSearch | None = None
        self._lock = threading.RLock()
        self.dives = self.failures = self.gains = 0  # the failures are those since the last gain

    def lengthen(self, customers: Flags) -> bool:
        """Lengthen these customers' lists of links, and say whether the model changed."""
        with self._lock:
            before, self.model = self.model, self.model.lengthened(customers, self._run.stop_flag)
            return self.model is not before

    def dive(self, root: PMedianRelaxation) -> int:
        """Dive once, and return the work done. Every third dive is a recombination of earlier choices."""
        with self._lock:
            rng, number, recent = np.random.default_rng(self._rng.integers(2**63)), self.dives, list(self._recent)
            self.dives, self.failures = self.dives + 1, self.failures + 1
        model, stop, plan = self.model, self._run.stop_flag, self._run.incumbent
        root = root.continued(model.costs)
        if plan is not None and number % 3 == 2:
            drawn = [recent[k] for k in rng.permutation(len(recent))[:_PARENTS]]
            dive = recombined(root, [model.sites_of(plan), self._uncounted, *drawn], rng, stop)
        else:
            dive = dived(root, number > 0, rng, stop)
        found = annealed(model, root, rounded(dive, model.costs.sites, rng), 0, rng, stop)
        self.offer(found, root.best.opening_price)
        if number % 3 == 2 or (plan is not None and plan.cost - root.best.bound <= _WIDE_GAP * plan.cost):
            return dive.work
        work = _LOCAL_WORK * dive.work
        if not self._cover(root, found, work, rng):
            self.offer(annealed(model, root, found, work, rng, stop), root.best.opening_price)
        return dive.work + work

    def offer(self, is_open: Flags, opening_price: float) -> None:
        """Cross a choice with the best plan, and give the run the result if it is cheaper.

        It may have any number of sites.
        """
        with self._lock:
            run, model, plan = self._run, self.model, self._run.incumbent
            self._recent.append(is_open)
            if plan is not None:
                best = crossed(model, model.sites_of(plan), is_open)
                if opening_price:  # keep a gain that needs one more site until another gain frees a site
                    self._uncounted = crossed(model, self._uncounted, is_open, opening_price)
                    best = crossed(model, best, crossed(model, self._uncounted, is_open))
                is_open = best
            if model.cost_of(is_open) < (plan.cost * (1 - 1e-12) if plan else np.inf):
                self.lengthen(model.served(is_open)[0] < 0)
                run.offer(found := self.model.plan_of(is_open))
                if found is not None and run.incumbent is found:
                    self.gains, self.failures = self.gains + 1, 0

    def _cover(self, root: PMedianRelaxation, start: Flags, work: int, rng: np.random.Generator) -> bool:
        """Seek a cover with one site fewer than the best plan, or any allowed cover. Say whether it was tried."""
        plan, stop, model = self._run.incumbent, self._run.stop_flag, self.model
        start, costs = model.sites_of(plan) if plan else start, model.costs
        count = int(start.sum()) - 1 if plan else costs.most + costs.sites - costs.counted
        if count < 1 or (plan and not number_decides(model, start)):
            return False
        while self.lengthen(np.isinf(model.problem.unserved_cost)):
            model = self.model
        if np.isinf(model.costs.beyonds[np.diff(model.costs.links[0]) == 0]).any():
            return False
        with self._lock:
            fewest, self._fewest = self._fewest, None
        if fewest is None or fewest.count != count or fewest.model is not model:
            fewest = SmallerCoverSearch(model, start, count, rng)
        if (found := fewest.search(work, stop)) is None:
            self._fewest = fewest
        else:
            self.offer(annealed(model, root.continued(model.costs), found, 0, rng, stop), root.best.opening_price)
        return True

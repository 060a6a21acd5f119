"""The steps that improve the best plan one region at a time, while the rest of it is frozen."""

import math
from typing import NamedTuple

import numpy as np

from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.model_search.context import ModelStep, SearchContext, cost_to_beat
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice

_FIRST_SIZE = 4.0  # how many facilities of a region may close
_GROWTH = 1.1  # a region grows by this factor after one was solved, and shrinks by it after one was not
_TREE_WORK = 4e7  # links that the tree may look at for one region
_SCIP_WORK = 0.5  # deterministic seconds for one region
_CANDIDATES_PER_FACILITY = 8
_VARIABLES = 1500  # SCIP may change about this many variables


class _RegionOutcome(NamedTuple):
    region: Region
    plan: CheckedPlan | None
    solved: bool  # the region was small enough to be solved within its limits


class _RegionStep(ModelStep):
    at_once = math.inf

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._size = _FIRST_SIZE

    def is_due(self) -> bool:
        return self.run.best is not None

    def next_slice(self) -> Slice:
        base, rng, cutoff, size = self.run.best, self.context.spawn(), self.context.cutoff, self._size
        assert base is not None

        def work() -> Finish:
            outcome = self.search(base, max(1, round(size * rng.uniform(0.6, 1.2))), cutoff, rng)
            return lambda: self._take_results(outcome, base, cutoff)

        return work

    def search(self, base: CheckedPlan, size: int, cutoff: float, rng: np.random.Generator) -> _RegionOutcome:
        """Draw a region of the base plan in which `size` facilities may close, and look for a plan below the cutoff."""
        raise NotImplementedError

    def _take_results(self, outcome: _RegionOutcome, base: CheckedPlan, cutoff: float) -> None:
        """Adapt the size of regions, and offer the plan. If another thread has gained meanwhile, try both gains."""
        region, plan, solved = outcome
        size = self._size * _GROWTH if solved else self._size / _GROWTH
        self._size = float(np.clip(size, 1, len(base.layout.types) + 1))
        best = self.run.best
        # The check does not know the user's constraints, so it could not tell whether a merged plan keeps them.
        if plan and best and best is not base and plan.cost < cutoff and self.context.options.constraints is None:
            self.run.offer(self.context.checked([region.merged(plan.layout, best.layout)]))
        self.run.offer(plan)


class RegionTree(_RegionStep):
    """Let the tree over openings choose among a region's candidates, and let Algorithm 3 finish its best choice."""

    name = "the search of regions"

    def search(self, base: CheckedPlan, size: int, cutoff: float, rng: np.random.Generator) -> _RegionOutcome:
        from irs._solve.model_search.improvement import improved

        context, free = self.context, self.context.has_free_positions
        candidates = round(size * _CANDIDATES_PER_FACILITY * (rng.uniform(0.3, 1.5) if free else 1))
        region = context.neighbourhoods.around(base.layout, size, candidates, rng, may_stay=False)
        if not len(region.options):
            return _RegionOutcome(region, None, solved=True)
        tree = OpeningTree(context.relaxation(region), self.run.stop_flag)
        current = region.openings.holding(base.layout)
        best: CheckedPlan | None = None
        most_promising: OpeningNode | None = None

        def allocated(node: OpeningNode) -> CheckedPlan | None:
            chosen, limits = region.fixed(node.status == OPEN), context.limits(_SCIP_WORK, rng)
            return improved(context, chosen, limits, min(cutoff, best.cost) if best else cutoff, node.priced)

        # Free facilities gain by moving afterwards, so a choice is of interest even if its bound is above the cutoff.
        below = math.inf if free else cutoff
        while node := tree.next_set(below, _TREE_WORK / 4 if free else _TREE_WORK):
            if current is not None and np.array_equal(np.sort(current), region.options[node.status == OPEN]):
                continue
            if free or not context.allocation_is_linear:  # allocation is slow, so only the last choice gets it
                most_promising, below = node, node.bound
            elif plan := allocated(node):
                best, below = plan, cost_to_beat(plan.cost)
        return _RegionOutcome(region, allocated(most_promising) if most_promising else best, tree.exhausted)


class RegionModel(_RegionStep):
    """Let SCIP solve a region from the best plan: its Model 3 if it `chooses_places`, and otherwise its Model 2."""

    name = "SCIP on regions"

    def __init__(self, context: SearchContext, chooses_places: bool) -> None:
        super().__init__(context)
        self._chooses_places = chooses_places

    def search(self, base: CheckedPlan, size: int, cutoff: float, rng: np.random.Generator) -> _RegionOutcome:
        from irs._solve.model_search.allocation import Allocation
        from irs._solve.model_search.improvement import located

        context, limits = self.context, self.context.limits(_SCIP_WORK, rng)
        candidates = 2 + 2 * size if self._chooses_places else 0
        region = context.neighbourhoods.around(base.layout, size, candidates, rng, may_stay=True)
        if not self._chooses_places:
            current = region.openings.holding(base.layout)
            assert current is not None
            region = region.fixed(np.isin(region.options, current))
        if not len(region.options):
            return _RegionOutcome(region, None, solved=True)
        allocation = Allocation.of(context.programs, region, limits, self.run.stop_flag)
        layout, _ = allocation.solve(limits, cutoff, _VARIABLES, base.layout)
        solved = not limits.reached()
        return _RegionOutcome(region, located(context, region, layout, context.limits(_SCIP_WORK, rng)), solved)

"""The steps that work on all sites at once, and can therefore prove a lower bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dsl.instance import tiers_of
from dsl.layout import Layout, Places
from irs._solve.bounds.lagrangian.opening_tree import OpeningTree
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.bounds.lagrangian.tier_tree import tree_over_openings
from irs._solve.model_search.context import ModelStep, SearchContext
from irs._solve.model_search.region import Region
from irs._solve.model_search.tree_steps import OpeningSet, TreeGrowth
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice

# SCIP's deterministic seconds and variables in its first call on a set, and the factor for each later call
_SET_WORK, _SET_VARIABLES, _SET_GROWTH = 0.3, 1000, 3
# SCIP's seconds and variables, and the spare places, in the first round of `KernelSearch`. Each round doubles them.
_MODEL_WORK, _MODEL_VARIABLES, _MODEL_PLACES = 1.0, 5000, 12
_MOST_DOUBLINGS = 30
_WHOLE_DOUBLINGS = 3  # `WholeProof` begins with the limits of this round
_MOST_COPIES = 3  # the search for a first plan offers each free position at most this often
_MOST_BETWEEN = 40  # it also offers at most this many positions between customers


class Branching(TreeGrowth):
    """Grow the tree over openings, and solve Model 2 for its sets: at once if that takes only a linear program."""

    context: SearchContext

    def __init__(self, context: SearchContext, whole: Region) -> None:
        has_tiers = tiers_of(context.instance) is not None
        super().__init__(context, may_be_slow=has_tiers, allocates_at_once=context.allocation_is_linear)
        self._whole = whole

    def new_tree(self) -> OpeningTree:
        return tree_over_openings(self.context.relaxation(self._whole), self.run.stop_flag, for_bound=True)

    def allocate(self, chosen: OpeningSet, cutoff: float, rng: np.random.Generator) -> CheckedPlan | None:
        from irs._solve.model_search.allocation import Allocation

        context = self.context
        region = self._whole.fixed(chosen.node.status == OPEN)
        growth = float(_SET_GROWTH) ** min(chosen.calls, _MOST_DOUBLINGS)
        chosen.calls += 1
        limits = context.limits(_SET_WORK * growth, rng)
        allocation = Allocation.of(context.programs, region, limits, context.run.stop_flag, chosen.node.priced, growth)
        layout, bound = allocation.solve(limits, cutoff, _SET_VARIABLES * growth)
        chosen.node.bound = max(chosen.node.bound, bound)
        return context.checked([layout])


class KernelSearch(ModelStep):
    """Give SCIP Model 3 with more of the promising sites and pairs each time, until it has them all.

    This is the heuristic called kernel search, which has nothing to do with the Cython kernels. Where positions are
    free, or the sites are too many for the tree, it only looks for a first plan.
    """

    name, gives_bound = "SCIP on Model 3", True

    def __init__(self, context: SearchContext, branching: Branching | None) -> None:
        super().__init__(context)
        self._branching, self._calls = branching, 0
        if context.options.method != "auto":  # the paper's loop looks for a first plan too
            self.weight = 0.5

    def is_due(self) -> bool:
        context, branching = self.context, self._branching
        if branching is not None:  # its ranking of the sites is worth waiting for
            return branching.tree is not None or not branching.is_due()
        if context.whole is not None and not context.relaxation_holds:  # nothing else can prove a bound
            return True
        return self.run.best is None

    def next_slice(self) -> Slice:
        context, cutoff, rng, best = self.context, self.context.cutoff, self.context.spawn(), self.run.best
        growth = 2.0 ** min(self._calls, self.run.most_doublings)
        self._calls += 1
        region, branches_plainly = self._region(growth, best.layout if best else None, rng), self._branches_plainly()

        def work() -> Finish:
            from irs._solve.model_search.allocation import Allocation
            from irs._solve.model_search.improvement import located

            limits = context.limits(_MODEL_WORK * growth, rng)
            allocation = Allocation.of(context.programs, region, limits, self.run.stop_flag, wider=4 * growth)
            if branches_plainly:
                allocation = replace(allocation, program=allocation.program.for_plain_branching())
            layout, bound = allocation.solve(limits, cutoff, _MODEL_VARIABLES * growth, region.base)
            plan = located(context, region, layout, context.limits(_MODEL_WORK, rng))

            def finish() -> None:
                self.run.offer(plan)
                if context.is_whole(region):
                    context.claim(min(bound, cutoff), self.name)

            return finish

        return work

    def _branches_plainly(self) -> bool:
        """Tell whether SCIP is to leave out its cuts and heuristics in this round."""
        return False

    def _region(self, growth: float, layout: Layout | None, rng: np.random.Generator) -> Region:
        context, whole = self.context, self.context.whole
        facilities = int(min(context.instance.facilities["count"].sum(), context.instance.customers.rows))
        if whole is None:
            candidates = self._free_candidates(int(growth * (_MODEL_PLACES + facilities)), rng)
            return context.neighbourhoods.among(candidates, layout)
        ranked = rng.permutation(len(whole.options))
        if self._branching is not None:
            ranked = np.append(self._branching.ranking, ranked)
        if context.pair_count > 4 * _MODEL_VARIABLES * growth:
            facilities = len(layout.types) if layout else min(facilities, len(whole.options) // 4)
            ranked = ranked[: int(growth * (_MODEL_PLACES + facilities))]
        return context.neighbourhoods.among(whole.places[ranked], layout)

    def _free_candidates(self, count: int, rng: np.random.Generator) -> Places:
        """Draw positions for a first plan: at customers, and if that has failed also between them.

        The native search's attempt joins them, as it has found positions that keep the limits on distance and the
        zones. A position holds one facility, so later draws repeat each, for products that need several types there.
        """
        instance, neighbourhoods = self.context.instance, self.context.neighbourhoods
        drawn = neighbourhoods.drawn_customers(np.arange(instance.customers.rows), count, rng)
        if (attempt := self.context.native_attempt) is not None:
            drawn += attempt.places[attempt.places.owners < 0]
        if self._calls == 1:
            return drawn
        copies = min(self._calls, int(instance.facilities["count"].sum()), _MOST_COPIES)
        drawn += neighbourhoods.between_customers(min(count, _MOST_BETWEEN), rng)
        return drawn[np.tile(np.arange(len(drawn)), copies)]


class WholeProof(KernelSearch):
    """Give SCIP all of a small Model 3, with the best plan, once another step has done what it can."""

    def __init__(self, context: SearchContext, is_too_early: Callable[[], bool]) -> None:
        super().__init__(context, None)
        self._is_too_early, self._calls = is_too_early, _WHOLE_DOUBLINGS

    def is_due(self) -> bool:
        return not self._is_too_early()

    def _branches_plainly(self) -> bool:
        """Alternate, beginning with plain branching, which proves a plan for back-up about ten times as quickly."""
        return (self._calls - _WHOLE_DOUBLINGS) % 2 == 1

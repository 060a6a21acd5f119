"""The steps that work on all sites at once, and can therefore prove a lower bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dsl.instance import tiers_of
from dsl.layout import Layout, Places
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.bounds.lagrangian.tier_tree import tree_over_openings
from irs._solve.model_search.context import ModelStep, SearchContext, cost_to_beat
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice

_SLICE_WORK = 2e7  # links that the tree may look at in one slice
# With tiers, the tree's progress is reviewed after so many slices and at each doubling. Unless a bound is asked for,
# a tree that has closed less than this share of its gap since the last review has its weight cut by this factor.
_FIRST_REVIEW, _LEAST_PROGRESS, _SLOW_TREE_FACTOR = 8, 0.1, 0.25
_TIER_TREE_WEIGHT = 3.0  # the weight of that tree to begin with, which is doubled if a bound is asked for
_MOST_WAITING = 2000  # sets of openings that SCIP has not yet tried
# SCIP's deterministic seconds and variables in its first call on a set, and the factor for each later call
_SET_WORK, _SET_VARIABLES, _SET_GROWTH = 0.3, 1000, 3
# SCIP's seconds and variables, and the spare places, in the first round of `KernelSearch`. Each round doubles them.
_MODEL_WORK, _MODEL_VARIABLES, _MODEL_PLACES = 1.0, 5000, 12
_MOST_DOUBLINGS = 30
_WHOLE_DOUBLINGS = 3  # `WholeProof` begins with the limits of this round
_MOST_COPIES = 3  # the search for a first plan offers each free position at most this often
_MOST_BETWEEN = 40  # it also offers at most this many positions between customers


@dataclass(eq=False)
class _OpeningSet:
    """A choice of the facilities to open, whose allocation has not been solved to the end."""

    node: OpeningNode
    calls: int = 0  # how often the solver has worked on this set
    running: bool = False


class Branching(ModelStep):
    """Grow the tree over openings. It hands out every set of openings that could beat the best plan.

    A set is allocated at once if that takes only a linear program. Otherwise it waits for `SetAllocation`.
    """

    name, gives_bound = "the tree over openings", True

    def __init__(self, context: SearchContext, whole: Region) -> None:
        super().__init__(context)
        self._whole, self._tree_bound, self._ended = whole, -math.inf, False
        self._slices, self._next_review, self._reviewed_bound = 0, _FIRST_REVIEW, -math.inf
        if tiers_of(context.instance) is not None:
            self.weight = 2 * _TIER_TREE_WEIGHT if context.options.bound else _TIER_TREE_WEIGHT
        self.tree: OpeningTree | None = None
        self.ranking = whole.options[:0]  # the openings, the most promising first
        self.waiting: list[_OpeningSet] = []

    def is_due(self) -> bool:
        untried = sum(not one.calls for one in self.waiting)
        return not self._ended and untried < (_MOST_WAITING if self.run.best else 1)

    def next_slice(self) -> Slice:
        context, cutoff, rng = self.context, self.context.cutoff, self.context.spawn()

        def work() -> Finish:
            tree = self.tree or tree_over_openings(context.relaxation(self._whole), self.run.stop_flag, for_bound=True)
            most_work, below, sets, best = tree.work + _SLICE_WORK, cutoff, [], None
            while node := tree.next_set(below, most_work):
                sets.append(_OpeningSet(node))
                if context.allocation_is_linear:
                    most_work -= _SLICE_WORK / 10
                    if plan := _allocate(context, sets[-1], below, rng):
                        best, below = plan, min(below, cost_to_beat(plan.cost))
                if cutoff == math.inf:  # a first plan is more urgent than more sets
                    break

            def finish() -> None:
                self.tree, self._tree_bound, self.ranking = tree, tree.bound, tree.ranking
                self._ended = tree.done
                self.waiting += sets
                self.run.offer(best)
                self.publish_bound()
                self._review_progress()

            return finish

        return work

    def _review_progress(self) -> None:
        """Leave the time to the search for plans if a tree over tiers is too slow to end in a proof."""
        self._slices += 1
        if self._slices < self._next_review or self.context.options.bound or tiers_of(self.context.instance) is None:
            return
        gap = self.context.cutoff - self._tree_bound
        if self._tree_bound - self._reviewed_bound < _LEAST_PROGRESS * gap < math.inf:
            self.weight *= _SLOW_TREE_FACTOR
        self._next_review, self._reviewed_bound = 2 * self._slices, self._tree_bound

    def publish_bound(self) -> None:
        """Drop the sets that cannot beat the best plan, and tell the run the least bound of all that remains."""
        cutoff = self.context.cutoff
        self.waiting = [one for one in self.waiting if one.node.bound < cutoff]
        self.context.claim(min(cutoff, self._tree_bound, *(one.node.bound for one in self.waiting)), self.name)


class SetAllocation(ModelStep):
    """Solve Model 2 for the tree's sets: the lowest bound first, but each try halves a set's priority."""

    name, gives_bound, weight, at_once = Branching.name, True, 2.0, math.inf

    def __init__(self, context: SearchContext, branching: Branching) -> None:
        super().__init__(context)
        self._branching = branching

    def is_due(self) -> bool:
        return bool(self._open_sets())

    def next_slice(self) -> Slice:
        context, cutoff, rng, sets = self.context, self.context.cutoff, self.context.spawn(), self._open_sets()
        target = cutoff if cutoff < math.inf else 1.05 * max(one.node.bound for one in sets) + 1e-9
        chosen = max(sets, key=lambda one: (target - one.node.bound) / 2 ** min(one.calls, 100))
        chosen.running = True
        copy = _OpeningSet(replace(chosen.node), chosen.calls)

        def work() -> Finish:
            plan = _allocate(context, copy, cutoff, rng)

            def finish() -> None:
                chosen.node, chosen.calls, chosen.running = copy.node, copy.calls, False
                self.run.offer(plan)
                self._branching.publish_bound()

            return finish

        return work

    def _open_sets(self) -> list[_OpeningSet]:
        cutoff = self.context.cutoff
        return [one for one in self._branching.waiting if not one.running and one.node.bound < cutoff]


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
        growth = 2.0 ** min(self._calls, _MOST_DOUBLINGS)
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


def _allocate(
    context: SearchContext, chosen: _OpeningSet, cutoff: float, rng: np.random.Generator
) -> CheckedPlan | None:
    """Work on the allocation for a set of openings, with more effort than the last time, and raise the set's bound."""
    from irs._solve.model_search.allocation import Allocation

    assert context.whole is not None
    region = context.whole.fixed(chosen.node.status == OPEN)
    growth = float(_SET_GROWTH) ** min(chosen.calls, _MOST_DOUBLINGS)
    chosen.calls += 1
    limits = context.limits(_SET_WORK * growth, rng)
    allocation = Allocation.of(context.programs, region, limits, context.run.stop_flag, chosen.node.priced, growth)
    layout, bound = allocation.solve(limits, cutoff, _SET_VARIABLES * growth)
    chosen.node.bound = max(chosen.node.bound, bound)
    return context.checked([layout])

"""The two steps of a proof by a tree: one grows the tree, and one allocates the sets of openings that it hands out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.model_search.context import RunContext, cost_to_beat
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice, Step

_SLICE_WORK = 2e7  # links that the tree may look at in one slice
# A tree that may be slow is reviewed after so many slices and at each doubling. Unless a bound is asked for,
# a tree that has closed less than this share of its gap since the last review has its weight cut by this factor.
_FIRST_REVIEW, _LEAST_PROGRESS, _SLOW_TREE_FACTOR = 8, 0.1, 0.25
_SLOW_TREE_WEIGHT = 3.0  # the weight of such a tree to begin with, which is doubled if a bound is asked for
_MOST_WAITING = 2000  # sets of openings that have not yet been tried


@dataclass(eq=False)
class OpeningSet:
    """A choice of the facilities to open, whose allocation has not been solved to the end."""

    node: OpeningNode
    calls: int = 0  # how often the solver has worked on this set
    running: bool = False
    is_stuck: bool = False  # whether more work would leave its bound as it is


class ProofStep(Step):
    """A step that proves a lower bound. A run without limits waits for it, if it asks for a bound."""

    name = "the tree over openings"

    def __init__(self, context: RunContext) -> None:
        self.context, self.run = context, context.run

    def is_unfinished(self) -> bool:
        return self.context.options.bound and not self.run.repeatable and self.is_due()


class TreeGrowth(ProofStep):
    """Grow a tree that hands out every set of openings that could beat the best plan.

    A subclass supplies the tree and allocates the sets. Those that are not allocated at once wait for `SetAllocation`.
    """

    def __init__(self, context: RunContext, may_be_slow: bool, allocates_at_once: bool) -> None:
        super().__init__(context)
        self._may_be_slow, self._allocates_at_once = may_be_slow, allocates_at_once
        self._tree_bound, self._stuck_bound, self._ended = -math.inf, math.inf, False
        self._slices, self._next_review, self._reviewed_bound = 0, _FIRST_REVIEW, -math.inf
        if may_be_slow:
            self.weight = 2 * _SLOW_TREE_WEIGHT if context.options.bound else _SLOW_TREE_WEIGHT
        self.tree: OpeningTree | None = None
        self.ranking = np.zeros(0, np.intp)  # the openings, the most promising first
        self.waiting: list[OpeningSet] = []

    def new_tree(self) -> OpeningTree:
        """Build the tree."""
        raise NotImplementedError

    def allocate(self, chosen: OpeningSet, cutoff: float, rng: np.random.Generator) -> CheckedPlan | None:
        """Work on the allocation for a set, with more effort than the last time, and raise the set's bound."""
        raise NotImplementedError

    def is_due(self) -> bool:
        untried = sum(not one.calls for one in self.waiting)
        could_gain = not self._ended and self._tree_bound < self._stuck_bound
        return could_gain and untried < (_MOST_WAITING if self.run.best else 1)

    def next_slice(self) -> Slice:
        cutoff, rng = self.context.cutoff, self.context.spawn()

        def work() -> Finish:
            tree = self.tree or self.new_tree()
            most_work, below, sets, best = tree.work + _SLICE_WORK, cutoff, [], None
            while node := tree.next_set(below, most_work):
                sets.append(OpeningSet(node))
                if self._allocates_at_once:
                    most_work -= _SLICE_WORK / 10
                    if plan := self.allocate(sets[-1], below, rng):
                        best = plan if best is None or plan.cost < best.cost else best
                        below = min(below, cost_to_beat(plan.cost))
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
        """Leave the time to the search for plans if the tree is too slow to end in a proof."""
        self._slices += 1
        if self._slices < self._next_review or self.context.options.bound or not self._may_be_slow:
            return
        gap = self.context.cutoff - self._tree_bound
        if self._tree_bound - self._reviewed_bound < _LEAST_PROGRESS * gap < math.inf:
            self.weight *= _SLOW_TREE_FACTOR
        self._next_review, self._reviewed_bound = 2 * self._slices, self._tree_bound

    def publish_bound(self) -> None:
        """Drop the sets that cannot beat the best plan, and tell the run the least bound of all that remains."""
        cutoff = self.context.cutoff
        self._stuck_bound = min([self._stuck_bound, *(one.node.bound for one in self.waiting if one.is_stuck)])
        self.waiting = [one for one in self.waiting if one.node.bound < min(cutoff, self._stuck_bound)]
        bounds = (one.node.bound for one in self.waiting)
        self.context.claim(min(cutoff, self._tree_bound, self._stuck_bound, *bounds), self.name)


class SetAllocation(ProofStep):
    """Allocate the tree's sets: the lowest bound first, but each try halves a set's priority."""

    weight, at_once = 2.0, math.inf

    def __init__(self, context: RunContext, branching: TreeGrowth) -> None:
        super().__init__(context)
        self._branching = branching

    def is_due(self) -> bool:
        return bool(self._open_sets())

    def next_slice(self) -> Slice:
        cutoff, rng, sets = self.context.cutoff, self.context.spawn(), self._open_sets()
        target = cutoff if cutoff < math.inf else 1.05 * max(one.node.bound for one in sets) + 1e-9
        chosen = max(sets, key=lambda one: (target - one.node.bound) / 2 ** min(one.calls, 100))
        chosen.running = True
        copy = OpeningSet(replace(chosen.node), chosen.calls)

        def work() -> Finish:
            plan = self._branching.allocate(copy, cutoff, rng)

            def finish() -> None:
                chosen.node, chosen.calls, chosen.is_stuck, chosen.running = copy.node, copy.calls, copy.is_stuck, False
                self.run.offer(plan)
                self._branching.publish_bound()

            return finish

        return work

    def _open_sets(self) -> list[OpeningSet]:
        cutoff = self.context.cutoff
        return [one for one in self._branching.waiting if not one.running and one.node.bound < cutoff]

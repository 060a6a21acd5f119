"""Branch and bound over openings that differ greatly in how much they decide.

A hub or a plant decides much more than a depot does, so the dearest doubtful opening is decided first. Nodes are taken
least bound first, and dives from some of them find the good sets.
"""

import numpy as np

from dsl.arrays import Floats
from irs._solve.bounds.branch_and_bound import NodeOutcome
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN
from irs._solve.problem.costing import Stop

_DIVE_SHARE = 0.25  # of the work
_DIVE_STEPS, _DIVE_STEP_SIZE = 60, 0.2
_DIVE_STRIDE = 8  # each stage of a dive opens one in so many of the doubtful openings
_SURE, _UNUSED = 0.05, 1e-3  # a dive opens what lacks only the first share, and closes what has only the second


class DivingTree(OpeningTree):
    """Hand out sets of openings as `OpeningTree` does, but decide the dearest openings first, and dive for sets."""

    node_steps = 80

    def __init__(self, relaxation: Branchable, stop: Stop) -> None:
        super().__init__(relaxation, stop)
        self._dive_work = 0

    def _explore(self, node: OpeningNode, number: int) -> NodeOutcome[OpeningNode]:
        self.relaxation.count_rows.decide(node.status)
        return super()._explore(node, number)

    def _dive_if_due(self, node: OpeningNode, share: Floats) -> bool:
        before = self.work
        if node is not self._root and self._dive_work > _DIVE_SHARE * before:
            return False
        self._dive(OpeningNode(node.bound, node.status.copy(), node.prices.copy()), share)
        self._dive_work += self.work - before
        return True

    def _split(self, node: OpeningNode, share: Floats, priority: Floats) -> NodeOutcome[OpeningNode]:
        cost = self.relaxation.stakes
        outcome = super()._split(node, share, priority * (cost + 0.01 * (cost.mean() or 1)))
        if self.cutoff >= self.relaxation.ceiling:  # going deep finds a first plan sooner
            return outcome
        assert outcome.next_up is not None
        return NodeOutcome([outcome.next_up, *outcome.children])

    def _dive(self, node: OpeningNode, share: Floats) -> None:
        """Open the likeliest openings a few at a time, with new prices after each, and hand out the resulting set."""
        further: Floats | None = share
        while further is not None and not self._stop[0]:
            further = self._dive_further(node, further)

    def _dive_further(self, node: OpeningNode, share: Floats) -> Floats | None:
        """Take a dive one stage further. Return the new shares, or None if it has ended."""
        relaxation, status = self.relaxation, node.status
        undecided = np.flatnonzero(status == FREE)
        ranked = undecided[np.argsort(-share[undecided], kind="stable")]
        sure, likely = (int((share[ranked] > least).sum()) for least in (1 - _SURE, _SURE))
        if sure == likely:
            self._hand_out(node, share > 0.5)
            return None
        for opening in ranked[: sure + max(1, (likely - sure) // _DIVE_STRIDE)]:
            if status[opening] == FREE:
                status[opening] = OPEN
                relaxation.count_rows.decide(status)
        status[(status == FREE) & (share < _UNUSED)] = CLOSED
        self._raise_bound(node, _DIVE_STEPS, _DIVE_STEP_SIZE)
        return relaxation.share if node.bound < self.cutoff else None

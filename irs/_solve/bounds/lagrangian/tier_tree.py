"""Branch and bound over the openings of a network with tiers.

A hub or a plant decides much more than a depot does, so the dearest doubtful opening is decided first. Nodes are taken
least bound first, and dives from some of them find the good sets.
"""

import numpy as np

from dsl.arrays import Floats
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.branch_and_bound import NodeOutcome
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.bounds.lagrangian.pace import STEADY
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN
from irs._solve.problem.costing import Stop

_DIVE_SHARE = 0.25  # of the work
_DIVE_STEPS, _DIVE_STEP_SIZE = 60, 0.2
_DIVE_STRIDE = 8  # each stage of a dive opens one in so many of the doubtful openings
_SURE, _UNUSED = 0.05, 1e-3  # a dive opens what lacks only the first share, and closes what has only the second
_MANY_TOLLS = 30_000  # from so many, the root is large
_LONG_PASSES, _LONG_STEPS = 10, 300  # its long ascent has at most so many passes of so many steps
_LONG_START, _LAST_STEP_SIZE = (0.5, 20), 0.005  # the first step size and the patience; and where the ascent ends
_TOLL_FACTOR = 4  # the tolls move so much faster in it, which would harm the short ascents of other nodes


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


class TierTree(DivingTree):
    """Give the tolls at the root of a large network more time than other prices need."""

    relaxation: FlowRelaxation

    def __init__(self, relaxation: FlowRelaxation, stop: Stop, for_bound: bool = False) -> None:
        """With `for_bound`, a large root gets a second, longer ascent, which gains more there than branching does."""
        super().__init__(relaxation, stop)
        self._long_passes = _LONG_PASSES if for_bound and len(relaxation.toll_scales) > _MANY_TOLLS else 0
        self._long_ascent: VolumeAlgorithm | None = None

    def _explore(self, node: OpeningNode, number: int) -> NodeOutcome[OpeningNode]:
        if self._long_passes and self._is_root_finished:
            self.relaxation.count_rows.decide(node.status)
            self._ascend_at_length(node)
            return NodeOutcome(next_up=node)
        return super()._explore(node, number)

    def _ascend_at_length(self, root: OpeningNode) -> None:
        """Take some steps of an ascent that starts afresh, at a steady pace and with faster tolls. Dive at its end."""
        relaxation = self.relaxation
        if (volume := self._long_ascent) is None:
            status = root.status.copy()
            prices = relaxation.first_prices(status)
            volume = self._long_ascent = VolumeAlgorithm(relaxation, status, prices, *_LONG_START, STEADY)
        relaxation.toll_scales *= _TOLL_FACTOR
        volume.ascend(self.cutoff, _LONG_STEPS, self._stop)
        relaxation.toll_scales /= _TOLL_FACTOR
        self._long_passes = self._long_passes - 1 if volume.step_size > _LAST_STEP_SIZE else 0
        if volume.bound > root.bound:
            root.bound, root.prices = volume.bound, volume.prices
        if not self._long_passes:
            self._dive_if_due(root, volume.share)


def tree_over_openings(relaxation: FlowRelaxation, stop: Stop, for_bound: bool = False) -> OpeningTree:
    """Return the tree that suits the relaxation's network."""
    return OpeningTree(relaxation, stop) if relaxation.network.tiers is None else TierTree(relaxation, stop, for_bound)

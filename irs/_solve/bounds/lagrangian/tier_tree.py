"""Branch and bound over the openings of a network with tiers."""

from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.branch_and_bound import NodeOutcome
from irs._solve.bounds.lagrangian.diving_tree import DivingTree
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode, OpeningTree
from irs._solve.bounds.lagrangian.pace import STEADY
from irs._solve.problem.costing import Stop

_MANY_TOLLS = 30_000  # from so many, the root is large
_LONG_PASSES, _LONG_STEPS = 10, 300  # its long ascent has at most so many passes of so many steps
_LONG_START, _LAST_STEP_SIZE = (0.5, 20), 0.005  # the first step size and the patience; and where the ascent ends
_TOLL_FACTOR = 4  # the tolls move so much faster in it, which would harm the short ascents of other nodes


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

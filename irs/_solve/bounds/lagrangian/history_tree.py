"""Branch and bound over the histories of the openings, in a study with periods or scenarios.

The tree decides flags, such as "open in this period" or "has at least two large machines by this period". One
evaluation of the prices covers all the cases and may take long, so the first ascent and the dives go in stages.
"""

from dsl.arrays import Floats
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.branch_and_bound import NodeOutcome
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.diving_tree import DivingTree
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode
from irs._solve.bounds.lagrangian.pace import CAREFUL
from irs._solve.problem.costing import Stop

_FIRST_STEP_SIZE, _FIRST_PATIENCE, _LAST_STEP_SIZE = 0.5, 15, 0.002  # of the first ascent
_STAGES, _STAGE_STEPS = 50, 20  # it has at most so many stages of so many steps


class HistoryTree(DivingTree):
    """Hand out sets of flags, each of which states one timeline."""

    def __init__(self, relaxation: Branchable, stop: Stop) -> None:
        super().__init__(relaxation, stop)
        root = self._root
        self._first_ascent = VolumeAlgorithm(
            relaxation, root.status, root.prices, _FIRST_STEP_SIZE, _FIRST_PATIENCE, CAREFUL
        )
        self._stages = 0
        self._diving: tuple[OpeningNode, Floats] | None = None  # where a dive has got to, and the shares there

    def step(self) -> bool:
        """Go on with a dive that has begun, or else explore the next node."""
        if self._diving is None:
            return super().step()
        (node, share), before = self._diving, self.work
        further = self._dive_further(node, share)
        self._diving = None if further is None else (node, further)
        self._dive_work += self.work - before
        return True

    def _dive(self, node: OpeningNode, share: Floats) -> None:
        self._diving = node, share

    def _explore(self, node: OpeningNode, number: int) -> NodeOutcome[OpeningNode]:
        if node is not self._root:
            return super()._explore(node, number)
        volume, self._stages = self._first_ascent, self._stages + 1
        volume.ascend(self.cutoff, _STAGE_STEPS, self._stop)
        node.bound = volume.bound
        if self._stages < _STAGES and volume.step_size > _LAST_STEP_SIZE:
            return NodeOutcome(next_up=node)
        return NodeOutcome([OpeningNode(volume.bound, node.status, volume.prices)])

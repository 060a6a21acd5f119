"""Branch and bound over which facilities open, on the Lagrangian relaxation (as in Görtz and Klose 2012).

The tree makes the choice that Model 3 makes. A node in which every opening is decided is called a *set*. Each set that
could beat the cutoff is handed out, for Model 2 to allocate the orders.
"""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats
from irs._solve.bounds.branch_and_bound import BranchAndBound, NodeOutcome
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN, Status
from irs._solve.problem.costing import Stop

_ROOT_PASSES = 3  # the root is explored this often before it is split, as each pass may hand out a better set
_ROOT_STEPS, _SET_STEPS = 300, 100  # the steps of the volume algorithm in one ascent
_ROOT_STEP_SIZE, _NODE_STEP_SIZE = 0.5, 0.2
_NEARLY_WHOLE = 0.1  # a node's choice is handed out as a set if every share is this close to 0 or 1
_NODE_WORK = 20_000  # the bookkeeping for a node takes as long as looking at this many links
_MOST_BYTES = 300e6  # the memory that the open nodes may hold


@dataclass
class OpeningNode:
    """The plans in which each opening has the given status."""

    bound: float
    status: Status
    prices: Floats  # where the node's ascent starts
    priced: PricedNetwork | None = None  # only a set has this


class OpeningTree(BranchAndBound[OpeningNode]):
    """Hand out sets of openings. Every plan below the cutoff is in an open node, or in a set already handed out."""

    node_steps = 40  # the steps of the volume algorithm at each node but the root

    def __init__(self, relaxation: Branchable, stop: Stop) -> None:
        self.relaxation, self._stop = relaxation, stop
        status = relaxation.first_status.copy()
        self._root = OpeningNode(-np.inf, status, relaxation.first_prices(status))
        self._root_passes, self._visits = 0, 0
        self._seen: set[bytes] = set()
        self._found: list[OpeningNode] = []
        self.ranking = np.zeros(0, np.intp)  # the openings, from the likeliest at the root to the least likely
        super().__init__(self._root, _MOST_BYTES)

    @property
    def work(self) -> int:
        """Return the work done so far, in links looked at."""
        return self.relaxation.work + _NODE_WORK * self._visits

    @property
    def _is_root_finished(self) -> bool:
        return self._root_passes >= _ROOT_PASSES

    def next_set(self, cutoff: float, work: float) -> OpeningNode | None:
        """Search for a new set whose bound is below the cutoff. Return None if there is none, or `work` is reached."""
        self.lower_cutoff(min(cutoff, self.relaxation.ceiling))
        while not self._found and not self.done and self.work < work and not self._stop[0]:
            self.step()
        return self._found.pop() if self._found else None

    def _explore(self, node: OpeningNode, number: int) -> NodeOutcome[OpeningNode]:
        self._visits += 1
        at_root = node is self._root
        if at_root:
            self._raise_bound(node, _ROOT_STEPS, _ROOT_STEP_SIZE)
        else:
            self._raise_bound(node, self.node_steps, _NODE_STEP_SIZE)
        if node.bound >= self.cutoff:
            return NodeOutcome()
        share, chosen = self.relaxation.share, self.relaxation.chosen_sites
        if at_root and not self._is_root_finished:
            self._root_passes += 1
            self.ranking = np.lexsort((self.relaxation.site_values, -share.round(1), node.status == CLOSED))
            if not self._dive_if_due(node, share):
                self._hand_out(node, chosen)
            return NodeOutcome(next_up=node)
        if (np.minimum(share, 1 - share)[node.status == FREE] < _NEARLY_WHOLE).all():
            self._hand_out(node, chosen)
        else:
            self._dive_if_due(node, share)
        if not (node.status == FREE).any():
            return NodeOutcome()
        return self._split(node, share, np.minimum(share, 1 - share) + 1e-3 * chosen)

    def _dive_if_due(self, node: OpeningNode, share: Floats) -> bool:
        """Perhaps look below a node for a good set, and tell whether that was done. This tree goes deep by itself."""
        return False

    def _split(self, node: OpeningNode, share: Floats, priority: Floats) -> NodeOutcome[OpeningNode]:
        """Decide the free opening of the highest priority, and go on with its likelier status."""
        opening = int(np.where(node.status == FREE, priority, -1).argmax())
        likelier, other = (OPEN, CLOSED) if share[opening] > 0.5 else (CLOSED, OPEN)
        return NodeOutcome([_child(node, opening, other)], next_up=_child(node, opening, likelier))

    def _size(self, node: OpeningNode) -> int:
        return node.prices.nbytes

    def _hand_out(self, node: OpeningNode, chosen: Flags) -> None:
        """Complete the node's decisions with the chosen openings, and keep that set if it is new and promising."""
        status = np.where(node.status == FREE, chosen, node.status).astype(np.uint8)
        key = np.packbits(status).tobytes()
        if key in self._seen:
            return
        self._seen.add(key)
        found = OpeningNode(node.bound, status, node.prices.copy())
        self._raise_bound(found, _SET_STEPS, _NODE_STEP_SIZE)
        if found.bound < self.cutoff:
            priced = self.relaxation.priced(status, found.prices)
            self._found.append(OpeningNode(found.bound, status, np.zeros(0), priced))

    def _raise_bound(self, node: OpeningNode, steps: int, step_size: float) -> None:
        """Improve the node's prices and bound, and decide the openings that their reduced costs settle."""
        if not self.relaxation.count_rows.may_be_kept(node.status):
            node.bound = np.inf
            return
        bound = self.relaxation.ascend(node.status, node.prices, self.cutoff, steps, step_size, self._stop)
        node.bound = max(node.bound, bound)


def _child(node: OpeningNode, opening: int, decision: int) -> OpeningNode:
    status = node.status.copy()
    status[opening] = decision
    return OpeningNode(node.bound, status, node.prices.copy())

"""Branch and bound over which facilities open, on the Lagrangian relaxation (as in Görtz and Klose 2012).

It solves the choice in Model 3, and hands out each set of openings that could beat the cutoff for Model 2 to allocate.
"""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from dsl.arrays import Floats
from irs._solve.flows.pricing import Priced
from irs._solve.flows.region import CLOSED, FREE, OPEN, Status
from irs._solve.flows.relaxation import Relaxation
from irs._solve.problem.costing import Stop

_ROOT_PASSES, _ROOT_ITERATIONS, _NODE_ITERATIONS, _SET_ITERATIONS = 3, 300, 40, 100
_ROOT_STEP, _NODE_STEP = 0.5, 0.2
_NEARLY_WHOLE = 0.1
_NODE_WORK = 20_000  # for the bookkeeping, in links looked at
_MOST_BYTES = 300e6  # in the open nodes


@dataclass(order=True)
class Node:
    """The plans with some openings decided. In a *set*, all are."""

    bound: float
    number: int
    status: Status = field(compare=False)
    prices: Floats = field(compare=False)
    priced: Priced | None = field(default=None, compare=False)  # of a set


class OpeningTree:
    """Every plan below the cutoff is in an open node, or in a set that has been handed out."""

    def __init__(self, relaxation: Relaxation, stop: Stop) -> None:
        self.relaxation, self._stop, self._numbers = relaxation, stop, itertools.count()
        status = relaxation.region.status.copy()
        self.root = Node(-np.inf, next(self._numbers), status, relaxation.dual.first_prices(status))
        self._open: list[Node] = []
        self._diving: Node | None = self.root
        self._seen: set[bytes] = set()
        self._root_passes, self.nodes = 0, 0
        self.ranking = np.zeros(0, np.intp)  # the options, from the likeliest at the root

    @property
    def bound(self) -> float:
        """Of the open nodes."""
        return min((node.bound for node in (*self._open[:1], self._diving) if node), default=np.inf)

    @property
    def exhausted(self) -> bool:
        return self._diving is None and not self._open

    @property
    def full(self) -> bool:
        return len(self._open) * self.root.prices.nbytes > _MOST_BYTES

    @property
    def work(self) -> int:
        return self.relaxation.dual.work + _NODE_WORK * self.nodes

    def next_set(self, cutoff: float, work: float) -> Node | None:
        """Go on until there is a new set whose bound is below the cutoff, or so much `work` is done in all."""
        cutoff = min(cutoff, self.relaxation.ceiling)
        while not self.exhausted and self.work < work and not self._stop[0]:
            node, self._diving = self._diving or heapq.heappop(self._open), None
            if node.bound < cutoff and (found := self._expand(node, cutoff)):
                return found
        return None

    def _expand(self, node: Node, cutoff: float) -> Node | None:
        dual, at_root = self.relaxation.dual, node is self.root
        self.nodes += 1
        if not self._raise(
            node, cutoff, *((_ROOT_ITERATIONS, _ROOT_STEP) if at_root else (_NODE_ITERATIONS, _NODE_STEP))
        ):
            return None
        share, chosen = np.array(dual.share), np.array(dual.chosen)
        doubt = np.where(node.status == FREE, np.minimum(share, 1 - share), -1)
        if at_root and self._root_passes < _ROOT_PASSES:
            self._root_passes, self._diving = self._root_passes + 1, node
            self.ranking = np.lexsort((dual.value, -share.round(1), node.status == CLOSED))
            return self._new_set(node, chosen, cutoff)
        if doubt.max() >= 0:
            option = int((doubt + 1e-3 * chosen).argmax())
            children = [Node(node.bound, next(self._numbers), node.status.copy(), node.prices.copy()) for _ in range(2)]
            children[0].status[option], children[1].status[option] = (OPEN, CLOSED)[:: 1 if share[option] > 0.5 else -1]
            heapq.heappush(self._open, children[1])
            self._diving = children[0]
        return self._new_set(node, chosen, cutoff) if doubt.max() < _NEARLY_WHOLE else None

    def _new_set(self, node: Node, chosen: Status, cutoff: float) -> Node | None:
        status = np.where(node.status == FREE, chosen, node.status).astype(np.uint8)
        if (key := np.packbits(status).tobytes()) in self._seen:
            return None
        self._seen.add(key)
        found = Node(node.bound, next(self._numbers), status, node.prices.copy())
        if not self._raise(found, cutoff, _SET_ITERATIONS, _NODE_STEP):
            return None
        return Node(
            found.bound, found.number, status, found.prices[:0].copy(), self.relaxation.priced(status, found.prices)
        )

    def _raise(self, node: Node, cutoff: float, iterations: int, step: float) -> bool:
        """Say whether its bound is still below the cutoff."""
        if not self.relaxation.may_keep_counts(node.status):
            return False
        bound = self.relaxation.dual.ascend(node.status, node.prices, cutoff, iterations, step, self._stop)
        node.bound = max(node.bound, bound)
        return node.bound < cutoff

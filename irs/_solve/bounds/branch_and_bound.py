"""Run a best-first branch and bound. A subclass says only how to bound a node and how to split it.

A node stands for a set of plans, and has a lower bound on their costs. The *cutoff* is the cost that a plan must beat
to be worth finding. A node is *closed* once its bound reaches the cutoff. Every plan below the cutoff is in a node that
is not closed, so the least bound of those nodes is a valid bound at every moment.
"""

import heapq
import itertools
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

_FULL_SHARE = 0.9  # a tree stops if freeing memory leaves it above this share of its limit


class BoundedNode(Protocol):
    @property
    def bound(self) -> float: ...


NodeT = TypeVar("NodeT", bound=BoundedNode)


@dataclass(frozen=True)
class NodeOutcome(Generic[NodeT]):
    """The nodes that take the place of an explored node. Together they hold all its plans below the cutoff."""

    children: Sequence[NodeT] = ()  # these join the queue
    next_up: NodeT | None = None  # this goes before the queue: the node itself if it is unfinished, or a child
    stuck: NodeT | None = None  # this can be neither closed nor split, so its bound stays as it is


class BranchAndBound(ABC, Generic[NodeT]):
    """Keep the nodes of one tree, and hand them out least bound first. Any number of threads may call `step`."""

    def __init__(self, root: NodeT, most_bytes: float = math.inf) -> None:
        self.cutoff = math.inf
        self.nodes = 0  # the number of nodes that have been finished
        self.bytes = 0  # the memory that the queued and the stuck nodes hold
        self.full = False  # whether the tree has stopped for lack of memory
        self._most_bytes = most_bytes
        self._lock = threading.RLock()
        self._numbers = itertools.count()  # each node has a number, and of equal bounds the lower number goes first
        self._queue: list[tuple[float, int, NodeT]] = []  # a heap
        self._next_up: list[tuple[int, NodeT]] = []  # a stack
        self._in_hand: dict[int, NodeT] = {}  # the nodes that threads are exploring
        self._stuck: list[NodeT] = []
        self._push(root)

    @abstractmethod
    def _explore(self, node: NodeT, number: int) -> NodeOutcome[NodeT]:
        """Raise the node's bound, and split the node if it is still below the cutoff. The lock is not held."""

    @abstractmethod
    def _size(self, node: NodeT) -> int:
        """Return about how many bytes a waiting node holds."""

    def _on_close(self, node: NodeT) -> None:
        """Take note of a node whose bound has reached the cutoff."""

    def _free_memory(self) -> None:
        """Make the queued nodes smaller if that is possible, and lower `bytes` to match."""

    @property
    def bound(self) -> float:
        """Return the least bound of the nodes that are not closed. It is infinite if all are closed."""
        with self._lock:
            queued = self._queue[0][0] if self._queue else math.inf
            return min([queued, *(node.bound for node in self._unqueued())])

    @property
    def exhausted(self) -> bool:
        """Say whether every node is closed or stuck."""
        with self._lock:
            return not (self._queue or self._next_up or self._in_hand)

    @property
    def done(self) -> bool:
        """Say whether further steps would do nothing."""
        return self.full or self.exhausted

    def step(self) -> bool:
        """Explore the next node. Return False if there is none, or if other threads hold them all."""
        with self._lock:
            if self.full or not (self._next_up or self._queue):
                return False
            number, node = self._next_up.pop() if self._next_up else self._pop()
            self._in_hand[number] = node
        outcome = self._explore(node, number)
        with self._lock:
            self._file(outcome, number)
            del self._in_hand[number]
            if outcome.next_up is not node:
                self.nodes += 1
        return True

    def lower_cutoff(self, cutoff: float) -> None:
        """Lower the cutoff, and close the waiting nodes whose bounds reach it. A higher cutoff is ignored."""
        with self._lock:
            if cutoff >= self.cutoff:
                return
            self.cutoff = cutoff
            next_up, self._next_up = self._next_up, []
            for number, node in next_up:
                self._put_next(node, number)
            self._stuck = [node for node in self._stuck if self._survives(node)]
            self._queue = [entry for entry in self._queue if self._survives(entry[2])]
            heapq.heapify(self._queue)
            self.bytes = sum(map(self._size, [*self._stuck, *(node for _, _, node in self._queue)]))

    def _file(self, outcome: NodeOutcome[NodeT], number: int) -> None:
        """Put each node of an outcome where it belongs, and stop the tree if they take too much memory."""
        for child in outcome.children:
            self._push(child)
        if outcome.next_up is not None:
            self._put_next(outcome.next_up, number)
        if outcome.stuck is not None and self._survives(outcome.stuck):
            self._stuck.append(outcome.stuck)
            self.bytes += self._size(outcome.stuck)
        if self.bytes > self._most_bytes:
            self._free_memory()
            self.full = self.bytes > _FULL_SHARE * self._most_bytes

    def _put_next(self, node: NodeT, number: int) -> None:
        """Put a node ahead of the queue. If it is closed instead, that finishes it."""
        if self._survives(node):
            self._next_up.append((number, node))
        else:
            self.nodes += 1

    def _push(self, node: NodeT) -> None:
        number = next(self._numbers)
        if self._survives(node):
            heapq.heappush(self._queue, (node.bound, number, node))
            self.bytes += self._size(node)

    def _pop(self) -> tuple[int, NodeT]:
        _, number, node = heapq.heappop(self._queue)
        self.bytes -= self._size(node)
        return number, node

    def _survives(self, node: NodeT) -> bool:
        """Say whether the node is below the cutoff, and close it if it is not."""
        if node.bound < self.cutoff:
            return True
        self._on_close(node)
        return False

    def _unqueued(self) -> list[NodeT]:
        """Return the nodes that are neither closed nor in the queue."""
        return [*(node for _, node in self._next_up), *self._in_hand.values(), *self._stuck]


def branching_score(rises: Iterable[float], gap: float, least_share: float) -> float:
    """Score a split for strong branching, as the product of how far its children's bounds rose (Achterberg 2007).

    A rise counts only up to the gap. Each is given `least_share` of the gap more, so that a child that did not rise
    does not hide the rise of the other.
    """
    return math.prod(min(rise, gap) + least_share * gap for rise in rises)

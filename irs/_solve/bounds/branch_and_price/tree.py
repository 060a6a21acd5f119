"""The open nodes, least bound first. Any number of threads may work on them."""

import heapq
import itertools
import math
import threading
from dataclasses import replace

import numpy as np

from irs._solve.bounds.branch_and_price.aggregation import AggregatedWork, cell_count
from irs._solve.bounds.branch_and_price.column_generation.constraints import AreaRow, is_cut
from irs._solve.bounds.branch_and_price.column_generation.formulation import Formulation
from irs._solve.bounds.branch_and_price.column_generation.initial import initial_start
from irs._solve.bounds.branch_and_price.column_generation.target import Target
from irs._solve.bounds.branch_and_price.node import Node, NodeWork, Work
from irs._solve.bounds.branch_and_price.rounding import Rounder
from irs._solve.bounds.branch_and_price.verification import verify
from irs._solve.problem.plan import Plan
from irs._solve.runtime.run import Run

_MOST_BYTES = 600_000_000  # in the open nodes
_BYTES_PER_NODE, _BYTES_PER_RULE = 1000, 8


class Tree:
    """`bound` is the least of the bounds of nodes that together hold every plan, so it is valid at every moment."""

    def __init__(self, run: Run, form: Formulation, rounder: Rounder) -> None:
        assert run.incumbent is not None
        self._run, self._form, self._rounder, self._target = run, form, rounder, Target(run)
        self._lock, self._numbers = threading.Lock(), itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._begun: list[Work] = []
        self._paused: list[Work] = []
        self._root = Node(-math.inf, [], initial_start(form, run.incumbent))  # later with its cuts and clusters
        self._closed = math.inf  # the least bound of a node that met the best plan's cost
        self._unbranched: list[tuple[float, Node]] = []  # could not be split; each after the best cost at that time
        self._bytes, self._full, self._pruned_by = 0, False, run.incumbent
        self.nodes = 0  # that are done
        self._push(replace(self._root))

    @property
    def bound(self) -> float:
        with self._lock:
            nodes = [one.node for one in self._begun] + [node for _, node in self._unbranched]
            return min([self._closed, *(one[0] for one in self._open[:1]), *(node.bound for node in nodes)])

    @property
    def done(self) -> bool:
        with self._lock:
            self._reopen()
            return self._full or not (self._open or self._begun)

    @property
    def has_branched(self) -> bool:
        return self.nodes > 0 and not self.done

    def remark(self) -> str | None:
        """Why the bound has stopped rising, if it has."""
        problem = self._form.problem
        if self._full:
            return f"its tree has filled the {_MOST_BYTES // 10**6:,} MB that it may use"
        if not self.done and not any(node.bound <= self.bound for _, node in list(self._unbranched)):
            return None
        if problem.has_machines and not len(self._form.resources.mixes):
            return "there are too many mixes of machines to price each, so they count as if bought in fractions"
        if not self._form.branching:
            return f"its prices have settled, and {problem.size:,} customers are too many for branching"
        return "a node of its tree has nothing left to branch on, and its prices have settled within their tolerances"

    def step(self) -> bool:
        """Process an open node for one time slice. Return False if none is open."""
        with self._lock:
            self._reopen()
            if self._full or not (self._paused or self._open):
                return False
            work = self._paused.pop() if self._paused else self._begin()
        cutoff = self._target.cutoff
        unfinished = work.node.bound < cutoff and next(work.slices, True) is None and work.node.bound < cutoff
        with self._lock:
            if unfinished:
                self._paused.append(work)
            else:
                self._finish(work)
            plan, others = self._prune(always=bool(work.children))
        for node in (work.node, *others):
            verify(self._run, self._form, node, plan)
        return True

    def _finish(self, work: Work) -> None:
        self._begun = [one for one in self._begun if one is not work]
        self.nodes += 1
        if not work.children and work.node.bound >= self._target.cutoff:
            self._closed = min(self._closed, work.node.bound)
        elif not work.children:
            self._unbranched.append((self._target.cost, work.node))
            self._bytes += self._size(work.node)
        elif not work.node.depth:
            self._root = replace(work.children[0], constraints=work.children[0].constraints[:-1])
        for child in work.children:
            self._push(child)
        if self._bytes > _MOST_BYTES:
            self._shrink_nodes()

    def _prune(self, always: bool) -> tuple[Plan, list[Node]]:
        """Close the open nodes that the best plan cuts off. Return that plan, and the nodes to verify against it."""
        plan, cutoff = self._run.incumbent, self._target.cutoff
        assert plan is not None
        if plan is self._pruned_by and not always:
            return plan, []
        if closed := [node for bound, _, node in self._open if bound >= cutoff]:
            self._open = [entry for entry in self._open if entry[0] < cutoff]
            heapq.heapify(self._open)
            self._closed = min(self._closed, *(node.bound for node in closed))
            self._bytes -= sum(map(self._size, closed))
        if plan is not self._pruned_by:
            closed += [node for _, node in self._unbranched] + [one.node for one in self._begun]
        self._pruned_by = plan
        return plan, closed

    def _reopen(self) -> None:
        """A node was worked on only as precisely as its gap called for, so a much smaller gap is worth another try."""
        cost = self._target.cost
        for entry in [(then, node) for then, node in self._unbranched if 2 * cost < then + node.bound]:
            self._unbranched = [one for one in self._unbranched if one[1] is not entry[1]]
            self._bytes -= self._size(entry[1])
            self._push(entry[1])

    def _begin(self) -> Work:
        run, (_, number, node) = self._run, heapq.heappop(self._open)
        self._bytes -= self._size(node)
        rng = np.random.default_rng([run.seed, 5, number])
        assert run.incumbent is not None
        if cells := cell_count(run.problem, run.incumbent):
            self._begun.append(AggregatedWork(run, self._form, node, cells, rng))
        else:
            self._begun.append(NodeWork(run, self._form, node, self._rounder, rng))
        return self._begun[-1]

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._numbers), node))
        self._bytes += self._size(node)

    def _size(self, node: Node) -> int:
        """A node that starts from the root shares all but its last rule with others."""
        light = node.depth and node.start is self._root.start
        areas = [
            constraint.weight.nbytes
            for constraint in node.constraints[-1 if light else 0 :]
            if isinstance(constraint, AreaRow)
        ]
        return (
            _BYTES_PER_NODE + _BYTES_PER_RULE * len(node.constraints) + sum(areas) + (0 if light else node.start.bytes)
        )

    def _shrink_nodes(self) -> None:
        """The nodes that will wait longest give up their own clusters and cuts, and will start from the root's."""
        for _, _, node in sorted(self._open, reverse=True):
            if self._bytes > _MOST_BYTES // 2 and node.start is not self._root.start:
                self._bytes -= self._size(node)
                node.constraints = self._root.constraints + [
                    constraint for constraint in node.constraints if not is_cut(constraint)
                ]
                node.start = self._root.start
                self._bytes += self._size(node)
        self._full = self._bytes > 0.9 * _MOST_BYTES

"""Search the tree of branch and price, and check each closed node against the best plan."""

import math
from dataclasses import replace

import numpy as np

from irs._solve.bounds.branch_and_bound import BranchAndBound, NodeOutcome
from irs._solve.bounds.branch_and_price.aggregation import AggregatedWork, cell_count
from irs._solve.bounds.branch_and_price.column_generation.constraints import AreaRow, is_cut
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.initial import initial_start
from irs._solve.bounds.branch_and_price.column_generation.target import Target
from irs._solve.bounds.branch_and_price.node import ClusterNode, NodeWork, Work
from irs._solve.bounds.branch_and_price.rounding import Rounder
from irs._solve.bounds.branch_and_price.verification import verify
from irs._solve.runtime.run import NativeRun

_MOST_BYTES = 600_000_000  # the memory that the open nodes may hold
_BYTES_PER_NODE, _BYTES_PER_RULE = 1000, 8


class BranchAndPriceTree(BranchAndBound[ClusterNode]):
    """Work on each node in time slices, by column generation. The run must already have a plan."""

    def __init__(self, run: NativeRun, form: MasterFormulation, rounder: Rounder) -> None:
        assert run.incumbent is not None
        self._run, self._form, self._rounder, self._target = run, form, rounder, Target(run)
        # Once the root is solved, this copy gets its cuts and clusters.
        self._root = ClusterNode(-math.inf, [], initial_start(form, run.incumbent))
        self._begun: dict[ClusterNode, Work] = {}
        self._cost_when_stuck: dict[ClusterNode, float] = {}
        self._least_closed = math.inf  # the least bound of a closed node
        self._unverified: list[ClusterNode] = []
        self._verified_plan = run.incumbent
        super().__init__(replace(self._root), _MOST_BYTES)

    @property
    def bound(self) -> float:
        """Return the least bound of all nodes. It is not clipped to the best plan, so that an error would show."""
        with self._lock:
            return min(super().bound, self._least_closed)

    @property
    def done(self) -> bool:
        self._retry_stuck_nodes()
        return super().done

    @property
    def has_branched(self) -> bool:
        return self.nodes > 0 and not self.done

    def remark(self) -> str | None:
        """Return the reason why the bound has stopped rising, or None if it is still rising."""
        problem = self._form.problem
        if self.full:
            return f"its tree has filled the {_MOST_BYTES // 10**6:,} MB that it may use"
        if not self.done and not any(node.bound <= self.bound for node in list(self._stuck)):
            return None
        if problem.has_machines and not len(self._form.resources.mixes):
            return "there are too many mixes of machines to price each, so they count as if bought in fractions"
        if not self._form.branching:
            return f"its prices have settled, and {problem.size:,} customers are too many for branching"
        return "a node of its tree has nothing left to branch on, and its prices have settled within their tolerances"

    def step(self) -> bool:
        """Work on an open node for one time slice. Return False if none is free."""
        self._retry_stuck_nodes()
        self.lower_cutoff(self._target.cutoff)
        worked = super().step()
        self._verify_bounds()
        return worked

    def _explore(self, node: ClusterNode, number: int) -> NodeOutcome[ClusterNode]:
        work = self._begun.pop(node, None) or self._new_work(node, number)
        paused = next(work.slices, "finished") is None
        self.lower_cutoff(self._target.cutoff)  # the slice may have found a better plan
        with self._lock:
            self._unverified.append(node)
            if paused:
                self._begun[node] = work
                return NodeOutcome(next_up=node)
            if not work.children:
                self._cost_when_stuck[node] = self._target.cost
                return NodeOutcome(stuck=node)
            if node.depth == 0:
                self._root = replace(work.children[0], constraints=work.children[0].constraints[:-1])
            return NodeOutcome(work.children)

    def _new_work(self, node: ClusterNode, number: int) -> Work:
        run, rng = self._run, np.random.default_rng([self._run.seed, 5, number])
        assert run.incumbent is not None
        if cells := cell_count(run.problem, run.incumbent):
            return AggregatedWork(run, self._form, node, cells, rng)
        return NodeWork(run, self._form, node, self._rounder, rng)

    def _on_close(self, node: ClusterNode) -> None:
        self._least_closed = min(self._least_closed, node.bound)
        self._unverified.append(node)
        self._begun.pop(node, None)
        self._cost_when_stuck.pop(node, None)

    def _verify_bounds(self) -> None:
        """Check the nodes just explored or closed against the best plan. If it is new, check the begun nodes too."""
        with self._lock:
            plan, nodes, self._unverified = self._run.incumbent, self._unverified, []
            assert plan is not None
            if plan is not self._verified_plan:
                nodes += self._unqueued()
                self._verified_plan = plan
        for node in dict.fromkeys(nodes):
            verify(self._run, self._form, node, plan)

    def _retry_stuck_nodes(self) -> None:
        """Queue each stuck node whose gap has halved, as it was solved only as precisely as its old gap called for."""
        with self._lock:
            for node in list(self._stuck):
                if self._target.cost < (self._cost_when_stuck[node] + node.bound) / 2:
                    self._stuck.remove(node)
                    self.bytes -= self._size(node)
                    del self._cost_when_stuck[node]
                    self._push(node)

    def _size(self, node: ClusterNode) -> int:
        """Estimate a node's memory. One that starts from the root shares all but its last constraint with others."""
        if node.depth and node.start is self._root.start:
            own_constraints, start_bytes = node.constraints[-1:], 0
        else:
            own_constraints, start_bytes = node.constraints, node.start.bytes
        area_bytes = sum(one.weight.nbytes for one in own_constraints if isinstance(one, AreaRow))
        return _BYTES_PER_NODE + _BYTES_PER_RULE * len(node.constraints) + area_bytes + start_bytes

    def _free_memory(self) -> None:
        """Take their own clusters and cuts from the nodes that will wait longest. They will start from the root's."""
        for _, _, node in sorted(self._queue, reverse=True):
            if self.bytes > _MOST_BYTES // 2 and node.start is not self._root.start:
                self.bytes -= self._size(node)
                node.constraints = self._root.constraints + [one for one in node.constraints if not is_cut(one)]
                node.start = self._root.start
                self.bytes += self._size(node)

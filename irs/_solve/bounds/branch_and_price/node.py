"""Work on one node: generate its columns, add cuts, and then close the node or split it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from irs._solve.bounds.branch_and_price.branching import splits
from irs._solve.bounds.branch_and_price.column_generation.constraints import Constraint, NodeRow, SubsetRow, is_cut
from irs._solve.bounds.branch_and_price.column_generation.convergence import ColumnGeneration
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.master import WarmStart
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target
from irs._solve.bounds.branch_and_price.cuts import capacity_cuts, subset_cuts
from irs._solve.bounds.branch_and_price.rounding import Rounder
from irs._solve.bounds.branch_and_price.solution import LpSolution
from irs._solve.bounds.branch_and_price.strong_branching import best_children
from irs._solve.runtime.run import NativeRun

_PRECISION = 0.07  # a node's bound is found to this share of its gap
# If there is nothing to split on, the precision is raised up to this many times, each time by this factor.
_REFINEMENTS, _REFINEMENT = 6, 3
_FIRST_TOLERANCE = 0.02  # before any such refinement, a value this close to a whole number counts as whole

_ROOT_PASSES, _NODE_PASSES, _ROUNDS_PER_PASS = 150, 2, 10  # a pass adds cuts and then generates columns
_WINDOW, _TAILING_OFF = 8, 0.03  # cutting ends when so many passes have closed less than this share of the gap
_CAPACITY_CUTS = 20  # the number added in one pass, unless there are many facilities
_SUBSETS_PER_FACILITY, _FURTHER_SUBSETS = 0.6, 15  # these limit the subset-row cuts, which make the knapsacks harder


@dataclass(eq=False)
class ClusterNode:
    """The plans that keep some constraints. None of them costs less than `bound`, unless the best plan does too."""

    bound: float
    constraints: list[Constraint]
    start: WarmStart
    depth: int = 0


@dataclass
class Work:
    """The work on one node. Each `next` of `slices` does a little of it, and may raise the node's bound."""

    node: ClusterNode
    slices: Iterator[None] = field(init=False)
    children: list[ClusterNode] = field(default_factory=list)


class NodeWork(Work):
    """Solve a node by column generation and cuts. If it can be split, leave the result in `children`."""

    def __init__(
        self, run: NativeRun, form: MasterFormulation, node: ClusterNode, rounder: Rounder, rng: np.random.Generator
    ) -> None:
        super().__init__(node)
        self._run, self._form, self._rounder, self._rng, self._target = run, form, rounder, rng, Target(run)
        self._idle: set[NodeRow] = set()
        self.slices = self._solve()

    def _solve(self) -> Iterator[None]:
        node, form, began = self.node, self._form, self._run.elapsed
        relaxation = NodeRelaxation(form, node.constraints, node.start, self._run.stop_flag, self._rng)
        generation = ColumnGeneration(relaxation, self._target)
        yield from self._converge(generation, _PRECISION, prove=not form.branching)
        if form.branching:
            yield from self._cut(generation, began)
        for refinement in (_REFINEMENT**k for k in range(_REFINEMENTS)):
            before = node.bound
            yield from self._converge(generation, _PRECISION / refinement, prove=True)
            solution = LpSolution(relaxation.master, _FIRST_TOLERANCE / refinement)
            self._rounder.round(solution, self._rng, surely=True)
            yield
            if form.branching and (ways := splits(solution, relaxation.scales)):
                children = yield from best_children(relaxation, ways, self._target)
                self.children = [
                    ClusterNode(max(node.bound, child.bound), child.constraints, child.warm_start(), node.depth + 1)
                    for child in children
                ]
                return
            short = relaxation.value - node.bound
            imprecise = short > max(
                2 * _PRECISION / refinement * self._target.gap(relaxation.value), relaxation.expected_rise
            )
            if imprecise and refinement > _REFINEMENT and node.bound - before < _TAILING_OFF * short:
                return  # the search for clusters cannot be made more precise

    def _converge(self, generation: ColumnGeneration, share: float, prove: bool, **limit: int) -> Iterator[None]:
        """Generate columns to a share of the gap, and pause after each round."""
        for _ in generation.converge(share, prove, **limit):
            self.node.bound = max(self.node.bound, generation.relaxation.bound)
            self._rounder.count_round()
            yield

    def _cut(self, generation: ColumnGeneration, began: float) -> Iterator[None]:
        """Add cuts and solve again, until that gains little or the time runs short."""
        relaxation, values, bounds = generation.relaxation, list[float](), list[float]()
        for _ in range(_NODE_PASSES if self.node.depth else _ROOT_PASSES):
            solution = LpSolution(relaxation.master)
            self._rounder.round(solution, self._rng)
            yield
            late = self._run.remaining < self._run.elapsed - began  # the bound needs about as long to catch up
            if (late and not self._run.repeatable) or not self._add_cuts(relaxation, solution):
                return
            yield from self._converge(generation, _PRECISION / 2, prove=False, rounds=_ROUNDS_PER_PASS)
            values.append(relaxation.value)
            bounds.append(self.node.bound)
            if len(values) > _WINDOW + 2:
                rise = (sum(values[-3:]) - sum(values[-3 - _WINDOW : -_WINDOW])) / 3
                if max(rise, bounds[-1] - bounds[-1 - _WINDOW]) < _TAILING_OFF * self._target.gap(relaxation.value):
                    return

    def _add_cuts(self, relaxation: NodeRelaxation, solution: LpSolution) -> bool:
        """Add new cuts, and say whether there were any.

        A cut without a price is dropped. At the root it is dropped only after two passes without a price.
        """
        master, facilities = relaxation.master, round(solution.share.sum())
        idle = {master.arrays.rows[k] for k in np.flatnonzero(master.prices[self._form.rows.end :] == 0)}
        spent = idle if self.node.depth else idle & self._idle
        self._idle = idle
        kept = [constraint for constraint in relaxation.constraints if not (is_cut(constraint) and constraint in spent)]
        room = int(_SUBSETS_PER_FACILITY * facilities) + _FURTHER_SUBSETS
        room -= sum(isinstance(constraint, SubsetRow) and constraint.is_cut for constraint in kept)
        cuts: list[Constraint] = [*capacity_cuts(solution, max(_CAPACITY_CUTS, facilities // 2))]
        cuts += subset_cuts(solution, relaxation.scales, int(room), self._rng) if room > 0 else []
        if cuts:
            relaxation.change_constraints(kept + cuts)
        return bool(cuts)

"""The work on one node: generate its columns, cut, and then close or split it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from irs._branch_and_price.branching import splits
from irs._branch_and_price.column_generation.constraints import Row, Rule, SubsetRow, is_cut
from irs._branch_and_price.column_generation.convergence import Generation
from irs._branch_and_price.column_generation.formulation import Formulation
from irs._branch_and_price.column_generation.master import Start
from irs._branch_and_price.column_generation.relaxation import Relaxation
from irs._branch_and_price.column_generation.target import Target
from irs._branch_and_price.cuts import capacity_cuts, subset_cuts
from irs._branch_and_price.rounding import Rounder
from irs._branch_and_price.solution import Fractions
from irs._branch_and_price.strong_branching import best_parts
from irs._runtime.run import Run

_PRECISION = 0.07  # of a node's bound, as a share of its gap
_SHARPENINGS, _SHARPER = 6, 3  # where there is nothing to split on: how often the precision is raised, and how much
_FIRST_DOUBT = 0.02  # the distance from a whole number that counts, until then

# Cutting
_ROOT_PASSES, _NODE_PASSES, _ROUNDS_PER_PASS = 150, 2, 10
_WINDOW, _FUTILE = 8, 0.03  # it ends when so many passes have closed less than this share of the gap
_CAPACITY_CUTS = 20  # in a pass
_SUBSETS_PER_FACILITY, _FURTHER_SUBSETS = 0.6, 15  # at a time: each makes the knapsacks harder


@dataclass
class Node:
    """The plans that keep some rules. None of them costs less than `bound`, unless the best plan does too."""

    bound: float
    rules: list[Rule]
    start: Start
    depth: int = 0


@dataclass
class Work:
    """Each `next` of `moments` does a little, after which the node's bound may be higher."""

    node: Node
    moments: Iterator[None] = field(init=False)
    children: list[Node] = field(default_factory=list)


class NodeWork(Work):
    def __init__(self, run: Run, form: Formulation, node: Node, rounder: Rounder, rng: np.random.Generator) -> None:
        super().__init__(node)
        self._run, self._form, self._rounder, self._rng, self._target = run, form, rounder, rng, Target(run)
        self._idle: set[Row] = set()
        self.moments = self._solve()

    def _solve(self) -> Iterator[None]:
        node, form = self.node, self._form
        relaxation = Relaxation(form, node.rules, node.start, self._run.stop_flag, self._rng)
        generation = Generation(relaxation, self._target)
        yield from self._converge(generation, _PRECISION, prove=not node.depth)
        if form.divided:
            yield from self._cut(generation)
        for sharpness in (_SHARPER**k for k in range(_SHARPENINGS)):
            before = node.bound
            yield from self._converge(generation, _PRECISION / sharpness, prove=True)
            fractions = Fractions(relaxation.program, _FIRST_DOUBT / sharpness)
            self._rounder.round(fractions, self._rng, surely=True)
            yield
            if form.divided and (ways := splits(fractions, relaxation.scales)):
                parts = yield from best_parts(relaxation, ways, self._target)
                self.children = [
                    Node(max(node.bound, part.bound), part.rules, part.handover(), node.depth + 1) for part in parts
                ]
                return
            short = relaxation.value - node.bound
            imprecise = short > max(2 * _PRECISION / sharpness * self._target.gap(relaxation.value), relaxation.promise)
            if imprecise and sharpness > _SHARPER and node.bound - before < _FUTILE * short:
                return  # the search for clusters cannot be made sharper

    def _converge(self, generation: Generation, share: float, prove: bool, **limit: int) -> Iterator[None]:
        for _ in generation.converge(share, prove, **limit):
            self.node.bound = max(self.node.bound, generation.relaxation.bound)
            self._rounder.count_round()
            yield

    def _cut(self, generation: Generation) -> Iterator[None]:
        relaxation, values, bounds = generation.relaxation, list[float](), list[float]()
        for _ in range(_NODE_PASSES if self.node.depth else _ROOT_PASSES):
            fractions = Fractions(relaxation.program)
            self._rounder.round(fractions, self._rng)
            yield
            if not self._add_cuts(relaxation, fractions):
                return
            yield from self._converge(generation, _PRECISION / 2, prove=False, rounds=_ROUNDS_PER_PASS)
            values.append(relaxation.value)
            bounds.append(self.node.bound)
            if len(values) > _WINDOW + 2:
                rise = (sum(values[-3:]) - sum(values[-3 - _WINDOW : -_WINDOW])) / 3
                if max(rise, bounds[-1] - bounds[-1 - _WINDOW]) < _FUTILE * self._target.gap(relaxation.value):
                    return

    def _add_cuts(self, relaxation: Relaxation, fractions: Fractions) -> bool:
        """Cuts without a price go; at the root, once they have had none twice."""
        program, facilities = relaxation.program, round(fractions.share.sum())
        idle = {program.terms.rows[k] for k in np.flatnonzero(program.prices[self._form.rows.end :] == 0)}
        spent, self._idle = idle if self.node.depth else idle & self._idle, idle
        kept = [rule for rule in relaxation.rules if not (is_cut(rule) and rule in spent)]
        room = int(_SUBSETS_PER_FACILITY * facilities) + _FURTHER_SUBSETS
        room -= sum(isinstance(rule, SubsetRow) and rule.is_cut for rule in kept)
        cuts: list[Rule] = [*capacity_cuts(fractions, _CAPACITY_CUTS)]
        cuts += subset_cuts(fractions, relaxation.scales, int(room), self._rng) if room > 0 else []
        if cuts:
            relaxation.change_rules(kept + cuts)
        return bool(cuts)

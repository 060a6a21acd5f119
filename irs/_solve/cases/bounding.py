"""The steps that prove a lower bound for a study with periods or scenarios."""

from functools import partial

import numpy as np

from dsl.lowering.demand import lines_of
from dsl.lowering.links import link_count
from dsl.rules.catalogue import Rule
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.history_tree import HistoryTree
from irs._solve.cases.context import CasesContext
from irs._solve.cases.mesh import CasesMesh
from irs._solve.cases.relaxed import Histories
from irs._solve.model_search.region import Region
from irs._solve.model_search.tier_arrays import transfer_count
from irs._solve.model_search.tree_steps import OpeningSet, SetAllocation, TreeGrowth
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice, Step
from irs._solve.supported_rules import RELAXED_RULES, may_ignore_all_but
from irs._solve.tiers.mesh_bound import MeshBound

# The relaxation may hold so many links and transfers in all its cases, and so many unless a bound is asked for.
_MOST_ARCS, _MOST_UNASKED_ARCS = 50_000_000, 6_000_000
_ARCS_AT_ONCE = 500_000  # one slice builds about so many


def bounding_steps(context: CasesContext) -> list[Step]:
    """Return the steps that prove a lower bound, if the relaxation holds and fits."""
    instance = context.instance
    if not may_ignore_all_but(RELAXED_RULES | Rule.PERIODS | Rule.SCENARIOS, instance):
        return []
    if context.whole is None:
        return [MeshBound(context, partial(CasesMesh.of, instance))] if context.options.bound else []
    whole = Region.whole(instance, context.whole)
    first = context.cases[0].instance
    arcs = link_count(first, whole.places) + transfer_count(whole) * len(lines_of(first).products)
    most_arcs = _MOST_ARCS if context.options.bound else _MOST_UNASKED_ARCS
    if not len(whole.options) or arcs * len(context.cases) > most_arcs:
        return []
    branching = HistoryBranching(context, Histories(whole), 1 + int(_ARCS_AT_ONCE / (1 + arcs)))
    return [branching, SetAllocation(context, branching)]


class HistoryBranching(TreeGrowth):
    """Grow the tree over the openings' histories. The first slices build the relaxations of the cases."""

    context: CasesContext

    def __init__(self, context: CasesContext, histories: Histories, cases_at_once: int) -> None:
        super().__init__(context, may_be_slow=True, allocates_at_once=True)
        self._histories, self._cases_at_once = histories, cases_at_once
        self._blocks: list[FlowRelaxation] = []

    def next_slice(self) -> Slice:
        cases = self.context.cases[len(self._blocks) :][: self._cases_at_once]
        if not cases:
            return super().next_slice()

        def work() -> Finish:
            blocks = [self._histories.block(case) for case in cases if not self.run.stopped()]
            return lambda: self._blocks.extend(blocks)

        return work

    def new_tree(self) -> HistoryTree:
        return HistoryTree(self._histories.relaxation(self._blocks), self.run.stop_flag)

    def allocate(self, chosen: OpeningSet, cutoff: float, rng: np.random.Generator) -> CheckedPlan | None:
        chosen.calls += 1
        if not self._histories.are_whole:
            chosen.is_stuck = True
            return None
        found = self.context.allocations.of_timeline(self._histories.timeline(chosen.node.status), chosen.calls - 1)
        chosen.node.bound, chosen.is_stuck = max(chosen.node.bound, found.bound), found.is_settled
        return found.plan if self.context.options.constraints is None else None

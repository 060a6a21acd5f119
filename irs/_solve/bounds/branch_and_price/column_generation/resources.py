"""Model what a cluster needs besides its customers: a facility and machines, each big enough for its load.

Both come in *levels* of capacity. A cluster draws on the lowest level that holds its load, and whatever a level has
left passes down to the next. So one column stands for a cluster with any facility and any mix of machines. If a larger
type cannot always stand in for a smaller one, a cluster names its type, and nothing passes down between types.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dsl.arrays import Floats, Ints, Records
from irs._solve.problem.mixes import all_mixes
from irs._solve.problem.plan import Plan, serving
from irs._solve.problem.problem import Problem


@dataclass(frozen=True)
class Resources:
    """The rows `draws @ x + matrix @ s <= limit`, over clusters x and resource variables s.

    Rows: a level for each kind, a level for each installed capacity, then the stock of each machine.
    Variables: facilities of each kind, uses of each mix, then what each level passes down.
    """

    problem: Problem
    kinds: Ints  # by level: the movable ones by rising capacity, then the existing ones
    movable: int
    nested: bool  # whether spare facilities of a movable kind pass down to the next smaller kind
    mixes: Ints  # none if machines are left out
    mix_level: Ints
    installed: Floats  # by level
    matrix: Any
    limit: Floats
    cost: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem, nested: bool) -> "Resources":
        nested = nested and problem.kinds_nest
        kinds = np.lexsort((problem.capacity, problem.existing))
        kinds = kinds[(problem.count[kinds] > 0) & problem.real[kinds]]
        movable = int(np.count_nonzero(~problem.existing[kinds]))
        mixes = all_mixes(problem) if problem.has_machines else None
        mixes = np.zeros((0, len(problem.stock)), np.int64) if mixes is None else mixes
        installed, mix_level = np.unique(np.round(mixes @ problem.machine_capacity, 12), return_inverse=True)
        levels, variables = len(kinds) + len(installed), len(kinds) + len(mixes)
        passing = np.concatenate([np.arange(1, movable if nested else 0), len(kinds) + np.arange(1, len(installed))])
        matrix = sparse.lil_array((levels + len(problem.stock), variables + len(passing)))
        matrix[np.concatenate([np.arange(len(kinds)), len(kinds) + mix_level]), np.arange(variables)] = -1
        matrix[passing, variables + np.arange(len(passing))] = 1
        matrix[passing - 1, variables + np.arange(len(passing))] = -1
        if len(mixes):
            matrix[levels:, len(kinds) : variables] = mixes.T
        opening = problem.fixed_cost - problem.closing_cost
        return cls(
            problem, kinds, movable, nested, mixes, mix_level, installed, matrix.tocsc(),
            limit=np.concatenate([np.zeros(levels), problem.stock]),
            cost=np.concatenate([opening[kinds], mixes @ problem.machine_cost, np.zeros(len(passing))]),
            lower=np.concatenate([(problem.count * problem.must_serve)[kinds], np.zeros(len(mixes) + len(passing))]),
            upper=np.concatenate([problem.count[kinds], np.full(len(mixes) + len(passing), problem.count.sum())]),
        )  # fmt: skip

    @property
    def whole(self) -> int:
        """Return the number of variables that count facilities or mixes. The later ones pass capacity down."""
        return len(self.kinds) + len(self.mixes)

    def cheapest_holding(self, mix_price: Floats) -> Floats:
        """Return, for each level of installed capacity, the price of the cheapest mix that holds it."""
        cheapest = np.full(len(self.installed), np.inf)
        np.minimum.at(cheapest, self.mix_level, mix_price)
        return np.minimum.accumulate(cheapest[::-1])[::-1]

    @property
    def families(self) -> list[tuple[slice, int]]:
        """Return each group of movable levels that are priced together, with the kind that its clusters name."""
        if self.nested:
            return [(slice(0, self.movable), -1)] if self.movable else []
        return [(slice(level, level + 1), int(self.kinds[level])) for level in range(self.movable)]

    def levels(self, clusters: Records) -> Ints:
        """Return the one or two rows that each cluster draws on."""
        load = clusters["load"] * (1 - 1e-13)
        lowest = np.searchsorted(self.problem.capacity[self.kinds[: self.movable]], load)
        level_of_kind = np.zeros(len(self.problem.count), dtype=np.intp)
        level_of_kind[self.kinds] = np.arange(len(self.kinds))
        rows = [np.where(clusters["kind"] < 0, np.minimum(lowest, self.movable - 1), level_of_kind[clusters["kind"]])]
        if len(self.mixes):
            level = np.searchsorted(self.installed + 1e-12, load)
            rows.append(len(self.kinds) + np.minimum(level, len(self.installed) - 1))
        return np.column_stack(rows)

    def values(self, plan: Plan, clusters: Records) -> Floats:
        """Return the resource variables of a plan whose facilities have these clusters."""
        used = serving(self.problem, plan)
        facilities = np.bincount(plan.kind[used], minlength=len(self.problem.count))[self.kinds]
        uses = (self.mixes[:, None] == plan.mix[used]).all(axis=2).sum(axis=1)
        counts = np.concatenate([facilities, uses])
        left = -(self.matrix[:, : self.whole] @ counts) - np.bincount(
            self.levels(clusters).ravel(), minlength=len(self.limit)
        )
        chains = (
            left[1 : self.movable if self.nested else 0],
            left[len(self.kinds) + 1 : len(self.kinds) + len(self.installed)],
        )
        return np.concatenate([counts, *(np.cumsum(chain[::-1])[::-1] for chain in chains)]).astype(float)

    def hand_out_mixes(self, values: Floats, clusters: Records) -> Ints:
        """Give the mixes that `values` counts to the clusters, the last mix to the heaviest cluster."""
        mix = np.zeros((len(clusters), self.mixes.shape[1]), np.intc)
        if len(self.mixes):
            mixes = np.repeat(self.mixes, np.rint(values[len(self.kinds) : self.whole]).astype(np.int64), axis=0)
            mix[np.argsort(-clusters["load"], kind="stable")] = mixes[::-1][: len(clusters)]
        return mix

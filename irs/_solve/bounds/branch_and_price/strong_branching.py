"""Strong branching: try some splits for a few rounds each, and take the one whose two children rose most."""

from collections.abc import Generator

import numpy as np

from irs._solve.bounds.branch_and_price.branching import Split
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target

_TRIED = 8
_ROUNDS = ((2, 3), (3, 1))  # rounds for each child, and the splits that go on
_PRECISION = 0.05  # of the gap
_DISCOUNT = 0.25  # of a child's pricing gap is taken off its value
_LEAST_RISE = 0.02  # of the gap, so that a child that did not rise leaves the other's rise a say


def best_children(
    parent: NodeRelaxation, ways: list[list[Split]], target: Target
) -> Generator[None, None, list[NodeRelaxation]]:
    """`ways` has the likeliest splits of each way. They take turns."""
    tried = [way[rank] for rank in range(max(map(len, ways))) for way in ways if rank < len(way)][:_TRIED]
    pairs, gap = [parent.children(split) for split in tried], target.gap(parent.value)
    for rounds, kept in _ROUNDS:
        if len(pairs) == 1:
            break
        for children in pairs:
            for child in children * rounds:
                if child.value < target.cutoff + gap / 2:
                    child.advance(target.cost, _PRECISION * gap, exact=False)
            yield
        rises = (
            np.array([[one.value - _DISCOUNT * one.pricing_gap for one in children] for children in pairs])
            - parent.value
        ) / gap
        scores = (np.minimum(rises, 1) - min(rises.min(), 0) + _LEAST_RISE).prod(axis=1)
        pairs = [pairs[k] for k in np.argsort(-scores, kind="stable")[:kept]]
    return pairs[0]

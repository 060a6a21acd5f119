"""Choose a split by strong branching: try several for a few rounds, and take the one whose children rose most."""

from collections.abc import Generator

import numpy as np

from irs._solve.bounds.branch_and_bound import branching_score
from irs._solve.bounds.branch_and_price.branching import ConstraintPair
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target

_TRIED = 8  # the number of splits tried
_ROUNDS = ((2, 3), (3, 1))  # for each stage: the rounds that each child gets, and the number of splits that go on
_PRECISION = 0.05  # the children are solved to this share of the gap
_DISCOUNT = 0.25  # this share of what pricing could still gain is taken off a child's value
_LEAST_RISE = 0.02  # every child counts as having risen by this share of the gap


def best_children(
    parent: NodeRelaxation, ways: list[list[ConstraintPair]], target: Target
) -> Generator[None, None, list[NodeRelaxation]]:
    """Return the children of the best split, pausing now and then. `ways` has the likeliest splits of each kind."""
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
        values = np.array([[one.value - _DISCOUNT * one.pricing_gap for one in children] for children in pairs])
        rises = (values - parent.value) / gap
        least = _LEAST_RISE - min(rises.min(), 0)  # these values are only estimates, so some may have fallen
        scores = np.array([branching_score(pair, 1, least) for pair in rises])
        pairs = [pairs[k] for k in np.argsort(-scores, kind="stable")[:kept]]
    return pairs[0]

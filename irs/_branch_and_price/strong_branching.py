"""Strong branching: try some splits for a few rounds each, and take the one whose two parts rose most."""

from collections.abc import Generator

import numpy as np

from irs._branch_and_price.branching import Split
from irs._branch_and_price.column_generation.relaxation import Relaxation
from irs._branch_and_price.column_generation.target import Target

_TRIED = 8
_HEATS = ((2, 3), (3, 1))  # rounds for each part, and the splits that go on
_PRECISION = 0.05  # of the gap
_DOUBT = 0.25  # of what a part lacks is taken off its value
_LEAST_RISE = 0.02  # of the gap, so that a part that did not rise leaves the other's rise a say


def best_parts(parent: Relaxation, ways: list[list[Split]], target: Target) -> Generator[None, None, list[Relaxation]]:
    """`ways` has the likeliest splits of each way. They take turns."""
    tried = [way[rank] for rank in range(max(map(len, ways))) for way in ways if rank < len(way)][:_TRIED]
    pairs, gap = [parent.parts(split) for split in tried], target.gap(parent.value)
    for rounds, kept in _HEATS:
        if len(pairs) == 1:
            break
        for parts in pairs:
            for part in parts * rounds:
                if part.value < target.cutoff + gap / 2:
                    part.advance(target.cost, _PRECISION * gap, thorough=False)
            yield
        rises = (
            np.array([[one.value - _DOUBT * one.lacking for one in parts] for parts in pairs]) - parent.value
        ) / gap
        scores = (np.minimum(rises, 1) - min(rises.min(), 0) + _LEAST_RISE).prod(axis=1)
        pairs = [pairs[k] for k in np.argsort(-scores, kind="stable")[:kept]]
    return pairs[0]

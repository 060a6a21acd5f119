"""Work out what a sweep over the number of facilities shows: where its curve is flat, and what service it buys."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irs._report.figures.view import View

FLAT = 0.01  # the curve is flat where the cost is within this share of the least
_TYPICAL_SHARE = 0.8  # a reach is chosen within which about this share of the demand is delivered
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def flat_part(line: Sequence[int], totals: Sequence[float | None], cheapest: int) -> list[int]:
    """Return the unbroken stretch of a line around its cheapest run in which every cost is within `FLAT` of that."""
    most = (totals[cheapest] or 0) * (1 + FLAT)
    is_near = [(total := totals[k]) is not None and total <= most for k in line]
    first = last = line.index(cheapest)
    while first > 0 and is_near[first - 1]:
        first -= 1
    while last + 1 < len(line) and is_near[last + 1]:
        last += 1
    return list(line[first : last + 1])


class ServiceLevel(NamedTuple):
    """The share of demand that each plan delivers within one distance. It stands in where a study has no bands."""

    within: float
    shares: list[float | None]

    @classmethod
    def of(cls, views: Sequence[View | None], typical: View) -> "ServiceLevel | None":
        """Measure the plans at a round distance that suits the `typical` one. Return None if it has no lengths."""
        lengths, covered = typical.lengths.coverage()
        if not typical.measured or not lengths[-1]:
            return None
        reach = float(np.interp(_TYPICAL_SHARE * covered[-1], covered, lengths)) or lengths[-1] / 2
        candidates = _ROUND_NUMBERS * 10.0 ** math.floor(math.log10(reach))
        within = float(f"{candidates[np.abs(np.log(candidates / reach)).argmin()]:.2g}")
        return cls(within, [_share_within(view, within) if view and view.measured else None for view in views])


def _share_within(view: View, within: float) -> float:
    is_inside = (view.flows.facility >= 0) & (view.lengths.values <= within * (1 + 1e-9))
    return min(float(view.flows.parts(view.share) @ is_inside / view.share.sum()), 1.0)

"""What service bands and customers left out add to a Lagrangian bound. docs/bound.md has the proof."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats
from irs._solve.problem.problem import Problem


@dataclass(frozen=True)
class ServiceTerms:
    value: float
    left_out: Flags  # the customers whose price is above what leaving them out costs
    excess: Floats  # by band: the sizes of those, less what may miss it


def service_terms(problem: Problem, prices: Floats, band_prices: Floats) -> ServiceTerms:
    if (bands := problem.bands) is None and problem.dummy < 0:
        return ServiceTerms(0.0, np.zeros(problem.size, bool), np.zeros(0))
    size = np.zeros((problem.size, 0)) if bands is None else bands.size
    allowed = np.zeros(0) if bands is None else bands.allowed
    gain = np.minimum(problem.unserved_cost + size @ band_prices - prices, 0)
    return ServiceTerms(float(gain.sum() - band_prices @ allowed), gain < 0, (gain < 0) @ size - allowed)

"""The search for good prices of the site relaxation: the volume algorithm (Barahona and Anbil 2000).

It steps along an average of the subgradients met, and the same average of the choices says how likely each site is.
"""

import math

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.bounds.lagrangian.relaxation import RelaxedSolution, SiteRelaxation

_LEAST_STEP_SIZE, _MOST_STEP_SIZE = 2e-4, 2.0  # the share of the open gap that a try aims to close
_FASTER, _SLOWER = 1.1, 0.66  # after a try that gained and points onward; after several that did not
_MOST_BLEND, _LEAST_BLEND = 0.1, 0.01  # of a new subgradient in the average
_BAND_CUSTOMERS = 10  # a band's slope sums over all customers, and is damped as if they were this many


class VolumeAlgorithm:
    """With `only`, it bounds the plans that open just those sites."""

    def __init__(
        self, relaxation: SiteRelaxation, prices: Floats, step_size: float, patience: int, only: Ints | None = None
    ) -> None:
        self._relaxation, self.step_size, self._patience, self._only = relaxation, step_size, patience, only
        self.prices, self.best = prices, relaxation.at(prices, np.full(len(relaxation.problem.sites), np.inf), only)
        self._direction, self.share = self.best.slope, self.best.chosen
        self._failures = 0

    @property
    def converged(self) -> bool:
        return self.step_size < _LEAST_STEP_SIZE

    def iterate(self, gap: float) -> None:
        """Try one new set of prices. `gap` is about how far the bound could rise."""
        best, size, lowest = self.best, self._relaxation.problem.size, self._relaxation.lowest
        # Each price moves in proportion to its size, as a city's is thousands of times a village's.
        scale = np.full(len(self.prices), np.abs(self.prices[:size]).sum() / size + 1e-9)
        scale[:size] = (np.abs(self.prices[:size]) + scale[0]) / 2
        scale[size : size + self._relaxation.problem.band_count] *= min(1, _BAND_CUSTOMERS / size)
        way = np.where((self.prices <= lowest) & (self._direction < 0), 0, self._direction)
        if (norm := float(way @ (scale * way))) <= 1e-18 * scale[0]:
            way, norm = best.slope, float(best.slope @ (scale * best.slope)) or 1.0
        prices = np.maximum(self.prices + self.step_size * gap / norm * scale * way, lowest)
        found = self._relaxation.at(prices, best.value - best.regret + 2 * gap, self._only)
        self._blend(found, scale)
        if found.bound > best.bound:
            self.prices, self.best, self._failures = prices, found, 0
            self.step_size = min(self.step_size * (_FASTER if found.slope @ (scale * way) >= 0 else 1), _MOST_STEP_SIZE)
        elif (failures := self._failures + 1) >= self._patience:
            self.step_size, self._failures = self.step_size * _SLOWER, 0
        else:
            self._failures = failures

    def _blend(self, found: RelaxedSolution, scale: Floats) -> None:
        """By the share that makes the average shortest, within limits."""
        change = found.slope - self._direction
        shortest = -float(self._direction @ (scale * change)) / (float(change @ (scale * change)) or math.inf)
        blend = min(max(shortest, _LEAST_BLEND), _MOST_BLEND)
        self._direction = self._direction + blend * change
        self.share = self.share + blend * (found.chosen - self.share)

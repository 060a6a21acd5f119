"""Improve the prices of a Lagrangian relaxation by the volume algorithm (Barahona and Anbil 2000).

The algorithm steps from the best prices along a running average of the subgradients that it has met. The same average
of the chosen sites tells how likely each site is to be open.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint8_t

from .relaxation cimport Lagrangian

cdef double MOST_STEP_SIZE = 2, LEAST_STEP_SIZE = 1e-4  # as shares of the gap that one step aims to close
cdef double MOST_BLEND = 0.1  # the greatest weight of a new subgradient in the average
cdef double FLAT = 1e-9  # a direction whose entries are all smaller than this leads nowhere
# An ascent aims a little above the cutoff, but no further than this share above its bound.
cdef double TARGET_ABOVE_CUTOFF = 1e-3, TARGET_ABOVE_BOUND = 0.05


cdef class VolumeAlgorithm:
    """Raise the bound on the plans in which each site has a given status. `bound` is valid at every moment."""

    cdef Lagrangian relaxation
    cdef const uint8_t[::1] status
    cdef double[::1] best_prices, trial, direction, average_choice
    cdef double growth, shrinkage, least_blend
    cdef int patience, failures
    cdef readonly double bound, step_size

    def __init__(self, Lagrangian relaxation not None, status, prices, double step_size, int patience, pace):
        """Evaluate the first prices.

        `pace` has three numbers: the factor for the step size after a gain, the factor after `patience` steps in a row
        without one, and the least weight of a new subgradient in the average.
        """
        self.relaxation, self.status, self.step_size, self.patience = relaxation, status, step_size, patience
        self.growth, self.shrinkage, self.least_blend = pace
        self.best_prices, self.trial = np.array(prices, float), np.zeros(len(prices))
        self.bound = relaxation.at(status, self.best_prices)
        self.direction = np.array(relaxation.slope)
        self.average_choice = np.array(relaxation.chosen, float)

    @property
    def prices(self):
        """Return a copy of the best prices."""
        return np.array(self.best_prices)

    @property
    def share(self):
        """Return how often each site has been chosen lately, from 0 to 1."""
        return np.array(self.average_choice)

    @property
    def converged(self):
        """Say whether the steps have become too short to gain anything."""
        return self.step_size < LEAST_STEP_SIZE

    def try_step(self, double gap):
        """Try one new set of prices, and say whether it raised the bound. `gap` is about how far that could rise."""
        return self.step(gap) == 1

    def ascend(self, double cutoff, int steps, const uint8_t[::1] stop):
        """Take up to so many steps, and end early if the bound reaches the cutoff."""
        cdef double target
        with nogil:
            for _ in range(steps):
                if self.bound >= cutoff or self.step_size < LEAST_STEP_SIZE or stop[0]:
                    break
                target = self.bound + TARGET_ABOVE_BOUND * (fabs(self.bound) or 1)
                target = min(cutoff + TARGET_ABOVE_CUTOFF * fabs(cutoff), target)
                self.step(target - self.bound)

    cdef int step(self, double gap) except -1 nogil:
        """Try the prices one step along the direction. Keep them and return 1 if they prove a higher bound."""
        cdef double norm, bound, move, onward = 0
        cdef Py_ssize_t k
        self.relaxation.rescale(self.best_prices)
        norm = self.direction_norm()
        if norm == 0:
            self.restart()
            return 0
        for k in range(self.relaxation.size):
            move = self.step_size * gap / norm * self.relaxation.scale[k] * self.direction[k]
            self.trial[k] = max(self.best_prices[k] + move, self.relaxation.lowest[k])
        bound = self.relaxation.evaluate(self.status, self.trial)
        self.blend()
        if not bound > self.bound:
            self.count_failure()
            return 0
        for k in range(self.relaxation.size):
            onward += (self.trial[k] - self.best_prices[k]) * self.relaxation.slope[k]
            self.best_prices[k] = self.trial[k]
        self.bound, self.failures = bound, 0
        if onward >= 0:  # the bound was still rising at the end of the step
            self.step_size = min(self.step_size * self.growth, MOST_STEP_SIZE)
        return 1

    cdef double direction_norm(self) noexcept nogil:
        """Return the squared length of the direction, without the prices that cannot fall. It is zero if flat."""
        cdef double norm = 0, longest = 0
        cdef Py_ssize_t k
        for k in range(self.relaxation.size):
            if self.best_prices[k] > self.relaxation.lowest[k] or self.direction[k] > 0:
                norm += self.relaxation.scale[k] * self.direction[k] * self.direction[k]
                longest = max(longest, fabs(self.direction[k]))
        return norm if longest > FLAT else 0

    cdef int restart(self) except -1 nogil:
        """Replace a flat average by the subgradient at the best prices. If that is flat too, they are optimal."""
        cdef Py_ssize_t k
        self.relaxation.evaluate(self.status, self.best_prices)
        for k in range(self.relaxation.size):
            self.direction[k] = self.relaxation.slope[k]
        if self.direction_norm() == 0:
            self.step_size = 0
        return 0

    cdef void blend(self) noexcept nogil:
        """Add the last subgradient and choice to their averages, with the weight that makes the direction shortest."""
        cdef double weight = self.least_blend, along = 0, length = 0, change
        cdef Py_ssize_t k
        if self.least_blend < MOST_BLEND:
            for k in range(self.relaxation.size):
                change = self.relaxation.slope[k] - self.direction[k]
                along += self.relaxation.scale[k] * change * self.direction[k]
                length += self.relaxation.scale[k] * change * change
            if length > 0:
                weight = min(max(-along / length, self.least_blend), MOST_BLEND)
        for k in range(self.relaxation.size):
            self.direction[k] += weight * (self.relaxation.slope[k] - self.direction[k])
        for k in range(self.relaxation.sites):
            self.average_choice[k] += weight * (self.relaxation.chosen[k] - self.average_choice[k])

    cdef void count_failure(self) noexcept nogil:
        """Shorten the steps once `patience` of them in a row have gained nothing."""
        self.failures += 1
        if self.failures >= self.patience:
            self.step_size *= self.shrinkage
            self.failures = 0

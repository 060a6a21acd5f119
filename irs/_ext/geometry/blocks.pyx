"""A spatial index of discs: runs of neighbouring centres, each of which one test can pass over."""

import numpy as np

from libc.math cimport sqrt

from .points cimport chord_squared


cdef enum:
    BLOCK = 16


cdef class Blocks:
    """Finds the discs near a point. The centres must come in an order that keeps near ones together.

    Each `radius` is zero until the caller sets it.
    """

    def __init__(self, points):
        self.held, self.count = np.vstack([points, np.zeros(3)]), len(points)
        self.points, self.found = <const Point*>&self.held[0, 0], np.empty(self.count + 1, np.intc)
        self.radius, self.block_radius = np.zeros(self.count + 1), np.zeros(self.count // BLOCK + 1)
        self.measure()

    cdef void measure(self) noexcept nogil:
        """Recompute how far each block extends. Call this after any change of the radii."""
        cdef double reach
        cdef int j
        for j in range(self.count):
            reach = (self.radius[j] + sqrt(chord_squared(self.points[j], self.points[j - j % BLOCK]))) * (1 + 1e-12)
            self.block_radius[j // BLOCK] = max(self.block_radius[j // BLOCK], reach) if j % BLOCK else reach

    cdef int near(self, Point at, double chord) noexcept nogil:
        """List in `found` the discs that come within the straight-line distance `chord` of a point. Return how many."""
        cdef double reach
        cdef int block, j, size = 0
        for block in range((self.count + BLOCK - 1) // BLOCK):
            reach = self.block_radius[block] + chord
            if chord_squared(self.points[BLOCK * block], at) <= reach * reach:
                for j in range(BLOCK * block, min(BLOCK * (block + 1), self.count)):
                    self.found[size], reach = j, self.radius[j] + chord
                    size += chord_squared(self.points[j], at) <= reach * reach
        return size

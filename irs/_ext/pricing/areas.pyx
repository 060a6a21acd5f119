"""Search locally for the areas whose capacity cuts a master problem's solution breaks most.

Suppose that an area has k + p facilities of capacity Q, with k whole, and serves the share s of a customer with demand
d. Its best cut takes the customers with s > p, and is broken by the sum of their d (s - p), less k Q (1 - p).
"""

import numpy as np

from ..checks import require_indices, require_lists, require_shape

from libc.math cimport floor
from libc.stdint cimport int64_t, uint8_t

cdef double LEAST_GAIN = 1e-4  # a location joins or leaves only if that gains this share of a capacity


cdef enum:
    BINS = 64  # customers are binned by their shares, so that a sum over those above some share is quick


cdef class AreaSearch:
    """Improve areas, which are sets of locations, one location at a time."""

    cdef const int64_t[::1] first, first_neighbour
    cdef const int[::1] customer, neighbour
    cdef const double[::1] share, demand, count
    cdef double[::1] inside  # by customer: the share that the area serves
    cdef int[::1] touching  # by location: the area's locations that share a customer with it
    cdef double[BINS + 2] demanded, served  # by bin
    cdef double[BINS + 2] demanded_above, served_above
    cdef double capacity, total

    def __init__(self, served, neighbours, demand, count, double capacity):
        """Take two sparse matrices by rows: `served` is locations x customers, and `neighbours` is square."""
        self.first, self.first_neighbour = served.indptr.astype(np.int64), neighbours.indptr.astype(np.int64)
        self.customer, self.neighbour = served.indices.astype(np.intc), neighbours.indices.astype(np.intc)
        self.share, self.demand, self.count, self.capacity = served.data, demand, count, capacity
        require_lists("served", self.first, len(count), min(len(self.customer), len(self.share)))
        require_lists("neighbours", self.first_neighbour, len(count), len(self.neighbour))
        require_indices(0, len(demand), served=self.customer)
        require_indices(0, len(count), neighbours=self.neighbour)
        self.inside, self.touching = np.zeros(len(demand)), np.zeros(len(count), np.intc)

    def improve(self, uint8_t[:, ::1] areas, int passes):
        """Let single locations join or leave each area while that pays. Return how far each one's cut is broken."""
        require_shape((areas.shape[0], self.count.shape[0]), areas=areas)
        cdef double[::1] excess = np.zeros(areas.shape[0])
        cdef int k, location
        with nogil:
            for k in range(areas.shape[0] if areas.shape[1] else 0):
                for location in range(areas.shape[1]):
                    if areas[k, location]:
                        self.change(location, 1)
                excess[k] = self.descend(&areas[k, 0], passes)
                for location in range(areas.shape[1]):
                    if areas[k, location]:
                        self.change(location, -1)
        return np.asarray(excess)

    cdef double descend(self, uint8_t* area, int passes) noexcept nogil:
        cdef int location, sign
        cdef double before, excess, best
        self.sum_bins()
        best = self.excess_with(0, 0)
        for _ in range(passes):
            before = best
            for location in range(self.count.shape[0]):
                if self.touching[location]:
                    sign = 1 - 2 * area[location]
                    excess = self.excess_with(location, sign)
                    if excess > best + LEAST_GAIN * self.capacity:
                        best, area[location] = excess, sign > 0
                        self.change(location, sign)
                        self.sum_bins()
            if best == before:
                break
        return best

    cdef double excess_with(self, int location, int sign) noexcept nogil:
        """Return how far the cut would be broken if the location joined (1), left (-1), or did neither."""
        cdef double total = max(self.total + sign * self.count[location], 0.0), part = total - floor(total), above
        cdef int b = bin_of(part)
        cdef double excess = self.served_above[b] - part * self.demanded_above[b]
        cdef int64_t at
        excess += max(self.served[b] - part * self.demanded[b], 0.0)
        for at in range(self.first[location], self.first[location + 1]):
            above = self.inside[self.customer[at]] - part
            excess += self.demand[self.customer[at]] * (max(above + sign * self.share[at], 0.0) - max(above, 0.0))
        return excess - floor(total) * self.capacity * (1 - part)

    cdef void change(self, int location, int sign) noexcept nogil:
        """Add a location to the area (1), or take it out (-1)."""
        cdef int64_t at
        cdef int j
        self.total += sign * self.count[location]
        for at in range(self.first[location], self.first[location + 1]):
            j = self.customer[at]
            self.add_to_bin(self.inside[j], -self.demand[j])
            self.inside[j] += sign * self.share[at]
            self.add_to_bin(self.inside[j], self.demand[j])
        for at in range(self.first_neighbour[location], self.first_neighbour[location + 1]):
            self.touching[self.neighbour[at]] += sign

    cdef inline void add_to_bin(self, double share, double demand) noexcept nogil:
        if share > 1e-9:
            self.demanded[bin_of(share)] += demand
            self.served[bin_of(share)] += demand * share

    cdef void sum_bins(self) noexcept nogil:
        cdef int b
        for b in range(BINS, -1, -1):
            self.demanded_above[b] = self.demanded_above[b + 1] + self.demanded[b + 1]
            self.served_above[b] = self.served_above[b + 1] + self.served[b + 1]


cdef inline int bin_of(double share) noexcept nogil:
    return <int>(share * BINS) if 0 <= share < 1 else BINS

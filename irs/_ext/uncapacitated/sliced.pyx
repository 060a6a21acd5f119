"""Lay out lists of links in the sliced ELLPACK format, in which eight are walked at once without a branch."""

import numpy as np

from libc.float cimport FLT_MAX


cdef class SlicedLists:
    """A slice has lists of about one length, and its k-th slab has the k-th link of each, or one too dear to matter.

    `order` has the list in each lane. The last slice is filled up with empty lists, whose numbers follow the others'.
    """

    def __init__(self, const int64_t[::1] start, length, const int[::1] other, const double[::1] cost):
        """Lay out the lists. They are not checked, as only the kernels of this package pass them."""
        self.slices = len(length) // LANES + 1
        padded = np.zeros(self.slices * LANES, np.intc)
        padded[:len(length)] = length
        self.order = np.argsort(np.minimum(padded, 32767).astype(np.int16), kind="stable").astype(np.intc)
        self.first = np.append(0, padded[self.order].reshape(-1, LANES).max(axis=1).cumsum(dtype=np.int64))
        self.memory = np.empty((self.first[self.slices] + 1, 2 * LANES), np.intc)
        cdef int[:, ::1] memory = self.memory
        cdef const int[::1] order = self.order, lengths = padded
        cdef Slab* slab
        cdef int piece, lane, k, row
        self.slabs = <Slab*>&memory[0, 0]
        with nogil:
            for piece in range(self.slices):
                for lane in range(LANES):
                    row = order[piece * LANES + lane]
                    for k in range(self.first[piece + 1] - self.first[piece]):
                        slab = &self.slabs[self.first[piece] + k]
                        slab.cost[lane] = <float>cost[start[row] + k] if k < lengths[row] else FLT_MAX
                        slab.other[lane] = other[start[row] + k] if k < lengths[row] else 0

    cdef void renumber(self, const int[::1] order):
        """Name the other end of each link by its lane in another order."""
        cdef int[::1] lane_of = np.empty(len(order), np.intc)
        cdef int64_t at
        cdef int k
        with nogil:
            for k in range(order.shape[0]):
                lane_of[order[k]] = k
            for at in range(self.first[self.slices]):
                for k in range(LANES):
                    self.slabs[at].other[k] = lane_of[self.slabs[at].other[k]]

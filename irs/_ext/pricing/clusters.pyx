"""Collect the distinct clusters that one pricing finds."""

import numpy as np

from ..rng cimport scramble

CLUSTER = np.dtype([("key", "u8"), ("position", "f8", 3), ("transport", "f8"), ("load", "f8"),
                    ("kind", "i4"), ("site", "i4"), ("size", "i4"), ("first", "i4")])


cdef class ClusterBuffer:
    """Hold up to `limit` clusters with `room` members in all, and ignore any further ones."""

    def __init__(self, int limit, int room):
        self.records, self.limit = np.empty(limit, CLUSTER), limit
        self.clusters = <Cluster*><size_t>self.records.ctypes.data
        self.members = np.empty(room + 1, np.intc)
        self.slots = np.zeros(1 << int(2 * limit).bit_length(), np.intc)

    def clear(self):
        self.count = self.member_count = 0
        self.slots[:] = 0

    def contents(self):
        """Return the clusters, as records, and their members end to end."""
        return self.records[:self.count].copy(), np.array(self.members[:self.member_count])

    cdef int* record(self, Cluster cluster) noexcept nogil:
        """Remember a cluster at its cheapest position. If it is new, return where to write its members."""
        cdef Py_ssize_t mask = self.slots.shape[0] - 1, slot
        cdef Cluster* known
        cluster.key ^= scramble(cluster.kind + 1)
        slot = cluster.key & mask
        while self.slots[slot]:
            known = &self.clusters[self.slots[slot] - 1]
            if known.key == cluster.key:
                if cluster.transport < known.transport:
                    known.at, known.site, known.transport = cluster.at, cluster.site, cluster.transport
                return NULL
            slot = (slot + 1) & mask
        if self.count == self.limit or self.member_count + cluster.size >= self.members.shape[0]:
            return NULL
        cluster.first = self.member_count
        self.clusters[self.count] = cluster
        self.count += 1
        self.member_count += cluster.size
        self.slots[slot] = self.count
        return &self.members[cluster.first]

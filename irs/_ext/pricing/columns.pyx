"""Turn clusters into columns of a node's linear program."""

import numpy as np

from ..checks import require_indices, require_shape

from libc.stdint cimport int64_t, uint32_t

from ..rules.links cimport link_to
from ..rules.problem cimport customer_of
from ..rules.provider cimport Customer, Place, place_of
from ..rules.service cimport MAX_BANDS, size_in
from .clusters cimport Cluster
from .node cimport counted_misses, location_of, weight_in
from .plane cimport PlaneSearch


cdef class NodePricer(PlaneSearch):
    """Find clusters within one node of the tree, and build their columns."""

    def locations_of(self, records, const int[::1] first_location):
        """Return each cluster's location. `first_location` has an entry for each kind, and a last one for kind -1."""
        cdef const Cluster* clusters = <Cluster*><size_t>records.ctypes.data
        cdef int[::1] locations = np.empty(len(records) + 1, np.intc)
        cdef Place place
        cdef int c, kind, kinds = self.kinds
        require_shape((kinds + 1,), first_location=first_location)
        self.require_places(records["site"], records["kind"])
        for c in range(len(records)):
            kind = clusters[c].kind
            place = place_of(&self.rules.links.provider, kind, clusters[c].site, clusters[c].at)
            locations[c] = location_of(
                &self.node, &self.rules.links.provider, &place, kind, first_location[kind if kind >= 0 else kinds])
        return np.asarray(locations[:len(records)])

    def columns(self, records, const int[::1] members, const int[::1] locations, const int[:, ::1] draws,
                const unsigned char[::1] bans, int first_band, int first_area):
        """Return the clusters' sparse columns, each with its customers first, and the clusters that they belong to.

        Those that break a rule of the node are left out. `draws` has the further rows in which each counts once, or
        -1. The subset rows follow the area rows, and `bans` is by those.
        """
        cdef const Cluster* clusters = <Cluster*><size_t>records.ctypes.data
        cdef int count = len(records), bands = self.rules.bands.count, areas = self.node.areas
        cdef int sets = self.penalty.shape[0] - 1
        cdef Py_ssize_t room = records["size"].sum() + <Py_ssize_t>count * (draws.shape[1] + bands + areas + sets)
        cdef int[::1] first = np.zeros(count + 1, np.intc), rows = np.empty(room + 1, np.intc)
        cdef int[::1] holder = np.full(self.rules.customers.count, -1, np.intc)
        cdef double[::1] values = np.empty(room + 1), sums = np.zeros(areas + sets + 1)
        cdef Py_ssize_t[::1] kept = np.empty(count + 1, np.intp)
        cdef bint broken
        cdef double[MAX_BANDS] missed
        cdef const int64_t* subsets = self.space.penalties.first
        cdef const int* own
        cdef Customer customer
        cdef Place place
        cdef uint32_t bits
        cdef double value
        cdef int c, j, k, row, size = 0, taken = 0
        cdef Py_ssize_t at
        self.require_places(records["site"], records["kind"])
        require_shape((count,), locations=locations, draws=draws[:, 0])
        require_indices(0, self.node.locations, locations=locations)
        require_indices(0, self.rules.customers.count, members=members)
        require_indices(0, len(members) + 1, first=records["first"], last=records["first"] + records["size"])
        require_indices(areas + sets, len(bans) + 1, rows=areas + sets)
        with nogil:
            for c in range(count):
                broken = False
                own = &members[0] + clusters[c].first if clusters[c].size else NULL
                place = place_of(&self.rules.links.provider, clusters[c].kind, clusters[c].site, clusters[c].at)
                for row in range(bands):
                    missed[row] = 0
                for k in range(clusters[c].size):
                    holder[own[k]] = c
                for k in range(clusters[c].size):
                    j = rows[size] = own[k]
                    values[size] = 1
                    size += 1
                    broken |= self.node.next_in_bundle[j] >= 0 and holder[self.node.next_in_bundle[j]] != c
                    for at in range(self.node.first[j], self.node.first[j + 1]):
                        sums[self.node.area[at]] += self.node.amount[at]
                    if sets:
                        for at in range(subsets[j], subsets[j + 1]):
                            sums[areas + self.space.penalties.sets[at]] += 1
                    if bands:
                        customer = customer_of(&self.rules.customers, j)
                        bits = counted_misses(
                            &self.node, &self.rules.bands, j, link_to(&self.rules.links, &customer, &place).length)
                        broken |= bits & self.node.required[j] != 0
                        for row in range(bands):
                            missed[row] += (bits >> row & 1) * size_in(&self.rules.bands, row, j)
                j = 0  # each follower of a bundle must be the next of a member
                for k in range(clusters[c].size):
                    j += (not self.node.leads[own[k]]) - (self.node.next_in_bundle[own[k]] >= 0)
                broken |= j != 0
                for k in range(draws.shape[1]):
                    rows[size], values[size] = draws[c, k], 1
                    size += draws[c, k] >= 0
                for row in range(bands):
                    rows[size], values[size] = first_band + row, missed[row]
                    size += missed[row] != 0
                for row in range(areas + sets):
                    value = weight_in(&self.node, row, locations[c]) if row < areas else <int>sums[row] // 2
                    value = sums[row] if row < areas and value == 0 else value
                    rows[size], values[size], sums[row] = first_area + row, value, 0
                    size += value != 0
                    broken |= bans[row] != 0 and value > 1e-100  # more than a weightless location's
                first[taken + 1], kept[taken] = size, c
                taken += not broken
                size = first[taken]
        compressed = np.asarray(first[:taken + 1]), np.asarray(rows[:size]), np.asarray(values[:size])
        return compressed, np.asarray(kept[:taken])

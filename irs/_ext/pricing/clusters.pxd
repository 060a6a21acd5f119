from libc.stdint cimport uint64_t

from ..geometry.points cimport Point


cdef struct Cluster:
    uint64_t key   # the XOR of its members' keys
    Point at
    double transport  # the cost of its links, and of its site
    double load
    int kind       # the kind of its existing facility, or -1
    int site, size
    int first      # where its members begin


cdef class ClusterBuffer:
    cdef Cluster* clusters
    cdef int[::1] members, slots  # slots: an open-addressed table of indices + 1
    cdef int count, limit, member_count
    cdef object records

    cdef int* record(self, Cluster cluster) noexcept nogil

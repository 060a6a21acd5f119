from libc.stdint cimport uint8_t

from ..geometry.points cimport Point
from ..rules.provider cimport Place
from .clusters cimport ClusterBuffer
from .subproblem cimport Subproblem


cdef class Pricer(Subproblem):
    cdef double[::1] memory
    cdef const double[::1] repair_weight
    cdef const uint8_t[::1] stop
    cdef int[::1] members
    cdef int member_count
    cdef ClusterBuffer found

    cdef bint expired(self) noexcept nogil
    cdef void gather(self) noexcept nogil
    cdef double add_chosen(self, Place place, double times, double[::1] served) noexcept nogil
    cdef bint record(self, Place place) noexcept nogil
    cdef bint repair(self, double value) noexcept nogil
    cdef bint repair_by_bound(self, double bound) noexcept nogil
    cdef double price_place(self, Place place, double cutoff) noexcept nogil
    cdef double cost_of_members(self, const Place* place) noexcept nogil
    cdef Place beside_edges(self, Point at) noexcept nogil
    cdef Place best_for_members(self, Place place, double leeway) noexcept nogil
    cdef double descend(self, Place place, const int* customers, int count, double cutoff) noexcept nogil

from libc.stdint cimport uint8_t

from ..optimisation.knapsack cimport Item
from .selection cimport Share


cdef enum:
    CLOSED, OPEN, FREE


cdef class Choice:
    cdef int count, least, most
    cdef double needed
    cdef bint uneven
    cdef const uint8_t[::1] movable
    cdef const double[::1] capacity
    cdef uint8_t[::1] other
    cdef int[::1] lists
    cdef Share* shares
    cdef Item* items

    cdef double best(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil
    cdef double by_count(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil
    cdef double by_capacity(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil

from libc.stdint cimport uint8_t

from ..optimisation.knapsack cimport Item
from .selection cimport Share


cdef enum:  # the status of a site, as irs/_solve/bounds/lagrangian/status.py has it
    CLOSED, OPEN, FREE


cdef class SiteChoice:
    cdef int count, least, most, work_limit
    cdef double needed
    cdef const uint8_t[::1] movable
    cdef public const int[::1] copies  # how often each site may be chosen
    cdef const double[::1] capacity
    cdef readonly bint capacity_binds  # whether the last choice was the one by capacity
    cdef uint8_t[::1] other
    cdef int[::1] lists
    cdef Share* shares
    cdef Item* items

    cdef double best(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil
    cdef double by_count(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil
    cdef double by_capacity(self, const uint8_t[::1] status, const double[::1] value,
                            uint8_t[::1] chosen) noexcept nogil


cdef class TierChoice(SiteChoice):
    cdef const int[::1] tier
    cdef const double[::1] tier_needs
    cdef readonly int[:, ::1] counts  # the least, and then the most, movable sites of each tier
    cdef uint8_t[::1] tier_status, tier_chosen

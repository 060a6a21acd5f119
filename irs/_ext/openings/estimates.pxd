from libc.stdint cimport uint8_t

from ..lagrangian.selection cimport Share
from .simplex cimport ProductFlow


cdef class MoveEstimates:
    cdef double[::1] flip  # by opening: the change in cost if it alone opens or closes
    cdef double[:, ::1] overlap  # by open and closed opening: what a swap saves on the sum of their two flips
    cdef double[::1] best, second, amount  # by receiver: its two cheapest offers, and what it receives
    cdef int[::1] owner  # by receiver: the sender of its cheapest offer
    cdef int[::1] near  # the receivers that one closed opening could win
    cdef Share* items

    cdef void start(self, const uint8_t* is_open, const double* fixed_cost) noexcept nogil
    cdef void add_product(self, ProductFlow flow, const uint8_t* is_open, const double* part) noexcept nogil
    cdef void rank_offers(self, ProductFlow flow) noexcept nogil
    cdef void add_gain(self, ProductFlow flow, int opening, double capacity) noexcept nogil

from libc.stdint cimport uint8_t

from ..lagrangian.selection cimport Share
from .simplex cimport ProductFlow


cdef class MoveEstimates:
    cdef double[::1] flip  # by opening: the change in cost if it alone opens or closes
    cdef double[:, ::1] overlap  # by open and closed opening: what a swap saves on the sum of their two flips
    cdef double[:, ::1] taken_over  # by open and closed opening: the load that would go from one to the other
    cdef double[::1] load  # by open opening
    cdef double[:, ::1] bias  # by opening, for opening and for closing it: how far the estimates have fallen short
    cdef double[::1] best, second, amount  # by receiver: its two cheapest offers, and what it receives
    cdef int[::1] owner  # by receiver: the sender of its cheapest offer
    cdef int[::1] near  # the receivers that one closed opening could win
    cdef Share* items

    cdef void start(self, const uint8_t* is_open, const double* fixed_cost) noexcept nogil
    cdef void add_product(self, ProductFlow flow, const uint8_t* is_open, const double* part) noexcept nogil
    cdef void learn(self, int opened, int closed, double error) noexcept nogil
    cdef void rank_offers(self, ProductFlow flow) noexcept nogil
    cdef void add_gain(self, ProductFlow flow, int opening, double capacity) noexcept nogil


# In a move, the number of openings stands for none.

cdef inline double plain_estimate(MoveEstimates estimates, int opened, int closed) noexcept nogil:
    """Return the change in cost at the present prices."""
    return estimates.flip[opened] + estimates.flip[closed] - estimates.overlap[closed, opened]


cdef inline double upheaval(MoveEstimates estimates, int opened, int closed) noexcept nogil:
    """Return how much a move would disturb the prices: from 0 if it hands over the whole load, to 1."""
    return 1 - estimates.taken_over[closed, opened] / estimates.load[closed]


cdef inline double corrected_estimate(MoveEstimates estimates, int opened, int closed) noexcept nogil:
    """Return the change in cost with what has been learnt about its error."""
    cdef double bias = estimates.bias[opened, 0] + estimates.bias[closed, 1]
    return plain_estimate(estimates, opened, closed) + upheaval(estimates, opened, closed) * bias

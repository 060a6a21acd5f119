from libc.stdint cimport uint8_t, uint64_t

from .clusters cimport Notebook
from .geometry cimport Point
from .knapsack cimport Item, Steps, Verdict


cdef class Pricer:
    cdef const double[:, ::1] points
    cdef const double[::1] weight, demand, price, step_capacity, step_cost
    cdef const uint64_t[::1] keys
    cdef const uint8_t[::1] stop
    cdef double[::1] memory
    cdef const int[::1] everyone
    cdef Item* items
    cdef int item_count, metric
    cdef Steps steps
    cdef double reach, aim, deadline
    cdef Notebook book

    cdef Point point(self, int j) noexcept nogil
    cdef bint expired(self) noexcept nogil
    cdef Verdict evaluate(self, Point at, const int* customers, int count, double cutoff) noexcept nogil
    cdef void note(self, Point at, int anchor, int site) noexcept nogil
    cdef double descend(self, Point at, const int* customers, int count) noexcept nogil

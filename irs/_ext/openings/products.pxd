from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint8_t

from .estimates cimport MoveEstimates


cdef class ProductFlows:
    cdef readonly list flows
    cdef PyObject** flow  # the same, for use without the GIL
    cdef readonly int products, openings, most_receivers
    cdef const double[:, ::1] claims, later_claims
    cdef double[::1] room  # by opening: the capacity that the products have left over
    cdef double noise  # a shortage of at most so much is a rounding error
    cdef readonly double cost, shortage

    cdef void reset(self) noexcept nogil
    cdef void save(self) noexcept nogil
    cdef void restore(self) noexcept nogil
    cdef int64_t work(self) noexcept nogil
    cdef void solve(self, const uint8_t* is_open, const double* capacity, double stretch) noexcept nogil
    cdef void estimate(self, MoveEstimates estimates, const uint8_t* is_open) noexcept nogil
    cdef double load(self, int opening) noexcept nogil
    cdef double price(self, int opening) noexcept nogil

from libc.stdint cimport uint8_t

from ..openings.estimates cimport MoveEstimates
from ..openings.products cimport ProductFlows


cdef struct RoomChange:  # what a move does to the load that one opening can handle in one period
    int opening
    double before, after  # negative while it is not open


cdef struct CaseCost:
    double cost, shortage


cdef class CaseFlows:
    cdef readonly ProductFlows flows
    cdef MoveEstimates estimates
    cdef const double[::1] shared_capacity, stock_cost, min_load
    cdef double stock_exponent, underload_rate
    cdef readonly uint8_t[::1] is_open
    cdef readonly double[::1] surcharge
    cdef double[::1] capacity
    cdef double[::1] price  # by opening: what a further unit of capacity would save
    cdef double[::1] relief  # by opening: the part of its `load_cost` that closing it would save
    cdef CaseCost present, tried

    cdef CaseCost solve(self, const double* room) noexcept nogil
    cdef double load_cost(self, int opening, double stock_share) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef double estimate(self, const RoomChange* changes, int count) noexcept nogil

from libc.stdint cimport int64_t, uint8_t

from .choice cimport SiteChoice


cdef class Lagrangian:
    cdef readonly SiteChoice choice
    cdef int sites
    cdef Py_ssize_t size  # the number of prices
    # By price
    cdef const double[::1] lowest  # zero for an inequality, and minus infinity for an equation
    cdef double[::1] scale  # how far the price moves for a unit of slope
    cdef double[::1] slope  # a subgradient at the last prices
    # By site, at the last prices
    cdef double[::1] value
    cdef uint8_t[::1] chosen, scratch
    cdef public double rounding  # what is taken off the last bound for rounding errors
    cdef readonly int64_t work  # about the number of links looked at so far

    cdef double evaluate(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil
    cdef double price_sites(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil
    cdef double value_within(self, int r, double installed) noexcept nogil
    cdef int add_chosen_sites(self, const double[::1] prices) except -1 nogil
    cdef int rescale(self, const double[::1] prices) except -1 nogil

from libc.stdint cimport int64_t


cdef class Costs:
    cdef readonly int customers, sites, counted, least, most
    cdef readonly object names
    cdef const int64_t[::1] first
    cdef const int[::1] site
    cdef const double[::1] cost, beyond, rent

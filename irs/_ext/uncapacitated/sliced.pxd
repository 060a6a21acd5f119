from libc.stdint cimport int64_t


cdef extern from "lanes.h":
    enum:
        LANES "IRS_LANES"

    ctypedef struct Slab "irs_slab":
        float[8] cost
        int[8] other


cdef class SlicedLists:
    cdef int slices
    cdef object order, memory
    cdef const int64_t[::1] first
    cdef Slab* slabs

    cdef void renumber(self, const int[::1] order)

from .points cimport Point


cdef class Blocks:
    cdef const double[:, ::1] held
    cdef const Point* points
    cdef double[::1] radius, block_radius
    cdef int[::1] found
    cdef int count

    cdef void measure(self) noexcept nogil
    cdef int near(self, Point at, double chord) noexcept nogil

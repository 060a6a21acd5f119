from libc.stdint cimport uint8_t

from ...rules.problem cimport ProblemView
from .state cimport State


cdef class Workspace(ProblemView):
    cdef State state
    cdef int[::1] assignment, kind, site
    cdef uint8_t[::1] is_open
    cdef int[:, ::1] mix
    cdef double[:, ::1] position
    cdef double[::1] price
    cdef int* changed
    cdef int changed_count

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef void read_limits(self, object problem, object plan) except *
    cdef void make_directory(self, object problem, object scores) except *
    cdef void read_plan(self, object problem, object plan) except *
    cdef void note_changes(self) noexcept nogil
    cdef void keep(self) noexcept nogil

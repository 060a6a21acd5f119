from .geometry cimport Point
from .state cimport Member, State


cdef double place(State* s, int i, double tolerance) noexcept nogil
cdef int free_site_near(State* s, int site) noexcept nogil
cdef void stand_at(State* s, int i, Point at, int site) noexcept nogil
cdef bint stand_by(State* s, int i, Member customer) noexcept nogil

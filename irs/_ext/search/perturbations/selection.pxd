from ...rules.provider cimport Customer
from ..solution.state cimport Facility, State


cdef int any_open(State* s) noexcept nogil
cdef int closed_near(State* s, int i) noexcept nogil
cdef int any_neighbour(State* s, int i, int nearest) noexcept nogil
cdef int costly_facility(State* s) noexcept nogil
cdef int cheap_facility(State* s, int best) noexcept nogil
cdef Customer costly_member(State* s, const Facility* f) noexcept nogil

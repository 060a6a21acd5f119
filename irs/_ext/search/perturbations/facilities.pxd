from ..solution.state cimport State


cdef bint nudge(State* s, int focus) noexcept nogil
cdef bint relocate_near(State* s, int focus) noexcept nogil
cdef bint relocate_far(State* s, int focus) noexcept nogil
cdef bint close_one(State* s, int focus) noexcept nogil
cdef bint open_one(State* s, int focus) noexcept nogil
cdef bint resite(State* s, int focus) noexcept nogil
cdef bint cross_edge(State* s, int focus) noexcept nogil
cdef bint change_supplier(State* s, int focus) noexcept nogil

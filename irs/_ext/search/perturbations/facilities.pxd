from ..solution.state cimport State


cdef bint move_to_customer(State* s, int focus) noexcept nogil
cdef bint relocate_near(State* s, int focus) noexcept nogil
cdef bint relocate_far(State* s, int focus) noexcept nogil
cdef bint close_one(State* s, int focus) noexcept nogil
cdef bint open_one(State* s, int focus) noexcept nogil
cdef bint resize(State* s, int focus) noexcept nogil
cdef bint change_sites(State* s, int focus) noexcept nogil
cdef bint cross_edge(State* s, int focus) noexcept nogil
cdef bint restore_count_limits(State* s, int focus) noexcept nogil

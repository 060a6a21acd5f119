from ..solution.state cimport State


cdef bint change_mix(State* s, int focus) noexcept nogil
cdef bint trade_kinds(State* s, int focus) noexcept nogil

from ..solution.state cimport State


cdef bint eject(State* s, int focus) noexcept nogil
cdef bint take_in(State* s, int focus) noexcept nogil

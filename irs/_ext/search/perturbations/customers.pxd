from ..solution.state cimport State


cdef bint eject(State* s, int focus) noexcept nogil
cdef bint leave_out(State* s, int focus) noexcept nogil
cdef bint take_in(State* s, int focus) noexcept nogil
cdef bint rescue(State* s, int focus) noexcept nogil

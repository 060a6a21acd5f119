from .state cimport Bookkeeping, State


cdef void survey(State* s) noexcept nogil
cdef Bookkeeping* neighbours(State* s, int i) noexcept nogil
cdef void note_jump(State* s, int i) noexcept nogil

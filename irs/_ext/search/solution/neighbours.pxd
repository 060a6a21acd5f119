from .state cimport Bookkeeping, State


cdef void build_neighbour_lists(State* s) noexcept nogil
cdef Bookkeeping* neighbours(State* s, int i) noexcept nogil
cdef void note_jump(State* s, int i) noexcept nogil

from .state cimport Ledger, State


cdef void survey(State* s) noexcept nogil
cdef Ledger* neighbours(State* s, int i) noexcept nogil
cdef void note_jump(State* s, int i) noexcept nogil

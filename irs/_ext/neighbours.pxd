from .state cimport Ledger, State


cdef Ledger* neighbours(State* s, int i) noexcept nogil
cdef void note_jump(State* s, int i) noexcept nogil

from .state cimport Member, State


cdef int find_partners(State* s, int i) noexcept nogil
cdef int next_cheapest(State* s, int i, const Member* one, double* cost) noexcept nogil

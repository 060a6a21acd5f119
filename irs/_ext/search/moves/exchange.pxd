from ..solution.state cimport State


cdef double exchange(State* s, int i, int k, bint swaps) noexcept nogil

from ...rules.provider cimport Customer
from ..solution.state cimport State


cdef double place(State* s, int i, double tolerance, double penalty) noexcept nogil
cdef bint move_near_customer(State* s, int i, Customer customer) noexcept nogil
cdef void move_across_edge(State* s, int i, int j, int band) noexcept nogil

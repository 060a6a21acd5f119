from ...rules.provider cimport Customer
from ..solution.state cimport State


cdef double place(State* s, int i, double tolerance, double penalty) noexcept nogil
cdef void stand_on(State* s, int i, int site) noexcept nogil
cdef int likely_site(State* s, int customer) noexcept nogil
cdef bint stand_by(State* s, int i, Customer customer) noexcept nogil
cdef void stand_across_edge(State* s, int i, int j, int band) noexcept nogil

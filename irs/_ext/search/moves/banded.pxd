from ...rules.provider cimport Place
from ..solution.state cimport Facility, State


cdef double cost_there(State* s, const Facility* f, Place place) noexcept nogil
cdef Place place_among_bands(State* s, const Facility* f, double tolerance) noexcept nogil
cdef Place place_across_edge(State* s, const Facility* f, int toggled, int band) noexcept nogil

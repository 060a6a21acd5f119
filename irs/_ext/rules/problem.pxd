from libc.stdint cimport uint64_t

from ..geometry.points cimport Point
from .facilities cimport FacilityRules
from .links cimport LinkRules
from .provider cimport Customer, Lists, Provider
from .service cimport Bands, bands_missed
from ..zones.factors cimport Zones


cdef struct Customers:
    int count
    const Point* points
    const double* weight
    const double* demand
    const uint64_t* keys  # random; the XOR of its members' keys identifies a set of customers


cdef struct Rules:
    Customers customers
    LinkRules links
    FacilityRules facilities
    Bands bands


cdef inline Customer customer_of(const Customers* customers, int j) noexcept nogil:
    cdef double weight = max(customers.weight[j], 1e-100)  # so that it can be divided by
    return Customer(customers.points[j], weight, customers.demand[j], j)


cdef inline uint64_t member_key(const Rules* rules, int j, double length) noexcept nogil:
    """Return a customer's key, varied by the bands that it misses, because that makes its cluster a different one."""
    return rules.customers.keys[j] * <uint64_t>(1 + 2 * bands_missed(&rules.bands, length))


cdef class ProblemView:
    cdef Rules rules
    cdef list owned
    cdef int kinds

    cdef void* hold(self, object array, object dtype) except? NULL
    cdef void require_places(self, object site, object kind) except *
    cdef LinkRules read_links(self, object problem) except *
    cdef Zones read_zones(self, object zones) except *
    cdef void read_bands(self, object bands) except *
    cdef Provider read_provider(self, object problem) except *
    cdef Lists read_lists(self, object lists) except *

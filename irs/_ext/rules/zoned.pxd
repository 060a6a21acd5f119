from ..geometry.points cimport Point
from .provider cimport Place, Provider

# What a facility would cost at a place, its fixed cost included.
ctypedef double (*PlaceCost)(void* context, const Place* place) noexcept nogil

cdef Place among_zones(const Provider* provider, PlaceCost cost, void* context, Place start, Place free,
                       double tolerance) noexcept nogil
cdef Place nearest_allowed(const Provider* provider, Point at) noexcept nogil
cdef Place cheapest_beside(const Provider* provider, PlaceCost cost, void* context, Point at) noexcept nogil

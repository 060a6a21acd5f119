# The distance provider: all that the moves and the bound may ask about how far apart things are.
#
# Lengths come from a metric, from a table, or from a table with the metric for the pairs that it lacks.
# A provider that is `geometric` has costs in proportion to a metric. It also offers cheap lower bounds, the
# triangle inequality and vector sums. One that is `ranked` offers each customer's cheapest places.
# Callers must be right without geometry, and are only quicker with it.

from libc.math cimport INFINITY, floor
from libc.stdint cimport int64_t, uint8_t

from ..geometry.points cimport Point, chord_squared, distance
from ..system cimport unlikely
from .supply cimport Suppliers, inbound_cost
from ..zones.factors cimport Zones, least_factor


# Where a facility stands.
cdef struct Place:
    Point at
    double unit_cost  # the cost of bringing a unit of load there and handling it
    double zone_factor  # how far its zone's factor exceeds the lowest; infinite where nothing may open
    int site          # its index, or -1 for a free or a given position
    int origin        # in the table and the ranking: the sites, then one for each kind; -1 for a free position


# Packed, so that a member of a facility's list fills one cache line.
cdef packed struct Customer:
    Point at
    double weight, demand
    int id


cdef struct Link:
    double length, cost


# Listed links, customer by customer and by rising origin. A full table has every origin, and lists none.
cdef struct Table:
    const int64_t* first
    const int* origin
    const Link* links  # NULL without a table
    Link unlisted      # stands for a pair that is not listed
    bint full
    bint estimates     # the metric measures the pairs that are not listed


# Allowed links with their whole cost, in lists: one for each customer, or one for each origin.
cdef struct Lists:
    const int64_t* first
    const int* other
    const double* cost


cdef struct Provider:
    int metric
    double grain, grain_offset  # as irs/_solve/problem/distances.py has them
    bint geometric, ranked
    bint ranks_all              # no allowed link is missing from the lists
    int site_count, site_degree
    const Point* sites
    const double* site_unit_cost
    const double* site_zone_factor
    const uint8_t* existing     # by kind
    const double* unit_cost     # by kind, for existing facilities
    double free_unit_cost       # at a free position, without what the suppliers add
    Suppliers suppliers
    Zones zones
    const int* site_neighbours  # site_count x site_degree
    const int* nearest_site     # by customer
    Table table
    Lists by_customer           # the cheapest first
    Lists by_origin


cdef inline double length_to(const Provider* provider, const Customer* customer, const Place* place) noexcept nogil:
    """Return the distance by the metric, rounded if the instance asks for that."""
    cdef double length = distance(provider.metric, customer.at, place.at)
    if unlikely(provider.grain > 0):
        return floor(length / provider.grain + provider.grain_offset) * provider.grain
    return length


cdef inline const Link* listed_link(const Table* table, int customer, int origin) noexcept nogil:
    """Look up a link in the table. Return NULL if the metric must measure it."""
    cdef int64_t half, at = table.first[customer], count
    if table.full:
        return &table.links[at + origin]
    count = table.first[customer + 1] - at
    while count > 1:
        half = count >> 1
        at += half if table.origin[at + half] <= origin else 0
        count -= half
    if count and table.origin[at] == origin:
        return &table.links[at]
    if table.estimates:
        return NULL
    return &table.unlisted


cdef inline bint has_zones(const Provider* provider) noexcept nogil:
    """Return whether zones apply to free positions. A site has its factor worked out beforehand."""
    return unlikely(provider.zones.region_count > 0)


cdef inline bint is_forbidden(const Place* place) noexcept nogil:
    return place.zone_factor == INFINITY


cdef inline Place free_place(const Provider* provider, Point at) noexcept nogil:
    cdef double factor = least_factor(&provider.zones, provider.metric, at, 0) if has_zones(provider) else 0
    return Place(
        at, provider.free_unit_cost + inbound_cost(&provider.suppliers, provider.metric, at), factor, -1, origin=-1)


cdef inline Place place_of_site(const Provider* provider, int site) noexcept nogil:
    return Place(
        provider.sites[site], provider.site_unit_cost[site], provider.site_zone_factor[site], site, origin=site)


cdef inline Place place_of(const Provider* provider, int kind, int site, Point at) noexcept nogil:
    """Return the place of a facility on `site`, or at `at` if `site` is -1. The kind -1 stands for any movable kind."""
    cdef Place place
    if site >= 0:
        return place_of_site(provider, site)
    if kind >= 0 and provider.existing[kind]:
        return Place(at, provider.unit_cost[kind], 0, -1, origin=provider.site_count + kind)
    place = free_place(provider, at)
    place.origin = provider.site_count + kind if kind >= 0 else -1
    return place


cdef inline int site_beside(const Provider* provider, int site, int rank) noexcept nogil:
    """Return the entry `rank` of a site's list of neighbouring sites."""
    return provider.site_neighbours[<Py_ssize_t>site * provider.site_degree + rank]


cdef inline double separation_squared(const Provider* provider, const Place* a, const Place* b) noexcept nogil:
    """Return roughly the squared distance between two places. It may steer the search, but proves nothing."""
    return chord_squared(a.at, b.at)


cdef inline bint surely_beyond(const Customer* customer, const Place* place, double weighted) noexcept nogil:
    """Return True if a cheap test proves that the customer's weight times its distance is at least `weighted`."""
    return (weighted <= 0
            or chord_squared(customer.at, place.at) * (customer.weight * customer.weight) >= weighted * weighted)


cdef inline bint surely_apart(const Provider* provider, const Place* a, const Place* b, double radius,
                              double margin) noexcept nogil:
    """Return True if a cheap test proves that everyone within `radius` of `a` is at least `margin` farther from `b`."""
    cdef double needed = 2 * radius + margin
    return provider.geometric and chord_squared(a.at, b.at) >= needed * needed

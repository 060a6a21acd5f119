"""Moving a facility: to the best position for its members, or to where a kick wants it."""

from libc.math cimport INFINITY

from .geometry cimport distance, point_of
from .locate cimport best_position, cost_at
from .rng cimport below
from .state cimport Facility, facility, measure, member, straying, touch


cdef void gather(State* s, const Facility* f) noexcept nogil:
    cdef Member* one
    cdef int j
    s.cloud.size = f.size
    for j in range(f.size):
        one = member(f, j)
        s.cloud.x[j], s.cloud.y[j], s.cloud.z[j], s.cloud.weight[j] = one.at.x, one.at.y, one.at.z, one.weight


cdef double cost_with_reach(State* s, Point at) noexcept nogil:
    cdef double stray = 0
    cdef int j
    s.work += 2 + s.cloud.size // 2
    if s.rules.reach < INFINITY:
        for j in range(s.cloud.size):
            stray += straying(&s.rules, distance(s.rules.metric, at, point_of(&s.cloud, j)))
    return cost_at(&s.cloud, s.rules.metric, at) + s.rules.reach_toll * stray


cdef inline void try_site(State* s, int site, int* best, double* best_cost) noexcept nogil:
    cdef double cost
    if not s.site_taken[site]:
        cost = cost_with_reach(s, s.rules.sites[site])
        if cost < best_cost[0] * (1 - 1e-13):
            best[0], best_cost[0] = site, cost


cdef int best_site(State* s, const Facility* f) noexcept nogil:
    """Walk downhill over neighbouring sites, from here or from a member's nearest site."""
    cdef double best_cost = cost_with_reach(s, f.at)
    cdef int k, current = -1, best = f.site
    try_site(s, s.rules.nearest_site[member(f, below(&s.rng, f.size)).id], &best, &best_cost)
    while best != current:
        current = best
        for k in range(s.rules.site_degree):
            try_site(s, s.rules.site_neighbours[<Py_ssize_t>current * s.rules.site_degree + k], &best, &best_cost)
    return best


cdef void stand_at(State* s, int i, Point at, int site) noexcept nogil:
    cdef Facility* f = facility(s, i)
    touch(s, i)
    if f.active and site >= 0:
        s.site_taken[f.site] = False
        s.site_taken[site] = True
    f.at, f.site = at, site
    measure(s, i)


cdef double place(State* s, int i, double tolerance) noexcept nogil:
    """Put a facility where it serves its members best (Algorithm 2). Return the gain."""
    cdef Facility* f = facility(s, i)
    cdef double before = f.transport + s.rules.reach_toll * f.stray
    cdef int site
    if f.size == 0 or s.rules.anchored[f.kind]:
        stand_at(s, i, f.at, f.site)
        return 0
    gather(s, f)
    if s.rules.site_count:
        site = best_site(s, f)
        stand_at(s, i, s.rules.sites[site], site)
    else:
        s.work += 40 + f.size * (3 if s.rules.reach == INFINITY else 20)
        stand_at(s, i, best_position(&s.cloud, s.rules.metric, f.at, s.rules.aim, tolerance), -1)
    return before - f.transport - s.rules.reach_toll * f.stray


cdef int free_site_near(State* s, int site) noexcept nogil:
    """A free site found by a short random walk from `site`, or -1."""
    for _ in range(20):
        if not s.site_taken[site]:
            return site
        site = s.rules.site_neighbours[<Py_ssize_t>site * s.rules.site_degree + below(&s.rng, s.rules.site_degree)]
    return -1


cdef bint stand_by(State* s, int i, Member customer) noexcept nogil:
    """Move a facility onto a customer, or to a site near it. Say whether that was possible."""
    cdef int site
    if not s.rules.site_count:
        stand_at(s, i, customer.at, -1)
        return True
    site = s.rules.nearest_site[customer.id]
    if below(&s.rng, 8) == 0:  # sites that are nobody's nearest get their turn too
        site = s.rules.site_neighbours[<Py_ssize_t>site * s.rules.site_degree + below(&s.rng, s.rules.site_degree)]
    site = free_site_near(s, site)
    if site >= 0:
        stand_at(s, i, s.rules.sites[site], site)
    return site >= 0

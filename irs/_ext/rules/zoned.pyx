"""Finds the best free position among zones. It is the optimum without zones, or else lies on a zone's edge."""

from libc.math cimport INFINITY, cos, sin, sqrt

from ..geometry.locate cimport Chart, chart_at, off_chart
from ..geometry.points cimport GREAT_CIRCLE, chord_squared, distance
from .provider cimport free_place, is_forbidden
from ..zones.factors cimport Crossing, least_factor, nearest_crossing

cdef double WORTH_SLIDING = 1.1  # a point on an edge is refined only if it costs less than this times the best
cdef double SHRINKING = 0.25     # the factor on the step along an edge, when no direction gains
cdef double THOROUGH = 1e-9, SHORTEST_STEP = 1e-11  # with such a tolerance, steps shrink to this share of the first
cdef double SPIRAL_FROM = 1e-11, SPIRAL_TO = 1e-6, SPIRAL_GROWTH = 1.05, GOLDEN_ANGLE = 2.39996
cdef double WAYS_OUT_GROWTH = 1.15


cdef enum:
    NEAREST_EDGES = 8  # how many zones have their nearest edge tried
    WAYS_OUT = 16      # further points tried, on a spiral
    BISECTIONS = 12
    MOST_STEPS = 400


# The cheapest place tried so far, and how to price another.
cdef struct BestPlace:
    const Provider* provider
    PlaceCost cost
    void* context
    Place best
    double least


cdef bint try_place(BestPlace* found, Place place) noexcept nogil:
    """Keep a place if it is allowed and the cheapest so far. Return whether it was kept."""
    cdef double cost = INFINITY if is_forbidden(&place) else found.cost(found.context, &place)
    if cost >= found.least:
        return False
    found.best, found.least = place, cost
    return True


cdef bint try_crossing(BestPlace* found, const Crossing* crossing) noexcept nogil:
    """Try the point on the cheaper side of an edge."""
    cdef Place one, other
    if crossing.distance == INFINITY:
        return False
    one, other = free_place(found.provider, crossing.sides[0]), free_place(found.provider, crossing.sides[1])
    return try_place(found, one if one.zone_factor < other.zone_factor else other)


cdef void find_nearest(const Provider* provider, Point at, Crossing* nearest, int count) noexcept nogil:
    """Fill `nearest` with the nearest point on the edge of each of the `count` nearest zones, nearest first."""
    cdef Crossing crossing
    cdef int zone, rank
    for rank in range(count):
        nearest[rank].distance = INFINITY
    for zone in range(provider.zones.circle_count + provider.zones.region_count):
        crossing = nearest_crossing(&provider.zones, provider.metric, zone, at, nearest[count - 1].distance)
        for rank in range(count):
            if crossing.distance < nearest[rank].distance:
                nearest[rank], crossing = crossing, nearest[rank]


cdef bint try_nearest_edge(BestPlace* found, Point at) noexcept nogil:
    cdef Crossing crossing
    find_nearest(found.provider, at, &crossing, 1)
    return try_crossing(found, &crossing)


cdef Point moved(int metric, Point at, double east, double north) noexcept nogil:
    cdef Chart chart
    if metric != GREAT_CIRCLE:
        return Point(at.x + east, at.y + north, 0)
    chart = chart_at(at)
    return off_chart(&chart, Point(east, north, 0))


cdef inline Point on_spiral(int metric, Point centre, double radius, int turn) noexcept nogil:
    return moved(metric, centre, radius * cos(turn * GOLDEN_ANGLE), radius * sin(turn * GOLDEN_ANGLE))


cdef Point last_as_cheap(const Provider* provider, Place start, Point end) noexcept nogil:
    """Return a point just before the zone factor rises, on the way from `start` to `end`, found by bisection."""
    cdef Point middle, at = start.at
    cdef double scale
    for _ in range(BISECTIONS):
        middle = Point(at.x + end.x, at.y + end.y, at.z + end.z)
        scale = 1 / sqrt(chord_squared(middle, Point(0, 0, 0)) + 1e-300) if provider.metric == GREAT_CIRCLE else 0.5
        middle = Point(scale * middle.x, scale * middle.y, scale * middle.z)
        if least_factor(&provider.zones, provider.metric, middle, 0) <= start.zone_factor:
            at = middle
        else:
            end = middle
    return at


cdef void slide(BestPlace* found, double step, double tolerance) noexcept nogil:
    """Move the best place along the edges, by a compass search that takes each step back to the nearest edge."""
    cdef double shortest = step * (SHORTEST_STEP if tolerance <= THOROUGH else sqrt(tolerance))
    cdef double[4] east = [-1, 0, 1, 0]
    cdef double[4] north = [0, -1, 0, 1]
    cdef int direction = 0, failures = 0
    cdef Point onward
    for _ in range(MOST_STEPS):
        if step <= shortest:
            break
        onward = moved(found.provider.metric, found.best.at, step * east[direction], step * north[direction])
        if try_nearest_edge(found, onward):
            failures = 0
            continue
        direction, failures = (direction + 1) % 4, failures + 1
        if failures == 4:
            step, failures = SHRINKING * step, 0


cdef Place among_zones(const Provider* provider, PlaceCost cost, void* context, Place start, Place free,
                       double tolerance) noexcept nogil:
    """Return an allowed place that is no dearer than `start`. `free` is the best place if the zones are ignored."""
    cdef BestPlace anywhere = BestPlace(provider, cost, context, start, INFINITY), on_edge
    cdef Crossing[NEAREST_EDGES] nearest
    cdef double radius
    cdef int k
    if is_forbidden(&start):
        start = anywhere.best = free_place(provider, provider.zones.spare)
    on_edge = anywhere
    try_place(&anywhere, start)
    if try_place(&anywhere, free) and free.zone_factor == 0:
        return free
    find_nearest(provider, free.at, nearest, NEAREST_EDGES)
    for k in range(NEAREST_EDGES):
        try_crossing(&on_edge, &nearest[k])
    if start.zone_factor < free.zone_factor:  # the nearest edges may all lie in other zones
        try_nearest_edge(&on_edge, start.at)
        try_nearest_edge(&on_edge, last_as_cheap(provider, start, free.at))
    if is_forbidden(&free):  # the nearest way out need not keep a customer within its reach or its band
        radius = nearest[0].distance
        for k in range(WAYS_OUT if radius < INFINITY else 0):
            radius *= WAYS_OUT_GROWTH
            try_nearest_edge(&on_edge, on_spiral(provider.metric, free.at, radius, k))
    if on_edge.least < INFINITY and (on_edge.least < WORTH_SLIDING * anywhere.least or tolerance <= THOROUGH):
        slide(&on_edge, distance(provider.metric, on_edge.best.at, free.at) / 2, tolerance)
    return on_edge.best if on_edge.least < anywhere.least else anywhere.best


cdef Place cheapest_beside(const Provider* provider, PlaceCost cost, void* context, Point at) noexcept nogil:
    """Return the cheapest point on a tiny spiral round `at`. Where edges meet, one is on the cheaper side of all."""
    cdef BestPlace found = BestPlace(provider, cost, context, free_place(provider, at), INFINITY)
    cdef double radius = SPIRAL_FROM
    cdef int turn = 0
    while radius < SPIRAL_TO:
        try_place(&found, free_place(provider, on_spiral(provider.metric, at, radius, turn)))
        radius, turn = SPIRAL_GROWTH * radius, turn + 1
    return found.best


cdef double squared_from(void* point, const Place* place) noexcept nogil:
    return chord_squared((<Point*>point)[0], place.at)


cdef Place nearest_allowed(const Provider* provider, Point at) noexcept nogil:
    """Return the place at `at`, or the nearest one found outside the zones where nothing may open."""
    cdef Place place = free_place(provider, at)
    return among_zones(provider, squared_from, &at, place, place, 0.01) if is_forbidden(&place) else place

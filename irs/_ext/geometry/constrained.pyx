"""The Weber point of the plane when each customer must be within its reach.

Both the cost and the greatest excess over a reach are convex, so the centre-of-gravity method applies: keep a
polygon that holds the optimum, and cut it through its centroid by a subgradient.
"""

from libc.math cimport INFINITY

from .points cimport RECTILINEAR, Point, distance, dot, minus

cdef double MISS_PRECISION = 1e-3  # where no point reaches all: the share to which the shortfall is minimised


cdef enum:
    MAX_CUTS = 120  # a cut leaves at most 5/9 of the area and adds at most one corner


cdef struct Polygon:
    int size
    Point[2 * MAX_CUTS] corner


cdef Point centroid(const Polygon* polygon) noexcept nogil:
    cdef Point a, b, origin = polygon.corner[0]
    cdef double part, area = 0, x = 0, y = 0
    cdef int k
    for k in range(1, polygon.size - 1):
        a, b = minus(polygon.corner[k], origin), minus(polygon.corner[k + 1], origin)
        part = abs(a.x * b.y - a.y * b.x) + 1e-200  # a flat polygon has a centre too
        area += part
        x += part * (a.x + b.x)
        y += part * (a.y + b.y)
    return Point(origin.x + x / (3 * area), origin.y + y / (3 * area), 0)


cdef void cut(const Polygon* polygon, Point through, Point normal, Polygon* kept) noexcept nogil:
    """Put in `kept` the part of the polygon that lies behind the line through a point, as seen along `normal`."""
    cdef Point a, b
    cdef double height_a, height_b, t
    cdef int k
    kept.size = 0
    for k in range(polygon.size):
        a, b = polygon.corner[k], polygon.corner[(k + 1) % polygon.size]
        height_a, height_b = dot(minus(a, through), normal), dot(minus(b, through), normal)
        if kept.size + 2 > 2 * MAX_CUTS:
            return
        if height_a <= 0:
            kept.corner[kept.size] = a
            kept.size += 1
        if (height_a < 0 < height_b) or (height_b < 0 < height_a):
            t = height_a / (height_a - height_b)
            kept.corner[kept.size] = Point(a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), 0)
            kept.size += 1


cdef inline Point slope(int metric, Point offset, double length) noexcept nogil:
    """Return a subgradient of the distance, for this offset from a customer."""
    if metric == RECTILINEAR:
        return Point((offset.x > 0) - (offset.x < 0), (offset.y > 0) - (offset.y < 0), 0)
    return Point(offset.x / length, offset.y / length, 0) if length > 0 else Point(0, 0, 0)


cdef void enclose(const double* x, const double* y, int n, Polygon* box) noexcept nogil:
    """Make `box` the bounding box of the points."""
    cdef double left = x[0], right = x[0], bottom = y[0], top = y[0]
    cdef int j
    for j in range(n):
        left, right = min(left, x[j]), max(right, x[j])
        bottom, top = min(bottom, y[j]), max(top, y[j])
    box.size = 4
    box.corner[0], box.corner[1] = Point(left, bottom, 0), Point(right, bottom, 0)
    box.corner[2], box.corner[3] = Point(right, top, 0), Point(left, top, 0)


cdef Point constrained_weber_point(const double* x, const double* y, const double* weight, const double* reach,
                                   int n, int metric, double tolerance) noexcept nogil:
    """Return the cheapest point within the reach of all. If there is none, return the point that misses by least."""
    cdef Polygon[2] polygons
    cdef Polygon* polygon = &polygons[0]
    cdef Point at, best, unit, gradient, outward = Point(0, 0, 0)
    cdef double length, cost, excess, promise, best_cost = INFINITY, best_excess = INFINITY
    cdef int j, step
    enclose(x, y, n, polygon)
    best = polygon.corner[0]
    for step in range(MAX_CUTS):
        at = centroid(polygon)
        cost, excess, gradient = 0, 0, Point(0, 0, 0)
        for j in range(n):
            length = distance(metric, at, Point(x[j], y[j], 0))
            unit = slope(metric, Point(at.x - x[j], at.y - y[j], 0), length)
            cost += weight[j] * length
            gradient.x += weight[j] * unit.x
            gradient.y += weight[j] * unit.y
            if length - reach[j] > excess:
                excess, outward = length - reach[j], unit
        if excess < best_excess or (excess == best_excess and cost < best_cost):
            best, best_excess, best_cost = at, excess, cost
        if excess > 0:
            gradient = outward
        promise = 0  # the most that any point of the polygon can improve on `at`
        for j in range(polygon.size):
            promise = max(promise, dot(minus(at, polygon.corner[j]), gradient))
        if promise <= (tolerance * cost if excess == 0 else MISS_PRECISION * best_excess):
            if excess == 0 or best_excess > 0:
                break
        cut(polygon, at, gradient, &polygons[(step + 1) % 2])
        polygon = &polygons[(step + 1) % 2]
        if polygon.size < 3:
            break
    return best

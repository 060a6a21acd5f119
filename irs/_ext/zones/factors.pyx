"""The factor that the zones put on a facility's fixed cost at a free position, and where their edges are."""

from libc.math cimport INFINITY, M_PI, asin, atan2, cos, fabs, hypot, sin, sqrt

from ..geometry.points cimport EUCLIDEAN, GREAT_CIRCLE, distance, dot, minus, normalised
from .polygons cimport Box, Foot, edge_meets, find_foot, winding_number

cdef double DEGREE = M_PI / 180
cdef double FROM_CORNER = 100  # a crossing keeps this many roundings from an edge's ends, to be inside a sharp corner


cdef inline Point flat(int metric, Point at) noexcept nogil:
    """Return a point in the polygons' coordinates, which on the globe are longitude and latitude in degrees."""
    if metric != GREAT_CIRCLE:
        return at
    return Point(atan2(at.y, at.x) / DEGREE, atan2(at.z, sqrt(at.x * at.x + at.y * at.y)) / DEGREE, 0)


cdef inline Point unflattened(int metric, double x, double y) noexcept nogil:
    """Return the point that has these coordinates of the polygons. This is the inverse of `flat`."""
    if metric != GREAT_CIRCLE:
        return Point(x, y, 0)
    return Point(cos(y * DEGREE) * cos(x * DEGREE), cos(y * DEGREE) * sin(x * DEGREE), sin(y * DEGREE))


cdef inline double straight(int metric, Point a, Point b) noexcept nogil:
    """Measure as a circle's radius does: in a straight line, even where travel is rectilinear."""
    return distance(GREAT_CIRCLE if metric == GREAT_CIRCLE else EUCLIDEAN, a, b)


cdef inline Box box_around(int metric, Point at, double radius) noexcept nogil:
    """Return a box that holds everything within `radius` of `at`, which is in the polygons' coordinates."""
    cdef double wide = radius, high = radius
    if metric == GREAT_CIRCLE:
        high = radius / DEGREE
        wide = asin(min(1.0, sin(radius) / cos(at.y * DEGREE))) / DEGREE if fabs(at.y) + high < 90 else 360
        wide = wide if fabs(at.x) + wide < 180 else 360
    return Box(at.x - wide, at.y - high, at.x + wide, at.y + high)


cdef inline bint has_edges(const Zones* zones) noexcept nogil:
    """Return whether there are polygons. With circles alone, the only region is the outside of nothing."""
    return zones.region_count > 1 or not zones.regions[0].inverted


cdef double least_factor(const Zones* zones, int metric, Point at, double radius) noexcept nogil:
    """Return a lower bound on the zone factor within `radius` of a position. With a radius of zero it is exact."""
    cdef Point point = flat(metric, at) if has_edges(zones) else at
    cdef const Region* region
    cdef double beyond, least = INFINITY
    cdef int r, k = 0
    for r in range(zones.region_count):
        region = &zones.regions[r]
        if has_edges(zones) and (winding_number(&region.polygons, 1, point.x, point.y) != 0) == region.inverted:
            if radius == 0 or not edge_meets(&region.polygons, 1, box_around(metric, point, radius)):
                continue
        while k < zones.circle_count and zones.circles[k].row < region.row:
            beyond = straight(metric, at, zones.circles[k].centre) - zones.circles[k].radius
            if beyond <= radius:
                least = min(least, zones.circles[k].factor)
                if beyond <= -radius:
                    return least
            k += 1
        least = min(least, region.factor)
        if radius == 0:
            break
    return least


cdef Point toward(int metric, Point centre, Point at, double length) noexcept nogil:
    """Return the point that is `length` from the centre in the direction of `at`."""
    cdef Point way = minus(at, centre)
    cdef double along, scale
    if metric != GREAT_CIRCLE:
        way = way if dot(way, way) > 0 else Point(1, 0, 0)
        scale = length / straight(metric, way, Point(0, 0, 0))
        return Point(centre.x + scale * way.x, centre.y + scale * way.y, 0)
    if dot(way, way) == 0 or dot(way, way) > 4 - 1e-12:
        way = Point(centre.y, -centre.x, 0) if fabs(centre.z) < 0.9 else Point(1, 0, 0)
    along = dot(way, centre)
    way = normalised(Point(way.x - along * centre.x, way.y - along * centre.y, way.z - along * centre.z))
    along, scale = cos(length), sin(length)
    return Point(along * centre.x + scale * way.x, along * centre.y + scale * way.y, along * centre.z + scale * way.z)


cdef Crossing nearest_crossing(const Zones* zones, int metric, int zone, Point at, double within) noexcept nogil:
    """Return the point on a zone's edge that is nearest to `at`. Its distance is infinite if it is beyond `within`.

    Zones are numbered with the circles first, and then the regions.
    """
    cdef double unit = DEGREE if metric == GREAT_CIRCLE else 1, stretch, length, dx, dy, step, share
    cdef const Circle* circle
    cdef Crossing crossing
    cdef Foot foot = Foot((within / unit) ** 2, 0, NULL)
    cdef int side
    crossing.distance = INFINITY
    if zone < zones.circle_count:
        circle = &zones.circles[zone]
        length = fabs(straight(metric, at, circle.centre) - circle.radius)
        if length < within:
            crossing.distance = length
            crossing.sides[0] = toward(metric, circle.centre, at, max(circle.radius - zones.rounding, 0.0))
            crossing.sides[1] = toward(metric, circle.centre, at, circle.radius + zones.rounding)
        return crossing
    if not has_edges(zones):
        return crossing
    at = flat(metric, at)
    stretch = max(cos(at.y * DEGREE), 0.01) if metric == GREAT_CIRCLE else 1
    find_foot(&zones.regions[zone - zones.circle_count].polygons, 1, at.x, at.y, stretch, &foot)
    if foot.edge == NULL:
        return crossing
    dx, dy = foot.edge.to_x - foot.edge.x, foot.edge.to_y - foot.edge.y
    step = zones.rounding / unit / stretch / hypot(dx, dy)
    share = min(max(foot.share, min(FROM_CORNER * step, 0.5)), max(1 - FROM_CORNER * step, 0.5))
    for side in range(2):
        crossing.distance, step = unit * sqrt(foot.squared), -step
        crossing.sides[side] = unflattened(
            metric, foot.edge.x + share * dx - step * dy, foot.edge.y + share * dy + step * dx)
    return crossing

from ..geometry.points cimport Point
from .polygons cimport Polygons


# `row` is a zone's row in the table of zones. Where zones overlap, the earlier row applies.
cdef struct Circle:
    Point centre
    double radius, factor, row


cdef struct Region:
    Polygons polygons  # in longitude and latitude, on the globe
    double factor      # infinite where nothing may open
    int row
    bint inverted      # the region is everything outside the polygons


# The zones of `dsl.derivation.shapes.ZoneMap`. The lowest factor has been subtracted from every factor.
cdef struct Zones:
    int circle_count, region_count  # if there are zones, there is at least one region
    const Circle* circles
    const Region* regions
    double rounding   # how far a position keeps from an edge, to be on one side of it
    double tolerance  # how far past an edge `check` still takes the cheaper side
    Point spare       # a position that is allowed


# The point of an edge that is nearest to a position, as a point on either side of it.
cdef struct Crossing:
    double distance
    Point[2] sides


cdef double least_factor(const Zones* zones, int metric, Point at, double radius) noexcept nogil
cdef Crossing nearest_crossing(const Zones* zones, int metric, int zone, Point at, double within) noexcept nogil

from .points cimport PointSet, Point


# The azimuthal equidistant map of the globe around a point.
cdef struct Chart:
    Point centre, east, north
    double radius  # of the points drawn on it


cdef Point best_position(PointSet* group, int metric, Point start, double tolerance) noexcept nogil
cdef double cost_at(const PointSet* group, int metric, Point at) noexcept nogil
cdef Chart chart_at(Point at) noexcept nogil
cdef Chart draw_chart(PointSet* group, Point at) noexcept nogil
cdef Point onto_chart(const Chart* chart, Point point) noexcept nogil
cdef Point off_chart(const Chart* chart, Point flat) noexcept nogil

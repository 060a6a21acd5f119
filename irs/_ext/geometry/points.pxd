# Points and the three distances. A point of the plane has z = 0; a point of the globe is a unit
# vector, so the antimeridian and the poles are places like any other.

from libc.math cimport INFINITY, asin, fabs, sqrt


cdef enum Metric:
    EUCLIDEAN, RECTILINEAR, GREAT_CIRCLE


cdef struct Point:
    double x, y, z


# Weighted points, held as columns. `u`, `v` and `spare` are scratch space.
cdef struct PointSet:
    int size
    double* x
    double* y
    double* z
    double* weight
    double* reach       # how far away the facility may stand; ignored if `least_reach` is infinite
    double* u
    double* v
    double* spare
    double least_reach


cdef enum:
    POINT_SET_COLUMNS = 8


cdef inline PointSet point_set_over(double* memory, Py_ssize_t rows) noexcept nogil:
    """Lay out a set of points in memory that has room for POINT_SET_COLUMNS columns of `rows` numbers."""
    return PointSet(<int>rows, memory, memory + rows, memory + 2 * rows, memory + 3 * rows,
                    memory + 4 * rows, memory + 5 * rows, memory + 6 * rows, memory + 7 * rows, INFINITY)


cdef inline Point point_of(const PointSet* points, int j) noexcept nogil:
    return Point(points.x[j], points.y[j], points.z[j])


cdef inline double dot(Point a, Point b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Point minus(Point a, Point b) noexcept nogil:
    return Point(a.x - b.x, a.y - b.y, a.z - b.z)


cdef inline Point normalised(Point a) noexcept nogil:
    cdef double length = sqrt(dot(a, a))
    return Point(a.x / length, a.y / length, a.z / length)


cdef inline double chord_squared(Point a, Point b) noexcept nogil:
    """Return the squared straight-line distance. Its root is a lower bound on every metric."""
    cdef Point offset = minus(a, b)
    return dot(offset, offset)


cdef inline double arc(double squared) noexcept nogil:
    """Return the angle over a chord, given the chord's square.

    Up to 1,000 km the series is as exact as asin, and faster.
    """
    cdef double h = 0.25 * squared
    if h < 0.0064:
        return sqrt(squared) * (1 + h * (1 / 6. + h * (3 / 40. + h * (15 / 336. + h * (
            105 / 3456. + h * (945 / 42240. + h * 10395 / 599040.))))))
    return 2 * asin(sqrt(min(h, 1.0)))


cdef inline double distance(int metric, Point a, Point b) noexcept nogil:
    if metric == EUCLIDEAN:
        return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))
    if metric == RECTILINEAR:
        return fabs(a.x - b.x) + fabs(a.y - b.y)
    return arc(chord_squared(a, b))

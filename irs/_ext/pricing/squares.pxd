# Squares of the plane, or of the faces of a cube that is projected onto the globe, and the cells that they make.

from libc.math cimport fabs

from ..geometry.points cimport Point, normalised


cdef struct Square:
    int face  # -1 in the plane
    double u, v
    double half_u, half_v  # half of each side; they differ only if the square was cut off centre


# A quadtree whose first nodes are the root, or the six faces. Each leaf belongs to one cell.
cdef struct VoronoiCells:
    Square root
    const int* child  # by node: the first of its four, or -1
    const int* cell   # by leaf


cdef inline Point position(Square square, double du, double dv) noexcept nogil:
    cdef double u = square.u + du * square.half_u, v = square.v + dv * square.half_v
    cdef double out = 1 if square.face % 2 else -1
    if square.face < 0:
        return Point(u, v, 0)
    if square.face < 2:
        return normalised(Point(out, u, v))
    return normalised(Point(u, out, v) if square.face < 4 else Point(u, v, out))


cdef inline Square quarter_of(Square square, int quarter, double du, double dv) noexcept nogil:
    """Return one of the four parts of a square that is cut at `du` and `dv` from its centre."""
    cdef double u = (2 * (quarter % 2) - 1) * square.half_u, v = (2 * (quarter // 2) - 1) * square.half_v
    return Square(square.face, square.u + (u + du) / 2, square.v + (v + dv) / 2, fabs(u - du) / 2, fabs(v - dv) / 2)


cdef inline Square spot_of(bint on_globe, Point at) noexcept nogil:
    """Return the square of size zero at a position."""
    cdef double x = fabs(at.x), y = fabs(at.y), z = fabs(at.z)
    if not on_globe:
        return Square(-1, at.x, at.y, 0, 0)
    if x >= y and x >= z:
        return Square(at.x > 0, at.y / x, at.z / x, 0, 0)
    if y >= z:
        return Square(2 + (at.y > 0), at.x / y, at.z / y, 0, 0)
    return Square(4 + (at.z > 0), at.x / z, at.y / z, 0, 0)


cdef inline int cell_of(const VoronoiCells* cells, Point at) noexcept nogil:
    cdef Square spot = spot_of(cells.root.face >= 0, at), square = cells.root
    cdef int quarter, node = max(spot.face, 0)
    while cells.child[node] >= 0:
        quarter = (spot.u > square.u) + 2 * (spot.v > square.v)
        node, square = cells.child[node] + quarter, quarter_of(square, quarter, 0, 0)
    return cells.cell[node]

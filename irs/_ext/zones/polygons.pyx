"""Tests points and boxes against polygons, through a tree of bounding boxes so that many edges cost little."""

from libc.math cimport fabs


cdef inline double side_of(const Edge* edge, double x, double y) noexcept nogil:
    """Return a number that is positive if the point is to the left of the edge, and negative if it is to the right."""
    return (edge.to_x - edge.x) * (y - edge.y) - (edge.to_y - edge.y) * (x - edge.x)


cdef inline const Edge* edges_of(const Polygons* polygons, int leaf) noexcept nogil:
    return polygons.edges + <Py_ssize_t>LEAF_EDGES * (leaf - polygons.leaves)


cdef int winding_number(const Polygons* polygons, int node, double x, double y) noexcept nogil:
    """Return how often the edges under `node` wind round a point.

    At the root this is zero outside the polygons, if all outer rings turn one way and all holes the other.
    """
    cdef const Box* box = &polygons.boxes[node]
    cdef const Edge* edge
    cdef int k, total = 0
    if not box.south <= y <= box.north or x > box.east or (node == 1 and x < box.west):
        return 0
    if node < polygons.leaves:
        return winding_number(polygons, 2 * node, x, y) + winding_number(polygons, 2 * node + 1, x, y)
    for k in range(LEAF_EDGES):
        edge = edges_of(polygons, node) + k
        if edge.y <= y < edge.to_y:
            total += side_of(edge, x, y) > 0
        elif edge.to_y <= y < edge.y:
            total -= side_of(edge, x, y) < 0
    return total


cdef inline bint overlap(Box a, Box b) noexcept nogil:
    return a.west <= b.east and b.west <= a.east and a.south <= b.north and b.south <= a.north


cdef bint edge_meets(const Polygons* polygons, int node, Box box) noexcept nogil:
    """Return whether any edge under `node` passes through the box."""
    cdef const Edge* edge
    cdef double span
    cdef int k
    if not overlap(polygons.boxes[node], box):
        return False
    if node < polygons.leaves:
        return edge_meets(polygons, 2 * node, box) or edge_meets(polygons, 2 * node + 1, box)
    for k in range(LEAF_EDGES):
        edge = edges_of(polygons, node) + k
        span = fabs(edge.to_x - edge.x) * (box.north - box.south) + fabs(edge.to_y - edge.y) * (box.east - box.west)
        if (overlap(Box(min(edge.x, edge.to_x), min(edge.y, edge.to_y), max(edge.x, edge.to_x), max(edge.y, edge.to_y)),
                    box)
                and fabs(side_of(edge, (box.west + box.east) / 2, (box.south + box.north) / 2)) <= span / 2):
            return True
    return False


cdef inline double squared_to(const Box* box, double x, double y, double stretch) noexcept nogil:
    cdef double dx = stretch * max(box.west - x, x - box.east, 0.0), dy = max(box.south - y, y - box.north, 0.0)
    return dx * dx + dy * dy


cdef void find_foot(const Polygons* polygons, int node, double x, double y, double stretch, Foot* foot) noexcept nogil:
    """Replace `foot` with the nearest point on an edge under `node`, if that is nearer to (x, y)."""
    cdef const Edge* edge
    cdef double dx, dy, share, u, v
    cdef int k
    if squared_to(&polygons.boxes[node], x, y, stretch) >= foot.squared:
        return
    if node < polygons.leaves:
        k = squared_to(&polygons.boxes[2 * node + 1], x, y, stretch) < squared_to(
            &polygons.boxes[2 * node], x, y, stretch)
        find_foot(polygons, 2 * node + k, x, y, stretch, foot)
        find_foot(polygons, 2 * node + 1 - k, x, y, stretch, foot)
        return
    for k in range(LEAF_EDGES):
        edge = edges_of(polygons, node) + k
        dx, dy, u, v = stretch * (edge.to_x - edge.x), edge.to_y - edge.y, stretch * (x - edge.x), y - edge.y
        if dx != 0 or dy != 0:
            share = min(max((u * dx + v * dy) / (dx * dx + dy * dy), 0.0), 1.0)
            u, v = u - share * dx, v - share * dy
            if u * u + v * v < foot.squared:
                foot[0] = Foot(u * u + v * v, share, edge)

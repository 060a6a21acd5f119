cdef enum:
    LEAF_EDGES = 8


cdef struct Box:
    double west, south, east, north


# From (x, y) to (to_x, to_y).
cdef struct Edge:
    double x, y, to_x, to_y


# The edges of some polygons under a tree of bounding boxes. Node 1 is the root, node k has the children 2k and
# 2k + 1, and the nodes from `leaves` on have LEAF_EDGES edges each.
cdef struct Polygons:
    int leaves
    const Box* boxes
    const Edge* edges


# The nearest point of an edge, with distances along x multiplied by `stretch`.
cdef struct Foot:
    double squared, share
    const Edge* edge


cdef int winding_number(const Polygons* polygons, int node, double x, double y) noexcept nogil
cdef bint edge_meets(const Polygons* polygons, int node, Box box) noexcept nogil
cdef void find_foot(const Polygons* polygons, int node, double x, double y, double stretch, Foot* foot) noexcept nogil

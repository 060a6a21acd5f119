# What the constraints of a node of the tree add to a facility's value. `node_arrays.py`, in
# `irs/_solve/bounds/branch_and_price/column_generation/`, describes each array.

from libc.stdint cimport int64_t, uint8_t, uint32_t

from ..rules.provider cimport Place, Provider
from ..rules.service cimport Bands, misses
from .squares cimport VoronoiCells, cell_of


cdef struct NodeArrays:
    bint imposed  # otherwise nothing else here may be read
    const int* next_in_bundle
    const uint8_t* leads
    const uint32_t* required
    const uint32_t* conceded
    const double* least_load
    const double* most_load
    # Area rows
    int areas, locations
    const double* weight
    const int64_t* first
    const int* area
    const double* amount
    VoronoiCells cells
    int first_existing  # the location of the first existing facility


cdef inline int location_of(const NodeArrays* node, const Provider* provider, const Place* place, int kind,
                            int first) noexcept nogil:
    """Return the location of a place. `first` is the first location of the facility's family."""
    if kind >= 0 and provider.existing[kind]:
        return node.first_existing + kind
    return first + (place.site if place.site >= 0 else cell_of(&node.cells, place.at))


cdef inline double weight_in(const NodeArrays* node, int area, int location) noexcept nogil:
    """Return a location's weight in an area row, which is zero outside the area."""
    return node.weight[<Py_ssize_t>area * node.locations + location]


cdef inline uint32_t counted_misses(const NodeArrays* node, const Bands* bands, int customer,
                                    double length) noexcept nogil:
    """Return a bit for each band that a link misses, unless the customer counts as missing it anyway."""
    cdef uint32_t missed = 0
    cdef int band
    for band in range(bands.count):
        missed |= <uint32_t>misses(bands, band, length) << band
    return missed & ~node.conceded[customer] if node.imposed else missed

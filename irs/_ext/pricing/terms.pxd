# What the constraints of a node of the tree add to a facility's value. `node_arrays.py`, in
# `irs/_branch_and_price/column_generation/`, describes each array.

from libc.stdint cimport int64_t, uint8_t, uint32_t

from ..rules.provider cimport Place, Provider
from ..rules.service cimport Bands, misses
from .squares cimport Zones, zone_of


cdef struct Terms:
    bint imposed  # otherwise nothing else here may be read
    const int* next_in_bundle
    const uint8_t* leads
    const uint32_t* required
    const uint32_t* conceded
    # Area rows
    int areas, stands
    const double* weight
    const int64_t* first
    const int* area
    const double* amount
    Zones zones
    int first_existing  # stand


cdef inline int stand_of(const Terms* terms, const Provider* provider, const Place* place, int kind,
                         int first) noexcept nogil:
    """`first` is the first stand of the facility's family."""
    if kind >= 0 and provider.existing[kind]:
        return terms.first_existing + kind
    return first + (place.site if place.site >= 0 else zone_of(&terms.zones, place.at))


cdef inline double weight_in(const Terms* terms, int area, int stand) noexcept nogil:
    """Zero outside the area."""
    return terms.weight[<Py_ssize_t>area * terms.stands + stand]


cdef inline uint32_t counted_misses(const Terms* terms, const Bands* bands, int customer, double length) noexcept nogil:
    """A bit for each band that a link misses, unless the customer counts as missing it anyway."""
    cdef uint32_t missed = 0
    cdef int band
    for band in range(bands.count):
        missed |= <uint32_t>misses(bands, band, length) << band
    return missed & ~terms.conceded[customer] if terms.imposed else missed

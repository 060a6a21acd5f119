# A rate card makes a link's cost piecewise linear in its length, with a step at the edge of each band.

from libc.math cimport INFINITY

from .provider cimport Customer


# Neighbouring bands overlap by the tolerance, and the cheaper counts there. The last goes on without end.
cdef struct Band:
    double start, end
    double base, rate, minimum


cdef struct Rates:
    int count  # of bands; 0 without a card
    const Band* bands
    # by customer
    const double* shipments
    const double* least  # what every plan pays for it, which is taken off each of its links


# The line `intercept + slope * length`, and the length up to which a cost follows it.
cdef struct Piece:
    double intercept, slope, end


cdef inline int band_of(const Rates* rates, double length) noexcept nogil:
    cdef int row = 0
    while row < rates.count - 1 and length > rates.bands[row].end:
        row += 1
    return row


cdef inline double cost_in(const Rates* rates, int row, const Customer* customer, double length) noexcept nogil:
    cdef const Band* band = &rates.bands[row]
    cdef double cost = customer.weight * (band.base + band.rate * length)
    return max(max(cost, band.minimum * rates.shipments[customer.id]) - rates.least[customer.id], 0.0)


cdef inline double rated_cost(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    cdef int row = band_of(rates, length)
    if row < rates.count - 1 and length >= rates.bands[row + 1].start:
        return min(cost_in(rates, row, customer, length), cost_in(rates, row + 1, customer, length))
    return cost_in(rates, row, customer, length)


cdef inline Piece piece_in(const Rates* rates, int row, const Customer* customer, double length) noexcept nogil:
    """The cost is level for as long as the minimum applies."""
    cdef const Band* band = &rates.bands[row]
    cdef double slope = customer.weight * band.rate, end = band.end if row < rates.count - 1 else INFINITY
    cdef double spare = band.minimum * rates.shipments[customer.id] - customer.weight * (band.base + band.rate * length)
    if spare > 0 and slope > 0:
        slope, end = 0, min(end, length + spare / slope)
    return Piece(cost_in(rates, row, customer, length) - slope * length, slope, end)


cdef inline Piece piece_at(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    return piece_in(rates, band_of(rates, length), customer, length)


cdef inline Piece line_below(const Rates* rates, const Customer* customer, double low, double length,
                             double high) noexcept nogil:
    """A line that does not fall, and is nowhere above the cost from `low` to `high`.

    Within a band the cost is convex, so it is above each of its pieces, and rises at least as fast as its first.
    """
    cdef int row, first = band_of(rates, low), last = first
    cdef Piece line = Piece(INFINITY, INFINITY, high)
    cdef double start
    while last < rates.count - 1 and high >= rates.bands[last + 1].start:
        last += 1
    if first == last:
        return piece_in(rates, first, customer, length)
    for row in range(first, last + 1):
        line.slope = min(line.slope, piece_in(rates, row, customer, max(low, rates.bands[row].start)).slope)
    for row in range(first, last + 1):
        start = max(low, rates.bands[row].start)
        line.intercept = min(line.intercept, cost_in(rates, row, customer, start) - line.slope * start)
    return line


cdef inline double from_edge(const Rates* rates, double length) noexcept nogil:
    """How far a length is from the nearest edge between two bands: below zero if it is within that edge."""
    cdef int row = band_of(rates, length)
    cdef double within = length - rates.bands[row].end if row < rates.count - 1 else -INFINITY
    cdef double beyond = length - rates.bands[row].start if row else INFINITY
    return beyond if beyond < -within else within

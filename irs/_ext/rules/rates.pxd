# A rate card makes a link's cost piecewise linear in its length. Each customer has such a curve, which
# `dsl/derivation/freight_curves.py` works out from its shipments. Customers may share one, each at its own scale.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .provider cimport Customer


# A stretch of a curve, on which a link costs max(shipments * minimum, weight * (base + rate * length)).
# At an edge of the card, neighbours overlap by the tolerance, and the cheaper counts. A curve's last one has no end.
cdef struct Segment:
    double start, end
    double base, rate, minimum


cdef struct Curve:
    int64_t first, last  # its segments


cdef struct CurveScale:
    double weight, shipments
    double least  # what every plan pays for the customer, which is taken off each of its links


cdef struct Rates:
    int count  # the number of the card's bands of distance; 0 without a card
    const double* edges  # where each of those bands ends; only there can a curve have a step
    const Segment* segments
    # by customer
    const Curve* curves
    const CurveScale* scales


# The line `intercept + slope * length`, and the length up to which a cost follows it.
cdef struct Piece:
    double intercept, slope, end


cdef enum:
    FEW_SEGMENTS = 4  # so many are quicker to scan than to bisect


cdef inline int64_t segment_of(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    """Return the first of a customer's segments that reaches a length, or else its last."""
    cdef int64_t middle, low = rates.curves[customer.id].first, high = rates.curves[customer.id].last
    while high - low > FEW_SEGMENTS:
        middle = (low + high) // 2
        if length > rates.segments[middle].end:
            low = middle + 1
        else:
            high = middle
    while low < high and length > rates.segments[low].end:
        low += 1
    return low


cdef inline bint next_begins_by(const Rates* rates, int64_t row, const Customer* customer,
                                double length) noexcept nogil:
    """Return whether the customer has a segment after `row`, and that segment begins at or before a length."""
    return row < rates.curves[customer.id].last and length >= rates.segments[row + 1].start


cdef inline double cost_in(const Rates* rates, int64_t row, const Customer* customer, double length) noexcept nogil:
    """Return the cost of a customer's shipments at the prices of segment `row`."""
    cdef const Segment* segment = &rates.segments[row]
    cdef const CurveScale* scale = &rates.scales[customer.id]
    cdef double charge = max(scale.shipments * segment.minimum, scale.weight * (segment.base + segment.rate * length))
    return max(charge - scale.least, 0.0)


cdef inline double rated_cost(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    """Return what the rate card charges for a customer's shipments over this length."""
    cdef int64_t row = segment_of(rates, customer, length)
    if next_begins_by(rates, row, customer, length):
        return min(cost_in(rates, row, customer, length), cost_in(rates, row + 1, customer, length))
    return cost_in(rates, row, customer, length)


cdef inline Piece piece_in(const Rates* rates, int64_t row, const Customer* customer, double length) noexcept nogil:
    """Return the line that the cost follows until the segment ends, or the shipments outgrow the minimum."""
    cdef const Segment* segment = &rates.segments[row]
    cdef const CurveScale* scale = &rates.scales[customer.id]
    cdef double end = segment.end if row < rates.curves[customer.id].last else INFINITY
    cdef double slope = scale.weight * segment.rate
    cdef double shortfall = scale.shipments * segment.minimum - scale.weight * (segment.base + segment.rate * length)
    if shortfall > 0 and slope > 0:
        end, slope = min(end, length + shortfall / slope), 0
    return Piece(cost_in(rates, row, customer, length) - slope * length, slope, end)


cdef inline Piece piece_at(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    return piece_in(rates, segment_of(rates, customer, length), customer, length)


cdef inline double highest_intercept(const Rates* rates, const Customer* customer, int64_t first, int64_t last,
                                     double low, double high, double slope) noexcept nogil:
    """Return the intercept of the highest line with this slope that is nowhere above the cost from `low` to `high`.

    Such a line touches the cost at an end of a segment, or where the shipments outgrow the minimum.
    """
    cdef double start, bend, end, intercept = INFINITY
    cdef Piece piece
    cdef int64_t row
    for row in range(first, last + 1):
        start = max(low, rates.segments[row].start)
        piece = piece_in(rates, row, customer, start)
        if piece.slope >= slope:
            intercept = min(intercept, piece.intercept + (piece.slope - slope) * start)
        else:
            end = min(high, rates.segments[row].end) if row < rates.curves[customer.id].last else high
            bend = min(piece.end, end)
            intercept = min(intercept, piece.intercept + (piece.slope - slope) * bend,
                            cost_in(rates, row, customer, end) - slope * end)
    return intercept


cdef inline Piece line_below(const Rates* rates, const Customer* customer, double low, double length,
                             double high) noexcept nogil:
    """Return a rising or level line that is nowhere above the cost from `low` to `high`.

    On one segment the cost is convex, so its tangent will do. Across several it may bend either way, jump or fall.
    Of the lines with the least slope and with the slope at `length`, the one that is higher there is then chosen.
    """
    cdef int64_t row, first = segment_of(rates, customer, low), last = first
    cdef Piece tangent, flattest = Piece(0, INFINITY, high)
    while next_begins_by(rates, last, customer, high):
        last += 1
    if first == last:
        return piece_in(rates, first, customer, length)
    for row in range(first, last + 1):
        flattest.slope = min(flattest.slope, piece_in(rates, row, customer, max(low, rates.segments[row].start)).slope)
    flattest.intercept = highest_intercept(rates, customer, first, last, low, high, flattest.slope)
    tangent = piece_at(rates, customer, length)
    if tangent.slope <= flattest.slope:
        return flattest
    tangent.intercept = highest_intercept(rates, customer, first, last, low, high, tangent.slope)
    if tangent.intercept + tangent.slope * length > flattest.intercept + flattest.slope * length:
        return tangent
    return flattest


cdef inline int band_of(const Rates* rates, double length) noexcept nogil:
    """Return the card's band of distance that a length is in. The last goes on without end."""
    cdef int band = 0
    while band < rates.count - 1 and length > rates.edges[band]:
        band += 1
    return band


cdef inline double from_edge(const Rates* rates, double length) noexcept nogil:
    """Return how far a length is beyond the nearest edge between two bands: negative if it is inside that edge."""
    cdef int band = band_of(rates, length)
    cdef double within = length - rates.edges[band] if band < rates.count - 1 else -INFINITY
    cdef double beyond = length - rates.edges[band - 1] if band else INFINITY
    return beyond if beyond < -within else within

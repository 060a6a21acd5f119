# A rate card makes a link's cost piecewise linear in its length, with a step at the edge of each band.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .provider cimport Customer


# Neighbouring bands overlap by the tolerance, and the cheaper counts there. The last goes on without end.
cdef struct Band:
    double start, end
    double base, rate, minimum


# One way to divide a customer's shipments: the lighter ones pay the minimum, and the others pay by weight.
cdef struct Division:
    double heaviest  # the weight of the heaviest shipment that pays the minimum, or 0 if none does
    double count     # how many shipments pay the minimum
    double weight    # the total weight of the other shipments


cdef struct Rates:
    int count  # the number of bands; 0 without a card
    const Band* bands
    const Division* divisions  # by customer, and then by rising `heaviest`
    # by customer
    const int64_t* first_division  # NULL if each customer's shipments are equal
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


cdef inline Division division_at(const Rates* rates, const Customer* customer, double minimum,
                                 double price) noexcept nogil:
    """Find the shipments that pay the minimum when a unit of weight costs `price`."""
    cdef int64_t low, middle, high
    cdef double count = rates.shipments[customer.id]
    if rates.first_division == NULL:
        if customer.weight * price < minimum * count:
            return Division(customer.weight / count, count, 0)
        return Division(0, 0, customer.weight)
    low, high = rates.first_division[customer.id], rates.first_division[customer.id + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if rates.divisions[middle].heaviest * price < minimum:
            low = middle
        else:
            high = middle
    return rates.divisions[low]


cdef inline double cost_in(const Rates* rates, int row, const Customer* customer, double length) noexcept nogil:
    """Return the cost of a customer's shipments at the rates of band `row`."""
    cdef const Band* band = &rates.bands[row]
    cdef double price = band.base + band.rate * length
    cdef Division division = division_at(rates, customer, band.minimum, price)
    return max(band.minimum * division.count + price * division.weight - rates.least[customer.id], 0.0)


cdef inline double rated_cost(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    """Return what the rate card charges for a customer's shipments over this length."""
    cdef int row = band_of(rates, length)
    if row < rates.count - 1 and length >= rates.bands[row + 1].start:
        return min(cost_in(rates, row, customer, length), cost_in(rates, row + 1, customer, length))
    return cost_in(rates, row, customer, length)


cdef inline Piece piece_in(const Rates* rates, int row, const Customer* customer, double length) noexcept nogil:
    """Return the line that the cost follows until the band ends, or one more shipment outgrows the minimum."""
    cdef const Band* band = &rates.bands[row]
    cdef double price = band.base + band.rate * length, end = band.end if row < rates.count - 1 else INFINITY
    cdef Division division = division_at(rates, customer, band.minimum, price)
    cdef double slope = division.weight * band.rate
    if division.heaviest * band.rate > 0:
        end = min(end, length + (band.minimum - division.heaviest * price) / (division.heaviest * band.rate))
    return Piece(cost_in(rates, row, customer, length) - slope * length, slope, end)


cdef inline Piece piece_at(const Rates* rates, const Customer* customer, double length) noexcept nogil:
    return piece_in(rates, band_of(rates, length), customer, length)


cdef inline Piece line_below(const Rates* rates, const Customer* customer, double low, double length,
                             double high) noexcept nogil:
    """Return a rising or level line that is nowhere above the cost from `low` to `high`.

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
    """Return how far a length is beyond the nearest edge between two bands: negative if it is inside that edge."""
    cdef int row = band_of(rates, length)
    cdef double within = length - rates.bands[row].end if row < rates.count - 1 else -INFINITY
    cdef double beyond = length - rates.bands[row].start if row else INFINITY
    return beyond if beyond < -within else within

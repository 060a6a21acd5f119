"""Places a free facility where costs have steps, at the edges of priced service bands and of a rate card.

The cost is then not convex. Searches along lines choose which customers are inside each edge. For that choice the
problem is convex again, and the constrained Weber point solves it. The caller must have called `gather`.
"""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, sin
from libc.string cimport memset

from ...geometry.locate cimport Chart, draw_chart, off_chart, onto_chart
from ...geometry.points cimport EUCLIDEAN, GREAT_CIRCLE, RECTILINEAR, PointSet, Point, distance
from ...geometry.vector cimport irs_distances, irs_transport
from ...rng cimport below, log_uniform, uniform
from ...rules.groups cimport best_place, follow_rates, keep_within
from ...rules.links cimport aim_for, has_rates, link_to
from ...rules.provider cimport Customer, free_place
from ...rules.rates cimport Piece, Rates, band_of, from_edge, piece_at, rated_cost
from ...rules.service cimport Bands, misses, size_in
from ..solution.penalties cimport penalised_link, penalised_links
from ..solution.state cimport Member, member

cdef double SHORTEST_LINE = 0.005, LONGEST_LINE = 0.7  # as shares of a band's distance
cdef double THOROUGH = 1e-9  # at this tolerance or below, even a large group gets the constrained Weber point
cdef double TOGGLE_TOLERANCE = 1e-8


cdef enum:
    STOPS = 32          # points tried along a line
    MOST_LINES = 12     # lines of random length that are searched
    FAILED_LINES = 2    # the search ends after this many lines without a gain
    FINISHED_UP_TO = 80  # members; among more, the edges are so close that lines do as well
    LINE_WORK = 3       # for each member
    FINISH_WORK = 30


# The group on a flat map: the plane itself, or a chart of the globe, which can only overstate a distance.
cdef struct Flat:
    const double* x
    const double* y
    double* near  # scratch: the distances from where a line begins, and from where it ends
    double* far
    bint taxicab


cdef double cost_there(State* s, const Facility* f, Place place) noexcept nogil:
    """Return the cost of the members' penalised links if the facility stood at `place`."""
    cdef const Customer* customer
    cdef double cost = 0
    cdef int j
    for j in range(f.size):
        customer = &member(f, j).customer
        cost += penalised_link(s, customer, link_to(&s.rules.links, customer, &place))
    s.work += f.size
    return cost


cdef inline bint is_charged(const State* s, int band, int customer) noexcept nogil:
    """Return whether a customer pays anything for missing a band."""
    return s.limits.band_price[band] > 0 and size_in(&s.rules.bands, band, customer) > 0


cdef void add_rate_steps(State* s, const Customer* customer, double weight, double near, double far,
                         double* steps) noexcept nogil:
    """Add to `steps` the change in a member's cost from stop to stop, beyond what its `weight` accounts for."""
    cdef const Rates* rates = &s.rules.links.rates
    cdef Piece piece = piece_at(rates, customer, min(near, far))
    cdef double cost, last, step = (far - near) / STOPS
    cdef int stop
    if max(near, far) <= piece.end and fabs(piece.slope - weight) <= 1e-8 * customer.weight:
        return
    last = rated_cost(rates, customer, near)
    for stop in range(1, STOPS + 1):
        cost = rated_cost(rates, customer, near + stop * step)
        steps[stop] += cost - last - weight * step
        last = cost
    s.work += STOPS // 2


cdef Point cheapest_on_line(State* s, const Facility* f, const Flat* flat, Point start, Point end) noexcept nogil:
    """Return the cheapest of the evenly spaced stops on a line.

    Transport is taken as a parabola through the ends and the middle. For the edges, each distance is taken as linear
    along the line, which overstates it.
    """
    cdef const PointSet* group = &s.group
    cdef const Bands* bands = &s.rules.bands
    cdef double[STOPS + 2] steps
    cdef double first = 0, middle, last = 0, limit = 1, near, far, edge, t, cost, paid = 0, least = 0, best = 0
    cdef int j, band, stop
    memset(steps, 0, sizeof(steps))
    irs_distances(flat.x, flat.y, group.size, start.x, start.y, flat.taxicab, flat.near)
    irs_distances(flat.x, flat.y, group.size, end.x, end.y, flat.taxicab, flat.far)
    irs_transport(flat.x, flat.y, group.weight, group.size, (start.x + end.x) / 2, (start.y + end.y) / 2,
                  flat.taxicab, &middle)
    for j in range(group.size):
        first += group.weight[j] * flat.near[j]
        last += group.weight[j] * flat.far[j]
    for j in range(f.size):
        near, far = flat.near[j], flat.far[j]
        if far > group.reach[j] and far > near:
            limit = min(limit, (group.reach[j] - near) / (far - near))
        if has_rates(&s.rules.links):
            add_rate_steps(s, &member(f, j).customer, group.weight[j], near, far, steps)
        for band in range(bands.count):
            edge = bands.within[band]
            if (near > edge) != (far > edge):
                stop = min(<int>(STOPS * (edge - near) / (far - near)) + 1, <int>STOPS)
                cost = s.limits.band_price[band] * size_in(bands, band, member(f, j).customer.id)
                steps[stop] += cost if far > edge else -cost
    for stop in range(1, STOPS + 1):
        t, paid = <double>stop / STOPS, paid + steps[stop]
        cost = paid + t * (4 * middle - 3 * first - last + t * (2 * first + 2 * last - 4 * middle))
        if t <= limit and cost < least:
            least, best = cost, t
    s.work += LINE_WORK * f.size
    return Point(start.x + best * (end.x - start.x), start.y + best * (end.y - start.y), 0)


cdef double downhill_angle(State* s, const Facility* f, const Flat* flat, Point at, double blur) noexcept nogil:
    """Return the direction of steepest descent, with each step in the cost spread over `blur` on both sides."""
    cdef const Bands* bands = &s.rules.bands
    cdef const Rates* rates = &s.rules.links.rates
    cdef double pull, dx = 0, dy = 0
    cdef int j, band
    irs_distances(flat.x, flat.y, s.group.size, at.x, at.y, flat.taxicab, flat.near)
    for j in range(s.group.size):
        pull = s.group.weight[j]
        if rates.count and j < f.size:
            pull = (rated_cost(rates, &member(f, j).customer, flat.near[j] + blur)
                    - rated_cost(rates, &member(f, j).customer, max(flat.near[j] - blur, 0.0))) / (2 * blur)
        for band in range(bands.count if j < f.size else 0):
            if fabs(flat.near[j] - bands.within[band]) < blur:
                pull += s.limits.band_price[band] * size_in(bands, band, member(f, j).customer.id) / (2 * blur)
        pull /= max(flat.near[j], blur)
        dx += pull * (flat.x[j] - at.x)
        dy += pull * (flat.y[j] - at.y)
    s.work += f.size
    return atan2(dy, dx)


cdef inline double edge_within(const State* s, const Member* one) noexcept nogil:
    """Return the edge of the rate card just inside a member's distance, or that distance in the first band."""
    cdef int band = band_of(&s.rules.links.rates, one.link.length)
    return s.rules.links.rates.edges[band - 1] if band else one.link.length


cdef Point search_along_lines(State* s, const Facility* f, Point start, Point free) noexcept nogil:
    """Search towards `free`, the optimum without bands; then towards a random member; then downhill or at random."""
    cdef PointSet* group = &s.group
    cdef int metric = s.rules.links.provider.metric
    cdef Flat flat = Flat(group.x, group.y, group.spare, <double*>s.shifts, metric == RECTILINEAR)
    cdef Chart chart
    cdef Point at = start, other
    cdef int futile = 0, band = below(&s.rng, s.rules.bands.count + has_rates(&s.rules.links))
    cdef int j = below(&s.rng, f.size)
    cdef double length, angle, edge = aim_for(
        &s.rules.links, s.rules.bands.within[band] if band < s.rules.bands.count else edge_within(s, member(f, j)))
    if metric == GREAT_CIRCLE:
        chart, flat.x, flat.y = draw_chart(group, start), group.u, group.v
        at, free = Point(0, 0, 0), onto_chart(&chart, free)
    at, other = cheapest_on_line(s, f, &flat, at, free), Point(flat.x[j], flat.y[j], 0)
    length = distance(RECTILINEAR if flat.taxicab else EUCLIDEAN, at, other)
    if length > edge:
        at = cheapest_on_line(s, f, &flat, at, Point(
            other.x + edge / length * (at.x - other.x), other.y + edge / length * (at.y - other.y), 0))
    for _ in range(MOST_LINES):
        length = max(edge * log_uniform(&s.rng, SHORTEST_LINE, LONGEST_LINE), 1e-15)  # `downhill_angle` divides by it
        angle = downhill_angle(s, f, &flat, at, length / 2) if below(&s.rng, 3) else 2 * M_PI * uniform(&s.rng)
        other = cheapest_on_line(s, f, &flat, at, Point(at.x + length * cos(angle), at.y + length * sin(angle), 0))
        futile += other.x == at.x and other.y == at.y
        at = other
        if futile == FAILED_LINES:
            break
    return off_chart(&chart, at) if metric == GREAT_CIRCLE else at


cdef Place best_within_edges(State* s, const Facility* f, Place place, int toggled, int toggled_band,
                             double tolerance) noexcept nogil:
    """Return the best place that keeps members inside the edges that they are inside at `place`.

    Member `toggled` is treated the opposite way for `toggled_band`. Pass -1 for none.
    """
    cdef const Customer* customer
    cdef double length
    cdef int j, band
    for j in range(f.size):
        customer = &member(f, j).customer
        length = link_to(&s.rules.links, customer, &place).length
        if j != toggled or toggled_band < s.rules.bands.count:
            follow_rates(&s.rules.links, &s.group, j, customer, length, holding=True)
        elif from_edge(&s.rules.links.rates, length) > 0:
            keep_within(&s.rules.links, &s.group, j, edge_within(s, member(f, j)))
        for band in range(s.rules.bands.count):
            if is_charged(s, band, customer.id) and misses(&s.rules.bands, band, length) == (
                    j == toggled and band == toggled_band):
                keep_within(&s.rules.links, &s.group, j, s.rules.bands.within[band])
    s.work += FINISH_WORK * f.size
    return best_place(&s.rules.links, &s.group, &place, tolerance)


cdef Place place_across_edge(State* s, const Facility* f, int toggled, int band) noexcept nogil:
    """Return the best place that brings member `toggled` inside a band, or that lets it go if it is inside."""
    return best_within_edges(s, f, f.place, toggled, band, TOGGLE_TOLERANCE)


cdef Place place_among_bands(State* s, const Facility* f, double tolerance) noexcept nogil:
    """Return a place that is no dearer at the bands' prices than the present one, unless that breaks a rule."""
    cdef Place free, other, best = f.place
    cdef double cost, free_cost = INFINITY, least = penalised_links(s, f)
    if not f.band_tabu or f.link_violation > 0:
        free = best_place(&s.rules.links, &s.group, &f.place, tolerance)
        if f.link_violation > 0 or not any_step(s):
            return free
        free_cost = cost_there(s, f, free)
        if free_cost <= least:
            best, least = free, free_cost
        other = free_place(&s.rules.links.provider, search_along_lines(s, f, best.at, free.at))
        cost = cost_there(s, f, other)
        if cost < least:
            best, least = other, cost
    if least < free_cost and (f.band_tabu or f.size <= FINISHED_UP_TO or tolerance <= THOROUGH):
        other = best_within_edges(s, f, best, -1, -1, tolerance)
        if cost_there(s, f, other) < least:
            return other
    return best


cdef inline bint any_step(const State* s) noexcept nogil:
    """Return whether the cost has any step: a service band with a price, or a rate card."""
    cdef int band
    for band in range(s.rules.bands.count):
        if s.limits.band_price[band] > 0:
            return True
    return has_rates(&s.rules.links)

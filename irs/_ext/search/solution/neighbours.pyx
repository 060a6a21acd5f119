"""Each facility's short list of the facilities that it trades customers with."""

from libc.math cimport fabs, sqrt

from ...rules.provider cimport Provider, separation_squared
from .partners cimport next_cheapest
from .state cimport MAX_JUMPS, NEIGHBOURS, Facility, Member, facility, member, open_count, ranks_all

cdef double TERRITORY = 0.7      # the share of its radius by which a facility counts as nearer than it stands
cdef double LEAST_SPACING = 0.5  # neighbours count as at least this share of the facility's own radius away
cdef double LEAST_RATE = 1e-3    # every rate includes this share of a mean link, so that penalties never vanish
cdef double SPACING_PER_DETOUR = 2  # a customer's next facility is about half a spacing farther than its own


cdef enum:
    LIST_USES = 100  # facilities drift, so a list is drawn up again after this many uses
    SPACING_FROM = 3  # the mean distance to this many nearest neighbours gives the local rate
    SAMPLED_MEMBERS = 48  # with ranked places, this many members' second choices make the list


cdef void build_list(State* s, int i) noexcept nogil:
    cdef Bookkeeping* book = &s.books[i]
    if ranks_all(s):
        list_by_alternatives(s, i)
    else:
        list_by_territory(s, i)
    book.near_uses, book.near_trial = LIST_USES, s.trial


cdef inline double rate_for(const State* s, double detour) noexcept nogil:
    """Return the local rate, given what it costs a mean customer to go to a neighbour."""
    return (detour + LEAST_RATE * s.scales.cost * open_count(s) / s.rules.customers.count) / s.scales.demand


cdef void list_by_territory(State* s, int i) noexcept nogil:
    """List the open facilities whose territories come nearest, and set the local rate."""
    cdef Bookkeeping* book = &s.books[i]
    cdef Facility* f = facility(s, i)
    cdef Facility* other
    cdef const Provider* provider = &s.rules.links.provider
    cdef double[NEIGHBOURS] gaps
    cdef double squared, gap, spacing = 0
    cdef int k, rank, count = 0
    for k in range(s.count):
        other = &s.facilities[k]
        if k == i or k == s.dummy or not other.is_open:
            continue
        squared = separation_squared(provider, &f.place, &other.place)
        if count == NEIGHBOURS:
            gap = gaps[count - 1] + TERRITORY * other.radius
            if gap <= 0 or squared >= gap * gap:
                continue
        else:
            count += 1
        gap, rank = sqrt(squared) - TERRITORY * other.radius, count - 1
        while rank > 0 and gaps[rank - 1] > gap:
            gaps[rank], book.near[rank] = gaps[rank - 1], book.near[rank - 1]
            rank -= 1
        gaps[rank], book.near[rank] = gap, k
    for k in range(min(count, SPACING_FROM)):
        other = facility(s, book.near[k])
        spacing += sqrt(separation_squared(provider, &f.place, &other.place)) / min(count, SPACING_FROM)
    book.rate = rate_for(s, max(spacing, LEAST_SPACING * f.radius) * s.scales.weight)
    book.near_count = count
    s.work += s.count


cdef void list_by_alternatives(State* s, int i) noexcept nogil:
    """List the facilities that the members would go to without this one. Fill a short list with any open ones."""
    cdef Bookkeeping* book = &s.books[i]
    cdef Facility* f = facility(s, i)
    cdef const Member* one
    cdef double cost = 0, detour = 0
    cdef int n, k, met = 0, sampled = min(f.size, SAMPLED_MEMBERS)
    book.near_count = 0
    for n in range(sampled):
        one = member(f, <int>(<long long>n * f.size // sampled))
        k = next_cheapest(s, i, one, &cost)
        if k >= 0:
            detour += fabs(cost - one.link.cost)
            met += 1
            add_neighbour(book, k)
    for n in range(1, s.count):
        k = (i + n) % s.count
        if book.near_count >= SPACING_FROM:
            break
        if facility(s, k).is_open:
            add_neighbour(book, k)
    book.rate = rate_for(
        s, SPACING_PER_DETOUR * detour / met if met else s.scales.cost * open_count(s) / s.rules.customers.count)


cdef inline void add_neighbour(Bookkeeping* book, int k) noexcept nogil:
    cdef int n
    for n in range(book.near_count):
        if book.near[n] == k:
            return
    if book.near_count < NEIGHBOURS:
        book.near[book.near_count] = k
        book.near_count += 1


cdef void build_neighbour_lists(State* s) noexcept nogil:
    """Give every open facility a list and a rate. This is quadratic, so large plans are cut into regions."""
    cdef int i
    for i in range(s.count):
        if facility(s, i).is_open and s.books[i].near_uses <= 0:
            build_list(s, i)


cdef Bookkeeping* neighbours(State* s, int i) noexcept nogil:
    """Return the bookkeeping of `i` with a recent neighbour list. A listed facility may since have closed or moved."""
    if s.books[i].near_uses <= 0:
        build_list(s, i)
    s.books[i].near_uses -= 1
    return &s.books[i]


cdef void note_jump(State* s, int i) noexcept nogil:
    """Make a newly placed facility everyone's neighbour for this trial, because their lists do not have it yet."""
    build_list(s, i)
    if s.jump_count < MAX_JUMPS:
        s.jumped[s.jump_count] = i
        s.jump_count += 1

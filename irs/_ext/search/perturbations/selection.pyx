"""The random choices of facilities and customers that perturbations make."""

from ...rng cimport below
from ...rules.provider cimport Provider, separation_squared
from ..solution.neighbours cimport neighbours
from ..solution.state cimport Bookkeeping, Member, facility, is_existing, member, open_count


cdef enum:
    TOURNAMENT = 4    # the most facilities that are compared: more make the choice greedier
    MAX_DRAWS = 200   # the most closed facilities that are drawn in looking for a near one


cdef int any_open(State* s) noexcept nogil:
    cdef int i = below(&s.rng, s.count)
    while not facility(s, i).is_open:
        i = below(&s.rng, s.count)
    return i


cdef int any_closed(State* s) noexcept nogil:
    cdef int i = below(&s.rng, s.count)
    if open_count(s) == s.count:
        return -1
    while facility(s, i).is_open:
        i = below(&s.rng, s.count)
    return i


cdef int closed_near(State* s, int i) noexcept nogil:
    """Draw a closed facility, or return -1. Among existing ones, which cannot move, prefer those near `i`."""
    cdef const Provider* provider = &s.rules.links.provider
    cdef int k, best = any_closed(s)
    if best < 0 or not is_existing(s, facility(s, best)):
        return best
    for _ in range(below(&s.rng, 1 + min(s.limits.facilities_left, MAX_DRAWS))):
        k = any_closed(s)
        if is_existing(s, facility(s, k)) and (
                separation_squared(provider, &facility(s, k).place, &facility(s, i).place)
                < separation_squared(provider, &facility(s, best).place, &facility(s, i).place)):
            best = k
    return best


cdef int any_neighbour(State* s, int i, int nearest) noexcept nogil:
    """Draw one of the `nearest` neighbours of `i`. Return -1 if there is none, or if it has closed."""
    cdef Bookkeeping* book = neighbours(s, i)
    cdef int k
    if not book.near_count:
        return -1
    k = book.near[below(&s.rng, min(nearest, book.near_count))]
    return k if facility(s, k).is_open else -1


cdef int costly_facility(State* s) noexcept nogil:
    """Draw a few open facilities, and return the one with the highest transport cost."""
    cdef int k, best = any_open(s)
    for _ in range(below(&s.rng, TOURNAMENT)):
        k = any_open(s)
        if facility(s, k).transport > facility(s, best).transport:
            best = k
    return best


cdef int cheap_facility(State* s, int best) noexcept nogil:
    """Draw a few open facilities as rivals to `best`, and return the one whose load is cheapest to move away."""
    cdef int k
    for _ in range(below(&s.rng, TOURNAMENT)):
        k = any_open(s)
        if facility(s, k).load * s.books[k].rate < facility(s, best).load * s.books[best].rate:
            best = k
    return best


cdef Customer costly_member(State* s, const Facility* f) noexcept nogil:
    """Return the dearer of two random members. If some links break a rule, return the farthest of many."""
    cdef Member* best = member(f, below(&s.rng, f.size))
    cdef Member* other
    if f.link_violation <= 0:
        other = member(f, below(&s.rng, f.size))
        return other.customer if other.link.cost > best.link.cost else best.customer
    for _ in range(f.size):
        other = member(f, below(&s.rng, f.size))
        if other.link.length > best.link.length:
            best = other
    return best.customer

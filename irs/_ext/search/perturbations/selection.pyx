"""The random choices of facilities and customers that perturbations make."""

from ...rng cimport below
from ...rules.provider cimport Provider, separation_squared
from ..solution.neighbours cimport neighbours
from ..solution.state cimport Bookkeeping, Member, facility, is_existing, member, open_count


cdef enum:
    TOURNAMENT = 4    # facilities, at most: more choose more greedily
    MAX_DRAWS = 200   # of closed facilities, in looking for a near one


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
    """A closed facility, or -1. An existing one can only open where it is, so nearer ones are preferred."""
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
    """One of the `nearest` neighbours of `i`, or -1."""
    cdef Bookkeeping* book = neighbours(s, i)
    cdef int k
    if not book.near_count:
        return -1
    k = book.near[below(&s.rng, min(nearest, book.near_count))]
    return k if facility(s, k).is_open else -1


cdef int costly_facility(State* s) noexcept nogil:
    """The winner of a small tournament on what a new neighbour could save."""
    cdef int k, best = any_open(s)
    for _ in range(below(&s.rng, TOURNAMENT)):
        k = any_open(s)
        if facility(s, k).transport > facility(s, best).transport:
            best = k
    return best


cdef int cheap_facility(State* s, int best) noexcept nogil:
    """The winner of a small tournament on what closing it would lose."""
    cdef int k
    for _ in range(below(&s.rng, TOURNAMENT)):
        k = any_open(s)
        if facility(s, k).load * s.books[k].rate < facility(s, best).load * s.books[best].rate:
            best = k
    return best


cdef Customer costly_member(State* s, const Facility* f) noexcept nogil:
    """The dearer of two random members; where some links break a rule, the farthest of many."""
    cdef Member* best = member(f, below(&s.rng, f.size))
    cdef Member* other
    for _ in range(f.size if f.link_violation > 0 else 1):
        other = member(f, below(&s.rng, f.size))
        if (other.link.length > best.link.length if f.link_violation > 0
                else other.link.cost
                > best.link.cost):
            best = other
    return best.customer

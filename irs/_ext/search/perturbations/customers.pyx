"""Perturbations that move customers."""

from libc.math cimport INFINITY

from ...rng cimport below, uniform
from ...rules.links cimport link_to
from ..moves.placement cimport place
from ..solution.state cimport Facility, Member, enqueue, facility, member, touch, transfer
from .selection cimport any_neighbour


cdef double PUSH_TOLERANCE = 1e-6  # how precisely a facility is placed after it has gained or lost a customer

cdef enum:
    EJECTION_CHAIN = 3       # the most customers that one ejection pushes
    EJECTION_NEIGHBOURS = 5  # the next facility of the chain is drawn from this many nearest neighbours
    OVERLOOK_ONE_IN = 4      # one customer in this many is skipped, so that ejections vary
    TAKE_ONE_IN = 2          # one unserved customer in this many is considered for taking in


cdef void push(State* s, int source, int j, int target) noexcept nogil:
    """Move member `j` of `source` to `target`, forbid its return in this trial, and place both facilities again."""
    touch(s, source)
    member(facility(s, source), j).tabu = True
    transfer(s, source, j, target)
    place(s, source, PUSH_TOLERANCE, penalty=0)
    place(s, target, PUSH_TOLERANCE, penalty=0)
    enqueue(s, source)
    enqueue(s, target)


cdef bint eject(State* s, int focus) noexcept nogil:
    """Push border customers along a short chain of neighbours, and hold them there."""
    cdef Facility* f
    cdef Member* one
    cdef double regret, least
    cdef int j, k, best, i = focus
    cdef bint pushed = False
    for _ in range(1 + below(&s.rng, EJECTION_CHAIN)):
        f, k = facility(s, i), any_neighbour(s, i, EJECTION_NEIGHBOURS)
        if k < 0:
            break
        best, least = -1, INFINITY
        for j in range(f.size):
            one = member(f, j)
            regret = link_to(&s.rules.links, &one.customer, &facility(s, k).place).length - one.link.length
            regret *= uniform(&s.rng)
            if regret < least and not one.tabu and below(&s.rng, OVERLOOK_ONE_IN):
                best, least = j, regret
        if best < 0:
            break
        push(s, i, best, k)
        i, pushed = k, True
    return pushed


cdef bint take_in(State* s, int focus) noexcept nogil:
    """Serve one of the nearer customers that are left out, though the facility may have to move for it."""
    cdef Facility* dummy = facility(s, s.dummy)
    cdef double length, least = INFINITY
    cdef int j, best = -1
    s.work += dummy.size
    if focus == s.dummy:
        return False
    for j in range(dummy.size):
        length = link_to(&s.rules.links, &member(dummy, j).customer, &facility(s, focus).place).length
        if length < least and below(&s.rng, TAKE_ONE_IN) == 0:
            best, least = j, length
    if best >= 0:
        push(s, s.dummy, best, focus)
    return best >= 0

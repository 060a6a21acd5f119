"""Perturbations of what facilities are: their machines and their kinds."""

from ...rng cimport below, uniform
from ...rules.facilities cimport needs_machines
from ..moves.equipment cimport buy_machines, machine_penalty, may_swap_kinds, set_machines, swap_kinds
from ..solution.state cimport Facility, enqueue, facility, mix_of
from .selection cimport any_neighbour


# Penalties on a load that machines do not cover, in machine rates:
cdef double REFILL_PENALTY = 1e3      # for a facility that must keep its new capacity
cdef double MOST_PARTNER_PENALTY = 3  # for the neighbour in a change_mix: drawn between 1 and this

cdef enum:
    REMIX_NEIGHBOURS = 6
    ALONE_ONE_IN = 4  # remixes leave the neighbour as it is


cdef bint step_mix(State* s, int i, int add, int remove) noexcept nogil:
    """Add a machine of one type and remove one of another; -1 stands for none."""
    if not needs_machines(&s.rules.facilities, facility(s, i).kind):
        return False
    if add == remove or (add >= 0 and s.limits.machines_left[add] <= 0) or (remove >= 0 and not mix_of(s, i)[remove]):
        return False
    if add >= 0:
        set_machines(s, i, add, mix_of(s, i)[add] + 1)
    if remove >= 0:
        set_machines(s, i, remove, mix_of(s, i)[remove] - 1)
    return True


cdef bint change_mix(State* s, int focus) noexcept nogil:
    """Give a facility a little more or less capacity, and mostly a neighbour the opposite."""
    cdef Facility* f = facility(s, focus)
    cdef int k = any_neighbour(s, focus, REMIX_NEIGHBOURS), types = s.rules.facilities.machine_types
    cdef int remove = below(&s.rng, types + 1) - 1
    cdef int add = below(&s.rng, types + 1) - 1
    cdef double penalty, before = f.allowed.most
    if not step_mix(s, focus, add, remove):
        return False
    buy_machines(s, focus, f.allowed.most, machine_penalty(s, REFILL_PENALTY))
    f.mix_tabu = True
    enqueue(s, focus)
    if k >= 0 and below(&s.rng, ALONE_ONE_IN):
        penalty = (1 + (MOST_PARTNER_PENALTY - 1) * uniform(&s.rng)) * s.scales.machine_rate
        buy_machines(s, k, facility(s, k).load + before - f.allowed.most, penalty)
        enqueue(s, k)
        facility(s, k).mix_tabu = True
    return True


cdef bint trade_kinds(State* s, int focus) noexcept nogil:
    """Swap kinds with any other facility, open or not."""
    cdef int k = below(&s.rng, s.count)
    if not may_swap_kinds(s, focus, k):
        return False
    swap_kinds(s, focus, k)
    enqueue(s, focus)
    enqueue(s, k)
    return True

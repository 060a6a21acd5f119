"""The moves that change what a facility is: its machines and its kind."""

from .machines cimport MAX_MACHINE_TYPES, cheapest_mix
from .rng cimport below
from .state cimport Facility, facility, mix_of, touch, update_room


cdef enum:
    MIX_NODES = 400   # exact for a few machines; close, and still quick, for hundreds
    KIND_TRIALS = 64  # partners looked at for a swap of kinds


cdef void set_machines(State* s, int i, int k, int count) noexcept nogil:
    touch(s, i)
    s.stock[k] += mix_of(s, i)[k] - count
    mix_of(s, i)[k] = count
    update_room(s, i)


cdef void sell_machines(State* s, int i) noexcept nogil:
    cdef int k
    for k in range(s.rules.machine_types):
        set_machines(s, i, k, 0)


cdef bint buy_machines(State* s, int i, double load, double toll) noexcept nogil:
    """Take the mix with the least price plus `toll` on uncovered load. Say whether it changed."""
    cdef double[MAX_MACHINE_TYPES] price
    cdef int[MAX_MACHINE_TYPES] available, mix
    cdef Facility* f = facility(s, i)
    cdef int k, types = s.rules.machine_types
    cdef double current
    if not types:
        return False
    load = min(load, s.rules.capacity[f.kind])
    current = toll * max(0.0, load - f.installed)
    for k in range(types):
        price[k] = s.rules.machine_cost[k] + s.stock_price[k]
        available[k] = s.stock[k] + mix_of(s, i)[k]
        current += price[k] * mix_of(s, i)[k]
    s.work += 10 * types * types
    if cheapest_mix(types, s.rules.machine_capacity, price, available, load, toll, MIX_NODES,
                    mix) >= current * (1 - 1e-12):
        return False
    touch(s, i)
    for k in range(types):
        s.stock[k] = available[k] - mix[k]
        mix_of(s, i)[k] = mix[k]
    update_room(s, i)
    return True


cdef void shed_machines(State* s, int i) noexcept nogil:
    """Remove machines that the load does not need, free ones too: this meets constraint 3."""
    cdef Facility* f = facility(s, i)
    cdef int k, unneeded
    for k in range(s.rules.machine_types):
        if mix_of(s, i)[k] and f.installed - s.rules.machine_capacity[k] >= f.load:
            unneeded = <int>min((f.installed - f.load) / s.rules.machine_capacity[k], <double>mix_of(s, i)[k])
            set_machines(s, i, k, mix_of(s, i)[k] - unneeded)


cdef inline int allowance_used(const State* s, const Facility* a, const Facility* b) noexcept nogil:
    """How many more optional facilities stand on sites once a and b have swapped kinds."""
    return (<int>a.active - <int>b.active) * (<int>s.rules.optional[b.kind] - <int>s.rules.optional[a.kind])


cdef bint may_swap_kinds(const State* s, int i, int k) noexcept nogil:
    cdef Facility* a = facility(s, i)
    cdef Facility* b = facility(s, k)
    return (a.kind != b.kind and not s.rules.anchored[a.kind] and not s.rules.anchored[b.kind]
            and (not s.rules.site_count or allowance_used(s, a, b) <= s.site_allowance))


cdef void swap_kinds(State* s, int i, int k) noexcept nogil:
    cdef Facility* a = facility(s, i)
    cdef Facility* b = facility(s, k)
    touch(s, i)
    touch(s, k)
    s.site_allowance -= allowance_used(s, a, b)
    a.kind, b.kind = b.kind, a.kind
    update_room(s, i)
    update_room(s, k)


cdef bint find_better_kind(State* s, int i, double toll) noexcept nogil:
    """Swap kinds with a facility, open or not, that this one's would do for, if that pays."""
    cdef const double* capacity = s.rules.capacity
    cdef const double* fixed_cost = s.rules.fixed_cost
    cdef Facility* f = facility(s, i)
    cdef Facility* other
    cdef double gain, best_gain = 1e-11 * s.rules.scale
    cdef int trial, k, best = -1
    if s.rules.anchored[f.kind] or not (f.load > capacity[f.kind] or fixed_cost[f.kind] > 0):
        return False
    for trial in range(min(s.count, KIND_TRIALS)):
        k = trial if s.count <= KIND_TRIALS else below(&s.rng, s.count)
        other = facility(s, k)
        if other.load > capacity[f.kind] or not may_swap_kinds(s, i, k):
            continue
        gain = toll * (max(0.0, f.load - capacity[f.kind]) - max(0.0, f.load - capacity[other.kind]))
        if not other.active:
            gain += fixed_cost[f.kind] - fixed_cost[other.kind]
        if gain > best_gain or (best >= 0 and gain == best_gain
                                and capacity[other.kind] < capacity[facility(s, best).kind]):
            best, best_gain = k, gain
    s.work += min(s.count, KIND_TRIALS)
    if best >= 0:
        swap_kinds(s, i, best)
    return best >= 0

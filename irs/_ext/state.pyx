"""Edits of the search's plan, what it costs, and the journal that undoes a kick."""

from libc.stdlib cimport realloc
from libc.string cimport memcpy

from .geometry cimport distance
from .system cimport now


cdef bint expired(const State* s, double grace) noexcept nogil:
    return s.fault != NO_FAULT or s.stop[0] or now() > s.deadline + grace


cdef bint reserve(State* s, Facility* f, int size) noexcept nogil:
    cdef Member* grown
    if size > f.allocated:
        grown = <Member*>realloc(f.members, (size + size // 4 + 8) * sizeof(Member))
        if grown == NULL:
            s.fault = OUT_OF_MEMORY
            return False
        f.members, f.allocated = grown, size + size // 4 + 8
    return True


cdef void touch(State* s, int i) noexcept nogil:
    """Journal a facility. Every edit comes after this."""
    cdef Facility* f = facility(s, i)
    cdef Member* grown
    cdef int types = s.rules.machine_types
    if s.ledgers[i].saved >= 0:
        return
    if s.saved_size + f.size > s.saved_allocated:
        grown = <Member*>realloc(s.saved_members, 2 * (s.saved_size + f.size) * sizeof(Member))
        if grown == NULL:
            s.fault = OUT_OF_MEMORY
            return
        s.saved_members, s.saved_allocated = grown, 2 * (s.saved_size + f.size)
    memcpy(s.saved_members + s.saved_size, f.members, f.size * sizeof(Member))
    memcpy(s.saved_mixes + s.touched_count * types, mix_of(s, i), types * sizeof(int))
    s.saved_size += f.size
    s.saved[s.touched_count], s.touched[s.touched_count] = f[0], i
    s.ledgers[i].saved = s.touched_count
    s.touched_count += 1
    s.work += 8 + f.size


cdef void wake(State* s, int i) noexcept nogil:
    """Have the next sweep pair a facility with its neighbours."""
    touch(s, i)
    if not s.ledgers[i].awake:
        s.ledgers[i].awake = True
        s.awake[s.awake_count] = i
        s.awake_count += 1


cdef void mark_shifted(State* s, int i) noexcept nogil:
    """Note that a facility's members change, so that it is placed again."""
    touch(s, i)
    if not s.ledgers[i].shifted:
        s.ledgers[i].shifted = True
        s.shifted[s.shifted_count] = i
        s.shifted_count += 1


cdef void transfer(State* s, int source, int j, int target) noexcept nogil:
    """Move member `j` of `source`; the last member takes its place in the list."""
    cdef Facility* old = facility(s, source)
    cdef Facility* new = facility(s, target)
    cdef Member moved = member(old, j)[0]
    if source == target:
        return
    mark_shifted(s, source)
    mark_shifted(s, target)
    if not reserve(s, new, new.size + 1):
        return
    old.members[j] = old.members[old.size - 1]
    old.size -= 1
    old.load -= moved.demand
    old.transport -= moved.weight * moved.distance
    old.stray -= straying(&s.rules, moved.distance)
    moved.distance = distance(s.rules.metric, moved.at, new.at)
    new.members[new.size] = moved
    new.size += 1
    new.load += moved.demand
    new.transport += moved.weight * moved.distance
    new.stray += straying(&s.rules, moved.distance)
    new.radius = max(new.radius, moved.distance)


cdef void measure(State* s, int i) noexcept nogil:
    """Recompute a facility's distances and sums, which also clears their rounding drift."""
    cdef Facility* f = facility(s, i)
    cdef Member* one
    cdef double length, load = 0, transport = 0, stray = 0, radius = 0
    cdef int j
    for j in range(f.size):
        one = member(f, j)
        length = distance(s.rules.metric, one.at, f.at)
        one.distance = length
        load += one.demand
        transport += one.weight * length
        stray += straying(&s.rules, length)
        radius = max(radius, length)
    f.load, f.transport, f.stray, f.radius = load, transport, stray, radius
    s.work += f.size


cdef void update_room(State* s, int i) noexcept nogil:
    cdef Facility* f = facility(s, i)
    cdef int k
    f.installed = 0
    for k in range(s.rules.machine_types):
        f.installed += mix_of(s, i)[k] * s.rules.machine_capacity[k]
    f.room = s.rules.capacity[f.kind]
    if s.rules.machine_types:
        f.room = min(f.room, f.installed)


cdef inline void count_in(State* s, const Facility* f, int sign) noexcept nogil:
    """Enter a facility in the totals and on its site, or with sign -1 strike it."""
    if f.active:
        s.active_count += sign
        if f.site >= 0:
            s.site_taken[f.site] = sign > 0
            s.site_allowance -= sign * s.rules.optional[f.kind]


cdef void set_active(State* s, int i, bint active) noexcept nogil:
    cdef Facility* f = facility(s, i)
    touch(s, i)
    count_in(s, f, -1)
    f.active = active
    if not active:
        f.site = -1
    count_in(s, f, 1)


cdef double cost_of(const State* s, const Facility* f, const int* mix, bint priced) noexcept nogil:
    """A facility's cost; if `priced`, with the going prices of the scarce things that it holds."""
    cdef double cost = f.transport
    cdef int k
    for k in range(s.rules.machine_types):
        cost += mix[k] * (s.rules.machine_cost[k] + priced * s.stock_price[k])
    if f.active:
        cost += s.rules.fixed_cost[f.kind] + priced * s.opening_price
    return cost


cdef double excess_of(const State* s, const Facility* f) noexcept nogil:
    """How far a facility breaks the rules, in customers' worth. Zero means feasible."""
    cdef double excess = (f.load - f.room) / s.rules.mean_demand if f.load > f.room else 0
    return excess + (10 * f.stray / (s.rules.reach + 1e-9) if f.stray > 0 else 0)


cdef double cost_change(const State* s, bint priced) noexcept nogil:
    cdef double change = 0
    cdef int t
    for t in range(s.touched_count):
        change += (cost_of(s, facility(s, s.touched[t]), mix_of(s, s.touched[t]), priced)
                   - cost_of(s, &s.saved[t], s.saved_mixes + t * s.rules.machine_types, priced))
    return change


cdef double excess_change(const State* s) noexcept nogil:
    cdef double change = 0
    cdef int t
    for t in range(s.touched_count):
        change += excess_of(s, facility(s, s.touched[t])) - excess_of(s, &s.saved[t])
    return change


cdef void close_journal(State* s) noexcept nogil:
    cdef Ledger* ledger
    cdef int t
    for t in range(s.touched_count):
        ledger = &s.ledgers[s.touched[t]]
        ledger.saved, ledger.awake, ledger.shifted = -1, False, False
        if s.jump_count and ledger.near_kick == s.kick:
            ledger.near_uses = 0
    s.touched_count = s.saved_size = s.awake_count = s.shifted_count = s.jump_count = 0
    s.kick += 1


cdef void commit(State* s) noexcept nogil:
    cdef Facility* f
    cdef int t, j
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        f.boost, f.mix_pinned = 1, False
        for j in range(f.size):
            f.members[j].pinned = False
        if s.jump_count:
            s.ledgers[s.touched[t]].near_uses = 0
    close_journal(s)


cdef void roll_back(State* s) noexcept nogil:
    cdef Member* members = s.saved_members
    cdef Facility* f
    cdef int t, k, types = s.rules.machine_types
    for t in range(s.touched_count):
        count_in(s, facility(s, s.touched[t]), -1)
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        s.saved[t].members, s.saved[t].allocated = f.members, f.allocated
        f[0] = s.saved[t]
        memcpy(f.members, members, f.size * sizeof(Member))
        members += f.size
        count_in(s, f, 1)
        for k in range(types):
            s.stock[k] += mix_of(s, s.touched[t])[k] - s.saved_mixes[t * types + k]
            mix_of(s, s.touched[t])[k] = s.saved_mixes[t * types + k]
    close_journal(s)

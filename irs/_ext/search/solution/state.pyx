"""Edits of the search's plan, what it costs, and the journal that undoes a perturbation."""

from libc.math cimport INFINITY
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from ...rules.facilities cimport bare_range, facility_cost, installed_capacity, load_range
from ...rules.limits cimport hold_machines, hold_place, price_of_holdings, service_charge, shortfall
from ...rules.links cimport link_to, link_violation, violation_in_customers
from ...rules.service cimport relink
from ...system cimport now


cdef enum:
    JOURNAL_WORK = 8  # the work of saving a facility, besides one unit for each member


cdef bint expired(const State* s, double grace) noexcept nogil:
    """Return whether the search must stop: after a fault, on request, or `grace` seconds past the deadline."""
    return s.fault != NO_FAULT or s.stop[0] or now() > s.deadline + grace


cdef bint reserve(State* s, Facility* f, int size) noexcept nogil:
    """Make room for `size` members. Return False, and record a fault, if memory has run out."""
    cdef Member* grown
    cdef int roomy = size + size // 4 + 8
    if size > f.allocated:
        grown = <Member*>realloc(f.members, roomy * sizeof(Member))
        if grown == NULL:
            s.fault = OUT_OF_MEMORY
            return False
        f.members, f.allocated = grown, roomy
    return True


cdef void touch(State* s, int i) noexcept nogil:
    """Save a facility in the journal, so that `roll_back` can restore it. Call this before any edit."""
    cdef Facility* f = facility(s, i)
    cdef Member* grown
    cdef int types = s.rules.facilities.machine_types
    if s.books[i].saved >= 0:
        return
    if s.saved_size + f.size > s.saved_allocated:
        grown = <Member*>realloc(s.saved_members, 2 * (s.saved_size + f.size) * sizeof(Member))
        if grown == NULL:
            s.fault = OUT_OF_MEMORY
            return
        s.saved_members, s.saved_allocated = grown, 2 * (s.saved_size + f.size)
    if f.size:  # otherwise either list may be NULL
        memcpy(s.saved_members + s.saved_size, f.members, f.size * sizeof(Member))
    memcpy(s.saved_mixes + s.touched_count * types, mix_of(s, i), types * sizeof(int))
    s.saved_size += f.size
    s.saved[s.touched_count], s.touched[s.touched_count] = f[0], i
    s.books[i].saved = s.touched_count
    s.touched_count += 1
    s.work += JOURNAL_WORK + f.size


cdef void enqueue(State* s, int i) noexcept nogil:
    """Have the next pass pair a facility with its neighbours."""
    touch(s, i)
    if not s.books[i].queued:
        s.books[i].queued = True
        s.queue[s.queue_count] = i
        s.queue_count += 1


cdef void mark_shifted(State* s, int i) noexcept nogil:
    """Note that a facility's members change, so that it is placed again."""
    touch(s, i)
    if not s.books[i].shifted:
        s.books[i].shifted = True
        s.shifted[s.shifted_count] = i
        s.shifted_count += 1


cdef inline void enter_member(State* s, int i, const Member* one) noexcept nogil:
    """Record in the directory that facility `i` serves this customer."""
    cdef bint allowed = link_violation(&s.rules.links, &one.customer, one.link) == 0
    s.directory.facility_of[one.customer.id] = i
    s.directory.paid[one.customer.id] = one.link.cost if allowed else INFINITY
    s.directory.length[one.customer.id] = one.link.length


cdef inline void enter_members(State* s, int i) noexcept nogil:
    cdef int j
    if is_ranked(s):
        for j in range(facility(s, i).size):
            enter_member(s, i, member(facility(s, i), j))


cdef void transfer(State* s, int source, int j, int target) noexcept nogil:
    """Move member `j` of `source` to `target`. The last member of `source` takes its place in the list."""
    cdef Facility* old = facility(s, source)
    cdef Facility* new = facility(s, target)
    cdef Member moved = member(old, j)[0]
    cdef double length = moved.link.length
    if source == target:
        return
    mark_shifted(s, source)
    mark_shifted(s, target)
    if not reserve(s, new, new.size + 1):
        return
    old.members[j] = old.members[old.size - 1]
    old.size -= 1
    old.load -= moved.customer.demand
    old.transport -= moved.link.cost
    old.link_violation -= link_violation(&s.rules.links, &moved.customer, moved.link)
    moved.link = link_to(&s.rules.links, &moved.customer, &new.place)
    if has_bands(s):
        relink(&s.rules.bands, s.limits.missed, moved.customer.id, length, moved.link.length)
    new.members[new.size] = moved
    new.size += 1
    new.load += moved.customer.demand
    new.transport += moved.link.cost
    new.link_violation += link_violation(&s.rules.links, &moved.customer, moved.link)
    new.radius = max(new.radius, moved.link.length)
    if is_ranked(s):
        enter_member(s, target, &moved)


cdef void measure(State* s, int i) noexcept nogil:
    """Recompute a facility's links and sums, which also clears their rounding drift."""
    cdef Facility* f = facility(s, i)
    cdef Member* one
    cdef Link link
    cdef double load = 0, transport = 0, violation = 0, radius = 0
    cdef int j
    for j in range(f.size):
        one = member(f, j)
        link = link_to(&s.rules.links, &one.customer, &f.place)
        load += one.customer.demand
        transport += link.cost
        violation += link_violation(&s.rules.links, &one.customer, link)
        radius = max(radius, link.length)
        if has_bands(s):
            relink(&s.rules.bands, s.limits.missed, one.customer.id, one.link.length, link.length)
        one.link = link
    f.load, f.transport, f.link_violation, f.radius = load, transport, violation, radius
    enter_members(s, i)
    s.work += f.size


cdef void update_range(State* s, int i) noexcept nogil:
    """Recompute the loads that a facility may carry, after a change of kind, site or machines."""
    cdef Facility* f = facility(s, i)
    f.installed = installed_capacity(&s.rules.facilities, mix_of(s, i))
    f.allowed = load_range(&s.rules.facilities, f.kind, &f.place, f.is_open, f.installed)


cdef void count_in_limits(State* s, const Facility* f, int sign) noexcept nogil:
    """Add an open facility to the shared limits, or with `sign` -1 remove it from them."""
    if f.is_open:
        hold_place(&s.limits, &s.rules.facilities, f.kind, &f.place, sign)
        if is_ranked(s):
            s.directory.open_capacity += sign * bare_range(&s.rules.facilities, f.kind, &f.place).most
            if f.place.site >= 0:
                s.directory.facility_at[f.place.site] = <int>(f - s.facilities) if sign > 0 else -1
                s.directory.open_value += sign * s.directory.site_value[f.place.site]


cdef void set_open(State* s, int i, bint is_open) noexcept nogil:
    cdef Facility* f = facility(s, i)
    touch(s, i)
    count_in_limits(s, f, -1)
    f.is_open = is_open
    if not is_open:
        f.place.site = -1
    count_in_limits(s, f, 1)
    f.allowed.least = s.rules.facilities.min_load[f.kind] if is_open else -INFINITY


cdef double cost_of(const State* s, const Facility* f, const int* mix, bint priced) noexcept nogil:
    """Return a facility's cost. With `priced`, add the current prices of the scarce things that it holds."""
    cdef double cost = facility_cost(&s.rules.facilities, f.kind, &f.place, f.is_open, mix, f.transport, f.load)
    return cost + price_of_holdings(&s.limits, &s.rules.facilities, f.is_open, mix) if priced else cost


cdef double violation_of(const State* s, const Facility* f) noexcept nogil:
    """Return how far a facility breaks the rules, measured in mean customers. Zero means that it keeps them."""
    return (load_violation(f.allowed, f.load) / s.scales.demand
            + violation_in_customers(&s.rules.links, f.link_violation))


cdef double cost_change(const State* s, bint priced) noexcept nogil:
    """Return the change in cost since the trial began."""
    cdef double change = 0
    cdef int t
    for t in range(s.touched_count):
        change += (cost_of(s, facility(s, s.touched[t]), mix_of(s, s.touched[t]), priced)
                   - cost_of(s, &s.saved[t], s.saved_mixes + t * s.rules.facilities.machine_types, priced))
    if priced and has_bands(s):
        change += (service_charge(&s.limits, &s.rules.bands, s.limits.missed)
                   - service_charge(&s.limits, &s.rules.bands, s.saved_missed))
    return change


cdef double violation_change(const State* s) noexcept nogil:
    cdef double change = 0
    cdef int t
    for t in range(s.touched_count):
        change += violation_of(s, facility(s, s.touched[t])) - violation_of(s, &s.saved[t])
    return change


cdef double shortfall_change(const State* s) noexcept nogil:
    """Return the change since the trial began in how far the service bands are missed."""
    return shortfall(&s.rules.bands, s.limits.missed) - shortfall(&s.rules.bands, s.saved_missed)


cdef void close_journal(State* s) noexcept nogil:
    cdef Bookkeeping* book
    cdef int t
    for t in range(s.touched_count):
        book = &s.books[s.touched[t]]
        book.saved, book.queued, book.shifted = -1, False, False
        if s.jump_count and book.near_trial == s.trial:
            book.near_uses = 0
    s.touched_count = s.saved_size = s.queue_count = s.shifted_count = s.jump_count = 0
    s.saved_count_violation = count_violation(s)
    s.trial += 1


cdef void commit(State* s) noexcept nogil:
    """Make the current trial's changes permanent, and clear its tabu flags."""
    cdef Facility* f
    cdef int t, j
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        f.penalty_factor, f.mix_tabu, f.site_tabu, f.band_tabu = 1, False, False, False
        f.assumed_load = 0
        for j in range(f.size):
            f.members[j].tabu = False
        if s.jump_count:
            s.books[s.touched[t]].near_uses = 0
    for t in range(s.rules.bands.count):
        s.saved_missed[t] = s.limits.missed[t]
    close_journal(s)


cdef void roll_back(State* s) noexcept nogil:
    """Undo the current trial, by restoring every facility in the journal."""
    cdef Member* members = s.saved_members
    cdef Facility* f
    cdef int t, k, types = s.rules.facilities.machine_types
    for t in range(s.touched_count):
        count_in_limits(s, facility(s, s.touched[t]), -1)
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        s.saved[t].members, s.saved[t].allocated = f.members, f.allocated
        f[0] = s.saved[t]
        if f.size:
            memcpy(f.members, members, f.size * sizeof(Member))
            members += f.size
        enter_members(s, s.touched[t])
        count_in_limits(s, f, 1)
        for k in range(types):
            hold_machines(&s.limits, k, s.saved_mixes[t * types + k] - mix_of(s, s.touched[t])[k])
            mix_of(s, s.touched[t])[k] = s.saved_mixes[t * types + k]
    for t in range(s.rules.bands.count):
        s.limits.missed[t] = s.saved_missed[t]
    close_journal(s)

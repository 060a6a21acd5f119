"""Perturbations that move, open and close facilities."""

from libc.math cimport INFINITY, fabs

from ...rng cimport below, log_uniform, uniform
from ...rules.facilities cimport may_close
from ...rules.limits cimport count_excess
from ...rules.links cimport link_to
from ...rules.rates cimport from_edge
from ..moves.equipment cimport buy_machines, machine_penalty, sell_machines
from ..moves.placement cimport move_across_edge, move_near_customer
from ..solution.neighbours cimport neighbours, note_jump
from ..solution.partners cimport next_cheapest
from ..solution.penalties cimport penalised_link
from ..solution.state cimport (
    NEIGHBOURS, Bookkeeping, Facility, Member,
    breaks_load_rule, count_violation, enqueue, facility, has_sites, is_existing, member, open_count, ranks_all,
    set_open, transfer,
)
from .selection cimport any_neighbour, any_open, cheap_facility, closed_near, costly_facility, costly_member


cdef double INHERITED_PRICE = 0.5   # a facility opens with this share of the price of the facility that it opens beside
cdef double LEAST_FIRST_LOAD = 0.4  # it gets machines for at least this share of the host's load
cdef double OPENING_PENALTY = 2     # on load that its first machines do not cover, as a multiple of the machine rate
cdef double LEAST_RESIZE = 0.01, MOST_RESIZE = 4  # the range of an assumed load, as multiples of the mean load

cdef enum:
    SPARE_ONE_IN = 3  # one relocation in this many opens a spare facility in place of the one that closed
    FURTHER_TOGGLES = 2  # attempts to meet the count limits, besides two for each unit of violation
    SIDEWAYS_ONE_IN = 4  # one attempt in this many may leave the violation unchanged


cdef int cheapest_neighbour(State* s, const Bookkeeping* book, const Member* one) noexcept nogil:
    """Return the open neighbour, or the dummy facility, that serves a member most cheaply at its price; or -1."""
    cdef Facility* other
    cdef double cost, least = INFINITY
    cdef int n, k, best = -1
    for n in range(book.near_count + (s.dummy >= 0)):
        k = book.near[n] if n < book.near_count else s.dummy
        other = facility(s, k)
        cost = penalised_link(s, &one.customer, link_to(&s.rules.links, &one.customer, &other.place))
        cost += other.price * one.customer.demand
        if other.is_open and (cost < least or best < 0):
            best, least = k, cost
    return best


cdef bint close(State* s, int i, bint for_good) noexcept nogil:
    """Give a facility's members to its neighbours and close it. Without `for_good`, the caller will reopen it."""
    cdef Facility* f = facility(s, i)
    cdef Bookkeeping* book = neighbours(s, i)
    cdef Member* one
    cdef double cost
    cdef int best
    if open_count(s) == 1 or ((for_good or is_existing(s, f)) and not may_close(&s.rules.facilities, f.kind)):
        return False
    s.work += f.size * book.near_count
    while f.size and not s.fault:
        one = member(f, f.size - 1)
        best = next_cheapest(s, i, one, &cost) if ranks_all(s) else -1
        if best < 0:
            best = cheapest_neighbour(s, book, one)
        if best < 0:
            return False
        transfer(s, i, f.size - 1, best)
        enqueue(s, best)
    sell_machines(s, i)
    set_open(s, i, False)
    return True


cdef bint open_near(State* s, int i, int host, double load) noexcept nogil:
    """Open facility `i` among the customers of `host`, or at its own place, equipped for `load`."""
    cdef Facility* f
    if i < 0 or host < 0 or not facility(s, host).size:
        return False
    f = facility(s, i)
    if not is_existing(s, f):
        if has_sites(s) and s.rules.facilities.optional[f.kind] and s.limits.sites_left <= 0:
            return False
        if not move_near_customer(s, i, costly_member(s, facility(s, host))):
            return False
    set_open(s, i, True)
    f.price = INHERITED_PRICE * facility(s, host).price
    buy_machines(s, i, load, machine_penalty(s, OPENING_PENALTY))
    f.assumed_load = load or facility(s, host).load  # at its own, its stock would be too dear for any customer
    note_jump(s, i)
    enqueue(s, i)
    return True


cdef bint relocate(State* s, int i, int host) noexcept nogil:
    """Close a facility and open it, or sometimes a closed one, among the customers of `host`."""
    cdef double load = facility(s, i).load
    cdef int spare = closed_near(s, i if below(&s.rng, 2) else host)
    if host == i or not close(s, i, for_good=False):
        return False
    if spare >= 0 and may_close(&s.rules.facilities, facility(s, i).kind) and (
            is_existing(s, facility(s, i)) or below(&s.rng, SPARE_ONE_IN) == 0):
        i = spare
    return open_near(s, i, host, load)


cdef int host_for_opening(State* s, int focus) noexcept nogil:
    """Choose the facility beside which a new one would help: the focus if it breaks a rule, or else a costly one."""
    if facility(s, focus).link_violation > 0 or breaks_load_rule(facility(s, focus)):
        return focus
    return costly_facility(s)


cdef bint move_to_customer(State* s, int focus) noexcept nogil:
    """Move a facility onto one of its members."""
    cdef Facility* f = facility(s, focus)
    if not f.size or is_existing(s, f):
        return False
    if not move_near_customer(s, focus, member(f, below(&s.rng, f.size)).customer):
        return False
    enqueue(s, focus)
    return True


cdef bint relocate_near(State* s, int focus) noexcept nogil:
    """Move a neighbour in among the focus's customers."""
    cdef int neighbour = any_neighbour(s, focus, NEIGHBOURS)
    return neighbour >= 0 and relocate(s, neighbour, focus)


cdef bint relocate_far(State* s, int focus) noexcept nogil:
    """Take a facility from a crowded area to a starved one."""
    cdef int host = host_for_opening(s, focus)
    return relocate(s, cheap_facility(s, any_open(s)), host)


cdef bint close_one(State* s, int focus) noexcept nogil:
    """Close a facility that would be little missed."""
    return close(s, cheap_facility(s, focus), for_good=True)


cdef bint open_one(State* s, int focus) noexcept nogil:
    """Open a facility where one would help."""
    cdef int host = host_for_opening(s, focus)
    cdef double share = LEAST_FIRST_LOAD + (1 - LEAST_FIRST_LOAD) * uniform(&s.rng)
    return open_near(s, closed_near(s, host), host, facility(s, host).load * share)


cdef bint resize(State* s, int focus) noexcept nogil:
    """Let a facility trade as if it had another load. Stock makes a large one attract customers, and a small repel."""
    cdef double mean_load = s.scales.demand * s.rules.customers.count / open_count(s)
    cdef Facility* f = facility(s, focus)
    cdef int host = any_open(s)
    if focus == s.dummy:
        return False
    enqueue(s, focus)
    if not f.size and not is_existing(s, f) and facility(s, host).size:
        if not move_near_customer(s, focus, costly_member(s, facility(s, host))):
            return False
        note_jump(s, focus)
    f.assumed_load = mean_load * log_uniform(&s.rng, LEAST_RESIZE, MOST_RESIZE)
    return True


cdef bint change_sites(State* s, int focus) noexcept nogil:
    """Change two or three sites at once: where capacity is tight, no single change leaves enough and saves."""
    cdef bint changed = move_to_customer(s, focus)
    cdef int other
    for _ in range(1 + below(&s.rng, 2)):
        other = any_neighbour(s, focus, NEIGHBOURS) if below(&s.rng, 2) else any_open(s)
        if other < 0:
            continue
        if below(&s.rng, 2):
            changed |= move_to_customer(s, other)
        elif below(&s.rng, 2):
            if not close(s, other, for_good=True):
                return False
        elif not open_near(s, closed_near(s, other), other, facility(s, other).load):
            return False
    return changed


cdef bint toggle_for_counts(State* s, int focus) noexcept nogil:
    """Open or close one more facility, without breaking the count limits further. Never undo this trial's change."""
    cdef int turn, i, after, first = below(&s.rng, s.count), excess = count_violation(s)
    cdef bint helps, already_toggled, sideways = below(&s.rng, SIDEWAYS_ONE_IN) == 0
    cdef Facility* f
    for turn in range(2 * s.count):
        i = (first + turn) % s.count
        f = facility(s, i)
        after = count_excess(&s.limits, f.kind, -1 if f.is_open else 1)
        helps = after < excess or (after == excess and (sideways or turn >= s.count))
        already_toggled = s.books[i].saved >= 0 and s.saved[s.books[i].saved].is_open != f.is_open
        if not helps or already_toggled or not may_close(&s.rules.facilities, f.kind):
            continue
        s.work += turn
        if f.is_open:
            return close(s, i, for_good=True)
        while not facility(s, focus).size or below(&s.rng, 2):
            focus = costly_facility(s) if below(&s.rng, 2) else any_open(s)
        return open_near(s, i, focus, facility(s, focus).load)
    return False


cdef bint restore_count_limits(State* s, int focus) noexcept nogil:
    """Open and close facilities until the count limits hold. Return False if they end up further from holding."""
    for _ in range(FURTHER_TOGGLES + 2 * count_violation(s)):
        if not count_violation(s) or not toggle_for_counts(s, focus):
            break
    return count_violation(s) <= s.saved_count_violation


cdef inline double from_an_edge(const State* s, int band, const Member* one) noexcept nogil:
    """Return how far a member is from a service band's edge. The index after the last band means the rate card."""
    if band == s.rules.bands.count:
        return fabs(from_edge(&s.rules.links.rates, one.link.length))
    return fabs(one.link.length - s.rules.bands.within[band])


cdef bint cross_edge(State* s, int focus) noexcept nogil:
    """Bring a member near the edge of a band inside it, or let one go, whatever the band's price."""
    cdef Facility* f = facility(s, focus)
    cdef int j, best, band = below(&s.rng, s.rules.bands.count + (s.rules.links.rates.count > 1))
    if not f.size or is_existing(s, f):
        return False
    best = below(&s.rng, f.size)
    for _ in range(below(&s.rng, 2 * f.size)):
        j = below(&s.rng, f.size)
        best = j if from_an_edge(s, band, member(f, j)) < from_an_edge(s, band, member(f, best)) else best
    move_across_edge(s, focus, best, band)
    enqueue(s, focus)
    return True

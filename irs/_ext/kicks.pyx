"""The random changes that the search makes to a plan before settling it again."""

from libc.math cimport INFINITY

from .equipment cimport buy_machines, may_swap_kinds, sell_machines, set_machines, swap_kinds
from .geometry cimport chord_squared, distance
from .neighbours cimport neighbours, note_jump
from .placement cimport place, stand_by
from .rng cimport below, uniform
from .state cimport Facility, Ledger, Member, facility, member, mix_of, set_active, touch, transfer, wake


cdef int any_active(State* s) noexcept nogil:
    cdef int i = below(&s.rng, s.count)
    while not facility(s, i).active:
        i = below(&s.rng, s.count)
    return i


cdef int any_closed(State* s) noexcept nogil:
    cdef int i = below(&s.rng, s.count)
    if s.active_count == s.count:
        return -1
    while facility(s, i).active:
        i = below(&s.rng, s.count)
    return i


cdef int closed_near(State* s, int i) noexcept nogil:
    """A closed facility, or -1. An existing one can only open where it is, so nearer ones are preferred."""
    cdef int k, best = any_closed(s)
    if best < 0 or not s.rules.anchored[facility(s, best).kind]:
        return best
    for _ in range(below(&s.rng, 1 + min(s.count - s.active_count, 200))):
        k = any_closed(s)
        if s.rules.anchored[facility(s, k).kind] and (
                chord_squared(facility(s, k).at, facility(s, i).at)
                < chord_squared(facility(s, best).at, facility(s, i).at)):
            best = k
    return best


cdef int any_neighbour(State* s, int i, int nearest) noexcept nogil:
    """One of the `nearest` neighbours of `i`, or -1."""
    cdef Ledger* ledger = neighbours(s, i)
    cdef int k
    if not ledger.near_count:
        return -1
    k = ledger.near[below(&s.rng, min(nearest, ledger.near_count))]
    return k if facility(s, k).active else -1


cdef int costly_facility(State* s) noexcept nogil:
    """The winner of a small tournament on what a new neighbour could save."""
    cdef int k, best = any_active(s)
    for _ in range(below(&s.rng, 4)):
        k = any_active(s)
        if facility(s, k).transport > facility(s, best).transport:
            best = k
    return best


cdef int cheap_facility(State* s, int best) noexcept nogil:
    """The winner of a small tournament on what closing it would lose."""
    cdef int k
    for _ in range(below(&s.rng, 4)):
        k = any_active(s)
        if facility(s, k).load * s.ledgers[k].rate < facility(s, best).load * s.ledgers[best].rate:
            best = k
    return best


cdef Member costly_member(State* s, const Facility* f) noexcept nogil:
    """The dearer of two random members; where some are out of reach, the farthest of many."""
    cdef Member* best = member(f, below(&s.rng, f.size))
    cdef Member* other
    for _ in range(f.size if f.stray > 0 else 1):
        other = member(f, below(&s.rng, f.size))
        if (other.distance > best.distance if f.stray > 0
                else other.weight * other.distance > best.weight * best.distance):
            best = other
    return best[0]


cdef bint nudge(State* s, int i) noexcept nogil:
    """Move a facility onto one of its members."""
    cdef Facility* f = facility(s, i)
    if not f.size or s.rules.anchored[f.kind]:
        return False
    if not stand_by(s, i, member(f, below(&s.rng, f.size))[0]):
        return False
    wake(s, i)
    return True


cdef void push(State* s, int source, int j, int target) noexcept nogil:
    touch(s, source)
    member(facility(s, source), j).pinned = True
    transfer(s, source, j, target)
    place(s, source, 1e-6)
    place(s, target, 1e-6)
    wake(s, source)
    wake(s, target)


cdef bint eject(State* s, int i) noexcept nogil:
    """Push border customers along a short chain of neighbours, and hold them there."""
    cdef Facility* f
    cdef Member* one
    cdef double regret, least
    cdef int j, k, best
    cdef bint pushed = False
    for _ in range(1 + below(&s.rng, 3)):
        f, k = facility(s, i), any_neighbour(s, i, 5)
        if k < 0:
            break
        best, least = -1, INFINITY
        for j in range(f.size):
            one = member(f, j)
            regret = (distance(s.rules.metric, one.at, facility(s, k).at) - one.distance) * uniform(&s.rng)
            if regret < least and not one.pinned and below(&s.rng, 4):
                best, least = j, regret
        if best < 0:
            break
        push(s, i, best, k)
        i, pushed = k, True
    return pushed


cdef bint rescue(State* s, int i) noexcept nogil:
    """Send a customer to any facility at all: hard packings need moves that ignore the map."""
    cdef int k = any_active(s)
    if k == i or not facility(s, i).size:
        return False
    push(s, i, below(&s.rng, facility(s, i).size), k)
    if below(&s.rng, 2):
        push(s, k, below(&s.rng, facility(s, k).size), any_active(s) if below(&s.rng, 2) else i)
    return True


cdef bint close(State* s, int i) noexcept nogil:
    """Give a facility's members to its neighbours."""
    cdef Facility* f = facility(s, i)
    cdef Ledger* ledger = neighbours(s, i)
    cdef Facility* other
    cdef Member* one
    cdef double cost, least
    cdef int n, best
    if s.active_count == 1 or (s.rules.anchored[f.kind] and not s.rules.optional[f.kind]):
        return False
    s.work += f.size * ledger.near_count
    while f.size and not s.fault:
        one, best, least = member(f, f.size - 1), -1, INFINITY
        for n in range(ledger.near_count):
            other = facility(s, ledger.near[n])
            cost = distance(s.rules.metric, one.at, other.at) + other.price * one.lever
            if other.active and (cost < least or best < 0):
                best, least = ledger.near[n], cost
        if best < 0:
            return False
        transfer(s, i, f.size - 1, best)
        wake(s, best)
    sell_machines(s, i)
    set_active(s, i, False)
    return True


cdef bint open_near(State* s, int i, int host, double load) noexcept nogil:
    """Open facility `i` among the customers of `host`, or at its own place, equipped for `load`."""
    cdef Facility* f
    if i < 0 or host < 0 or not facility(s, host).size:
        return False
    f = facility(s, i)
    if not s.rules.anchored[f.kind]:
        if s.rules.site_count and s.rules.optional[f.kind] and s.site_allowance <= 0:
            return False
        if not stand_by(s, i, costly_member(s, facility(s, host))):
            return False
    set_active(s, i, True)
    f.price = 0.5 * facility(s, host).price
    buy_machines(s, i, load, 2 * s.rules.machine_rate + 1e-100)
    note_jump(s, i)
    wake(s, i)
    return True


cdef bint relocate(State* s, int i, int host) noexcept nogil:
    """Close a facility and open it, or sometimes a closed one, elsewhere."""
    cdef double load = facility(s, i).load
    cdef int spare = closed_near(s, i if below(&s.rng, 2) else host)
    if host == i or not close(s, i):
        return False
    if spare >= 0 and (s.rules.anchored[facility(s, i).kind] or below(&s.rng, 3) == 0):
        i = spare
    return open_near(s, i, host, load)


cdef bint step_mix(State* s, int i, int add, int remove) noexcept nogil:
    """Add a machine of one type and remove one of another; -1 stands for none."""
    if add == remove or (add >= 0 and s.stock[add] <= 0) or (remove >= 0 and not mix_of(s, i)[remove]):
        return False
    if add >= 0:
        set_machines(s, i, add, mix_of(s, i)[add] + 1)
    if remove >= 0:
        set_machines(s, i, remove, mix_of(s, i)[remove] - 1)
    return True


cdef bint remix(State* s, int i) noexcept nogil:
    """Give a facility a little more or less room, and mostly a neighbour the opposite."""
    cdef Facility* f = facility(s, i)
    cdef int k = any_neighbour(s, i, 6), types = s.rules.machine_types
    cdef double before = f.room, toll = 1e3 * s.rules.machine_rate + 1e-100
    if not step_mix(s, i, below(&s.rng, types + 1) - 1, below(&s.rng, types + 1) - 1):
        return False
    buy_machines(s, i, f.room, toll)
    f.mix_pinned = True
    wake(s, i)
    if k >= 0 and below(&s.rng, 4):
        buy_machines(s, k, facility(s, k).load + before - f.room, (1 + 2 * uniform(&s.rng)) * s.rules.machine_rate)
        wake(s, k)
        facility(s, k).mix_pinned = True
    return True


cdef bint trade_machines(State* s, int i) noexcept nogil:
    """Let a facility choose again with another's machines back in stock."""
    cdef int k = any_active(s)
    cdef double toll = 1e6 * s.rules.machine_rate + 1e-100
    if k == i:
        return False
    sell_machines(s, k)
    if not buy_machines(s, i, facility(s, i).load, toll):
        return False
    buy_machines(s, k, facility(s, k).load, toll)
    return True


cdef bint trade_kinds(State* s, int i) noexcept nogil:
    cdef int k = below(&s.rng, s.count)
    if not may_swap_kinds(s, i, k):
        return False
    swap_kinds(s, i, k)
    wake(s, i)
    wake(s, k)
    return True


cdef bint kick(State* s, int which, int focus) noexcept nogil:
    """Make one kick at or for `focus`. False means that it did not apply, and must be rolled back."""
    cdef bint broken = facility(s, focus).stray > 0 or facility(s, focus).load > facility(s, focus).room
    cdef int host
    if which == NUDGE:
        return nudge(s, focus)
    if which == EJECT:
        return eject(s, focus)
    if which == RELOCATE_NEAR:
        host = any_neighbour(s, focus, 12)
        return host >= 0 and relocate(s, host, focus)
    if which == CLOSE:
        return close(s, cheap_facility(s, focus))
    if which == REMIX:
        return remix(s, focus)
    if which == TRADE_MACHINES:
        return trade_machines(s, focus)
    if which == SWAP_KINDS:
        return trade_kinds(s, focus)
    if which == RESCUE:
        return rescue(s, focus)
    host = focus if broken else costly_facility(s)
    if which == OPEN:
        return open_near(s, closed_near(s, host), host, facility(s, host).load * (0.4 + 0.6 * uniform(&s.rng)))
    return relocate(s, cheap_facility(s, any_active(s)), host)

"""Native alternate location-allocation (Algorithm 3): bring a kicked plan to a local optimum.

Only facilities that a change has woken take part, so the work stays near the kick. Capacities are
soft at first, and the toll of each overloaded facility rises until it has shed its excess.
"""

from libc.math cimport INFINITY, fabs

from .equipment cimport buy_machines, find_better_kind, sell_machines, shed_machines
from .exchange cimport exchange
from .neighbours cimport neighbours
from .placement cimport place
from .state cimport (
    Facility, Ledger, Tariff,
    cost_change, expired, facility, pressure, set_active, stiffness_of, tariff_of, toll_of, wake,
)

cdef double HARD = 1e9        # a toll, in local rates, that no gain in transport outweighs
cdef double ESCALATION = 2.5  # of a toll in one round: gentler finds cheaper repairs, in more rounds
cdef double STIFFNESS = 1     # local rates by which a price rises for an overload of one mean load
cdef double GRACE = 0.5       # seconds past the deadline for making the work so far feasible
# A kick is given up when this many more sweeps like the last would not save it.
cdef double HOPE = 2, HOPE_BY_PRICES = 5


cdef inline bint lists(const Ledger* ledger, int i) noexcept nogil:
    cdef int k
    for k in range(ledger.near_count):
        if ledger.near[k] == i:
            return True
    return False


cdef double allocate(State* s, bint swaps) noexcept nogil:
    """Let each woken facility trade with its neighbours, each pair once. Return the gain."""
    cdef int turn, n, i, k, count = s.awake_count
    cdef Ledger* ledger
    cdef double gain = 0
    s.awake, s.sweeping, s.awake_count = s.sweeping, s.awake, 0
    s.sweep += 1
    for turn in range(count):
        i = s.sweeping[turn]
        s.ledgers[i].awake = False
        if not facility(s, i).active:
            continue
        ledger = neighbours(s, i)
        for n in range(ledger.near_count + s.jump_count):
            k = ledger.near[n] if n < ledger.near_count else s.jumped[n - ledger.near_count]
            if n >= ledger.near_count and (k == i or lists(ledger, k)):
                continue
            if facility(s, k).active and not (s.ledgers[k].swept == s.sweep and lists(&s.ledgers[k], i)):
                gain += exchange(s, i, k, swaps)
        ledger.swept = s.sweep
    return gain


cdef double locate(State* s, const Effort* effort) noexcept nogil:
    """Place the facilities whose members changed, and wake those that this matters to."""
    cdef double gain, total = 0
    cdef int turn, i
    for turn in range(s.shifted_count):
        i = s.shifted[turn]
        s.ledgers[i].shifted = False
        gain = place(s, i, effort.precision)
        total += gain
        if not effort.by_prices or gain > effort.precision * facility(s, i).transport:
            wake(s, i)
    s.shifted_count = 0
    return total


cdef double outlook(const State* s) noexcept nogil:
    """The change in cost since the kick, with overload at its present charge."""
    cdef double change = cost_change(s, True)
    cdef Facility* f
    cdef Tariff tariff
    cdef int t
    for t in range(s.touched_count):
        f, tariff = facility(s, s.touched[t]), tariff_of(s, s.touched[t])
        change += pressure(&tariff, f.load) + s.rules.reach_toll * f.stray
    return change


cdef void reprice(State* s, const Effort* effort) noexcept nogil:
    """The multiplier step of the augmented Lagrangian. A load within a customer of its room is close enough."""
    cdef Facility* f
    cdef double over, step
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f = facility(s, i)
        over = f.load - f.room
        step = max(stiffness_of(s, i) * over, -f.price)
        if f.active and step != 0 and fabs(over) > 0.6 * s.rules.mean_demand:
            f.price += step
            if step * step > effort.precision * f.transport * stiffness_of(s, i):
                wake(s, i)


cdef bint balance_by_prices(State* s, const Effort* effort) noexcept nogil:
    """Alternate allocation, location and prices. Say whether the outcome may still be accepted."""
    cdef double gain
    cdef int sweep
    s.toll, s.stiffness = 0, STIFFNESS * s.active_count / (s.rules.mean_demand * s.rules.customers)
    for sweep in range(effort.sweeps):
        gain = allocate(s, False)
        gain += locate(s, effort)
        reprice(s, effort)
        if sweep > 1 and outlook(s) - HOPE_BY_PRICES * gain > effort.ceiling:
            return False
        if not s.awake_count or expired(s, 0):
            break
    return True


cdef bint descend(State* s, const Effort* effort, double ceiling) noexcept nogil:
    """Alternate allocation and location at the present tolls, with the same outcome."""
    cdef double gain
    cdef int sweep
    for sweep in range(effort.sweeps):
        if not (s.awake_count or s.shifted_count):
            break
        gain = allocate(s, True)
        gain += locate(s, effort)
        if ceiling < INFINITY and sweep > 0 and outlook(s) - HOPE * gain > ceiling:
            return False
        if s.touched_count * s.rules.customers > 2000.0 * s.active_count and expired(s, GRACE):
            break
    return True


cdef void equip(State* s, bint overloaded_only) noexcept nogil:
    """Let facilities change kind and machines, where that costs less than their tolls."""
    cdef Facility* f
    cdef double toll
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f = facility(s, i)
        if not f.active or (overloaded_only and f.load <= f.room):
            continue
        toll = toll_of(s, i) + (s.rules.machine_rate if s.stiffness > 0 else 0)
        if find_better_kind(s, i, toll):
            wake(s, i)
        if not f.mix_pinned and buy_machines(s, i, f.load, toll):
            wake(s, i)


cdef bint raise_tolls(State* s) noexcept nogil:
    """Raise the toll of each overloaded facility, and say whether there is one."""
    cdef Facility* f
    cdef bint found = False
    cdef int t
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        if f.load > f.room:
            f.boost = min(f.boost * ESCALATION, HARD)
            f.mix_pinned = f.mix_pinned and f.boost < 20
            wake(s, s.touched[t])
            found = True
    return found


cdef void tidy(State* s) noexcept nogil:
    """Close empty facilities, and fit the others' kinds and machines to their final loads."""
    cdef Facility* f
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f = facility(s, i)
        shed_machines(s, i)
        if f.size == 0 and (s.rules.optional[f.kind] or not s.rules.anchored[f.kind]):
            sell_machines(s, i)
            set_active(s, i, False)
    for t in range(s.touched_count):
        i = s.touched[t]
        if facility(s, i).active:
            find_better_kind(s, i, 1e6 * HARD * (s.ledgers[i].rate + s.rules.machine_rate))
            if buy_machines(s, i, facility(s, i).load, 1e6 * HARD * (s.ledgers[i].rate + s.rules.machine_rate)):
                shed_machines(s, i)


cdef bint settle(State* s, const Effort* effort) noexcept nogil:
    """Return False if the kick was given up; the plan must then be rolled back."""
    cdef double refund = 2 * s.rules.machine_rate * s.rules.mean_demand * s.rules.customers / s.active_count
    cdef int t, turn
    s.stiffness = 0
    if effort.by_prices and not balance_by_prices(s, effort):
        return False
    s.toll = effort.toll
    for turn in range(effort.rounds):
        # Machines are not yet fitted to the loads in the first round, so its cost may still fall.
        if not descend(s, effort, effort.ceiling + (refund if turn == 0 else 0)):
            return False
        equip(s, turn > 0 or effort.by_prices)
        if outlook(s) > effort.ceiling + (refund if effort.by_prices else 0):
            return False
        if not (raise_tolls(s) or (s.awake_count and not effort.by_prices)):
            break
        if turn > 3 and expired(s, GRACE):
            break
    if effort.by_prices:  # without the prices, customers take up the room that is left
        s.toll, s.stiffness = HARD, 0
        for t in range(s.touched_count):
            wake(s, s.touched[t])
        descend(s, effort, INFINITY)
    tidy(s)
    return True

"""Native alternate location-allocation (Algorithm 3): bring a perturbed plan to a local optimum.

Only facilities that a change has queued take part, so the work stays near the perturbation.
Capacities are soft at first, and the penalty of each overloaded facility rises until it has shed its excess.
"""

from libc.math cimport INFINITY, fabs

from ..rules.facilities cimport may_close, opening_cost
from ..rules.limits cimport count_excess
from .moves.equipment cimport buy_machines, find_better_kind, sell_machines, shed_machines
from .moves.exchange cimport exchange
from .moves.placement cimport place
from .solution.neighbours cimport neighbours
from .solution.partners cimport find_partners
from .solution.penalties cimport LoadCharge, charge_of, curvature_of, load_charge, load_penalty, local_rate, price_at
from .solution.state cimport (
    Bookkeeping, Facility,
    breaks_load_rule, cost_change, count_violation, enqueue, expired, facility, holds_stock, is_ranked, open_count,
    ranks_all, set_open,
)

cdef double HARD = 1e9           # a penalty, in local rates, that no gain in transport outweighs
cdef double FINAL = 1e6 * HARD   # a penalty that no saving on kinds or machines outweighs, for their final choice
cdef double ESCALATION = 2.5     # the factor by which a penalty rises: a smaller one finds cheaper repairs, more slowly
cdef double TABU_ENDS_AT = 20    # the penalty factor from which a facility may undo a perturbation of its machines
cdef double CURVATURE = 1        # local rates by which a price rises for an overload of one mean load
cdef double CLOSE_ENOUGH = 0.6   # a price stays as it is while the load is within this many customers of the capacity
cdef double REFUND = 2           # refitting the machines may still save the cost of machines for this many mean loads
# A perturbation is given up when this many more passes like the last would not save it.
cdef double PASSES_AHEAD = 2, PASSES_AHEAD_BY_PRICES = 5
cdef double GRACE = 0.5          # seconds past the deadline for making the work so far feasible
# The clock is read only in a search that has touched this many customers, or escalated this often.
cdef double SLOW_CUSTOMERS = 2000
cdef int SLOW_ESCALATIONS = 3


cdef inline bint has_neighbour(const Bookkeeping* book, int i) noexcept nogil:
    cdef int k
    for k in range(book.near_count):
        if book.near[k] == i:
            return True
    return False


cdef double allocate(State* s, bint swaps) noexcept nogil:
    """Let each queued facility trade with its neighbours, each pair once. Return the gain."""
    cdef int turn, n, i, k, count = s.queue_count
    cdef Bookkeeping* book
    cdef double gain = 0
    s.queue, s.pairing, s.queue_count = s.pairing, s.queue, 0
    s.passes += 1
    for turn in range(count):
        i = s.pairing[turn]
        s.books[i].queued = False
        if not facility(s, i).is_open:
            continue
        if ranks_all(s):
            for n in range(find_partners(s, i)):
                gain += exchange(s, i, s.directory.partners[n], swaps)
            continue
        if i == s.dummy:  # the dummy facility has no neighbours; every other facility pairs itself with it
            continue
        book = neighbours(s, i)
        for n in range(book.near_count + s.jump_count):
            k = book.near[n] if n < book.near_count else s.jumped[n - book.near_count]
            if n >= book.near_count and (k == i or has_neighbour(book, k)):
                continue
            if facility(s, k).is_open and not (s.books[k].paired_in == s.passes and has_neighbour(&s.books[k], i)):
                gain += exchange(s, i, k, swaps)
        book.paired_in = s.passes
        if s.dummy >= 0:
            gain += exchange(s, i, s.dummy, swaps)
    for turn in range(count if holds_stock(s) else 0):
        if facility(s, s.pairing[turn]).assumed_load > 0:  # from now on, it trades by its true load
            facility(s, s.pairing[turn]).assumed_load = 0
            enqueue(s, s.pairing[turn])
    return gain


cdef double locate(State* s, const Effort* effort) noexcept nogil:
    """Move each facility whose members changed to its best place, and queue it for more trading. Return the gain."""
    cdef double gain, price, total = 0
    cdef int turn, i
    for turn in range(s.shifted_count):
        i = s.shifted[turn]
        s.books[i].shifted = False
        price = max(facility(s, i).price, 0.0) if s.curvature > 0 else 0
        gain = place(s, i, effort.precision, load_penalty(s, i) + price)
        total += gain
        if not effort.by_prices or gain > effort.precision * facility(s, i).transport:
            enqueue(s, i)
    s.shifted_count = 0
    return total


cdef double penalised_change(const State* s) noexcept nogil:
    """Return the change in cost since the trial began, including the present charges for broken rules."""
    cdef double change = cost_change(s, priced=True)
    cdef Facility* f
    cdef LoadCharge charge
    cdef int t
    for t in range(s.touched_count):
        f, charge = facility(s, s.touched[t]), charge_of(s, s.touched[t])
        change += load_charge(&charge, f.load) - charge.surcharge * f.load + s.link_penalty * f.link_violation
    return change


cdef void reprice(State* s, const Effort* effort) noexcept nogil:
    """Update each changed facility's price from its load: the multiplier step of the augmented Lagrangian."""
    cdef Facility* f
    cdef LoadCharge charge
    cdef double off, step
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f, charge = facility(s, i), charge_of(s, i)
        off = min(fabs(f.load - f.allowed.most), fabs(f.load - f.allowed.least))
        step = price_at(&charge, f.load) - f.price
        if f.is_open and step != 0 and off > CLOSE_ENOUGH * s.scales.demand:
            f.price += step
            if step * step > effort.precision * f.transport * curvature_of(s, i):
                enqueue(s, i)


cdef bint balance_by_prices(State* s, const Effort* effort) noexcept nogil:
    """Alternate allocation, location and prices. Say whether the outcome may still be accepted."""
    cdef double gain
    cdef int done
    s.load_penalty, s.curvature = 0, CURVATURE * open_count(s) / (s.scales.demand * s.rules.customers.count)
    for done in range(effort.passes):
        gain = allocate(s, swaps=False)
        gain += locate(s, effort)
        reprice(s, effort)
        if done > 1 and penalised_change(s) - PASSES_AHEAD_BY_PRICES * gain > effort.ceiling:
            return False
        if not s.queue_count or expired(s, 0):
            break
    return True


cdef bint descend(State* s, const Effort* effort, double ceiling) noexcept nogil:
    """Alternate allocation and location at the present penalties. Say whether the outcome may still be accepted."""
    cdef double gain
    cdef int done
    for done in range(effort.passes):
        if not (s.queue_count or s.shifted_count):
            break
        gain = allocate(s, swaps=True)
        gain += locate(s, effort)
        if ceiling < INFINITY and done > 0 and penalised_change(s) - PASSES_AHEAD * gain > ceiling:
            return False
        if s.touched_count * s.rules.customers.count > SLOW_CUSTOMERS * open_count(s) and expired(s, GRACE):
            break
    return True


cdef void equip(State* s, bint overloaded_only) noexcept nogil:
    """Let facilities change site, kind and machines, where that costs less than their penalties."""
    cdef Facility* f
    cdef double penalty
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f = facility(s, i)
        if not f.is_open or (overloaded_only and not breaks_load_rule(f)):
            continue
        penalty = load_penalty(s, i) + (s.scales.machine_rate if s.curvature > 0 else 0)
        if is_ranked(s) and breaks_load_rule(f) and place(s, i, 0, penalty) > 0:
            enqueue(s, i)
        if find_better_kind(s, i, penalty):
            enqueue(s, i)
        if not f.mix_tabu and buy_machines(s, i, f.load, penalty):
            enqueue(s, i)


cdef bint escalate(State* s) noexcept nogil:
    """Raise the penalty of each facility whose load breaks a rule, and say whether there is one."""
    cdef Facility* f
    cdef bint found = False
    cdef int t
    for t in range(s.touched_count):
        f = facility(s, s.touched[t])
        if breaks_load_rule(f):
            f.penalty_factor = min(f.penalty_factor * ESCALATION, HARD)
            f.mix_tabu = f.mix_tabu and f.penalty_factor < TABU_ENDS_AT
            f.site_tabu = f.site_tabu and f.penalty_factor < TABU_ENDS_AT
            enqueue(s, s.touched[t])
            found = True
    return found


cdef inline bint stays_idle(const State* s, const Facility* f) noexcept nogil:
    """Return whether an empty facility should stay open, because a count needs it or closing costs more."""
    return f.is_open and (count_excess(&s.limits, f.kind, -1) > count_violation(s)
                          or (opening_cost(&s.rules.facilities, f.kind, &f.place) < 0 and not breaks_load_rule(f)))


cdef void finalise(State* s) noexcept nogil:
    """Close empty facilities, and fit the others' kinds and machines to their final loads."""
    cdef Facility* f
    cdef double penalty
    cdef int t, i
    for t in range(s.touched_count):
        i = s.touched[t]
        f = facility(s, i)
        shed_machines(s, i)
        if f.size == 0 and may_close(&s.rules.facilities, f.kind) and not stays_idle(s, f):
            sell_machines(s, i)
            set_open(s, i, False)
    for t in range(s.touched_count):
        i = s.touched[t]
        if facility(s, i).is_open:
            penalty = FINAL * (local_rate(s, i) + s.scales.machine_rate)
            find_better_kind(s, i, penalty)
            if buy_machines(s, i, facility(s, i).load, penalty):
                shed_machines(s, i)


cdef bint local_search(State* s, const Effort* effort) noexcept nogil:
    """Improve the queued facilities. Return False if the trial is hopeless; the caller must then roll it back."""
    cdef double refund = REFUND * s.scales.machine_rate * s.scales.demand * s.rules.customers.count / open_count(s)
    cdef int t, turn
    s.curvature = 0
    if effort.by_prices and not balance_by_prices(s, effort):
        return False
    s.load_penalty = effort.penalty
    for turn in range(effort.escalations):
        # Machines are not yet fitted to the loads in the first descent, so its cost may still fall.
        if not descend(s, effort, effort.ceiling + (refund if turn == 0 else 0)):
            return False
        equip(s, overloaded_only=turn > 0 or effort.by_prices)
        if penalised_change(s) > effort.ceiling + (refund if effort.by_prices else 0):
            return False
        if not (escalate(s) or (s.queue_count and not effort.by_prices)):
            break
        if turn > SLOW_ESCALATIONS and expired(s, GRACE):
            break
    if effort.by_prices:  # without the prices, customers take up the room that is left
        s.load_penalty, s.curvature = HARD, 0
        for t in range(s.touched_count):
            enqueue(s, s.touched[t])
        descend(s, effort, INFINITY)
    finalise(s)
    return True

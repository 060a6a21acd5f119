"""The customer moves between two facilities: shift one, or swap two."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort

from ...rules.facilities cimport load_violation
from ...rules.links cimport all_surely_dearer, has_geometry, link_to, surely_dearer
from ...rules.provider cimport Place
from ...system cimport CHECKED
from ..solution.penalties cimport LoadCharge, charge_of, load_charge, marginal_charge, penalised_link, service_price
from ..solution.state cimport (
    WRONG_GAIN, Facility, Member, Shift, facility, has_bands, holds_stock, mark_shifted, member, transfer,
)

cdef double LEAST_GAIN = 1e-11  # a smaller gain, as a share of a facility's cost, may be rounding and let moves cycle
cdef double ROUNDING = 1e-13    # the share of the load charges that is added to that threshold


cdef enum:
    SWAP_CANDIDATES = 10  # how many shifts on each side are tried in pairs
    INSERTION_SORT_UP_TO = 24
    # The work that each step counts for
    PAIR_WORK = 4
    PROMISING_PAIR_WORK = 20
    CANDIDATE_WORK = 4
    TRANSFER_WORK = 8


# One facility of the pair, with its members' possible shifts to the other.
cdef struct Side:
    int id, count
    Facility* f
    LoadCharge charge
    double load
    Shift* shifts


cdef double list_shifts(State* s, Side* side, Place target, double premium, double limit) noexcept nogil:
    """List the members whose reduced change is below `limit`, and return the least.

    `premium` is what moving a unit of load saves at the margin. The charges are convex, so a shift
    or a swap can gain only if its reduced changes add up to less than zero.
    """
    cdef Member* one
    cdef double change, reduced, least = INFINITY
    cdef bint plain = side.f.link_violation <= 0 and not has_bands(s)  # otherwise even a dearer link may gain
    cdef bint prunes = side.f.link_violation <= 0 and has_geometry(&s.rules.links, &target)
    cdef int j, count = 0
    for j in range(side.f.size):
        one = member(side.f, j)
        if prunes and surely_dearer(&one.customer, one.link, &target, premium,
                                    limit if plain else limit + service_price(s, one.customer.id, one.link.length)):
            continue
        change = (penalised_link(s, &one.customer, link_to(&s.rules.links, &one.customer, &target))
                  - (one.link.cost if plain else penalised_link(s, &one.customer, one.link)))
        reduced = change - premium * one.customer.demand
        if reduced < limit and not one.tabu:
            side.shifts[count] = Shift(change, reduced, j, taken=False)
            count += 1
            least = min(least, reduced)
    side.count = count
    s.work += side.f.size
    return least


cdef int by_reduced(const void* a, const void* b) noexcept nogil:
    cdef const Shift* first = <const Shift*>a
    cdef const Shift* second = <const Shift*>b
    if first.reduced != second.reduced:
        return -1 if first.reduced < second.reduced else 1
    return first.index - second.index


cdef int by_index_falling(const void* a, const void* b) noexcept nogil:
    return (<const Shift*>b).index - (<const Shift*>a).index


cdef inline void sort(Shift* shifts, int count,
                      int (*order)(const void*, const void*) noexcept nogil) noexcept nogil:
    cdef Shift held
    cdef int j, place
    if count > INSERTION_SORT_UP_TO:
        qsort(shifts, count, sizeof(Shift), order)
        return
    for j in range(1, count):
        held, place = shifts[j], j
        while place > 0 and order(&shifts[place - 1], &held) > 0:
            shifts[place] = shifts[place - 1]
            place -= 1
        shifts[place] = held


cdef inline double demand_of(const Side* side, int shift) noexcept nogil:
    return member(side.f, side.shifts[shift].index).customer.demand


cdef inline double charges(const Side* a, const Side* b, double flow) noexcept nogil:
    """Return both facilities' load charges once a load of `flow` has moved from `a` to `b`."""
    return load_charge(&a.charge, a.load - flow) + load_charge(&b.charge, b.load + flow)


cdef inline void take(Side* source, Side* target, int shift) noexcept nogil:
    """Mark a shift as chosen and update both loads. `hand_over` moves the customer later."""
    source.load -= demand_of(source, shift)
    target.load += demand_of(source, shift)
    source.shifts[shift].taken = True


cdef double shift_customers(Side* source, Side* target, double epsilon) noexcept nogil:
    """Take every shift that gains on its own, the most promising first."""
    cdef double gain, total = 0, current = charges(source, target, 0)
    cdef int j
    for j in range(source.count):
        if not source.shifts[j].taken:
            gain = current - charges(source, target, demand_of(source, j)) - source.shifts[j].change
            if gain > epsilon:
                take(source, target, j)
                total += gain
                current = charges(source, target, 0)
    return total


cdef double swap_customers(State* s, Side* a, Side* b, double epsilon) noexcept nogil:
    """Take the best pair of shifts, if it gains."""
    cdef double gain, change, best = epsilon, current = charges(a, b, 0)
    cdef int j, k, tried_b, tried_a = 0, best_j = -1, best_k = -1
    for j in range(a.count):
        if a.shifts[j].taken:
            continue
        tried_b = 0
        for k in range(b.count):
            if b.shifts[k].taken:
                continue
            if a.shifts[j].reduced + b.shifts[k].reduced >= 0 or tried_b == SWAP_CANDIDATES:
                break
            tried_b += 1
            change = a.shifts[j].change + b.shifts[k].change
            gain = current - charges(a, b, demand_of(a, j) - demand_of(b, k)) - change
            if gain > best:
                best, best_j, best_k = gain, j, k
        s.work += tried_b
        tried_a += 1
        if tried_a == SWAP_CANDIDATES or tried_b == 0:
            break
    if best_j < 0:
        return 0
    take(a, b, best_j)
    take(b, a, best_k)
    return best


cdef void hand_over(State* s, Side* source, int target) noexcept nogil:
    """Carry out the taken shifts, from the back of the list so that the indices stay true."""
    cdef int j, count = 0
    for j in range(source.count):
        if source.shifts[j].taken:
            source.shifts[count] = source.shifts[j]
            count += 1
    sort(source.shifts, count, by_index_falling)
    for j in range(count):
        transfer(s, source.id, source.shifts[j].index, target)
    s.work += TRANSFER_WORK * count


cdef double recomputed(const State* s, const Side* side) noexcept nogil:
    """Return one side's penalised cost from scratch, for the checked build."""
    cdef const Member* one
    cdef double cost = 0, load = 0
    cdef int j
    for j in range(side.f.size):
        one = member(side.f, j)
        cost += penalised_link(s, &one.customer, link_to(&s.rules.links, &one.customer, &side.f.place))
        load += one.customer.demand
    return cost + load_charge(&side.charge, load)


cdef inline bint out_of_range(const State* s, const Facility* f, const Facility* other, double premium) noexcept nogil:
    """Return whether the facilities are so far apart that no member of `f` can gain by moving to `other`."""
    if s.rules.links.has_exceptions and f.link_violation > 0:  # a pinned customer may have far to go
        return False
    return all_surely_dearer(
        &s.rules.links, &f.place, f.radius, &other.place, premium, s.scales.most_demand_per_weight)


cdef double exchange(State* s, int i, int k, bint swaps) noexcept nogil:
    """Make the gainful shifts, and swaps if asked, between two facilities. Return the gain."""
    cdef Facility* first = facility(s, i)
    cdef Facility* second = facility(s, k)
    cdef Side a = Side(i, 0, first, charge_of(s, i), first.load, s.shifts)
    cdef Side b = Side(k, 0, second, charge_of(s, k), second.load, s.shifts + first.size)
    cdef double premium = marginal_charge(&a.charge, a.load) - marginal_charge(&b.charge, b.load)
    cdef double epsilon = LEAST_GAIN * s.scales.cost
    cdef double least_a = 0, least_b = 0, gain = 0, step, before = 0, slack
    cdef double unlimited  # the premium where neither load is at a limit
    s.work += PAIR_WORK
    if not out_of_range(s, first, second, premium):
        least_a = list_shifts(s, &a, second.place, premium, limit=0)
    if not out_of_range(s, second, first, -premium):
        least_b = list_shifts(s, &b, first.place, -premium, limit=0)
    if min(least_a, least_b) >= -epsilon:
        return 0
    # Where every shift fits in the other facility's room, no swap can beat its two shifts.
    unlimited = a.charge.surcharge - b.charge.surcharge if holds_stock(s) else 0
    swaps = swaps and not (premium == unlimited and fits(&a, &b) and fits(&b, &a))
    if swaps and least_b < 0:
        list_shifts(s, &a, second.place, premium, -least_b)
    if swaps and least_a < 0:
        list_shifts(s, &b, first.place, -premium, -least_a)
    sort(a.shifts, a.count, by_reduced)
    sort(b.shifts, b.count, by_reduced)
    s.work += PROMISING_PAIR_WORK + CANDIDATE_WORK * (a.count + b.count)
    epsilon += ROUNDING * fabs(charges(&a, &b, 0))
    while True:
        step = shift_customers(&a, &b, epsilon)
        step += shift_customers(&b, &a, epsilon)
        if step == 0 and swaps:
            step = swap_customers(s, &a, &b, epsilon)
        if step == 0:
            break
        gain += step
    if gain == 0:
        return 0
    if CHECKED:
        before = recomputed(s, &a) + recomputed(s, &b)
    mark_shifted(s, i)
    mark_shifted(s, k)
    hand_over(s, &a, k)
    hand_over(s, &b, i)
    if CHECKED:
        slack = 1e-9 * (s.scales.cost + fabs(before) + gain)  # for rounding, which grows with the terms
        slack += 1e-12 * (a.load + b.load) * (
            a.charge.penalty + b.charge.penalty + fabs(a.charge.price) + fabs(b.charge.price))
        if fabs(before - recomputed(s, &a) - recomputed(s, &b) - gain) > slack:
            s.fault = WRONG_GAIN
    return gain


cdef inline bint fits(const Side* source, const Side* target) noexcept nogil:
    """Return whether both loads stay allowed if every listed shift from `source` to `target` is made."""
    cdef double load = target.load
    cdef int j
    for j in range(source.count):
        load += demand_of(source, j)
    return (load_violation(target.charge.allowed, load) == 0
            and source.load - (load - target.load) >= source.charge.allowed.least)

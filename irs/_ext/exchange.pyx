"""The customer moves between two facilities: shift one, or swap two."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort

from .geometry cimport Point, chord_squared, distance
from .state cimport (
    WRONG_GAIN, Facility, Member, Offer, Rules, Tariff,
    facility, marginal, mark_shifted, member, pressure, straying, tariff_of, transfer,
)
from .system cimport CHECKED


cdef enum:
    SWAP_CANDIDATES = 10  # offers on each side that are tried in pairs
    TAKEN = -1


# One facility of the pair, with the offers of its members to the other.
cdef struct Side:
    int id, count
    Facility* f
    Tariff tariff
    double load
    Offer* offers


cdef inline double link_cost(const Rules* rules, const Member* one, double length) noexcept nogil:
    return one.weight * length + rules.reach_toll * straying(rules, length)


cdef double collect(State* s, Side* side, Point target, double premium, double limit) noexcept nogil:
    """List the members whose reduced change is below `limit`, and return the least.

    `premium` is what moving a unit of load saves at the margin. The charges are convex, so a shift
    or a swap can gain only if its reduced changes add up to less than zero.
    """
    cdef const Rules* rules = &s.rules
    cdef Member* one
    cdef double bound, length, change, reduced, least = INFINITY
    cdef bint all_in_reach = side.f.stray <= 0
    cdef int j, count = 0
    for j in range(side.f.size):
        one = member(side.f, j)
        if all_in_reach:
            bound = one.distance + premium * one.lever
            if limit > 0:
                bound += limit / one.weight
            if bound <= 0 or chord_squared(one.at, target) >= bound * bound:
                continue
        length = distance(rules.metric, one.at, target)
        change = link_cost(rules, one, length) - link_cost(rules, one, one.distance)
        reduced = change - premium * one.demand
        if reduced < limit and not one.pinned:
            side.offers[count] = Offer(change, reduced, length, j)
            count += 1
            least = min(least, reduced)
    side.count = count
    s.work += side.f.size
    return least


cdef int by_reduced(const void* a, const void* b) noexcept nogil:
    cdef const Offer* first = <const Offer*>a
    cdef const Offer* second = <const Offer*>b
    if first.reduced != second.reduced:
        return -1 if first.reduced < second.reduced else 1
    return first.index - second.index


cdef int by_index_falling(const void* a, const void* b) noexcept nogil:
    return (<const Offer*>b).index - (<const Offer*>a).index


cdef inline void sort(Offer* offers, int count,
                      int (*order)(const void*, const void*) noexcept nogil) noexcept nogil:
    cdef Offer held
    cdef int j, place
    if count > 24:
        qsort(offers, count, sizeof(Offer), order)
        return
    for j in range(1, count):
        held, place = offers[j], j
        while place > 0 and order(&offers[place - 1], &held) > 0:
            offers[place] = offers[place - 1]
            place -= 1
        offers[place] = held


cdef inline double demand_of(const Side* side, int offer) noexcept nogil:
    return member(side.f, side.offers[offer].index).demand


cdef inline double charge(const Side* a, const Side* b, double flow) noexcept nogil:
    """Both facilities' charges once `flow` has gone from a to b."""
    return pressure(&a.tariff, a.load - flow) + pressure(&b.tariff, b.load + flow)


cdef inline void take(Side* source, Side* target, int offer) noexcept nogil:
    source.load -= demand_of(source, offer)
    target.load += demand_of(source, offer)
    source.offers[offer].distance = TAKEN


cdef double shift_customers(Side* source, Side* target, double epsilon) noexcept nogil:
    """Take every offer that gains on its own, the most promising first."""
    cdef double gain, total = 0, current = charge(source, target, 0)
    cdef int j
    for j in range(source.count):
        if source.offers[j].distance != TAKEN:
            gain = current - charge(source, target, demand_of(source, j)) - source.offers[j].change
            if gain > epsilon:
                take(source, target, j)
                total += gain
                current = charge(source, target, 0)
    return total


cdef double swap_customers(State* s, Side* a, Side* b, double epsilon) noexcept nogil:
    """Take the best pair of offers, if it gains."""
    cdef double gain, change, best = epsilon, current = charge(a, b, 0)
    cdef int j, k, tried_b, tried_a = 0, best_j = -1, best_k = -1
    for j in range(a.count):
        if a.offers[j].distance == TAKEN:
            continue
        tried_b = 0
        for k in range(b.count):
            if b.offers[k].distance == TAKEN:
                continue
            if a.offers[j].reduced + b.offers[k].reduced >= 0 or tried_b == SWAP_CANDIDATES:
                break
            tried_b += 1
            change = a.offers[j].change + b.offers[k].change
            gain = current - charge(a, b, demand_of(a, j) - demand_of(b, k)) - change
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
    """Carry out the taken offers, from the back of the list so that the indices stay true."""
    cdef int j, count = 0
    for j in range(source.count):
        if source.offers[j].distance == TAKEN:
            source.offers[count] = source.offers[j]
            count += 1
    sort(source.offers, count, by_index_falling)
    for j in range(count):
        transfer(s, source.id, source.offers[j].index, target)
    s.work += 8 * count


cdef double recomputed(const State* s, const Side* side) noexcept nogil:
    cdef double cost = 0, load = 0
    cdef int j
    for j in range(side.f.size):
        cost += link_cost(&s.rules, member(side.f, j), distance(s.rules.metric, member(side.f, j).at, side.f.at))
        load += member(side.f, j).demand
    return cost + pressure(&side.tariff, load)


cdef inline bint out_of_range(const State* s, const Facility* f, double squared, double premium) noexcept nogil:
    """Whether the triangle inequality rules out any offer from `f` to a facility this far away."""
    cdef double bound = 2 * f.radius + (premium * s.rules.max_lever if premium > 0 else 0)
    return squared >= bound * bound


cdef double exchange(State* s, int i, int k, bint swaps) noexcept nogil:
    """Make the gainful shifts, and swaps if asked, between two facilities. Return the gain."""
    cdef Facility* first = facility(s, i)
    cdef Facility* second = facility(s, k)
    cdef Side a = Side(i, 0, first, tariff_of(s, i), first.load, s.offers)
    cdef Side b = Side(k, 0, second, tariff_of(s, k), second.load, s.offers + first.size)
    cdef double premium = marginal(&a.tariff, a.load) - marginal(&b.tariff, b.load)
    cdef double squared = chord_squared(first.at, second.at), epsilon = 1e-11 * s.rules.scale
    cdef double least_a = 0, least_b = 0, gain = 0, step, before = 0, slack
    s.work += 4
    if not out_of_range(s, first, squared, premium):
        least_a = collect(s, &a, second.at, premium, 0)
    if not out_of_range(s, second, squared, -premium):
        least_b = collect(s, &b, first.at, -premium, 0)
    if min(least_a, least_b) >= -epsilon:
        return 0
    # Where every offer fits in the other facility's room, no swap can beat its two shifts.
    swaps = swaps and not (premium == 0 and fits(&a, &b) and fits(&b, &a))
    if swaps and least_b < 0:
        collect(s, &a, second.at, premium, -least_b)
    if swaps and least_a < 0:
        collect(s, &b, first.at, -premium, -least_a)
    sort(a.offers, a.count, by_reduced)
    sort(b.offers, b.count, by_reduced)
    s.work += 20 + 4 * (a.count + b.count)
    epsilon += 1e-13 * fabs(charge(&a, &b, 0))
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
        slack = 1e-9 * (s.rules.scale + fabs(before) + gain)  # for rounding, which grows with the terms
        slack += 1e-12 * (a.tariff.toll + b.tariff.toll + a.tariff.price + b.tariff.price) * (a.load + b.load)
        if fabs(before - recomputed(s, &a) - recomputed(s, &b) - gain) > slack:
            s.fault = WRONG_GAIN
    return gain


cdef inline bint fits(const Side* source, const Side* target) noexcept nogil:
    cdef double load = target.load
    cdef int j
    for j in range(source.count):
        load += demand_of(source, j)
    return load <= target.tariff.room

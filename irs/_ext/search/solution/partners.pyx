"""Finds the facilities that one should trade with from the customers' rankings of places, without geometry."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ...rules.provider cimport Lists
from .penalties cimport LoadCharge, charge_of, marginal_charge, service_price
from .state cimport Bookkeeping, Facility, facility, has_bands, holds_stock, member

cdef double LEAST_GAIN = 1e-11  # a smaller gain, as a share of a facility's cost, may be rounding


cdef enum:
    ALTERNATIVES = 6  # how many open facilities a customer looks at: more let overload jump farther, and cost time


cdef inline double marginal_of(State* s, int k) noexcept nogil:
    """Return a facility's charge for one more unit of load, computed once for each call of `find_partners`."""
    cdef Bookkeeping* book = &s.books[k]
    cdef LoadCharge charge
    if book.seen_in != s.directory.looks:
        charge = charge_of(s, k)
        book.seen_in, book.marginal = s.directory.looks, marginal_charge(&charge, facility(s, k).load)
    return book.marginal


cdef inline int with_partner(State* s, int k, int count) noexcept nogil:
    s.books[k].partnered, s.directory.partners[count] = True, k
    return count + 1


cdef int find_partners(State* s, int i) noexcept nogil:
    """List the facilities with which moving one customer, either way, gains at the margin. Return how many."""
    cdef const Lists* lists = &s.rules.links.provider.by_customer
    cdef Facility* f = facility(s, i)
    cdef double own, demand, worth, epsilon = LEAST_GAIN * s.scales.cost
    cdef int64_t at, looked = 0
    cdef int j, k, n, met, count = 0
    s.directory.looks += 1
    own = marginal_of(s, i)
    # Without prices, a facility that would pay to shed load looks for itself.
    cdef bint banded = has_bands(s), pulls = s.curvature > 0 or own < 0 or not s.rules.facilities.kinds_nest
    pulls = pulls or holds_stock(s)
    for n in range(f.size):
        j, demand, met = member(f, n).customer.id, member(f, n).customer.demand, 0
        worth, at = s.directory.paid[j] + own * demand - epsilon, lists.first[j]
        if banded:
            worth += service_price(s, j, s.directory.length[j])
        while at < lists.first[j + 1] and lists.cost[at] < worth and met < ALTERNATIVES:
            k = s.directory.facility_at[lists.other[at]]
            while k >= 0:
                if k != i and facility(s, k).is_open:
                    met += 1
                    if not s.books[k].partnered and lists.cost[at] + marginal_of(s, k) * demand < worth:
                        count = with_partner(s, k, count)
                k = s.books[k].next_at_origin
            at += 1
        looked += 2 + at - lists.first[j]
    lists = &s.rules.links.provider.by_origin
    for at in range(lists.first[f.place.origin], lists.first[f.place.origin + 1]):
        j = lists.other[at]
        worth = s.directory.paid[j] - lists.cost[at] - epsilon
        if banded:
            worth += service_price(s, j, s.directory.length[j])
        if worth > 0 or pulls:
            k = s.directory.facility_of[j]
            if k != i and not s.books[k].partnered:
                if worth + (marginal_of(s, k) - own) * s.rules.customers.demand[j] > 0:
                    count = with_partner(s, k, count)
    for n in range(count):
        s.books[s.directory.partners[n]].partnered = False
    s.work += (looked + lists.first[f.place.origin + 1] - lists.first[f.place.origin]) // 3
    return count


cdef int next_cheapest(State* s, int i, const Member* one, double* cost) noexcept nogil:
    """Return a customer's cheapest open facility other than `i`, prices included, or -1.

    Put its link's cost in `cost`.
    """
    cdef const Lists* lists = &s.rules.links.provider.by_customer
    cdef int64_t at = lists.first[one.customer.id]
    cdef double priced, least = INFINITY
    cdef int k, best = -1
    while at < lists.first[one.customer.id + 1] and lists.cost[at] < least:
        k = s.directory.facility_at[lists.other[at]]
        while k >= 0:
            priced = lists.cost[at] + facility(s, k).price * one.customer.demand
            if k != i and facility(s, k).is_open and priced < least:
                best, least, cost[0] = k, priced, lists.cost[at]
            k = s.books[k].next_at_origin
        at += 1
    s.work += 1 + (at - lists.first[one.customer.id]) // 3
    return best

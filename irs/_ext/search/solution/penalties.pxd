# The local search may break rules on its way to a better plan. This file says what it is charged for that.
#
# Loads are balanced in one of two ways. "By penalties", each unit of overload pays a rate that keeps rising.
# "By prices", which `curvature` above zero switches on, each facility has a price that an augmented Lagrangian adjusts.
#
# The moves need a charge that is convex in the load, so they see the concave cost of stock as its tangent. That lies
# above the curve, so a move gains at least what it seems to.

from ...optimisation.stock_curve cimport stock_slope
from ...rules.facilities cimport LoadRange, excess, load_violation, stock_curve, violation_slope
from ...rules.links cimport link_violation
from ...rules.provider cimport Customer, Link
from ...rules.service cimport band_charge
from .state cimport Facility, State, has_bands, holds_stock, member


# The charge on one facility's load: a surcharge for handling and stock, a penalty on its violation, and an augmented
# Lagrangian term.
cdef struct LoadCharge:
    LoadRange allowed
    double surcharge, penalty, price, curvature


cdef inline double service_price(const State* s, int customer, double length) noexcept nogil:
    """Return what a link of this length pays for the service bands that it misses."""
    return band_charge(&s.rules.bands, s.limits.band_price, customer, length)


cdef inline double penalised_link(const State* s, const Customer* customer, Link link) noexcept nogil:
    """Return a link's cost plus its charges for broken rules and missed service bands."""
    cdef double cost = link.cost + s.link_penalty * link_violation(&s.rules.links, customer, link)
    return cost + service_price(s, customer.id, link.length) if has_bands(s) else cost


cdef inline double penalised_links(const State* s, const Facility* f) noexcept nogil:
    cdef double cost = f.transport + s.link_penalty * f.link_violation
    cdef int j
    if has_bands(s):
        for j in range(f.size):
            cost += service_price(s, member(f, j).customer.id, member(f, j).link.length)
    return cost


cdef inline double local_rate(const State* s, int i) noexcept nogil:
    return max(s.books[i].rate, s.least_rate)


cdef inline double load_penalty(const State* s, int i) noexcept nogil:
    """Return the penalty on a unit of overload. Without prices, it includes the machines for that unit."""
    cdef double machines = s.scales.machine_rate if s.curvature == 0 else 0
    return (s.load_penalty * local_rate(s, i) + machines) * s.facilities[i].penalty_factor


cdef inline double curvature_of(const State* s, int i) noexcept nogil:
    return s.curvature * local_rate(s, i)


cdef inline double stock_rate(const State* s, const Facility* f) noexcept nogil:
    """Return what a further unit of load costs in stock. An empty facility's is that at a tenth of a customer."""
    cdef double load = f.assumed_load if f.assumed_load > 0 else f.load
    return stock_slope(stock_curve(&s.rules.facilities, f.kind), max(load, 0.1 * s.scales.demand))


cdef inline LoadCharge charge_of(const State* s, int i) noexcept nogil:
    cdef const Facility* f = &s.facilities[i]
    cdef double surcharge = s.rules.facilities.surcharge[f.kind]
    if holds_stock(s):
        surcharge += stock_rate(s, f)
    return LoadCharge(f.allowed, surcharge, load_penalty(s, i), f.price, curvature_of(s, i))


cdef inline double load_charge(const LoadCharge* charge, double load) noexcept nogil:
    cdef double over, total = charge.surcharge * load + charge.penalty * load_violation(charge.allowed, load)
    if charge.curvature > 0:
        over = excess(charge.allowed, load, -charge.price / charge.curvature)
        total += over * (charge.price + 0.5 * charge.curvature * over)
    return total


cdef inline double price_at(const LoadCharge* charge, double load) noexcept nogil:
    """Return the slope of the augmented Lagrangian term: positive near the capacity, negative near the least load."""
    return min(max(0.0, charge.price + charge.curvature * (load - charge.allowed.most)),
               charge.price + charge.curvature * (load - charge.allowed.least))


cdef inline double marginal_charge(const LoadCharge* charge, double load) noexcept nogil:
    """Return the charge for one more unit of load: a subgradient of `load_charge`, which is convex."""
    cdef double slope = charge.surcharge + charge.penalty * violation_slope(charge.allowed, load)
    return slope + price_at(charge, load) if charge.curvature > 0 else slope

# What a facility costs, and which loads it may carry, is defined here.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from ..optimisation.stock_curve cimport StockCurve, stock_cost
from ..system cimport unlikely
from .provider cimport Place, is_forbidden


# The fields are those of `irs._solve.problem.problem.Problem`, which explains them.
cdef struct FacilityRules:
    # by kind
    const double* capacity
    const double* min_load     # minus infinity for none
    const double* fixed_cost
    const double* closing_cost  # paid while it is closed
    const double* zoned_cost   # paid for each unit of its place's zone factor
    double nested_zoned_cost   # the zoned cost that all movable kinds share if `kinds_nest`
    const double* surcharge    # for handling a unit of load, beyond the unit cost of the place
    const double* inventory_cost
    double nested_inventory_cost  # the one that all movable kinds share if `kinds_nest`
    double inventory_exponent
    bint holds_stock           # some kind has an inventory cost
    const uint8_t* optional
    const uint8_t* existing
    const uint8_t* stays_open  # even without customers
    int dummy                # the kind that stands for leaving customers out, or -1
    bint kinds_nest            # a larger movable kind can always stand in for a smaller
    # by site
    const double* site_capacity
    const double* site_fixed_cost
    # by machine type
    int machine_types
    const double* machine_capacity
    const double* machine_cost


# The loads that one facility may carry.
cdef struct LoadRange:
    double least, most


cdef inline bint may_close(const FacilityRules* rules, int kind) noexcept nogil:
    """Return whether the search may close a facility. Where being open costs nothing, it may close any movable one."""
    return not rules.stays_open[kind]


cdef inline LoadRange bare_range(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """Return the loads that a kind may carry at a place if it has enough machines."""
    if place.site >= 0:
        return LoadRange(rules.min_load[kind], min(rules.capacity[kind], rules.site_capacity[place.site]))
    return LoadRange(rules.min_load[kind], rules.capacity[kind])


cdef inline bint needs_machines(const FacilityRules* rules, int kind) noexcept nogil:
    return rules.machine_types and kind != rules.dummy


cdef inline double installed_capacity(const FacilityRules* rules, const int* mix) noexcept nogil:
    cdef double installed = 0
    cdef int k
    for k in range(rules.machine_types):
        installed += mix[k] * rules.machine_capacity[k]
    return installed


cdef inline LoadRange load_range(const FacilityRules* rules, int kind, const Place* place, bint is_open,
                                 double installed) noexcept nogil:
    """Return the loads that a facility may carry with machines of the `installed` capacity."""
    cdef LoadRange allowed = bare_range(rules, kind, place)
    if needs_machines(rules, kind):
        allowed.most = min(allowed.most, installed)
    if not is_open:
        allowed.least = -INFINITY
    return allowed


cdef inline double excess(LoadRange allowed, double load, double wanted) noexcept nogil:
    """Return `wanted`, clipped to lie between the load's excess over the most and its excess over the least.

    This is the slack-adjusted violation that an augmented Lagrangian charges for.
    """
    return min(max(load - allowed.most, wanted), load - allowed.least)


cdef inline double load_violation(LoadRange allowed, double load) noexcept nogil:
    """Return how far a load is outside its range, or zero.

    The exchange of customers needs this to be convex in the load. That holds while a facility stays open: only a
    perturbation takes it from its least load to none, by closing it.
    """
    cdef double over = load - allowed.most if load > allowed.most else 0
    return over + (allowed.least - load) if unlikely(load < allowed.least) else over


cdef inline double violation_slope(LoadRange allowed, double load) noexcept nogil:
    """Return a subgradient of `load_violation`: 1 above the range, -1 below it and 0 inside."""
    return <int>(load > allowed.most) - <int>(load < allowed.least)


cdef inline double place_cost(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """Return what a site or a zone adds to a kind's own fixed cost. The kind -1 stands for any movable kind."""
    cdef double cost = rules.site_fixed_cost[place.site] if place.site >= 0 else 0
    if unlikely(place.zone_factor > 0):
        if is_forbidden(place):
            return INFINITY
        cost += place.zone_factor * (rules.zoned_cost[kind] if kind >= 0 else rules.nested_zoned_cost)
    return cost


cdef inline double opening_cost(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """Return how much more a facility costs open than closed. A closing cost can make this negative."""
    return rules.fixed_cost[kind] + place_cost(rules, kind, place) - rules.closing_cost[kind]


cdef inline StockCurve stock_curve(const FacilityRules* rules, int kind) noexcept nogil:
    """Return what a kind's stock costs by its load. The kind -1 stands for any movable kind."""
    return StockCurve(
        rules.inventory_cost[kind] if kind >= 0 else rules.nested_inventory_cost, rules.inventory_exponent)


cdef inline double facility_cost(const FacilityRules* rules, int kind, const Place* place, bint is_open,
                                 const int* mix, double links, double load) noexcept nogil:
    """Return all that a facility costs, where `links` is the cost of its links."""
    cdef double cost = links + rules.surcharge[kind] * load
    cdef int k
    if unlikely(rules.holds_stock):
        cost += stock_cost(stock_curve(rules, kind), load)
    for k in range(rules.machine_types):
        cost += mix[k] * rules.machine_cost[k]
    return cost + (rules.fixed_cost[kind] + place_cost(rules, kind, place) if is_open else rules.closing_cost[kind])

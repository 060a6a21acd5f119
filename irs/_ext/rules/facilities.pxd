# What a facility costs, and which loads it may carry, is defined here.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from ..system cimport unlikely
from .provider cimport Place, is_forbidden


cdef struct FacilityRules:
    # by kind
    const double* capacity
    const double* min_load     # minus infinity for none
    const double* fixed_cost
    const double* closing_cost  # paid while it is closed
    const double* zoned_cost   # paid for each unit of its place's zone factor
    double nested_zoned_cost   # of every movable kind, where they nest
    const double* surcharge    # for handling a unit of load, beyond the unit cost of the place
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
    """Where sites cost nothing, a movable facility that must be open may close too: the plan lists it as idle."""
    return not rules.stays_open[kind]


cdef inline LoadRange bare_range(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """What a kind may carry at a place, given machines enough."""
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
    cdef LoadRange allowed = bare_range(rules, kind, place)
    if needs_machines(rules, kind):
        allowed.most = min(allowed.most, installed)
    if not is_open:
        allowed.least = -INFINITY
    return allowed


cdef inline double excess(LoadRange allowed, double load, double wanted) noexcept nogil:
    """The load less the allowed one that is nearest to `load - wanted`: for the augmented Lagrangian."""
    return min(max(load - allowed.most, wanted), load - allowed.least)


cdef inline double load_violation(LoadRange allowed, double load) noexcept nogil:
    """Zero for a load that is allowed. The exchange of customers needs it to be convex in the load.

    It is so for a facility that stays open. Only a perturbation goes from a least load to none, by closing.
    """
    cdef double over = load - allowed.most if load > allowed.most else 0
    return over + (allowed.least - load) if unlikely(load < allowed.least) else over


cdef inline double violation_slope(LoadRange allowed, double load) noexcept nogil:
    """A subgradient of `load_violation`."""
    return <int>(load > allowed.most) - <int>(load < allowed.least)


cdef inline double place_cost(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """What a site or a zone adds to a kind's own fixed cost. The kind -1 is any that is movable."""
    cdef double cost = rules.site_fixed_cost[place.site] if place.site >= 0 else 0
    if unlikely(place.zone_factor > 0):
        if is_forbidden(place):
            return INFINITY
        cost += place.zone_factor * (rules.zoned_cost[kind] if kind >= 0 else rules.nested_zoned_cost)
    return cost


cdef inline double opening_cost(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    """What it costs to be open rather than closed, which may be less than nothing."""
    return rules.fixed_cost[kind] + place_cost(rules, kind, place) - rules.closing_cost[kind]


cdef inline double facility_cost(const FacilityRules* rules, int kind, const Place* place, bint is_open,
                                 const int* mix, double links, double load) noexcept nogil:
    """All that a facility costs, where `links` is the cost of its links."""
    cdef double cost = links + rules.surcharge[kind] * load
    cdef int k
    for k in range(rules.machine_types):
        cost += mix[k] * rules.machine_cost[k]
    return cost + (rules.fixed_cost[kind] + place_cost(rules, kind, place) if is_open else rules.closing_cost[kind])

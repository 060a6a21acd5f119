# What a facility costs, and which loads it may carry, is defined here.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from ..system cimport unlikely
from .provider cimport Place


cdef struct FacilityRules:
    # by kind
    const double* capacity
    const double* min_load     # minus infinity for none
    const double* fixed_cost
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


cdef inline double site_cost(const FacilityRules* rules, const Place* place) noexcept nogil:
    return rules.site_fixed_cost[place.site] if place.site >= 0 else 0


cdef inline double opening_cost(const FacilityRules* rules, int kind, const Place* place) noexcept nogil:
    return rules.fixed_cost[kind] + site_cost(rules, place)


cdef inline double facility_cost(const FacilityRules* rules, int kind, const Place* place, bint is_open,
                                 const int* mix, double links, double load) noexcept nogil:
    """All that a facility costs, where `links` is the cost of its links."""
    cdef double cost = links + rules.surcharge[kind] * load
    cdef int k
    for k in range(rules.machine_types):
        cost += mix[k] * rules.machine_cost[k]
    return cost + opening_cost(rules, kind, place) if is_open else cost

# A link is a customer served from a place. What it costs, and how far it breaks a rule, is defined here.

from libc.math cimport INFINITY

from ..system cimport unlikely
from .provider cimport Customer, Link, Place, Provider, length_to, listed_link, surely_apart, surely_beyond
from .rates cimport Piece, Rates, line_below, rated_cost


cdef extern from *:
    """
    #define IRS_STEP_FROM 0.99
    #define IRS_CUSTOMERS_PER_REACH 10
    #define IRS_UNSERVED (-1.0)
    #define IRS_BARRED (-2.0)
    """
    # A violation counts from this share of the reach, so that even the smallest is worth repairing.
    const double STEP_FROM "IRS_STEP_FROM"
    # A link too long by the whole reach is as bad as an overload of this many mean customers.
    const double CUSTOMERS_PER_REACH "IRS_CUSTOMERS_PER_REACH"
    # These stand in for a length. UNSERVED leaves the customer out, and BARRED forbids the link however short it is.
    const double UNSERVED "IRS_UNSERVED"
    const double BARRED "IRS_BARRED"


# What a customer is allowed, by customer. A table of every link has all this in it already.
cdef struct Exceptions:
    const double* reach
    const int* pin  # the origin that must serve it, or -1
    const double* unserved_cost  # infinite if it must be served


cdef struct LinkRules:
    Provider provider
    double reach       # no link may be longer, unless there are exceptions
    double typical_reach   # sets the scale of violations where customers' reaches differ
    double rounding    # how far rounding may move a position when the plan is given to the user
    double tolerance   # the share by which each limit on a length has been raised
    int dummy        # the origin that stands for leaving a customer out, or -2
    bint has_exceptions
    Exceptions exceptions
    Rates rates


cdef inline bint has_rates(const LinkRules* rules) noexcept nogil:
    return unlikely(rules.rates.count > 0)


cdef inline Link link_over(const LinkRules* rules, const Customer* customer, double length) noexcept nogil:
    return Link(length, rated_cost(&rules.rates, customer, length) if has_rates(rules) else customer.weight * length)


cdef inline Piece cost_below(const LinkRules* rules, const Customer* customer, double length,
                             double radius) noexcept nogil:
    """Return a rising or level line that is below a link's cost at every length within `radius` of `length`.

    The lower bound uses it when it searches the plane.
    """
    if has_rates(rules):
        return line_below(&rules.rates, customer, max(0.0, length - radius), length, length + radius)
    return Piece(0, customer.weight, INFINITY)


cdef inline bint is_pinned(const LinkRules* rules, const Customer* customer) noexcept nogil:
    return rules.has_exceptions and rules.exceptions.pin[customer.id] >= 0


cdef inline double reach_of(const LinkRules* rules, const Customer* customer) noexcept nogil:
    return rules.exceptions.reach[customer.id] if rules.has_exceptions else rules.reach


cdef inline double aim_for(const LinkRules* rules, double limit) noexcept nogil:
    """Return a length slightly below `limit`, so that a position still keeps the limit after rounding."""
    return max(0.0, min(limit / (1 + rules.tolerance), limit - rules.rounding))


cdef inline Link link_to(const LinkRules* rules, const Customer* customer, const Place* place) noexcept nogil:
    """Return the length and cost of serving a customer from a place, supply and handling included."""
    cdef const Link* listed = NULL
    cdef Link link
    if rules.provider.table.links != NULL:
        listed = listed_link(&rules.provider.table, customer.id, place.origin)
    link = link_over(rules, customer, length_to(&rules.provider, customer, place)) if listed == NULL else listed[0]
    link.cost += place.unit_cost * customer.demand
    if unlikely(rules.has_exceptions):
        if place.origin == rules.dummy:
            link.cost = rules.exceptions.unserved_cost[customer.id]
            return Link(UNSERVED, link.cost) if link.cost < INFINITY else Link(BARRED, 0)
        if is_pinned(rules, customer) and rules.exceptions.pin[customer.id] != place.origin:
            link.length = BARRED
    return link


cdef inline double link_violation(const LinkRules* rules, const Customer* customer, Link link) noexcept nogil:
    """Return zero for an allowed link, and otherwise a small step plus the length by which it is too long."""
    cdef double reach = rules.reach
    if unlikely(rules.has_exceptions):
        if link.length == BARRED:
            return violation_unit(rules)
        reach = rules.exceptions.reach[customer.id]
    return link.length - STEP_FROM * reach if link.length > reach else 0


cdef inline bint links_can_violate(const LinkRules* rules) noexcept nogil:
    return rules.reach < INFINITY or rules.has_exceptions


cdef inline double violation_unit(const LinkRules* rules) noexcept nogil:
    """Return the size of a gross violation, such as a barred link."""
    return min(max(rules.typical_reach, 1e-9), 1.0)


cdef inline double violation_in_customers(const LinkRules* rules, double violation) noexcept nogil:
    """Convert a violation of links to mean customers, the unit in which overloads are measured."""
    return CUSTOMERS_PER_REACH * violation / (rules.typical_reach + 1e-9) if violation > 0 else 0


cdef inline bint has_geometry(const LinkRules* rules, const Place* place) noexcept nogil:
    return rules.provider.geometric and place.origin != rules.dummy


cdef inline bint surely_dearer(const Customer* customer, Link current, const Place* other, double credit_per_demand,
                               double credit) noexcept nogil:
    """Return True if a cheap test proves that moving a customer to `other` costs at least the credits.

    The other place must pass `has_geometry`.
    """
    credit += (credit_per_demand - other.unit_cost) * customer.demand
    return surely_beyond(customer, other, current.cost + credit)


cdef inline bint all_surely_dearer(const LinkRules* rules, const Place* current, double radius, const Place* other,
                                   double credit_per_demand, double most_demand_per_weight) noexcept nogil:
    """Return True if a cheap test proves that no customer within `radius` of `current` gains by moving to `other`."""
    cdef double credit = credit_per_demand + current.unit_cost - other.unit_cost
    if unlikely(rules.has_exceptions) and (current.origin == rules.dummy or other.origin == rules.dummy):
        return False
    return surely_apart(&rules.provider, current, other, radius, credit * most_demand_per_weight if credit > 0 else 0)

# A group is one facility's customers and suppliers as weighted points. Where costs follow a metric, this file
# sums the group's costs with vector instructions, and finds the cheapest position within every customer's reach.

from libc.math cimport INFINITY

from ..geometry.locate cimport best_position, cost_at
from ..geometry.points cimport PointSet, Point
from .links cimport LinkRules, aim_for, has_rates, links_can_violate, reach_of
from .provider cimport Customer, Place, free_place
from .rates cimport Piece, piece_at
from .supply cimport Suppliers, cheapest_supplier


cdef inline void clear_group(PointSet* group) noexcept nogil:
    group.size, group.least_reach = 0, INFINITY


cdef inline void add_point(PointSet* group, Point at, double weight) noexcept nogil:
    cdef int j = group.size
    group.x[j], group.y[j], group.z[j], group.weight[j], group.reach[j] = at.x, at.y, at.z, weight, INFINITY
    group.size += 1


cdef inline void keep_within(const LinkRules* rules, PointSet* group, int j, double limit) noexcept nogil:
    """Require the facility to stand within `limit` of point `j`."""
    group.reach[j] = min(group.reach[j], aim_for(rules, limit))
    group.least_reach = min(group.least_reach, group.reach[j])


cdef inline void add_to_group(const LinkRules* rules, PointSet* group, const Customer* customer) noexcept nogil:
    add_point(group, customer.at, customer.weight)
    if links_can_violate(rules):
        keep_within(rules, group, group.size - 1, reach_of(rules, customer))


cdef inline void follow_rates(const LinkRules* rules, PointSet* group, int j, const Customer* customer, double length,
                              bint holding) noexcept nogil:
    """Under a rate card, weigh point `j` by the slope of its cost at `length`.

    With `holding`, also keep the facility near enough for that slope to apply.
    """
    cdef Piece piece
    if has_rates(rules):
        piece = piece_at(&rules.rates, customer, length)
        group.weight[j] = max(piece.slope, 1e-9 * customer.weight)
        if holding and piece.end < INFINITY:
            keep_within(rules, group, j, piece.end)


cdef inline void add_suppliers(const LinkRules* rules, PointSet* group, const Place* place, double load) noexcept nogil:
    """Add the suppliers that a facility at this place draws from. Call this after the customers have been added."""
    cdef const Suppliers* suppliers = &rules.provider.suppliers
    cdef int k, cheapest = -1 if suppliers.shared else cheapest_supplier(suppliers, rules.provider.metric, place.at)
    for k in range(suppliers.count):
        if suppliers.shared or k == cheapest:
            add_point(group, suppliers.at[k], max(suppliers.rate[k] * load, 1e-100))


cdef inline double group_cost(const LinkRules* rules, const PointSet* group, const Place* place,
                              double load) noexcept nogil:
    """Return the cost of serving a group from a place. The group must have no suppliers in it."""
    return cost_at(group, rules.provider.metric, place.at) + place.unit_cost * load


cdef inline Place best_place(const LinkRules* rules, PointSet* group, const Place* start,
                             double tolerance) noexcept nogil:
    return free_place(&rules.provider, best_position(group, rules.provider.metric, start.at, tolerance))

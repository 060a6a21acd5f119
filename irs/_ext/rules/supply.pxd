# The cost of supplying a facility at a free position. A site or an existing facility has it in its unit cost.

from libc.math cimport INFINITY

from ..geometry.points cimport Point, distance


cdef struct Suppliers:
    int count
    bint shared          # every facility draws from all; otherwise from its cheapest
    const Point* at
    const double* rate   # for a unit of load and of distance, times any share
    const double* price  # of a unit of load, beyond what the provider's `free_unit_cost` has of it


cdef inline double no_supplier_yet(const Suppliers* suppliers) noexcept nogil:
    """Return the value from which `with_supplier` starts."""
    return 0 if suppliers.shared or not suppliers.count else INFINITY


cdef inline double with_supplier(const Suppliers* suppliers, double so_far, int k, double length) noexcept nogil:
    """Add supplier `k` to a running inbound cost: a sum if suppliers are shared, and otherwise a minimum.

    Both are concave in the lengths, which the lower bound needs when it searches the plane.
    """
    cdef double cost = suppliers.price[k] + suppliers.rate[k] * length
    return so_far + cost if suppliers.shared else min(so_far, cost)


cdef inline double inbound_cost(const Suppliers* suppliers, int metric, Point at) noexcept nogil:
    """Return the cost of buying a unit of load and bringing it to a position."""
    cdef double cost = no_supplier_yet(suppliers)
    cdef int k
    for k in range(suppliers.count):
        cost = with_supplier(suppliers, cost, k, distance(metric, suppliers.at[k], at))
    return cost


cdef inline int cheapest_supplier(const Suppliers* suppliers, int metric, Point at) noexcept nogil:
    cdef double cost, least = INFINITY
    cdef int k, best = 0
    for k in range(suppliers.count):
        cost = suppliers.price[k] + suppliers.rate[k] * distance(metric, suppliers.at[k], at)
        if cost < least:
            best, least = k, cost
    return best

"""The cheapest machines for a load: a bounded covering knapsack, by branch and bound."""

from libc.math cimport INFINITY, ceil
from libc.string cimport memcpy, memset


# The state of the branch and bound. Types are tried in `order`, from the cheapest for a unit of capacity.
cdef struct MixSearch:
    int types, nodes
    const double* capacity
    const double* cost
    const int* stock
    double penalty, best_cost
    int* best
    int[MAX_MACHINE_TYPES] order, counts
    double[MAX_MACHINE_TYPES + 1] rate  # the least cost per unit of load from this rank on


cdef void branch(MixSearch* c, int rank, double missing, double spent) noexcept nogil:
    """Try each count of the machine type at `rank`, with `missing` load still to cover and `spent` paid so far."""
    cdef int k, count
    cdef double left, total
    if missing <= 0 or rank == c.types:
        total = spent + (c.penalty * missing if missing > 0 else 0)
        if total < c.best_cost:
            c.best_cost = total
            memcpy(c.best, c.counts, c.types * sizeof(int))
        return
    k = c.order[rank]
    count = <int>min(ceil(missing / c.capacity[k]), <double>c.stock[k])
    while count >= 0 and (c.nodes > 0 or c.best_cost == INFINITY):
        c.nodes -= 1
        left, total = missing - count * c.capacity[k], spent + count * c.cost[k]
        if total + max(left, 0.0) * c.rate[rank + 1] < c.best_cost:
            c.counts[k] = count
            branch(c, rank + 1, left, total)
        elif left > 0:
            break  # fewer of this type leave more for dearer ones
        count -= 1
    c.counts[k] = 0


cdef double cheapest_mix(int types, const double* capacity, const double* cost, const int* stock,
                         double load, double penalty, int nodes, int* mix) noexcept nogil:
    """Fill `mix` to minimise its cost plus `penalty` per unit of uncovered load, and return that.

    The answer is exact unless the search takes more than `nodes` steps.
    """
    cdef MixSearch c
    cdef int k, rank
    cdef double rate
    c.types, c.nodes, c.capacity, c.cost, c.stock = types, nodes, capacity, cost, stock
    c.penalty, c.best_cost, c.best = penalty, INFINITY, mix
    memset(c.counts, 0, types * sizeof(int))
    for k in range(types):
        rate, rank = min(cost[k] / capacity[k], penalty), k
        while rank > 0 and c.rate[rank - 1] > rate:
            c.rate[rank], c.order[rank] = c.rate[rank - 1], c.order[rank - 1]
            rank -= 1
        c.rate[rank], c.order[rank] = rate, k
    c.rate[types] = penalty
    branch(&c, 0, load, 0)
    return c.best_cost

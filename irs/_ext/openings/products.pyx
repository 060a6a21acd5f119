"""Solve the flows of several products through one set of openings, whose capacities they share."""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free

from .simplex cimport ProductFlow

cdef double SHORTAGE = 1e-10  # a shortage of this share of the demand is a rounding error


cdef class ProductFlows:
    """Hold the `flows` of all products. `claims[product, opening]` is a product's fair part of a capacity.

    Each product first gets its part, and then what the others have left. That is the cheapest way only if there is one
    product, or if no shared capacity is full.
    """

    def __init__(self, flows, claims):
        cdef ProductFlow flow
        self.products, self.openings = claims.shape
        require_shape((self.products,), flows=np.empty(len(flows)))
        self.flows, self.room = list(flows), np.zeros(self.openings)
        self.claims, self.later_claims = claims, np.cumsum(claims[::-1], axis=0)[::-1].copy()
        self.flow = <PyObject**>calloc(self.products + 1, sizeof(PyObject*))
        if self.flow == NULL:
            raise MemoryError
        for product, flow in enumerate(flows):
            require_shape((self.openings,), product_capacity=flow.capacity)
            self.flow[product] = <PyObject*>flow
            self.most_receivers = max(self.most_receivers, flow.receivers)
            self.noise += SHORTAGE * np.sum(flow.demand)

    def __dealloc__(self):
        free(self.flow)

    @property
    def are_finished(self):
        """Tell whether the last flows of each product were improved until nothing paid."""
        return all([(<ProductFlow>flow).is_finished for flow in self.flows])

    def arcs(self):
        """Return the `arcs` of each product."""
        return [flow.arcs() for flow in self.flows]

    def solve_for(self, is_open, const double[::1] capacity):
        """Solve the flows for a set, and return the price of a unit of each capacity."""
        require_shape((self.openings,), is_open=is_open, capacity=capacity)
        cdef const uint8_t[::1] flags = np.ascontiguousarray(is_open, np.uint8)
        with nogil:
            self.solve(&flags[0], &capacity[0], 1)
        return np.array([self.price(opening) if flags[opening] else 0.0 for opening in range(self.openings)])

    cdef void reset(self) noexcept nogil:
        cdef int product
        for product in range(self.products):
            (<ProductFlow>self.flow[product]).reset()

    cdef void save(self) noexcept nogil:
        cdef int product
        for product in range(self.products):
            (<ProductFlow>self.flow[product]).save()

    cdef void restore(self) noexcept nogil:
        cdef int product
        for product in range(self.products):
            (<ProductFlow>self.flow[product]).restore()

    cdef int64_t work(self) noexcept nogil:
        cdef int64_t work = 0
        cdef int product
        for product in range(self.products):
            work += (<ProductFlow>self.flow[product]).work
        return work

    cdef void solve(self, const uint8_t* is_open, const double* capacity, double stretch) noexcept nogil:
        """Solve from the last flows, with every capacity times `stretch`, and set `cost` and `shortage`."""
        cdef int opening, product
        cdef bint is_shared = False
        for opening in range(self.openings):
            self.room[opening] = capacity[opening]
            is_shared |= capacity[opening] < INFINITY
        for product in range(self.products):
            solve_in_room(self, <ProductFlow>self.flow[product], product, is_open, stretch, False)
        for product in range(self.products - 1 if is_shared else 0):
            solve_in_room(self, <ProductFlow>self.flow[product], product, is_open, stretch, True)
        self.cost = self.shortage = 0
        for product in range(self.products):
            self.cost += (<ProductFlow>self.flow[product]).cost
            self.shortage += (<ProductFlow>self.flow[product]).shortage
        if self.shortage <= self.noise:
            self.shortage = 0

    cdef void estimate(self, MoveEstimates estimates, const uint8_t* is_open) noexcept nogil:
        """Add the changes in the cost of every product to the estimates."""
        cdef int product
        for product in range(self.products):
            estimates.add_product(<ProductFlow>self.flow[product], is_open, &self.claims[product, 0])

    cdef double load(self, int opening) noexcept nogil:
        cdef double load = 0
        cdef int product
        for product in range(self.products):
            load += (<ProductFlow>self.flow[product]).through[opening].load
        return load

    cdef double price(self, int opening) noexcept nogil:
        """Return the most that a further unit of an open opening's capacity would save any product."""
        cdef double price = 0
        cdef int product
        for product in range(self.products):
            price = max(price, capacity_price(<ProductFlow>self.flow[product], opening))
        return price


cdef inline double capacity_price(ProductFlow flow, int opening) noexcept nogil:
    return flow.potential[flow.receivers + opening] - flow.potential[opening]


cdef void solve_in_room(ProductFlows every, ProductFlow flow, int product, const uint8_t* is_open, double stretch,
                        bint is_again) noexcept nogil:
    """Solve a product's flows: first with its part of the room that is left, and then `is_again` with all of it."""
    cdef int opening
    cdef double most
    for opening in range(every.openings):
        most = 0
        if is_open[opening] and flow.capacity[opening] > 0:
            every.room[opening] += flow.through[opening].load if is_again else 0
            most = every.room[opening]
            if not is_again:
                most *= every.claims[product, opening] / every.later_claims[product, opening]
        flow.set_capacity(opening, min(max(most, 0.0), flow.capacity[opening]) * stretch)
    flow.solve(is_open)
    for opening in range(every.openings):
        every.room[opening] -= flow.through[opening].load

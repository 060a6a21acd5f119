"""Price one case by its cheapest flows, and estimate from their prices what a change of facilities would cost."""

import numpy as np

from ..checks import require_shape

from libc.math cimport pow

cdef double STRETCH = 1 + 1e-11  # on each capacity. A tier that is exactly full would have the prices of a shortage.


cdef class CaseFlows:
    """Hold the `flows` of a case, whose products share each opening's `shared_capacity`.

    The flows ignore three costs of an open facility, which are added afterwards: `stock_cost` x load^`stock_exponent`,
    the `underload_rate` on what its load lacks of its `min_load`, and a `surcharge`, which the caller may set.
    """

    def __init__(self, ProductFlows flows not None, shared_capacity, stock_cost, double stock_exponent, min_load,
                 double underload_rate):
        require_shape((flows.openings,), shared_capacity=shared_capacity, stock_cost=stock_cost, min_load=min_load)
        self.flows, self.shared_capacity, self.stock_cost, self.min_load = flows, shared_capacity, stock_cost, min_load
        self.stock_exponent, self.underload_rate = stock_exponent, underload_rate
        self.estimates = MoveEstimates(flows.openings, flows.most_receivers)
        self.is_open = np.zeros(flows.openings, np.uint8)
        self.capacity, self.price, self.relief, self.surcharge = np.zeros((4, flows.openings))

    cdef CaseCost solve(self, const double* room) noexcept nogil:
        """Solve the flows with this room at each opening. They must then be kept, or restored."""
        cdef int opening
        for opening in range(self.flows.openings):
            self.is_open[opening] = room[opening] >= 0
            self.capacity[opening] = min(room[opening], self.shared_capacity[opening])
        self.flows.solve(&self.is_open[0], &self.capacity[0], STRETCH)
        self.tried = CaseCost(self.flows.cost, self.flows.shortage)
        for opening in range(self.flows.openings):
            self.tried.cost += self.load_cost(opening, 1)
        return self.tried

    cdef inline double load_cost(self, int opening, double stock_share) noexcept nogil:
        """Return the surcharge, the charge for too small a load, and a share of the cost of stock."""
        if not self.is_open[opening]:
            return 0
        if self.stock_cost[opening] == 0 and self.min_load[opening] == 0:
            return self.surcharge[opening]
        cdef double load = max(self.flows.load(opening), 0.0)
        cdef double stock = self.stock_cost[opening] * pow(load, self.stock_exponent)
        cdef double underload = max(self.min_load[opening] - load, 0.0)
        return self.surcharge[opening] + stock_share * stock + self.underload_rate * underload

    cdef void keep(self) noexcept nogil:
        """Make the flows that were last solved the present ones, and prepare the estimates."""
        cdef int opening
        self.present = self.tried
        self.flows.save()
        for opening in range(self.flows.openings):
            self.price[opening] = self.flows.price(opening) if self.is_open[opening] else 0
            self.relief[opening] = self.load_cost(opening, 1 - self.stock_exponent)
        self.estimates.start(&self.is_open[0], &self.relief[0])
        self.flows.estimate(self.estimates, &self.is_open[0])

    cdef double estimate(self, const RoomChange* changes, int count) noexcept nogil:
        """Return the cost after some changes, at the present prices. With one tier and one product it is a bound."""
        cdef double cost = self.present.cost
        cdef int k, other, opening
        for k in range(count):
            opening = changes[k].opening
            if changes[k].before >= 0 and changes[k].after >= 0:
                cost -= self.price[opening] * (changes[k].after - changes[k].before)
                continue
            cost += self.estimates.flip[opening]
            for other in range(count if changes[k].after < 0 else 0):
                if changes[other].before < 0:
                    cost -= self.estimates.overlap[opening, changes[other].opening]
        return cost

"""At given prices for the customers, the cheapest single facility at a position, and near it."""

import numpy as np

from libc.stdlib cimport free, malloc

from .clusters cimport Cluster
from .geometry cimport CLOUD_COLUMNS, Cloud, cloud_over, distance
from .knapsack cimport best_subset
from .locate cimport best_position
from .system cimport now

# `check` accepts limits passed by a billionth, so the bound must allow for such plans too.
cdef double WIDENING = 1 + 2e-9


cdef class Pricer:
    """A facility's *value* is its transport, plus the cost of its load, less its customers' prices.

    Every facility found with a value below zero is written in `book`.
    """

    def __init__(self, problem, price, Notebook book not None, double seconds, stop):
        cdef Py_ssize_t n = len(problem.demand)
        if len(price) != n:
            raise ValueError("expected a price for each customer")
        self.points, self.weight, self.demand, self.keys = problem.points, problem.weight, problem.demand, problem.keys
        self.metric, self.reach, self.aim = problem.metric, problem.reach * WIDENING + 1e-14, problem.aim
        self.price, self.book, self.deadline, self.stop = price, book, now() + seconds, stop
        self.memory, self.everyone = np.empty(CLOUD_COLUMNS * n), np.arange(n, dtype=np.intc)
        self.items = <Item*>malloc(n * sizeof(Item))
        if self.items == NULL:
            raise MemoryError
        self.charge([np.inf], [0.0])

    def __dealloc__(self):
        free(self.items)

    def charge(self, capacity, cost):
        """Set the cost of a load: that of the first capacity that holds it. Both must rise."""
        if not 0 < len(capacity) == len(cost):
            raise ValueError("expected a cost for each capacity")
        self.step_capacity, self.step_cost = np.multiply(capacity, WIDENING), np.array(cost, dtype=float)
        self.steps = Steps(len(cost), &self.step_capacity[0], &self.step_cost[0])

    def at_places(self, const double[:, ::1] places, int anchor):
        """Bound the least value, or zero, at some places: the sites, or with an `anchor` that kind's."""
        cdef Verdict verdict
        cdef Point at
        cdef double least = 0
        cdef int r
        with nogil:
            for r in range(places.shape[0]):
                if r % 64 == 63 and self.expired():
                    least = -1e300
                    break
                at = Point(places[r, 0], places[r, 1], places[r, 2])
                verdict = self.evaluate(at, &self.everyone[0], self.everyone.shape[0], 0)
                least = min(least, verdict.bound)
                if verdict.value < 0:
                    self.note(at, anchor, r if anchor < 0 else -1)
        return least

    def near(self, const double[:, ::1] starts):
        """Descend from each start, and return the least value found, or zero. This proves nothing."""
        cdef double least = 0
        cdef int r
        with nogil:
            for r in range(starts.shape[0]):
                if not self.expired():
                    least = min(least, self.descend(Point(starts[r, 0], starts[r, 1], starts[r, 2]),
                                                    &self.everyone[0], self.everyone.shape[0]))
        return least

    cdef Point point(self, int j) noexcept nogil:
        return Point(self.points[j, 0], self.points[j, 1], self.points[j, 2])

    cdef bint expired(self) noexcept nogil:
        return self.stop[0] or now() > self.deadline

    cdef Verdict evaluate(self, Point at, const int* customers, int count, double cutoff) noexcept nogil:
        """The best facility at one position; its customers are left marked in `items`."""
        cdef double length, profit
        cdef int k, j
        self.item_count = 0
        for k in range(count):
            j = customers[k]
            length = distance(self.metric, at, self.point(j))
            profit = self.price[j] - self.weight[j] * length
            if profit > 0 and length <= self.reach:
                self.items[self.item_count] = Item(profit, self.demand[j], j, False, False)
                self.item_count += 1
        return best_subset(self.items, self.item_count, &self.steps, cutoff, False)

    cdef void note(self, Point at, int anchor, int site) noexcept nogil:
        cdef Cluster cluster = Cluster(0, at, 0, 0, 0, anchor, site, 0, 0)
        cdef int* members
        cdef int k, j
        for k in range(self.item_count):
            if self.items[k].chosen:
                j = self.items[k].id
                cluster.key ^= self.keys[j]
                cluster.transport += self.weight[j] * distance(self.metric, at, self.point(j))
                cluster.load += self.demand[j]
                cluster.size += 1
        members = self.book.note(cluster)
        if members != NULL:
            for k in range(self.item_count):
                if self.items[k].chosen:
                    members[0] = self.items[k].id
                    members += 1

    cdef double descend(self, Point at, const int* customers, int count) noexcept nogil:
        """Alternate the best customers for the position and the best position for the customers."""
        cdef Cloud cloud = cloud_over(&self.memory[0], self.weight.shape[0])
        cdef double value, least = 0
        cdef int k, j
        for _ in range(10):
            value = self.evaluate(at, customers, count, least * (1 + 1e-6)).value
            if value >= least * (1 + 1e-6):
                break
            least, cloud.size = value, 0
            for k in range(self.item_count):
                if self.items[k].chosen:
                    j = self.items[k].id
                    cloud.x[cloud.size], cloud.y[cloud.size] = self.points[j, 0], self.points[j, 1]
                    cloud.z[cloud.size], cloud.weight[cloud.size] = self.points[j, 2], self.weight[j]
                    cloud.size += 1
            at = best_position(&cloud, self.metric, at, self.aim, 1e-10)
            self.note(at, -1, -1)
        return least

"""Estimate the change in cost of opening, closing or swapping one opening, from the prices of the present flows.

The capacities of the open facilities are relaxed at their prices. Each receiver then takes its cheapest offer, so all
moves are priced together as in the fast interchange of Resende and Werneck (2007). A closed opening fills its capacity
with the receivers that gain most. The estimates are mostly too low, because the prices would change with the move.
Each opening therefore has a *bias*, which is learnt from the moves that have been tried. It counts less for a swap
that hands the load straight over, as that leaves the prices much as they were.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from ..lagrangian.selection cimport fill

cdef double TINY = 1e-100  # stands in for a load of zero


cdef class MoveEstimates:
    """Hold the estimates for one set of openings, summed over the products."""

    def __init__(self, int openings, int receivers):
        self.flip, self.load, self.bias = np.zeros(openings + 1), np.ones(openings + 1), np.zeros((openings + 1, 2))
        self.overlap, self.taken_over = np.zeros((2, openings + 1, openings + 1))
        self.best, self.second, self.amount = np.zeros((3, receivers))
        self.owner, self.near = np.zeros((2, receivers), np.intc)
        self.items = <Share*>malloc((receivers + 1) * sizeof(Share))
        if self.items == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.items)

    cdef void start(self, const uint8_t* is_open, const double* fixed_cost) noexcept nogil:
        """Begin with the fixed costs alone."""
        cdef int opening, count = self.flip.shape[0] - 1
        for opening in range(count):
            self.flip[opening] = -fixed_cost[opening] if is_open[opening] else fixed_cost[opening]
            if is_open[opening]:
                memset(&self.overlap[opening, 0], 0, count * sizeof(double))
                memset(&self.taken_over[opening, 0], 0, count * sizeof(double))
                self.load[opening] = TINY

    cdef void add_product(self, ProductFlow flow, const uint8_t* is_open, const double* part) noexcept nogil:
        """Add the changes in the cost of one product, of which a closed opening could send at most its `part`."""
        cdef int opening, receiver
        cdef double price
        flow.update_potentials(is_open)
        self.rank_offers(flow)
        for receiver in range(flow.receivers):
            if self.amount[receiver] > 0 and self.owner[receiver] < flow.openings:
                self.flip[self.owner[receiver]] += self.amount[receiver] * (self.second[receiver] - self.best[receiver])
        for opening in range(flow.openings):
            if is_open[opening]:
                price = flow.potential[flow.receivers + opening] - flow.potential[opening]
                self.flip[opening] += max(price, 0.0) * flow.through[opening].load
                self.load[opening] += flow.through[opening].load
            elif part[opening] > 0:
                self.add_gain(flow, opening, part[opening])
                flow.work += 5 * (flow.end_arc[opening] - flow.first_arc[opening])

    cdef void learn(self, int opened, int closed, double error) noexcept nogil:
        """Correct the later estimates of moves with these openings by a part of the error in this move's."""
        error *= upheaval(self, opened, closed)
        self.bias[opened, 0] += error if opened < self.flip.shape[0] - 1 else 0
        self.bias[closed, 1] += error if closed < self.flip.shape[0] - 1 else 0

    cdef void rank_offers(self, ProductFlow flow) noexcept nogil:
        """Find the two cheapest offers to each receiver. One that receives nothing gets offers that nobody beats."""
        cdef int k, sender, receiver, first = flow.openings, end = flow.receivers
        cdef double* best = &self.best[0]
        cdef double* second = &self.second[0]
        cdef const double* row
        cdef double price, offer
        for receiver in range(end):
            best[receiver] = second[receiver] = flow.rate[first, receiver]
            self.owner[receiver] = first if receiver < first else flow.tree[receiver].parent - end
            self.amount[receiver] = flow.through[receiver].load if receiver < first else flow.demand[receiver - first]
        for k in range(flow.sender_count):
            sender = flow.senders[k]
            if flow.through[sender].capacity == 0:
                continue
            row, price = &flow.rate[sender, 0], flow.potential[end + sender]
            for receiver in range(flow.first_arc[sender], min(first, flow.end_arc[sender])):
                if price + row[receiver] < best[receiver]:
                    self.owner[receiver] = sender
            for receiver in range(flow.first_arc[sender], flow.end_arc[sender]):
                offer = price + row[receiver]
                second[receiver] = min(second[receiver], max(best[receiver], offer))
                best[receiver] = min(best[receiver], offer)
        for receiver in range(end):
            if self.amount[receiver] <= 0:
                second[receiver] = -INFINITY

    cdef void add_gain(self, ProductFlow flow, int opening, double capacity) noexcept nogil:
        """Subtract what a closed opening would save, alone and in place of each open one."""
        cdef const double* row = &flow.rate[opening, 0]
        cdef const double* second = &self.second[0]
        cdef int* near = &self.near[0]
        cdef double price = self.best[opening], room = capacity, margin, after_closing
        cdef int k, receiver, owner, count = 0, paying = 0
        for receiver in range(flow.first_arc[opening], flow.end_arc[opening]):
            near[count] = receiver
            count += price + row[receiver] < second[receiver]
        for k in range(count):
            self.items[paying].rate = self.best[near[k]] - price - row[near[k]]
            self.items[paying].size = self.amount[near[k]]
            paying += self.items[paying].rate > 0
        k = fill(self.items, paying, &room)
        if k < paying:
            self.flip[opening] -= self.items[k].rate * capacity
            price += self.items[k].rate
        for k in range(count):
            receiver = near[k]
            margin = max(self.best[receiver] - price - row[receiver], 0.0)
            self.flip[opening] -= self.amount[receiver] * margin
            owner, after_closing = self.owner[receiver], second[receiver] - price - row[receiver]
            if after_closing > 0 and owner < flow.openings:
                self.overlap[owner, opening] += self.amount[receiver] * (after_closing - margin)
                self.taken_over[owner, opening] += self.amount[receiver]

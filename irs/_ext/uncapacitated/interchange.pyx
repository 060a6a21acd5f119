"""Improve a choice of sites by simulated annealing that opens, closes and swaps them.

One walk over a closed site's customers prices its swap with every open one (Whitaker 1983). The number that is open
may pass its limits, for an augmented Lagrangian charge, and is brought within them at the end.
"""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..rng cimport uniform
from .costs cimport Costs

cdef double MULTIPLIER_STEP = 0.1  # after each sweep, the price of opening moves by this share of the charge's slope
cdef double NOISE = 1e-10  # a change is only rounding if it is below this share of the most that a customer can pay
cdef int MOST_DESCENTS = 50  # the final descent makes at most so many sweeps


# A customer's two cheapest open sites. The site after the last stands for none.
cdef struct Nearest:
    double first, second
    int site, other


cdef struct Move:
    double change
    int closed  # the site that a swap closes, or -1


cdef class Interchange:
    """Keep a choice of sites, and each customer's two cheapest open sites."""

    cdef Costs costs
    cdef const double[::1] beyond
    cdef int64_t[::1] first  # these three list the links by site
    cdef int[::1] customer
    cdef double[::1] cost
    cdef double[:, ::1] nearest_memory
    cdef Nearest* nearest
    cdef uint8_t[::1] is_open
    cdef double[::1] loss, spared  # by open site: what closing it adds to the links, and how much less after an opening
    cdef int[::1] touched
    cdef int count
    cdef double multiplier, stiffness
    cdef uint64_t rng

    def __init__(self, Costs costs, const uint8_t[::1] is_open, const double[::1] penalty, uint64_t seed):
        """Start from some open sites. A customer without one pays its `beyond`, up to a finite `penalty`."""
        require_shape((costs.sites,), is_open=is_open)
        require_shape((costs.customers,), penalty=penalty)
        cdef int64_t at
        cdef int i, j
        self.costs, self.beyond, self.rng = costs, np.minimum(costs.beyond, penalty), seed
        self.first = np.zeros(costs.sites + 2, np.int64)
        self.customer, self.cost = np.empty(len(costs.site), np.intc), np.empty(len(costs.site))
        self.nearest_memory = np.zeros((costs.customers + 1, sizeof(Nearest) // sizeof(double)))
        self.nearest = <Nearest*>&self.nearest_memory[0, 0]
        self.is_open = np.not_equal(is_open, 0).astype(np.uint8)
        self.count = np.count_nonzero(np.asarray(is_open)[:costs.counted])
        self.loss, self.spared = np.zeros((2, costs.sites + 1))
        self.touched = np.zeros(len(costs.site) + 1, np.intc)
        with nogil:
            for at in range(costs.site.shape[0]):
                self.first[costs.site[at] + 2] += 1
            for i in range(costs.sites):
                self.first[i + 2] += self.first[i + 1]
            for j in range(costs.customers):
                for at in range(costs.first[j], costs.first[j + 1]):
                    i = costs.site[at] + 1
                    self.customer[self.first[i]], self.cost[self.first[i]] = j, costs.cost[at]
                    self.first[i] += 1
                self.look_up(j)

    def anneal(self, double hot, double cold, int sweeps, double opening_price, double stiffness,
               const uint8_t[::1] stop):
        """Anneal from the hot temperature to the cold, and then descend. Return which sites are open."""
        require_shape((1,), stop=stop)
        cdef int sweep
        cdef double noise = NOISE * np.max(self.beyond, initial=0)
        self.multiplier, self.stiffness = opening_price, stiffness
        with nogil:
            for sweep in range(sweeps):
                if stop[0]:
                    break
                self.sweep(hot * pow(cold / hot, sweep / <double>sweeps), 0, False)
                self.multiplier += MULTIPLIER_STEP * (self.charge(self.count) - self.multiplier)
            self.sweep(0, noise, False)
            self.keep_limits(stop)
            for _ in range(MOST_DESCENTS):
                if not self.sweep(0, noise, True) or stop[0]:
                    break
        return np.asarray(self.is_open).astype(bool)

    cdef inline void look_up(self, int j) noexcept nogil:
        """Find a customer's two cheapest open sites."""
        cdef Nearest* near = &self.nearest[j]
        cdef int64_t at
        cdef int none = self.costs.sites
        self.loss[near.site] -= near.second - near.first
        near[0] = Nearest(self.beyond[j], self.beyond[j], none, none)
        for at in range(self.costs.first[j], self.costs.first[j + 1]):
            if self.is_open[self.costs.site[at]] and self.costs.cost[at] < near.second:
                if near.site != none:
                    near.second, near.other = self.costs.cost[at], self.costs.site[at]
                    break
                near.first, near.site = self.costs.cost[at], self.costs.site[at]
        self.loss[near.site] += near.second - near.first

    cdef void toggle(self, int i) noexcept nogil:
        """Open a closed site, or close an open one."""
        cdef int64_t at
        self.is_open[i] = not self.is_open[i]
        self.count += (i < self.costs.counted) * (1 if self.is_open[i] else -1)
        for at in range(self.first[i], self.first[i + 1]):
            if self.cost[at] <= self.nearest[self.customer[at]].second:
                self.look_up(self.customer[at])

    cdef inline double charge(self, double count) noexcept nogil:
        """Return the slope of the augmented Lagrangian charge when so many sites are open."""
        return (max(0.0, self.multiplier + self.stiffness * (count - self.costs.most))
                + min(0.0, self.multiplier + self.stiffness * (count - self.costs.least)))

    cdef inline double count_cost(self, int change, bint strict) noexcept nogil:
        if change == 0:
            return 0
        if strict:
            return 0 if self.costs.least <= self.count + change <= self.costs.most else INFINITY
        return change * self.charge(self.count + change / 2.0)

    cdef inline double opening_change(self, int i, int* touched_count) noexcept nogil:
        """Return what opening a site changes. Fill `spared` for the open sites, and list those in `touched`."""
        cdef const Nearest* near
        cdef double* spared = &self.spared[0]
        cdef int* touched = &self.touched[0]
        cdef double cost, change = self.costs.rent[i]
        cdef int64_t at
        cdef int count = 0
        for at in range(self.first[i], self.first[i + 1]):
            near, cost = &self.nearest[self.customer[at]], self.cost[at]
            if cost < near.second:
                change += min(cost - near.first, 0.0)
                touched[count] = near.site
                count += spared[near.site] == 0
                spared[near.site] += near.second - max(cost, near.first)
        touched_count[0] = count
        return change

    cdef inline Move best_move(self, int i, bint strict) noexcept nogil:
        """Return the move at a site: closing it if it is open, or else opening it, perhaps in place of another."""
        cdef int k, other, count, counted = i < self.costs.counted
        cdef double change, opening
        if self.is_open[i]:
            return Move(self.loss[i] - self.costs.rent[i] + self.count_cost(-counted, strict), -1)
        opening = self.opening_change(i, &count)
        cdef Move best = Move(opening + self.count_cost(counted, strict), -1)
        for k in range(count):
            other = self.touched[k]
            if other < self.costs.sites:
                change = opening + self.loss[other] - self.spared[other] - self.costs.rent[other]
                change += self.count_cost(counted - (other < self.costs.counted), strict)
                if change < best.change:
                    best = Move(change, other)
            self.spared[other] = 0
        return best

    cdef bint sweep(self, double temperature, double least_gain, bint strict) noexcept nogil:
        """Try a move at each site. Say whether any was made."""
        cdef Move move
        cdef bint moved = False
        cdef int i
        for i in range(self.costs.sites):
            move = self.best_move(i, strict)
            if move.change < -least_gain or (
                    move.change < 12 * temperature and move.change < -temperature * log(uniform(&self.rng))):
                self.toggle(i)
                if move.closed >= 0:
                    self.toggle(move.closed)
                moved = True
        return moved

    cdef void keep_limits(self, const uint8_t[::1] stop) noexcept nogil:
        """Close or open the sites for which that is cheapest, until their number is allowed."""
        cdef double change, least
        cdef int i, k, count, best = 0
        while not self.costs.least <= self.count <= self.costs.most and best >= 0 and not stop[0]:
            best, least = -1, INFINITY
            for i in range(self.costs.counted):
                if self.is_open[i] != (self.count > self.costs.most):
                    continue
                change, count = self.loss[i] - self.costs.rent[i], 0
                if not self.is_open[i]:
                    change = self.opening_change(i, &count)
                for k in range(count):
                    self.spared[self.touched[k]] = 0
                if change < least:
                    best, least = i, change
            if best >= 0:
                self.toggle(best)

"""The Lagrangian dual of a network of flows, raised by the volume algorithm (Barahona and Anbil 2000).

With a price for each order, supplier, service band, limit on counts and product capacity, each facility is a
continuous knapsack of its own. The prices are one vector, in that order. `irs._solve.flows.network.Network` has the data.
"""

import numpy as np

from ..checks import check_network, require_shape

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from .choice cimport CLOSED, FREE, OPEN, Choice
from .selection cimport Share, fill

cdef double ROUNDING = 1e-11  # of the prices, taken off the bound
cdef double TINY = 1e-100  # the size of an order without demand
cdef double TARGET_ABOVE_CUTOFF = 1e-3, TARGET_ABOVE_BOUND = 0.05
cdef double NEW_SHARE = 0.1  # of each solution in the average
cdef double LONGER = 1.2, SHORTER = 0.6, LONGEST_STEP = 2, SHORTEST_STEP = 1e-4


cdef class Dual:
    cdef Choice choice
    cdef int orders, openings, products, suppliers, bands, rows, limited
    cdef Py_ssize_t first_band, first_row, first_limit, size
    cdef double constant
    cdef const int64_t[::1] first_link, first_line, first_item, first_entry
    cdef const int[::1] customer, link_opening, line_product, supplied, entry_row
    cdef const unsigned int[::1] link_missed
    cdef const uint8_t[::1] divisible
    cdef const double[::1] link_cost, line_demand, cost_share, demand, unserved_cost, entry_weight, side, scale
    cdef const double[::1] standing_cost, unit_cost, capacity
    cdef const double[:, ::1] band_size, product_capacity, inbound_rate, given_load
    cdef double[::1] slope, direction, trial, least_price, load, left
    cdef int[::1] listed, whole
    cdef int[:, ::1] source
    cdef uint8_t[::1] scratch
    cdef Share* items
    cdef readonly int64_t work  # about the links looked at
    # By opening, at the last prices: what a unit of each product and of its capacity costs there, and its value
    cdef readonly double[:, ::1] unit_price
    cdef readonly double[::1] load_price, value
    cdef readonly uint8_t[::1] chosen
    cdef readonly double[::1] share  # how often the last ascent chose it, lately

    def __init__(self, network, Choice choice not None, scale):
        """`scale` says how far each price moves for a unit of slope."""
        check_network(network, choice.count, len(scale))
        n = network
        self.choice, self.scale, self.constant, self.side = choice, scale, n.constant, n.side
        self.orders, self.bands = n.band_size.shape
        self.openings, self.products = n.given_load.shape
        self.suppliers, self.limited = len(n.supplied), n.product_capacity.shape[1]
        self.rows, self.size = len(n.side) - self.suppliers - self.bands, len(scale)
        self.first_band = self.orders + self.suppliers
        self.first_row, self.first_limit = self.first_band + self.bands, self.orders + len(n.side)
        self.customer, self.cost_share, self.demand = n.customer, n.cost_share, n.demand
        self.unserved_cost, self.band_size, self.divisible = n.unserved_cost, n.band_size, n.divisible.view(np.uint8)
        self.first_line, self.line_product, self.line_demand = n.first_line, n.line_product, n.line_demand
        self.first_link, self.link_opening = n.first_link, n.link_opening
        self.link_cost, self.link_missed = n.link_cost, n.link_missed
        self.first_entry, self.entry_row, self.entry_weight = n.first_entry, n.entry_row, n.entry_weight
        self.standing_cost, self.unit_cost, self.capacity = n.standing_cost, n.unit_cost, n.capacity
        self.product_capacity, self.given_load = n.product_capacity, n.given_load
        self.supplied, self.inbound_rate = n.supplied, n.inbound_rate
        per_link = np.repeat(np.bincount(n.customer, minlength=len(n.first_link) - 1), np.diff(n.first_link))
        self.first_item = np.append(0, np.cumsum(np.bincount(n.link_opening, per_link, self.openings))).astype(np.int64)
        self.slope, self.direction, self.trial = np.zeros((3, self.size))
        self.least_price, self.load = np.zeros((2, self.products))
        self.load_price, self.value, self.share, self.left = np.zeros((4, self.openings))
        self.listed, self.whole = np.zeros((2, self.openings), np.intc)
        self.chosen, self.scratch = np.zeros((2, self.openings), np.uint8)
        self.unit_price, self.source = np.zeros(n.given_load.shape), np.zeros(n.given_load.shape, np.intc)
        self.items = <Share*>malloc((self.first_item[self.openings] + 1) * sizeof(Share))
        if self.items == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.items)

    def first_prices(self, const uint8_t[::1] status):
        """Each order pays its cheapest link, with its share of that facility's standing cost when full."""
        cdef double[::1] prices = np.zeros(self.size)
        cdef double cost
        cdef int64_t link
        cdef int o, r
        require_shape((self.openings,), status=status)
        self.price_units(&status[0], &prices[0])
        for o in range(self.orders):
            prices[o] = self.unserved_cost[o]
            for link in range(self.first_link[self.customer[o]], self.first_link[self.customer[o] + 1]):
                r = self.link_opening[link]
                if status[r] != CLOSED:
                    cost = max(self.standing_cost[r], 0.0) * self.demand[o] / max(self.capacity[r], TINY)
                    prices[o] = min(prices[o], cost + self.cost_share[o] * self.link_cost[link] + self.loading(o, r))
        return np.nan_to_num(prices, posinf=0)

    def at(self, const uint8_t[::1] status, const double[::1] prices):
        """The bound at these prices."""
        require_shape((self.openings,), status=status)
        require_shape((self.size,), prices=prices)
        return self.evaluate(&status[0], &prices[0])

    def ascend(self, uint8_t[::1] status, double[::1] prices, double cutoff, int iterations, double step,
               const uint8_t[::1] stop):
        """Improve the prices in place, and return their bound. Fix each opening whose other side reaches `cutoff`."""
        cdef double bound = self.at(status, prices)
        with nogil:
            if bound < cutoff:
                bound = self.volume(&status[0], &prices[0], bound, cutoff, iterations, step, &stop[0])
            if bound < cutoff:
                self.decide(&status[0], self.evaluate(&status[0], &prices[0]), cutoff)
        return bound

    cdef double volume(self, const uint8_t* status, double* prices, double bound, double cutoff, int iterations,
                       double step, const uint8_t* stop) noexcept nogil:
        cdef double value, norm, agreement, target
        cdef int r, failures = 0, patience = min(3 + iterations // 20, 20)
        cdef Py_ssize_t k
        memcpy(&self.direction[0], &self.slope[0], self.size * sizeof(double))
        for r in range(self.openings):
            self.share[r] = self.chosen[r]
        for _ in range(iterations):
            norm, agreement = 0, 0
            for k in range(self.size):
                if k < self.orders or prices[k] > 0 or self.direction[k] > 0:
                    norm += self.scale[k] * self.direction[k] * self.direction[k]
            if norm < TINY or bound >= cutoff or step < SHORTEST_STEP or stop[0]:
                break
            target = min(cutoff + TARGET_ABOVE_CUTOFF * fabs(cutoff), bound + TARGET_ABOVE_BOUND * (fabs(bound) or 1))
            for k in range(self.size):
                value = prices[k] + step * (target - bound) / norm * self.scale[k] * self.direction[k]
                self.trial[k] = value if k < self.orders else max(value, 0.0)
            value = self.evaluate(status, &self.trial[0])
            for k in range(self.size):
                agreement += (self.trial[k] - prices[k]) * self.slope[k]
                self.direction[k] += NEW_SHARE * (self.slope[k] - self.direction[k])
            for r in range(self.openings):
                self.share[r] += NEW_SHARE * (self.chosen[r] - self.share[r])
            if value > bound:
                memcpy(prices, &self.trial[0], self.size * sizeof(double))
                bound, failures, step = value, 0, min(step * (LONGER if agreement >= 0 else 1), LONGEST_STEP)
            else:
                failures += 1
                step *= SHORTER if failures % patience == 0 else 1
        return bound

    cdef void decide(self, uint8_t* status, double bound, double cutoff) noexcept nogil:
        cdef double rest = bound - self.choice.best(status, &self.value[0], &self.chosen[0]), dearest = -INFINITY
        cdef int r
        for r in range(self.openings):
            if status[r] == FREE and self.chosen[r]:
                dearest = max(dearest, self.value[r])
        for r in range(self.openings):
            if status[r] == FREE and (self.chosen[r] or bound + self.value[r] - min(dearest, 0.0) >= cutoff):
                status[r] = CLOSED if self.chosen[r] else OPEN
                self.work += self.openings
                if rest + self.choice.best(status, &self.value[0], &self.scratch[0]) >= cutoff:
                    status[r] = OPEN if self.chosen[r] else CLOSED
                else:
                    status[r] = FREE

    cdef double evaluate(self, const uint8_t* status, const double* prices) noexcept nogil:
        """The bound, with a subgradient in `slope`."""
        cdef double total = self.constant, gross = 0
        cdef Py_ssize_t k
        cdef int r
        memset(&self.slope[0], 0, self.size * sizeof(double))
        for k in range(self.orders, self.first_limit):
            self.slope[k] = -self.side[k - self.orders]
            total, gross = total + prices[k] * self.slope[k], gross + fabs(prices[k] * self.slope[k])
        self.price_units(status, prices)
        for r in range(self.orders):
            total, gross = total + self.offer(r, status, prices), gross + fabs(prices[r])
        for r in range(self.openings):
            if status[r] != CLOSED:
                self.value[r] -= self.pack(r)
        total += self.choice.best(status, &self.value[0], &self.chosen[0])
        for r in range(self.openings):
            if self.chosen[r]:
                self.count(r)
        self.work += self.size + self.openings
        return total - ROUNDING * gross

    cdef void price_units(self, const uint8_t* status, const double* prices) noexcept nogil:
        """Set each `unit_price`, and each `value` without the orders."""
        cdef double price, limit_price
        cdef int64_t entry
        cdef int r, p, s
        self.least_price[:] = INFINITY
        for r in range(self.openings):
            if status[r] == CLOSED:
                continue
            self.listed[r], self.value[r] = 0, self.standing_cost[r]
            for entry in range(self.first_entry[r], self.first_entry[r + 1]):
                self.value[r] += self.entry_weight[entry] * prices[self.first_row + self.entry_row[entry]]
            for p in range(self.products):
                price = INFINITY if self.suppliers else 0
                for s in range(self.suppliers):
                    if self.supplied[s] in (p, -1) and self.inbound_rate[r, s] + prices[self.orders + s] < price:
                        price, self.source[r, p] = self.inbound_rate[r, s] + prices[self.orders + s], s
                price += self.unit_cost[r]
                if self.given_load[r, p] > 0:
                    self.value[r] += self.given_load[r, p] * price
                elif p < self.limited and self.product_capacity[r, p] < INFINITY:
                    limit_price = prices[self.first_limit + <Py_ssize_t>r * self.limited + p]
                    price += limit_price if self.product_capacity[r, p] > 0 else INFINITY
                    self.value[r] -= limit_price * self.product_capacity[r, p]
                self.unit_price[r, p], self.least_price[p] = price, min(self.least_price[p], price)

    cdef inline double loading(self, int o, int r) noexcept nogil:
        """What an order costs at a facility, apart from its link: infinite if it does not fit."""
        cdef double cost = 0
        cdef int64_t line
        cdef int p
        if not self.divisible[o] and self.demand[o] > self.capacity[r]:
            return INFINITY
        for line in range(self.first_line[o], self.first_line[o + 1]):
            p = self.line_product[line]
            if p < self.limited and not self.divisible[o] and self.line_demand[line] > self.product_capacity[r, p]:
                return INFINITY
            cost += self.line_demand[line] * self.unit_price[r, p]
        return cost

    cdef inline double missing(self, int o, unsigned int missed, const double* prices) noexcept nogil:
        cdef double cost = 0
        cdef int b
        for b in range(self.bands):
            cost += (missed >> b & 1) * self.band_size[o, b] * prices[self.first_band + b]
        return cost

    cdef inline double offer(self, int o, const uint8_t* status, const double* prices) noexcept nogil:
        """List an order at each facility where it pays. Return its own term of the bound."""
        cdef double price = prices[o], room = price, size = max(self.demand[o], TINY), profit
        cdef int64_t link, first = self.first_link[self.customer[o]]
        cdef int r
        for link in range(self.first_line[o], self.first_line[o + 1]):
            room -= self.line_demand[link] * self.least_price[self.line_product[link]]
        for link in range(first, self.first_link[self.customer[o] + 1]):
            profit, r = self.cost_share[o] * self.link_cost[link], self.link_opening[link]
            if profit >= room:
                break
            self.work += 1
            if status[r] != CLOSED:
                profit = price - profit - self.loading(o, r) - self.missing(o, self.link_missed[link], prices)
                if profit > 0:
                    self.items[self.first_item[r] + self.listed[r]] = Share(
                        profit / size, size, o, self.link_missed[link])
                    self.listed[r] += 1
        profit = self.unserved_cost[o] + self.missing(o, ~0U, prices)
        self.slope[o] = price <= profit
        if price > profit:
            for r in range(self.bands):
                self.slope[self.first_band + r] += self.band_size[o, r]
        return min(price, profit)

    cdef double pack(self, int r) noexcept nogil:
        """The most that a facility can gain from the orders listed."""
        cdef Share* items = self.items + self.first_item[r]
        cdef double gain = 0, load = 0
        cdef int k
        for k in range(self.listed[r]):
            gain, load = gain + items[k].rate * items[k].size, load + items[k].size
        self.whole[r], self.left[r], self.load_price[r] = self.listed[r], self.capacity[r] + 1e10 * TINY, 0
        if load <= self.left[r]:
            return gain
        self.whole[r], gain = fill(items, self.listed[r], &self.left[r]), 0
        for k in range(self.whole[r]):
            gain += items[k].rate * items[k].size
        if self.whole[r] < self.listed[r]:
            self.load_price[r] = items[self.whole[r]].rate
        return gain + self.load_price[r] * self.left[r]

    cdef void count(self, int r) noexcept nogil:
        """Add a chosen facility to the subgradient."""
        cdef Share* items = self.items + self.first_item[r]
        cdef double share
        cdef int64_t line
        cdef int k, o, p
        self.load[:] = 0
        for k in range(min(self.whole[r] + 1, self.listed[r])):
            o, share = items[k].id, 1 if k < self.whole[r] else self.left[r] / items[k].size
            self.slope[o] -= share
            for line in range(self.first_line[o], self.first_line[o + 1]):
                self.load[self.line_product[line]] += share * self.line_demand[line]
            for p in range(self.bands):
                self.slope[self.first_band + p] += (items[k].missed >> p & 1) * share * self.band_size[o, p]
        for p in range(self.products):
            if self.suppliers:
                self.slope[self.orders + self.source[r, p]] += self.load[p] + self.given_load[r, p]
            if p < self.limited and self.given_load[r, p] == 0 and self.product_capacity[r, p] < INFINITY:
                self.slope[self.first_limit + <Py_ssize_t>r * self.limited + p] = (
                    self.load[p] - self.product_capacity[r, p])
        for line in range(self.first_entry[r], self.first_entry[r + 1]):
            self.slope[self.first_row + self.entry_row[line]] += self.entry_weight[line]

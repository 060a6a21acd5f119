"""Solve the subproblem of each site where demand may be split or has products.

Each order, supplier, service band, limit on counts and product capacity has a price, and the prices are one vector in
that order. Each site is then a continuous knapsack. `RelaxedNetwork` in irs/_solve/bounds/lagrangian/ holds the data.
A cap on CO2 is among the limits on counts. Its price is paid for the emissions of each link, unit of load and site.
An order's price is counted on top of what that price comes to on its usual emissions, so the two can move apart.
With tiers, the prices of `paths.pyx` follow, and what a unit costs at a site includes its path from a source.
A site pays for its stock in its knapsack, or if it may supply others, out of its tolls.
In this file `o` numbers an order, `r` a site, `p` a product, `s` a supplier and `b` a band.
"""

import numpy as np

from ..checks import check_network, require_shape

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from ..optimisation.stock_curve cimport StockCurve, secant_slope, stock_cost, stock_slope
from .choice cimport CLOSED, SiteChoice
from .paths cimport Paths
from .relaxation cimport Lagrangian
from .selection cimport Share, fill
from .stocked cimport StockedFill, fill_with_stock

cdef double ROUNDING = 1e-11  # the share of the prices that is taken off the bound
cdef int TRANSFERS_PER_LINK = 4  # looking at so many transfers is as much work as looking at one link
cdef int ITEMS_PER_LINK = 2  # so is packing so many listed orders again
cdef double TYPICAL_FILL = 0.1  # the share of its capacity at which the stock of a site without orders is priced
cdef double TINY = 1e-100  # the size that stands in for an order without demand


cdef class FlowLagrangian(Lagrangian):
    """Value each site by filling its capacity with the orders, or parts of orders, that pay most."""

    cdef int orders, products, suppliers, bands, limited
    cdef Py_ssize_t first_band, first_row, first_limit, first_path_price  # where each kind of price begins
    cdef double constant
    cdef const int64_t[::1] first_link, first_line, first_item, first_entry
    cdef const int[::1] customer, link_opening, line_product, supplied, entry_row
    cdef const unsigned int[::1] link_missed
    cdef const uint8_t[::1] divisible
    cdef const double[::1] link_cost, line_demand, cost_share, demand, unserved_cost, entry_weight, side
    cdef const double[::1] standing_cost, unit_cost, capacity
    cdef const double[::1] inventory_cost  # zero for a site whose stock `paths` prices
    cdef double inventory_exponent
    cdef const double[:, ::1] band_size, product_capacity, inbound_rate, given_load
    cdef Py_ssize_t cap  # the number of the price of the cap on CO2, or -1
    cdef double cap_price
    cdef const double[::1] link_emissions, standing_emissions, unit_emissions, usual_emissions
    cdef const double[:, ::1] inbound_emissions
    cdef Paths paths  # None without tiers
    cdef double[::1] least_price  # by product
    cdef double[:, ::1] load  # by site and product
    cdef Share* items  # the orders that pay at each site, from `first_item` on
    cdef int[::1] listed, whole  # by site: the number of those orders, and the number that fit whole
    cdef double[::1] left  # by site: the room left for the next order
    cdef double[::1] idle_value, installed  # by site: its value without any order, and what its machines hold
    # By site with stock: the least and the most load of the plans to bound. A caller may narrow them.
    cdef readonly double[:, ::1] load_limits
    cdef double[:, ::1] sums  # over the last `evaluations`: the load of each site, and load^exponent in its knapsack
    cdef int64_t evaluations
    cdef int[:, ::1] source  # by site and product: the cheapest supplier
    cdef readonly double[:, ::1] unit_price  # by site and product: the cost of a unit at the last prices
    cdef readonly double[::1] load_price  # by site: the worth of a unit of capacity at the last prices

    def __init__(self, network, SiteChoice choice not None, scale, commodities=None):
        self.paths = None if network.tiers is None else Paths(network, commodities)
        self.first_path_price = len(scale) - (0 if self.paths is None else self.paths.size)
        check_network(network, choice.count, self.first_path_price)
        n = network
        self.orders, self.bands = n.band_size.shape
        super().__init__(choice, np.where(np.arange(len(scale)) < self.orders, -np.inf, 0), scale)
        self.constant, self.side, self.products = n.constant, n.side, n.given_load.shape[1]
        self.suppliers, self.limited = len(n.supplied), n.product_capacity.shape[1]
        self.first_band = self.orders + self.suppliers
        self.first_row, self.first_limit = self.first_band + self.bands, self.orders + len(n.side)
        self.customer, self.cost_share, self.demand = n.customer, n.cost_share, n.demand
        self.unserved_cost, self.band_size, self.divisible = n.unserved_cost, n.band_size, n.divisible.view(np.uint8)
        self.first_line, self.line_product, self.line_demand = n.first_line, n.line_product, n.line_demand
        self.first_link, self.link_opening = n.first_link, n.link_opening
        self.link_cost, self.link_missed = n.link_cost, n.link_missed
        self.first_entry, self.entry_row, self.entry_weight = n.first_entry, n.entry_row, n.entry_weight
        self.standing_cost, self.unit_cost, self.capacity = n.standing_cost, n.unit_cost, n.capacity
        self.inventory_cost = n.inventory_cost if n.tiers is None else n.inventory_cost * ~n.tiers.sends
        self.inventory_exponent = n.inventory_exponent
        self.product_capacity, self.given_load = n.product_capacity, n.given_load
        self.supplied, self.inbound_rate = n.supplied, n.inbound_rate
        self.cap = -1
        if n.cap is not None:
            self.cap, self.link_emissions, self.standing_emissions = self.orders + n.cap.row, n.cap.link, n.cap.standing
            self.unit_emissions, self.inbound_emissions, self.usual_emissions = n.cap.unit, n.cap.inbound, n.cap.usual
        per_link = np.repeat(np.bincount(n.customer, minlength=len(n.first_link) - 1), np.diff(n.first_link))
        self.first_item = np.append(0, np.cumsum(np.bincount(n.link_opening, per_link, self.sites))).astype(np.int64)
        self.least_price, self.load = np.zeros(self.products), np.zeros(n.given_load.shape)
        self.load_price, self.left, self.idle_value, self.installed = np.zeros((4, self.sites))
        self.sums, self.load_limits = np.zeros((2, self.sites)), np.tile([0, np.inf], (self.sites, 1))
        if self.paths is not None:
            self.paths.load_limits = self.load_limits
        self.listed, self.whole = np.zeros((2, self.sites), np.intc)
        self.unit_price, self.source = np.zeros(n.given_load.shape), np.zeros(n.given_load.shape, np.intc)
        self.items = <Share*>malloc((self.first_item[self.sites] + 1) * sizeof(Share))
        if self.items == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.items)

    def first_prices(self, const uint8_t[::1] status):
        """Return prices to start from: each order pays its cheapest link, and a share of that site's own costs."""
        cdef double[::1] prices = np.zeros(self.size)
        cdef double cost
        cdef int64_t link
        cdef int o, r
        require_shape((self.sites,), status=status)
        if self.paths is not None:
            self.paths.first_tolls(&prices[self.first_path_price])
        self.price_units(&status[0], &prices[0])
        for o in range(self.orders):
            prices[o] = self.unserved_cost[o]
            for link in range(self.first_link[self.customer[o]], self.first_link[self.customer[o] + 1]):
                r = self.link_opening[link]
                if status[r] != CLOSED:
                    cost = max(self.standing_cost[r], 0.0) * self.demand[o] / max(self.capacity[r], TINY)
                    cost += secant_slope(self.stock_curve(r), 0, self.capacity[r]) * self.demand[o]
                    if self.paths is not None and self.paths.holds_stock:
                        cost += self.tolls(o, r)
                    prices[o] = min(prices[o], cost + self.cost_share[o] * self.link_cost[link] + self.loading(o, r))
        return np.nan_to_num(prices, posinf=0)

    def mean_loads(self):
        """Return each site's mean load, and the mean load^exponent that it paid stock for, since the last call."""
        means = np.divide(self.sums, max(self.evaluations, 1))
        self.sums[:, :], self.evaluations = 0, 0
        return means

    cdef double price_sites(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil:
        cdef double total = self.constant, gross = 0
        cdef Py_ssize_t k
        cdef int o, r
        memset(&self.slope[0], 0, self.size * sizeof(double))
        for k in range(self.orders, self.first_limit):
            self.slope[k] = -self.side[k - self.orders]
            total += prices[k] * self.slope[k]
            gross += fabs(prices[k] * self.slope[k])
        self.price_units(&status[0], &prices[0])
        for o in range(self.orders):
            total += self.offer(o, &status[0], &prices[0])
            gross += fabs(prices[o])
        for r in range(self.sites):
            if status[r] != CLOSED:
                self.idle_value[r], self.installed[r] = self.value[r], INFINITY
                self.value[r] -= self.pack(r)
        if self.paths is not None:
            self.work, self.paths.work = self.work + self.paths.work // TRANSFERS_PER_LINK, 0
        self.rounding = ROUNDING * gross
        return total

    cdef double value_within(self, int r, double installed) noexcept nogil:
        self.installed[r] = installed
        self.work += self.listed[r] // ITEMS_PER_LINK
        if self.paths is None:
            return self.idle_value[r] - self.pack(r)
        return self.idle_value[r] - self.pack(r) + self.paths.prices[r] * self.lacking_machines(r)

    cdef inline double lacking_machines(self, int r) noexcept nogil:
        """Return how much of the capacity for all that a site sends is not covered by its machines."""
        return max(self.paths.capacity[r] - self.installed[r], 0.0)

    cdef int add_chosen_sites(self, const double[::1] prices) except -1 nogil:
        cdef int o, r
        self.load[:, :] = 0
        self.evaluations += 1
        if self.paths is not None:
            self.paths.emitted = 0
        for r in range(self.sites):
            if self.chosen[r]:
                self.add_to_slope(r)
        for r in range(self.sites):
            if self.chosen[r] or self.paths is not None:
                self.add_load_to_slope(r)
        if self.cap >= 0 and self.paths is not None:
            self.slope[self.cap] += self.paths.emitted
        for o in range(self.orders if self.cap >= 0 else 0):
            self.slope[self.cap] += self.usual_emissions[o] * self.slope[o]
        return 0

    cdef int rescale(self, const double[::1] prices) except -1 nogil:
        return 0  # the scales follow the demands, which do not change

    cdef void price_units(self, const uint8_t* status, const double* prices) noexcept nogil:
        """Set the cost of a unit of each product at each site, and the value of each site without any order."""
        cdef double price, limit_price
        cdef int64_t entry
        cdef bint has_tiers = self.paths is not None
        cdef int k, r, p
        self.least_price[:] = INFINITY
        self.cap_price = prices[self.cap] if self.cap >= 0 else 0
        if has_tiers:
            self.paths.begin(prices + self.first_path_price, self.cap_price)
        for k in range(self.sites):
            r = self.paths.sequence[k] if has_tiers else k
            if status[r] == CLOSED:
                continue
            self.listed[r], self.value[r] = 0, self.standing_cost[r]
            if self.cap_price:
                self.value[r] += self.cap_price * self.standing_emissions[r]
            for entry in range(self.first_entry[r], self.first_entry[r + 1]):
                self.value[r] += self.entry_weight[entry] * prices[self.first_row + self.entry_row[entry]]
            if has_tiers:
                self.value[r] -= self.paths.income(r)
            for p in range(self.products):
                price = self.cheapest_supply(r, p, prices) if self.is_source(r) else self.paths.cheapest_inlet(r, p)
                price += self.unit_cost[r]
                if self.cap_price:
                    price += self.cap_price * self.unit_emissions[r]
                if has_tiers:
                    price += self.paths.load_price(r)
                if self.given_load[r, p] > 0:
                    self.value[r] += self.given_load[r, p] * price
                elif p < self.limited and self.product_capacity[r, p] < INFINITY:
                    limit_price = prices[self.first_limit + <Py_ssize_t>r * self.limited + p]
                    price += limit_price if self.product_capacity[r, p] > 0 else INFINITY
                    self.value[r] -= limit_price * self.product_capacity[r, p]
                self.unit_price[r, p], self.least_price[p] = price, min(self.least_price[p], price)
                if has_tiers:
                    self.paths.outlet[p, r] = price

    cdef inline bint is_source(self, int r) noexcept nogil:
        return self.paths is None or self.paths.is_source[r]

    cdef inline double cheapest_supply(self, int r, int p, const double* prices) noexcept nogil:
        """Choose the supplier of a product to a source, and return what a unit costs from there."""
        cdef double price = INFINITY if self.suppliers else 0, own
        cdef int s
        for s in range(self.suppliers):
            own = self.inbound_rate[r, s] + prices[self.orders + s]
            if self.cap_price:
                own += self.cap_price * self.inbound_emissions[r, s]
            if self.supplied[s] in (p, -1) and own < price:
                price, self.source[r, p] = own, s
        return price

    cdef inline double tolls(self, int o, int r) noexcept nogil:
        """Return what an order pays in tolls and detours on its way to a site."""
        cdef double cost = 0
        cdef int64_t line
        for line in range(self.first_line[o], self.first_line[o + 1]):
            cost += self.line_demand[line] * self.paths.toll(self.paths.line_commodity[line], r)
        return cost

    cdef inline double loading(self, int o, int r) noexcept nogil:
        """Return what an order costs at a site, apart from its link. The cost is infinite if it does not fit."""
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
        """Return what an order pays for the service bands that it misses, which are given as bits."""
        cdef double cost = 0
        cdef int b
        for b in range(self.bands):
            cost += (missed >> b & 1) * self.band_size[o, b] * prices[self.first_band + b]
        return cost

    cdef inline double offer(self, int o, const uint8_t* status, const double* prices) noexcept nogil:
        """List an order at each site where it makes a profit. Return the order's own term of the bound."""
        cdef double price = prices[o] + (self.cap_price * self.usual_emissions[o] if self.cap_price else 0)
        cdef double room = price, size = max(self.demand[o], TINY), profit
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
                if self.cap_price:
                    profit -= self.cap_price * self.cost_share[o] * self.link_emissions[link]
                if profit > 0 and self.paths is not None:
                    profit -= self.tolls(o, r)
                if profit > 0:
                    self.items[self.first_item[r] + self.listed[r]] = Share(profit / size, size, o, link)
                    self.listed[r] += 1
        profit = self.unserved_cost[o] + self.missing(o, ~0U, prices)
        self.slope[o] = price <= profit
        if price > profit:
            for r in range(self.bands):
                self.slope[self.first_band + r] += self.band_size[o, r]
        return min(price, profit)

    cdef double pack(self, int r) noexcept nogil:
        """Return the most that a site can gain from the orders listed for it."""
        cdef Share* items = self.items + self.first_item[r]
        cdef double gain = 0, load = 0
        cdef int k
        if self.inventory_cost[r] > 0:
            return self.pack_with_stock(r)
        for k in range(self.listed[r]):
            gain, load = gain + items[k].rate * items[k].size, load + items[k].size
        self.whole[r], self.load_price[r] = self.listed[r], 0
        self.left[r] = min(self.capacity[r], self.installed[r]) + 1e10 * TINY
        if load <= self.left[r]:
            return gain
        self.whole[r], gain = fill(items, self.listed[r], &self.left[r]), 0
        for k in range(self.whole[r]):
            gain += items[k].rate * items[k].size
        if self.whole[r] < self.listed[r]:
            self.load_price[r] = items[self.whole[r]].rate
        return gain + self.load_price[r] * self.left[r]

    cdef inline StockCurve stock_curve(self, int r) noexcept nogil:
        return StockCurve(self.inventory_cost[r], self.inventory_exponent)

    cdef double pack_with_stock(self, int r) noexcept nogil:
        """Do as `pack` does, less the cost of the site's stock. A unit of load is worth at least its stock."""
        cdef Share* items = self.items + self.first_item[r]
        cdef double room = min(self.capacity[r], self.installed[r], self.load_limits[r, 1]) + 1e10 * TINY
        cdef StockedFill best = fill_with_stock(
            items, self.listed[r], room, self.stock_curve(r), self.load_limits[r, 0])
        self.whole[r], self.left[r] = best.whole, best.part
        if best.part > 0:
            self.load_price[r] = items[best.whole].rate
        else:
            self.load_price[r] = stock_slope(self.stock_curve(r), best.load or TYPICAL_FILL * room)
        return best.gain

    cdef void add_to_slope(self, int r) noexcept nogil:
        """Add what a chosen site serves to the subgradient, and to the load of each site that it passes."""
        cdef Share* items = self.items + self.first_item[r]
        cdef double share
        cdef int64_t line, link
        cdef int k, o, p
        for k in range(min(self.whole[r] + 1, self.listed[r])):
            o, share = items[k].id, 1 if k < self.whole[r] else self.left[r] / items[k].size
            share, link = share * self.chosen[r], items[k].other
            self.slope[o] -= share
            for line in range(self.first_line[o], self.first_line[o + 1]):
                if self.paths is None:
                    self.load[r, self.line_product[line]] += share * self.line_demand[line]
                else:
                    self.paths.carry(self.paths.line_commodity[line], r, share * self.line_demand[line], self.load,
                                     &self.slope[self.first_path_price])
            for p in range(self.bands):
                self.slope[self.first_band + p] += (self.link_missed[link] >> p & 1) * share * self.band_size[o, p]
            if self.cap >= 0:
                self.slope[self.cap] += share * self.cost_share[o] * self.link_emissions[link]
        for p in range(self.products):
            if self.paths is None:
                self.load[r, p] += self.given_load[r, p]
            elif self.given_load[r, p] > 0:
                self.paths.carry_freely(p, r, self.given_load[r, p], self.load)
        for line in range(self.first_entry[r], self.first_entry[r + 1]):
            self.slope[self.first_row + self.entry_row[line]] += self.chosen[r] * self.entry_weight[line]

    cdef void add_load_to_slope(self, int r) noexcept nogil:
        """Add to the subgradient what a site's load takes of its suppliers and of its capacities."""
        cdef double stocked, total = 0
        cdef int p
        for p in range(self.products):
            total += self.load[r, p]
            if self.suppliers and self.is_source(r):
                self.slope[self.orders + self.source[r, p]] += self.load[r, p]
                if self.cap >= 0:
                    self.slope[self.cap] += self.load[r, p] * self.inbound_emissions[r, self.source[r, p]]
            if p < self.limited and self.given_load[r, p] == 0 and self.product_capacity[r, p] < INFINITY:
                self.slope[self.first_limit + <Py_ssize_t>r * self.limited + p] = (
                    self.load[r, p] - self.chosen[r] * self.product_capacity[r, p])
        self.sums[0, r] += total
        if self.inventory_cost[r] > 0 or (self.paths is not None and self.paths.inventory_cost[r] > 0):
            stocked = total if self.inventory_cost[r] > 0 else self.paths.stocked[self.paths.sender_number[r]].load
            self.sums[1, r] += self.chosen[r] * stock_cost(
                StockCurve(1, self.inventory_exponent), max(stocked, self.load_limits[r, 0]))
        if self.cap >= 0:
            self.slope[self.cap] += self.chosen[r] * self.standing_emissions[r] + total * self.unit_emissions[r]
        if self.paths is not None:
            self.paths.add_site(r, self.chosen[r], total, &self.slope[self.first_path_price])
            self.slope[self.first_path_price + r] += self.chosen[r] * self.lacking_machines(r)

"""Price the paths by which goods reach each site of a network with tiers. docs/internals/bound.md has the proof.

A *commodity* is the demand of a group of customers for one product. No more of it passes a site than all of it, and
none if the site is closed. The price of that row is a *toll*, which the commodity pays for each unit and the site earns
for the whole commodity. Tolls make a plan in fractions pay for the hubs and plants that it uses.

The prices are one vector: each site's capacity, each site's least load, and then the tolls, by sender and commodity.
`TierArrays` in irs/_solve/bounds/lagrangian/ holds the data. `r` numbers a site, `p` a product and `c` a commodity.
"""

import numpy as np

from ..checks import check_tiers

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from ..optimisation.stock_curve cimport StockCurve, secant_slope
from .stocked cimport fill_with_stock


cdef class Paths:
    """Find the cheapest path to each site, by dynamic programming over the tiers.

    That is done for each product without tolls. A commodity's own path is only sought where an order could use it.
    """

    def __init__(self, network, commodities):
        check_tiers(network, commodities)
        t = network.tiers
        self.sites, self.products = network.given_load.shape
        self.sequence, self.is_source = np.argsort(t.tier, kind="stable").astype(np.intc), t.is_source.view(np.uint8)
        self.first_transfer, self.sender, self.own_rate = t.first_transfer, t.sender, t.transfer_rate
        self.is_capped, self.transfer_rate = network.cap is not None, t.transfer_rate
        if self.is_capped:
            self.emissions, self.transfer_rate = network.cap.transfer, t.transfer_rate.copy()
        self.capacity, self.min_load, self.line_commodity = t.capacity, t.min_load, commodities.of_line
        self.commodity_product, self.commodity_demand = commodities.product, commodities.demand
        self.commodities, self.senders = len(commodities.demand), np.count_nonzero(t.sends)
        self.sender_number = np.where(t.sends, np.cumsum(t.sends) - 1, -1).astype(np.intc)
        self.size = 2 * self.sites + <Py_ssize_t>self.senders * self.commodities
        self.outlet, self.inlet, self.most_toll = np.zeros((3, self.products, self.sites))
        self.cheapest, self.detour_count = np.zeros((2, self.products, self.sites), np.intc)
        self.detours = <Detour*>calloc(t.transfer_rate.size + 1, sizeof(Detour))
        self.routes = <Route*>calloc(<size_t>self.commodities * self.sites + 1, sizeof(Route))
        self.inventory_cost, self.inventory_exponent = network.inventory_cost, network.inventory_exponent
        self.holds_stock = network.inventory_cost[t.sends].any()
        self.stocks = <Share*>calloc(<size_t>self.commodities * self.senders * self.holds_stock + 1, sizeof(Share))
        self.stocked = <StockedFill*>calloc(self.senders + 1, sizeof(StockedFill))
        if self.detours == NULL or self.routes == NULL or self.stocks == NULL or self.stocked == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.detours)
        free(self.routes)
        free(self.stocks)
        free(self.stocked)

    cdef void begin(self, const double* prices, double cap_price) noexcept nogil:
        """Start a round of prices, in which no site can send anything until its `outlet` is set."""
        cdef Py_ssize_t p, arc
        self.prices, self.round = prices, self.round + 1
        for p in range(self.products if self.is_capped else 0):
            for arc in range(self.own_rate.shape[1]):
                self.transfer_rate[p, arc] = self.own_rate[p, arc] + cap_price * self.emissions[p, arc]
        self.outlet[:, :] = INFINITY
        self.most_toll[:, :] = 0
        self.cheapest[:, :] = -1
        self.detour_count[:, :] = -1

    cdef double load_price(self, int r) noexcept nogil:
        """Return what a unit of load pays at a site for its capacity, less what it earns for its least load."""
        return self.prices[r] - self.prices[self.sites + r]

    cdef double income(self, int r) noexcept nogil:
        """Return what an open site earns at these prices, and note its highest tolls."""
        cdef double earned = self.prices[r] * self.capacity[r] - self.prices[self.sites + r] * self.min_load[r]
        cdef const double* tolls
        cdef double without_tolls = earned
        cdef int c
        if self.sender_number[r] < 0:
            return earned
        tolls = self.prices + toll_index(self, 0, r)
        for c in range(self.commodities):
            if tolls[c] > 0:
                earned += tolls[c] * self.commodity_demand[c]
                self.most_toll[self.commodity_product[c], r] = max(
                    self.most_toll[self.commodity_product[c], r], tolls[c])
        return without_tolls + self.tolls_less_stock(r) if self.inventory_cost[r] > 0 else earned

    cdef double tolls_less_stock(self, int r) noexcept nogil:
        """Return the most that a sender earns if it gets the tolls of only those commodities whose stock it pays."""
        cdef const double* tolls = self.prices + toll_index(self, 0, r)
        cdef int c, count = 0, number = self.sender_number[r]
        cdef Share* items = self.stocks + <Py_ssize_t>number * self.commodities
        for c in range(self.commodities):
            if tolls[c] > 0:
                items[count] = Share(tolls[c], self.commodity_demand[c], c, 0)
                count += 1
        self.work += count
        self.stocked[number] = fill_with_stock(
            items, count, min(self.capacity[r], self.load_limits[r, 1]),
            StockCurve(self.inventory_cost[r], self.inventory_exponent), self.load_limits[r, 0])
        return self.stocked[number].gain

    cdef void first_tolls(self, double* prices) noexcept nogil:
        """Set each toll to what a unit of stock costs at a sender that is full."""
        cdef double toll
        cdef int c, r
        for r in range(self.sites):
            toll = secant_slope(StockCurve(self.inventory_cost[r], self.inventory_exponent), 0, self.capacity[r])
            for c in range(self.commodities if self.sender_number[r] >= 0 else 0):
                prices[toll_index(self, c, r)] = toll

    cdef double cheapest_inlet(self, int r, int p) noexcept nogil:
        """Return the least cost of bringing a unit to a site that is no source, without tolls."""
        cdef const double* outlet = &self.outlet[p, 0]
        cdef double least = INFINITY, cost
        cdef int64_t arc
        cdef int cheapest = -1
        for arc in range(self.first_transfer[r], self.first_transfer[r + 1]):
            cost = outlet[self.sender[arc]] + self.transfer_rate[p, arc]
            if cost < least:
                least, cheapest = cost, self.sender[arc]
        self.work += self.first_transfer[r + 1] - self.first_transfer[r]
        self.inlet[p, r], self.cheapest[p, r] = least, cheapest
        if cheapest >= 0:
            self.most_toll[p, r] += self.most_toll[p, cheapest]
        return least

    cdef double toll(self, int c, int r) noexcept nogil:
        """Return the least that a unit of a commodity pays in tolls and detours, up to and including this site."""
        cdef Route* routes = self.routes + <Py_ssize_t>c * self.sites
        cdef int p = self.commodity_product[c], k, sender = self.cheapest[p, r], other
        cdef double least = 0, cost
        cdef Detour* detours
        if routes[r].round == self.round:
            return routes[r].toll
        if sender >= 0:
            least = self.toll(c, sender)
        if least > 0:
            if self.detour_count[p, r] < 0:
                self.list_detours(r, p)
            detours = self.detours + p * self.transfer_rate.shape[1] + self.first_transfer[r]
            for k in range(self.detour_count[p, r]):
                if detours[k].extra < least:
                    other = detours[k].sender
                    cost = routes[other].toll if routes[other].round == self.round else self.toll(c, other)
                    if cost + detours[k].extra < least:
                        least, sender = cost + detours[k].extra, other
            self.work += self.detour_count[p, r]
        if self.sender_number[r] >= 0:
            least += self.prices[toll_index(self, c, r)]
        routes[r] = Route(least, sender, self.round)
        return least

    cdef void list_detours(self, int r, int p) noexcept nogil:
        """List the senders to a site whose extra cost some commodity might save in tolls."""
        cdef Detour* detours = self.detours + p * self.transfer_rate.shape[1] + self.first_transfer[r]
        cdef double most = self.most_toll[p, self.cheapest[p, r]], extra
        cdef int64_t arc
        cdef int count = 0
        for arc in range(self.first_transfer[r], self.first_transfer[r + 1]):
            extra = self.outlet[p, self.sender[arc]] + self.transfer_rate[p, arc] - self.inlet[p, r]
            detours[count] = Detour(extra, self.sender[arc])
            count += extra < most
        self.detour_count[p, r] = count

    cdef void carry(self, int c, int r, double amount, double[:, ::1] load, double* slope) noexcept nogil:
        """Add some of a commodity to the load of each site on its path to `r`, which `toll` must have found."""
        cdef int sender
        while r >= 0:
            load[r, self.commodity_product[c]] += amount
            if self.sender_number[r] >= 0:
                slope[toll_index(self, c, r)] += amount
            sender = self.routes[<Py_ssize_t>c * self.sites + r].sender
            if self.is_capped:
                self.count_emissions(self.commodity_product[c], sender, r, amount)
            r = sender

    cdef void carry_freely(self, int p, int r, double amount, double[:, ::1] load) noexcept nogil:
        """Add some of a product that pays no tolls to the load of each site on the cheapest path to `r`."""
        while r >= 0:
            load[r, p] += amount
            if self.is_capped:
                self.count_emissions(p, self.cheapest[p, r], r, amount)
            r = self.cheapest[p, r]

    cdef void count_emissions(self, int p, int sender, int r, double amount) noexcept nogil:
        """Add what a transfer to `r` emits, unless there is no sender. A site's transfers are sorted by sender."""
        cdef int64_t middle, low = self.first_transfer[r], high = self.first_transfer[r + 1] - 1
        if sender < 0:
            return
        while low < high:
            middle = (low + high) // 2
            if self.sender[middle] < sender:
                low = middle + 1
            else:
                high = middle
        self.emitted += amount * self.emissions[p, low]

    cdef void add_site(self, int r, int copies, double load, double* slope) noexcept nogil:
        """Complete a site's part of the subgradient, from its load and from how often it is chosen."""
        cdef const Share* items
        cdef StockedFill held
        cdef int c
        slope[r] = load - copies * self.capacity[r]
        slope[self.sites + r] = copies * self.min_load[r] - load
        if not copies or self.sender_number[r] < 0:
            return
        slope += toll_index(self, 0, r)
        if self.inventory_cost[r] == 0:
            for c in range(self.commodities):
                slope[c] -= copies * self.commodity_demand[c]
            return
        items = self.stocks + <Py_ssize_t>self.sender_number[r] * self.commodities
        held = self.stocked[self.sender_number[r]]
        for c in range(held.whole + (held.part > 0)):
            slope[items[c].id] -= copies * (items[c].size if c < held.whole else held.part)


cdef inline Py_ssize_t toll_index(Paths paths, int c, int r) noexcept nogil:
    return 2 * paths.sites + <Py_ssize_t>paths.sender_number[r] * paths.commodities + c

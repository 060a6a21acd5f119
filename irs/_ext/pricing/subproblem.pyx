"""Choose the best customers for one facility at one place, at given prices."""

import numpy as np

from ..checks import require_indices, require_lists, require_shape

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, malloc

from ..optimisation.concave cimport best_subset_with_stock
from ..optimisation.knapsack cimport EXACT_WORK, Penalties, best_subset, item_of, room_for, worth_listing
from ..rules.facilities cimport place_cost, stock_curve
from ..rules.links cimport link_to, link_violation, reach_of
from ..rules.problem cimport customer_of
from ..rules.provider cimport Lists, Provider
from ..rules.service cimport size_in
from .node cimport counted_misses, location_of, weight_in
from .squares cimport Square, VoronoiCells


cdef class Subproblem(ProblemView):
    """A facility's *value* is the cost of its links and its load, with the rows' prices and less its customers'."""

    def __init__(self, problem, price, band_price):
        super().__init__(problem)
        cdef Py_ssize_t n = self.rules.customers.count
        require_shape((n,), price=price)
        require_shape((self.rules.bands.count,), band_price=band_price)
        self.price, self.band_price, self.points = price, band_price, problem.points
        self.leaders = np.arange(n, dtype=np.intc)
        self.space.work = EXACT_WORK
        self.space.lists, self.space.room = <int*>self.hold(np.empty(room_for(n), np.intc), np.intc), room_for(n)
        self.items = <Item*>malloc(n * sizeof(Item))
        if self.items == NULL:
            raise MemoryError
        self.set_load_costs([np.inf], [0.0], -1)

    def __dealloc__(self):
        free(self.items)

    def impose(self, node):
        """Price within a node of the tree, whose constraints these arrays hold. Then call `reprice`."""
        cells, sets, n = node.cells, node.subset_count, self.rules.customers.count
        require_shape((n,), leads=node.leads, required=node.required, conceded=node.conceded,
                      next_in_bundle=node.next_in_bundle, order=cells.order)
        require_shape((node.weight.shape[1],), least_load=node.least_load, most_load=node.most_load)
        require_indices(-1, n, next_in_bundle=node.next_in_bundle)
        for lists, rows in ((node.areas, len(node.weight)), (node.subsets, sets)):
            require_lists("the rows of the customers", lists.first, n, len(lists.other))
            require_indices(0, rows, rows=lists.other)
        self.node = NodeArrays(
            imposed=True,
            next_in_bundle=<int*>self.hold(node.next_in_bundle, np.intc),
            leads=<uint8_t*>self.hold(node.leads, np.uint8),
            required=<uint32_t*>self.hold(node.required, np.uint32),
            conceded=<uint32_t*>self.hold(node.conceded, np.uint32),
            least_load=<double*>self.hold(node.least_load, np.double),
            most_load=<double*>self.hold(node.most_load, np.double),
            areas=node.weight.shape[0],
            locations=node.weight.shape[1],
            weight=<double*>self.hold(node.weight, np.double),
            first=<int64_t*>self.hold(node.areas.first, np.int64),
            area=<int*>self.hold(node.areas.other, np.intc),
            amount=<double*>self.hold(node.areas.cost, np.double),
            cells=VoronoiCells(
                Square(cells.face, cells.centre[0], cells.centre[1], cells.half, cells.half),
                <int*>self.hold(cells.child, np.intc), <int*>self.hold(cells.cell, np.intc)),
            first_existing=node.first_existing,
        )
        self.penalty, self.price_outside = np.zeros(sets + 1), np.zeros(self.node.areas + 1)
        self.space.penalties = Penalties(
            first=<int64_t*>self.hold(node.subsets.first, np.int64),
            sets=<int*>self.hold(node.subsets.other, np.intc),
            penalty=&self.penalty[0],
            taken=<int*>self.hold(np.zeros(sets), np.intc),
            last=<int*>self.hold(np.full(sets, -1), np.intc),
        )
        if not sets:
            self.space.penalties.first = NULL
        self.leaders = cells.order[node.leads[cells.order]].astype(np.intc)
        self.dearest_link = np.zeros(self.rules.customers.count)
        self.blocks = Blocks(self.points[np.asarray(self.leaders)])

    def reprice(self, area_price, location_bonus, penalty, double tolerance, int work):
        """Take the prices of the node's rows, and note any change in the customers'.

        Each knapsack is solved to the `tolerance`, or until it has looked at `work` items.
        """
        cdef Customer customer
        cdef int j, k
        cdef Py_ssize_t at
        require_shape((self.node.areas,), area_price=area_price)
        require_shape((self.node.locations,), location_bonus=location_bonus)
        self.area_price, self.location_bonus, self.location = area_price, location_bonus, -2
        np.asarray(self.penalty)[:len(self.penalty) - 1] = penalty
        self.space.tolerance, self.space.work = tolerance, work
        with nogil:
            for k in range(self.leaders.shape[0]):
                j = self.leaders[k]
                customer = customer_of(&self.rules.customers, j)
                self.dearest_link[j] = self.price[j] if self.node.next_in_bundle[j] < 0 else INFINITY
                for at in range(self.node.first[j], self.node.first[j + 1]):
                    self.dearest_link[j] += self.node.amount[at] * max(self.area_price[self.node.area[at]], 0.0)
                self.blocks.radius[k] = (1 + 1e-12) * max(
                    min(self.dearest_link[j] / customer.weight, reach_of(&self.rules.links, &customer)), 0.0)
            self.blocks.measure()

    def limit_work(self, int work):
        """Let each knapsack look at so many items, and then settle for a weaker bound."""
        self.space.work = work

    def set_load_costs(self, capacity, cost, int kind, int first_location=0):
        """Set the cost of a load: that of the first capacity that holds it. Both must rise.

        `kind` adds its least load, surcharge and stock; -1 stands for the movable kinds, where they nest.
        """
        if not 0 < len(capacity) == len(cost):
            raise ValueError("expected a cost for each capacity")
        require_indices(-1, self.kinds, kind=kind)
        self.step_capacity, self.step_cost = np.array(capacity, dtype=float), np.array(cost, dtype=float)
        self.site_steps = np.empty((2, len(cost)))
        self.steps = Steps(len(cost), &self.step_capacity[0], &self.step_cost[0], least=0)
        self.first_location, self.most = first_location, INFINITY
        self.take_kind(kind)

    cdef void take_kind(self, int kind) noexcept nogil:
        """Use the minimum load, the handling surcharge and the cost of stock of a facility type."""
        self.kind, self.curve = kind, stock_curve(&self.rules.facilities, kind)
        self.steps.least = self.rules.facilities.min_load[kind] if kind >= 0 else 0
        self.most_here = INFINITY
        self.surcharge = self.rules.facilities.surcharge[kind] if kind >= 0 else 0

    cdef void enter(self, int location) noexcept nogil:
        """Use the prices of a location. With -1, use prices at which no customer pays less than at any location."""
        cdef int area
        if location != self.location:
            self.location, self.bonus = location, self.location_bonus[location] if location >= 0 else 0
            for area in range(self.node.areas):
                self.price_outside[area] = self.area_price[area] * (
                    weight_in(&self.node, area, location) == 0 if location >= 0 else self.area_price[area] > 0)

    cdef void enter_place(self, const Place* place) noexcept nogil:
        if self.node.imposed:
            self.enter(location_of(&self.node, &self.rules.links.provider, place, self.kind, self.first_location))
            self.take_kind(self.kind)
            if self.node.least_load[self.location] > 0:
                self.steps.least = max(self.steps.least, self.node.least_load[self.location])
            self.most_here = self.node.most_load[self.location]

    cdef double profit_of(self, const Customer* customer, Link link) noexcept nogil:
        """Return a customer's profit on a link. It is minus infinity beyond a band that must hold the customer."""
        cdef double profit = self.price[customer.id] - link.cost - self.surcharge * customer.demand
        cdef uint32_t missed
        cdef int band
        cdef Py_ssize_t at
        if self.node.areas:
            for at in range(self.node.first[customer.id], self.node.first[customer.id + 1]):
                profit += self.node.amount[at] * self.price_outside[self.node.area[at]]
        if self.rules.bands.count:
            missed = counted_misses(&self.node, &self.rules.bands, customer.id, link.length)
            if self.node.imposed and missed & self.node.required[customer.id]:
                return -INFINITY
            for band in range(self.rules.bands.count):
                profit -= (missed >> band & 1) * self.band_price[band] * size_in(&self.rules.bands, band, customer.id)
        return profit

    cdef void add_item(self, int j, const Place* place) noexcept nogil:
        """Add a customer and its bundle to `items`, if they may be served from the place and could be wanted there."""
        cdef Item item = item_of(j, 0, 0)
        cdef Customer customer
        cdef Link link
        while j >= 0:
            customer = customer_of(&self.rules.customers, j)
            link = link_to(&self.rules.links, &customer, place)
            if link_violation(&self.rules.links, &customer, link) > 0:
                return
            item.profit += Subproblem.profit_of(self, &customer, link)
            item.demand += customer.demand
            j = self.node.next_in_bundle[j] if self.node.imposed else -1
        if worth_listing(&self.steps, item.profit, item.demand) and item.profit > -NO_LOAD_FITS:
            self.items[self.item_count] = item
            self.item_count += 1

    cdef KnapsackResult evaluate(self, Place place, const int* customers, int count, double cutoff) noexcept nogil:
        """Solve the knapsack at one place over some customers, or over all. Those that it takes are left marked."""
        cdef int k
        if customers == NULL:
            return self.evaluate_place(place, cutoff)
        self.enter_place(&place)
        self.item_count = 0
        for k in range(count):
            Subproblem.add_item(self, customers[k], &place)
        return self.best_load(&place, cutoff, False)

    cdef KnapsackResult evaluate_place(self, Place place, double cutoff) noexcept nogil:
        """Solve the knapsack at one place, looking only at the customers that could pay there."""
        self.enter_place(&place)
        cdef const Provider* provider = &self.rules.links.provider
        cdef const Lists* lists = &provider.by_origin
        cdef bint plain = not self.rules.bands.count and self.surcharge == 0 and self.steps.least <= 0
        cdef bint near_only = self.node.imposed and provider.geometric and self.steps.least <= 0
        cdef double profit
        cdef int j
        cdef Py_ssize_t k
        if not provider.ranks_all and not near_only:
            return self.evaluate(place, &self.leaders[0], self.leaders.shape[0], cutoff)
        self.item_count = 0
        if not provider.ranks_all:
            for k in range(self.blocks.near(place.at, 0)):
                Subproblem.add_item(self, self.leaders[self.blocks.found[k]], &place)
            return self.best_load(&place, cutoff, False)
        for k in range(lists.first[place.origin], lists.first[place.origin + 1]):
            j = lists.other[k]
            profit = self.price[j] - lists.cost[k]
            if self.node.imposed:
                if self.node.leads[j] and (lists.cost[k] < self.dearest_link[j] or self.steps.least > 0):
                    Subproblem.add_item(self, j, &place)
            elif profit > 0 and plain:
                self.items[self.item_count] = item_of(j, profit, self.rules.customers.demand[j])
                self.item_count += 1
            elif profit > 0 or self.steps.least > 0:
                Subproblem.add_item(self, j, &place)
        return self.best_load(&place, cutoff, False)

    cdef KnapsackResult best_load(self, const Place* place, double cutoff, bint any_will_do) noexcept nogil:
        """Choose among `items`. A site cuts the steps off at its capacity, and a place adds its cost to each."""
        cdef Steps steps = Steps(0, &self.site_steps[0, 0], &self.site_steps[1, 0], self.steps.least)
        cdef double most = self.rules.facilities.site_capacity[place.site] if place.site >= 0 else self.most
        cdef double added = min(place_cost(&self.rules.facilities, self.kind, place), NO_LOAD_FITS) - self.bonus
        most = min(most, self.most_here)
        while steps.count < self.steps.count and (not steps.count or steps.capacity[steps.count - 1] < most):
            self.site_steps[0, steps.count] = min(self.steps.capacity[steps.count], most)
            self.site_steps[1, steps.count] = self.steps.cost[steps.count] + added
            steps.count += 1
        if self.curve.scale > 0:
            return best_subset_with_stock(
                self.items, self.item_count, &steps, self.curve, &self.space, cutoff, any_will_do)
        return best_subset(self.items, self.item_count, &steps, &self.space, cutoff, any_will_do)

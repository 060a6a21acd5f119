"""Search the plane or the globe exactly for the cheapest single facility. docs/internals/bound.md has the proof."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt

from ..geometry.points cimport EUCLIDEAN, GREAT_CIRCLE, RECTILINEAR, Point, distance, dot, minus
from ..optimisation.knapsack cimport item_of, worth_listing
from ..rules.links cimport LinkRules, cost_below, is_pinned, link_violation, reach_of
from ..rules.problem cimport customer_of
from ..rules.provider cimport Customer, Link, Place, free_place, has_zones
from ..rules.rates cimport Piece
from ..rules.supply cimport Suppliers, no_supplier_yet, with_supplier
from ..zones.factors cimport least_factor
from .node cimport weight_in
from .squares cimport Square, position, quarter_of
from .subproblem cimport NO_BOUND, Subproblem

cdef double TANGENT_FROM = 0.5   # radii from a square's centre; for a nearer customer a constant is the better bound
cdef double TANGENT_UP_TO = 2.2  # radians on the globe; towards the antipode the tangent is too steep
cdef double LOOSENING = 8        # the tolerance widens by this factor each time that patience runs out
cdef double INWARD = 1 - 1e-5    # a corner is tried this share of the way out from the centre, so as to stay inside


cdef enum:
    MAX_DEPTH = 36  # a square this deep is at most about a billionth of the map, and its own bound is taken
    MAX_REPAIRS = 5  # the prices are repaired at most this often at one corner
    MAX_SMALLEST_REPAIRS = 50
    MIXED = -1  # in place of the location of a square whose cells are priced differently


# An affine function that lies below one customer's distance over a square.
cdef struct Tangent:
    double height  # at the centre
    Point slope


cdef inline Tangent tangent(int metric, Point offset, double length, double radius) noexcept nogil:
    """Bound a distance over a square, whose centre is at `offset` from the customer and whose radius is given."""
    cdef double chord, steepness
    if metric == RECTILINEAR:
        return Tangent(length, Point((offset.x > 0) - (offset.x < 0), (offset.y > 0) - (offset.y < 0), 0))
    if length < TANGENT_FROM * radius or length == 0 or (metric == GREAT_CIRCLE and length > TANGENT_UP_TO):
        return Tangent(max(0.0, length - radius), Point(0, 0, 0))
    if metric == EUCLIDEAN:
        return Tangent(length, Point(offset.x / length, offset.y / length, 0))
    # The arc is convex in space. The globe bulges out of its corners' hull by under radius ** 2 / 2.
    chord = sqrt(dot(offset, offset))
    steepness = 1 / sqrt(1 - 0.25 * chord * chord)
    return Tangent(length - steepness * 0.5 * radius * radius,
                   Point(offset.x * steepness / chord, offset.y * steepness / chord, offset.z * steepness / chord))


def positions(const Py_ssize_t[::1] face, const double[:, ::1] where):
    """Turn pairs of coordinates on faces of the cube into points. The face -1 is the plane."""
    cdef double[:, ::1] out = np.empty((face.shape[0], 3))
    cdef Point at
    for j in range(face.shape[0]):
        at = position(Square(<int>face[j], where[j, 0], where[j, 1], 0, 0), 0, 0)
        out[j, 0], out[j, 1], out[j, 2] = at.x, at.y, at.z
    return np.asarray(out)


cdef class PlaneSearch(Pricer):
    """Search all positions by branch and bound over squares."""

    def impose(self, node):
        super().impose(node)
        self.locations = np.empty(len(node.cells.child), np.intc)

    def anywhere(self, double cutoff, double tolerance, long long patience):
        """Return a number that no facility's value, wherever it stands, is below. Call `impose` first.

        The answer is within `tolerance` of the true minimum, or of the cutoff if that is lower, unless time runs
        out. After each `patience` squares the tolerance widens, so that a flat stretch cannot hold the search.
        """
        cdef Square root = self.node.cells.root
        cdef int tree_node, n = self.leaders.shape[0]
        if not self.node.imposed:
            raise ValueError("call impose first")
        self.candidates, self.profits = np.empty((MAX_DEPTH + 1, n), np.intc), np.empty((n, 6))
        self.most_bonus = np.max(self.location_bonus)
        self.least, self.tolerance, self.patience, self.unexplored, self.squares = cutoff, tolerance, patience, 0, 0
        with nogil:
            for tree_node in range(6 if root.face >= 0 else 1):
                root.face = tree_node if root.face >= 0 else -1
                self.mark_locations(tree_node)
                self.explore(root, tree_node, &self.leaders[0], n, 0)
        return self.threshold()

    cdef int mark_locations(self, int tree_node) noexcept nogil:
        """Give each node of the quadtree a location whose prices hold all over it, or MIXED if there is none."""
        cdef int quarter, area, other, child = self.node.cells.child[tree_node]
        cdef int location = (
            self.first_location + self.node.cells.cell[tree_node] if child < 0 else self.mark_locations(child))
        for quarter in range(1, 4 if child >= 0 else 0):
            other = self.mark_locations(child + quarter)
            if other == MIXED or location == MIXED or self.location_bonus[other] != self.location_bonus[location]:
                location = MIXED
            for area in range(self.node.areas if location != MIXED and location != other else 0):
                if self.area_price[area] != 0 and (
                        weight_in(&self.node, area, other) != weight_in(&self.node, area, location)):
                    location = MIXED
                    break
        self.locations[tree_node] = location
        return location

    cdef double threshold(self) noexcept nogil:
        """Return the value that a square must beat. It only falls, so a discarded square stays rightly discarded."""
        return min(self.least - self.tolerance, self.unexplored)

    cdef void explore(self, Square square, int tree_node, const int* customers, int count, int depth) noexcept nogil:
        """Discard a square or split it. `tree_node` is its node in the quadtree, or a larger one that is not MIXED."""
        cdef int* kept = &self.candidates[depth, 0]
        cdef Point centre = position(square, 0, 0), cut = Point(0, 0, 0)
        cdef int quarter, child, location = self.locations[tree_node]
        self.squares += 1
        if self.squares % self.patience == 0:
            self.tolerance = LOOSENING * self.tolerance + 1e-12
        if self.expired():
            self.unexplored = NO_BOUND
            return
        self.enter(location)
        count = self.linearise(square, centre, customers, count, kept)
        if location != MIXED:
            if depth == MAX_DEPTH:
                self.bound_smallest_square(square, kept, count)
                return
            if self.is_clear(square, kept, count):
                return
            # The least value within a cell may be on its edge, which corners reach and centres do not.
            centre = position(square, INWARD * (2 * (self.corner % 2) - 1), INWARD * (2 * (self.corner // 2) - 1))
            self.probe(free_place(&self.rules.links.provider, centre), kept, count)
            if self.rules.links.provider.metric == RECTILINEAR:
                cut = self.nearest_kinks(square, kept, count)
        for quarter in range(4):
            child = self.node.cells.child[tree_node] + quarter if location == MIXED else tree_node
            self.explore(quarter_of(square, quarter, cut.x, cut.y), child, kept, count, depth + 1)

    cdef bint is_clear(self, Square square, const int* kept, int count) noexcept nogil:
        """Say whether no value in the square is below the threshold."""
        cdef KnapsackResult verdict = self.corner_bound(kept, count, roughly=True)
        if verdict.value < self.threshold() and self.rules.links.provider.metric == RECTILINEAR:
            if self.dualise_edge(square, kept, count):
                verdict = self.corner_bound(kept, count, roughly=True)
        return verdict.bound >= self.threshold()

    cdef Point nearest_kinks(self, Square square, const int* customers, int count) noexcept nogil:
        """Find where to cut a square: along the lines through the points, between which rectilinear distance is affine.

        Return how far the nearest line of each direction is from the centre, or zero if none crosses the square.
        """
        cdef const Suppliers* suppliers = &self.rules.links.provider.suppliers
        cdef Point at, edge = Point(square.half_u - 1e-13, square.half_v - 1e-13, 0), cut = edge
        cdef int j, k
        for k in range(count + suppliers.count):
            j = customers[k] if k < count else 0
            while j >= 0:
                at = self.rules.customers.points[j] if k < count else suppliers.at[k - count]
                cut.x = at.x - square.u if fabs(at.x - square.u) < fabs(cut.x) and edge.x > 0 else cut.x
                cut.y = at.y - square.v if fabs(at.y - square.v) < fabs(cut.y) and edge.y > 0 else cut.y
                j = self.node.next_in_bundle[j] if k < count else -1
        return Point(cut.x * (cut.x != edge.x), cut.y * (cut.y != edge.y), 0)

    cdef void probe(self, Place place, const int* customers, int count) noexcept nogil:
        """Try a place. If its value is the least so far, repair the prices, or else keep it as the least."""
        cdef KnapsackResult verdict
        cdef double value
        for _ in range(MAX_REPAIRS):
            verdict = self.evaluate(place, customers, count, self.least)
            if verdict.bound >= self.least:
                return
            value = self.descend(place, customers, count, self.least) if verdict.value < self.least else self.least
            if not (self.repair(value) if value < self.least else self.repair_by_bound(verdict.bound)):
                self.least = min(self.least, value, verdict.bound)
                return

    cdef void bound_smallest_square(self, Square square, int* kept, int count) noexcept nogil:
        """Bound a square too small to split. It is on the edge of a zone, reach or band, and counts as within."""
        cdef Point centre = position(square, 0, 0)
        cdef KnapsackResult verdict = self.corner_bound(kept, count, roughly=False)
        cdef int location = self.location
        cdef Place place
        for _ in range(MAX_SMALLEST_REPAIRS):
            if verdict.bound >= self.threshold():
                break
            if verdict.value < self.threshold():
                self.gather()
                place = self.beside_edges(centre)
                self.record(self.best_for_members(place, 2 * (square.half_u + square.half_v)))
                if self.location != location:  # the move has lost what it was worth here
                    self.record(place)
            if not (self.repair(verdict.value) if verdict.value < self.threshold()
                    else self.repair_by_bound(verdict.bound)):
                break
            self.enter(location)
            count = self.linearise(square, centre, kept, count, kept)
            verdict = self.corner_bound(kept, count, roughly=False)
        self.unexplored = min(self.unexplored, verdict.bound)

    cdef int linearise(self, Square square, Point centre, const int* customers, int count, int* kept) noexcept nogil:
        """Keep the customers that could pay somewhere in the square, with their profits at its corners."""
        cdef const LinkRules* links = &self.rules.links
        cdef const Suppliers* suppliers = &links.provider.suppliers
        cdef Customer customer
        cdef Link shortest
        cdef Piece line
        cdef double[4] inbound
        cdef Point[4] steps
        cdef Point corner
        cdef Tangent below
        cdef double* profits
        cdef double length, profit, most, radius = 0, least_inbound = no_supplier_yet(suppliers)
        cdef int j, k, c, size = 0, metric = links.provider.metric
        for c in range(4):
            corner = position(square, 2 * (c % 2) - 1, 2 * (c // 2) - 1)
            steps[c] = minus(corner, centre)
            radius = max(radius, distance(metric, centre, corner) * (1 + 1e-9) + 1e-15)
            inbound[c] = least_inbound
        self.cheapest.site, self.cheapest.zone_factor = -1, 0
        if has_zones(&links.provider):
            self.cheapest.zone_factor = least_factor(
                &links.provider.zones, metric, centre, radius + links.provider.zones.tolerance)
        for k in range(suppliers.count):
            length = distance(metric, centre, suppliers.at[k])
            below = tangent(metric, minus(centre, suppliers.at[k]), length, radius)
            least_inbound = with_supplier(suppliers, least_inbound, k, max(0.0, length - radius))
            for c in range(4):
                inbound[c] = with_supplier(suppliers, inbound[c], k, below.height + dot(below.slope, steps[c]))
        for k in range(count):
            j, profits, most = customers[k], &self.profits[size, 0], 0
            for c in range(5):
                profits[c] = 0
            while j >= 0:  # through its bundle
                customer = customer_of(&self.rules.customers, j)
                length = distance(metric, centre, customer.at)
                line, shortest.length = cost_below(links, &customer, length, radius), max(0.0, length - radius)
                shortest.cost = line.intercept + line.slope * shortest.length
                # Bands count as at the shortest length, and transport and supply are taken off below.
                profit = Subproblem.profit_of(
                    self, &customer, Link(shortest.length, links.provider.free_unit_cost * customer.demand))
                most += profit - shortest.cost - least_inbound * customer.demand
                profits[4] += customer.demand
                if self.node.next_in_bundle[j] < 0 and not worth_listing(&self.steps, most, profits[4]):
                    break
                if link_violation(links, &customer, shortest) > 0 or is_pinned(links, &customer) or most < -1e29:
                    break
                below = tangent(metric, minus(centre, customer.at), length, radius)
                for c in range(4):
                    profits[c] += profit - inbound[c] * customer.demand - (
                        line.intercept + line.slope * (below.height + dot(below.slope, steps[c])))
                j = self.node.next_in_bundle[j]
            kept[size], profits[5] = customers[k], most
            size += j < 0
        return size if self.steps.least <= 0 else self.drop_unprofitable(kept, size)

    cdef int drop_unprofitable(self, int* kept, int count) noexcept nogil:
        """Drop each customer that loses more than all the others could gain, as not even a minimum load needs it."""
        cdef double gain = (self.bonus if self.location >= 0 else self.most_bonus) - self.steps.cost[0]
        cdef int c, k, size = 0
        for k in range(count):
            gain += max(self.profits[k, 5], 0.0)
        for k in range(count):
            if gain + min(self.profits[k, 5], 0.0) > 0:
                for c in range(6):
                    self.profits[size, c] = self.profits[k, c]
                kept[size] = kept[k]
                size += 1
        return size

    cdef bint dualise_edge(self, Square square, const int* kept, int count) noexcept nogil:
        """Price the edge of one customer's reach or band, where the chosen items are too cheap only beyond it.

        A rectilinear value may be level along such an edge, which no square that it crosses would show. Adding any
        multiple of the distance left to the edge keeps a profit above the true one. Say whether that was done.
        """
        cdef int c, k, band, j = -1, near = 3 - self.corner
        cdef Point centre = position(square, 0, 0), at
        cdef Customer customer
        cdef double[4] beyond
        cdef double edge, length, limit = 0, floor = 0, fall = 0, excess = 0
        cdef Tangent below
        self.gather()
        for k in range(self.member_count):
            customer = customer_of(&self.rules.customers, self.members[k])
            at = position(square, 2 * (self.corner % 2) - 1, 2 * (self.corner // 2) - 1)
            length = distance(RECTILINEAR, at, customer.at)
            for band in range(-1, self.rules.bands.count):
                edge = reach_of(&self.rules.links, &customer) if band < 0 else self.rules.bands.within[band]
                if excess < length - edge <= 2 * (square.half_u + square.half_v):
                    j, limit, excess = customer.id, edge, length - edge
        if j < 0 or not self.node.leads[j] or self.node.next_in_bundle[j] >= 0:
            return False
        customer = customer_of(&self.rules.customers, j)
        below = tangent(RECTILINEAR, minus(centre, customer.at), distance(RECTILINEAR, centre, customer.at), 0)
        if below.height - square.half_u - square.half_v > limit:
            return False  # its profits already count it as beyond
        for c in range(4):
            at = position(square, 2 * (c % 2) - 1, 2 * (c // 2) - 1)
            beyond[c] = below.height + dot(below.slope, minus(at, centre)) - limit
        floor = -INFINITY if limit == reach_of(&self.rules.links, &customer) else (
            Subproblem.profit_of(self, &customer, Link(limit * (1 + 1e-15) + 1e-300, 0))
            - Subproblem.profit_of(self, &customer, Link(limit, 0)))
        for k in range(count):
            for c in range(self.member_count):
                fall += (self.profits[k, self.corner] - self.profits[k, near]) * (kept[k] == self.members[c])
        if fall <= 0 or beyond[self.corner] <= beyond[near]:
            return False
        for k in range(count):
            for c in range(4 if kept[k] == j else 0):
                self.profits[k, c] += max(-beyond[c] * fall / (beyond[self.corner] - beyond[near]), floor)
        return True

    cdef KnapsackResult corner_bound(self, const int* kept, int count, bint roughly) noexcept nogil:
        """Return the result at a corner that is below the threshold, if there is such a corner.

        A minimum of affine functions is concave, so otherwise the whole square is above it. `roughly` answers only
        whether there is such a corner; without it, the bound holds for all four.
        """
        cdef KnapsackResult verdict, least = KnapsackResult(self.threshold(), self.threshold())
        cdef int worst = self.corner
        for _ in range(4):  # from the corner that was last too low
            verdict = self.at_corner(kept, count, least.bound, roughly)
            if verdict.bound < least.bound:
                least, worst = verdict, self.corner
                if roughly:
                    return least
            self.corner = (self.corner + 1) % 4
        if least.bound < self.threshold():  # leave its items marked
            self.corner = worst
            least.value = self.at_corner(kept, count, self.threshold(), roughly).value
        return least

    cdef KnapsackResult at_corner(self, const int* kept, int count, double cutoff, bint roughly) noexcept nogil:
        cdef int k
        self.item_count = 0
        for k in range(count):
            if worth_listing(&self.steps, self.profits[k, self.corner], self.profits[k, 4]):
                self.items[self.item_count] = item_of(kept[k], self.profits[k, self.corner], self.profits[k, 4])
                self.item_count += 1
        return self.best_load(&self.cheapest, cutoff, roughly)

"""Find the clusters that are worth more than they cost: at sites, at existing facilities, and near given points."""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from ..geometry.points cimport POINT_SET_COLUMNS, PointSet, Point, point_set_over
from ..optimisation.knapsack cimport KnapsackResult
from ..rng cimport scramble
from ..rules.facilities cimport place_cost
from ..rules.groups cimport add_suppliers, add_to_group, best_place, clear_group, follow_rates, keep_within
from ..optimisation.stock_curve cimport stock_cost
from ..rules.links cimport has_rates, link_to, link_violation
from ..rules.problem cimport customer_of, member_key
from ..rules.provider cimport Customer, Link, free_place, has_zones, is_forbidden, place_of, place_of_site
from ..rules.service cimport misses, relink
from ..rules.zoned cimport among_zones, cheapest_beside
from .clusters cimport Cluster
from .subproblem cimport NO_BOUND, NO_LOAD_FITS, Subproblem

cdef double LEAST_GAIN = 1e-6  # the share of its value that a descent must gain to go on
cdef double PLACEMENT_TOLERANCE = 1e-10


cdef enum:
    MAX_DESCENT_STEPS = 10
    MAX_REPAIRS = 30  # the prices are repaired at most this often at one place
    SITES_PER_CHECK = 64  # so many sites are priced between two looks at the stop flag


cdef class Pricer(Subproblem):
    """Try places for a facility, and record in `found` each cluster whose value is below the cutoff."""

    def __init__(self, problem, price, band_price, ClusterBuffer found not None, stop):
        super().__init__(problem, price, band_price)
        self.found, self.stop, self.repair_weight = found, stop, None
        points = self.rules.customers.count + self.rules.links.provider.suppliers.count
        self.memory = np.empty(POINT_SET_COLUMNS * points)
        self.members = np.empty(self.rules.customers.count, np.intc)

    def repair_by(self, repair_weight):
        """From now on, *repair* each facility that is recorded: lower its customers' prices until its value is zero.

        Each gives way by its share of `repair_weight`. Prices only fall, so whatever was bounded before stays so.
        """
        require_shape((self.rules.customers.count,), repair_weight=repair_weight)
        self.repair_weight = repair_weight

    def at_sites(self, double cutoff=0):
        """Return a number that no value at any site is below: the cutoff, if none is below that."""
        cdef double least = cutoff
        cdef int site
        with nogil:
            for site in range(self.rules.links.provider.site_count):
                if (site + 1) % SITES_PER_CHECK == 0 and self.expired():
                    least = NO_BOUND
                    break
                least = min(least, self.price_place(place_of_site(&self.rules.links.provider, site), cutoff))
        return least

    def at_existing(self, const int[::1] kinds, const double[:, ::1] positions, double cutoff):
        """Return a lower bound on the value at each of some existing kinds. `positions` is by kind."""
        cdef double[::1] bounds = np.full(kinds.shape[0] + 1, NO_BOUND)
        cdef const double* at
        cdef int r
        require_indices(0, self.kinds, kinds=kinds)
        require_shape((self.kinds, 3), positions=positions)
        with nogil:
            for r in range(0 if self.stop[0] else kinds.shape[0]):
                self.take_kind(kinds[r])
                self.most = self.rules.facilities.capacity[self.kind]
                at = &positions[self.kind, 0]
                bounds[r] = self.price_place(
                    place_of(&self.rules.links.provider, self.kind, -1, Point(at[0], at[1], at[2])), cutoff)
        return np.asarray(bounds[:kinds.shape[0]])

    def site_values(self, const double[::1] cutoff):
        """Return a lower bound on the value at each site. It is the site's cutoff if no value is below that."""
        cdef int site, count = self.rules.links.provider.site_count
        cdef Place place
        require_shape((count,), cutoff=cutoff)
        cdef double[::1] values = np.full(count + 1, NO_BOUND)
        with nogil:
            for site in range(count):
                if (site + 1) % SITES_PER_CHECK == 0 and self.expired():
                    break
                place = place_of_site(&self.rules.links.provider, site)
                values[site] = self.evaluate_place(place, min(cutoff[site], NO_LOAD_FITS)).bound
        return np.asarray(values[:count])

    def serve_existing(self, int kind, const double[::1] position, double times, double[::1] served):
        """Add `times` to `served` for each customer of an existing facility at its best. Return its bound and load.

        After the customers, `served` has an entry for each band, to which the sizes that miss it are added.
        """
        require_indices(0, self.kinds, kind=kind)
        require_shape((3,), position=position)
        cdef Place place = place_of(&self.rules.links.provider, kind, -1, Point(position[0], position[1], position[2]))
        cdef KnapsackResult verdict
        cdef double load
        require_shape((self.rules.customers.count + self.rules.bands.count,), served=served)
        with nogil:
            verdict = self.evaluate_place(place, NO_LOAD_FITS)
            load = self.add_chosen(place, times, served)
        return verdict.bound, load

    def serve_sites(self, const Py_ssize_t[::1] sites, double[::1] served):
        """Add the best customers of each of some sites to `served`. Return the sites' bounds and their loads."""
        cdef double[:, ::1] out = np.zeros((2, sites.shape[0] + 1))
        cdef Place place
        cdef int r
        require_shape((self.rules.customers.count + self.rules.bands.count,), served=served)
        require_indices(0, self.rules.links.provider.site_count, sites=sites)
        with nogil:
            for r in range(sites.shape[0]):
                place = place_of_site(&self.rules.links.provider, sites[r])
                out[0, r] = self.evaluate_place(place, NO_LOAD_FITS).bound
                out[1, r] = self.add_chosen(place, 1, served)
        return np.asarray(out[:, :sites.shape[0]])

    cdef double add_chosen(self, Place place, double times, double[::1] served) noexcept nogil:
        """Add the chosen items to `served`, and return their load."""
        cdef Customer customer
        cdef double load = 0
        cdef int k
        for k in range(self.item_count):
            if self.items[k].chosen:
                served[self.items[k].id] += times
                load += self.items[k].demand
                for _ in range(<int>times if self.rules.bands.count else 0):
                    customer = customer_of(&self.rules.customers, self.items[k].id)
                    relink(&self.rules.bands, &served[self.rules.customers.count], customer.id, 0,
                           link_to(&self.rules.links, &customer, &place).length)
        return load

    def near(self, const double[:, ::1] starts, double cutoff=0):
        """Descend from each start, and return the least value left, or the cutoff. This proves nothing."""
        cdef Place place
        cdef double value, least = cutoff
        cdef int r
        require_shape((len(starts), 3), starts=starts)
        self.require_places(-1, -1)
        with nogil:
            for r in range(starts.shape[0]):
                if not self.expired():
                    place = free_place(&self.rules.links.provider, Point(starts[r, 0], starts[r, 1], starts[r, 2]))
                    value = self.descend(place, NULL, 0, cutoff)
                    if value < cutoff and not self.repair(value):
                        least = min(least, value)
        return least

    cdef bint expired(self) noexcept nogil:
        return self.stop[0]

    cdef void gather(self) noexcept nogil:
        """List the customers of the chosen items as `members`."""
        cdef int j, k
        self.member_count = 0
        for k in range(self.item_count):
            j = self.items[k].id if self.items[k].chosen else -1
            while j >= 0:
                self.members[self.member_count] = j
                self.member_count += 1
                j = self.node.next_in_bundle[j] if self.node.imposed else -1

    cdef bint record(self, Place place) noexcept nogil:
        """Keep the cluster of the `members`. It is another cluster at another location, and may be empty.

        Say whether the place is allowed for them.
        """
        self.enter_place(&place)
        cdef Cluster cluster = Cluster(
            key=scramble(~<unsigned long long>self.location), at=place.at,
            transport=place_cost(&self.rules.facilities, self.kind, &place), load=0, kind=self.kind, site=place.site,
            size=self.member_count, first=0)
        cdef Customer customer
        cdef Link link
        cdef int* members
        cdef int k
        if is_forbidden(&place):
            return False
        for k in range(self.member_count):
            customer = customer_of(&self.rules.customers, self.members[k])
            link = link_to(&self.rules.links, &customer, &place)
            if link_violation(&self.rules.links, &customer, link) > 0:
                return False
            cluster.key ^= member_key(&self.rules, customer.id, link.length)
            cluster.transport += link.cost + self.surcharge * customer.demand
            cluster.load += customer.demand
        cluster.transport += stock_cost(self.curve, cluster.load)
        members = self.found.record(cluster)
        for k in range(self.member_count if members != NULL else 0):
            members[k] = self.members[k]
        return True

    cdef bint repair(self, double value) noexcept nogil:
        """Lower the prices of the `members` by as much as their facility's value is below zero, if that is allowed."""
        cdef double total = 0
        cdef int k
        if self.repair_weight is None or not self.member_count:
            return False
        for k in range(self.member_count):
            total += self.repair_weight[self.members[k]]
        for k in range(self.member_count):
            self.price[self.members[k]] += value * self.repair_weight[self.members[k]] / total
        return True

    cdef bint repair_by_bound(self, double bound) noexcept nogil:
        """Where a knapsack was not solved to optimality, lower the prices of all profitable `items` by its bound."""
        cdef int k
        for k in range(self.item_count):
            self.items[k].chosen = self.items[k].profit > 0
        self.gather()
        return self.repair(2 * bound)

    cdef double price_place(self, Place place, double cutoff) noexcept nogil:
        """Record and repair what is below the cutoff at a site or an existing facility. Bound what is left."""
        cdef KnapsackResult verdict = KnapsackResult(cutoff, cutoff)
        for _ in range(MAX_REPAIRS):
            verdict = self.evaluate_place(place, cutoff)
            if verdict.bound >= cutoff:
                break
            if verdict.value < cutoff:
                self.gather()
                self.record(place)
            if not (self.repair(verdict.value) if verdict.value < cutoff else self.repair_by_bound(verdict.bound)):
                break
        return verdict.bound

    cdef double cost_of_members(self, const Place* place) noexcept nogil:
        """Return the cost of the `members` at a place, with the prices of missed bands. It is infinite if forbidden."""
        cdef double cost = place_cost(&self.rules.facilities, self.kind, place)
        cdef Customer customer
        cdef Link link
        cdef int k
        for k in range(self.member_count):
            customer = customer_of(&self.rules.customers, self.members[k])
            link = link_to(&self.rules.links, &customer, place)
            if link_violation(&self.rules.links, &customer, link) > 0:
                return INFINITY
            cost += Subproblem.profit_of(self, &customer, Link(0, 0)) - Subproblem.profit_of(self, &customer, link)
        return cost

    cdef Place beside_edges(self, Point at) noexcept nogil:
        """Return the cheapest place for the `members` beside any edges of zones or rates that pass through a point."""
        if has_zones(&self.rules.links.provider) or has_rates(&self.rules.links):
            return cheapest_beside(&self.rules.links.provider, members_cost, <void*>self, at)
        return free_place(&self.rules.links.provider, at)

    cdef Place best_for_members(self, Place place, double leeway) noexcept nogil:
        """Return the best position for the `members` that keeps each within the same bands, given some leeway."""
        cdef PointSet group = point_set_over(&self.memory[0], self.memory.shape[0] // POINT_SET_COLUMNS)
        cdef Customer customer
        cdef double length, load = 0
        cdef int k, band
        cdef uint32_t required, conceded
        cdef Place best = place
        clear_group(&group)
        for k in range(self.member_count):
            customer = customer_of(&self.rules.customers, self.members[k])
            add_to_group(&self.rules.links, &group, &customer)
            load += customer.demand
            required = self.node.required[customer.id] if self.node.imposed else 0
            conceded = self.node.conceded[customer.id] if self.node.imposed else 0
            if self.rules.bands.count or has_rates(&self.rules.links):
                length = max(0.0, link_to(&self.rules.links, &customer, &place).length - leeway)
                follow_rates(&self.rules.links, &group, k, &customer, length, holding=True)
            for band in range(self.rules.bands.count):
                if required >> band & 1 or (self.band_price[band] > 0 and not conceded >> band & 1):
                    if not misses(&self.rules.bands, band, length):
                        keep_within(&self.rules.links, &group, k, self.rules.bands.within[band])
        if group.size:
            add_suppliers(&self.rules.links, &group, &place, load)
            best = best_place(&self.rules.links, &group, &place, PLACEMENT_TOLERANCE)
        if has_zones(&self.rules.links.provider):
            return among_zones(&self.rules.links.provider, members_cost, <void*>self, place, best, PLACEMENT_TOLERANCE)
        if has_rates(&self.rules.links) and self.cost_of_members(&best) > self.cost_of_members(&place):
            return place
        return best

    cdef double descend(self, Place place, const int* customers, int count, double cutoff) noexcept nogil:
        """Alternate the best customers for the position and the best position for the customers.

        Return the least value met, whose customers are left as `members`, or the cutoff.
        """
        cdef Place start
        cdef double value, least = cutoff
        cdef int location
        for _ in range(MAX_DESCENT_STEPS):
            value = self.evaluate(place, customers, count, least * (1 + LEAST_GAIN)).value
            if value >= least * (1 + LEAST_GAIN):
                break
            least, start, location = value, place, self.location
            self.gather()
            place = self.best_for_members(place, 0)
            if not self.record(place) or (self.node.areas and self.location != location):
                self.record(start)  # the move has lost what it was worth there
        return least


cdef double members_cost(void* pricer, const Place* place) noexcept nogil:
    return (<Pricer>pricer).cost_of_members(place)

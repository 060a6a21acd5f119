"""A problem's arrays as the structs that the kernels read, and its links as Python sees them."""

import numpy as np

from ..checks import check_problem, require_indices, require_shape

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from ..zones.polygons cimport Box, Edge, Polygons
from .facilities cimport place_cost
from .links cimport Exceptions, link_to, link_violation
from .provider cimport Link, Place, Table, place_of
from .rates cimport Curve, CurveScale, Rates, Segment
from .service cimport MAX_BANDS
from .supply cimport Suppliers
from ..zones.factors cimport Circle, Region


cdef class ProblemView:
    """Reads an `irs._solve.problem.problem.Problem`, and keeps its arrays alive."""

    def __init__(self, problem):
        check_problem(problem)
        self.owned, self.kinds = [], len(problem.count)
        self.rules.customers = Customers(
            count=len(problem.demand),
            points=<Point*>self.hold(problem.points, np.double),
            weight=<double*>self.hold(problem.weight, np.double),
            demand=<double*>self.hold(problem.demand, np.double),
            keys=<uint64_t*>self.hold(problem.keys, np.uint64),
        )
        self.rules.links = self.read_links(problem)
        self.rules.facilities = FacilityRules(
            capacity=<double*>self.hold(problem.capacity, np.double),
            min_load=<double*>self.hold(np.where(problem.min_load > 0, problem.min_load, -np.inf), np.double),
            fixed_cost=<double*>self.hold(problem.fixed_cost, np.double),
            closing_cost=<double*>self.hold(problem.closing_cost, np.double),
            zoned_cost=<double*>self.hold(problem.zoned_cost, np.double),
            nested_zoned_cost=problem.zoned_cost.max(),
            surcharge=<double*>self.hold(problem.surcharge, np.double),
            inventory_cost=<double*>self.hold(problem.inventory_cost, np.double),
            nested_inventory_cost=problem.inventory_cost[~problem.existing & (problem.count > 0)].max(initial=0),
            inventory_exponent=problem.inventory_exponent,
            holds_stock=problem.inventory_cost.any(),
            optional=<uint8_t*>self.hold(problem.optional, np.uint8),
            existing=<uint8_t*>self.hold(problem.existing, np.uint8),
            stays_open=<uint8_t*>self.hold(problem.stays_open, np.uint8),
            dummy=problem.dummy,
            kinds_nest=problem.kinds_nest,
            site_capacity=<double*>self.hold(problem.site_capacity, np.double),
            site_fixed_cost=<double*>self.hold(problem.site_fixed_cost, np.double),
            machine_types=len(problem.machine_cost),
            machine_capacity=<double*>self.hold(problem.machine_capacity, np.double),
            machine_cost=<double*>self.hold(problem.machine_cost, np.double),
        )
        self.read_bands(problem.bands)

    cdef LinkRules read_links(self, object problem) except *:
        cdef LinkRules links
        memset(&links, 0, sizeof(LinkRules))
        links.provider = self.read_provider(problem)
        links.rounding, links.tolerance = problem.rounding, problem.tolerance
        links.reach = links.typical_reach = problem.reach
        links.dummy = len(problem.sites) + problem.dummy if problem.dummy >= 0 else -2
        table, own = problem.distances.table, problem.exceptions
        if own is not None and (table is None or table.estimates):
            links.has_exceptions, links.typical_reach = True, own.typical_reach
            links.exceptions = Exceptions(
                reach=<double*>self.hold(own.reach, np.double),
                pin=<int*>self.hold(own.pin, np.intc),
                unserved_cost=<double*>self.hold(own.unserved_cost, np.double),
            )
        if (rates := problem.rates) is not None:
            links.rates = Rates(
                count=len(rates.edges),
                edges=<double*>self.hold(rates.edges, np.double),
                segments=<Segment*>self.hold(rates.segments, np.double),
                curves=<Curve*>self.hold(rates.curves, np.int64),
                scales=<CurveScale*>self.hold(rates.scales, np.double),
            )
        return links

    cdef Zones read_zones(self, object zones) except *:
        cdef Region* regions = <Region*>self.hold(np.zeros(len(zones.regions) * sizeof(Region)), np.double)
        for k, one in enumerate(zones.regions):
            regions[k].factor, regions[k].row, regions[k].inverted = one.factor, one.row, one.inverted
            regions[k].polygons = Polygons(
                len(one.boxes) // 2, <Box*>self.hold(one.boxes, np.double), <Edge*>self.hold(one.edges, np.double))
        return Zones(
            circle_count=len(zones.circles),
            region_count=len(zones.regions),
            circles=<Circle*>self.hold(zones.circles, np.double),
            regions=regions,
            rounding=zones.rounding,
            tolerance=zones.tolerance,
            spare=Point(zones.spare[0], zones.spare[1], zones.spare[2]),
        )

    cdef void read_bands(self, object bands) except *:
        self.rules.bands.count = 0 if bands is None else len(bands.within)
        if self.rules.bands.count > MAX_BANDS:
            raise ValueError("there are too many service bands")
        for band in range(self.rules.bands.count):
            self.rules.bands.within[band], self.rules.bands.allowed[band] = bands.within[band], bands.allowed[band]
        self.rules.bands.size = <double*>self.hold(() if bands is None else bands.size, np.double)

    cdef Provider read_provider(self, object problem) except *:
        cdef Provider provider
        memset(&provider, 0, sizeof(Provider))
        provider.metric = problem.distances.metric
        provider.grain, provider.grain_offset = problem.distances.grain, problem.distances.grain_offset
        provider.geometric = problem.distances.geometric and problem.rates is None
        provider.site_count, provider.site_degree = problem.site_neighbours.shape
        provider.sites = <Point*>self.hold(problem.sites, np.double)
        provider.site_unit_cost = <double*>self.hold(problem.site_unit_cost, np.double)
        provider.site_zone_factor = <double*>self.hold(problem.site_zone_factor, np.double)
        if problem.zones is not None:
            provider.zones = self.read_zones(problem.zones)
        provider.existing = <uint8_t*>self.hold(problem.existing, np.uint8)
        provider.unit_cost = <double*>self.hold(problem.unit_cost, np.double)
        provider.free_unit_cost = problem.free_unit_cost
        if (suppliers := problem.suppliers) is not None:
            provider.suppliers = Suppliers(
                count=len(suppliers.rate),
                shared=suppliers.shared,
                at=<Point*>self.hold(suppliers.points, np.double),
                rate=<double*>self.hold(suppliers.rate, np.double),
                price=<double*>self.hold(suppliers.price, np.double),
            )
        provider.site_neighbours = <int*>self.hold(problem.site_neighbours, np.intc)
        provider.nearest_site = <int*>self.hold(problem.nearest_site, np.intc)
        if (table := problem.distances.table) is not None:
            provider.table = Table(
                first=<int64_t*>self.hold(table.first, np.int64),
                origin=<int*>self.hold(table.origin, np.intc),
                links=<Link*>self.hold(table.links, np.double),
                unlisted=Link(table.unlisted[0], table.unlisted[1]),
                full=table.full,
                estimates=table.estimates,
            )
        if (ranking := problem.ranking) is not None:
            provider.ranked, provider.ranks_all = True, ranking.complete
            provider.by_customer = self.read_lists(ranking.by_customer)
            provider.by_origin = self.read_lists(ranking.by_origin)
        return provider

    cdef Lists read_lists(self, object lists) except *:
        return Lists(
            first=<int64_t*>self.hold(lists.first, np.int64),
            other=<int*>self.hold(lists.other, np.intc),
            cost=<double*>self.hold(lists.cost, np.double),
        )

    cdef void* hold(self, object array, object dtype) except? NULL:
        """Keep an array alive for as long as this object, and return the address of its data."""
        array = np.ascontiguousarray(array, dtype)
        self.owned.append(array)
        return <void*><size_t>array.ctypes.data

    cdef void require_places(self, object site, object kind) except *:
        """Raise ValueError unless the sites and kinds exist. A -1 stands for no site, or for any movable kind."""
        require_indices(-1, self.rules.links.provider.site_count, site=site)
        require_indices(-1, self.kinds, kind=kind)
        if self.rules.links.provider.table.full and (np.maximum(site, kind) < 0).any():
            raise ValueError("a table of links has no free positions")

    def links(self, const int[::1] customers, const double[:, ::1] position, const int[::1] site,
              const int[::1] kind):
        """Return three rows: the length, cost and violation of each customer's link to the place beside it."""
        cdef Py_ssize_t k, count = customers.shape[0]
        cdef Customer customer
        cdef Place place
        cdef Link link
        require_shape((count,), site=site, kind=kind)
        require_shape((count, 3), position=position)
        require_indices(0, self.rules.customers.count, customers=customers)
        self.require_places(site, kind)
        table = np.empty((3, count))
        cdef double[:, ::1] out = table
        with nogil:
            for k in range(count):
                customer = customer_of(&self.rules.customers, customers[k])
                place = place_of(
                    &self.rules.links.provider, kind[k], site[k], Point(position[k, 0], position[k, 1], position[k, 2]))
                link = link_to(&self.rules.links, &customer, &place)
                out[0, k] = link.length
                out[1, k] = link.cost
                out[2, k] = link_violation(&self.rules.links, &customer, link)
        return table

    def place_costs(self, const double[:, ::1] position, const int[::1] site, const int[::1] kind):
        """Return what the site or the zone of each facility adds to its fixed cost."""
        cdef Place place
        require_shape((len(site), 3), position=position)
        require_shape((len(site),), kind=kind)
        self.require_places(site, kind)
        costs = np.empty(len(site))
        for k in range(len(site)):
            place = place_of(
                &self.rules.links.provider, kind[k], site[k], Point(position[k, 0], position[k, 1], position[k, 2]))
            costs[k] = place_cost(&self.rules.facilities, kind[k], &place)
        return costs

"""The memory of one search: arrays in, a `State` to edit, and the plan kept from it."""

import numpy as np

from ...checks import check_plan, require_shape

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free

from ...geometry.points cimport POINT_SET_COLUMNS, Point, point_set_over
from ...rules.facilities cimport opening_cost
from ...rules.links cimport violation_unit
from ...rules.machines cimport MAX_MACHINE_TYPES
from ...rules.problem cimport customer_of
from ...rules.provider cimport is_forbidden, place_of
from ...rules.zoned cimport nearest_allowed
from .state cimport (
    Bookkeeping, Facility, Member, Shift,
    commit, facility, is_existing, is_ranked, measure, member, mix_of, open_count, reserve, set_open, update_range,
)

cdef double SETUP_IN_SCALE = 1e-3  # the share of setup costs in the scale of costs, for plans without transport
cdef double LINK_PENALTY = 1e4     # a gross violation of a link costs as much as this many facilities
cdef double FIRST_ODDS = 0.4       # every site's odds, until the relaxation has said which sites are likely


cdef class Workspace(ProblemView):
    """Copies a problem and a plan of `irs._solve.problem` into a `State`, and owns its memory."""

    def __init__(self, problem, plan, uint64_t seed, stop, scores=None):
        cdef State* s = &self.state
        cdef Py_ssize_t m = len(plan.kind), n = len(problem.demand), types = len(problem.machine_cost)
        super().__init__(problem)
        check_plan(problem, plan)
        require_shape((1,), stop=stop)
        if scores is not None:
            require_shape((len(problem.sites),), odds=scores.odds, value=scores.value)
        if types > MAX_MACHINE_TYPES:
            raise ValueError("there are too many types of machine")
        s.rules = self.rules
        s.facilities = <Facility*>calloc(m, sizeof(Facility))  # outlives `owned`, for __dealloc__
        if s.facilities == NULL:
            raise MemoryError
        s.count, s.rng, s.dummy = m, seed, -1
        s.saved = <Facility*>self.allocate(m * sizeof(Facility))
        s.books = <Bookkeeping*>self.allocate(m * sizeof(Bookkeeping))
        s.mixes = <int*>self.hold(plan.mix.copy(), np.intc)
        s.saved_mixes = <int*>self.allocate(m * types * sizeof(int))
        s.queue = <int*>self.allocate(5 * m * sizeof(int))
        s.pairing, s.shifted, s.touched = s.queue + m, s.queue + 2 * m, s.queue + 3 * m
        self.changed = s.queue + 4 * m
        n += s.rules.links.provider.suppliers.count
        s.group = point_set_over(<double*>self.allocate(POINT_SET_COLUMNS * n * sizeof(double)), n)
        s.shifts = <Shift*>self.allocate(n * sizeof(Shift))
        s.stop = <uint8_t*>self.hold(stop, np.uint8)
        self.assignment, self.kind, self.site = plan.assignment.copy(), plan.kind.copy(), plan.site.copy()
        self.mix, self.position, self.price = plan.mix.copy(), plan.position.copy(), plan.price.copy()
        self.is_open = plan.is_open(problem).astype(np.uint8)
        self.read_limits(problem, plan)
        if is_ranked(s):
            self.make_directory(problem, scores)
        self.read_plan(problem, plan)

    def __dealloc__(self):
        cdef int i
        for i in range(self.state.count):
            free(self.state.facilities[i].members)
        free(self.state.facilities)
        free(self.state.saved_members)

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        return self.hold(np.zeros(size // 8 + 1), np.double)

    cdef void read_limits(self, object problem, object plan) except *:
        """Set up the shared limits, with the plan's machines taken from stock and no facility open yet."""
        cdef State* s = &self.state
        for k, count in enumerate(problem.stock - plan.mix.sum(axis=0)):
            s.limits.machines_left[k], s.limits.machine_price[k] = count, plan.stock_price[k]
        s.limits.facilities_left, s.limits.opening_price = s.count, plan.opening_price
        s.limits.site_taken = <uint8_t*>self.hold(problem.site_barred.copy(), np.uint8)
        s.limits.sites_left = problem.site_allowance
        s.limits.band_width = 1
        if (counts := problem.count_limits) is not None:
            s.limits.count_limits, s.limits.count_weight = len(counts.most), <int*>self.hold(counts.weights.T, np.intc)
            for k, most in enumerate(counts.most):
                s.limits.count_slack[k] = most
        for k, multiplier in enumerate(plan.band_multiplier):
            s.limits.band_multiplier[k] = multiplier

    cdef void make_directory(self, object problem, object scores) except *:
        cdef State* s = &self.state
        sites, customers = len(problem.sites), len(problem.demand)
        s.directory.facility_at = <int*>self.hold(np.full(sites + len(problem.count), -1), np.intc)
        s.directory.facility_of = <int*>self.allocate(customers * sizeof(int))
        s.directory.paid = <double*>self.allocate(customers * sizeof(double))
        s.directory.length = <double*>self.allocate(customers * sizeof(double))
        s.directory.partners = <int*>self.allocate(s.count * sizeof(int))
        s.directory.site_odds = <double*>self.hold(scores.odds if scores else np.full(sites, FIRST_ODDS), np.double)
        s.directory.site_value = <double*>self.hold(scores.value if scores else np.zeros(sites), np.double)

    cdef void read_plan(self, object problem, object plan) except *:
        """Fill the facilities from the plan, and measure the typical sizes that scale the penalties."""
        cdef State* s = &self.state
        cdef double transport = 0, setup = plan.mix.sum(axis=0) @ problem.machine_cost
        cdef Facility* f
        cdef Member* one
        cdef int i, j
        s.scales.demand, s.scales.weight = problem.demand.mean() or 1.0, problem.weight.mean()
        s.scales.machine_rate = problem.machine_rate
        cdef double dearest_unserved = 0
        if problem.dummy >= 0:
            dearest_unserved, s.scales.unserved_rate = problem.exceptions.dearest(problem.demand)
        with nogil:
            for j in range(s.rules.customers.count):
                f = facility(s, self.assignment[j])
                if not reserve(s, f, f.size + 1):
                    break
                f.size += 1
                one = member(f, f.size - 1)
                one.customer, one.tabu, one.link.length = customer_of(&s.rules.customers, j), False, 0
                s.scales.most_demand_per_weight = max(
                    s.scales.most_demand_per_weight, one.customer.demand / one.customer.weight)
            for i in range(s.count):
                f = facility(s, i)
                f.kind, f.price, f.penalty_factor, s.books[i].saved = self.kind[i], self.price[i], 1, -1
                if not self.is_open[i]:
                    self.site[i] = -1
                f.place = place_of(&s.rules.links.provider, f.kind, self.site[i],
                                   Point(self.position[i, 0], self.position[i, 1], self.position[i, 2]))
                if is_forbidden(&f.place):
                    f.place = nearest_allowed(&s.rules.links.provider, f.place.at)
                    self.position[i, 0], self.position[i, 1], self.position[i, 2] = (
                        f.place.at.x, f.place.at.y, f.place.at.z)
                s.books[i].next_at_origin = -1
                if is_ranked(s) and is_existing(s, f):
                    s.books[i].next_at_origin = s.directory.facility_at[f.place.origin]
                    s.directory.facility_at[f.place.origin] = i
                update_range(s, i)
                measure(s, i)
                if f.kind == s.rules.facilities.dummy:
                    s.dummy = i
                    setup += f.transport
                else:
                    transport += f.transport
                setup += s.rules.facilities.closing_cost[f.kind]
                if self.is_open[i]:
                    set_open(s, i, True)
                    commit(s)
                    setup += opening_cost(&s.rules.facilities, f.kind, &f.place)
            s.scales.cost = max((transport + SETUP_IN_SCALE * setup) / open_count(s), 1e-9 * s.scales.weight, 1e-60)
            s.link_penalty = s.scales.link_penalty = (
                LINK_PENALTY * (s.scales.cost + setup / open_count(s) + dearest_unserved)
                / violation_unit(&s.rules.links))

    cdef void note_changes(self) noexcept nogil:
        """List the facilities that now differ from the kept plan. Call this before each commit."""
        cdef State* s = &self.state
        cdef int t
        for t in range(s.touched_count):
            if not s.books[s.touched[t]].changed_since_kept:
                s.books[s.touched[t]].changed_since_kept = True
                self.changed[self.changed_count] = s.touched[t]
                self.changed_count += 1

    cdef void keep(self) noexcept nogil:
        """Make the current plan the kept one."""
        cdef State* s = &self.state
        cdef Facility* f
        cdef int t, i, j
        for t in range(self.changed_count):
            i = self.changed[t]
            f = facility(s, i)
            s.books[i].changed_since_kept = False
            self.position[i, 0], self.position[i, 1], self.position[i, 2] = f.place.at.x, f.place.at.y, f.place.at.z
            self.kind[i], self.site[i], self.price[i] = f.kind, f.place.site, f.price
            self.is_open[i] = f.is_open
            for j in range(s.rules.facilities.machine_types):
                self.mix[i, j] = mix_of(s, i)[j]
            for j in range(f.size):
                self.assignment[member(f, j).customer.id] = i
        self.changed_count = 0

    def kept(self):
        """Return the fields of the kept plan."""
        fields = {"assignment": self.assignment, "position": self.position, "kind": self.kind,
                  "site": self.site, "mix": self.mix, "price": self.price}
        sizes = np.bincount(self.assignment, minlength=self.state.count)
        may_close = np.logical_not([self.rules.facilities.stays_open[k] for k in range(self.kinds)])
        return {
            "idle": np.flatnonzero(np.asarray(self.is_open) & (sizes == 0) & may_close[self.kind]),
            **{name: np.array(view) for name, view in fields.items()},
            "stock_price": np.array([self.state.limits.machine_price[k] for k in range(self.mix.shape[1])]),
            "band_multiplier": tuple([self.state.limits.band_multiplier[k] for k in range(self.rules.bands.count)]),
            "opening_price": self.state.limits.opening_price,
        }

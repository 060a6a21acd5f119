"""The memory of one search: arrays in, a `State` to edit, and the plan kept from it."""

import numpy as np

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free

from .geometry cimport CLOUD_COLUMNS, Point, cloud_over
from .machines cimport MAX_MACHINE_TYPES
from .state cimport (
    Facility, Ledger, Member, Offer, Rules,
    commit, facility, measure, member, mix_of, reserve, set_active, update_room,
)

cdef double WEIGHTLESS = 1e-100  # stands in for a weight of zero, so that it can be divided by


cdef class Workspace:
    """Holds a problem and a plan, as `irs._search.problem` defines them, for the kernels."""

    def __init__(self, problem, plan, uint64_t seed, stop):
        cdef State* s = &self.state
        cdef Py_ssize_t m = len(plan.kind), n = len(problem.demand), types = len(problem.machine_cost)
        if types > MAX_MACHINE_TYPES or len(plan.assignment) != n or plan.mix.shape != (m, types):
            raise ValueError("the plan does not fit the problem")
        if not 0 <= plan.assignment.min() <= plan.assignment.max() < m:
            raise ValueError("a customer is assigned to no facility")
        self.owned = []
        self.read_rules(problem)
        s.facilities = <Facility*>calloc(m, sizeof(Facility))  # outlives `owned`, for __dealloc__
        if s.facilities == NULL:
            raise MemoryError
        s.count, s.rng = m, seed
        s.saved = <Facility*>self.allocate(m * sizeof(Facility))
        s.ledgers = <Ledger*>self.allocate(m * sizeof(Ledger))
        s.mixes = <int*>self.hold(plan.mix.copy(), np.intc)
        s.saved_mixes = <int*>self.allocate(m * types * sizeof(int))
        s.awake = <int*>self.allocate(5 * m * sizeof(int))
        s.sweeping, s.shifted, s.touched = s.awake + m, s.awake + 2 * m, s.awake + 3 * m
        self.unkept = s.awake + 4 * m
        s.cloud = cloud_over(<double*>self.allocate(CLOUD_COLUMNS * n * sizeof(double)), n)
        s.offers = <Offer*>self.allocate(n * sizeof(Offer))
        s.site_taken = <uint8_t*>self.hold(problem.site_barred.copy(), np.uint8)
        s.site_allowance = problem.site_allowance
        s.stop = <uint8_t*>self.hold(stop, np.uint8)
        self.assignment, self.kind, self.site = plan.assignment.copy(), plan.kind.copy(), plan.site.copy()
        self.mix, self.position, self.price = plan.mix.copy(), plan.position.copy(), plan.price.copy()
        self.read_plan(problem, plan)

    def __dealloc__(self):
        cdef int i
        for i in range(self.state.count):
            free(self.state.facilities[i].members)
        free(self.state.facilities)
        free(self.state.saved_members)

    cdef void* hold(self, object array, object dtype) except? NULL:
        """The address of an array's data, which lives as long as the workspace."""
        array = np.ascontiguousarray(array, dtype)
        self.owned.append(array)
        return <void*><size_t>array.ctypes.data

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        return self.hold(np.zeros(size // 8 + 1), np.double)

    cdef void read_rules(self, object problem) except *:
        cdef Rules* rules = &self.state.rules
        rules.metric, rules.customers = problem.metric, len(problem.demand)
        rules.machine_types, rules.machine_rate = len(problem.machine_cost), problem.machine_rate
        rules.site_count, rules.site_degree = problem.site_neighbours.shape
        rules.reach, rules.aim = problem.reach, problem.aim
        rules.mean_demand, rules.mean_weight = problem.demand.mean() or 1.0, problem.weight.mean()
        rules.capacity = <double*>self.hold(problem.capacity, np.double)
        rules.fixed_cost = <double*>self.hold(problem.fixed_cost, np.double)
        rules.optional = <uint8_t*>self.hold(problem.optional, np.uint8)
        rules.anchored = <uint8_t*>self.hold(problem.anchored, np.uint8)
        rules.machine_capacity = <double*>self.hold(problem.machine_capacity, np.double)
        rules.machine_cost = <double*>self.hold(problem.machine_cost, np.double)
        rules.sites = <Point*>self.hold(problem.sites, np.double)
        rules.site_neighbours = <int*>self.hold(problem.site_neighbours, np.intc)
        rules.nearest_site = <int*>self.hold(problem.nearest_site, np.intc)
        rules.keys = <uint64_t*>self.hold(problem.keys, np.uint64)

    cdef void read_plan(self, object problem, object plan) except *:
        cdef State* s = &self.state
        cdef const double[:, ::1] points = problem.points
        cdef const double[::1] demand = problem.demand, weight = problem.weight
        cdef double transport = 0, lever, setup = plan.mix.sum(axis=0) @ problem.machine_cost
        cdef Facility* f
        cdef int i, j
        for i, count in enumerate(problem.stock - plan.mix.sum(axis=0)):
            s.stock[i], s.stock_price[i] = count, plan.stock_price[i]
        s.opening_price = plan.opening_price
        with nogil:
            for i in range(s.count):
                f = facility(s, i)
                f.at = Point(self.position[i, 0], self.position[i, 1], self.position[i, 2])
                f.kind, f.site, f.price, f.boost = self.kind[i], -1, self.price[i], 1
                s.ledgers[i].saved = -1
                update_room(s, i)
            for j in range(s.rules.customers):
                f = facility(s, self.assignment[j])
                if not reserve(s, f, f.size + 1):
                    break
                lever = demand[j] / max(weight[j], WEIGHTLESS)
                s.rules.max_lever = max(s.rules.max_lever, lever)
                f.members[f.size] = Member(Point(points[j, 0], points[j, 1], points[j, 2]),
                                           max(weight[j], WEIGHTLESS), demand[j], lever, 0, j, False)
                f.size += 1
            for i in range(s.count):
                f = facility(s, i)
                measure(s, i)
                transport += f.transport
                if f.size or (s.rules.anchored[f.kind] and not s.rules.optional[f.kind]):
                    f.site = self.site[i]
                    set_active(s, i, True)
                    commit(s)
                    setup += s.rules.fixed_cost[f.kind]
                self.site[i] = f.site
            s.rules.scale = max((transport + 1e-3 * setup) / s.active_count, 1e-9 * s.rules.mean_weight, 1e-60)
            s.rules.reach_toll = 1e4 * (s.rules.scale + setup / s.active_count) / min(max(s.rules.reach, 1e-9), 1.0)

    cdef void note_changes(self) noexcept nogil:
        """Before a commit: list the facilities that now differ from the kept plan."""
        cdef State* s = &self.state
        cdef int t
        for t in range(s.touched_count):
            if not s.ledgers[s.touched[t]].unkept:
                s.ledgers[s.touched[t]].unkept = True
                self.unkept[self.unkept_count] = s.touched[t]
                self.unkept_count += 1

    cdef void keep(self) noexcept nogil:
        """Make the current plan the kept one."""
        cdef State* s = &self.state
        cdef Facility* f
        cdef int t, i, j
        for t in range(self.unkept_count):
            i = self.unkept[t]
            f = facility(s, i)
            s.ledgers[i].unkept = False
            self.position[i, 0], self.position[i, 1], self.position[i, 2] = f.at.x, f.at.y, f.at.z
            self.kind[i], self.site[i], self.price[i] = f.kind, f.site, f.price
            for j in range(s.rules.machine_types):
                self.mix[i, j] = mix_of(s, i)[j]
            for j in range(f.size):
                self.assignment[member(f, j).id] = i
        self.unkept_count = 0

    def kept(self):
        """Return the fields of the kept plan."""
        fields = {"assignment": self.assignment, "position": self.position, "kind": self.kind,
                  "site": self.site, "mix": self.mix, "price": self.price}
        return {
            **{name: np.array(view) for name, view in fields.items()},
            "stock_price": np.array([self.state.stock_price[k] for k in range(self.state.rules.machine_types)]),
            "opening_price": self.state.opening_price,
        }

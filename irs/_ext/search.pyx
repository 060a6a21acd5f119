"""The local search: kick, settle, and accept by the rule of simulated annealing."""

import numpy as np

from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int64_t

from .clusters cimport Cluster, Notebook
from .equipment cimport buy_machines, shed_machines
from .geometry cimport distance
from .kicks cimport KICK_COUNT, RESCUE, any_active, kick
from .neighbours cimport survey
from .placement cimport place
from .rng cimport below, log_uniform, uniform
from .settle cimport Effort, settle
from .state cimport (
    OUT_OF_MEMORY, WRONG_TOTAL, Facility, State,
    commit, cost_change, cost_of, excess_change, excess_of, expired, facility, mark_shifted, member,
    mix_of, roll_back, wake,
)
from .system cimport CHECKED, now
from .workspace cimport Workspace

KICKS = ("nudge", "eject", "relocate_near", "relocate_far", "close", "open", "remix", "trade_machines",
         "swap_kinds", "rescue")

cdef double KEEP_FROM = 0.7      # the share of a cooling after which plans count
cdef double STOCK_STEP = 0.016   # temperatures by which a machine's price moves at each kick
cdef double NEAR_MISS = 2        # temperatures by which a kick may fail and still have its clusters noted
# First tolls, in local rates. A low one lets overload travel far, and costs more sweeps.
cdef double LOW_TOLL = 0.05, HIGH_TOLL = 1, PRICED_TOLL = 0.15


cdef class Search(Workspace):
    """One search over one plan. It starts with that plan kept, and keeps each better one."""

    cdef Notebook book
    cdef double[KICK_COUNT] odds
    cdef double cost, excess
    cdef int broken  # facilities that break a rule
    cdef readonly double kept_cost, kept_excess
    cdef readonly int64_t kicks

    def __init__(self, problem, plan, seed, stop):
        super().__init__(problem, plan, seed, stop)
        self.total_up()
        self.kept_cost, self.kept_excess = self.cost, self.excess
        self.raise_fault()

    def note_clusters(self, Notebook book not None):
        """Write the plan's clusters in `book`, and from now on those of every promising kick."""
        self.book = book
        for i in range(self.state.count):
            self.note(i, 0)

    def place_all(self, double precision):
        """Move each facility to its best position (Algorithm 2), and drop needless machines."""
        cdef State* s = &self.state
        cdef int i
        with nogil:
            for i in range(s.count):
                if facility(s, i).active:
                    shed_machines(s, i)
                    self.accept(True)
                    place(s, i, precision)
                    if place_breaks(s, i):
                        roll_back(s)
                    else:
                        self.accept(True)
            self.keep_if_best()
        self.raise_fault()

    def equip_all(self):
        """Buy each facility the cheapest machines for its load that are left in stock."""
        cdef State* s = &self.state
        cdef int i
        with nogil:
            for i in range(s.count):
                buy_machines(s, i, facility(s, i).load, 1e15 * s.rules.machine_rate + 1e-100)
                shed_machines(s, i)
            self.accept(True)
            self.keep_if_best()
        self.raise_fault()

    def settle_all(self, bint by_prices, double toll, double precision, int sweeps, double seconds):
        """Settle the whole plan, and go on from the outcome unless it breaks more rules."""
        cdef State* s = &self.state
        cdef Effort effort = Effort(by_prices, toll, INFINITY, precision, sweeps, 300)
        cdef int i
        with nogil:
            s.deadline = now() + seconds
            survey(s)
            for i in range(s.count):
                if facility(s, i).active:
                    wake(s, i)
                    mark_shifted(s, i)
            settle(s, &effort)
            if excess_change(s) <= 0:
                self.accept(True)
                self.keep_if_best()
            else:
                roll_back(s)
        self.raise_fault()

    def anneal(self, odds, double by_prices, double hot, double cold, double work, double seconds,
               double opening_price, double price_step):
        """Cool from `hot` to `cold` over `work` or `seconds`, whichever ends first.

        `odds` gives the weight of each of `KICKS`, and `by_prices` the share of the work that is
        settled by prices. A positive `opening_price` lets the number of facilities float; it moves
        by the share `price_step` at each kick. The plan kept is the best of the last part, so that
        a hot start is not undone.
        """
        cdef State* s = &self.state
        cdef double began = now(), progress = 0, keep_from = KEEP_FROM
        cdef int64_t first = s.work, checked, before, priced_work = 0
        cdef double temperature
        cdef bint priced
        self.odds = np.cumsum(odds) / np.sum(odds)
        s.deadline = began + seconds
        s.opening_price = opening_price
        with nogil:
            survey(s)
            while progress < 1 and not expired(s, 0):
                if 0 < keep_from <= progress and not self.broken:
                    keep_from, self.kept_cost = 0, INFINITY
                    self.keep_if_best()
                temperature, checked = hot * pow(cold / hot, progress), s.work
                while s.work < checked + 20000:
                    before, priced = s.work, priced_work < by_prices * (s.work - first + 1)
                    self.step(priced, temperature, price_step)
                    priced_work += priced * (s.work - before)
                progress = max((s.work - first) / work, (now() - began) / seconds)
        self.raise_fault()

    cdef void step(self, bint by_prices, double temperature, double price_step) noexcept nogil:
        cdef State* s = &self.state
        cdef double draw = uniform(&s.rng), allowed = -temperature * log(uniform(&s.rng)), change, worsening
        cdef double near_miss = allowed + NEAR_MISS * temperature
        cdef Effort effort
        cdef int t, which = 0, focus = self.choose_focus()
        while which < KICK_COUNT - 1 and draw > self.odds[which]:
            which += 1
        if self.broken and below(&s.rng, 4) == 0:
            which = RESCUE
        if by_prices:
            effort = Effort(True, PRICED_TOLL, allowed, 1e-4, 40, 40)
        else:
            effort = Effort(False, log_uniform(&s.rng, LOW_TOLL, HIGH_TOLL), near_miss, 1e-6, 12, 10)
        if self.broken:
            effort.ceiling, effort.rounds = INFINITY, 25
        s.work += 30
        self.kicks += 1
        if not (kick(s, which, focus) and settle(s, &effort)):
            roll_back(s)
        else:
            change, worsening = cost_change(s, True), excess_change(s)
            if self.book is not None and worsening <= 0 and change < near_miss:
                for t in range(s.touched_count):
                    self.note(s.touched[t], temperature + max(change, 0.0))
            if (worsening <= 0 and change < allowed) or (self.broken and leads_out(s, worsening)):
                self.accept(False)
            else:
                roll_back(s)
            self.keep_if_best()
        self.adapt_prices(temperature, price_step)

    cdef void note(self, int i, double regret) noexcept nogil:
        cdef State* s = &self.state
        cdef Facility* f = facility(s, i)
        cdef int j, anchor = f.kind if s.rules.anchored[f.kind] else -1
        cdef Cluster cluster = Cluster(0, f.at, f.transport, f.load, regret, anchor, f.site, f.size, 0)
        cdef int* members
        if excess_of(s, f) > 0:
            return
        for j in range(f.size):
            cluster.key ^= s.rules.keys[member(f, j).id]
        members = self.book.note(cluster)
        if members != NULL:
            for j in range(f.size):
                members[j] = member(f, j).id

    cdef int choose_focus(self) noexcept nogil:
        """Any active facility; while the plan breaks rules, mostly one that breaks them."""
        cdef State* s = &self.state
        cdef int i = any_active(s)
        if self.broken and below(&s.rng, 4):
            while excess_of(s, facility(s, i)) == 0:
                i = below(&s.rng, s.count)
        return i

    cdef void adapt_prices(self, double temperature, double price_step) noexcept nogil:
        """Raise the price of what has run out, and lower that of what is left over.

        A price credits a kick for a machine or a facility that it frees, so that a later kick far
        away can take it: two lucky draws in turn, and not at once.
        """
        cdef State* s = &self.state
        cdef double step = STOCK_STEP * temperature
        cdef int k, spare = s.count - s.active_count
        for k in range(s.rules.machine_types):
            s.stock_price[k] = max(0.0, s.stock_price[k] + (step if s.stock[k] == 0 else -step))
        s.opening_price = min(s.opening_price * (1 + price_step * (1 - min(2 * spare, 5))), 100 * s.rules.scale)

    cdef void accept(self, bint quietly) noexcept nogil:
        cdef State* s = &self.state
        cdef int t
        self.cost += cost_change(s, False)
        self.excess += excess_change(s)
        for t in range(s.touched_count):
            self.broken += (excess_of(s, facility(s, s.touched[t])) > 0) - (excess_of(s, &s.saved[t]) > 0)
        self.excess = max(self.excess, 1e-300) if self.broken else 0
        self.note_changes()
        commit(s)
        if CHECKED and not quietly:
            self.audit()

    cdef void keep_if_best(self) noexcept nogil:
        if self.excess < self.kept_excess or (self.excess == self.kept_excess and self.cost <= self.kept_cost):
            self.kept_cost, self.kept_excess = self.cost, self.excess
            self.keep()

    cdef void total_up(self) noexcept nogil:
        cdef State* s = &self.state
        cdef int i
        self.cost = self.excess = self.broken = 0
        for i in range(s.count):
            self.cost += cost_of(s, facility(s, i), mix_of(s, i), False)
            self.excess += excess_of(s, facility(s, i))
            self.broken += excess_of(s, facility(s, i)) > 0

    cdef void audit(self) noexcept nogil:
        """Compare the running total with the plan's cost from scratch."""
        cdef State* s = &self.state
        cdef Facility* f
        cdef double cost = 0
        cdef int i, j, served = 0
        for i in range(s.count):
            f = facility(s, i)
            served += f.size if f.active else 0
            cost += cost_of(s, f, mix_of(s, i), False) - f.transport
            for j in range(f.size):
                cost += member(f, j).weight * distance(s.rules.metric, member(f, j).at, f.at)
        if served != s.rules.customers or fabs(cost - self.cost) > 1e-7 * (cost + s.rules.scale):
            s.fault = WRONG_TOTAL

    cdef raise_fault(self):
        if self.state.fault == OUT_OF_MEMORY:
            raise MemoryError
        if self.state.fault:
            raise AssertionError("a move's predicted gain differs from its recomputation")


cdef inline bint leads_out(State* s, double worsening) noexcept nogil:
    """While rules are broken, cost hardly counts: take what mends them, and some steps aside and back."""
    if fabs(worsening) <= 1e-9:
        return below(&s.rng, 20) == 0
    return worsening < -0.05 * log(uniform(&s.rng))


cdef inline bint place_breaks(const State* s, int i) noexcept nogil:
    """Whether a placement made things worse, as rounding can at the very limit of the reach."""
    return excess_change(s) > 0 or (excess_change(s) == 0 and cost_change(s, False) > 0)

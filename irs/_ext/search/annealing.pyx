"""Iterated local search under the acceptance rule of simulated annealing: perturb, search, accept or undo."""

from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ..rng cimport below, log_uniform, uniform
from ..rules.limits cimport adapt_prices, shortfall
from ..rules.links cimport link_to
from ..rules.provider cimport Link
from ..rules.service cimport MAX_BANDS, relink
from ..system cimport CHECKED, now
from .local_search cimport Effort, local_search
from .moves.equipment cimport buy_machines, shed_machines
from .moves.placement cimport place
from .perturbations.facilities cimport restore_count_limits
from .perturbations.roulette cimport Perturbation, Wheel, spin, wheel_of
from .perturbations.selection cimport any_open
from .solution.neighbours cimport build_neighbour_lists
from .solution.service_prices cimport adapt_multipliers, mean_size, set_prices, start_multipliers
from .solution.state cimport (
    OUT_OF_MEMORY, WRONG_TOTAL, Facility, Member, State,
    commit, cost_change, cost_of, count_violation, enqueue, expired, facility, has_bands, is_ranked, mark_shifted,
    member, mix_of, open_count, roll_back, shortfall_change, touch, violation_change, violation_of,
)
from .solution.workspace cimport Workspace

cdef double KEEP_FROM = 0.7          # the share of a cooling after which the best plan so far is forgotten
cdef double CEILING_SLACK = 2        # a trial with penalties is given up once it looks this many temperatures too dear
cdef double MACHINE_PRICE_STEP = 0.016  # temperatures by which a machine's price moves at each trial
cdef double DEAREST_OPENING = 100    # the highest price for opening a facility, as a multiple of a facility's cost
cdef double EQUIPPING_PENALTY = 1e15  # on a load that machines do not cover, as a multiple of the machine rate
cdef double REPAIR_TEMPERATURE = 0.05  # in customers' worth of violation, while the plan breaks rules

# Service bands
cdef double BAND_RISE = 0.1, BAND_FALL = 0.05  # shares by which a multiplier moves in a round of trials
cdef double FIRST_RISE = 0.02                  # the rise after a local search of the whole plan; it doubles each time
cdef double NARROWEST = 0.02, WIDEST = 1       # the range from which `band_width` is drawn, in mean facility loads

# The local search after a perturbation. A low first penalty lets overload travel far, and costs more passes,
# so a search by penalties draws its own between the one here and HIGHEST_PENALTY.
cdef Effort TRIAL_BY_PENALTIES = Effort(
    by_prices=False, penalty=0.05, ceiling=INFINITY, precision=1e-6, passes=12, escalations=10)
cdef Effort TRIAL_BY_PRICES = Effort(
    by_prices=True, penalty=0.15, ceiling=INFINITY, precision=1e-4, passes=40, escalations=40)
cdef double HIGHEST_PENALTY = 1
# The local search of a whole plan.
cdef Effort WHOLE_BY_PENALTIES = Effort(
    by_prices=False, penalty=0.3, ceiling=INFINITY, precision=1e-5, passes=200, escalations=300)
cdef Effort WHOLE_BY_PRICES = Effort(
    by_prices=True, penalty=0.02, ceiling=INFINITY, precision=1e-5, passes=200, escalations=300)


cdef enum:
    TRIAL_WORK = 30
    MOST_RISES = 8
    COUNT_REPAIRS = 8  # attempts to meet the limits on the number of facilities, before a local search
    WORK_PER_TEMPERATURE = 20000  # the temperature and the clock are updated after this much work
    # While the plan breaks rules:
    REPAIR_ESCALATIONS = 25
    ELSEWHERE_ONE_IN = 4          # one in this many may be at a facility that keeps the rules
    SIDEWAYS_ONE_IN = 20         # one trial in this many is accepted when it leaves the violation unchanged


cdef class AnnealingSearch(Workspace):
    """Improves one plan, and remembers the best plan that it meets, which is called the *kept* plan."""

    cdef Wheel wheel
    cdef double cost, violation
    cdef double demand  # the total demand
    cdef double floor   # this plus the values of the open sites is about the least that a plan on them can cost
    cdef int broken  # how many facilities break a rule
    cdef readonly double kept_cost, kept_violation
    cdef readonly int64_t trials

    def __init__(self, problem, plan, seed, stop, scores=None):
        super().__init__(problem, plan, seed, stop, scores)
        self.demand, self.floor = problem.demand.sum() * (1 - 1e-9), scores.floor if scores else -INFINITY
        self.total_up()
        self.kept_cost, self.kept_violation = self.cost, self.whole_violation()
        self.raise_fault()

    def place_all(self, double precision):
        """Move each facility to its best position (Algorithm 2), and drop needless machines."""
        cdef State* s = &self.state
        cdef int i
        with nogil:
            for i in range(s.count):
                if facility(s, i).is_open:
                    shed_machines(s, i)
                    self.accept()
                    if not self.try_placing(i, precision, holding=False) and has_bands(s):
                        self.try_placing(i, precision, holding=True)
            self.keep_if_best()
        self.raise_fault()

    cdef bint try_placing(self, int i, double precision, bint holding) noexcept nogil:
        """Move a facility to its best position, and undo the move if it does harm. Return whether it was kept.

        With `holding`, members that are inside a service band must stay inside. Otherwise the bands are ignored.
        """
        cdef State* s = &self.state
        cdef int band
        for band in range(s.rules.bands.count):
            s.limits.band_price[band] = s.scales.cost if holding else 0
        touch(s, i)
        facility(s, i).band_tabu = holding
        place(s, i, precision, penalty=0)
        if made_worse(s):
            roll_back(s)
            return False
        self.accept()
        return True

    def equip_all(self):
        """Buy each facility the cheapest machines for its load that are left in stock."""
        cdef State* s = &self.state
        cdef int i
        with nogil:
            for i in range(s.count):
                buy_machines(s, i, facility(s, i).load, EQUIPPING_PENALTY * s.scales.machine_rate + 1e-100)
                shed_machines(s, i)
            self.accept()
            self.keep_if_best()
        self.raise_fault()

    def descend(self, bint by_prices, double seconds):
        """Apply the local search to the whole plan.

        While the result misses a service band, repeat at a higher price.
        """
        cdef State* s = &self.state
        cdef double[MAX_BANDS] multipliers
        cdef int rise, band
        with nogil:
            s.deadline = now() + seconds
            build_neighbour_lists(s)
            start_multipliers(s)
            memcpy(multipliers, s.limits.band_multiplier, sizeof(multipliers))
            for rise in range(MOST_RISES):
                if not self.descend_once(by_prices) or not self.misses_a_band() or expired(s, 0):
                    break
                adapt_multipliers(s, FIRST_RISE * (1 << rise), fall=0)
            if self.misses_a_band():  # higher prices did not help, so go back to the old ones
                for band in range(s.rules.bands.count):
                    s.limits.band_multiplier[band] = multipliers[band]
        self.raise_fault()

    cdef bint descend_once(self, bint by_prices) noexcept nogil:
        """Run one local search of the whole plan. Undo it and return False if it breaks the rules further."""
        cdef State* s = &self.state
        cdef int i
        for _ in range(COUNT_REPAIRS if count_violation(s) else 0):
            if restore_count_limits(s, any_open(s)) and count_violation(s) < s.saved_count_violation:
                self.accept()
            else:
                roll_back(s)
        for i in range(s.count):
            if facility(s, i).is_open:
                enqueue(s, i)
                mark_shifted(s, i)
        set_prices(s, whole=True)
        local_search(s, &WHOLE_BY_PRICES if by_prices else &WHOLE_BY_PENALTIES)
        if violation_change(s) > 0:
            roll_back(s)
            return False
        self.accept()
        self.keep_if_best()
        return True

    def anneal(self, *, double hot, double cold, double work, double seconds, double by_prices,
               double opening_price, double opening_step, dict perturbations):
        """Cool from `hot` to `cold` over `work` or `seconds`, whichever ends first.

        `by_prices` is the share of the work whose local search balances loads by prices. A facility
        pays `opening_price`, which moves by the share `opening_step` at each trial.
        `perturbations` has the weight of each by its name. The plan kept is the best
        of the last part, so that a hot start is not undone.
        """
        cdef State* s = &self.state
        cdef double began = now(), progress = 0, keep_from = KEEP_FROM
        cdef int64_t first = s.work, checked, before, priced_work = 0
        cdef double temperature
        cdef bint priced
        self.wheel = wheel_of(perturbations)
        s.deadline = began + seconds
        s.limits.opening_price = opening_price
        if has_bands(s):
            s.limits.band_width = mean_size(s) * log_uniform(&s.rng, NARROWEST, WIDEST)
        with nogil:
            build_neighbour_lists(s)
            while progress < 1 and not expired(s, 0):
                if 0 < keep_from <= progress and self.whole_violation() == 0:
                    keep_from, self.kept_cost = 0, INFINITY
                    self.keep_if_best()
                temperature, checked = hot * pow(cold / hot, progress), s.work
                while s.work < checked + WORK_PER_TEMPERATURE:
                    before, priced = s.work, priced_work < by_prices * (s.work - first + 1)
                    self.trial(priced, temperature + self.repair_temperature())
                    adapt_prices(&s.limits, &s.rules.facilities, MACHINE_PRICE_STEP * temperature, opening_step,
                                 DEAREST_OPENING * s.scales.cost)
                    if has_bands(s) and not self.broken:
                        adapt_multipliers(s, BAND_RISE / open_count(s), BAND_FALL / open_count(s))
                    if priced:
                        priced_work += s.work - before
                progress = max((s.work - first) / work, (now() - began) / seconds)
        self.raise_fault()

    def keep_current(self):
        """Keep the plan that the search has reached, though it may miss a band."""
        self.kept_cost, self.kept_violation = self.cost, self.whole_violation()
        self.keep()

    cdef void trial(self, bint by_prices, double temperature) noexcept nogil:
        """Perturb the plan, apply the local search, and accept or undo the result.

        The largest rise in cost that will be accepted is drawn first, so that a hopeless trial can stop early.
        """
        cdef State* s = &self.state
        cdef Perturbation perturb = spin(&self.wheel, uniform(&s.rng))
        cdef double change, worsening, allowed = -temperature * log(uniform(&s.rng))
        cdef Effort effort = TRIAL_BY_PRICES if by_prices else TRIAL_BY_PENALTIES
        cdef int focus = self.choose_focus()
        if not by_prices:
            effort.penalty = log_uniform(&s.rng, effort.penalty, HIGHEST_PENALTY)
        if self.broken:
            effort.escalations = REPAIR_ESCALATIONS
        else:
            effort.ceiling = allowed if by_prices else allowed + CEILING_SLACK * temperature
        if has_bands(s) or s.dummy >= 0:
            set_prices(s, whole=False)
        s.work += TRIAL_WORK
        self.trials += 1
        if not (perturb(s, focus) and restore_count_limits(s, focus)):
            roll_back(s)
            return
        if count_violation(s) < s.saved_count_violation:  # nearing the count limits is worth any cost
            effort.ceiling = allowed = INFINITY
        if not (self.sites_may_improve(allowed) and local_search(s, &effort)):
            roll_back(s)
            return
        change, worsening = cost_change(s, priced=True), violation_change(s)
        if (worsening <= 0 and change < allowed) or allowed == INFINITY or (
                self.broken and accepts_while_infeasible(s, worsening)):
            self.accept()
            if CHECKED:
                self.audit()
        else:
            roll_back(s)
        self.keep_if_best()

    cdef double repair_temperature(self) noexcept nogil:
        """Return extra heat while no plan has met the service bands, so that cost does not stop the repair."""
        cdef double total = 0
        cdef int band
        for band in range(self.state.rules.bands.count):
            total += self.state.limits.band_multiplier[band]
        return REPAIR_TEMPERATURE * total if self.kept_violation > 0 else 0

    cdef bint sites_may_improve(self, double allowed) noexcept nogil:
        """Return False if the open sites cannot hold the demand, or a lower bound shows that they cost too much."""
        cdef State* s = &self.state
        return not is_ranked(s) or self.broken or allowed == INFINITY or (
            s.directory.open_capacity >= self.demand
            and (has_bands(s) or self.floor + s.directory.open_value <= self.cost + allowed))

    cdef int choose_focus(self) noexcept nogil:
        """Draw the open facility to perturb. While the plan breaks rules, prefer one that breaks them."""
        cdef State* s = &self.state
        cdef int i = any_open(s)
        if self.broken and below(&s.rng, ELSEWHERE_ONE_IN):
            while violation_of(s, facility(s, i)) == 0:
                i = below(&s.rng, s.count)
        return i

    cdef void accept(self) noexcept nogil:
        """Add the current trial to the running totals, and make its changes permanent."""
        cdef State* s = &self.state
        cdef int t
        self.cost += cost_change(s, priced=False)
        self.violation += violation_change(s)
        for t in range(s.touched_count):
            self.broken += (violation_of(s, facility(s, s.touched[t])) > 0) - (violation_of(s, &s.saved[t]) > 0)
        self.violation = max(self.violation, 1e-300) if self.broken else 0
        self.note_changes()
        commit(s)

    cdef void keep_if_best(self) noexcept nogil:
        cdef double violation = self.whole_violation()
        if violation < self.kept_violation or (violation == self.kept_violation and self.cost <= self.kept_cost):
            self.kept_cost, self.kept_violation = self.cost, violation
            self.keep()

    cdef double whole_violation(self) noexcept nogil:
        """Add the missed service bands and the broken count limits to the facilities' own violations."""
        cdef State* s = &self.state
        return (self.violation + shortfall(&s.rules.bands, s.limits.missed)
                + <double>count_violation(s) * s.rules.customers.count)

    cdef bint misses_a_band(self) noexcept nogil:
        return shortfall(&self.state.rules.bands, self.state.limits.missed) > 0

    cdef void total_up(self) noexcept nogil:
        """Compute the running totals from scratch."""
        cdef State* s = &self.state
        cdef int i
        self.cost = self.violation = self.broken = 0
        for i in range(s.count):
            self.cost += cost_of(s, facility(s, i), mix_of(s, i), priced=False)
            self.violation += violation_of(s, facility(s, i))
            self.broken += violation_of(s, facility(s, i)) > 0

    cdef void audit(self) noexcept nogil:
        """Record a fault if the running totals differ from a recomputation. Only the checked build calls this."""
        cdef State* s = &self.state
        cdef Facility* f
        cdef Member* one
        cdef Link link
        cdef double[MAX_BANDS] missed
        cdef double cost = 0
        cdef int i, j, served = 0
        memset(missed, 0, sizeof(missed))
        for i in range(s.count):
            f = facility(s, i)
            served += f.size if f.is_open else 0
            cost += cost_of(s, f, mix_of(s, i), priced=False) - f.transport
            for j in range(f.size):
                one = member(f, j)
                link = link_to(&s.rules.links, &one.customer, &f.place)
                cost += link.cost
                relink(&s.rules.bands, missed, one.customer.id, 0, link.length)
        for j in range(s.rules.bands.count):
            if fabs(missed[j] - s.limits.missed[j]) > 1e-9 * served:
                s.fault = WRONG_TOTAL
        # The running total keeps the rounding of earlier costs, which are scaled to about one, even if it is now zero.
        if served != s.rules.customers.count or fabs(cost - self.cost) > 1e-7 * (cost + s.scales.cost) + 1e-12:
            s.fault = WRONG_TOTAL

    cdef raise_fault(self):
        if self.state.fault == OUT_OF_MEMORY:
            raise MemoryError
        if self.state.fault:
            raise AssertionError("a move's predicted gain differs from its recomputation")


cdef inline bint accepts_while_infeasible(State* s, double worsening) noexcept nogil:
    """Judge a trial by its violation alone: accept every repair, and now and then a step sideways or back."""
    if fabs(worsening) <= 1e-9:
        return below(&s.rng, SIDEWAYS_ONE_IN) == 0
    return worsening < -REPAIR_TEMPERATURE * log(uniform(&s.rng))


cdef inline bint made_worse(const State* s) noexcept nogil:
    """Return whether a placement did harm, which rounding can cause at the very limit of a customer's reach."""
    cdef double worsening = violation_change(s) + shortfall_change(s)
    return worsening > 0 or (worsening == 0 and cost_change(s, priced=False) > 0)

"""Walk from one timeline to the next by simulated annealing, and solve as few flows as possible.

The cost that a move must stay below is drawn first. The move is then given up as soon as it is seen to miss that: by
the estimates, by the cases that have been met before, or by the first few cases that are solved.
"""

import numpy as np

from ..checks import require_shape

from cpython.ref cimport PyObject
from libc.math cimport fabs, log
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ..rng cimport below, scramble, uniform
from .cases cimport CaseCost, CaseFlows, RoomChange
from .moves cimport TimelineMoves
from .state cimport MOST_TOUCHED, TimelineState

cdef int MEMOS = 1 << 18
cdef int WORK_PER_MOVE = 500, WORK_PER_ESTIMATE = 30  # in units of the time that it takes to look at an arc
cdef double LEAST_GAIN = 1e-10  # a smaller share of the cost is a rounding error
cdef double EXTRAPOLATION = 0.5  # the unsolved cases are expected to miss their estimates by this share of the solved


cdef struct Memo:
    uint64_t key
    CaseCost found


cdef class TimelineWalk:
    """Search for the least sum of the state's own cost and that of the `cases`, which go period by period.

    A scenario costs the sum of its cases, each times its `period_weight`. The scenarios count by their `probability`,
    or if that is None only the dearest does. Each unit of a shortage costs the `shortage_rate` besides.
    The caller may change the `penalty` of each of the state's rows between calls.
    A `blind_share` of the moves are solved whatever their estimates say.
    """

    cdef TimelineState state
    cdef TimelineMoves moves
    cdef list cases
    cdef PyObject** case  # the same, for use without the GIL
    cdef int scenarios
    cdef const double[::1] period_weight, probability, penalty
    cdef double shortage_rate, blind_share
    cdef uint64_t rng
    cdef Memo* memos
    cdef double[:, ::1] room  # by period and opening
    cdef uint64_t[::1] period_key
    cdef RoomChange* changes  # by period: those of the present move
    cdef int[::1] change_count
    cdef int[::1] affected  # the cases that the move changes; the first `solved` of them have been solved
    cdef int affected_count, solved
    cdef CaseCost* expected  # by case: its cost after the move, as far as that is known
    cdef uint8_t[::1] is_known
    cdef double[::1] by_scenario, present_by_scenario
    cdef double shortage, present_shortage
    cdef readonly double cost  # of the present timeline, with all penalties
    cdef readonly int64_t work, tried, accepted

    def __init__(self, TimelineMoves moves not None, cases, period_weight, probability, penalty, double shortage_rate,
                 double blind_share, seed):
        cdef CaseFlows case
        self.moves, self.state, self.cases, self.rng = moves, moves.state, list(cases), seed
        periods, count = self.state.periods, len(cases)
        self.scenarios = max(count // periods, 1)
        require_shape((periods * self.scenarios,), cases=np.empty(count))
        require_shape((periods,), period_weight=period_weight)
        require_shape((self.state.rows,), penalty=penalty)
        if probability is not None:
            require_shape((self.scenarios,), probability=probability)
        self.period_weight, self.probability, self.penalty = period_weight, probability, penalty
        self.shortage_rate, self.blind_share = shortage_rate, blind_share
        self.room, self.period_key = np.zeros((periods, self.state.openings)), np.zeros(periods, np.uint64)
        self.change_count, self.affected = np.zeros(periods, np.intc), np.zeros(count, np.intc)
        self.is_known = np.zeros(count, np.uint8)
        self.by_scenario, self.present_by_scenario = np.zeros((2, self.scenarios))
        self.case = <PyObject**>calloc(count, sizeof(PyObject*))
        self.memos = <Memo*>calloc(MEMOS, sizeof(Memo))
        self.changes = <RoomChange*>calloc(periods * MOST_TOUCHED, sizeof(RoomChange))
        self.expected = <CaseCost*>calloc(count, sizeof(CaseCost))
        if self.case == NULL or self.memos == NULL or self.changes == NULL or self.expected == NULL:
            raise MemoryError
        for number, case in enumerate(cases):
            require_shape((self.state.openings,), case=case.price)
            self.case[number] = <PyObject*>case

    def __dealloc__(self):
        free(self.case)
        free(self.memos)
        free(self.changes)
        free(self.expected)

    @property
    def is_valid(self):
        """Tell whether the present timeline keeps every limit, and has no shortage."""
        return self.present_shortage == 0 and self.state.keeps_limits()

    @property
    def plain_cost(self):
        """Return the cost of the present timeline without the penalties for its limits and shortages."""
        return self.state.totals[0] + self.cost_of_cases() - self.shortage_rate * self.shortage

    def start(self, change, bought, bint rates_are_new):
        """Go to a timeline."""
        cdef int period, opening, number
        self.state.set(change, bought)
        with nogil:
            if rates_are_new:
                memset(self.memos, 0, MEMOS * sizeof(Memo))
            for period in range(self.state.periods):
                self.period_key[period] = 0
                for opening in range(self.state.openings):
                    self.room[period, opening] = self.state.room(opening, period)
                    self.period_key[period] += key_of(opening, self.room[period, opening])
            self.affected_count, self.solved = self.affected.shape[0], 0
            for number in range(self.affected_count):
                self.affected[number] = number
                if rates_are_new:
                    (<CaseFlows>self.case[number]).flows.reset()
            while self.solved < self.affected_count:
                self.solve_next()
            self.arrive()

    def advance(self, double temperature, int64_t most_tried, int64_t most_work, double wanted,
                const uint8_t[::1] stop):
        """Walk until `tried` or `work` reaches its limit. Return True earlier, at a new valid timeline below `wanted`.

        At a negative temperature, a move must gain about that much.
        """
        cdef bint is_wanted = False
        require_shape((1,), stop=stop)
        with nogil:
            self.cost = self.state.charge(&self.penalty[0]) + self.cost_of_cases()
            while self.tried < most_tried and self.work < most_work and not stop[0] and not is_wanted:
                self.tried += 1
                if self.step(self.cost - LEAST_GAIN * fabs(self.cost) - temperature * log(uniform(&self.rng))):
                    self.accepted += 1
                    is_wanted = self.cost < wanted and self.shortage == 0 and self.state.keeps_limits()
                    is_wanted = is_wanted and self.is_new()
        return is_wanted

    cdef bint step(self, double threshold) noexcept nogil:
        """Try a move, and keep it if it costs less than the threshold."""
        self.work += WORK_PER_MOVE
        if not self.moves.make_move():
            self.state.undo_move()
            return False
        self.list_changes()
        if self.stays_below(threshold - self.state.charge(&self.penalty[0])):
            self.arrive()
            return True
        self.go_back()
        return False

    cdef void list_changes(self) noexcept nogil:
        """Bring the rooms up to date with the move, and list the cases that it affects."""
        cdef int period, k, opening
        cdef double room
        self.affected_count = self.solved = 0
        for period in range(self.state.periods):
            self.change_count[period] = 0
            for k in range(self.state.touched_count):
                opening = self.state.touched[k]
                room = self.state.room(opening, period)
                if room != self.room[period, opening]:
                    self.changes[period * MOST_TOUCHED + self.change_count[period]] = RoomChange(
                        opening, self.room[period, opening], room
                    )
                    self.change_count[period] += 1
                    self.set_room(period, opening, room)
            for k in range(self.scenarios if self.change_count[period] else 0):
                self.affected[self.affected_count] = period * self.scenarios + k
                self.affected_count += 1

    cdef inline void set_room(self, int period, int opening, double room) noexcept nogil:
        self.period_key[period] += key_of(opening, room) - key_of(opening, self.room[period, opening])
        self.room[period, opening] = room

    cdef bint stays_below(self, double threshold) noexcept nogil:
        """Tell whether the cases cost less than the threshold after the move. If so, all have been solved."""
        cdef int k, number, period, known = 0
        cdef double estimated, cost
        cdef bint is_blind = threshold > 0 and uniform(&self.rng) < self.blind_share
        cdef Memo* memo
        self.work += WORK_PER_ESTIMATE * self.affected_count
        for k in range(self.affected_count):
            number, period = self.affected[k], self.affected[k] // self.scenarios
            cost = (<CaseFlows>self.case[number]).estimate(
                &self.changes[period * MOST_TOUCHED], self.change_count[period]
            )
            self.expect(number, CaseCost(max(cost, 0.0), 0))
        estimated = self.cost_of_cases()
        if estimated >= threshold and not is_blind:
            return False
        for k in range(self.affected_count):
            number = self.affected[k]
            memo = self.memo(self.case_key(number))
            self.is_known[number] = memo.key == self.case_key(number)
            if self.is_known[number]:
                self.expect(number, memo.found)
                known += 1
        while True:
            cost = self.cost_of_cases()
            if cost > estimated:
                cost += (cost - estimated) * EXTRAPOLATION * (self.affected_count - known) / (known + 1)
            if cost >= threshold and (not is_blind or known == self.affected_count):
                return False
            if self.solved == self.affected_count:
                return True
            self.draw_next(self.affected_count - known)
            known += not self.is_known[self.affected[self.solved]]
            self.solve_next()

    cdef void draw_next(self, int unknown) noexcept nogil:
        """Put a case next in turn, which while any are `unknown` is one of those."""
        cdef int k = self.solved + below(&self.rng, self.affected_count - self.solved)
        while unknown and self.is_known[self.affected[k]]:
            k = k + 1 if k + 1 < self.affected_count else self.solved
        self.affected[k], self.affected[self.solved] = self.affected[self.solved], self.affected[k]

    cdef void solve_next(self) noexcept nogil:
        cdef int number = self.affected[self.solved]
        cdef uint64_t key = self.case_key(number)
        self.work -= (<CaseFlows>self.case[number]).flows.work()
        self.expect(number, (<CaseFlows>self.case[number]).solve(&self.room[number // self.scenarios, 0]))
        self.work += (<CaseFlows>self.case[number]).flows.work()
        self.memo(key)[0] = Memo(key, self.expected[number])
        self.solved += 1

    cdef inline void expect(self, int number, CaseCost found) noexcept nogil:
        """Take this as the cost of a case after the move."""
        cdef double weight = self.period_weight[number // self.scenarios]
        self.by_scenario[number % self.scenarios] += weight * (found.cost - self.expected[number].cost)
        self.shortage += found.shortage - self.expected[number].shortage
        self.expected[number] = found

    cdef double cost_of_cases(self) noexcept nogil:
        cdef int scenario
        cdef double cost = 0
        for scenario in range(self.scenarios):
            if self.probability is None:
                cost = max(cost, self.by_scenario[scenario])
            else:
                cost += self.probability[scenario] * self.by_scenario[scenario]
        return cost + self.shortage_rate * self.shortage

    cdef void arrive(self) noexcept nogil:
        """Keep the move, whose cases have all been solved. Add the costs up afresh, so that no error builds up."""
        cdef int k, number
        for k in range(self.affected_count):
            number = self.affected[k]
            self.work -= (<CaseFlows>self.case[number]).flows.work()
            (<CaseFlows>self.case[number]).keep()
            self.work += (<CaseFlows>self.case[number]).flows.work()
        self.state.keep_move()
        self.by_scenario[:], self.shortage = 0, 0
        memset(self.expected, 0, self.affected.shape[0] * sizeof(CaseCost))
        for number in range(self.affected.shape[0]):
            self.expect(number, (<CaseFlows>self.case[number]).present)
        memcpy(&self.present_by_scenario[0], &self.by_scenario[0], self.scenarios * sizeof(double))
        self.present_shortage = self.shortage
        self.cost = self.state.charge(&self.penalty[0]) + self.cost_of_cases()

    cdef void go_back(self) noexcept nogil:
        cdef int k, period
        cdef RoomChange* change
        for k in range(self.affected_count):
            self.expected[self.affected[k]] = (<CaseFlows>self.case[self.affected[k]]).present
            if k < self.solved:
                (<CaseFlows>self.case[self.affected[k]]).flows.restore()
        memcpy(&self.by_scenario[0], &self.present_by_scenario[0], self.scenarios * sizeof(double))
        self.shortage = self.present_shortage
        for period in range(self.state.periods):
            for k in range(self.change_count[period]):
                change = &self.changes[period * MOST_TOUCHED + k]
                self.set_room(period, change.opening, change.before)
        self.state.undo_move()

    cdef bint is_new(self) noexcept nogil:
        """Remember the present timeline, and tell whether it was not remembered already."""
        cdef int period
        cdef uint64_t key = 1
        for period in range(self.state.periods):
            key = scramble(key + self.period_key[period])
        cdef Memo* memo = self.memo(key)
        if memo.key == key and memo.found.cost <= self.cost + LEAST_GAIN * fabs(self.cost):
            return False
        memo[0] = Memo(key, CaseCost(self.cost, 0))
        return True

    cdef inline uint64_t case_key(self, int number) noexcept nogil:
        return scramble(self.period_key[number // self.scenarios] + number)

    cdef inline Memo* memo(self, uint64_t key) noexcept nogil:
        return &self.memos[key & (MEMOS - 1)]


cdef inline uint64_t key_of(int opening, double room) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &room, sizeof(double))
    return scramble(scramble(bits) + opening)

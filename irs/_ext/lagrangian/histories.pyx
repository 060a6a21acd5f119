"""Choose a history for each opening: the periods in which it is open, and the machines that it has bought by each.

A history is stated in *flags*. For each period and opening, the first flag says that it is open, and each further one
that it has bought at least so many machines of one type. The machines of a facility that has closed still count as
bought. An opening's *state* in a period is the number of its mix, plus the number of mixes if it is open.
In this file `r` numbers an opening, `t` a period, `m` a mix and `k` a type of machine.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from .choice cimport CLOSED, FREE, OPEN, SiteChoice


cdef class HistoryChoice(SiteChoice):
    """Find the cheapest histories by dynamic programming, and leave it to `last` which openings are open at the end."""

    def __init__(self, SiteChoice last not None, int periods, existing, mixes):
        """Keep the `MachineMixes`, and which openings exist today."""
        self.last, self.periods, self.openings = last, periods, last.count
        self.mixes, self.kinds = mixes.counts.shape
        require_shape((self.openings,), existing=existing)
        require_shape((self.openings, self.mixes), suits=mixes.suits)
        require_shape(mixes.counts.shape, fewer=mixes.fewer)
        require_indices(-1, self.mixes, fewer=mixes.fewer)
        require_indices(0, self.mixes, counts=mixes.counts)
        first_flag = 1 + np.append(0, mixes.counts.max(axis=0).cumsum())
        self.first_flag, self.flags = first_flag.astype(np.intc), first_flag[self.kinds]
        self.count = periods * self.openings * self.flags
        self.existing, self.suits = existing.view(np.uint8), mixes.suits.view(np.uint8)
        self.mix, self.fewer = mixes.counts, mixes.fewer
        self.own, self.reach = np.zeros((2, self.openings, periods, 2 * self.mixes))
        self.count_cost, self.seen = np.zeros(self.flags + self.kinds), np.zeros(self.flags, np.uint8)
        self.least_before, self.onward = np.zeros((2, 2 * self.mixes))
        self.last_value = np.zeros(self.openings)
        self.last_status, self.last_chosen, self.last_scratch = np.zeros((3, self.openings), np.uint8)
        self.chosen_mix = np.zeros((periods, self.openings), np.intc)

    cdef void price_states(self, const uint8_t[::1] status, const double[::1] value) noexcept nogil:
        """Set the `own` cost of each state to the values of its flags. It is infinite if their status forbids it."""
        cdef Py_ssize_t first
        cdef double cost
        cdef double* own
        cdef int r, t, m, k
        for t in range(self.periods):
            for r in range(self.openings):
                first, own = (<Py_ssize_t>t * self.openings + r) * self.flags, &self.own[r, t, 0]
                self.price_counts(&status[first], &value[first])
                for m in range(self.mixes):
                    cost = 0 if self.suits[r, m] else INFINITY
                    for k in range(self.kinds):
                        cost += self.count_cost[self.first_flag[k] + k + self.mix[m, k]]
                    own[m] = cost if status[first] != OPEN and (m == 0 or self.existing[r]) else INFINITY
                    own[self.mixes + m] = cost + value[first] if status[first] != CLOSED else INFINITY

    cdef void price_counts(self, const uint8_t* status, const double* value) noexcept nogil:
        """Set the cost of having exactly so many machines of each type, from the flags of one opening in one period."""
        cdef double* cost
        cdef int k, flag, fewest
        for k in range(self.kinds):
            cost, fewest = &self.count_cost[k], self.first_flag[k]
            cost[fewest] = 0
            for flag in range(self.first_flag[k], self.first_flag[k + 1]):
                cost[flag + 1] = cost[flag] + (value[flag] if status[flag] != CLOSED else INFINITY)
                if status[flag] == OPEN:
                    fewest = flag + 1
            for flag in range(self.first_flag[k], fewest):
                cost[flag] = INFINITY

    cdef double best(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil:
        """Mark the flags of the chosen histories, and return a sum that no valid choice is below.

        The status and the values count only through the `own` costs of the states, which the caller has set.
        """
        cdef double total = 0, if_closed, if_open
        cdef int r, end = self.periods - 1
        for r in range(self.openings):
            self.find_histories(r)
            if_closed = self.reach[r, end, self.best_state(r, end, False)]
            if_open = self.reach[r, end, self.best_state(r, end, True)]
            if if_open == INFINITY:
                self.last_status[r], self.last_value[r], total = CLOSED, 0, total + if_closed
            elif if_closed == INFINITY:
                self.last_status[r], self.last_value[r] = OPEN, if_open
            else:
                self.last_status[r], self.last_value[r], total = FREE, if_open - if_closed, total + if_closed
        self.last_total = self.last.best(self.last_status, self.last_value, self.last_chosen)
        chosen[:] = 0
        if total + self.last_total < INFINITY:
            for r in range(self.openings):
                self.mark_history(r, chosen)
        return total + self.last_total

    cdef void find_histories(self, int r) noexcept nogil:
        """Set the least cost of reaching each state. Machines stay, a new facility stays open and an old one closed."""
        cdef double* least = &self.least_before[0]  # of being open a period earlier, with no more than each mix
        cdef double* now
        cdef const double* before
        cdef int t, m, k, mixes = self.mixes
        for m in range(mixes):
            self.reach[r, 0, m] = self.own[r, 0, m] if m == 0 else INFINITY
            self.reach[r, 0, mixes + m] = self.own[r, 0, mixes + m]
        for t in range(1, self.periods):
            before, now = &self.reach[r, t - 1, 0], &self.reach[r, t, 0]
            for m in range(mixes):
                least[m] = before[mixes + m] if self.existing[r] else min(before[mixes + m], before[0])
                for k in range(self.kinds):
                    if self.fewer[m, k] >= 0:
                        least[m] = min(least[m], least[self.fewer[m, k]])
                now[mixes + m] = self.own[r, t, mixes + m] + least[m]
                now[m] = self.own[r, t, m] + (min(before[m], before[mixes + m]) if self.existing[r] else before[m])

    cdef int best_state(self, int r, int t, bint is_open) noexcept nogil:
        """Return the open, or the closed, state of a period that is the cheapest to reach."""
        cdef int first = is_open * self.mixes, best = first, state
        for state in range(first + 1, first + self.mixes):
            if self.reach[r, t, state] < self.reach[r, t, best]:
                best = state
        return best

    cdef int state_before(self, int r, int t, int state) noexcept nogil:
        """Return the state of the period before, in the cheapest history that leads to this state."""
        cdef const double* before = &self.reach[r, t - 1, 0]
        cdef int best, m, k, mixes = self.mixes
        if state < mixes:
            return mixes + state if self.existing[r] and before[mixes + state] < before[state] else state
        best = state if self.existing[r] else 0
        for m in range(state - mixes + 1):
            if before[mixes + m] < before[best]:
                for k in range(self.kinds):
                    if self.mix[m, k] > self.mix[state - mixes, k]:
                        break
                else:
                    best = mixes + m
        return best

    cdef void mark_history(self, int r, uint8_t[::1] chosen) noexcept nogil:
        """Mark the flags of an opening's history, once for each facility that the opening stands for."""
        cdef int state = self.best_state(r, self.periods - 1, self.last_chosen[r] > 0), t, m, k, flag
        cdef uint8_t copies = max(self.last_chosen[r], 1)
        cdef uint8_t* flags
        for t in range(self.periods - 1, -1, -1):
            flags, m = &chosen[(<Py_ssize_t>t * self.openings + r) * self.flags], state % self.mixes
            flags[0], self.chosen_mix[t, r] = copies * (state >= self.mixes), m
            for k in range(self.kinds):
                for flag in range(self.first_flag[k], self.first_flag[k] + self.mix[m, k]):
                    flags[flag] = copies
            if t > 0:
                state = self.state_before(r, t, state)

    cdef void fix_flags(self, uint8_t[::1] status, double slack) noexcept nogil:
        """Decide each free flag whose other status would add at least `slack` to the last sum that `best` returned."""
        cdef double other, if_closed, if_open, extra_closed, extra_open
        cdef uint8_t* flags
        cdef int r, t, m, end = self.periods - 1
        for r in range(self.openings):
            if_closed = self.reach[r, end, self.best_state(r, end, False)]
            if_open = self.reach[r, end, self.best_state(r, end, True)]
            other = 0
            if self.last_status[r] == FREE:
                self.last_status[r] = CLOSED if self.last_chosen[r] else OPEN
                other = self.last.best(self.last_status, self.last_value, self.last_scratch) - self.last_total
                self.last_status[r] = FREE
            extra_closed = other if self.last_chosen[r] else 0
            extra_open = 0 if self.last_chosen[r] else other
            for m in range(self.mixes):  # each history's cost then is what it adds to the sum
                self.onward[m] = extra_closed - if_closed if if_closed < INFINITY else INFINITY
                self.onward[self.mixes + m] = extra_open - if_open if if_open < INFINITY else INFINITY
            for t in range(end, -1, -1):
                flags = &status[(<Py_ssize_t>t * self.openings + r) * self.flags]
                self.fix_in_period(flags, &self.reach[r, t, 0], slack)
                self.step_back(r, t)

    cdef void fix_in_period(self, uint8_t* status, const double* reach, double limit) noexcept nogil:
        """Decide each free flag of one opening and period that is the same in all histories below the limit."""
        cdef int state, m, k, flag
        cdef uint8_t* seen = &self.seen[0]  # by flag: one bit for a history that has it off, and one for on
        self.seen[:] = 0
        for state in range(2 * self.mixes):
            if reach[state] + self.onward[state] < limit:
                m = state % self.mixes
                seen[0] |= 1 << (state >= self.mixes)
                for k in range(self.kinds):
                    for flag in range(self.first_flag[k], self.first_flag[k + 1]):
                        seen[flag] |= 1 << (flag - self.first_flag[k] < self.mix[m, k])
        for flag in range(self.flags):
            if status[flag] == FREE and seen[flag] != 3:
                status[flag] = OPEN if seen[flag] == 2 else CLOSED

    cdef void step_back(self, int r, int t) noexcept nogil:
        """Turn `onward`, the least cost of what follows each state of a period, into that for the period before."""
        cdef double* onward = &self.onward[0]
        cdef int m, k, mixes = self.mixes
        for m in range(2 * mixes):
            onward[m] += self.own[r, t, m]
        for m in range(mixes - 1, 0, -1):
            for k in range(self.kinds):
                if self.fewer[m, k] >= 0:
                    onward[mixes + self.fewer[m, k]] = min(onward[mixes + self.fewer[m, k]], onward[mixes + m])
        if self.existing[r]:
            for m in range(mixes):
                onward[mixes + m] = min(onward[mixes + m], onward[m])
        else:
            onward[0] = min(onward[0], onward[mixes])

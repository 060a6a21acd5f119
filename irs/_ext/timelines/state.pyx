"""Hold a timeline, with what it costs and uses apart from its flows, and let a move be tried and undone."""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

cdef double LEAST_BREACH = 0.5  # a limit that is broken counts as broken by so many more of its units


cdef class TimelineState:
    """Hold `change[opening]`, and `bought[opening, period, kind of machine]`.

    The change is the period in which a new facility opens, or an existing one closes. It is `earliest` or later, and
    the number of periods stands for never. A `spot` holds one new facility.

    `opening_use[opening, change]` and `machine_use[period, kind]` are rows of numbers that add up to `totals`.
    The first total is a cost, and each other has a `limit`.
    """

    def __init__(self, is_existing, needs_machines, earliest, spot, capacity, machine_size, opening_use, machine_use,
                 limit):
        self.periods, self.kinds, self.rows = machine_use.shape
        self.openings = len(capacity)
        require_shape((self.openings,), is_existing=is_existing, needs_machines=needs_machines, earliest=earliest)
        require_shape((self.openings,), spot=spot)
        require_shape((self.openings, self.periods + 1, max(self.rows, 1)), opening_use=opening_use)
        require_shape((self.kinds,), machine_size=machine_size)
        require_shape((self.rows,), limit=limit)
        require_indices(0, self.periods + 1, earliest=earliest)
        require_indices(0, self.openings, spot=spot)
        self.is_existing, self.needs_machines = is_existing.view(np.uint8), needs_machines.view(np.uint8)
        self.earliest, self.spot, self.capacity = earliest.astype(np.intc), spot.astype(np.intc), capacity
        self.machine_size, self.largest_machine = machine_size, machine_size.max(initial=0)
        self.opening_use, self.machine_use, self.limit = opening_use, machine_use, limit
        self.change, self.on_spot, self.in_play = np.zeros((3, self.openings), np.intc)
        self.bought = np.zeros((self.openings, self.periods, self.kinds), np.intc)
        self.old_bought = np.zeros((MOST_TOUCHED, self.periods, self.kinds), np.intc)
        self.totals, self.old_totals = np.zeros((2, self.rows))
        self.set(np.full(self.openings, self.periods), np.asarray(self.bought))

    def set(self, change, bought):
        """Take this timeline, without anything that comes too early, shares a spot or has no use for its machines."""
        cdef int opening
        require_shape((self.openings,), change=change)
        require_shape((self.openings, self.periods, self.kinds), bought=bought)
        np.asarray(self.bought)[:] = bought
        self.on_spot[:], self.totals[:] = 0, 0
        for opening in range(self.openings):
            self.change[opening] = self.periods
            if not self.on_spot[self.spot[opening]]:
                self.set_change(opening, change[opening])
            if not self.tidy_machines(opening):
                self.bought[opening] = 0
            self.count(opening, 1)
        self.keep_move()

    cdef bint touch(self, int opening) noexcept nogil:
        """Note that the move is about to change an opening. Return False if it has changed too many already."""
        cdef int k
        for k in range(self.touched_count):
            if self.touched[k] == opening:
                return True
        if self.touched_count == MOST_TOUCHED:
            return False
        k, self.touched_count = self.touched_count, self.touched_count + 1
        self.touched[k], self.old_change[k] = opening, self.change[opening]
        if self.kinds:
            memcpy(&self.old_bought[k, 0, 0], &self.bought[opening, 0, 0], self.periods * self.kinds * sizeof(int))
        self.count(opening, -1)
        return True

    cdef void set_change(self, int opening, int period) noexcept nogil:
        """Move an opening's change to a period, or as near to it as is allowed."""
        period = min(max(period, self.earliest[opening]), self.periods)
        if not self.is_existing[opening]:
            self.on_spot[self.spot[opening]] += (period < self.periods) - (self.change[opening] < self.periods)
        self.change[opening] = period

    cdef bint finish_move(self) noexcept nogil:
        """Bring the totals up to date. Tell whether the move is allowed, and changes anything."""
        cdef int k, opening
        cdef size_t size = self.periods * self.kinds * sizeof(int)
        cdef bint differs = False
        for k in range(self.touched_count):
            opening = self.touched[k]
            if self.on_spot[self.spot[opening]] > 1 or not self.tidy_machines(opening):
                return False
            differs |= self.change[opening] != self.old_change[k]
            differs |= size > 0 and memcmp(&self.old_bought[k, 0, 0], &self.bought[opening, 0, 0], size) != 0
            self.count(opening, 1)
        return differs

    cdef bint tidy_machines(self, int opening) noexcept nogil:
        """Put off purchases until the facility opens, and drop those after it closes. Tell whether the rest fit."""
        cdef int period, kind, first = first_period(self, opening), end = end_period(self, opening)
        cdef double installed = 0
        for period in range(self.periods if self.kinds else 0):
            for kind in range(self.kinds):
                if period < first < end:
                    self.bought[opening, first, kind] += self.bought[opening, period, kind]
                if not (first <= period < end and self.needs_machines[opening]):
                    self.bought[opening, period, kind] = 0
                installed += self.bought[opening, period, kind] * self.machine_size[kind]
        return installed <= self.capacity[opening] + self.largest_machine

    cdef void count(self, int opening, double sign) noexcept nogil:
        """Add what an opening and its machines use to the totals, or take it off."""
        cdef int row, period, kind
        cdef double times
        for row in range(self.rows):
            self.totals[row] += sign * self.opening_use[opening, self.change[opening], row]
        for period in range(self.periods if self.kinds else 0):
            for kind in range(self.kinds):
                times = sign * self.bought[opening, period, kind]
                for row in range(self.rows if times else 0):
                    self.totals[row] += times * self.machine_use[period, kind, row]

    cdef void keep_move(self) noexcept nogil:
        cdef int opening
        memcpy(&self.old_totals[0], &self.totals[0], self.rows * sizeof(double))
        self.touched_count = self.in_play_count = 0
        for opening in range(self.openings):
            self.in_play[self.in_play_count] = opening
            if self.is_existing[opening]:
                self.in_play_count += self.earliest[opening] < self.periods or self.needs_machines[opening] != 0
            else:
                self.in_play_count += self.change[opening] < self.periods

    cdef void undo_move(self) noexcept nogil:
        cdef int k
        cdef size_t size = self.periods * self.kinds * sizeof(int)
        for k in range(self.touched_count):
            self.set_change(self.touched[k], self.old_change[k])
            if size:
                memcpy(&self.bought[self.touched[k], 0, 0], &self.old_bought[k, 0, 0], size)
        memcpy(&self.totals[0], &self.old_totals[0], self.rows * sizeof(double))
        self.touched_count = 0

    cdef double charge(self, const double* penalty) noexcept nogil:
        """Return the cost, with each row's penalty for each unit by which its limit is broken."""
        cdef int row
        cdef double charge = self.totals[0]
        for row in range(1, self.rows):
            if self.totals[row] > self.limit[row]:
                charge += penalty[row] * (LEAST_BREACH + self.totals[row] - self.limit[row])
        return charge

    cdef bint keeps_limits(self) noexcept nogil:
        cdef int row
        for row in range(1, self.rows):
            if self.totals[row] > self.limit[row]:
                return False
        return True

    cdef double room(self, int opening, int period) noexcept nogil:
        """Return the load that an opening can handle in a period. It is negative if the opening is not open."""
        cdef int earlier, kind
        cdef double installed = 0 if self.needs_machines[opening] else INFINITY
        if not first_period(self, opening) <= period < end_period(self, opening):
            return -1
        for earlier in range(period + 1 if self.kinds else 0):
            for kind in range(self.kinds):
                installed += self.bought[opening, earlier, kind] * self.machine_size[kind]
        return min(installed, self.capacity[opening])

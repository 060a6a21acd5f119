"""Which facilities to open, once each has a value: the better of two relaxed choices."""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from ..optimisation.knapsack cimport EXACT_WORK, Item, Penalties, Steps, Workspace, best_subset, item_of, room_for
from .selection cimport Share, fill


cdef class Choice:
    """From `least` to `most` of the movable ones are open, and the open ones hold what is `needed`."""

    def __init__(self, movable, int least, int most, capacity, double needed):
        self.count, self.least, self.most, self.needed = len(movable), least, most, needed
        require_shape((self.count,), capacity=capacity)
        self.movable, self.capacity = movable.view(np.uint8), capacity
        self.uneven = not movable.all() or len(np.unique(capacity)) > 1
        self.other, self.lists = np.zeros(self.count + 1, np.uint8), np.zeros(room_for(self.count), np.intc)
        self.shares = <Share*>malloc((self.count + 1) * sizeof(Share))
        self.items = <Item*>malloc((self.count + 1) * sizeof(Item))
        if self.shares == NULL or self.items == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.shares)
        free(self.items)

    cdef double best(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil:
        """No valid choice has a lower sum of values. It is infinite if there is none."""
        cdef double total = self.by_count(status, value, chosen), held = 0, holding
        cdef int r
        for r in range(self.count):
            held += self.capacity[r] * chosen[r]
        if self.uneven and held < self.needed:
            holding = self.by_capacity(status, value, &self.other[0])
            if holding > total:
                memcpy(chosen, &self.other[0], self.count)
                return holding
        return total

    cdef double by_count(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil:
        cdef int r, opened = 0, undecided = 0, paying = 0
        cdef double total = 0, room
        for r in range(self.count):
            chosen[r] = status[r] == OPEN or (status[r] == FREE and not self.movable[r] and value[r] < 0)
            if chosen[r]:
                total += value[r]
                opened += self.movable[r]
            elif status[r] == FREE and self.movable[r]:
                self.shares[undecided] = Share(-value[r], 1, r, 0)
                undecided, paying = undecided + 1, paying + (value[r] < 0)
        if max(opened, self.least) > min(self.most, opened + undecided):
            return INFINITY
        room = min(max(paying, self.least - opened), self.most - opened)
        for r in range(fill(self.shares, undecided, &room)):
            chosen[self.shares[r].id] = True
            total -= self.shares[r].rate
        return total

    cdef double by_capacity(self, const uint8_t* status, const double* value, uint8_t* chosen) noexcept nogil:
        """Which of those that do not pay can be done without is a knapsack."""
        cdef double total = 0, spare = -self.needed, nothing = 0
        cdef int r, dear = 0
        for r in range(self.count):
            chosen[r] = status[r] != CLOSED
            if chosen[r]:
                total, spare = total + value[r], spare + self.capacity[r]
            if status[r] == FREE and value[r] > 0:
                self.items[dear] = item_of(r, value[r], self.capacity[r])
                dear += 1
        if spare < 0:
            return INFINITY
        cdef Steps steps = Steps(1, &spare, &nothing, least=0)
        cdef Workspace space = Workspace(
            Penalties(NULL, NULL, NULL, NULL, NULL), 0, EXACT_WORK // 10, &self.lists[0], self.lists.shape[0])
        total += best_subset(self.items, dear, &steps, &space, INFINITY, any_will_do=False).bound
        for r in range(dear):
            chosen[self.items[r].id] = not self.items[r].chosen
        return total

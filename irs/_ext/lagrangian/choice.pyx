"""Choose the sites to open, once each site has a value."""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, malloc

from ..optimisation.knapsack cimport EXACT_WORK, Item, Penalties, Steps, Workspace, best_subset, item_of, room_for
from .selection cimport Share, fill

# A site with so great a value can serve nobody. It stays out of the knapsack, where it would swamp the other values.
cdef double UNUSABLE = 1e29
cdef double MOST_COPIES = 255  # a site that is chosen more often is marked so often, which only blunts a subgradient


cdef class SiteChoice:
    """Bound the least sum of values of a valid set of sites.

    A valid set has from `least` to `most` of the `movable` sites, and a `capacity` of at least `needed`. The least sum
    under either rule alone is a lower bound, and the greater of the two is taken.
    """

    def __init__(self, movable, int least, int most, capacity, double needed, bint roughly):
        """Keep the rules of the choice. With `roughly`, a hard knapsack is given up sooner, for a weaker bound."""
        self.work_limit = EXACT_WORK // 10 if roughly else EXACT_WORK
        self.count, self.least, self.most, self.needed = len(movable), least, most, needed
        require_shape((self.count,), capacity=capacity)
        self.movable, self.capacity = movable.view(np.uint8), capacity
        self.copies = np.ones(self.count, np.intc)
        self.other, self.lists = np.zeros(self.count, np.uint8), np.zeros(room_for(self.count), np.intc)
        self.shares = <Share*>malloc((self.count + 1) * sizeof(Share))
        self.items = <Item*>malloc((self.count + 1) * sizeof(Item))
        if self.shares == NULL or self.items == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.shares)
        free(self.items)

    cdef double best(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil:
        """Mark the chosen sites, and return a sum that no valid set is below. It is infinite if no set is valid."""
        cdef double total = self.by_count(status, value, chosen), held = 0, total_by_capacity
        cdef int r
        self.capacity_binds = False
        for r in range(self.count):
            if chosen[r]:
                held += self.capacity[r]
        if held >= self.needed:
            return total
        total_by_capacity = self.by_capacity(status, value, self.other)
        if total_by_capacity <= total:
            return total
        self.capacity_binds = True
        for r in range(self.count):
            chosen[r] = self.other[r]
        return total_by_capacity

    cdef double by_count(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil:
        """Choose the sites of least value, in a number that keeps the limits. Return the sum of their values."""
        cdef int r, opened = 0, undecided = 0, offered = 0, paying = 0, whole
        cdef double total = 0, room
        for r in range(self.count):
            chosen[r] = status[r] == OPEN or (status[r] == FREE and not self.movable[r] and value[r] < 0)
            if chosen[r]:
                total += value[r]
                opened += self.movable[r]
            elif status[r] == FREE and self.movable[r]:
                self.shares[undecided] = Share(rate=-value[r], size=self.copies[r], id=r, other=0)
                undecided, offered = undecided + 1, offered + self.copies[r]
                if value[r] < 0:
                    paying += self.copies[r]
        if max(opened, self.least) > min(self.most, opened + offered):
            return INFINITY
        room = min(max(paying, self.least - opened), self.most - opened)
        whole = fill(self.shares, undecided, &room)
        if whole < undecided and room > 0:
            self.shares[whole].size, whole = room, whole + 1
        for r in range(whole):
            chosen[self.shares[r].id] = <uint8_t>min(self.shares[r].size, MOST_COPIES)
            total -= self.shares[r].rate * self.shares[r].size
        return total

    cdef double by_capacity(self, const uint8_t[::1] status, const double[::1] value,
                            uint8_t[::1] chosen) noexcept nogil:
        """Choose the cheapest sites that hold the demand. Return a number that the sum of their values is not below.

        All sites are opened first. A knapsack then closes the dearest of those whose capacity can be spared.
        """
        cdef double total = 0, spare = -self.needed, nothing = 0
        cdef int r, dear = 0
        for r in range(self.count):
            chosen[r] = status[r] == OPEN or (status[r] == FREE and value[r] < UNUSABLE)
            if not chosen[r]:
                continue
            total += value[r]
            spare += self.capacity[r]
            if status[r] == FREE and value[r] > 0:
                self.items[dear] = item_of(r, value[r], self.capacity[r])
                dear += 1
        if spare < 0:
            return INFINITY
        cdef Steps steps = Steps(1, &spare, &nothing, least=0)
        cdef Workspace space = Workspace(
            Penalties(NULL, NULL, NULL, NULL, NULL), 0, self.work_limit, &self.lists[0], self.lists.shape[0])
        total += best_subset(self.items, dear, &steps, &space, INFINITY, any_will_do=False).bound
        for r in range(dear):
            chosen[self.items[r].id] = not self.items[r].chosen
        return total


cdef class TierChoice(SiteChoice):
    """Choose the sites of each tier on its own, by that tier's limits."""

    def __init__(self, tier, movable, least, most, capacity, needed):
        """Keep each site's tier. `least`, `most` and `needed` have an entry for each tier."""
        super().__init__(movable, 0, 0, capacity, 0, roughly=True)
        require_shape((self.count,), tier=tier)
        require_shape((len(needed),), least=least, most=most)
        require_indices(0, len(needed), tier=tier)
        self.tier, self.tier_needs = np.array(tier, np.intc), needed
        self.counts = np.array([least, most], np.intc)
        self.tier_status, self.tier_chosen = np.zeros((2, self.count), np.uint8)

    cdef double best(self, const uint8_t[::1] status, const double[::1] value, uint8_t[::1] chosen) noexcept nogil:
        cdef double total = 0
        cdef int t, r
        chosen[:] = 0
        for t in range(self.tier_needs.shape[0]):
            self.least, self.most, self.needed = self.counts[0, t], self.counts[1, t], self.tier_needs[t]
            for r in range(self.count):
                self.tier_status[r] = status[r] if self.tier[r] == t else <uint8_t>CLOSED
            total += SiteChoice.best(self, self.tier_status, value, self.tier_chosen)
            for r in range(self.count):
                chosen[r] += self.tier_chosen[r]
        return total

"""A given number of columns that cover every row, by a tabu search that weighs the rows left uncovered.

The method is that of Zhang, Lü, Su, Li, Fang and Ma (IJCAI 2020). Each step takes an uncovered row, and makes the best
swap that covers it. Unless fewer are then uncovered, those that are gain weight.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..rng cimport below

cdef int64_t NEVER = 1LL << 60


cdef enum:
    TENURE = 1  # steps for which a column that was swapped stays as it is, and up to as many more
    STEP_WORK = 50


# What a swap needs to know of a row.
cdef struct Sole:
    int slot    # of the only chosen column that covers it; or else the spare slot, which comes last
    int weight


cdef void fill_lists(const int[::1] owner, const int[::1] other, int64_t[::1] first, int[::1] listed) noexcept nogil:
    """A counting sort. `first` begins as zeros, and has two entries more than there are lists."""
    cdef Py_ssize_t k
    for k in range(owner.shape[0]):
        first[owner[k] + 2] += 1
    for k in range(2, first.shape[0]):
        first[k] += first[k - 1]
    for k in range(owner.shape[0]):
        listed[first[owner[k] + 1]] = other[k]
        first[owner[k] + 1] += 1


cdef class SetCover:
    """A *slot* holds one chosen column."""

    cdef int count, uncovered_count
    cdef uint64_t rng
    cdef int64_t step
    cdef readonly int64_t work
    cdef int64_t[::1] first_column, first_row
    cdef int[::1] columns, rows  # of each row, and of each column
    cdef int[::1] times, slots  # by row: how many chosen columns cover it, and the XOR of their slots
    cdef int[::1] uncovered, listed_at
    cdef int[:, ::1] sole_memory
    cdef Sole* sole
    cdef int64_t[::1] gain, swapped_at, stays_until  # by column; the first is the uncovered weight that it has
    cdef int[::1] column  # this and the rest are by slot
    cdef int64_t[::1] loss, spared  # the weight that only it covers, and how much of that a column tried does too

    def __init__(self, const int[::1] row, const int[::1] column, weight, int column_count, chosen, uint64_t seed):
        """`row` and `column` list the pairs that cover. Every row must have one."""
        cdef int j, slot, n = len(weight)
        cdef int64_t at
        require_shape((len(row),), column=column)
        require_indices(0, n, row=row)
        require_indices(0, column_count, column=column, chosen=chosen)
        if not len(chosen) or not np.bincount(row, minlength=n).all():
            raise ValueError("expected a chosen column, and a column for every row")
        self.count, self.rng, self.column, self.uncovered_count = len(chosen), seed, np.array(chosen, np.intc), n
        self.first_column, self.first_row = np.zeros(n + 2, np.int64), np.zeros(column_count + 2, np.int64)
        self.columns, self.rows = np.empty((2, len(row)), np.intc)
        self.times, self.slots = np.zeros((2, n), np.intc)
        self.uncovered, self.listed_at = np.arange(n, dtype=np.intc), np.arange(n, dtype=np.intc)
        self.sole_memory = np.column_stack([np.full(n + 1, self.count), np.append(weight, 0)]).astype(np.intc)
        self.sole = <Sole*>&self.sole_memory[0, 0]
        self.gain, self.swapped_at, self.stays_until = np.zeros((3, column_count), np.int64)
        self.loss, self.spared = np.zeros((2, self.count + 1), np.int64)
        self.loss[self.count], self.work = NEVER, 4 * len(row)
        with nogil:
            fill_lists(row, column, self.first_column, self.columns)
            fill_lists(column, row, self.first_row, self.rows)
            for j in range(n):
                for at in range(self.first_column[j], self.first_column[j + 1]):
                    self.gain[self.columns[at]] += self.sole[j].weight
            for slot in range(self.count):
                self.enter(slot, 1)

    def search(self, int64_t work, const uint8_t[::1] stop):
        """Say whether every row is covered, as soon as it is or after so much more work."""
        cdef int64_t last = self.work + work
        with nogil:
            while self.uncovered_count and self.work < last and not stop[0]:
                self.step += 1
                self.cover_one(self.uncovered[below(&self.rng, self.uncovered_count)])
        return not self.uncovered_count

    @property
    def chosen(self):
        return np.array(self.column)

    @property
    def weight(self):
        return np.array(self.sole_memory)[:len(self.times), 1]

    cdef inline void add_gain(self, int j, int64_t change) noexcept nogil:
        cdef int64_t at
        cdef int64_t* gain = &self.gain[0]
        cdef const int* columns = &self.columns[0]
        for at in range(self.first_column[j], self.first_column[j + 1]):
            gain[columns[at]] += change
        self.work += self.first_column[j + 1] - self.first_column[j]

    cdef void enter(self, int slot, int change) noexcept nogil:
        """Count a slot's column in or out for the rows that it covers."""
        cdef int64_t at
        cdef int j
        for at in range(self.first_row[self.column[slot]], self.first_row[self.column[slot] + 1]):
            j = self.rows[at]
            if self.times[j] == 0:
                self.uncovered_count -= 1
                self.uncovered[self.listed_at[j]] = self.uncovered[self.uncovered_count]
                self.listed_at[self.uncovered[self.uncovered_count]] = self.listed_at[j]
                self.add_gain(j, -self.sole[j].weight)
            elif self.times[j] == 1:
                self.loss[self.slots[j]] -= self.sole[j].weight
            self.times[j] += change
            self.slots[j] ^= slot
            self.sole[j].slot = self.slots[j] if self.times[j] == 1 else self.count
            if self.times[j] == 0:
                self.uncovered[self.uncovered_count], self.listed_at[j] = j, self.uncovered_count
                self.uncovered_count += 1
                self.add_gain(j, self.sole[j].weight)
            elif self.times[j] == 1:
                self.loss[self.slots[j]] += self.sole[j].weight

    cdef inline void make_tabu(self, int column) noexcept nogil:
        self.swapped_at[column] = self.step
        self.stays_until[column] = self.step + TENURE + below(&self.rng, TENURE + 1)

    cdef inline bint may_leave(self, int slot) noexcept nogil:
        return self.stays_until[self.column[slot]] < self.step

    cdef inline int cheapest_to_drop(self, int added, int slot, int64_t* loss) noexcept nogil:
        """With one more column. `slot` and `loss` come as those of the one that is missed least without it."""
        cdef const int* first = &self.rows[0] + self.first_row[added]
        cdef int k, own, size = <int>(self.first_row[added + 1] - self.first_row[added])
        cdef int[64] met
        cdef int64_t* spared = &self.spared[0]
        cdef const Sole* sole = self.sole
        cdef int64_t left
        cdef int count = 0, spare = self.count
        for k in range(size):
            own = sole[first[k]].slot
            if own != spare:
                if spared[own] == 0 and count < 64:
                    met[count] = own
                    count += 1
                elif spared[own] == 0:
                    continue
                spared[own] += sole[first[k]].weight
        for k in range(count):
            own = met[k]
            left, spared[own] = self.loss[own] - spared[own], 0
            if left <= loss[0] and self.may_leave(own) and (
                    left < loss[0] or self.swapped_at[self.column[own]] < self.swapped_at[self.column[slot]]):
                slot, loss[0] = own, left
        self.work += size
        return slot

    cdef void cover_one(self, int j) noexcept nogil:
        cdef int64_t at, loss, least_loss = NEVER, least = NEVER
        cdef int k, slot, added, idlest = 0, best = -1, dropped = -1, before = self.uncovered_count
        for slot in range(self.count):
            if self.loss[slot] <= least_loss and self.may_leave(slot) and (
                    self.loss[slot] < least_loss
                    or self.swapped_at[self.column[slot]] < self.swapped_at[self.column[idlest]]):
                idlest, least_loss = slot, self.loss[slot]
        self.work += STEP_WORK + self.count
        for at in range(self.first_column[j], self.first_column[j + 1] if least_loss < NEVER else 0):
            added, loss = self.columns[at], least_loss
            if self.stays_until[added] >= self.step or -self.gain[added] > least:
                continue
            slot = self.cheapest_to_drop(added, idlest, &loss)
            loss -= self.gain[added]
            if loss < least or (loss == least and self.swapped_at[added] < self.swapped_at[best]):
                least, best, dropped = loss, added, slot
        if best < 0:
            return
        self.enter(dropped, -1)
        self.make_tabu(self.column[dropped])
        self.make_tabu(best)
        self.column[dropped] = best
        self.enter(dropped, 1)
        for k in range(self.uncovered_count if self.uncovered_count >= before else 0):
            self.sole[self.uncovered[k]].weight += 1
            self.add_gain(self.uncovered[k], 1)

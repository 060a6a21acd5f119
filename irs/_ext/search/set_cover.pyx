"""Looks for a given number of columns that cover every row, by a tabu search with weights on the rows.

The method is that of Zhang, Lü, Su, Li, Fang and Ma (IJCAI 2020). Each step takes an uncovered row, and makes the best
swap that covers it. If the swap leaves no fewer rows uncovered, those rows gain weight.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..rng cimport below

cdef int64_t NEVER = 1LL << 60


cdef enum:
    STEP_WORK = 50
    SLOT_BITS = 20


# What a swap needs to know of a row.
cdef struct RowCover:
    int slot    # the slot of the only chosen column that covers the row, or else the spare last slot
    int weight


cdef void fill_lists(const int[::1] owner, const int[::1] other, int64_t[::1] first, int[::1] listed) noexcept nogil:
    """Group `other` by `owner` with a counting sort. `first` must be zeros, two more than there are lists."""
    cdef Py_ssize_t k
    for k in range(owner.shape[0]):
        first[owner[k] + 2] += 1
    for k in range(2, first.shape[0]):
        first[k] += first[k - 1]
    for k in range(owner.shape[0]):
        listed[first[owner[k] + 1]] = other[k]
        first[owner[k] + 1] += 1


cdef class SetCover:
    """Holds the chosen columns, each in a *slot*, and how they cover the rows."""

    cdef int count, uncovered_count
    cdef uint64_t rng
    cdef int64_t step
    cdef readonly int64_t work
    cdef int64_t[::1] first_column, first_row
    cdef int[::1] columns, rows  # the columns that cover each row, and the rows that each column covers
    cdef int[::1] times, slots  # by row: how many chosen columns cover it, and the XOR of their slots
    cdef int[::1] uncovered, listed_at
    cdef uint8_t[::1] entering
    cdef int[:, ::1] sole_memory
    cdef RowCover* sole
    cdef int64_t[::1] gain, swapped_at  # by column: the uncovered weight that it covers, and its last swap
    cdef int[::1] column  # this and the rest are by slot
    cdef int64_t[::1] loss, spared  # the weight that only it covers, and how much of that a column tried does too
    cdef int64_t[::1] key  # the loss and the slot in one number, so that finding the least needs no branch

    def __init__(self, const int[::1] row, const int[::1] column, weight, int column_count, chosen, uint64_t seed):
        """Take the pairs in which `column` covers `row`. Every row must be in at least one pair."""
        cdef int j, slot, n = len(weight)
        cdef int64_t at
        require_shape((len(row),), column=column)
        require_indices(0, n, row=row)
        require_indices(0, column_count, column=column, chosen=chosen)
        if not 0 < len(chosen) <= 1 << SLOT_BITS or not np.bincount(row, minlength=n).all():
            raise ValueError("expected a chosen column, and a column for every row")
        self.count, self.rng, self.column, self.uncovered_count = len(chosen), seed, np.array(chosen, np.intc), n
        self.first_column, self.first_row = np.zeros(n + 2, np.int64), np.zeros(column_count + 2, np.int64)
        self.columns, self.rows = np.empty((2, len(row)), np.intc)
        self.times, self.slots = np.zeros((2, n), np.intc)
        self.uncovered, self.listed_at = np.arange(n, dtype=np.intc), np.arange(n, dtype=np.intc)
        self.sole_memory = np.column_stack([np.full(n + 1, self.count), np.concatenate([weight, [0]])]).astype(np.intc)
        self.sole = <RowCover*>&self.sole_memory[0, 0]
        self.gain, self.swapped_at = np.zeros((2, column_count), np.int64)
        self.step = 1
        self.loss, self.spared, self.key = np.zeros((3, self.count + 1), np.int64)
        self.key[self.count], self.entering, self.work = 2 * NEVER, np.zeros(n, np.uint8), 4 * len(row)
        with nogil:
            fill_lists(row, column, self.first_column, self.columns)
            fill_lists(column, row, self.first_row, self.rows)
            for j in range(n):
                for at in range(self.first_column[j], self.first_column[j + 1]):
                    self.gain[self.columns[at]] += self.sole[j].weight
            for slot in range(self.count):
                for at in range(self.first_row[self.column[slot]], self.first_row[self.column[slot] + 1]):
                    self.count_for(self.rows[at], slot, 1)

    def search(self, int64_t work, const uint8_t[::1] stop):
        """Search until every row is covered or `work` is spent. Return whether every row is covered."""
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

    cdef inline void count_for(self, int j, int slot, int change) noexcept nogil:
        """Count a slot in or out for a row."""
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

    cdef void swap(self, int slot, int added) noexcept nogil:
        """Replace a slot's column with `added`. Rows that both cover are skipped, and there are often many."""
        cdef int64_t at, first = self.first_row[added], last = self.first_row[added + 1]
        cdef int j
        for at in range(first, last):
            self.entering[self.rows[at]] = True
        for at in range(self.first_row[self.column[slot]], self.first_row[self.column[slot] + 1]):
            j = self.rows[at]
            if not self.entering[j]:
                self.count_for(j, slot, -1)
            self.entering[j] = False
        for at in range(first, last):
            j = self.rows[at]
            if self.entering[j]:
                self.count_for(j, slot, 1)
            self.entering[j] = False
        self.column[slot] = added

    cdef inline bint is_tabu(self, int column) noexcept nogil:
        """Return whether a column was swapped in the last step. Both a shorter and a longer tabu do worse."""
        return self.swapped_at[column] == self.step - 1

    cdef inline int64_t least_key(self, int added, int64_t least) noexcept nogil:
        """Return the key of the slot that is cheapest to drop once column `added` is chosen."""
        cdef const int* rows = &self.rows[0] + self.first_row[added]
        cdef int k, own, size = <int>(self.first_row[added + 1] - self.first_row[added])
        cdef int64_t* spared = &self.spared[0]
        cdef const int64_t* key = &self.key[0]
        cdef const RowCover* sole = self.sole
        for k in range(size):
            spared[sole[rows[k]].slot] += sole[rows[k]].weight
        for k in range(size):
            own = sole[rows[k]].slot
            least, spared[own] = min(least, key[own] - (spared[own] << SLOT_BITS)), 0
        self.work += size
        return least

    cdef void cover_one(self, int j) noexcept nogil:
        """Make the swap that covers row `j` at the least loss of weight."""
        cdef int64_t at, key, change, idlest = NEVER, least = NEVER
        cdef int k, slot, added, best = -1, dropped = -1, before = self.uncovered_count
        for slot in range(self.count):
            key = self.loss[slot] << SLOT_BITS | slot
            self.key[slot] = key if not self.is_tabu(self.column[slot]) else 2 * NEVER
            idlest = min(idlest, self.key[slot])
        self.work += STEP_WORK + self.count
        if idlest >= NEVER:  # every chosen column is tabu
            return
        for at in range(self.first_column[j], self.first_column[j + 1]):
            added = self.columns[at]
            if self.is_tabu(added) or -self.gain[added] > least:
                continue
            key = self.least_key(added, idlest)
            change = (key >> SLOT_BITS) - self.gain[added]
            if change < least or (change == least and self.swapped_at[added] < self.swapped_at[best]):
                least, best, dropped = change, added, key & ((1 << SLOT_BITS) - 1)
        if best < 0:
            return
        self.swapped_at[self.column[dropped]] = self.swapped_at[best] = self.step
        self.swap(dropped, best)
        if self.uncovered_count >= before:
            for k in range(self.uncovered_count):
                self.sole[self.uncovered[k]].weight += 1
                self.add_gain(self.uncovered[k], 1)

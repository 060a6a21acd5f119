"""Choose the next set of openings to try: the one with the lowest estimate that keeps the limits and is not yet known.

The limits are linear rows, such as counts and the capacity that a tier needs, and one facility to a place. Where they
are tight, few single moves keep them. So a promising move that breaks them starts a *chain*, whose further moves are
chosen greedily to repair it. The rows are scaled to money, so that a violation can be weighed against an estimate.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memset

from ..lagrangian.selection cimport fill
from ..rng cimport log_uniform, next_word, uniform
from .estimates cimport corrected_estimate

cdef double LEAST_WEIGHT = 0.02, MOST_WEIGHT = 0.5  # the weight of a violation is drawn afresh for each use
cdef double MOST_MARGIN = 0.4  # moves are ranked as if the rows were up to so many units tighter, which lists repairs
cdef double VIOLATION_WEIGHT = 100  # makes a set that breaks the limits dearer than one that keeps them


cdef int by_rate(const void* one, const void* other) noexcept nogil:
    cdef const Share* a = <const Share*>one
    cdef const Share* b = <const Share*>other
    if a.rate != b.rate:
        return -1 if a.rate > b.rate else 1
    return a.id - b.id


cdef class Proposer:
    """Propose sets with `usage @ is_open <= limit`, in which no two openings have the same `place`.

    A row's `unit` is the size of a typical entry, or zero if spare room in it is worth nothing. Two openings at one
    place count as a violation of `clash_cost`. An opening that `is_fixed` never opens or closes.
    """

    def __init__(self, usage, limit, unit, place, is_fixed, double clash_cost, uint64_t seed):
        self.rows, self.openings = usage.shape
        require_shape((self.rows,), limit=limit, unit=unit)
        require_shape((self.openings,), place=place, is_fixed=is_fixed)
        require_indices(0, self.openings, place=place)
        padded = np.column_stack([usage, np.zeros(self.rows)])
        self.usage, self.narrow_usage, self.limit, self.unit = padded, padded.astype(np.float32), limit, unit
        self.place = np.append(place, self.openings).astype(np.intc)
        self.is_fixed = is_fixed.view(np.uint8)
        self.clash_cost, self.rng = clash_cost, seed
        self.keys = np.array([next_word(&self.rng) for _ in range(self.openings)] + [0], np.uint64)
        self.slack, self.trial_slack = np.zeros((2, self.rows))
        self.noise, self.in_chain = np.zeros(self.openings + 1), np.zeros(self.openings + 1, np.uint8)
        self.excess = np.zeros(max(MOST_LISTED, self.openings + 1), np.float32)
        self.change = np.zeros((self.rows, MOST_LISTED), np.float32)
        self.active, self.occupants = np.zeros(self.rows, np.intc), np.zeros(self.openings + 1, np.intc)
        self.moves = <Move*>calloc(MOST_LISTED, sizeof(Move))
        self.ranking = <Share*>calloc(2 * MOST_LISTED + self.openings + 1, sizeof(Share))
        self.memory = <Memo*>calloc(MEMORY, sizeof(Memo))
        if self.moves == NULL or self.ranking == NULL or self.memory == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.moves)
        free(self.ranking)
        free(self.memory)

    cdef void forget(self) noexcept nogil:
        memset(self.memory, 0, MEMORY * sizeof(Memo))

    cdef Memo* memo(self, uint64_t key) noexcept nogil:
        """Return where a set is remembered, if it is."""
        return &self.memory[key % MEMORY]

    cdef double measure(self, const uint8_t* is_open) noexcept nogil:
        """Make this the present set, and return the penalty for the limits that it breaks."""
        cdef int row, opening
        self.key, self.violation = 1, 0
        self.occupants[:] = 0
        self.slack[:] = self.limit
        for opening in range(self.openings):
            if is_open[opening]:
                self.key ^= self.keys[opening]
                self.violation += self.clash_cost if self.occupants[self.place[opening]] else 0
                self.occupants[self.place[opening]] += 1
                for row in range(self.rows):
                    self.slack[row] -= self.usage[row, opening]
        for row in range(self.rows):
            self.violation += max(-self.slack[row], 0.0)
        return VIOLATION_WEIGHT * self.violation

    cdef bint propose(self, MoveEstimates estimates, const uint8_t* is_open, int first, int end) noexcept nogil:
        """Put the best chain among the openings from `first` to `end` in `best`, and tell whether there is any."""
        cdef int move, row, opening, started = 0
        self.active_count = 0
        for row in range(self.rows):
            for opening in range(first, end):
                if self.usage[row, opening] != 0 or self.slack[row] < 0:
                    self.active[self.active_count] = row
                    self.active_count += 1
                    break
        self.list_moves(estimates, is_open, first, end)
        self.best.estimate, self.best.length = INFINITY, 0
        self.follow_chain(-1)
        for move in range(self.listed):
            if started == CHAINS:
                break
            if self.added_clashes(self.moves[move]) > 0 or breaks_a_row(self, move):
                self.follow_chain(move)
                started += 1
        return self.best.length > 0

    cdef void list_moves(self, MoveEstimates estimates, const uint8_t* is_open, int first, int end) noexcept nogil:
        """List the single moves with the lowest sum of estimate and weighted violation, the lowest first."""
        cdef int none = self.openings, count = 0, opened, closed, k, row
        cdef double weight = log_uniform(&self.rng, LEAST_WEIGHT, MOST_WEIGHT), worst = INFINITY, score
        cdef double margin = MOST_MARGIN * uniform(&self.rng)
        cdef float* excess = &self.excess[0]
        cdef const float* usage
        cdef float room
        if self.violation > 0:
            weight, margin = VIOLATION_WEIGHT, 0
        for closed in range(first, end + 1):
            if closed == end:
                if self.swaps_only:
                    break
                closed = none
            elif not is_open[closed] or self.is_fixed[closed]:
                continue
            memset(excess, 0, (none + 1) * sizeof(float))
            self.work += (end - first) * (self.active_count + 6)
            for k in range(self.active_count):
                row = self.active[k]
                room = <float>(self.slack[row] + self.usage[row, closed] - margin * self.unit[row])
                usage = &self.narrow_usage[row, 0]
                for opened in range(first, end):
                    excess[opened] += max(usage[opened] - room, <float>0)
                excess[none] += max(-room, <float>0)
            for opened in range(first, end + (closed != none and not self.swaps_only)):
                if opened == end:
                    opened = none
                elif is_open[opened] or self.is_fixed[opened]:
                    continue
                score = corrected_estimate(estimates, opened, closed) + self.noise[opened] + self.noise[closed]
                score += weight * excess[opened]
                if score < worst:
                    self.ranking[count] = Share(-score, 1, opened, closed)
                    count += 1
            if count > 2 * MOST_LISTED:
                count = keep_best(self.ranking, count, MOST_LISTED)
                worst = -self.ranking[count].rate
        self.listed = keep_best(self.ranking, count, MOST_LISTED)
        qsort(self.ranking, self.listed, sizeof(Share), by_rate)
        for k in range(self.listed):
            opened, closed = self.ranking[k].id, self.ranking[k].other
            score = corrected_estimate(estimates, opened, closed) + self.noise[opened] + self.noise[closed]
            self.moves[k] = Move(opened, closed, score)
            for row in range(self.active_count):
                usage = &self.narrow_usage[self.active[row], 0]
                self.change[row, k] = usage[opened] - usage[closed]

    cdef void follow_chain(self, int move) noexcept nogil:
        """Consider every way to end a chain that starts with this move, or every single move if it is -1."""
        cdef double weight = log_uniform(&self.rng, LEAST_WEIGHT, MOST_WEIGHT)
        cdef int k, clashes = 0
        cdef Move made
        cdef Chain chain
        chain.length, chain.estimate, chain.key = 0, 0, self.key
        for k in range(self.active_count):
            self.trial_slack[k] = self.slack[self.active[k]]
        if move < 0:
            self.scan(&chain, 0, weight)
        while move >= 0 and chain.length < LONGEST_CHAIN - 1:
            made = self.moves[move]
            extend(self, &chain, made)
            clashes += self.added_clashes(made)
            occupy(self, made, 1)
            for k in range(self.active_count):
                self.trial_slack[k] -= self.change[k, move]
            move = self.scan(&chain, clashes, weight)
            weight *= 2
        for k in range(chain.length):
            occupy(self, chain.moves[k], -1)

    cdef int scan(self, Chain* chain, int clashes, double weight) noexcept nogil:
        """Consider each move that would end the chain. Return the best move to go on with, or -1 if that ends it."""
        cdef float* excess = &self.excess[0]
        cdef const float* change
        cdef float room
        cdef int k, move, chosen = -1, listed = self.listed
        cdef double violation, least = INFINITY, estimate
        cdef double to_beat = self.best.estimate - chain.estimate + VIOLATION_WEIGHT * self.violation
        memset(excess, 0, listed * sizeof(float))
        self.work += listed * (self.active_count + 6)
        for k in range(self.active_count):
            room, change = <float>self.trial_slack[k], &self.change[k, 0]
            for move in range(listed):
                excess[move] += max(change[move] - room, <float>0)
        for move in range(listed):
            estimate, violation = self.moves[move].estimate, excess[move]
            if estimate + weight * violation >= least and estimate + VIOLATION_WEIGHT * violation >= to_beat:
                continue
            if self.in_chain[self.moves[move].opened] or self.in_chain[self.moves[move].closed]:
                continue
            violation += self.clash_cost * (clashes + self.added_clashes(self.moves[move]))
            if violation <= self.violation * 1.0001:
                self.consider(chain, self.moves[move], estimate + VIOLATION_WEIGHT * (violation - self.violation))
            if estimate + weight * violation < least:
                least, chosen = estimate + weight * violation, move if violation > self.violation else -1
        return chosen

    cdef void consider(self, Chain* chain, Move move, double estimate) noexcept nogil:
        """Keep the chain with this last move if it is the best so far, unless its set is known to be too dear."""
        if chain.estimate + estimate >= self.best.estimate:
            return
        cdef uint64_t key = chain.key ^ self.keys[move.opened] ^ self.keys[move.closed]
        cdef Memo* memo = self.memo(key)
        if memo.key != key or memo.cost < self.threshold:
            self.best = chain[0]
            extend(self, &self.best, Move(move.opened, move.closed, estimate))

    cdef int added_clashes(self, Move move) noexcept nogil:
        """Return how many more facilities would share a place with another after the move."""
        cdef int taken = self.place[move.opened], left = self.place[move.closed]
        return 0 if taken == left else (self.occupants[taken] > 0) - (self.occupants[left] > 1)


cdef inline int keep_best(Share* ranking, int count, double most) noexcept nogil:
    """Move at most so many entries with the highest rates to the front, and return their number."""
    return fill(ranking, count, &most)


cdef inline bint breaks_a_row(Proposer proposer, int move) noexcept nogil:
    cdef int k
    for k in range(proposer.active_count):
        if proposer.change[k, move] > proposer.slack[proposer.active[k]]:
            return True
    return False


cdef inline void extend(Proposer proposer, Chain* chain, Move move) noexcept nogil:
    chain.moves[chain.length] = move
    chain.length += 1
    chain.estimate += move.estimate
    chain.key ^= proposer.keys[move.opened] ^ proposer.keys[move.closed]


cdef inline void occupy(Proposer proposer, Move move, int sign) noexcept nogil:
    """Enter a move of a chain in the places and bar its openings from the rest of the chain, or with -1 undo that."""
    if move.opened < proposer.openings:
        proposer.occupants[proposer.place[move.opened]] += sign
        proposer.in_chain[move.opened] = sign > 0
    if move.closed < proposer.openings:
        proposer.occupants[proposer.place[move.closed]] -= sign
        proposer.in_chain[move.closed] = sign > 0

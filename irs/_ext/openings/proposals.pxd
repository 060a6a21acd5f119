from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..lagrangian.selection cimport Share
from .estimates cimport MoveEstimates

cdef enum:
    LONGEST_CHAIN = 6
    MOST_LISTED = 300  # the single moves of which chains are made
    CHAINS = 10  # how many are started for each proposal
    MEMORY = 1 << 16  # how many sets are remembered


cdef struct Move:  # either of its two openings may be the number of openings, which stands for none
    int opened, closed
    double estimate


cdef struct Chain:
    Move moves[LONGEST_CHAIN]
    int length
    double estimate
    uint64_t key  # of the set that the chain leads to


cdef struct Memo:
    uint64_t key
    double cost  # infinite for a set that the walk has been in


cdef class Proposer:
    cdef int openings, rows, listed, active_count
    cdef int64_t work
    cdef bint swaps_only
    cdef const double[:, ::1] usage
    cdef const double[::1] limit, unit
    cdef const int[::1] place
    cdef const uint8_t[::1] is_fixed
    cdef double clash_cost
    cdef uint64_t[::1] keys
    cdef double[::1] slack, trial_slack
    cdef double[::1] noise  # by opening: what is added to the estimate of each move that flips it
    cdef float[::1] excess
    cdef float[:, ::1] change, narrow_usage
    cdef int[::1] active, occupants
    cdef uint8_t[::1] in_chain
    cdef Move* moves
    cdef Share* ranking
    cdef Memo* memory
    cdef uint64_t rng, key
    cdef double violation  # of the present set
    cdef double threshold  # a set that is known to cost more is not proposed
    cdef Chain best

    cdef void forget(self) noexcept nogil
    cdef Memo* memo(self, uint64_t key) noexcept nogil
    cdef double measure(self, const uint8_t* is_open) noexcept nogil
    cdef bint propose(self, MoveEstimates estimates, const uint8_t* is_open, int first, int end) noexcept nogil
    cdef void list_moves(self, MoveEstimates estimates, const uint8_t* is_open, int first, int end) noexcept nogil
    cdef void follow_chain(self, int move) noexcept nogil
    cdef int scan(self, Chain* chain, int clashes, double weight) noexcept nogil
    cdef void consider(self, Chain* chain, Move move, double estimate) noexcept nogil
    cdef int added_clashes(self, Move move) noexcept nogil

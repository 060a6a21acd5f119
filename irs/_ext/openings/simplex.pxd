from libc.stdint cimport int64_t, uint8_t


cdef struct TreeNode:  # a node of the spanning tree, with the arc that joins it to its parent
    int parent
    double step  # the cost of a unit that goes from the parent to the node
    double down, up  # how much more may go from the parent to the node, and the other way


cdef struct Throughput:  # the arc from an opening's inlet to its outlet
    double load, capacity
    bint is_over  # whether the arc is in the tree at the cost of an overload


cdef struct Candidate:  # a receiver that has a cheaper offer
    double saving
    int receiver


cdef class ProductFlow:
    cdef int openings, receivers, root
    cdef const double[:, ::1] rate
    cdef const double[::1] demand
    cdef const uint8_t[::1] is_required
    cdef const int[::1] first_arc, end_arc  # by sender: the range of receivers that holds all of its arcs
    cdef const double[::1] capacity  # by opening: how much of this product it may send if it is open
    cdef double overload_rate, tolerance
    cdef TreeNode* tree
    cdef TreeNode* saved_tree
    cdef Throughput* through
    cdef Throughput* saved_through
    cdef Candidate* candidates
    cdef double[::1] potential, offer
    cdef int64_t[::1] mark
    cdef int64_t stamp
    cdef int[::1] senders
    cdef int sender_count
    cdef double cost, shortage
    cdef bint is_finished  # whether the last solve ended because no pivot paid
    cdef int64_t work  # the arcs looked at so far, roughly

    cdef void reset(self) noexcept nogil
    cdef void save(self) noexcept nogil
    cdef void restore(self) noexcept nogil
    cdef void set_capacity(self, int opening, double capacity) noexcept nogil
    cdef void solve(self, const uint8_t* is_open) noexcept nogil
    cdef void update_potentials(self, const uint8_t* is_open) noexcept nogil
    cdef double potential_of(self, int node) noexcept nogil
    cdef TreeNode* holder(self, int opening) noexcept nogil
    cdef void read_load(self, int opening) noexcept nogil
    cdef bint adjust_loads(self) noexcept nogil
    cdef int list_candidates(self) noexcept nogil
    cdef bint change_senders(self) noexcept nogil
    cdef bint pivot(self, int tail, int head, double rate, double room, double room_back) noexcept nogil
    cdef void add_up(self) noexcept nogil

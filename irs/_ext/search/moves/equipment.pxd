from ..solution.state cimport State


cdef void set_machines(State* s, int i, int k, int count) noexcept nogil
cdef void sell_machines(State* s, int i) noexcept nogil
cdef bint buy_machines(State* s, int i, double load, double penalty) noexcept nogil
cdef void shed_machines(State* s, int i) noexcept nogil
cdef bint may_swap_kinds(const State* s, int i, int k) noexcept nogil
cdef void swap_kinds(State* s, int i, int k) noexcept nogil
cdef bint find_better_kind(State* s, int i, double penalty) noexcept nogil


cdef inline double machine_penalty(const State* s, double rates) noexcept nogil:
    return rates * s.scales.machine_rate + 1e-100  # above zero, so that free machines are bought

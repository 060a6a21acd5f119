from libc.stdint cimport uint64_t

from .state cimport TimelineState


cdef class TimelineMoves:
    cdef TimelineState state
    cdef const int[:, ::1] near
    cdef uint64_t rng

    cdef bint make_move(self) noexcept nogil
    cdef void change_facility(self, int opening) noexcept nogil
    cdef void retime(self, int opening) noexcept nogil
    cdef void open_new(self, int opening, int giver) noexcept nogil
    cdef void hand_over(self, int giver, int taker) noexcept nogil
    cdef void change_machines(self, int opening) noexcept nogil
    cdef void pass_machines(self, int giver, int taker, double share, bint as_copies) noexcept nogil
    cdef bint take_machine(self, int opening, int* period, int* kind) noexcept nogil
    cdef int nearby(self, int opening) noexcept nogil
    cdef int nearby_in_play(self, int opening) noexcept nogil
    cdef int any_in_play(self) noexcept nogil
    cdef int period_from(self, int first, int end) noexcept nogil
    cdef bint chance(self, double share) noexcept nogil

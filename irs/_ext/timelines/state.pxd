from libc.stdint cimport uint8_t


cdef enum:
    MOST_TOUCHED = 24  # the openings that one move may change


cdef class TimelineState:
    cdef readonly int periods, openings, kinds, rows
    cdef const uint8_t[::1] is_existing, needs_machines
    cdef const int[::1] earliest, spot
    cdef const double[::1] capacity, machine_size, limit
    cdef const double[:, :, ::1] opening_use, machine_use
    cdef readonly int[::1] change
    cdef readonly int[:, :, ::1] bought
    cdef readonly double[::1] totals
    cdef double largest_machine
    cdef int[::1] on_spot  # by spot: how many facilities ever stand there
    cdef int[::1] in_play  # the openings that a move may begin with
    cdef int in_play_count
    cdef int touched[MOST_TOUCHED]  # the openings that the present move has changed
    cdef int touched_count
    cdef int old_change[MOST_TOUCHED]
    cdef int[:, :, ::1] old_bought
    cdef double[::1] old_totals

    cdef bint touch(self, int opening) noexcept nogil
    cdef void set_change(self, int opening, int period) noexcept nogil
    cdef bint finish_move(self) noexcept nogil
    cdef bint tidy_machines(self, int opening) noexcept nogil
    cdef void count(self, int opening, double sign) noexcept nogil
    cdef void keep_move(self) noexcept nogil
    cdef void undo_move(self) noexcept nogil
    cdef double charge(self, const double* penalty) noexcept nogil
    cdef bint keeps_limits(self) noexcept nogil
    cdef double room(self, int opening, int period) noexcept nogil


cdef inline int first_period(TimelineState state, int opening) noexcept nogil:
    return 0 if state.is_existing[opening] else state.change[opening]


cdef inline int end_period(TimelineState state, int opening) noexcept nogil:
    """Return the period after the last in which the opening is open."""
    return state.change[opening] if state.is_existing[opening] else state.periods


cdef inline bint is_ever_open(TimelineState state, int opening) noexcept nogil:
    return first_period(state, opening) < end_period(state, opening)

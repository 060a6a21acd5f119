from libc.stdint cimport uint8_t

from .choice cimport SiteChoice


cdef class HistoryChoice(SiteChoice):
    cdef readonly SiteChoice last  # chooses the openings of the last period
    cdef int periods, openings, flags, mixes, kinds
    cdef const uint8_t[::1] existing
    cdef const int[::1] first_flag  # by type of machine
    cdef const int[:, ::1] mix, fewer  # by mix and type: the count, and the mix with one less or -1
    cdef const uint8_t[:, ::1] suits  # by opening and mix
    cdef double[:, :, ::1] own, reach  # by opening, period and state: its own cost, and the least cost of reaching it
    cdef double[::1] count_cost, least_before, onward
    cdef double[::1] last_value
    cdef uint8_t[::1] last_status, last_chosen, last_scratch, seen
    cdef double last_total
    cdef int[:, ::1] chosen_mix  # by period and opening

    cdef void price_states(self, const uint8_t[::1] status, const double[::1] value) noexcept nogil
    cdef void price_counts(self, const uint8_t* status, const double* value) noexcept nogil
    cdef void find_histories(self, int r) noexcept nogil
    cdef int best_state(self, int r, int t, bint is_open) noexcept nogil
    cdef int state_before(self, int r, int t, int state) noexcept nogil
    cdef void mark_history(self, int r, uint8_t[::1] chosen) noexcept nogil
    cdef void fix_flags(self, uint8_t[::1] status, double slack) noexcept nogil
    cdef void fix_in_period(self, uint8_t* status, const double* reach, double limit) noexcept nogil
    cdef void step_back(self, int r, int t) noexcept nogil

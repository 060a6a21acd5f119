from libc.stdint cimport int64_t, uint8_t

from .selection cimport Share
from .stocked cimport StockedFill


cdef struct Detour:
    double extra  # what a unit costs more from this sender than from the cheapest, before tolls
    int sender


cdef struct Route:
    double toll  # the least that a unit pays above the unit price, in tolls and detours
    int sender
    int round  # the round of prices for which this holds


cdef class Paths:
    cdef int sites, products, commodities, senders, round
    cdef readonly Py_ssize_t size  # the number of prices
    cdef const int[::1] sequence, sender, sender_number, line_commodity, commodity_product
    cdef const uint8_t[::1] is_source
    cdef const int64_t[::1] first_transfer
    cdef const double[::1] capacity, min_load, commodity_demand
    cdef const double[:, ::1] own_rate, emissions  # by product and transfer; the emissions only with a cap on CO2
    cdef bint is_capped
    cdef const double[::1] inventory_cost
    cdef double inventory_exponent
    cdef const double[:, ::1] load_limits  # as in `FlowLagrangian`
    cdef bint holds_stock  # some sender does
    cdef int64_t work
    # At the last prices
    cdef const double* prices
    cdef double[:, ::1] transfer_rate  # with the price of the cap
    cdef double emitted  # by the transfers of all that has been carried
    cdef double[:, ::1] outlet, inlet  # by product and site: the cost of a unit as it leaves, and as it arrives
    cdef double[:, ::1] most_toll  # by product and site: no commodity pays more on the cheapest path
    cdef int[:, ::1] cheapest, detour_count  # by product and site
    cdef Detour* detours  # by product and transfer
    cdef Route* routes  # by commodity and site
    cdef Share* stocks  # by sender: the commodities that pay tolls there
    cdef StockedFill* stocked  # by sender: which of those it holds

    cdef void begin(self, const double* prices, double cap_price) noexcept nogil
    cdef double load_price(self, int r) noexcept nogil
    cdef double income(self, int r) noexcept nogil
    cdef double tolls_less_stock(self, int r) noexcept nogil
    cdef void first_tolls(self, double* prices) noexcept nogil
    cdef double cheapest_inlet(self, int r, int p) noexcept nogil
    cdef double toll(self, int c, int r) noexcept nogil
    cdef void list_detours(self, int r, int p) noexcept nogil
    cdef void carry(self, int c, int r, double amount, double[:, ::1] load, double* slope) noexcept nogil
    cdef void carry_freely(self, int p, int r, double amount, double[:, ::1] load) noexcept nogil
    cdef void count_emissions(self, int p, int sender, int r, double amount) noexcept nogil
    cdef void add_site(self, int r, int copies, double load, double* slope) noexcept nogil

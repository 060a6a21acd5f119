# The limits that facilities share are defined here: the machines in stock, the number of facilities, the
# sites, the limits on counts, and the service bands.
#
# The search never passes the first three. Machines and facilities also carry a price, which credits a move for
# what it frees, so that a later move far away can take it: two lucky draws in turn, and not at once.
# A first plan may pass a limit on counts, and no move then passes it by more.
# It does pass a band, at the charge of an augmented Lagrangian, and keeps only the plans that do not.

from libc.stdint cimport uint8_t

from .facilities cimport FacilityRules
from .machines cimport MAX_MACHINE_TYPES
from .provider cimport Place
from .service cimport MAX_BANDS, Bands


cdef enum:
    FASTEST_FALL = 4  # of the opening price, in steps, however many facilities are spare
    MAX_COUNT_LIMITS = 3


cdef struct SharedLimits:
    int[MAX_MACHINE_TYPES] machines_left
    double[MAX_MACHINE_TYPES] machine_price
    int facilities_left
    double opening_price
    uint8_t* site_taken
    int sites_left  # for optional facilities: the others' sites are set aside
    # Limits on weighted counts of the open facilities
    int count_limits
    const int* count_weight  # kinds x limits
    int[MAX_COUNT_LIMITS] count_slack
    double[MAX_BANDS] missed
    double[MAX_BANDS] band_multiplier
    double[MAX_BANDS] band_price  # what the local search pays: the slope of the charge as the trial began
    double band_width             # the shortfall at which that is twice the multiplier


cdef inline void hold_place(SharedLimits* limits, const FacilityRules* rules, int kind, const Place* place,
                            int sign) noexcept nogil:
    """Enter an open facility, or with sign -1 strike it."""
    cdef int row
    limits.facilities_left -= sign
    for row in range(limits.count_limits):
        limits.count_slack[row] -= sign * limits.count_weight[kind * limits.count_limits + row]
    if place.site >= 0:
        limits.site_taken[place.site] = sign > 0
        limits.sites_left -= sign * rules.optional[kind]


cdef inline int count_excess(const SharedLimits* limits, int kind, int more) noexcept nogil:
    """By how much the limits on counts are passed, once so many `more` of a kind are open."""
    cdef int row, total = 0
    for row in range(limits.count_limits):
        total += max(0, more * limits.count_weight[kind * limits.count_limits + row] - limits.count_slack[row])
    return total


cdef inline void hold_machines(SharedLimits* limits, int machine, int more) noexcept nogil:
    limits.machines_left[machine] -= more


cdef inline double machine_price(const SharedLimits* limits, const FacilityRules* rules, int machine) noexcept nogil:
    """What a move pays for a machine."""
    return rules.machine_cost[machine] + limits.machine_price[machine]


cdef inline double price_of_holdings(const SharedLimits* limits, const FacilityRules* rules, bint is_open,
                                     const int* mix) noexcept nogil:
    """The going price of one facility's share of the limits."""
    cdef double price = limits.opening_price if is_open else 0
    cdef int k
    for k in range(rules.machine_types):
        price += mix[k] * limits.machine_price[k]
    return price


cdef inline void adapt_prices(SharedLimits* limits, const FacilityRules* rules, double machine_step,
                              double opening_step, double dearest_opening) noexcept nogil:
    """Raise the price of what has run out, and lower that of what is left over.

    `machine_step` is an amount, and `opening_step` a share.
    """
    cdef int k, steps = max(1 - 2 * limits.facilities_left, -FASTEST_FALL)
    for k in range(rules.machine_types):
        limits.machine_price[k] = max(
            0.0, limits.machine_price[k] + (machine_step if limits.machines_left[k] == 0 else -machine_step))
    limits.opening_price = min(limits.opening_price * (1 + opening_step * steps), dearest_opening)


cdef inline double shortfall(const Bands* bands, const double* missed) noexcept nogil:
    """In mean customers."""
    cdef double total = 0
    cdef int band
    for band in range(bands.count):
        total += max(0.0, missed[band] - bands.allowed[band])
    return total


cdef inline double service_charge(const SharedLimits* limits, const Bands* bands, const double* missed) noexcept nogil:
    """Its square holds the search near the limit, where a price alone would swing it from side to side."""
    cdef double over, total = 0
    cdef int band
    for band in range(bands.count):
        over = max(missed[band] - bands.allowed[band], -limits.band_width)
        total += limits.band_multiplier[band] * over * (1 + 0.5 * over / limits.band_width)
    return total


cdef inline double service_slope(const SharedLimits* limits, const Bands* bands, int band) noexcept nogil:
    return limits.band_multiplier[band] * max(0.0, 1 + (limits.missed[band] - bands.allowed[band]) / limits.band_width)

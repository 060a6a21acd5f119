# The limits that facilities share are defined here: the machines in stock, the number of facilities, the
# sites, the limits on counts, and the service bands.
#
# The search never exceeds the first three. Machines and facilities also carry a price, which credits a move for
# what it frees, so that a later move far away can take it. Two lucky draws in turn are far likelier than both at once.
# A first plan may break a limit on counts, and no move then breaks it further.
# The search may miss a service band, at the charge of an augmented Lagrangian, but returns only plans that do not.

from libc.stdint cimport uint8_t

from .facilities cimport FacilityRules
from .machines cimport MAX_MACHINE_TYPES
from .provider cimport Place
from .service cimport MAX_BANDS, Bands


cdef enum:
    FASTEST_FALL = 4  # the opening price falls by at most this many steps, however many facilities are spare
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
    # Service bands
    double[MAX_BANDS] missed      # the total size of the customers that miss each band
    double[MAX_BANDS] band_multiplier
    double[MAX_BANDS] band_price  # what the local search pays: the slope of the charge as the trial began
    double band_width             # the shortfall at which the slope is twice the multiplier


cdef inline void hold_place(SharedLimits* limits, const FacilityRules* rules, int kind, const Place* place,
                            int sign) noexcept nogil:
    """Count an open facility and its site against the limits, or with `sign` -1 release them."""
    cdef int row
    limits.facilities_left -= sign
    for row in range(limits.count_limits):
        limits.count_slack[row] -= sign * limits.count_weight[kind * limits.count_limits + row]
    if place.site >= 0:
        limits.site_taken[place.site] = sign > 0
        limits.sites_left -= sign * rules.optional[kind]


cdef inline int count_excess(const SharedLimits* limits, int kind, int more) noexcept nogil:
    """Return by how much the limits on counts would be broken with `more` facilities of a kind open."""
    cdef int row, total = 0
    for row in range(limits.count_limits):
        total += max(0, more * limits.count_weight[kind * limits.count_limits + row] - limits.count_slack[row])
    return total


cdef inline void hold_machines(SharedLimits* limits, int machine, int more) noexcept nogil:
    limits.machines_left[machine] -= more


cdef inline double machine_price(const SharedLimits* limits, const FacilityRules* rules, int machine) noexcept nogil:
    """Return what a move pays for a machine: its cost plus its price for being scarce."""
    return rules.machine_cost[machine] + limits.machine_price[machine]


cdef inline double price_of_holdings(const SharedLimits* limits, const FacilityRules* rules, bint is_open,
                                     const int* mix) noexcept nogil:
    """Return the current price of the scarce things that one facility holds."""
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
    """Return how far the service bands are missed in all, measured in mean customers."""
    cdef double total = 0
    cdef int band
    for band in range(bands.count):
        total += max(0.0, missed[band] - bands.allowed[band])
    return total


cdef inline double service_charge(const SharedLimits* limits, const Bands* bands, const double* missed) noexcept nogil:
    """Return the augmented Lagrangian charge for the service bands.

    Its squared term holds the search near the limit, where a price alone would swing it from side to side.
    """
    cdef double over, total = 0
    cdef int band
    for band in range(bands.count):
        over = max(missed[band] - bands.allowed[band], -limits.band_width)
        total += limits.band_multiplier[band] * over * (1 + 0.5 * over / limits.band_width)
    return total


cdef inline double service_slope(const SharedLimits* limits, const Bands* bands, int band) noexcept nogil:
    return limits.band_multiplier[band] * max(0.0, 1 + (limits.missed[band] - bands.allowed[band]) / limits.band_width)

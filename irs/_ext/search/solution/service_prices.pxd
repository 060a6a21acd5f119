# How the search sets the prices of the service bands, and the penalties that must outweigh them.

from ...rng cimport below, log_uniform
from ...rules.limits cimport service_slope
from .state cimport State, open_count


cdef extern from *:
    """
    #define IRS_LEAST_MULTIPLIER 0.02
    #define IRS_MOST_MULTIPLIER 1e9
    #define IRS_BEYOND_DEAREST 30
    """
    # The range of a band's multiplier, in mean link costs. A multiplier below the least becomes zero.
    const double LEAST_MULTIPLIER "IRS_LEAST_MULTIPLIER"
    const double MOST_MULTIPLIER "IRS_MOST_MULTIPLIER"
    # A small overload may let a whole customer in, so a penalty may be this many times the gain from a unit of load.
    const double BEYOND_DEAREST "IRS_BEYOND_DEAREST"


cdef inline double mean_size(const State* s) noexcept nogil:
    """Return the mean load of an open facility, in the instance's mean demands, even on merged customers."""
    return s.scales.demand * s.rules.customers.count / open_count(s)


cdef inline void start_multipliers(State* s) noexcept nogil:
    """Give each missed band that has no multiplier yet the cost of a mean link as its first one."""
    cdef int band
    for band in range(s.rules.bands.count):
        if s.limits.missed[band] > s.rules.bands.allowed[band] and s.limits.band_multiplier[band] == 0:
            s.limits.band_multiplier[band] = s.scales.cost / mean_size(s)


cdef inline void adapt_multipliers(State* s, double rise, double fall) noexcept nogil:
    """Raise the multiplier of each missed band by the share `rise`, and lower the others by the share `fall`."""
    cdef double multiplier, link = s.scales.cost / mean_size(s)
    cdef int band
    for band in range(s.rules.bands.count):
        multiplier = s.limits.band_multiplier[band]
        if s.limits.missed[band] > s.rules.bands.allowed[band]:
            multiplier = min(max(multiplier * (1 + rise), LEAST_MULTIPLIER * link), MOST_MULTIPLIER * link)
        else:
            multiplier = multiplier * (1 - fall) if multiplier >= LEAST_MULTIPLIER * link else 0
        s.limits.band_multiplier[band] = multiplier


cdef inline void set_prices(State* s, bint whole) noexcept nogil:
    """Set the bands' prices and the penalties for a local search, of the `whole` plan or after a perturbation.

    Making room at a facility may cost a detour, a band's price or an unserved customer, and those can be orders of
    magnitude apart. So half of the trials draw their first penalty from that whole range.
    """
    cdef double prices = 0, dearest, link = s.scales.cost / mean_size(s)
    cdef int band
    for band in range(s.rules.bands.count):
        s.limits.band_price[band] = (
            s.limits.band_multiplier[band] if whole else service_slope(&s.limits, &s.rules.bands, band))
        prices += s.limits.band_price[band]
    s.link_penalty = s.scales.link_penalty * (1 + prices / link)
    dearest, s.least_rate = s.scales.unserved_rate + prices, 0
    if not whole and BEYOND_DEAREST * dearest > link and below(&s.rng, 2):
        s.least_rate = log_uniform(&s.rng, link, BEYOND_DEAREST * dearest)

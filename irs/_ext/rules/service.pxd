# A service band is a shared limit on the customers that are served from beyond a distance, or not at all.


cdef enum:
    MAX_BANDS = 20


cdef struct Bands:
    int count
    double[MAX_BANDS] within
    double[MAX_BANDS] allowed  # the total size of the customers that may miss each
    const double* size         # customers x bands; the mean is 1


cdef inline bint misses(const Bands* bands, int band, double length) noexcept nogil:
    """Return whether a link misses a band. A negative length stands for no delivery, which misses every band."""
    return length > bands.within[band] or length < 0


cdef inline double size_in(const Bands* bands, int band, int customer) noexcept nogil:
    """Return how much a customer counts towards a band."""
    return bands.size[<Py_ssize_t>customer * bands.count + band]


cdef inline double band_charge(const Bands* bands, const double* price, int customer, double length) noexcept nogil:
    """Return what a link pays for the bands that it misses. This never falls as the link grows."""
    cdef double charge = 0
    cdef int band
    for band in range(bands.count):
        if misses(bands, band, length):
            charge += price[band] * size_in(bands, band, customer)
    return charge


cdef inline void relink(const Bands* bands, double* missed, int customer, double old, double new) noexcept nogil:
    """Update the totals that miss each band when a link's length changes from `old` to `new`.

    A length of 0 misses none.
    """
    cdef int band, change
    for band in range(bands.count):
        change = <int>misses(bands, band, new) - <int>misses(bands, band, old)
        if change:
            missed[band] += change * size_in(bands, band, customer)


cdef inline int bands_missed(const Bands* bands, double length) noexcept nogil:
    """Return how many bands a link misses. Bands lie inside one another, so the number also says which."""
    cdef int band, count = 0
    for band in range(bands.count):
        count += misses(bands, band, length)
    return count

from cpython.time cimport perf_counter


cdef extern from * nogil:
    const bint CHECKED "IRS_CHECKED"  # which setup.py defines
    bint unlikely(bint condition)  # a hint to the compiler, which Cython defines


cdef inline double now() noexcept nogil:
    """Return the seconds since an arbitrary moment."""
    return perf_counter()

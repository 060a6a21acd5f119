cdef extern from "system.h" nogil:
    const bint CHECKED "IRS_CHECKED"
    double now "irs_now"()

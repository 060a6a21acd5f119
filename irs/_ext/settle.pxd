from .state cimport State


# How thoroughly one settling is done.
cdef struct Effort:
    bint by_prices     # clusters are large: balance the loads by prices before tolls finish the job
    double toll        # the first toll on overload, as a share of the local rate
    double ceiling     # give up once the cost must rise by more than this
    double precision   # gains below this share of a facility's cost are not followed up
    int sweeps         # per descent
    int rounds         # of raising tolls


cdef bint settle(State* s, const Effort* effort) noexcept nogil

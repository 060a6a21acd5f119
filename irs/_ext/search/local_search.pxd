from .solution.state cimport State


# How thoroughly one local search is done.
cdef struct Effort:
    bint by_prices     # clusters are large: balance the loads by prices before penalties finish the job
    double penalty     # the first penalty on a unit of overload, in local rates
    double ceiling     # give up once the cost must rise by more than this
    double precision   # gains below this share of a facility's cost are not followed up
    int passes         # in each descent
    int escalations    # of the penalties, each followed by a descent


cdef bint local_search(State* s, const Effort* effort) noexcept nogil

from .solution.state cimport State


# How thorough one local search is. A local rate is the cost of carrying a unit of demand to a neighbouring facility.
cdef struct Effort:
    bint by_prices     # clusters are large: balance the loads by prices before penalties finish the job
    double penalty     # the first penalty on a unit of overload, in local rates
    double ceiling     # give up once the cost must rise by more than this
    double precision   # gains below this share of a facility's cost are not followed up
    int passes         # the most rounds of allocation and location in one descent
    int escalations    # the most times that the penalties rise; a descent follows each rise


cdef bint local_search(State* s, const Effort* effort) noexcept nogil

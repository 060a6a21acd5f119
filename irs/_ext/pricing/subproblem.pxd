from ..geometry.blocks cimport Blocks
from ..optimisation.knapsack cimport Item, Steps, KnapsackResult, Workspace
from ..optimisation.stock_curve cimport StockCurve
from ..rules.problem cimport ProblemView
from ..rules.provider cimport Customer, Link, Place
from .node cimport NodeArrays


cdef extern from *:
    """
    #define IRS_NO_BOUND (-1e300)
    #define IRS_NO_LOAD_FITS 1e30
    """
    const double NO_BOUND "IRS_NO_BOUND"
    const double NO_LOAD_FITS "IRS_NO_LOAD_FITS"  # in place of an infinite value


cdef class Subproblem(ProblemView):
    cdef double[::1] price
    cdef const double[::1] band_price, step_capacity, step_cost
    cdef double[:, ::1] site_steps
    cdef const int[::1] leaders  # the customers that each lead a bundle of customers that must stay together
    cdef Item* items
    cdef int item_count, kind
    cdef Steps steps
    cdef Workspace space
    cdef double surcharge, most
    cdef StockCurve curve
    # In a node of the tree
    cdef NodeArrays node
    cdef const double[::1] area_price, location_bonus
    cdef double[::1] penalty
    cdef double[::1] price_outside  # by area: its price if the location is outside it
    cdef double[::1] dearest_link   # by customer: the most that it pays for a link
    cdef Blocks blocks     # by leader: with geometry, the disc outside which it cannot pay
    cdef object points
    cdef int first_location, location
    cdef double bonus, most_here  # at the location: what its rows pay, and the most load that the node allows

    cdef void take_kind(self, int kind) noexcept nogil
    cdef void enter(self, int location) noexcept nogil
    cdef void enter_place(self, const Place* place) noexcept nogil
    cdef double profit_of(self, const Customer* customer, Link link) noexcept nogil
    cdef void add_item(self, int j, const Place* place) noexcept nogil
    cdef KnapsackResult evaluate(self, Place place, const int* customers, int count, double cutoff) noexcept nogil
    cdef KnapsackResult evaluate_place(self, Place place, double cutoff) noexcept nogil
    cdef KnapsackResult best_load(self, const Place* place, double cutoff, bint any_will_do) noexcept nogil

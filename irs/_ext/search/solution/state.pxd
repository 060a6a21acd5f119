# The plan that the search edits, with a journal that can undo one perturbation.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport abort

from ...geometry.points cimport PointSet
from ...rules.facilities cimport LoadRange, load_violation
from ...rules.limits cimport SharedLimits, count_excess
from ...rules.problem cimport Rules
from ...rules.provider cimport Customer, Link, Place
from ...rules.service cimport MAX_BANDS
from ...system cimport CHECKED, unlikely


cdef enum:
    NEIGHBOURS = 12  # how many facilities each one trades with: more find more moves, and cost time
    MAX_JUMPS = 4    # the most newly placed facilities that count as everyone's neighbour during a trial


cdef enum Fault:
    NO_FAULT, OUT_OF_MEMORY, WRONG_GAIN, WRONG_TOTAL


# A customer, stored by value in its facility's list so that a scan reads one run of memory.
cdef struct Member:
    Customer customer
    bint tabu  # moved by the current perturbation, and not to be moved straight back
    Link link  # to its facility


# A tabu flag stops the local search from undoing what the current perturbation did.
cdef struct Facility:
    Place place
    Member* members
    int size, allocated
    int kind
    bint is_open
    bint mix_tabu          # the perturbation chose its machines
    bint site_tabu         # the perturbation chose its site
    bint band_tabu         # the perturbation chose which of its members are inside each band
    double load
    double transport       # the cost of its links
    double link_violation  # the total violation of its links
    double radius          # the length of its longest link
    double installed       # the capacity of its machines
    LoadRange allowed
    double price           # the Lagrange multiplier of its capacity, for a unit of load
    double assumed_load    # above zero, its next trades price its stock as if it had this load
    double penalty_factor  # multiplies the penalty on its load


# What is kept about a facility outside the journal.
cdef struct Bookkeeping:
    int[NEIGHBOURS] near   # its neighbour list
    int near_count
    int near_uses          # uses left before the list is drawn up again
    int64_t near_trial     # the trial in which the list was drawn up
    double rate            # the local rate: the cost of carrying a unit of demand to a neighbour
    int64_t paired_in      # the last pass that paired it with all its neighbours
    int64_t seen_in        # the last call of `find_partners` that met it
    double marginal        # its marginal charge in that call
    int next_at_origin     # the next facility at the same origin, or -1
    int saved              # its place in the journal, or -1
    bint queued, shifted, changed_since_kept, partnered


# Typical sizes, of which penalties and tolerances are multiples.
cdef struct Scales:
    double cost            # the cost of one facility's links
    double demand, weight  # the means over the customers
    double most_demand_per_weight
    double machine_rate    # the cost of a further unit of machine capacity
    double unserved_rate   # the highest cost of leaving a unit of demand unserved
    double link_penalty    # the least value of `State.link_penalty`


# One customer's possible move to the other facility of a pair.
cdef struct Shift:
    double change          # the change in the cost of its link
    double reduced         # the change net of the two facilities' marginal charges
    int index
    bint taken


# Looks up the plan by origin and by customer. It is kept only where customers rank their places.
cdef struct Directory:
    int* facility_at       # the facility at each origin, or -1; an existing facility is listed even while closed
    int* facility_of       # the facility of each customer
    double* paid           # by customer: the cost of its link, or infinity if that breaks a rule
    double* length         # by customer: the length of its link
    int* partners          # the result of `find_partners`
    int64_t looks          # how often that has been called
    # What the Lagrangian relaxation says of each site, and sums over the open facilities
    const double* site_odds
    const double* site_value
    double open_value, open_capacity


cdef struct State:
    Rules rules
    Scales scales
    SharedLimits limits
    Directory directory
    int count
    int dummy            # the facility that holds the customers left out, or -1
    Facility* facilities
    Bookkeeping* books
    int* mixes             # count x machine types
    # how violations are charged at the moment: see penalties.pxd
    double link_penalty, load_penalty, curvature, least_rate
    # the local search's lists of facilities
    int* queue             # those that will trade with their neighbours in the next pass
    int* pairing           # those that trade in this pass
    int* shifted           # those whose members changed in this pass
    int queue_count, shifted_count
    int64_t passes
    int64_t trial          # counts the calls of `commit` and `roll_back`
    int[MAX_JUMPS] jumped
    int jump_count
    # the journal: a copy of each facility that the current trial has touched, as it was before
    int* touched
    int touched_count
    Facility* saved
    int* saved_mixes
    Member* saved_members
    double[MAX_BANDS] saved_missed
    int saved_count_violation
    int64_t saved_size, saved_allocated
    # scratch space and housekeeping
    PointSet group
    Shift* shifts
    uint64_t rng
    int64_t work           # the search's repeatable clock, in units of about one distance computed
    double deadline
    const uint8_t* stop
    int fault


cdef inline Facility* facility(const State* s, int i) noexcept nogil:
    if CHECKED and not 0 <= i < s.count:
        abort()
    return &s.facilities[i]


cdef inline Member* member(const Facility* f, int j) noexcept nogil:
    if CHECKED and not 0 <= j < f.size <= f.allocated:
        abort()
    return &f.members[j]


cdef inline int* mix_of(const State* s, int i) noexcept nogil:
    return s.mixes + <Py_ssize_t>i * s.rules.facilities.machine_types


cdef inline int open_count(const State* s) noexcept nogil:
    return s.count - s.limits.facilities_left


cdef inline bint is_existing(const State* s, const Facility* f) noexcept nogil:
    return s.rules.facilities.existing[f.kind]


cdef inline bint has_sites(const State* s) noexcept nogil:
    return s.rules.links.provider.site_count > 0


cdef inline bint is_ranked(const State* s) noexcept nogil:
    return s.rules.links.provider.ranked


cdef inline bint ranks_all(const State* s) noexcept nogil:
    return s.rules.links.provider.ranks_all


cdef inline bint has_bands(const State* s) noexcept nogil:
    return unlikely(s.rules.bands.count > 0)


cdef inline bint holds_stock(const State* s) noexcept nogil:
    return unlikely(s.rules.facilities.holds_stock)


cdef inline int count_violation(const State* s) noexcept nogil:
    """Return by how many facilities the plan breaks the limits on counts."""
    return count_excess(&s.limits, 0, 0)


cdef inline bint breaks_load_rule(const Facility* f) noexcept nogil:
    return load_violation(f.allowed, f.load) > 0


cdef bint expired(const State* s, double grace) noexcept nogil
cdef bint reserve(State* s, Facility* f, int size) noexcept nogil
cdef void touch(State* s, int i) noexcept nogil
cdef void enqueue(State* s, int i) noexcept nogil
cdef void mark_shifted(State* s, int i) noexcept nogil
cdef void transfer(State* s, int source, int j, int target) noexcept nogil
cdef void measure(State* s, int i) noexcept nogil
cdef void update_range(State* s, int i) noexcept nogil
cdef void count_in_limits(State* s, const Facility* f, int sign) noexcept nogil
cdef void set_open(State* s, int i, bint is_open) noexcept nogil
cdef double cost_of(const State* s, const Facility* f, const int* mix, bint priced) noexcept nogil
cdef double violation_of(const State* s, const Facility* f) noexcept nogil
cdef double cost_change(const State* s, bint priced) noexcept nogil
cdef double violation_change(const State* s) noexcept nogil
cdef double shortfall_change(const State* s) noexcept nogil
cdef void commit(State* s) noexcept nogil
cdef void roll_back(State* s) noexcept nogil

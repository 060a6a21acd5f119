# The plan that the search edits, with a journal that can undo one kick.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport abort

from .geometry cimport Cloud, Point
from .machines cimport MAX_MACHINE_TYPES
from .system cimport CHECKED


cdef enum:
    NEIGHBOURS = 12  # facilities that each one trades with: more find more moves, and cost time
    MAX_JUMPS = 4


cdef enum Fault:
    NO_FAULT, OUT_OF_MEMORY, WRONG_GAIN, WRONG_TOTAL


# A customer, stored by value in its facility's list so that a scan reads one run of memory.
cdef struct Member:
    Point at
    double weight, demand
    double lever     # demand / weight: turns a price on load into a distance
    double distance  # to its facility
    int id
    bint pinned      # moved by the current kick, and not to be moved straight back


cdef struct Facility:
    Point at
    Member* members
    int size, allocated
    int kind, site
    bint active            # open to customers
    bint mix_pinned        # its machines were set by the current kick
    double load, transport, radius
    double stray           # how far its members are beyond the reach
    double installed       # the capacity of its machines
    double room            # the load that both its kind and its machines allow
    double price           # the dual of its capacity
    double boost           # multiplies its toll on overload


# What is kept about a facility outside the journal.
cdef struct Ledger:
    int[NEIGHBOURS] near
    int near_count
    int near_uses          # uses left before the list is drawn up again
    int64_t near_kick      # the kick in which it was
    double rate            # the cost of carrying a unit of demand to a neighbour
    int64_t swept          # the last sweep that paired it with all its neighbours
    int saved              # its place in the journal, or -1
    bint awake, shifted, unkept


cdef struct Rules:
    int metric, customers, machine_types, site_count, site_degree
    double reach           # a customer beyond this breaks the rules
    double aim             # what placement aims for: the reach, less room for rounding
    double reach_toll, mean_demand, mean_weight, max_lever, machine_rate
    double scale           # a typical facility's transport cost: tolerances are shares of it
    const double* capacity
    const double* fixed_cost
    const uint8_t* optional
    const uint8_t* anchored
    const double* machine_capacity
    const double* machine_cost
    const Point* sites
    const int* site_neighbours
    const int* nearest_site
    const uint64_t* keys


# One customer's possible move to the other facility of a pair.
cdef struct Offer:
    double change          # in transport
    double reduced         # the change net of the two facilities' marginal prices
    double distance
    int index


cdef struct State:
    Rules rules
    int count, active_count
    Facility* facilities
    Ledger* ledgers
    int* mixes             # count x machine_types
    uint8_t* site_taken
    int site_allowance     # how many more optional facilities may take a site
    int[MAX_MACHINE_TYPES] stock
    double[MAX_MACHINE_TYPES] stock_price
    double opening_price
    # how overload is charged at the moment: see `pressure`
    double toll, stiffness
    # facilities to pair up in the next sweep, and those whose members changed in this one
    int* awake
    int* sweeping
    int* shifted
    int awake_count, shifted_count
    int64_t sweep, kick
    int[MAX_JUMPS] jumped
    int jump_count
    # the journal
    int* touched
    int touched_count
    Facility* saved
    int* saved_mixes
    Member* saved_members
    int64_t saved_size, saved_allocated
    # scratch space and housekeeping
    Cloud cloud
    Offer* offers
    uint64_t rng
    int64_t work           # roughly the distances computed: the search's repeatable clock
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
    return s.mixes + <Py_ssize_t>i * s.rules.machine_types


cdef inline double straying(const Rules* rules, double length) noexcept nogil:
    """Zero within the reach; past it, a step and then a slope."""
    return length - 0.99 * rules.reach if length > rules.reach else 0


cdef inline double toll_of(const State* s, int i) noexcept nogil:
    return (s.toll * s.ledgers[i].rate + (s.rules.machine_rate if s.stiffness == 0 else 0)) * s.facilities[i].boost


cdef inline double stiffness_of(const State* s, int i) noexcept nogil:
    return s.stiffness * s.ledgers[i].rate


# The charge on one facility's load: a toll on overload, and an augmented Lagrangian term.
cdef struct Tariff:
    double room, toll, price, stiffness


cdef inline Tariff tariff_of(const State* s, int i) noexcept nogil:
    return Tariff(s.facilities[i].room, toll_of(s, i), s.facilities[i].price, stiffness_of(s, i))


cdef inline double pressure(const Tariff* t, double load) noexcept nogil:
    cdef double over = load - t.room
    cdef double charge = t.toll * over if over > 0 else 0
    if t.stiffness > 0:
        over = max(over, -t.price / t.stiffness)
        charge += over * (t.price + 0.5 * t.stiffness * over)
    return charge


cdef inline double marginal(const Tariff* t, double load) noexcept nogil:
    """A subgradient of `pressure`."""
    cdef double over = load - t.room
    cdef double slope = t.toll if over > 0 else 0
    if t.stiffness > 0:
        slope += max(0.0, t.price + t.stiffness * over)
    return slope


cdef bint expired(const State* s, double grace) noexcept nogil
cdef bint reserve(State* s, Facility* f, int size) noexcept nogil
cdef void touch(State* s, int i) noexcept nogil
cdef void wake(State* s, int i) noexcept nogil
cdef void mark_shifted(State* s, int i) noexcept nogil
cdef void transfer(State* s, int source, int j, int target) noexcept nogil
cdef void measure(State* s, int i) noexcept nogil
cdef void update_room(State* s, int i) noexcept nogil
cdef void set_active(State* s, int i, bint active) noexcept nogil
cdef double cost_of(const State* s, const Facility* f, const int* mix, bint priced) noexcept nogil
cdef double excess_of(const State* s, const Facility* f) noexcept nogil
cdef double cost_change(const State* s, bint priced) noexcept nogil
cdef double excess_change(const State* s) noexcept nogil
cdef void commit(State* s) noexcept nogil
cdef void roll_back(State* s) noexcept nogil

from libc.stdint cimport int64_t


cdef enum:
    EXACT_WORK = 60000  # items that one knapsack may look at


cdef struct Item:
    double profit, demand
    double rate   # profit for a unit of demand
    double spare  # what a bound would lose by going against its choice of this item
    int id
    bint trying, chosen
    bint best  # in the best subset of several knapsacks


# The cost of a load: that of the first step that holds it. Capacities and costs both rise.
cdef struct Steps:
    int count
    const double* capacity
    const double* cost
    double least  # the least load; if it is above zero, an item may be worth taking at a loss


# Sets of items. Every second item taken from a set costs that set's penalty.
cdef struct Penalties:
    const int64_t* first  # by item's id: where its sets begin; NULL if there are none at all
    const int* sets
    const double* penalty
    int* taken            # by set; zero between calls
    int* last             # by set; -1 between calls


cdef struct Workspace:
    Penalties penalties
    double tolerance  # a better subset is not sought if it can gain less than this
    int work          # how many items one knapsack may look at
    int* lists
    Py_ssize_t room


cdef struct KnapsackResult:
    double bound  # no subset's value is below this
    double value  # the value of the items marked as chosen, or the cutoff if no subset is below it


cdef inline Item item_of(int id, double profit, double demand) noexcept nogil:
    return Item(profit, demand, rate=0, spare=0, id=id, trying=False, chosen=False, best=False)


cdef inline bint worth_listing(const Steps* steps, double profit, double demand) noexcept nogil:
    return profit > 0 or (steps.least > 0 and demand > 0)


cdef inline Py_ssize_t room_for(Py_ssize_t items) noexcept nogil:
    return 4 * items + 30000


cdef inline double enter(Penalties* sets, int id, int change) noexcept nogil:
    """Count an item in or out. Return the penalties that counting it in has brought."""
    cdef double paid = 0
    cdef Py_ssize_t at
    if sets.first != NULL:
        for at in range(sets.first[id], sets.first[id + 1]):
            sets.taken[sets.sets[at]] += change
            sets.last[sets.sets[at]] = -1
            if sets.taken[sets.sets[at]] % 2 == 0:
                paid += sets.penalty[sets.sets[at]]
    return paid


cdef void sort(Item* items, int count) noexcept nogil
cdef KnapsackResult best_subset(Item* items, int count, const Steps* steps, Workspace* space, double cutoff,
                                bint any_will_do) noexcept nogil

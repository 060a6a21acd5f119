"""Find the subset of customers whose prices most exceed the cost of their load.

Demands are real numbers and are never rounded: each step of the cost is a knapsack, solved by branch and bound.
It branches on the item that the linear relaxation splits, so a city is decided before the villages around it.
Where that takes too long, the relaxations of the nodes left stand in as the bound.
"""

from libc.math cimport INFINITY, fabs

cdef double BINNED_RATES = 2.5  # times the mean rate; the last bin holds all higher ones


cdef enum:
    INSERTION_SORT_UP_TO = 20
    FEW_ITEMS = 24  # with no more, a subset is only tried where the whole items of a relaxation would do
    MAX_SORTED = 1000  # with more items than this the relaxation is tight, and only greedy subsets are tried
    MAX_BINS = 256


cdef struct Knapsack:
    Item* items
    int count, work
    Workspace* space
    double best       # the profit of the best subset so far, or the profit to beat
    double bar        # a node whose bound is not above this is dropped
    double unsettled  # the greatest bound of a node that was left for lack of time
    bint any_will_do, found


# A node's linear relaxation: the items before `split` whole, and a part of that one.
cdef struct LinearFill:
    double bound, rate, share, part
    int split


cdef int partition(Item* items, int count) noexcept nogil:
    """Return a position with no lower rate before it than from it on, and items on both sides."""
    cdef double a = items[0].rate, b = items[(count - 1) // 2].rate, c = items[count - 1].rate
    cdef double pivot = max(min(a, b), min(max(a, b), c))
    cdef int low = -1, high = count
    while True:
        low, high = low + 1, high - 1
        while items[low].rate > pivot:
            low += 1
        while items[high].rate < pivot:
            high -= 1
        if low >= high:
            return min(high + 1, count - 1)
        items[low], items[high] = items[high], items[low]


cdef void sort(Item* items, int count) noexcept nogil:
    """Sort the items by falling rate."""
    cdef Item held
    cdef int j, place
    while count > INSERTION_SORT_UP_TO:
        place = partition(items, count)
        sort(items, place)
        items, count = items + place, count - place
    for j in range(1, count):
        held, place = items[j], j
        while place > 0 and held.rate > items[place - 1].rate:
            items[place] = items[place - 1]
            place -= 1
        items[place] = held


cdef double sort_around_limits(Item* items, int count, double before, const Steps* steps, double need) noexcept nogil:
    """Sort only as far as a relaxation needs: around each limit on the load. Return the load after these items."""
    cdef double after = before
    cdef bint has_limit
    cdef int j
    for j in range(count):
        after += items[j].demand
    has_limit = before <= need * (1 + 1e-9) and need <= after * (1 + 1e-9) and need > 0
    for j in range(steps.count):
        has_limit |= before <= steps.capacity[j] * (1 + 1e-9) and steps.capacity[j] <= after * (1 + 1e-9)
    if has_limit and count <= INSERTION_SORT_UP_TO:
        sort(items, count)
    elif has_limit:
        j = partition(items, count)
        sort_around_limits(items + j, count - j, sort_around_limits(items, j, before, steps, need), steps, need)
    return after


cdef bint is_above(const Item* items, int count, double mean_rate, const Steps* steps, double cutoff) noexcept nogil:
    """Say whether a bound that needs no sorting shows that no value is below the cutoff.

    At any rate r, a load earns at most r times its room, plus what each item earns beyond r. Bins by rate give
    that sum at each of their edges.
    """
    cdef double[MAX_BINS] profit, demand
    cdef int j, b, step, bins = min(count, <int>MAX_BINS)
    cdef double width = BINNED_RATES * mean_rate / bins, per_width = 1 / width, load = 0, gain = 0
    for b in range(bins):
        profit[b] = demand[b] = 0
    for j in range(count):
        if items[j].profit > 0:
            b = <int>min(items[j].rate * per_width, bins - 1.0)
            profit[b] += items[j].profit
            demand[b] += items[j].demand
    b = bins - 1
    load, gain = demand[b], profit[b]
    for step in range(steps.count):
        while b > 0 and load + demand[b - 1] / 2 < steps.capacity[step]:
            b -= 1
            load, gain = load + demand[b], gain + profit[b]
        if steps.cost[step] - gain - (b * width * (steps.capacity[step] - load) if b else 0) < cutoff:
            return False
    return True


cdef LinearFill relax(const Item* items, const int* free, int count, double room, double need) noexcept nogil:
    """Return Dantzig's bound on the profit of the `free` items, which must bring a load of `need`."""
    cdef const Item* item
    cdef double profit = 0, share
    cdef int j
    for j in range(count):
        item = &items[free[j]]
        if item.profit <= 0 and need <= 0:
            return LinearFill(profit, rate=0, share=0, part=0, split=j)
        if item.demand > room or (item.profit <= 0 and item.demand >= need):
            share = (room if item.profit > 0 else need) / item.demand
            return LinearFill(profit + share * item.profit, item.rate, share, fabs(share * item.profit) + 1e-300, j)
        room -= item.demand
        need -= item.demand
        profit += item.profit
    return LinearFill(profit if need <= 0 else -INFINITY, rate=0, share=0, part=0, split=count)


cdef void try_greedily(Knapsack* k, const int* free, int count, double room, double need, double profit,
                       int* taken) noexcept nogil:
    """Take each item in turn if it fits, and either pays or is needed. `taken` is scratch space."""
    cdef Item* item
    cdef double gain
    cdef int j, size = 0
    for j in range(count):
        item = &k.items[free[j]]
        if item.demand <= room:
            gain = item.profit - enter(&k.space.penalties, item.id, 1)
            if gain > 0 or need > 0:
                room, need, profit = room - item.demand, need - item.demand, profit + gain
                taken[size] = free[j]
                size += 1
            else:
                enter(&k.space.penalties, item.id, -1)
    if profit > k.best and need <= 0:
        k.best, k.bar, k.found = profit, profit + k.space.tolerance, True
        k.work = -1 if k.any_will_do else k.work
        for j in range(k.count):
            k.items[j].chosen = k.items[j].trying
        for j in range(size):
            k.items[taken[j]].chosen = True
    for j in range(size if k.space.penalties.first != NULL else 0):
        enter(&k.space.penalties, k.items[taken[j]].id, -1)


cdef int charge_penalties(Knapsack* k, const int* free, LinearFill* relaxed) noexcept nogil:
    """Lower the bound by the penalties that its whole items bring, as far as dropping one would not be cheaper.

    For two items of a set, any part of the penalty times (x + x' - 1) is below what the set costs. Return the
    item most worth branching on, or -1.
    """
    cdef Penalties* sets = &k.space.penalties
    cdef Item* item
    cdef double paid, doubt = relaxed.part
    cdef int j, which, other, choice = free[relaxed.split] if doubt > 0 else -1
    cdef Py_ssize_t at
    for j in range(relaxed.split if sets.first != NULL else 0):
        item = &k.items[free[j]]
        for at in range(sets.first[item.id], sets.first[item.id + 1]):
            which = sets.sets[at]
            other, sets.last[which] = sets.last[which], free[j]
            sets.taken[which] += 1
            if sets.taken[which] % 2 == 0:
                other = free[j] if other < 0 else other
                paid = max(0.0, min(sets.penalty[which], item.spare, k.items[other].spare))
                relaxed.bound -= paid
                item.spare -= paid
                k.items[other].spare -= paid * (other != free[j])
                if sets.penalty[which] - paid > doubt:
                    doubt = sets.penalty[which] - paid
                    choice = free[j] if item.spare <= k.items[other].spare else other
    for j in range(relaxed.split if sets.first != NULL else 0):
        enter(sets, k.items[free[j]].id, -1)
    return choice


cdef void branch(Knapsack* k, int* free, int count, double room, double need, double profit) noexcept nogil:
    """Decide the `free` items, which all fit and are in order. The space after that list is for this call's use."""
    cdef Penalties* sets = &k.space.penalties
    cdef LinearFill relaxed = relax(k.items, free, count, room, need)
    cdef Item* item
    cdef int* fixed = free + count
    cdef int* rest
    cdef double slack
    cdef int j, choice, side, kept = 0, settled = 0, size
    k.work -= count + 4
    if profit + relaxed.bound <= k.bar:
        return
    for j in range(count):
        item = &k.items[free[j]]
        item.spare = fabs(item.profit - relaxed.rate * item.demand)
    choice = charge_penalties(k, free, &relaxed)
    if profit + relaxed.bound > k.bar and (count > FEW_ITEMS or profit + relaxed.bound - relaxed.part >= k.best):
        try_greedily(k, free, count, room, need, profit, fixed)
    slack = profit + relaxed.bound - k.bar
    if slack <= 0:
        return
    if choice < 0 or k.work < 0 or (free - k.space.lists) + 4 * count > k.space.room:
        k.unsettled = max(k.unsettled, profit + relaxed.bound)
        return
    for j in range(count):  # an item is settled if going against the relaxation would cost all the slack
        item = &k.items[free[j]]
        if free[j] != choice and item.spare < slack:
            free[kept] = free[j]
            kept += 1
        elif free[j] != choice and j < relaxed.split:
            room, need, item.trying = room - item.demand, need - item.demand, True
            profit += item.profit - enter(sets, item.id, 1)
            fixed[settled] = free[j]
            settled += 1
    item, rest = &k.items[choice], fixed + settled
    for side in range(2):
        item.trying = side != (relaxed.share > 0.5)
        if item.trying and item.demand > room:
            continue
        size = 0
        for j in range(kept):
            rest[size] = free[j]
            size += k.items[free[j]].demand <= room - item.trying * item.demand
        if item.trying:
            branch(k, rest, size, room - item.demand, need - item.demand,
                   profit + item.profit - enter(sets, item.id, 1))
            enter(sets, item.id, -1)
        else:
            branch(k, rest, size, room, need, profit)
    item.trying = False
    for j in range(settled):
        k.items[fixed[j]].trying = False
        enter(sets, k.items[fixed[j]].id, -1)


cdef KnapsackResult by_steps(Item* items, int count, int paying, const Steps* steps, Workspace* space, double need,
                             double cutoff, bint any_will_do) noexcept nogil:
    """Solve the knapsack for each step of the cost, and return the best result. The items that pay must come first."""
    cdef KnapsackResult verdict = KnapsackResult(cutoff, cutoff)
    cdef Knapsack k
    cdef double room, profit = 0, demand = 0, load = 0, gain = 0
    cdef int j, step, size, whole = 0
    cdef bint ordered = True
    for j in range(count):
        profit += max(items[j].profit, 0.0)
        demand += items[j].demand
    if steps.cost[0] - profit >= cutoff:
        return verdict
    if demand > steps.capacity[0] or need > 0:
        for j in range(count):
            items[j].rate = items[j].profit / items[j].demand if items[j].demand > 0 else INFINITY
        if count > INSERTION_SORT_UP_TO and 1e-150 * demand < profit < 1e150 * demand:
            if is_above(items, count, profit / demand, steps, cutoff):
                return verdict
        ordered = count <= MAX_SORTED
        if ordered:
            sort(items, count)
        else:
            sort_around_limits(
                items + paying, count - paying, sort_around_limits(items, paying, 0, steps, need), steps, need)
    for step in range(steps.count):
        room, size = steps.capacity[step], 0
        if steps.cost[step] - profit >= verdict.value:
            break
        while whole < count and need <= 0 and load + items[whole].demand <= room:  # most steps end at this relaxation
            load, gain, whole = load + items[whole].demand, gain + items[whole].profit, whole + 1
        if need <= 0 and whole < count and steps.cost[step] - gain - (room - load) * items[whole].rate >= verdict.value:
            continue
        if room >= need:
            for j in range(count):
                space.lists[size] = j
                size += items[j].demand <= room or not ordered
            k = Knapsack(
                items, count, space.work if ordered and not (any_will_do and verdict.bound < cutoff) else 0, space,
                best=steps.cost[step] - verdict.value, bar=steps.cost[step] - verdict.value, unsettled=-INFINITY,
                any_will_do=any_will_do, found=False)
            branch(&k, space.lists, size, room, need, profit=0)
            if k.found:
                verdict.value = min(verdict.value, steps.cost[step] - k.best)
            if k.found or k.unsettled > k.bar:
                verdict.bound = min(verdict.bound, steps.cost[step] - max(k.bar, k.unsettled))
        if demand <= room:
            break
    return verdict


cdef KnapsackResult best_subset(Item* items, int count, const Steps* steps, Workspace* space, double cutoff,
                                bint any_will_do) noexcept nogil:
    """Minimise cost of load and penalties less profit, if that can be below `cutoff`. Each item is `worth_listing`.

    With `any_will_do`, stop at the first subset below the cutoff; the bound is then a weak one.
    """
    cdef KnapsackResult verdict
    cdef double load = 0
    cdef int j, paying = 0
    if steps.least <= 0:
        return by_steps(items, count, count, steps, space, 0, cutoff, any_will_do)
    for j in range(count):  # mostly those that pay settle it
        if items[j].profit > 0:
            items[paying], items[j] = items[j], items[paying]
            paying += 1
    verdict = by_steps(items, paying, paying, steps, space, 0, cutoff, any_will_do)
    for j in range(paying):
        load += items[j].demand * items[j].chosen
    if verdict.bound >= cutoff or load >= steps.least:
        return verdict
    for j in range(paying):
        items[j].chosen = False
    return by_steps(items, count, paying, steps, space, steps.least, cutoff, any_will_do)

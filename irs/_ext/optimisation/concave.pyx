"""Solve the knapsack whose load also pays a concave cost for its stock. docs/internals/bound.md has the proof.

With the items in order of falling rate, the value of a fractional load is concave between two whole items. So unless
a limit on the load or a penalty interferes, the best subset is a prefix of that order. Where one does, the loads that
might do better are searched by ordinary knapsacks, each with a secant in place of the curve.
"""

from libc.math cimport INFINITY, fabs

from .knapsack cimport best_subset, enter, sort, worth_listing
from .stock_curve cimport secant_slope, stock_cost, stock_slope

cdef double ROUNDING = 1e-13  # the share of the profits by which two values may differ and count as equal
cdef double SHRINKING = 0.8   # items are weeded out again while a pass leaves less than this share of the load
cdef int MOST_KNAPSACKS = 24  # after so many, the bounds of the ranges that are left stand in for their values


cdef struct StockKnapsack:
    Item* items
    int count, knapsacks_left
    const Steps* steps
    StockCurve curve
    Workspace* space
    double best       # the value of the items that are marked as `best`, or the cutoff
    double bar        # a range of loads whose bound is not below this is dropped
    double noise      # how far rounding may move a value
    double unsettled  # the least bound of a range that was left
    bint any_will_do


# Some loads, and a bound on the value of each subset that has one of them.
cdef struct LoadSpan:
    double low, high, bound


cdef int move_paying_first(Item* items, int count, const Steps* steps, double rate, double* load) noexcept nogil:
    """Move the items that are worth listing at this cost of a unit to the front. Return their number and their load."""
    cdef int j, kept = 0
    load[0] = 0
    for j in range(count):
        if worth_listing(steps, items[j].profit - rate * items[j].demand, items[j].demand):
            load[0] += items[j].demand
            items[kept], items[j] = items[j], items[kept]
            kept += 1
    return kept


cdef void sort_by_rate(StockKnapsack* k) noexcept nogil:
    cdef int j
    for j in range(k.count):
        k.items[j].rate = k.items[j].profit / k.items[j].demand if k.items[j].demand > 0 else INFINITY
    sort(k.items, k.count)


cdef inline void note_best(StockKnapsack* k, double value) noexcept nogil:
    k.best, k.bar = value, value - k.space.tolerance - k.noise
    if k.any_will_do:
        k.knapsacks_left = 0


cdef void try_prefixes(StockKnapsack* k) noexcept nogil:
    """Mark the best of the subsets that take the sorted items up to some point, if it beats the cutoff."""
    cdef double value, load = 0, profit = 0
    cdef int j, size = 0, best_size = 0, step = 0
    while True:
        while step < k.steps.count and load > k.steps.capacity[step]:
            step += 1
        if step == k.steps.count:
            break
        value = k.steps.cost[step] + stock_cost(k.curve, load) - profit
        if value < k.best and load >= k.steps.least:
            note_best(k, value)
            best_size = size
        if size == k.count:
            break
        load += k.items[size].demand
        profit += k.items[size].profit - enter(&k.space.penalties, k.items[size].id, 1)
        size += 1
    for j in range(size):
        enter(&k.space.penalties, k.items[j].id, -1)
        k.items[j].best = j < best_size


cdef LoadSpan promising(const StockKnapsack* k, double low, double high) noexcept nogil:
    """Narrow a range of loads to those at which the sorted items, with one taken in part, are below the bar.

    That value is concave while the item and the step stay the same, so only the ends of such stretches are looked at.
    """
    cdef LoadSpan found = LoadSpan(INFINITY, -INFINITY, INFINITY)
    cdef const Item* item
    cdef double start, end, at_start, at_end, before = 0, profit = 0, stock = stock_cost(k.curve, low)
    cdef int j, step = 0
    start = low
    for j in range(k.count):
        item = &k.items[j]
        while item.demand > 0 and start <= before + item.demand and step < k.steps.count:
            end = min(before + item.demand, k.steps.capacity[step], high)
            if end >= start:
                at_start = stock - item.rate * (start - before)
                stock = stock_cost(k.curve, end)
                at_end = stock - item.rate * (end - before)
                at_end = min(at_start, at_end) + k.steps.cost[step] - profit
                if at_end < k.bar:
                    found = LoadSpan(min(found.low, start), end, min(found.bound, at_end))
                start = end
            if end == high:
                return found
            if end < k.steps.capacity[step]:
                break
            step += 1
        before, profit = before + item.demand, profit + item.profit
    return found


cdef KnapsackResult with_line(StockKnapsack* k, double slope, double cutoff, double* load) noexcept nogil:
    """Solve the knapsack in which a unit of load costs `slope`. Mark the chosen items, and give their load."""
    cdef int j, count = move_paying_first(k.items, k.count, k.steps, slope, load)
    for j in range(k.count):
        k.items[j].chosen = False
        k.items[j].profit -= slope * k.items[j].demand
    cdef KnapsackResult verdict = best_subset(k.items, count, k.steps, k.space, cutoff, k.any_will_do)
    load[0] = 0
    for j in range(k.count):
        k.items[j].profit += slope * k.items[j].demand
        load[0] += k.items[j].demand * k.items[j].chosen
    return verdict


cdef void search_loads(StockKnapsack* k, double low, double high) noexcept nogil:
    """Search a range of loads with its secant, and split it at the load that comes out. The items must be sorted."""
    cdef LoadSpan span = promising(k, low, high)
    cdef KnapsackResult verdict
    cdef double slope, intercept, cutoff, error, load = 0
    cdef int j
    if span.bound >= k.bar or k.knapsacks_left <= 0:
        k.unsettled = min(k.unsettled, span.bound)
        return
    k.knapsacks_left -= 1
    slope = secant_slope(k.curve, span.low, span.high)
    intercept = stock_cost(k.curve, span.low) - slope * span.low
    cutoff = k.bar - intercept
    verdict = with_line(k, slope, cutoff, &load)
    if verdict.bound >= cutoff:
        return
    error = stock_cost(k.curve, load) - intercept - slope * load
    if verdict.value < cutoff and verdict.value + intercept + error < k.best:
        note_best(k, verdict.value + intercept + error)
        for j in range(k.count):
            k.items[j].best = k.items[j].chosen
    # A split helps only if the secant is more to blame for the gap than an unfinished knapsack is.
    # One that stopped at its first subset, because any will do, is not to blame.
    if verdict.value < cutoff and span.low < load < span.high and (
            k.any_will_do or error > verdict.value - k.space.tolerance - verdict.bound):
        sort_by_rate(k)
        search_loads(k, span.low, load)
        sort_by_rate(k)
        search_loads(k, load, span.high)
    else:
        k.unsettled = min(k.unsettled, max(span.bound, verdict.bound + intercept))


cdef KnapsackResult best_subset_with_stock(Item* items, int count, const Steps* steps, StockCurve curve,
                                           Workspace* space, double cutoff, bint any_will_do) noexcept nogil:
    """Do as `best_subset` does, with the cost of the stock added to the cost of the load."""
    cdef double most = INFINITY, room = steps.capacity[steps.count - 1], load = 0, profit = 0
    cdef int j
    for j in range(count):
        load += items[j].demand
    # An item that earns less than the curve's slope at the greatest load is in no best subset.
    while 0 < min(load, room) < SHRINKING * most:
        most = min(load, room)
        count = move_paying_first(items, count, steps, stock_slope(curve, most), &load)
    for j in range(count):
        profit += max(items[j].profit, 0.0)
        items[j].best = False
    if steps.cost[0] - profit >= cutoff:
        return KnapsackResult(cutoff, cutoff)
    cdef StockKnapsack k = StockKnapsack(
        items, count, MOST_KNAPSACKS, steps, curve, space, best=cutoff, bar=cutoff,
        noise=ROUNDING * (profit + fabs(steps.cost[0])), unsettled=INFINITY, any_will_do=any_will_do)
    if load == 0:
        return best_subset(items, count, steps, space, cutoff, any_will_do)
    sort_by_rate(&k)
    try_prefixes(&k)
    search_loads(&k, max(steps.least, 0.0), room)
    for j in range(count):
        items[j].chosen = items[j].best
    return KnapsackResult(min(k.bar, k.unsettled), k.best)

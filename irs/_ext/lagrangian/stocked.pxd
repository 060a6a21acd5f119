# The continuous knapsack whose load also pays a concave cost for its stock.

from ..optimisation.stock_curve cimport StockCurve, stock_cost, stock_slope
from .selection cimport Share, fill


# The first `whole` items are taken, and so much of the next one's size as `part` says.
cdef struct StockedFill:
    double gain, load, part
    int whole


cdef inline void sort_shares(Share* items, int count) noexcept nogil:
    """Sort the items by falling rate."""
    cdef double pivot
    cdef int low, high
    while count > 1:
        pivot, low, high = items[count // 2].rate, 0, count - 1
        while low <= high:
            while items[low].rate > pivot:
                low += 1
            while items[high].rate < pivot:
                high -= 1
            if low <= high:
                items[low], items[high] = items[high], items[low]
                low, high = low + 1, high - 1
        sort_shares(items, high + 1)
        items, count = items + low, count - low


cdef inline StockedFill fill_with_stock(Share* items, int count, double room, StockCurve curve,
                                        double floor) noexcept nogil:
    """Return the most that some items gain within the room, less the cost of their stock, and move them to the front.

    In order of falling rate, the gain is convex while one item is added. So the best load ends with a whole item, or
    else fills the room. A load below the `floor` pays for the stock of that load, so the floor is tried too.
    """
    cdef StockedFill best = StockedFill(gain=-stock_cost(curve, floor), load=0, part=0, whole=0)
    cdef double size, least_rate, highest_rate = 0, load = 0, gain = 0, net
    cdef int k, whole, kept = 0
    for k in range(count):
        load, highest_rate = load + items[k].size, max(highest_rate, items[k].rate)
    load = min(load, room)
    if load <= 0 or (floor == 0 and highest_rate * load <= stock_cost(curve, load)):
        return best
    least_rate = 0 if floor else stock_slope(curve, load)  # an item that earns no more than this is never taken
    for k in range(count):
        if items[k].rate > least_rate:
            items[kept], items[k] = items[k], items[kept]
            kept += 1
    whole = fill(items, kept, &room) if load == room else kept
    sort_shares(items, whole)
    load = 0
    for k in range(min(whole + 1, kept)):
        size = items[k].size if k < whole else room
        if load < floor < load + size:
            net = gain + (floor - load) * items[k].rate - stock_cost(curve, floor)
            if net > best.gain:
                best = StockedFill(net, floor, floor - load, k)
        load, gain = load + size, gain + size * items[k].rate
        net = gain - stock_cost(curve, max(load, floor))
        if net > best.gain:
            best = StockedFill(net, load, 0, k + 1) if k < whole else StockedFill(net, load, room, k)
    return best

cdef struct Share:
    double rate  # the profit for a unit of size
    double size
    int id
    unsigned int other  # a second number, such as that of the order's link


cdef inline int fill(Share* items, int count, double* room) noexcept nogil:
    """Solve a continuous knapsack in linear time. Move the items that fit whole to the front, and return their number.

    If any item is left over, the next one has the highest rate among those, and `room` is the space left for it.
    """
    cdef int first = 0, end = count, above, k, below
    cdef double pivot, size
    while first < end:
        pivot, above, k, below, size = items[(first + end) // 2].rate, first, first, end, 0
        while k < below:
            if items[k].rate > pivot:
                size += items[k].size
                items[k], items[above] = items[above], items[k]
                above, k = above + 1, k + 1
            elif items[k].rate < pivot:
                below -= 1
                items[k], items[below] = items[below], items[k]
            else:
                k += 1
        if size > room[0]:
            end = above
            continue
        room[0] -= size
        for k in range(above, below):
            if items[k].size > room[0]:
                return k
            room[0] -= items[k].size
        first = below
    return first

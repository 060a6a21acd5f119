"""Solve a linear program by the method of multipliers, with coordinate descent for each step.

A step finds the best prices less a quadratic charge for leaving the last ones. So prices move steadily while columns
come and go, a step can start from any other, and its work follows the nonzeros of the columns in use.
"""

import numpy as np

from ..checks import require_indices, require_lists, require_shape

from libc.math cimport fabs
from libc.stdint cimport uint64_t, uint8_t

from ..rng cimport below

cdef double MOMENTUM = 0.9  # at most this share of the last two passes' change is made again


cdef enum:
    PASSES_PER_SURVEY = 12  # after so many passes over the columns in use, all columns are priced again


cdef struct Program:
    const int* first
    const int* row
    const double* value
    const int* plain    # by column: how many of its first entries are ones in equations
    const double* step  # by row
    double* low         # by row: the price that its activity would give it at its lower limit
    double* high
    double* price


cdef inline double worth(const Program* p, int c) noexcept nogil:
    cdef double total = 0, other = 0
    cdef int at = p.first[c], end = at + p.plain[c]
    while at + 1 < end:
        total += p.price[p.row[at]]
        other += p.price[p.row[at + 1]]
        at += 2
    for at in range(at, p.first[c + 1]):
        total += p.value[at] * p.price[p.row[at]]
    return total + other


cdef inline void shift(Program* p, int c, double change) noexcept nogil:
    cdef double fall
    cdef int at, r
    for at in range(p.first[c], p.first[c] + p.plain[c]):
        p.price[p.row[at]] -= change * p.step[p.row[at]]
    for at in range(p.first[c] + p.plain[c], p.first[c + 1]):
        r = p.row[at]
        fall = change * p.value[at] * p.step[r]
        p.low[r] -= fall
        p.high[r] -= fall
        p.price[r] = p.price[r] - fall if p.low[r] == p.high[r] else max(p.low[r], 0.0) + min(p.high[r], 0.0)


def proximal_step(const int[::1] first, const int[::1] row, const double[::1] value, const int[::1] plain,
                  const double[::1] cost, const double[:, ::1] limits,
                  const double[:, ::1] sides, const double[::1] centre, const double[::1] step, double[::1] x,
                  int passes, double tolerance, uint64_t seed, const uint8_t[::1] stop):
    """Improve `x`, within its `limits`, for the rows' `sides`. Return the prices, the reduced costs, and their error.

    `step` is how far each row's price moves from the `centre` for a unit by which the row is missed. It ends after
    so many `passes`, or when no reduced cost has the wrong sign by more than the `tolerance`.
    """
    cdef int count = x.shape[0], rows = centre.shape[0], c, k, at, r, size = 0, turn
    require_lists("first", first, count, len(row))
    require_shape((len(row),), value=value)
    require_shape((count,), plain=plain, cost=cost)
    require_shape((2, count), limits=limits)
    require_shape((rows,), step=step)
    require_shape((2, rows), sides=sides)
    require_indices(0, rows, row=row)
    cdef double[:, ::1] by_row = np.empty((3, rows)), by_column = np.zeros((3, count))
    cdef double[::1] reduced = by_column[0], curvature = by_column[1], before = by_column[2]
    cdef int[::1] active = np.empty(count, np.intc)
    cdef Program p = Program(
        &first[0], &row[0], &value[0], &plain[0], &step[0], &by_row[0, 0], &by_row[1, 0], &by_row[2, 0])
    cdef double error = 0, moved, slope
    cdef int run = 0
    with nogil:
        for r in range(rows):
            p.low[r], p.high[r] = centre[r] + step[r] * sides[0, r], centre[r] + step[r] * sides[1, r]
            p.price[r] = max(p.low[r], 0.0) + min(p.high[r], 0.0)
        for c in range(count):
            if x[c] != 0:
                shift(&p, c, x[c])
        while True:
            size, error = 0, 0
            for c in range(count):
                slope = reduced[c] = cost[c] - worth(&p, c)
                slope *= x[c] > limits[0, c] if slope > 0 else x[c] < limits[1, c]
                error = max(error, fabs(slope))
                active[size] = c
                size += slope != 0 or limits[0, c] < x[c] < limits[1, c]
            if error <= tolerance or passes <= 0 or stop[0]:
                break
            for k in range(size):
                c = active[k]
                if curvature[c] == 0:
                    curvature[c] = 1e-300
                    for at in range(first[c], first[c + 1]):
                        curvature[c] += value[at] * value[at] * step[row[at]]
                at = below(&seed, k + 1)
                active[k], active[at] = active[at], c
            for turn in range(PASSES_PER_SURVEY):
                for k in range(size):
                    c = active[k if turn % 2 else size - 1 - k]
                    moved = x[c] - (cost[c] - worth(&p, c)) / curvature[c]
                    moved = min(max(moved, limits[0, c]), limits[1, c])
                    if moved != x[c]:
                        shift(&p, c, moved - x[c])
                        x[c] = moved
                if turn % 2 and (turn < PASSES_PER_SURVEY - 1 or passes > PASSES_PER_SURVEY):
                    run += 1
                    for k in range(size):
                        c = active[k]
                        moved = x[c] + (run > 1) * min(MOMENTUM, run / (run + 3.0)) * (x[c] - before[c])
                        moved, before[c] = min(max(moved, limits[0, c]), limits[1, c]), x[c]
                        if moved != x[c]:
                            shift(&p, c, moved - x[c])
                            x[c] = moved
            passes -= PASSES_PER_SURVEY
    return np.asarray(by_row[2]), np.asarray(reduced), error

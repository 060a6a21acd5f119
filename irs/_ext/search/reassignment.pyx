"""Simulated annealing of the assignment alone, among facilities that stay as they are.

Where capacities are nearly full, a local optimum is many small steps from the next. So this takes
single shifts and exchanges by the million, and lets overload come and go under a penalty for each
facility, which adapts so that the facility is overloaded a falling share of the time.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY, exp, log, pow
from libc.stdint cimport uint8_t, uint64_t

from ..rng cimport below, next_word, uniform
from ..rules.facilities cimport LoadRange, load_violation
from ..system cimport now

cdef double FIRST_OVERLOADED = 0.4  # the share of the time for which each facility is overloaded at first
cdef double LAST_OVERLOADED = 0.15  # the share of the time for which any facility is overloaded at the end
cdef double LEAST_STEP = 0.02, WHOLE_STEP = 20  # how far a penalty's logarithm can rise in a pass, and in all passes
cdef double MOST_PENALTY = 3000  # as a multiple of the first penalty
cdef double LARGEST_RISE = 12        # a move that costs more temperatures than this is refused without a draw


cdef enum:
    PASSES_PER_CLOCK_READING = 64


def reassign(const double[:, ::1] cost, const int[:, ::1] choices, const double[::1] demand, const double[::1] most,
             const int[::1] start, const double[::1] first_penalty, double hot, double cold,
             long long passes, double seconds, uint64_t seed, const uint8_t[::1] stop):
    """Return the cheapest assignment met that fits, or failing that the last.

    `cost` has a row for each customer and a column for each facility, with infinity for a link that
    is not allowed. `choices` are the facilities that each customer tries.
    """
    cdef int n = cost.shape[0], m = cost.shape[1], width = choices.shape[1]
    require_shape((n,), choices=choices[:, 0], demand=demand, start=start)
    require_shape((m,), most=most, first_penalty=first_penalty)
    require_indices(0, m, start=start, choices=choices)
    cdef int[::1] at = np.array(start), best = np.array(start), rank = np.zeros(n, np.intc)
    cdef int[::1] size = np.zeros(m, np.intc)
    cdef int[:, ::1] members = np.zeros((m, n), np.intc)
    cdef double[::1] load = np.zeros(m), penalty = np.array(first_penalty)
    cdef Loads s = Loads(&at[0], &rank[0], &size[0], &members[0, 0], &load[0], &penalty[0], &most[0], &demand[0], n, 0)
    cdef double began = now(), progress = 0, total = 0, least = np.inf, temperature, share, change, rise, up, down
    cdef double step = min(max(LEAST_STEP, WHOLE_STEP / passes), 1)
    cdef uint64_t rng = seed, word
    cdef long long done = 0
    cdef int i, j, k, other, onward
    with nogil:
        for j in range(n):
            enter(&s, j, at[j])
            total += cost[j, at[j]]
        while progress < 1 and not stop[0]:
            temperature = hot * pow(cold / hot, progress)
            for j in range(n):
                # One random word makes four choices, for speed. A product of two draws favours the first choices.
                word = next_word(&rng)
                i, k = at[j], choices[j, ((word & 0xFFFF) * ((word >> 16) & 0xFFFF) * width) >> 32]
                if k == i:
                    k = choices[j, below(&rng, width)]
                    if k == i:
                        continue
                change, other, onward = cost[j, k] - cost[j, i], -1, i
                if size[k] and (word >> 32) & 7:  # 7 times in 8, a member of k makes way: it goes to i or to a third
                    other = members[k, (((word >> 40) & 0xFFFFFF) * size[k]) >> 24]
                    if (word >> 36) & 1:
                        onward = choices[other, below(&rng, min(width, 4))]
                        onward = i if onward == k else onward
                    change += cost[other, onward] - cost[other, k]
                    if onward == i:
                        rise = extra_penalty(&s, i, demand[other] - demand[j])
                    else:
                        rise = extra_penalty(&s, i, -demand[j]) + extra_penalty(&s, onward, demand[other])
                    rise += change + extra_penalty(&s, k, demand[j] - demand[other])
                else:
                    rise = change + extra_penalty(&s, i, -demand[j]) + extra_penalty(&s, k, demand[j])
                if rise <= 0 or (rise < LARGEST_RISE * temperature and rise < -temperature * log(uniform(&rng))):
                    move(&s, j, k)
                    if other >= 0:
                        move(&s, other, onward)
                    total += change
                    if not s.overloaded and total < least:
                        least = total
                        best[:] = at
            share = FIRST_OVERLOADED * pow(LAST_OVERLOADED / m / FIRST_OVERLOADED, progress)
            up, down = exp(step * (1 - share)), exp(-step * share)
            for i in range(m):
                penalty[i] = min(max(penalty[i] * (up if overload(&s, i, 0) > 0 else down), 0.01 * first_penalty[i]),
                                 MOST_PENALTY * first_penalty[i])
            done += 1
            progress = max(progress, <double>done / passes)
            if done % PASSES_PER_CLOCK_READING == 0:
                progress = max(progress, (now() - began) / seconds)
    return np.asarray(best if least < np.inf else at)


cdef struct Loads:
    int* at       # by customer: its facility,
    int* rank     # and where it is among the members
    int* size
    int* members  # facilities x customers
    double* load
    const double* penalty
    const double* most
    const double* demand
    int customers, overloaded


cdef inline double overload(const Loads* s, int i, double more) noexcept nogil:
    """Return facility `i`'s overload if its load rose by `more`."""
    return load_violation(LoadRange(least=-INFINITY, most=s.most[i]), s.load[i] + more)


cdef inline double extra_penalty(const Loads* s, int i, double more) noexcept nogil:
    return s.penalty[i] * (overload(s, i, more) - overload(s, i, 0))


cdef inline void add_load(Loads* s, int i, double more) noexcept nogil:
    s.overloaded += (overload(s, i, more) > 0) - (overload(s, i, 0) > 0)
    s.load[i] += more


cdef inline void enter(Loads* s, int j, int i) noexcept nogil:
    s.members[<Py_ssize_t>i * s.customers + s.size[i]] = j
    s.at[j], s.rank[j] = i, s.size[i]
    s.size[i] += 1
    add_load(s, i, s.demand[j])


cdef inline void move(Loads* s, int j, int k) noexcept nogil:
    cdef int i = s.at[j]
    cdef int* members = s.members + <Py_ssize_t>i * s.customers
    s.size[i] -= 1
    members[s.rank[j]] = members[s.size[i]]
    s.rank[members[s.size[i]]] = s.rank[j]
    add_load(s, i, -s.demand[j])
    enter(s, j, k)

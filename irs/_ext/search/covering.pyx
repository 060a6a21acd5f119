"""Looks for the fewest facilities that reach every customer, by a local search with weights on the customers.

Each step takes an unreached customer and moves one facility to reach it, at the least loss of weight. Customers that
are still unreached then gain weight. Once all are reached, the caller closes the facility that is missed least.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY, M_PI, cos, fabs, sin, sqrt
from libc.stdint cimport uint8_t, uint64_t

from ..geometry.blocks cimport Blocks
from ..geometry.locate cimport Chart, chart_at
from ..geometry.points cimport GREAT_CIRCLE, RECTILINEAR, Point, chord_squared, minus
from ..rng cimport below, uniform

cdef double INSIDE = 1 - 1e-7  # a facility is tried at this share of a customer's reach, just inside the edge


cdef enum:
    TRIES = 32   # how many places are compared in a step
    OWNERS = 24  # how many facilities near the unreached customer are considered for the move
    TENURE = 2   # a facility that has moved stays for between this many steps and twice as many


cdef class CoveringSearch:
    """Holds the facilities and who reaches whom. Without sites, facilities stand anywhere.

    Lengths on the globe are held as chords.
    """

    cdef Blocks customers, sites
    cdef int metric, count, unreached_count
    cdef double longest
    cdef uint64_t rng
    cdef long long step
    cdef double[::1] reach, weight
    cdef int[::1] times, owner  # by customer: how many facilities reach it, and the XOR of their numbers
    cdef int[::1] unreached, listed_at
    cdef double[:, ::1] position  # this and the rest are by facility
    cdef int[::1] site, row
    cdef double[::1] loss  # the weight of the customers that no other facility reaches
    cdef long long[::1] stays_until
    cdef Point[TRIES] tried
    cdef int[TRIES] tried_site

    def __init__(self, points, reach, sites, int metric, position, site, uint64_t seed):
        cdef int n = len(points)
        require_shape((n,), reach=reach)
        require_shape((len(site), 3), position=position)
        require_indices(-1, len(sites), site=site)
        self.customers, self.sites, self.metric, self.rng = Blocks(points), Blocks(sites), metric, seed
        self.reach = 2 * np.sin(np.minimum(reach, np.pi) / 2) if metric == GREAT_CIRCLE else np.array(reach)
        self.longest, self.weight, self.count = np.max(self.reach) * (1 + 1e-12), np.zeros(n), len(position)
        self.times, self.owner = np.zeros(n, np.intc), np.zeros(n, np.intc)
        self.unreached, self.listed_at = np.arange(n, dtype=np.intc), np.arange(n, dtype=np.intc)
        self.unreached_count, self.position, self.site = n, np.array(position), np.array(site, np.intc)
        self.row, self.loss = np.full(self.count, -1, np.intc), np.zeros(self.count)
        self.stays_until = np.zeros(self.count, np.longlong)
        for k in range(self.count):
            self.enter(k, 1)

    def search(self, long long steps, const uint8_t[::1] stop):
        """Return the facilities' positions and sites as soon as they reach everyone; or None after so many steps."""
        cdef long long last = self.step + steps
        with nogil:
            while self.unreached_count and self.step < last and not stop[0]:
                self.step += 1
                self.reach_one(self.unreached[below(&self.rng, self.unreached_count)])
        if self.unreached_count:
            return None
        return np.array(self.position[:self.count]), np.array(self.site[:self.count])

    def close_one(self):
        """Close the facility that alone reaches the least weight. There must be two or more."""
        if self.count < 2:
            raise ValueError("one facility must stay")
        cdef int k = np.argmin(self.loss[:self.count]), last = self.count - 1
        self.enter(last, -1)
        if k != last:
            self.move(k, self.at(last), self.site[last])
        self.count = last

    cdef inline Point at(self, int k) noexcept nogil:
        return Point(self.position[k, 0], self.position[k, 1], self.position[k, 2])

    cdef inline bint reaches(self, Point at, int j) noexcept nogil:
        cdef Point offset = minus(at, self.customers.points[j])
        if self.metric == RECTILINEAR:
            return fabs(offset.x) + fabs(offset.y) <= self.reach[j]
        return chord_squared(at, self.customers.points[j]) <= self.reach[j] * self.reach[j]

    cdef void enter(self, int k, int change) noexcept nogil:
        """Count a facility in or out for the customers that it reaches."""
        cdef Point at = self.at(k)
        cdef int j, r
        for r in range(self.customers.near(at, self.longest)):
            j = self.customers.found[r]
            if not self.reaches(at, j):
                continue
            if self.times[j] == 0:
                self.unreached_count -= 1
                self.unreached[self.listed_at[j]] = self.unreached[self.unreached_count]
                self.listed_at[self.unreached[self.unreached_count]] = self.listed_at[j]
            elif self.times[j] == 1:
                self.loss[self.owner[j]] -= self.weight[j]
            self.times[j] += change
            self.owner[j] ^= k
            if self.times[j] == 0:
                self.unreached[self.unreached_count], self.listed_at[j] = j, self.unreached_count
                self.unreached_count += 1
            elif self.times[j] == 1:
                self.loss[self.owner[j]] += self.weight[j]

    cdef void move(self, int k, Point to, int site) noexcept nogil:
        self.enter(k, -1)
        self.position[k, 0], self.position[k, 1], self.position[k, 2], self.site[k] = to.x, to.y, to.z, site
        self.enter(k, 1)

    cdef void try_ring(self, int j, double first, double span) noexcept nogil:
        """Fill `tried` with places on the edge of customer `j`'s reach, over a span of directions."""
        cdef Point at = self.customers.points[j], east = Point(1, 0, 0), north = Point(0, 1, 0)
        cdef double u, v, length, radius = INSIDE * self.reach[j], along = 1
        cdef Chart chart
        cdef int c
        if self.metric == GREAT_CIRCLE:
            chart = chart_at(at)
            east, north = chart.east, chart.north
            along, radius = 1 - radius * radius / 2, radius * sqrt(1 - radius * radius / 4)
        for c in range(TRIES):
            u, v = cos(first + span * c / TRIES), sin(first + span * c / TRIES)
            length = radius / (fabs(u) + fabs(v)) if self.metric == RECTILINEAR else radius
            self.tried_site[c], self.tried[c] = -1, Point(
                along * at.x + length * (u * east.x + v * north.x), along * at.y + length * (u * east.y + v * north.y),
                along * at.z + length * (u * east.z + v * north.z))

    cdef bint try_sites(self, int j) noexcept nogil:
        """Fill `tried` with sites that reach customer `j`. Return False if there are none."""
        cdef int c, size = 0
        for c in range(self.sites.near(self.customers.points[j], self.reach[j] * (1 + 1e-12))):
            self.sites.found[size] = self.sites.found[c]
            size += self.reaches(self.sites.points[self.sites.found[c]], j)
        if size == 0:
            return False
        for c in range(TRIES):
            self.tried_site[c] = self.sites.found[c if c < size <= TRIES else below(&self.rng, size)]
            self.tried[c] = self.sites.points[self.tried_site[c]]
        return True

    cdef void weigh(self, int j, int size, float* kept) noexcept nogil:
        """Add to `kept` the weight that each tried place would reach.

        Row 0 is for unreached customers. Each other row is for the customers that only one facility reaches.
        """
        cdef Point offset, origin = self.customers.points[j]
        cdef float[TRIES] x, y, z
        cdef float px, py, pz, limit, weight
        cdef float* sums
        cdef int c, r, other
        for c in range(TRIES):
            offset = minus(self.tried[c], origin)
            x[c], y[c], z[c] = <float>offset.x, <float>offset.y, <float>offset.z
        for r in range(size):
            other = self.customers.found[r]
            sums = kept + TRIES * (self.row[self.owner[other]] if self.times[other] else 0)
            offset, weight, limit = minus(self.customers.points[other], origin), self.weight[other], self.reach[other]
            px, py, pz = <float>offset.x, <float>offset.y, <float>offset.z
            if self.metric == RECTILINEAR:
                for c in range(TRIES):
                    sums[c] += weight if fabs(x[c] - px) + fabs(y[c] - py) <= limit else 0
            else:
                for c in range(TRIES):
                    sums[c] += weight if ((x[c] - px) * (x[c] - px) + (y[c] - py) * (y[c] - py)
                                          + (z[c] - pz) * (z[c] - pz) <= limit * limit) else 0

    cdef void reach_one(self, int j) noexcept nogil:
        """Move the facility that loses the least weight to a place that reaches customer `j`."""
        cdef float[TRIES * (OWNERS + 2)] kept
        cdef int[OWNERS + 2] owners
        cdef double change, least = INFINITY, first = 2 * M_PI * uniform(&self.rng), span = 2 * M_PI
        cdef int c, k, r, other, site = -1, chosen = -1, best = 0, size = 0, rows = 1, idlest = -1
        cdef Point to = self.customers.points[j]
        if self.sites.count and not self.try_sites(j):
            return
        for r in range(self.customers.near(to, self.reach[j] + self.longest)):  # keep those who could be gained or lost
            other = self.customers.found[r]
            if self.times[other] > 1 or self.weight[other] == 0 or other == j:
                continue
            k = self.owner[other]
            if self.times[other] and self.row[k] < 0 and rows <= OWNERS and self.stays_until[k] <= self.step:
                self.row[k], owners[rows] = rows, k
                rows += 1
            self.customers.found[size] = other
            size += not self.times[other] or self.row[k] >= 0
        for k in range(self.count):
            if self.row[k] < 0 and (self.stays_until[k] <= self.step or (rows == 1 and idlest < 0)):
                idlest = k if idlest < 0 or self.loss[k] < self.loss[idlest] else idlest
        if idlest >= 0:
            self.row[idlest], owners[rows] = rows, idlest
            rows += 1
        for _ in range(1 if self.sites.count else 2):  # the second time, between the best direction's neighbours
            if not self.sites.count:
                self.try_ring(j, first, span)
            for c in range(TRIES * rows):
                kept[c] = 0
            self.weigh(j, size, kept)
            for r in range(1, rows):
                for c in range(TRIES):
                    change = self.loss[owners[r]] - kept[TRIES * r + c] - kept[c]
                    if change < least:
                        least, chosen, best, to, site = change, owners[r], c, self.tried[c], self.tried_site[c]
            first, span = first + span * (best - 1) / TRIES, 2 * span / TRIES
        for r in range(1, rows):
            self.row[owners[r]] = -1
        self.move(chosen, to, site)
        self.stays_until[chosen] = self.step + TENURE + below(&self.rng, TENURE + 1)
        if least >= self.weight[j]:  # the move gained nothing, so the unreached customers must count for more
            for r in range(self.unreached_count):
                self.weight[self.unreached[r]] += 1

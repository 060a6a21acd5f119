"""Hold the costs of an uncapacitated facility location problem, as the other kernels here read them."""

import numpy as np

from ..checks import require_indices, require_lists, require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t


cdef class Costs:
    """Each customer lists links, the cheapest first. It pays for the first whose site is open, or else its `beyond`.

    An open site costs its `rent`. Of the first `counted` sites, from `least` to `most` are open.
    `names` has the numbers that the sites had before any restriction.
    """

    def __init__(self, first, site, cost, beyond, rent, int counted, int least, int most):
        require_lists("first", first, len(beyond), len(site))
        require_shape((len(site),), cost=cost)
        require_indices(0, len(rent), site=site)
        require_indices(0, len(rent) + 1, counted=counted)
        self.first, self.site, self.cost, self.beyond, self.rent = first, site, cost, beyond, rent
        self.customers, self.sites = len(beyond), len(rent)
        self.counted, self.least, self.most = counted, least, most
        self.names = np.arange(self.sites, dtype=np.intc)

    @property
    def links(self):
        """Return where each customer's list begins, and the site and the cost of each link."""
        return np.asarray(self.first), np.asarray(self.site), np.asarray(self.cost)

    @property
    def beyonds(self):
        return np.asarray(self.beyond)

    @property
    def rents(self):
        return np.asarray(self.rent)

    def restricted(self, const uint8_t[::1] kept, const double[::1] limit=None):
        """Return a copy with only some sites, numbered anew, in which no customer pays more than its `limit`."""
        if limit is None:
            limit = self.beyond
        require_shape((self.sites,), kept=kept)
        require_shape((self.customers,), limit=limit)
        chosen = np.flatnonzero(kept)
        cdef Costs fewer = Costs.__new__(Costs)
        cdef const int[::1] number = np.cumsum(np.not_equal(kept, 0), dtype=np.intc) - np.intc(1)
        cdef int64_t[::1] first = np.zeros(self.customers + 1, np.int64)
        cdef int[::1] site = np.empty(len(self.site), np.intc)  # the pages that stay untouched take no memory
        cdef double[::1] cost = np.empty(len(self.site))
        cdef int64_t at, count = 0
        cdef int j
        with nogil:
            for j in range(self.customers):
                for at in range(self.first[j], self.first[j + 1]):
                    if self.cost[at] > limit[j]:
                        break
                    site[count], cost[count] = number[self.site[at]], self.cost[at]
                    count += kept[self.site[at]] != 0
                first[j + 1] = count
        fewer.first, fewer.site, fewer.cost = first, np.asarray(site)[:count], np.asarray(cost)[:count]
        fewer.beyond = np.where(np.less_equal(self.beyond, limit), self.beyond, INFINITY)
        fewer.rent, fewer.names = np.asarray(self.rent)[chosen], self.names[chosen]
        fewer.customers, fewer.sites = self.customers, len(chosen)
        fewer.counted, fewer.least, fewer.most = np.searchsorted(chosen, self.counted), self.least, self.most
        return fewer

    def with_rents(self, const double[::1] rent):
        require_shape((self.sites,), rent=rent)
        cdef Costs other = Costs.__new__(Costs)
        other.first, other.site, other.cost, other.beyond = self.first, self.site, self.cost, self.beyond
        other.rent, other.names, other.customers, other.sites = rent, self.names, self.customers, self.sites
        other.counted, other.least, other.most = self.counted, self.least, self.most
        return other

    def served(self, const uint8_t[::1] is_open):
        """Return each customer's site, which is -1 for none, and what it pays."""
        require_shape((self.sites,), is_open=is_open)
        sites, costs = np.full(self.customers, -1, np.intc), np.array(self.beyond)
        cdef int[::1] site = sites
        cdef double[::1] paid = costs
        cdef int64_t at
        cdef int j
        with nogil:
            for j in range(self.customers):
                for at in range(self.first[j], self.first[j + 1]):
                    if is_open[self.site[at]]:
                        site[j], paid[j] = self.site[at], self.cost[at]
                        break
        return sites, costs

    def gains(self, const double[::1] price):
        """Return, for each site, the sum of what the customers' prices are above their links to it."""
        require_shape((self.customers,), price=price)
        gains = np.zeros(self.sites)
        cdef double[::1] gain = gains
        cdef int64_t at
        cdef int j
        with nogil:
            for j in range(self.customers):
                for at in range(self.first[j], self.first[j + 1]):
                    if self.cost[at] >= price[j]:
                        break
                    gain[self.site[at]] += price[j] - self.cost[at]
        return gains

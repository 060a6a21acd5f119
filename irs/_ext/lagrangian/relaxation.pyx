"""State the Lagrangian relaxation over sites. docs/internals/bound.md has the proof.

Every row that ties sites together gets a price, above all the row that says a customer is served once. Each site is
then a knapsack of its own, whose optimum is the site's *value*. For any prices,

    cost of a plan >= the terms that belong to no site + the least sum of values of a valid set of sites
"""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from .choice cimport CLOSED, FREE, OPEN, SiteChoice


cdef class Lagrangian:
    """Bound the cost of the plans in which each site has a given status: closed, open or free.

    A subclass supplies the subproblem of a site. In Cython it overrides `price_sites` and `add_chosen_sites`, and
    perhaps `rescale`. In Python it defines the same three methods with an underscore before their names.
    """

    def __init__(self, SiteChoice choice not None, lowest, scale):
        """Make room for the prices. Each has a `lowest` value, and a `scale` that says how fast it moves."""
        require_shape((len(lowest),), scale=scale)
        self.choice, self.sites, self.size = choice, choice.count, len(lowest)
        self.lowest, self.scale, self.slope = lowest, scale, np.zeros(self.size)
        self.value = np.zeros(self.sites)
        self.chosen, self.scratch = np.zeros(self.sites, np.uint8), np.zeros(self.sites, np.uint8)

    @property
    def site_values(self):
        """Return a copy of the sites' values at the last prices."""
        return np.array(self.value)

    @property
    def chosen_sites(self):
        """Return a flag for each site that the last prices chose."""
        return np.array(self.chosen, bool)

    def at(self, const uint8_t[::1] status, const double[::1] prices):
        """Return the lower bound that these prices prove."""
        require_shape((self.sites,), status=status)
        require_shape((self.size,), prices=prices)
        cdef double bound
        with nogil:
            bound = self.evaluate(status, prices)
        return bound

    def fix_sites(self, uint8_t[::1] status, const double[::1] prices, double cutoff):
        """Fix sites by reduced cost: decide each free site whose other status would lift the bound to the cutoff."""
        cdef double bound = self.at(status, prices), without_sites, dearest = -INFINITY
        cdef int r
        with nogil:
            without_sites = bound - self.choice.best(status, self.value, self.chosen)
            for r in range(self.sites):
                if status[r] == FREE and self.chosen[r]:
                    dearest = max(dearest, self.value[r])
            for r in range(self.sites):
                if status[r] != FREE:
                    continue
                if not self.chosen[r] and bound + self.value[r] - min(dearest, 0.0) < cutoff:
                    continue  # opening this site clearly adds too little
                status[r] = CLOSED if self.chosen[r] else OPEN
                self.work += self.sites
                if without_sites + self.choice.best(status, self.value, self.scratch) >= cutoff:
                    status[r] = OPEN if self.chosen[r] else CLOSED
                else:
                    status[r] = FREE

    cdef double evaluate(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil:
        """Return the bound at these prices, and leave a subgradient in `slope`."""
        cdef double bound = self.price_sites(status, prices)
        bound += self.choice.best(status, self.value, self.chosen)
        self.add_chosen_sites(prices)
        self.work += self.size + self.sites
        return bound - self.rounding

    cdef double price_sites(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil:
        """Set the `value` of each site that is not closed, and return the terms that belong to no site."""
        with gil:
            return self._price_sites(np.asarray(status), np.asarray(prices), np.asarray(self.value))

    cdef double value_within(self, int r, double installed) noexcept nogil:
        """Return the value of a site whose machines hold only so much, and use that solution for the subgradient.

        A subclass that does not override this ignores the machines, which can only lower the bound.
        """
        return self.value[r]

    cdef int add_chosen_sites(self, const double[::1] prices) except -1 nogil:
        """Complete `slope` with what the `chosen` sites serve and use."""
        with gil:
            self._add_chosen_sites(np.asarray(prices), np.asarray(self.slope))
        return 0

    cdef int rescale(self, const double[::1] prices) except -1 nogil:
        """Set `scale` for a step away from these prices."""
        with gil:
            self._rescale(np.asarray(prices), np.asarray(self.scale))
        return 0

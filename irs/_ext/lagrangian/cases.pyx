"""Join the relaxations of all the cases of a study into one. docs/internals/bound.md has the proof.

Each case is a *block* with prices of its own, which gives each opening a value. The blocks share the openings'
histories, whose flags (`histories.pyx`) are the "sites" here. The prices are one vector: those of each block in turn,
those of the rows on flags, and for the worst case the odds of the scenarios.
`HistoryTerms` in irs/_solve/bounds/lagrangian/ holds the data.
In this file `c` numbers a case, `t` a period, `s` a scenario, `r` an opening and `m` a mix.
"""

import numpy as np

from ..checks import require_indices, require_shape

from cpython.ref cimport PyObject
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc

from .choice cimport CLOSED
from .histories cimport HistoryChoice
from .relaxation cimport Lagrangian

cdef double ROUNDING = 1e-11  # the share of the values that is taken off the bound
cdef double LEAST_WEIGHT = 1e-6  # the prices of a case that counts for less move as if it had this weight


cdef class CasesLagrangian(Lagrangian):
    """Value each history of an opening by the weighted sum of its values in the cases."""

    cdef tuple owned_blocks
    cdef PyObject** blocks  # the same, for use without the GIL
    cdef HistoryChoice histories
    cdef int periods, scenarios, openings, rows
    cdef bint is_worst_case, has_machines
    cdef double constant
    cdef readonly const int64_t[::1] first_price  # by case; the last is that of the rows
    cdef const int64_t[::1] entry_flag, entry_row
    cdef const double[::1] year_weight, flag_cost, entry_weight, limits, installed
    cdef const double[::1] pace  # by case: the weight of its slope, which stays the same when the odds change
    # At the last prices
    cdef double[::1] probability, scenario_bound
    cdef uint8_t[:, ::1] open_status  # by period and opening

    def __init__(self, blocks, HistoryChoice choice not None, terms, scale):
        """Keep the blocks, period by period. `scale` is that of the prices which follow theirs."""
        cdef Lagrangian block
        cdef int c
        self.histories, self.periods, self.openings = choice, choice.periods, choice.openings
        self.scenarios, self.rows = len(terms.probability), len(terms.rows.limits)
        self.is_worst_case = terms.is_worst_case
        require_shape((self.periods * self.scenarios,), blocks=blocks)
        require_shape((self.rows + self.is_worst_case * self.scenarios,), scale=scale)
        require_shape((self.periods,), year_weight=terms.year_weight)
        require_shape((choice.count,), flag_cost=terms.flag_cost)
        require_shape((choice.mixes,), installed=terms.mixes.installed)
        require_shape(terms.rows.weight.shape, flag=terms.rows.column, row=terms.rows.row)
        require_indices(0, choice.count, flag=terms.rows.column)
        require_indices(0, self.rows, row=terms.rows.row)
        self.owned_blocks, self.blocks = tuple(blocks), <PyObject**>malloc(len(blocks) * sizeof(PyObject*))
        if self.blocks == NULL:
            raise MemoryError
        self.pace = np.outer(terms.year_weight, terms.probability).clip(LEAST_WEIGHT).ravel()
        lowest, scales = [], []
        for c, block in enumerate(self.owned_blocks):
            require_shape((self.openings,), openings=block.value)
            self.blocks[c] = <PyObject*>block
            lowest.append(np.asarray(block.lowest))
            scales.append(np.asarray(block.scale) / self.pace[c])
        super().__init__(choice, np.concatenate([*lowest, np.zeros(len(scale))]), np.concatenate([*scales, scale]))
        self.first_price = np.cumsum([0, *map(len, lowest)], dtype=np.int64)
        self.constant, self.flag_cost, self.year_weight = terms.constant, terms.flag_cost, terms.year_weight
        self.entry_flag, self.entry_row = terms.rows.column.astype(np.int64), terms.rows.row.astype(np.int64)
        self.entry_weight, self.limits = terms.rows.weight, terms.rows.limits
        self.installed, self.has_machines = terms.mixes.installed, terms.mixes.installed[0] < INFINITY
        self.probability, self.scenario_bound = terms.probability.copy(), np.zeros(self.scenarios)
        self.open_status = np.zeros((self.periods, self.openings), np.uint8)

    def __dealloc__(self):
        free(self.blocks)

    def fix_sites(self, uint8_t[::1] status, const double[::1] prices, double cutoff):
        """Fix flags by reduced cost: decide each free flag whose other status would lift the bound to the cutoff."""
        cdef double bound = self.at(status, prices)
        if bound < cutoff:
            with nogil:
                self.histories.fix_flags(status, cutoff - bound)
            self.work += self.openings * self.openings

    cdef double price_sites(self, const uint8_t[::1] status, const double[::1] prices) except? -1 nogil:
        cdef double total = self.price_flags(prices), term, weight
        cdef int c, t, s, r
        self.histories.price_states(status, self.value)
        if self.is_worst_case:
            self.set_probabilities(prices)
        self.scenario_bound[:] = 0
        for t in range(self.periods):
            for r in range(self.openings):
                self.open_status[t, r] = status[(<Py_ssize_t>t * self.openings + r) * self.histories.flags]
            for s in range(self.scenarios):
                c, weight = t * self.scenarios + s, self.year_weight[t] * self.probability[s]
                term = (<Lagrangian>self.blocks[c]).price_sites(
                    self.open_status[t], prices[self.first_price[c]:self.first_price[c + 1]])
                self.scenario_bound[s] += self.year_weight[t] * term
                self.rounding += weight * (<Lagrangian>self.blocks[c]).rounding
                total += weight * term
                for r in range(self.openings):
                    if self.open_status[t, r] != CLOSED and weight > 0:
                        self.add_values(<Lagrangian>self.blocks[c], r, weight, &self.histories.own[r, t, 0])
        self.work += self.histories.own.shape[2] * self.periods * self.openings
        return total

    cdef double price_flags(self, const double[::1] prices) noexcept nogil:
        """Set each flag's value to its cost and what it pays for the rows. Return the terms that belong to no flag."""
        cdef const double* row_prices = &prices[0] + self.first_price[self.periods * self.scenarios]
        cdef double total = self.constant, gross = fabs(self.constant)
        cdef Py_ssize_t k
        for k in range(self.sites):
            self.value[k] = self.flag_cost[k]
        for k in range(self.entry_flag.shape[0]):
            self.value[self.entry_flag[k]] += self.entry_weight[k] * row_prices[self.entry_row[k]]
        for k in range(self.rows):
            total -= row_prices[k] * self.limits[k]
            gross += row_prices[k] * (fabs(self.limits[k]) + 1)
        self.rounding = ROUNDING * gross
        return total

    cdef void set_probabilities(self, const double[::1] prices) noexcept nogil:
        """Weigh the scenarios by their odds. No weighted mean is above the dearest scenario's cost."""
        cdef const double* odds = &prices[self.size - self.scenarios]
        cdef double total = 0
        cdef int s
        for s in range(self.scenarios):
            total += odds[s]
        for s in range(self.scenarios):
            self.probability[s] = odds[s] / total if total > 0 else 1.0 / self.scenarios

    cdef inline void add_values(self, Lagrangian block, int r, double weight, double* own) noexcept nogil:
        """Add an opening's weighted value in one case to each of its open states. The mixes rise in capacity."""
        cdef double full = block.value[r], value = INFINITY if self.has_machines else full, installed = -1
        cdef int m, mixes = self.histories.mixes
        for m in range(mixes):
            if own[mixes + m] == INFINITY:
                continue
            if value > full and self.installed[m] > installed:
                installed = self.installed[m]
                value = block.value_within(r, installed)
                if value <= full + ROUNDING * fabs(full):  # more machines would stand idle
                    value = full
            own[mixes + m] += weight * value

    cdef int add_chosen_sites(self, const double[::1] prices) except -1 nogil:
        cdef double* slope = &self.slope[0] + self.first_price[self.periods * self.scenarios]
        cdef double mean = 0
        cdef Py_ssize_t k
        cdef int c
        for c in range(self.periods * self.scenarios):
            self.add_case(<Lagrangian>self.blocks[c], c, prices[self.first_price[c]:self.first_price[c + 1]])
        for k in range(self.rows):
            slope[k] = -self.limits[k]
        for k in range(self.entry_flag.shape[0]):
            slope[self.entry_row[k]] += self.entry_weight[k] * self.chosen[self.entry_flag[k]]
        if self.is_worst_case:
            for k in range(self.scenarios):
                mean += self.probability[k] * self.scenario_bound[k]
            for k in range(self.scenarios):
                slope[self.rows + k] = self.scenario_bound[k] - mean
        return 0

    cdef int add_case(self, Lagrangian block, int c, const double[::1] prices) except -1 nogil:
        """Copy the subgradient of one block, with the openings and the machines that are chosen for its period."""
        cdef int t = c // self.scenarios, r
        cdef double value
        cdef Py_ssize_t k
        for r in range(self.openings):
            block.chosen[r] = self.chosen[(<Py_ssize_t>t * self.openings + r) * self.histories.flags]
            if block.chosen[r]:
                value = block.value[r]
                if self.has_machines:
                    value = block.value_within(r, self.installed[self.histories.chosen_mix[t, r]])
                self.scenario_bound[c % self.scenarios] += self.year_weight[t] * block.chosen[r] * value
        block.add_chosen_sites(prices)
        for k in range(block.size):
            self.slope[self.first_price[c] + k] = self.pace[c] * block.slope[k]
        self.work, block.work = self.work + block.work, 0
        return 0

    cdef int rescale(self, const double[::1] prices) except -1 nogil:
        return 0  # the blocks' scales do not change

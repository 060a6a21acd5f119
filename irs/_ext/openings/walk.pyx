"""Walk from one set of openings to the next, as simulated annealing does, but try only the most promising move.

Each step picks a group of openings, asks the `Proposer` for the best untried change in it, and solves the flows.
The walk never returns to a set. It tells the estimates of their errors, and it steers its temperature so that a given
share of the steps is accepted.
"""

import numpy as np

from ..checks import require_indices, require_shape

from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..rng cimport below, uniform
from .estimates cimport MoveEstimates, corrected_estimate
from .products cimport ProductFlows
from .proposals cimport Chain, Memo, Proposer
from .simplex cimport ProductFlow

cdef double ACCEPTANCE = 0.2, STEERING = 0.01  # the share of the steps to accept, and how fast the temperature follows
cdef double LEARNING = 0.2  # the part of each error that goes into the biases
cdef double OUTLIER = 4  # an error counts as at most so many times the typical one
# The walk stretches each capacity by this factor. A tier that is exactly full would have the prices of a shortage.
cdef double STRETCH = 1 + 1e-11
cdef double LEAST_GAIN = 1e-9  # a smaller share of the cost is no gain


cdef class OpeningWalk:
    """Search the sets of openings for the least sum of fixed costs and of the costs of the products' `flows`.

    The products share each opening's `capacity`.
    `groups` has the first and the end of each range of openings that a step may change.
    """

    cdef ProductFlows flows
    cdef int openings
    cdef Proposer proposer
    cdef MoveEstimates estimates
    cdef const double[::1] fixed_cost, capacity
    cdef const int[:, ::1] groups
    cdef uint8_t[::1] is_open
    cdef double cost, temperature, least_temperature, typical_error
    cdef uint64_t rng
    cdef readonly double ceiling  # a set costs more than this if it leaves demand unserved or breaks a limit
    cdef readonly double best_cost
    cdef readonly uint8_t[::1] best_open
    cdef readonly int idle  # the steps since the best set

    def __init__(self, ProductFlows flows not None, Proposer proposer not None, fixed_cost, capacity, groups,
                 temperature, seed):
        cdef ProductFlow flow
        self.openings = proposer.openings
        require_shape((self.openings,), fixed_cost=fixed_cost, capacity=capacity)
        require_shape((self.openings,), flows=flows.room)
        require_shape((max(len(groups), 1), 2), groups=groups)
        require_indices(0, self.openings + 1, groups=groups)
        self.flows, self.proposer, self.fixed_cost, self.capacity = flows, proposer, fixed_cost, capacity
        self.groups, self.rng, self.ceiling = groups, seed, np.abs(fixed_cost).sum()
        self.temperature, self.least_temperature = temperature, 1e-6 * temperature
        self.typical_error = temperature
        for flow in flows.flows:
            self.ceiling += np.dot(flow.rate[self.openings, self.openings:], flow.demand)
        self.estimates = MoveEstimates(self.openings, flows.most_receivers)
        self.is_open, self.best_open = np.zeros((2, self.openings + 1), np.uint8)

    @property
    def work(self):
        """Return the work done so far, as the number of arcs that could have been looked at in the time."""
        return self.count_work()

    def start(self, is_open, bint swaps_only):
        """Begin a new walk at this set. With `swaps_only` it keeps the number of openings. The rates may be new."""
        require_shape((self.openings,), is_open=is_open)
        np.asarray(self.is_open)[:self.openings] = is_open
        with nogil:
            self.proposer.forget()
            self.proposer.swaps_only, self.best_cost, self.idle = swaps_only, INFINITY, 0
            self.flows.reset()
            self.arrive(self.evaluate())

    def advance(self, int patience, int64_t most_work, const uint8_t[::1] stop):
        """Walk until so many steps have found no better set, until `work` has reached its limit, or until told."""
        require_shape((1,), stop=stop)
        with nogil:
            while self.idle < patience and self.count_work() < most_work and not stop[0]:
                self.idle += 1
                self.step()

    def flows_of(self, is_open):
        """Return each product's `arcs` for a set, and leave the walk where it is."""
        self.flows.solve_for(is_open, self.capacity)
        arcs = self.flows.arcs()
        self.flows.restore()
        return arcs

    cdef int64_t count_work(self) noexcept nogil:
        return self.proposer.work + self.flows.work()

    cdef void step(self) noexcept nogil:
        """Try one change, and keep it if its cost is below a threshold that is drawn first."""
        cdef int opening, group = below(&self.rng, self.groups.shape[0])
        cdef int first = self.groups[group, 0], end = self.groups[group, 1]
        cdef Chain* chain = &self.proposer.best
        cdef double cost
        cdef bint is_accepted
        self.proposer.threshold = self.cost - self.temperature * log(uniform(&self.rng))
        for opening in range(first, end):
            self.proposer.noise[opening] = self.temperature * (uniform(&self.rng) - 0.3)
        if not self.proposer.propose(self.estimates, &self.is_open[0], first, end):
            return
        is_accepted = self.proposer.violation > 0
        self.flip(chain)
        cost = self.evaluate()
        self.proposer.memo(chain.key)[0] = Memo(chain.key, cost)
        is_accepted |= cost < self.proposer.threshold
        if cost <= self.ceiling and self.cost <= self.ceiling:
            self.learn(chain, cost - self.cost)
            self.temperature *= exp(STEERING * (1 - is_accepted / ACCEPTANCE))
            self.temperature = min(max(self.temperature, self.least_temperature), self.ceiling)
        if is_accepted:
            self.arrive(cost)
        else:
            self.flip(chain)
            self.go_back()

    cdef void flip(self, Chain* chain) noexcept nogil:
        cdef int k
        for k in range(chain.length):
            self.is_open[chain.moves[k].opened] ^= 1
            self.is_open[chain.moves[k].closed] ^= 1
        self.is_open[self.openings] = 0

    cdef double evaluate(self) noexcept nogil:
        """Return the cost of the open set. Its flows are not solved if it breaks a limit."""
        cdef int opening
        cdef double cost = 0, penalty = self.proposer.measure(&self.is_open[0])
        for opening in range(self.openings):
            cost += self.fixed_cost[opening] if self.is_open[opening] else 0
        if penalty > 0:
            return 5 * self.ceiling + cost + penalty
        self.flows.solve(&self.is_open[0], &self.capacity[0], STRETCH)
        return cost + self.flows.cost + (2 * self.ceiling if self.flows.shortage else 0)

    cdef void arrive(self, double cost) noexcept nogil:
        """Make the set that was just evaluated the present one, and estimate the moves from it."""
        self.cost = cost
        self.proposer.memo(self.proposer.key)[0] = Memo(self.proposer.key, INFINITY)
        self.estimates.start(&self.is_open[0], &self.fixed_cost[0])
        self.flows.save()
        if self.proposer.violation == 0:
            self.flows.estimate(self.estimates, &self.is_open[0])
        if cost < self.best_cost - LEAST_GAIN * fabs(cost):
            self.best_cost, self.idle = cost, 0
            self.best_open[:] = self.is_open

    cdef void go_back(self) noexcept nogil:
        """Restore the flows and the slacks of the present set."""
        self.proposer.measure(&self.is_open[0])
        self.flows.restore()

    cdef void learn(self, Chain* chain, double change) noexcept nogil:
        """Share a part of the error in the chain's estimate among the biases of the openings that it flipped."""
        cdef int k, opened, closed, flips = 0
        for k in range(chain.length):
            opened, closed = chain.moves[k].opened, chain.moves[k].closed
            change -= corrected_estimate(self.estimates, opened, closed)
            flips += (opened < self.openings) + (closed < self.openings)
        # An estimate can be far out, for example where a receiver has no second offer but a shortage.
        change = min(max(change, -OUTLIER * self.typical_error), OUTLIER * self.typical_error)
        self.typical_error = max(0.95 * self.typical_error + 0.05 * fabs(change), self.least_temperature)
        for k in range(chain.length):
            self.estimates.learn(chain.moves[k].opened, chain.moves[k].closed, LEARNING * change / flips)

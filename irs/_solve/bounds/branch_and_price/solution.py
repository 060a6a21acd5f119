"""Describe a master problem's solution in the terms that cuts and branching need."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from dsl.arrays import Flags, Floats, Ints, totals
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster

_LEAST_SHARE = 1e-4  # a cluster with a smaller share counts as unused
_MOST_PAIRED = 2000  # only this many customers are paired, those with the highest prices


class LpSolution:
    """The clusters in use, and the locations that they are at. Those locations are *active*."""

    def __init__(self, master: RestrictedMaster, tolerance: float = 0.0) -> None:
        """Read the master's solution. A number within `tolerance` of a whole number counts as whole."""
        self._tolerance = tolerance
        self.master, self.form = master, master.form
        self.used = np.flatnonzero(master.shares > _LEAST_SHARE)
        self.share = master.shares[self.used]
        self.clusters, members = master.listing(self.used)
        first = np.concatenate([self.clusters["first"], [len(members)]])
        shape = len(self.used), self.form.problem.size
        self.cover = sparse.csr_array((np.ones(len(members)), members, first), shape=shape)  # clusters x customers
        self.locations, self.at = np.unique(master.location[self.used], return_inverse=True)
        self.count = totals(self.at, self.share, len(self.locations))  # by active location

    @cached_property
    def served(self) -> sparse.csr_array:
        """Return the share of each customer (a column) that each active location (a row) serves."""
        shape = len(self.locations), len(self.used)
        return sparse.csr_array((self.share, (self.at, np.arange(shape[1]))), shape) @ self.cover

    @cached_property
    def unserved(self) -> Floats:
        """Return the share of each customer that is left out."""
        return np.asarray(1 - self.served.sum(axis=0)).clip(0)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Return a matrix that has an entry for each two active locations that share a customer."""
        return sparse.csr_array(self.served @ self.served.T)

    @cached_property
    def pairs(self) -> sparse.coo_array:
        """Return how far each two customers are together in fractional clusters, above the diagonal.

        Of customers that branching has tied together, only the leader is counted.
        """
        partly = self.share < 1 - _LEAST_SHARE
        paired = self.master.arrays.leads & (partly @ self.cover > 0)
        paired[np.argsort(-np.abs(self.master.prices[: len(paired)]) * paired)[_MOST_PAIRED:]] = False
        members = sparse.csr_array(self.cover * paired * partly[:, None])
        members.eliminate_zeros()
        return sparse.triu(members.T @ (members * self.share[:, None]), 1, format="coo")

    @cached_property
    def groups(self) -> tuple[Flags, Floats]:
        """Group the active locations by average linkage. Return every group, and how far each is from the rest."""
        count = len(self.locations)
        sets, apart = np.eye(max(2 * count - 1, 0), count, dtype=bool), np.zeros(max(2 * count - 1, 0))
        for number, (a, b, height, _) in enumerate(self._linkage, count):
            sets[number], apart[[int(a), int(b), number]] = sets[int(a)] | sets[int(b)], height
        return sets, apart

    @cached_property
    def rank(self) -> Ints:
        """Return each active location's place in an order that keeps every group together."""
        return np.argsort(hierarchy.leaves_list(self._linkage)) if len(self._linkage) else np.zeros(1, np.intp)

    @cached_property
    def _linkage(self) -> Floats:
        if len(self.locations) < 2:
            return np.zeros((0, 4))
        return np.asarray(hierarchy.linkage(pdist(self._positions if self._geometric else self._profiles), "average"))

    def most_fractional(self, values: Floats, importance: Floats | float = 1.0) -> Ints:
        """Return the indices of fractional values, furthest from an integer first."""
        fractionality = np.abs(values - np.rint(values))
        order = np.argsort(-fractionality * importance, kind="stable")
        return order[fractionality[order] > self._tolerance]

    def area(self, active: Flags) -> Flags:
        """Extend a set of active locations to an area, which also has each idle location that is nearest to them."""
        return np.asarray(active[self._nearest_active])

    @cached_property
    def _nearest_active(self) -> Ints:
        form = self.form
        if self._geometric:
            nearest = form.problem.distances.nearest(self._positions, form.location_position, 1)[:, 0]
        else:
            nearest = self.served.toarray().argmax(axis=0)[form.location_customer]
        nearest[self.locations] = np.arange(len(self.locations))
        return nearest

    @property
    def _geometric(self) -> bool:
        return self.form.problem.distances.geometric

    @cached_property
    def _positions(self) -> Floats:
        return self.form.location_position[self.locations]

    @property
    def _profiles(self) -> Floats:
        """Return coordinates in which locations that serve the same customers are near each other."""
        shares = np.sqrt(self.served.toarray() / self.count[:, None] * self.form.problem.demand)
        return np.asarray(shares / (np.linalg.norm(shares, axis=1, keepdims=True) + 1e-12))

"""A master problem's solution, as cuts and branching look at it."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from dsl.arrays import Flags, Floats, Ints, totals
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster

_LEAST_SHARE = 1e-4  # of a cluster that counts
_MOST_PAIRED = 2000  # customers, those with the highest prices


class LpSolution:
    """The clusters in use, and the locations that they are at. Those locations are *active*."""

    def __init__(self, master: RestrictedMaster, tolerance: float = 0.0) -> None:
        """A number within `tolerance` of a whole one counts as whole."""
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
        """Active locations x customers."""
        shape = len(self.locations), len(self.used)
        return sparse.csr_array((self.share, (self.at, np.arange(shape[1]))), shape) @ self.cover

    @cached_property
    def unserved(self) -> Floats:
        """The share of each customer."""
        return np.asarray(1 - self.served.sum(axis=0)).clip(0)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Active locations x the same: those that share a customer."""
        return sparse.csr_array(self.served @ self.served.T)

    @cached_property
    def pairs(self) -> sparse.coo_array:
        """How far each two leaders of bundles share a cluster that is used in part, the lesser first."""
        partly = self.share < 1 - _LEAST_SHARE
        paired = self.master.arrays.leads & (partly @ self.cover > 0)
        paired[np.argsort(-np.abs(self.master.prices[: len(paired)]) * paired)[_MOST_PAIRED:]] = False
        members = sparse.csr_array(self.cover * paired * partly[:, None])
        members.eliminate_zeros()
        return sparse.triu(members.T @ (members * self.share[:, None]), 1, format="coo")

    @cached_property
    def groups(self) -> tuple[Flags, Floats]:
        """Sets of active locations, from single ones to all, by average linkage; and how far each is from the rest."""
        count = len(self.locations)
        sets, apart = np.eye(max(2 * count - 1, 0), count, dtype=bool), np.zeros(max(2 * count - 1, 0))
        for number, (a, b, height, _) in enumerate(self._linkage, count):
            sets[number], apart[[int(a), int(b), number]] = sets[int(a)] | sets[int(b)], height
        return sets, apart

    @cached_property
    def rank(self) -> Ints:
        """By active location: its place in an order that keeps each group together."""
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
        """By location: some active ones, and the idle ones nearest to them."""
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
        """Locations that serve the same customers are near each other."""
        shares = np.sqrt(self.served.toarray() / self.count[:, None] * self.form.problem.demand)
        return np.asarray(shares / (np.linalg.norm(shares, axis=1, keepdims=True) + 1e-12))

"""A program's solution, as cuts and branching look at it."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from irs._branch_and_price.column_generation.master import Program
from irs._problem.arrays import Flags, Floats, Ints, totals

_LEAST_SHARE = 1e-4  # of a cluster that counts


class Fractions:
    """The clusters in use, and the stands that they are at. Those stands are *active*."""

    def __init__(self, program: Program, least_doubt: float = 0.0) -> None:
        """A number within `least_doubt` of a whole one counts as whole."""
        self._least_doubt = least_doubt
        self.program, self.form = program, program.form
        self.used = np.flatnonzero(program.shares > _LEAST_SHARE)
        self.share = program.shares[self.used]
        self.clusters, members = program.listing(self.used)
        first = np.append(self.clusters["first"], len(members))
        shape = len(self.used), self.form.problem.size
        self.cover = sparse.csr_array((np.ones(len(members)), members, first), shape=shape)  # clusters x customers
        self.stands, self.at = np.unique(program.stand[self.used], return_inverse=True)
        self.count = totals(self.at, self.share, len(self.stands))  # by active stand

    @cached_property
    def served(self) -> Floats:
        """Active stands x customers."""
        shape = len(self.stands), len(self.used)
        return np.asarray(
            (sparse.csr_array((self.share, (self.at, np.arange(shape[1]))), shape) @ self.cover).toarray()
        )

    @cached_property
    def pairs(self) -> sparse.coo_array:
        """How far each two leaders of bundles share a cluster that is used in part, the lesser first."""
        partly = self.cover * self.program.terms.leads * (self.share < 1 - _LEAST_SHARE)[:, None]
        partly = sparse.csr_array(partly)
        partly.eliminate_zeros()
        return sparse.triu(partly.T @ (partly * self.share[:, None]), 1, format="coo")

    @cached_property
    def groups(self) -> tuple[Flags, Floats]:
        """Sets of active stands, from single ones to all, by average linkage; and how far each is from the rest."""
        count = len(self.stands)
        sets, apart = np.eye(max(2 * count - 1, 0), count, dtype=bool), np.zeros(max(2 * count - 1, 0))
        for number, (a, b, height, _) in enumerate(self._linkage, count):
            sets[number], apart[[int(a), int(b), number]] = sets[int(a)] | sets[int(b)], height
        return sets, apart

    @cached_property
    def rank(self) -> Ints:
        """By active stand: its place in an order that keeps each group together."""
        return np.argsort(hierarchy.leaves_list(self._linkage)) if len(self._linkage) else np.zeros(1, np.intp)

    @cached_property
    def _linkage(self) -> Floats:
        if len(self.stands) < 2:
            return np.zeros((0, 4))
        return np.asarray(hierarchy.linkage(pdist(self._positions if self._geometric else self._profiles), "average"))

    def in_doubt(self, values: Floats, importance: Floats | float = 1.0) -> Ints:
        """Which values are not whole, the most doubtful first."""
        doubt = np.abs(values - np.rint(values))
        order = np.argsort(-doubt * importance, kind="stable")
        return order[doubt[order] > self._least_doubt]

    def area(self, active: Flags) -> Flags:
        """By stand: some active ones, and the idle ones nearest to them."""
        return np.asarray(active[self._nearest_active])

    @cached_property
    def _nearest_active(self) -> Ints:
        form = self.form
        if self._geometric:
            nearest = form.problem.distances.nearest(self._positions, form.stand_position, 1)[:, 0]
        else:
            nearest = self.served.argmax(axis=0)[form.stand_home]
        nearest[self.stands] = np.arange(len(self.stands))
        return nearest

    @property
    def _geometric(self) -> bool:
        return self.form.problem.distances.geometric

    @cached_property
    def _positions(self) -> Floats:
        return self.form.stand_position[self.stands]

    @property
    def _profiles(self) -> Floats:
        """Stands that serve the same customers are near each other."""
        shares = np.sqrt(self.served / self.count[:, None] * self.form.problem.demand)
        return np.asarray(shares / (np.linalg.norm(shares, axis=1, keepdims=True) + 1e-12))

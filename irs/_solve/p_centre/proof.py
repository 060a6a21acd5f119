"""Bound the radius from below, by having SCIP show that even some of the customers need too many places."""

from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.layout import Places
from dsl.tolerance import TOLERANCE
from irs._ext.search.set_cover import SetCover
from irs._solve.p_centre.circles import corners
from irs._solve.p_centre.descent import just_below, radii
from irs._solve.p_centre.relaxation import Cover, CoveringRelaxation, farthest_of_each
from irs._solve.p_centre.rows import CriticalCustomers
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import OPTIMAL_GAP

_MOST_LINKS = 3_000_000  # no larger model is given to SCIP
_MOST_FREE_ROWS = 1500
_SEEDS_PER_FACILITY, _FURTHER_SEEDS = 4, 20  # these set how many customers are taken over from the local search
# the work of the local search before SCIP, and its worth in SCIP's units
_SEARCH_WORK, _SEARCH_BUDGET = 10_000_000, 0.05
_NARROW = 0.02  # a bisection ends when its range is this share of the gap
_NOISE = 1e-12  # a length in the kernels' units that is only rounding


class RadiusProver:
    """Try to rule out the radius just below the best. While that is too hard, bisect the smaller radii."""

    def __init__(self, relaxation: CoveringRelaxation) -> None:
        self._relaxation, self._rows = relaxation, CriticalCustomers(relaxation)
        self._too_hard = np.inf
        self.bound = 0.0 if relaxation.free else relaxation.cover(relaxation.candidates).radius
        self.failure: str | None = None

    def advance(self, best: Cover, hardest: Ints, limits: Limits) -> Cover:
        """Raise the bound. Return the best cover, as the proof may come upon a better one."""
        relaxation, rows, before = self._relaxation, self._rows, self.bound
        rows.add(hardest[: _SEEDS_PER_FACILITY * relaxation.count + _FURTHER_SEEDS], best.radius)
        while self.bound < best.radius * (1 - OPTIMAL_GAP) and not limits.reached() and not self.failure:
            radius = best.radius * (1 - OPTIMAL_GAP / 2) if relaxation.free else just_below(best.radius)
            radius = min(radius, just_below(np.inf))
            if self._too_hard - self.bound > _NARROW * (best.radius - self.bound) and self._too_hard < np.inf:
                radius = min(radius, (self.bound + self._too_hard) / 2)
            else:
                self._too_hard = np.inf
            if not len(rows.members):
                rows.add(farthest_of_each(*relaxation.reached(best.places), radius), best.radius)
            places, impossible = self._cover(radius, limits)
            if impossible:
                self.bound = radius if relaxation.free else self._next_length(radius, best.radius)
                self.bound = np.inf if radius == just_below(np.inf) else self.bound
            elif places is None:
                self._too_hard = radius if self.bound == before else self._too_hard  # else it only lacked time
                break
            else:
                cover = relaxation.cover(places + self._spare(best.places, places))
                best = min(best, relaxation.recentred(cover) if relaxation.free else cover, key=lambda one: one.radius)
                known = len(rows.members)
                rows.add(farthest_of_each(*relaxation.reached(places), radius), best.radius)
                if len(rows.members) == known and best.radius > radius:  # only the tolerance lets it cover
                    break
        return best

    def _spare(self, old: Places, new: Places) -> Places:
        """Return enough of the old places to bring the new ones up to the full number."""
        if not self._relaxation.free:
            instance = self._relaxation.instance
            old = old[~np.isin(old.origins(instance), new.origins(instance))]
        return old[: self._relaxation.count - len(new)]

    def _next_length(self, radius: float, longest: float) -> float:
        """Return the next length of a link above the radius. Up to that length, the covering problem stays the same."""
        lengths = np.append(self._rows.length, self._relaxation.from_given[self._rows.members])
        return float(lengths[lengths > radius].min(initial=longest))

    def _cover(self, radius: float, limits: Limits) -> tuple[Places | None, bool]:
        """Return places that cover the critical customers, if any are found, and whether it is proved that none do."""
        if (found := self._pairs(radius)) is None or len(found[2]) > _MOST_LINKS:
            return None, False
        count, candidates, row, column = found
        if not count or not np.bincount(row, minlength=count).all():
            return (None, True) if count else (candidates[:0], False)
        row, column, most = row.astype(np.intc), column.astype(np.intc), self._relaxation.count
        start = np.argsort(-np.bincount(column, minlength=len(candidates)), kind="stable")[:most]
        search = SetCover(row, column, np.ones(count), len(candidates), start, limits.seed)
        limits.budget.left -= _SEARCH_BUDGET
        if search.search(_SEARCH_WORK, np.zeros(1, np.uint8)):  # SCIP is far slower to find one
            return candidates[search.chosen], False
        chosen, impossible, self.failure = _by_scip(row, column, most, limits)
        return None if chosen is None else candidates[chosen], impossible

    def _pairs(self, radius: float) -> tuple[int, Places, Ints, Ints] | None:
        """Return the number of customers to cover, the places, and the customer and place of each pair that covers.

        With free positions, the places are where the customers' circles cross.
        """
        relaxation, space = self._relaxation, self._relaxation.space
        needed, row, column = self._rows.within(radius)
        if not relaxation.free:
            return len(needed), relaxation.candidates, row, column
        if len(needed) > _MOST_FREE_ROWS:
            return None
        customers = relaxation.customers[self._rows.members[needed]]
        points = relaxation.points[customers]
        limit = radii(relaxation, customers, radius).clip(max=2 * np.pi) * (1 + 2 * TOLERANCE) + _NOISE
        positions = corners(points, limit, space.metric)
        if len(positions) * len(points) > 10 * _MOST_LINKS:
            return None
        column, row = np.nonzero(space.distances.between(positions, points) <= limit * (1 + 10 * TOLERANCE) + _NOISE)
        return len(needed), Places.free(space.coordinates(positions)), row, column


def _by_scip(row: Ints, column: Ints, most: int, limits: Limits) -> tuple[Ints | None, bool, str | None]:
    """Return up to `most` columns that cover every row, whether it is proved that none do, and any failure."""
    import cvxpy as cp
    from scipy import sparse

    from irs._solve.mip import scip

    matrix = sparse.csc_array((np.ones(len(row)), (row, column)))
    chosen = cp.Variable(len(kept := _undominated(matrix)), boolean=True)
    rules = [matrix[:, kept] @ chosen >= 1, cp.sum(chosen) <= most]
    answer = scip.solve(cp.Problem(cp.Minimize(cp.sum(chosen)), rules), limits, exact=rules, proving=True)
    return kept[chosen.value > 0.5] if answer.found else None, answer.status == "infeasible", answer.failure


def _undominated(matrix: Any) -> Ints:
    """Return the columns of a 0-1 matrix, leaving out each one whose rows another column also has."""
    size = np.diff(matrix.indptr)
    order = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    holders, kept = [0] * matrix.shape[0], list[int]()  # by row, a bit for each kept column
    for column in order.tolist():
        rows, shared = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]].tolist(), -1
        if not all(shared := shared & holders[row] for row in rows):
            for row in rows:
                holders[row] |= 1 << len(kept)
            kept.append(column)
    return np.sort(np.array(kept, np.intp))

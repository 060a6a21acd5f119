"""Find covers of ever smaller radius by local search, among candidate places or anywhere."""

import sys
from collections.abc import Callable

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from dsl.layout import Places
from dsl.lowering.links import reach
from dsl.lowering.shipments import card_reach
from irs._ext.search.covering import CoveringSearch
from irs._ext.search.set_cover import SetCover
from irs._solve.annealing.cells import curve_order
from irs._solve.p_centre.relaxation import Cover, CoveringRelaxation, farthest_of_each
from irs._solve.p_centre.rows import CriticalCustomers
from irs._solve.problem.costing import Stop

# Work is counted in about the links looked at.
_SLICE_WORK = 5_000_000  # the work between two looks at the clock
_CHECK_WORK, _CHECK_WORK_PER_CUSTOMER = 200_000, 300  # the work of checking a cover against all customers
_FREE_STEPS, _FREE_STEP_WORK = 500, 10_000
_FIRST_FALL, _LEAST_FALL = 0.02, 1e-5  # the share by which a free search aims below the best radius

Going = Callable[[int], bool]  # takes the work just done, and tells whether to go on


def just_below(radius: float) -> float:
    """Return a finite radius that is below this one by more than any rounding error."""
    return min(radius * (1 - 1e-10), sys.float_info.max)


class CandidateCoverSearch:
    """Search among the candidate places. Each call goes on with the customers, weights and places of the last."""

    def __init__(self, relaxation: CoveringRelaxation, seed: int) -> None:
        self._relaxation, self._rng, self._rows = relaxation, np.random.default_rng(seed), CriticalCustomers(relaxation)
        self._weight, self._radius = np.zeros(0, np.intc), np.inf
        self._chosen: Ints = np.zeros(0, np.intp)
        origins = relaxation.candidates.origins(relaxation.instance)
        self._column_of = positions_in(origins, origins.max() + 1)

    @property
    def hardest(self) -> Ints:
        """Return the critical customers, starting with those that were most often left uncovered."""
        return self._rows.members[np.argsort(-self._weight, kind="stable")]

    def improve(self, best: Cover, going: Going, stop: Stop) -> Cover:
        relaxation, rows = self._relaxation, self._rows
        if best.radius < self._radius or not len(self._chosen):
            self._chosen = self._column_of[best.places.origins(relaxation.instance)]
        while best.radius > 0:
            self._radius, places = best.radius, relaxation.candidates[self._chosen]
            nearest, length = relaxation.reached(places)
            if (radius := float(length.max(initial=0))) < best.radius:
                best, self._radius = Cover(places, radius), radius
            target = just_below(best.radius)
            rows.forget_beyond(target)
            rows.add(farthest_of_each(nearest, length, target), target)
            self._weight = np.append(self._weight, np.ones(len(rows.members) - len(self._weight), np.intc))
            if not (going(_CHECK_WORK + _CHECK_WORK_PER_CUSTOMER * len(length)) and self._cover(target, going, stop)):
                break
        return best

    def _cover(self, radius: float, going: Going, stop: Stop) -> bool:
        """Search for places that cover the critical customers within the radius. Say whether any were found."""
        needed, row, column = self._rows.within(radius)
        if not np.bincount(row, minlength=len(needed)).all():
            return False
        count, seed = len(self._relaxation.candidates), int(self._rng.integers(2**63))
        search, done = SetCover(row, column, self._weight[needed], count, self._chosen, seed), 0
        while not (found := search.search(_SLICE_WORK, stop)) and going(search.work - done):
            done = search.work
        going(search.work - done)
        self._weight[needed], self._chosen = search.weight, search.chosen
        return found


class FreeCoverSearch:
    """Search with free positions. Aim a little below the best radius, and by less after each failure."""

    def __init__(self, relaxation: CoveringRelaxation, seed: int) -> None:
        self._relaxation, self._rng, self._fall = relaxation, np.random.default_rng(seed), _FIRST_FALL
        self._order, self._patience = curve_order(relaxation.points[relaxation.customers]), 4 * _FREE_STEPS
        self._search: CoveringSearch | None = None
        self._radius, self._steps, self.hardest = np.inf, 0, np.zeros(0, np.intp)

    def improve(self, best: Cover, going: Going, stop: Stop) -> Cover:
        relaxation = self._relaxation
        while best.radius > 0 and going(_FREE_STEPS * _FREE_STEP_WORK):
            if self._search is None or best.radius < self._radius:
                self._search, self._radius, self._steps = self._aim_below(best), best.radius, 0
            if self._search is None:
                break
            self._steps += _FREE_STEPS
            if (found := self._search.search(_FREE_STEPS, stop)) is not None:
                cover = relaxation.recentred(relaxation.cover(Places.free(relaxation.space.coordinates(found[0]))))
                best = min(best, cover, key=lambda one: one.radius)
            if best.radius == self._radius and (found is not None or self._steps > self._patience):
                self._search, self._fall = None, max(self._fall / 3, _LEAST_FALL)
                self._patience += self._patience // 2
        return best

    def _aim_below(self, best: Cover) -> CoveringSearch | None:
        """Start a search for a smaller radius, or return None if the given places already reach everyone within it."""
        relaxation, space = self._relaxation, self._relaxation.space
        radius = best.radius * (1 - self._fall)
        customers = relaxation.customers[self._order[relaxation.from_given[self._order] > just_below(radius)]]
        if not len(customers):
            return None
        limits = radii(relaxation, customers, radius).clip(max=2 * np.pi)
        positions, seed = space.points(best.places.coordinates), int(self._rng.integers(2**63))
        no_sites = np.zeros((0, 3)), space.metric, positions, np.full(len(positions), -1)
        return CoveringSearch(relaxation.points[customers], limits, *no_sites, seed)


def radii(relaxation: CoveringRelaxation, customers: Ints, radius: float) -> Floats:
    """Return how far from each customer a free facility may stand, in the kernels' units."""
    own = np.minimum(reach(relaxation.instance), card_reach(relaxation.instance))[customers]
    return np.minimum(own, np.where(relaxation.counted[customers], radius, np.inf)) / relaxation.space.length

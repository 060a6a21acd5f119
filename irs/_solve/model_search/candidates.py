"""Draw the candidate places that Algorithms 1 and 4 offer to Model 3."""

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import is_existing, is_optional, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.measure import distances
from dsl.lowering.tiers import for_types
from irs._solve.model_search.context import SearchContext
from irs._solve.translation.space import Space

_WHOLE_MODEL_PAIRS = 100_000  # up to this many pairs, Algorithm 1 offers every site
_OPEN_PER_EXTRA = 4  # one candidate is drawn anywhere for so many open facilities
_SAMPLED_CUSTOMERS = 50  # with a table of distances, sites are compared on this many of a facility's customers


class CandidatePool:
    """The places from which candidates are drawn: the customers' positions as in the paper, or else the sites."""

    def __init__(self, context: SearchContext, rng: np.random.Generator) -> None:
        self._context, self._instance, self._rng = context, context.instance, rng
        self._space = Space.of(context.instance)
        if context.whole is None:
            self._places = Places.free(context.instance.customers.coordinates)
        else:
            sites = np.unique(context.whole.places.sites)
            self._places = Places.of_sites(context.instance, sites[sites >= 0])

    def cell_centres(self, cells: int) -> Places:
        """Return the centres of a square grid over the customers, or the sites that stand in for those centres."""
        instance, places = self._instance, self._places
        if self._context.has_free_positions:
            return Places.free(self._grid(cells))
        if self._context.pair_count <= _WHOLE_MODEL_PAIRS or not len(places):
            return places
        shuffled = self._rng.permutation(len(places))
        if instance.distances is not None:  # a grid means nothing here
            return places[shuffled[: cells**2]]
        nearest = np.unique(self._nearest(self._grid(cells), 1))
        required = int(instance.facilities["count"][~is_optional(instance) & ~is_existing(instance)].sum())
        others = shuffled[np.isin(shuffled, nearest, invert=True)]
        return places[np.append(nearest, others[: max(required - len(nearest), 0)])]

    def around_facilities(self, layout: Layout, count: int) -> list[Places]:
        """Return, for each movable facility, its own place and the `count` places that are nearest to it."""
        movable = np.flatnonzero(layout.places.owners < 0)
        if not len(movable):
            return []
        if self._context.has_free_positions:
            nearest = self._nearest(layout.coordinates[movable], count)
            return [
                self._with_own(layout, int(k), self._places[rows]) for k, rows in zip(movable, nearest, strict=True)
            ]
        if tiers_of(self._instance) is not None:
            return [self._sites_for_tier_of(layout, k, 1 + count) for k in movable.tolist()]
        if self._instance.distances is None:
            return [self._places[rows] for rows in self._nearest(layout.coordinates[movable], 1 + count)]
        return [self._best_for_customers_of(layout, k, 1 + count) for k in movable.tolist()]

    def draw(self, groups: list[Places], count: int) -> Places:
        """Draw `count` places from each group. A position that is drawn twice is kept twice."""
        return sum((group[self._rng.permutation(len(group))[:count]] for group in groups), self._places[:0])

    def for_closed_facilities(self, layout: Layout) -> Places:
        """Draw a few places anywhere, so that a closed facility may open, or one on a site may move far."""
        movable = np.count_nonzero(layout.places.owners < 0)
        available = self._instance.facilities["count"][~is_existing(self._instance)].sum()
        if self._context.has_free_positions and movable == available:
            return self._places[:0]
        return self._places[self._rng.permutation(len(self._places))[: 1 + movable // _OPEN_PER_EXTRA]]

    def _nearest(self, coordinates: Floats, count: int) -> Ints:
        space = self._space
        return space.distances.nearest(space.points(self._places.coordinates), space.points(coordinates), count)

    def _with_own(self, layout: Layout, facility: int, nearest: Places) -> Places:
        """Add a free facility's own position, and those of a few that it has transfers with. All are for its tier."""
        own = np.array([facility])
        if (sent := layout.transfers) is not None:
            partners = np.union1d(sent.source[sent.target == facility], sent.target[sent.source == facility])
            own = np.append(own, self._rng.permutation(partners)[: len(nearest)])
        places = Places.free(layout.coordinates[own]) + nearest
        return for_types(self._instance, places, np.full(len(places), layout.types[facility]))

    def _sites_for_tier_of(self, layout: Layout, facility: int, count: int) -> Places:
        """Return a facility's site, and others that its tier may take: the nearest, or any without positions."""
        whole = self._context.whole
        assert whole is not None
        sites = whole.places[(whole.types == layout.types[facility]) & (whole.places.sites >= 0)]
        sites = sites[self._rng.permutation(len(sites))]
        away = np.nan_to_num(distances(self._instance, sites.coordinates, layout.coordinates[facility]))
        return sites[np.lexsort((away, sites.sites != layout.places.sites[facility]))[:count]]

    def _best_for_customers_of(self, layout: Layout, facility: int, count: int) -> Places:
        customers = np.flatnonzero(layout.assignment == facility)[:_SAMPLED_CUSTOMERS]
        if not len(customers):
            customers = self._rng.integers(self._instance.customers.rows, size=1)
        remoteness = self._context.neighbourhoods.remoteness(self._places, customers)
        return self._places[np.argsort(remoteness, kind="stable")[:count]]

    def _grid(self, cells: int) -> Floats:
        space, positions = self._space, self._instance.customers.coordinates
        on_globe = self._instance.distance == "great_circle"
        if on_globe:  # let the longitudes run on across the antimeridian
            middle = space.coordinates(space.points(positions).mean(axis=0, keepdims=True))[0, 1]
            positions[:, 1] = (positions[:, 1] - middle + 180) % 360 - 180 + middle
        fractions = (np.indices((cells, cells)).reshape(2, -1).T + 0.5) / cells
        centres: Floats = positions.min(axis=0) + fractions * np.ptp(positions, axis=0)
        if on_globe:
            centres[:, 1] = (centres[:, 1] + 180) % 360 - 180
        return centres

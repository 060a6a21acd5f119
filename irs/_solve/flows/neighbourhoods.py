"""Algorithm 4 with flows: the candidates around a plan's facilities, and regions of a plan."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import Instance, demands, is_existing, is_optional, weights, zoning
from dsl.layout import Layout, Places
from dsl.models.openings import Openings
from dsl.rules.facilities import place_terms
from dsl.rules.links import links
from dsl.rules.products import orders_of
from irs._solve.flows.region import CLOSED, OPEN, Region
from irs._solve.translation.space import Space

_SAMPLED_CUSTOMERS = 24
_LEAST_BORDER = 2
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Neighbourhoods:
    """`whole` is the region of all sites and existing facilities, unless positions are free."""

    instance: Instance
    whole: Region | None

    def of_plan(self, layout: Layout, frozen: Flags | bool = False) -> Region | None:
        """Model 2's region. There is none if the plan has more facilities at a place than there may be."""
        return Region.of_plan(self.instance, self._with(layout, layout.places[:0]).openings, layout, frozen)

    def among(self, candidates: Places, layout: Layout | None, add_own_positions: bool = True) -> Region:
        """Model 3's region: these sites or free positions, and those of the plan."""
        if self.whole is None and layout is None:
            candidates = self._with_room_for_all(candidates)
        region = self._with(layout if add_own_positions else None, candidates)
        own = layout.places.sites if layout else candidates.sites
        offered = (region.places.owners >= 0) | np.isin(region.places.sites, np.append(candidates.sites, own))
        region = region.narrowed(np.where(offered | (region.status == OPEN), region.status, CLOSED))
        frozen = np.full(len(layout.types) if layout else 0, -1)
        return Region(self.instance, region.openings, region.options, region.status, layout, frozen)

    def around(self, layout: Layout, size: int, candidates: int, rng: np.random.Generator, may_stay: bool) -> Region:
        """About `size` facilities near a random customer may close, and so many `candidates` among them may open.

        Those along the border stay open, and the others are frozen. Unless they may `stay`, free ones must move.
        """
        seed = self.nearby_customers(layout, int(rng.integers(self.instance.customers.rows)), rng)
        rank = np.argsort(np.argsort(remoteness := self.remoteness(layout.places, seed), kind="stable"))
        inner, frozen = rank < size, rank >= size + max(_LEAST_BORDER, size // 2)
        drawn = self._free_candidates(layout, inner, candidates, rng) if self.whole is None else layout.places[:0]
        region = self._with(layout, drawn)
        held = region.openings.holding(layout)
        assert held is not None
        near = self.remoteness(region.places, seed) <= remoteness[~inner].min(initial=np.inf)
        near = near & (region.places.owners >= 0) if self.whole is None else near
        near[np.isin(region.at, region.openings.at[held])] = False
        places = rng.permutation(np.unique(region.at[near]))[:candidates]
        own = region.openings.at[held[inner & (may_stay or layout.places.owners >= 0 if self.whole is None else True)]]
        first = np.count_nonzero(layout.places.owners < 0)
        offered = np.isin(region.at, np.concatenate([places, own, first + np.arange(len(drawn))]))
        status = np.where(np.isin(region.options, held[~inner]), OPEN, np.where(offered, region.status, CLOSED))
        region = region.narrowed(status.astype(np.uint8))
        return Region(self.instance, region.openings, region.options, region.status, layout, np.where(frozen, held, -1))

    def nearby_customers(self, layout: Layout, customer: int, rng: np.random.Generator) -> Ints:
        """The customer; and with a table of distances, which may list few places for each, others of its facility."""
        others = np.flatnonzero(layout.assignment == layout.assignment[customer])
        return np.append(rng.permutation(others)[: _SAMPLED_CUSTOMERS * bool(self.instance.distances)], customer)

    def remoteness(self, places: Places, customers: Ints) -> Floats:
        """Of each place from some customers: by length, or with a table of distances by what the links cost."""
        found = links(self.instance, places[:, None], customers)
        if self.instance.distances is None:
            return np.asarray(found.length.mean(axis=1))
        dearest = np.where(found.allowed, found.cost, 0).max(axis=0, initial=0)
        cost = np.where(found.allowed, found.cost / np.where(dearest > 0, dearest, 1), 2)
        return np.asarray(cost.mean(axis=1) + 1e-3 * cost[:, -1])

    def drawn_customers(self, among: Ints, count: int, rng: np.random.Generator) -> Places:
        """Their positions: the larger, the likelier."""
        size = np.sqrt(np.maximum(demands(self.instance), weights(self.instance))[among])
        chosen = among[np.argsort(rng.exponential(size=len(among)) / np.maximum(size, 1e-100))[:count]]
        return Places.free(self.instance.customers.coordinates[chosen])

    def between_customers(self, count: int, rng: np.random.Generator) -> Places:
        """Draw positions between a customer and two of its neighbours, which may be within reach of all three."""
        space = Space.of(self.instance)
        points = space.points(self.instance.customers.coordinates)
        near = space.distances.nearest(points, points[rng.integers(len(points), size=count)], _NEIGHBOURS)
        corners = points[np.column_stack([near[:, 0], rng.permuted(near, axis=1)[:, :2]])]
        shares = rng.dirichlet(np.ones(corners.shape[1]), count)
        return Places.free(space.coordinates((corners * shares[:, :, None]).sum(axis=1)))

    def _with_room_for_all(self, candidates: Places) -> Places:
        """Return the free positions that the zones allow, repeated until every facility that may be needed has one."""
        instance = self.instance
        if (zones := zoning(instance)) is not None and zones.spare_position is not None:
            candidates = candidates[np.isfinite(place_terms(instance, candidates).zone_factor)]
            candidates += Places.free(zones.spare_position[None])
        count = instance.facilities["count"] * ~is_existing(instance)
        useful = count @ ~is_optional(instance) + len(orders_of(instance)) + (instance.total_facilities or 0)
        return candidates[np.arange(max(min(count.sum(), useful), len(candidates))) % len(candidates)]

    def _free_candidates(self, layout: Layout, inner: Flags, count: int, rng: np.random.Generator) -> Places:
        """Customers of those facilities or of none, and the suppliers."""
        customers = np.unique(layout.flows.customer[np.append(inner, True)[layout.flows.facility]])
        sources = self.instance.suppliers.coordinates if self.instance.suppliers else np.zeros((0, 2))
        return self.drawn_customers(customers, count, rng) + Places.free(rng.permutation(sources)[: 1 + count // 8])

    def _with(self, layout: Layout | None, candidates: Places) -> Region:
        """With free positions, the places are the plan's own, then the candidates, and then the existing ones."""
        if self.whole is not None:
            return self.whole
        own = layout.places[layout.places.owners < 0] if layout else candidates[:0]
        return Region.whole(self.instance, Openings.among(self.instance, own + candidates))

"""Draw the regions of a plan that Models 2 and 3 are solved for."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.tiers import CUSTOMERS
from dsl.instance import Instance, demands, is_existing, is_optional, tiers_of, weights, zoning
from dsl.layout import Layout, Places
from dsl.lowering.demand import orders_of
from dsl.lowering.links import links
from dsl.lowering.measure import distances
from dsl.lowering.openings import Openings
from dsl.lowering.tiers import for_types
from irs._solve.bounds.lagrangian.status import CLOSED, OPEN
from irs._solve.model_search.region import Region
from irs._solve.translation.space import Space

_SAMPLED_CUSTOMERS = 24
_LEAST_BORDER = 2  # facilities around a region that stay open but may exchange customers
_NEIGHBOURS = 8
_REACH_CORRECTIONS = 5  # on the globe, a share of the chord is only nearly that share of the distance


@dataclass(frozen=True)
class Neighbourhoods:
    """Make regions. `whole` holds all sites and existing facilities, and is None where positions are free."""

    instance: Instance
    whole: Region | None

    def of_plan(self, layout: Layout, frozen: Flags | bool = False) -> Region | None:
        """Return Model 2's region: the plan's facilities, all open. Return None if two of them share a site."""
        return Region.of_plan(self.instance, self._with(layout, layout.places[:0]).openings, layout, frozen)

    def among(self, candidates: Places, layout: Layout | None, add_own_positions: bool = True) -> Region:
        """Return Model 3's region over these sites or free positions, with the layout as its base.

        The layout's sites stay on offer. So do its free positions, unless they are among the candidates already.
        """
        if self.whole is None and layout is None:
            candidates = self._with_room_for_all(candidates)
        region = self._with(layout if add_own_positions else None, candidates)
        sites = np.append(candidates.sites, layout.places.sites) if layout else candidates.sites
        offered = (region.places.owners >= 0) | np.isin(region.places.sites, sites) | (region.status == OPEN)
        region = region.narrowed(np.where(offered, region.status, CLOSED))
        return replace(region, base=layout, frozen_at=np.full(len(layout.types) if layout else 0, -1))

    def around(self, layout: Layout, size: int, candidates: int, rng: np.random.Generator, may_stay: bool) -> Region:
        """Return a region in which `size` facilities near a random customer may close, and `candidates` places open.

        The facilities along the border stay open, and those beyond it are frozen. Unless they `may_stay`, the inner
        facilities that are free must move.
        """
        centre = self.nearby_customers(layout, int(rng.integers(self.instance.customers.rows)), rng)
        remoteness = self.remoteness(for_types(self.instance, layout.places, layout.types), centre)
        rank = np.argsort(np.argsort(remoteness, kind="stable"))
        inner, frozen = rank < size, rank >= size + max(_LEAST_BORDER, size // 2)
        is_free = self.whole is None
        drawn = self._free_candidates(layout, inner, candidates, rng) if is_free else layout.places[:0]
        region = self._with(layout, drawn)
        held = region.openings.holding(layout)
        assert held is not None
        # Offer some of the vacant sites and existing places that lie within the border.
        vacant = self.remoteness(region.places, centre) <= remoteness[~inner].min(initial=np.inf)
        vacant &= np.isin(region.at, region.openings.at[held], invert=True)
        staying = inner
        if is_free:
            vacant &= region.places.owners >= 0
            staying = inner if may_stay else inner & (layout.places.owners >= 0)
        places = [
            rng.permutation(np.unique(region.at[vacant]))[:candidates],
            region.openings.at[held[staying]],
            np.flatnonzero(is_free & (region.openings.places.owners < 0))[np.count_nonzero(layout.places.owners < 0) :],
        ]
        status = np.where(np.isin(region.at, np.concatenate(places)), region.status, CLOSED).astype(np.uint8)
        status[np.isin(region.options, held[~inner])] = OPEN
        return replace(region.narrowed(status), base=layout, frozen_at=np.where(frozen, held, -1))

    def nearby_customers(self, layout: Layout, customer: int, rng: np.random.Generator) -> Ints:
        """Return the customer, and with a table of distances (which may be sparse) some others of its facility."""
        same_facility = rng.permutation(np.flatnonzero(layout.assignment == layout.assignment[customer]))
        return np.append(same_facility[: _SAMPLED_CUSTOMERS if self.instance.distances else 0], customer)

    def remoteness(self, places: Places, customers: Ints) -> Floats:
        """Return how far each place is from some customers: by length, or with a table by the cost of the links."""
        found = links(self.instance, places[:, None], customers)
        if self.instance.distances is None:
            return np.asarray(found.length.mean(axis=1))
        dearest = np.where(found.allowed, found.cost, 0).max(axis=0, initial=0)
        cost = np.where(found.allowed, found.cost / np.where(dearest > 0, dearest, 1), 2)
        return np.asarray(cost.mean(axis=1) + 1e-3 * cost[:, -1])

    def drawn_customers(self, among: Ints, count: int, rng: np.random.Generator) -> Places:
        """Draw the positions of some of these customers. A larger customer is likelier."""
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

    def for_tier(self, tier: int, around: Layout | None, count: int, rng: np.random.Generator) -> Places:
        """Draw free positions for a tier: where it could send, where its goods could come from, and on the way between.

        It could send to the customers, or to the later tiers among the facilities of `around`.
        """
        instance, tiers = self.instance, tiers_of(self.instance)
        assert tiers is not None
        targets = self.drawn_customers(np.arange(instance.customers.rows), count, rng).coordinates
        if around is not None:
            later = around.coordinates[tiers.of_type[around.types] > tier]
            targets = np.vstack([rng.permutation(later), targets])[:count]
        sources = instance.facilities.coordinates[is_existing(instance) & (tiers.of_type < tier)]
        if instance.suppliers is not None:
            sources = np.vstack([sources, instance.suppliers.coordinates])
        sources = rng.permutation(sources)[: 1 + count // 4]
        ends = np.vstack([sources, targets[: 1 + len(sources)]])
        starts = targets[rng.integers(len(targets), size=count // 2 if tiers.supplies[tier] else count // 8)]
        drawn = np.vstack([targets, sources, self._between(starts, rng.choice(ends, len(starts)), rng)])
        goals = targets if around is None else np.vstack([around.coordinates, targets])[:count]
        places = self._where_allowed(Places.free(np.vstack([drawn, self._at_end_of_reach(tier, goals)])))
        places = places[np.arange(max(len(places), count)) % len(places)]  # a position holds one facility of a tier
        return replace(places, tiers=np.full(len(places), tier))

    def _at_end_of_reach(self, tier: int, goals: Floats) -> Floats:
        """Return, for each goal that the legs keep a tier from, the nearest position to which goods can come.

        Goods start at an existing facility, and each tier on their way stands as far along as its leg allows.
        """
        instance, space, tiers = self.instance, Space.of(self.instance), tiers_of(self.instance)
        assert tiers is not None
        existing, longest = is_existing(instance), tiers.by_leg("max_distance")[:, :CUSTOMERS]
        origins = np.flatnonzero(existing & (instance.facilities["count"] > 0) & (tiers.of_type < tier))
        radius = np.where(tiers.of_type[origins] == np.arange(len(tiers))[:, None], 0, np.nan)  # by tier and origin
        for later in np.unique(tiers.of_type[~existing]):
            radius[later] = np.fmax(radius[later], np.fmax.reduce(radius + longest[:, [later]], axis=0))
        if np.isnan(reach := radius[tier]).all():
            return goals[:0]
        starts = instance.facilities.coordinates[origins]
        beyond = distances(instance, goals[:, None], starts) - reach
        kept = np.nanmin(beyond, axis=1) > 0
        nearest = np.nanargmin(beyond[kept], axis=1)
        starts, reach, found, share = starts[nearest], reach[nearest], goals[kept], np.ones(kept.sum())
        for _ in range(_REACH_CORRECTIONS):
            share = share * reach / np.maximum(distances(instance, starts, found), 1e-100)
            way = space.points(goals[kept]) - space.points(starts)
            found = space.coordinates(space.points(starts) + np.minimum(share, 1)[:, None] * way)
        return np.asarray(found)

    def _between(self, starts: Floats, ends: Floats, rng: np.random.Generator) -> Floats:
        """Draw a position on the way from each start to its end."""
        space, share = Space.of(self.instance), rng.random((len(starts), 1))
        return space.coordinates(share * space.points(starts) + (1 - share) * space.points(ends))

    def _where_allowed(self, candidates: Places) -> Places:
        """Return the free positions that the zones allow, with one that they are known to."""
        if (zones := zoning(self.instance)) is None or zones.spare_position is None:
            return candidates
        allowed = candidates[np.isfinite(zones.factors(candidates.coordinates, candidates.sites))]
        return allowed + Places.free(zones.spare_position[None])

    def _with_room_for_all(self, candidates: Places) -> Places:
        """Return the free positions that the zones allow, repeated until every facility that may be needed has one."""
        if candidates.tiers is not None:  # each tier has had its own draws
            return candidates
        instance, candidates = self.instance, self._where_allowed(candidates)
        count = instance.facilities["count"] * ~is_existing(instance)
        useful = count @ ~is_optional(instance) + len(orders_of(instance)) + (instance.total_facilities or 0)
        return candidates[np.arange(max(min(count.sum(), useful), len(candidates))) % len(candidates)]

    def _free_candidates(self, layout: Layout, inner: Flags, count: int, rng: np.random.Generator) -> Places:
        """Draw positions at the customers of the inner facilities, at unserved customers, and at suppliers."""
        customers = np.unique(layout.flows.customer[np.append(inner, True)[layout.flows.facility]])
        sources = self.instance.suppliers.coordinates if self.instance.suppliers else np.zeros((0, 2))
        drawn = self.drawn_customers(customers, count, rng) + Places.free(rng.permutation(sources)[: 1 + count // 8])
        return drawn if layout.transfers is None else drawn + self._along_transfers(layout, inner, count // 2, rng)

    def _along_transfers(self, layout: Layout, inner: Flags, count: int, rng: np.random.Generator) -> Places:
        """Draw positions at the facilities that have transfers with inner ones, and on the way between those."""
        sent = layout.transfers
        assert sent is not None
        sent = sent[inner[sent.source] | inner[sent.target]]
        ends = layout.coordinates[rng.permutation(np.union1d(sent.source, sent.target))[: 1 + count]]
        return Places.free(np.vstack([ends, self._between(ends, rng.permutation(ends), rng)]))

    def _with(self, layout: Layout | None, candidates: Places) -> Region:
        """Return a region of all places. With free positions: the plan's own, the candidates, and the existing ones."""
        if self.whole is not None:
            return self.whole
        own = (
            for_types(self.instance, layout.places, layout.types)[layout.places.owners < 0]
            if layout
            else candidates[:0]
        )
        return Region.whole(self.instance, Openings.among(self.instance, own + candidates))

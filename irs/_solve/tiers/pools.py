"""The paper's loop on the whole of a network with tiers: choose among a pool of candidates, allocate, and move.

Model 3's choice is made for all tiers at once, so a tier that does not pay stays unused. The tree over openings makes
it afresh, and the search over openings makes it from a plan. The pools differ in where their candidates come from.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from dsl.derivation.tiers import CUSTOMERS
from dsl.instance import demands, is_existing, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.demand import orders_of
from dsl.lowering.tiers import delivering_types, for_types
from dsl.rules.candidate_sites import sites_that
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode
from irs._solve.bounds.lagrangian.status import FREE, OPEN
from irs._solve.bounds.lagrangian.tier_tree import tree_over_openings
from irs._solve.flat_copy import counts_without_transfers
from irs._solve.model_search.context import ModelStep, SearchContext, cost_to_beat
from irs._solve.model_search.region import Region
from irs._solve.model_search.tangents import tangent_loads
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.one_tier import searched_tier
from irs._solve.tiers.opening_flows import OpeningFlows
from irs._solve.tiers.opening_limits import OpeningLimits
from irs._solve.tiers.opening_search import OpeningSearch
from irs._solve.tiers.supply_cover import greedy_plan, supplied_part

_FIRST_ITERATIONS, _MOST_ITERATIONS = 2, 16  # the length of a native search, which doubles every `_DOUBLING` turns
_DOUBLING = 12
# Beyond the first number of links, the tree is slow to choose in a pool. Beyond the second, deliveries must be frozen.
_FEW_LINKS, _MOST_LINKS = 300_000, 3_000_000
_DRAWN_PER_FACILITY, _LEAST_DRAWN, _MOST_DRAWN = 4, 12, 150  # candidates for one tier
_MOST_GROWTH = 3  # the factor by which the draws grow while there is no plan
_FROZEN_TURNS = 4  # so many turns look for a first plan with frozen deliveries alone, where the links are too many
_KEPT_PLANS = 6  # the places of so many recent plans are recombined
_FIRST_CHOICE_PASSES = 3000  # the tree may look at each link of a pool so often, for any choice at all
_CHOICE_WORK = 3e7  # links that it may then look at for better ones
_MOST_TRIES = 3  # sets of openings that are allocated, the best first, until one has a plan
_SEARCH_WORK, _SEARCH_WORK_PER_LINK, _SEARCH_WALKS = 5e8, 2000, 10  # for the search over openings in one pool
_MOST_MODEL_PLACES = 120  # up to so many, SCIP chooses among a pool if the tree's choices give no first plan
_ALLOCATION_WORK = 1.0  # SCIP's deterministic seconds for one set
_NEAR = 1.02  # a plan within this factor of the best is worth finishing, for its places


class PoolSearch(ModelStep):
    """Take turns among three pools: a tier as the native search places it, recent plans' places, and fresh draws."""

    name, weight, at_once = "the search of candidate pools", 3.0, math.inf

    def __init__(self, context: SearchContext, given: list[Layout]) -> None:
        """Take the `given` plans, which may break any rule, as the first source of candidates."""
        super().__init__(context)
        tiers = tiers_of(context.instance)
        assert tiers is not None
        self._tiers, self._instance, self._turns = tiers, context.instance, 0
        count = context.instance.facilities["count"]
        self._movable = np.bincount(tiers.of_type, count * ~is_existing(context.instance), len(tiers)).astype(int)
        in_copy = np.bincount(tiers.of_type, counts_without_transfers(context.instance), len(tiers))
        self._delivering = np.flatnonzero(tiers.delivers & (in_copy > 0))
        self._recent: deque[Layout] = deque(given, maxlen=_KEPT_PLANS)

    def is_due(self) -> bool:
        context = self.context
        if context.has_tree:  # it chooses among all the sites, and gains only from a first plan
            return self.run.best is None and not self._turns
        return context.options.method == "auto" or self.run.best is None

    def next_slice(self) -> Slice:
        rng, best, turn, recent = self.context.spawn(), self.run.best, self._turns, list(self._recent)
        self._turns += 1

        def work() -> Finish:
            plan = self._first_plan(recent, turn, rng) if best is None else self._next_plan(best, recent, turn, rng)
            return lambda: self._take(plan)

        return work

    def _take(self, plan: CheckedPlan | None) -> None:
        if plan is not None:
            self._recent.append(plan.layout)
            self.run.offer(plan)

    def _first_plan(self, given: list[Layout], turn: int, rng: np.random.Generator) -> CheckedPlan | None:
        """Choose among the places of any given plans, or else among the native search's and some that are drawn."""
        if given and not turn:
            pool = sum(map(self._movable_places, given), self._drawn(given[0], rng))
            if self._links(pool) <= _FEW_LINKS and (plan := self._chosen_afresh(pool, None, math.inf, rng)):
                return plan
        types = np.flatnonzero(is_existing(self._instance) & (self._instance.facilities["count"] > 0))
        native = self._native_tier(types, Places.given(self._instance, types), turn, rng)
        pool = self._drawn(native, rng, growth=min(1 + turn / 4, _MOST_GROWTH))
        if native is None:
            return self._chosen_afresh(pool, None, math.inf, rng)
        plan = self._first_plan_around(native, pool, turn, rng)
        if plan is None and self.context.options.constraints is None and demands(self._instance).any():
            # The time may have run out while CVXPY was imported.
            upstream = pool[pool.tiers_or_any != self._tiers.of_type[native.types[0]]]
            return self.context.checked([greedy_plan(self._instance, native, upstream)])
        return plan

    def _first_plan_around(
        self, native: Layout, pool: Places, turn: int, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Choose among the native search's places and a pool. If they are many, first keep its deliveries."""
        tier, own = self._tiers.of_type[native.types[0]], self._movable_places(native)
        upstream = pool[pool.tiers_or_any != tier]
        has_reach = np.isfinite(self._tiers.by_leg("max_distance")[:, :CUSTOMERS]).any()
        # The tier needs draws of its own only if its native places have failed, or if goods may not get there.
        pool = own + (pool if turn or has_reach else upstream)
        if self._links(pool) > _FEW_LINKS:
            if has_reach and demands(self._instance).any():
                native, cover = supplied_part(self._instance, native, upstream)
                upstream = self._movable_places(cover)
            plan = self._chosen_afresh(upstream + self._movable_places(native), native, math.inf, rng)
            if plan is not None or self.context.has_tree:  # the steps on all the sites are the better second try
                return plan
        if self._links(pool) > _MOST_LINKS and turn < _FROZEN_TURNS:
            return None
        return self._chosen_afresh(pool, None, math.inf, rng)

    def _next_plan(
        self, best: CheckedPlan, recent: list[Layout], turn: int, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Return a plan that may be a little dearer than the best, from the pool whose turn it is."""
        layout, cutoff = best.layout, _NEAR * best.cost
        own, drawn = self._movable_places(layout), self._drawn(layout, rng)
        if turn % 3 == 0 and self._links(drawn) <= _FEW_LINKS:
            return self._chosen_afresh(drawn, None, cutoff, rng)
        if turn % 3 != 1:
            for pool in (_distinct(sum(map(self._movable_places, recent), own + drawn)), own + drawn):
                if self._links(pool) <= _MOST_LINKS:
                    return self._chosen_from(pool, layout, cost_to_beat(best.cost), rng)
        if (native := self._native_tier(layout.types, layout.places, turn, rng)) is None:
            return None
        tier = self._tiers.of_type[native.types[0]]
        kept = own[own.tiers_or_any != tier] + self._movable_places(native)
        if self._links(pool := kept + drawn[drawn.tiers_or_any != tier]) > _MOST_LINKS:
            return self._chosen_afresh(kept, native, cutoff, rng)
        start = layout.only(np.flatnonzero(self._tiers.of_type[layout.types] != tier)).joined(native)
        return self._chosen_from(pool, start, cutoff, rng)

    def _native_tier(self, types: Ints, places: Places, turn: int, rng: np.random.Generator) -> Layout | None:
        """Place a delivering tier, mostly the last, given the earlier tiers among some facilities."""
        if not len(self._delivering):
            return None
        tier = int(self._delivering[-1] if turn < 3 or rng.random() < 0.75 else rng.choice(self._delivering))
        earlier = self._tiers.of_type[types] < tier
        iterations = min(_FIRST_ITERATIONS * 2 ** (turn // _DOUBLING), _MOST_ITERATIONS)
        native = searched_tier(self.context, tier, types[earlier], places[earlier], iterations, rng)
        return native if native is not None and len(native.types) else None

    def _drawn(self, around: Layout | None, rng: np.random.Generator, growth: float = 1) -> Places:
        """Draw candidates for every tier that has movable facilities."""
        context, pool = self.context, replace(Places.of_sites(self._instance)[:0], tiers=np.zeros(0, np.intp))
        for tier in np.flatnonzero(self._movable).tolist():
            count = min(self._movable[tier], len(orders_of(self._instance)))
            count = int(growth * max(np.clip(_DRAWN_PER_FACILITY * count, _LEAST_DRAWN, _MOST_DRAWN), count))
            if context.whole is None:
                pool += context.neighbourhoods.for_tier(tier, around, count, rng)
            else:
                places = context.whole.places
                pool += places[rng.permutation(np.flatnonzero((places.tiers == tier) & (places.owners < 0)))[:count]]
        return pool

    def _links(self, pool: Places) -> int:
        """Count the links from a pool and the existing facilities to the customers."""
        instance, delivers = self._instance, self._tiers.delivers
        existing = instance.facilities["count"] @ (is_existing(instance) & delivering_types(instance))
        if self.context.whole is None:
            return int((delivers[pool.tiers_or_any].sum() + existing) * instance.customers.rows)
        return int((len(pool) * delivers.sum() + existing) * instance.customers.rows)  # a site is offered to every tier

    def _chosen_afresh(
        self, pool: Places, frozen: Layout | None, cutoff: float, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Let the tree choose among a pool and the existing facilities, and finish that choice by Algorithm 3."""
        context = self.context
        if self.run.stopped() or (region := self._region(pool, frozen)) is None:
            return None
        from irs._solve.model_search.improvement import improved

        for node in self._choices(region)[:_MOST_TRIES]:
            chosen = region.fixed(node.status == OPEN)
            plan = improved(context, chosen, context.limits(_ALLOCATION_WORK, rng), cutoff, node.priced)
            if plan is None and frozen is not None and cutoff == math.inf:  # the frozen deliveries may be at fault
                thawed = replace(chosen, frozen_at=np.full(len(frozen.types), -1))
                plan = improved(context, thawed, context.limits(_ALLOCATION_WORK, rng), cutoff)
            if plan is not None or self.run.stopped():
                return plan
        return self._first_plan_by_model_3(region, rng) if cutoff == math.inf else None

    def _chosen_from(self, pool: Places, start: Layout, cutoff: float, rng: np.random.Generator) -> CheckedPlan | None:
        """Let the search over openings choose, from the facilities of `start`, and finish that by Algorithm 3."""
        from irs._solve.model_search.improvement import reallocated

        context, region = self.context, self._region(pool, None)
        if (
            self.run.stopped()
            or region is None
            or not (region.status == FREE).any()
            or not demands(self._instance).any()
        ):
            return None
        flows = OpeningFlows(TieredNetwork.of(region, tangent_loads(region, self.run.best, rng)))
        search = OpeningSearch(flows, OpeningLimits.of(flows), rng)
        search.continue_from(flows.set_of(start))
        work = _SEARCH_WORK + _SEARCH_WORK_PER_LINK * self._links(pool)
        found = search.advance(work, _SEARCH_WALKS, self.run.stop_flag)
        if not found or self.run.stopped():
            return None
        chosen = min(found, key=lambda one: (not one.keeps_bands, one.cost))
        return reallocated(context, search.layout(chosen), context.limits(_ALLOCATION_WORK, rng), cutoff)

    def _first_plan_by_model_3(self, region: Region, rng: np.random.Generator) -> CheckedPlan | None:
        """Let SCIP choose, as it sees what the tree does not: machines, single sources and the user's constraints."""
        from irs._solve.model_search.allocation import Allocation
        from irs._solve.model_search.improvement import located

        context, limits = self.context, self.context.limits(_ALLOCATION_WORK, rng)
        if context.has_tree or len(region.options) > _MOST_MODEL_PLACES or self.run.stopped():
            return None
        layout, _ = Allocation.of(context.programs, region, limits, self.run.stop_flag).solve(limits, math.inf)
        return located(context, region, layout, context.limits(_ALLOCATION_WORK, rng))

    def _region(self, pool: Places, frozen: Layout | None) -> Region | None:
        required = Places.of_sites(self._instance, sites_that(self._instance, "always"))
        region = self.context.neighbourhoods.among(pool + required, None)
        if frozen is None:
            return region if len(region.options) else None
        if (held := region.openings.holding(frozen)) is None:
            return None
        status = np.where(np.isin(region.options, held), OPEN, region.status).astype(np.uint8)
        return replace(region, status=status, base=frozen, frozen_at=held)

    def _choices(self, region: Region) -> list[OpeningNode]:
        """Return the sets of openings that the tree finds within its work, the most promising first."""
        relaxation = self.context.relaxation(region)
        tree, found = tree_over_openings(relaxation, self.run.stop_flag), list[OpeningNode]()
        below, most_work = math.inf, _CHOICE_WORK + _FIRST_CHOICE_PASSES * len(relaxation.network.link_cost)
        while node := tree.next_set(below, most_work):
            most_work = min(most_work, tree.work + _CHOICE_WORK)
            found, below = [node, *found], node.bound
        return found

    def _movable_places(self, layout: Layout) -> Places:
        return for_types(self._instance, layout.places, layout.types)[layout.places.owners < 0]


def _distinct(places: Places) -> Places:
    """Keep each position once for each tier."""
    keys = np.column_stack([np.nan_to_num(places.coordinates), places.sites, places.tiers_or_any])
    first: Ints = np.unique(keys, axis=0, return_index=True)[1]
    return places[np.sort(first)]

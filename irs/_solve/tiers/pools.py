"""The paper's loop on the whole of a network with tiers: choose among a pool of candidates, allocate, and move.

The tree over openings makes Model 3's choice, for all tiers at once, so a tier that does not pay stays unused. The
pools differ in where their candidates come from.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from dsl.instance import is_existing, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.demand import orders_of
from dsl.lowering.tiers import delivering_types, for_types
from dsl.rules.candidate_sites import sites_that
from irs._solve.bounds.lagrangian.opening_tree import OpeningNode
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.bounds.lagrangian.tier_tree import tree_over_openings
from irs._solve.model_search.context import ModelStep, SearchContext
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.tiers.one_tier import searched_tier

_FIRST_ITERATIONS, _MOST_ITERATIONS = 2, 16  # of a native search, which doubles its length every fourth time
_TOY_PAIRS = 1000  # up to this many pairs on sites, the tree over all sites finds a plan sooner
_MOST_LINKS = 1_500_000  # beyond so many links in a pool, the native search's deliveries are frozen
_DRAWN_PER_FACILITY, _LEAST_DRAWN, _MOST_DRAWN = 4, 12, 150  # candidates for one tier
_KEPT_PLANS = 8  # the places of so many recent plans are recombined
_FIRST_CHOICE_PASSES = 3000  # the tree may look at each link of a pool so often, for any choice at all
_CHOICE_WORK = 3e7  # links that it may then look at for better ones
_MOST_GROWTH = 3  # the factor by which the draws grow while there is no plan
_MOST_MODEL_PLACES = 120  # up to so many, SCIP chooses among a pool if the tree's choices give no first plan
_MOST_TRIES = 3  # sets of openings that are allocated, the best first, until one has a plan
_ALLOCATION_WORK = 1.0  # SCIP's deterministic seconds for one set
_NEAR = 1.02  # a plan within this factor of the best is worth finishing, for its places


class PoolSearch(ModelStep):
    """Take turns among three pools: a tier as the native search places it, fresh draws, and recent plans' places."""

    name, at_once = "the search of candidate pools", math.inf

    def __init__(self, context: SearchContext, given: list[Layout]) -> None:
        """Take the `given` plans, which may break any rule, as the first source of candidates."""
        super().__init__(context)
        tiers = tiers_of(context.instance)
        assert tiers is not None
        self._tiers, self._instance, self._turns = tiers, context.instance, 0
        count = context.instance.facilities["count"]
        self._movable = np.bincount(tiers.of_type, count * ~is_existing(context.instance), len(tiers)).astype(int)
        self._delivering = np.flatnonzero(tiers.delivers & (np.bincount(tiers.of_type, count, len(tiers)) > 0))
        self._recent: deque[Layout] = deque(given, maxlen=_KEPT_PLANS)

    def is_due(self) -> bool:
        context = self.context
        if context.has_tree:  # it chooses among all the sites, and gains only from a first plan
            return context.pair_count > _TOY_PAIRS and self.run.best is None and self._turns < 2
        return context.options.method == "auto" or self.run.best is None

    def next_slice(self) -> Slice:
        context, rng, best, turn = self.context, self.context.spawn(), self.run.best, self._turns
        recent, cutoff = list(self._recent), context.cutoff
        self._turns += 1

        def work() -> Finish:
            if best is None and turn == 0 and recent:
                pool = sum(map(self._movable_places, recent), self._drawn(recent[0], 0, rng))
                plan = self._best_among(pool, None, cutoff, rng) if self._fits(pool) else None
            elif best is not None and turn % 3 == 2:
                pool = sum((self._movable_places(one) for one in recent), self._movable_places(best.layout))
                plan = self._best_among(_distinct(pool), None, cutoff, rng)
            elif turn % 3 == 1 and self._fits(drawn := self._drawn(None, turn, rng)):
                plan = self._best_among(drawn, None, _NEAR * cutoff, rng)
            else:
                plan = self._around_native_tier(best.layout if best else None, turn, _NEAR * cutoff, rng)
            return lambda: self._take(plan)

        return work

    def _take(self, plan: CheckedPlan | None) -> None:
        if plan is not None:
            self._recent.append(plan.layout)
            self.run.offer(plan)

    def _around_native_tier(
        self, guide: Layout | None, turn: int, cutoff: float, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Place a delivering tier natively, given the guide's other tiers, and then choose all the tiers afresh."""
        instance, of_type = self._instance, self._tiers.of_type
        if not len(self._delivering):
            return None
        tier = int(self._delivering[-1] if turn == 0 or rng.random() < 0.75 else rng.choice(self._delivering))
        if guide is None:
            types = np.flatnonzero(is_existing(instance) & (instance.facilities["count"] > 0))
            places = Places.given(instance, types)
        else:
            types, places = guide.types, for_types(instance, guide.places, guide.types)
        others = np.flatnonzero(of_type[types] < tier)
        iterations = min(_FIRST_ITERATIONS * 2 ** (turn // 12), _MOST_ITERATIONS)
        native = searched_tier(self.context, tier, types[others], places[others], iterations, rng)
        if self.run.stopped():
            return None
        drawn = self._drawn(native, turn if guide is None else 0, rng)
        pool = drawn + places[(places.owners < 0) & (places.tiers_or_any != tier)]
        if native is None or not len(native.types):
            return self._best_among(pool, None, cutoff, rng)
        if guide is not None or turn == 0:  # the tier's own draws are needed only where its native places have failed
            pool = pool[pool.tiers_or_any != tier]
        pool += self._movable_places(native)
        plan = None if self._fits(pool) else self._best_among(pool, native, cutoff, rng)
        if plan is None and (guide is None or self._fits(pool)):
            plan = self._best_among(pool, None, cutoff, rng)
        return plan

    def _drawn(self, around: Layout | None, failures: int, rng: np.random.Generator) -> Places:
        """Draw candidates for every tier that has movable facilities. There are more while no plan is found."""
        context, pool = self.context, Places.of_sites(self._instance)[:0]
        growth = min(1 + failures / 4, _MOST_GROWTH) if self.run.best is None else 1
        for tier in np.flatnonzero(self._movable):
            count = min(self._movable[tier], len(orders_of(self._instance)))
            count = int(growth * max(np.clip(_DRAWN_PER_FACILITY * count, _LEAST_DRAWN, _MOST_DRAWN), count))
            if context.whole is None:
                drawn = context.neighbourhoods.for_tier(tier, around, count, rng)
            else:
                places = context.whole.places
                drawn = places[rng.permutation(np.flatnonzero((places.tiers == tier) & (places.owners < 0)))[:count]]
            pool += drawn
        return pool

    def _fits(self, pool: Places) -> bool:
        """Tell whether the tree can choose among a pool with every delivery left open."""
        instance = self._instance
        existing = instance.facilities["count"] @ (is_existing(instance) & delivering_types(instance))
        return bool((self._tiers.delivers[pool.tiers_or_any].sum() + existing) * instance.customers.rows <= _MOST_LINKS)

    def _best_among(
        self, pool: Places, frozen: Layout | None, cutoff: float, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Choose among a pool and the existing facilities, and finish that choice by Algorithm 3."""
        from irs._solve.model_search.improvement import improved

        context = self.context
        if (region := self._region(pool, frozen)) is None:
            return None
        for node in self._choices(region)[:_MOST_TRIES]:
            limits = context.limits(_ALLOCATION_WORK, rng)
            plan = improved(context, region.fixed(node.status == OPEN), limits, cutoff, node.priced)
            if plan is not None or self.run.stopped():
                return plan
        return self._first_plan_by_model_3(region, rng) if cutoff == math.inf else None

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
        tree, found = tree_over_openings(self.context.relaxation(region), self.run.stop_flag), list[OpeningNode]()
        below, most_work = math.inf, _CHOICE_WORK + _FIRST_CHOICE_PASSES * len(tree.relaxation.network.link_cost)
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

"""Choose the openings among which a search with periods or scenarios looks: all of them, or else a pool."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dsl.instance import demands, is_existing, is_optional, pins, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.demand import lines_of
from dsl.lowering.openings import Openings
from dsl.lowering.tiers import for_types
from dsl.timeline import Timeline
from irs._solve.cases.context import CasesContext
from irs._solve.model_search.accelerator import NativeAccelerator
from irs._solve.model_search.candidates import CandidatePool

MOST_RATES = 60_000_000  # in the dense tables of all the cases that one search holds
_MOST_OPENINGS = 400  # with more, the search takes one pool of sites after another
_LEAST_SCENARIOS = 3  # the tables must leave room for so many
_DRAWN_PER_FACILITY, _LEAST_DRAWN, _MOST_DRAWN = 3, 20, 80  # candidates anywhere, for each tier
_MOST_DRAWN_LINKS = 4_000_000  # from those candidates, in one case
_NEAREST, _DRAWN_NEARBY = 6, 2  # and so many of the nearest to each facility


class OpeningDraws:
    """Draw pools of openings: free positions, or some of too many sites."""

    def __init__(self, context: CasesContext) -> None:
        self._context, self._instance = context, context.instance
        self.lines = max(len(lines_of(case.instance).share) for case in context.cases)
        self._products = len(lines_of(context.cases[0].instance).products)

    def rates_per_scenario(self, openings: int, orders: int | None = None) -> int:
        """Estimate the size of the tables of rates that a search among so many openings needs for one scenario."""
        return len(self._context.horizon.periods) * openings * (openings * self._products + (orders or self.lines))

    @cached_property
    def offers_all(self) -> bool:
        """Tell whether one search can hold every opening that the instance has."""
        if (whole := self._context.whole) is None:
            return False
        scenarios = min(len(self._context.horizon.scenarios), _LEAST_SCENARIOS)
        return len(whole) <= _MOST_OPENINGS and self.rates_per_scenario(len(whole)) * scenarios <= MOST_RATES

    def pool(self, kept: Sequence[Timeline], around: Layout | None, rng: np.random.Generator) -> Openings:
        """Return the places of the `kept` timelines, some near the facilities of a plan, and some anywhere."""
        context, places = self._context, self._anywhere(around, rng) + self._native_places
        if around is not None:
            nearby = CandidatePool(context.last_case, rng)
            groups = [group[1:] for group in nearby.around_facilities(around.cases[-1], _NEAREST)]
            places += nearby.draw(groups, _DRAWN_NEARBY)
        return self.among(places, kept)

    def among(self, places: Places, kept: Sequence[Timeline]) -> Openings:
        """Return the openings at some places and at those of some timelines, with all that a plan must have."""
        instance, own = self._instance, places[:0]
        for timeline in kept:
            more = for_types(instance, timeline.places, timeline.types)[timeline.places.owners < 0]
            own += more[~(more.coordinates[:, None] == own.coordinates).all(axis=2).any(axis=1)]
        if instance.sites is not None:
            pinned = np.unique(pins(instance))
            own += Places.of_sites(instance, pinned[(pinned >= 0) & (pinned < instance.sites.rows)])
            own = own[own.sites >= 0]
        region = self._context.last_case.neighbourhoods.among(own + places, None)
        return region.openings[region.options]

    def _anywhere(self, around: Layout | None, rng: np.random.Generator) -> Places:
        instance, neighbourhoods = self._instance, self._context.last_case.neighbourhoods
        movable, tiers = instance.facilities["count"] * ~is_existing(instance), tiers_of(instance)
        tier_of_type, drawn = np.zeros_like(movable) if tiers is None else tiers.of_type, Places.free(np.zeros((0, 2)))
        for tier in np.unique(tier_of_type[movable > 0]).tolist():
            most = min(movable[tier_of_type == tier].sum(), self.lines)
            required = movable[(tier_of_type == tier) & ~is_optional(instance)].sum()
            count = int(np.clip(_DRAWN_PER_FACILITY * most, _LEAST_DRAWN, _MOST_DRAWN))
            count = min(count, 1 + _MOST_DRAWN_LINKS // self.lines)
            if instance.sites is not None:
                drawn += Places.of_sites(instance, rng.permutation(instance.sites.rows)[: max(count, required)])
            elif tiers is not None:
                drawn += neighbourhoods.for_tier(tier, around and around.cases[-1], count, rng)
            else:
                drawn += neighbourhoods.drawn_customers(np.arange(instance.customers.rows), count, rng)
                drawn += neighbourhoods.between_customers(count // 4, rng)
        return drawn

    @cached_property
    def _native_places(self) -> Places:
        """Return where the native search puts the facilities for the case of most demand, if there is one tier.

        It finds the positions that limits on distance and zones ask for, which random draws would miss.
        """
        if tiers_of(self._instance) is not None or not np.any(self._instance.facilities["count"]):
            return Places.free(np.zeros((0, 2)))
        busiest = max(self._context.cases, key=lambda case: demands(case.instance).sum())
        places = NativeAccelerator(busiest.instance, self._context.run).local_optimum().places
        return places[places.owners < 0]

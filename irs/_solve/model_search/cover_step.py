"""The step that chooses facilities for coverage, where the native search does not know the service bands.

The tabu search of `cover_tabu` sees the links, the bands, and the limits on counts and on the budget. Of capacities it
sees only their sum. Each of its choices is therefore allocated and checked like any other plan.
"""

import math
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.layout import Flows, Layout, Places
from dsl.lowering.coverage import remoteness
from dsl.lowering.demand import may_be_unserved, unserved_costs
from dsl.lowering.inventory import inventory_costs
from dsl.lowering.links import links
from dsl.lowering.nodes import terms
from dsl.rules.candidate_sites import sites_that
from dsl.rules.count_limits import count_limits
from dsl.rules.one_off import closing_costs
from dsl.rules.service_bands import every_band
from dsl.tolerance import at_least, at_most, exceeds
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.model_search.context import ModelStep, SearchContext
from irs._solve.model_search.cover_tabu import Choice, Coverage, CoverProblem, CoverTabu
from irs._solve.model_search.placement import placed
from irs._solve.model_search.region import Region
from irs._solve.model_search.tangents import tangents, typical_loads
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice, Step
from irs._solve.supported_rules import needs_cover_search
from irs._solve.translation.space import Space

_MOST_PAIRS = 2_000_000  # of a customer and a candidate in one slice, unless that leaves too few candidates
_LEAST_CANDIDATES, _MOST_CANDIDATES = 100, 600
_MOST_CUSTOMERS, _MOST_OPEN = 100_000, 500  # beyond these, the tables of moves are too large
_MOVES_ON_SITES, _MOVES_WHERE_FREE = 300, 60  # in one slice
_NEAR_EACH, _ANYWHERE = 4, 80  # free positions that are drawn near each facility, and at any customers
_SHORTEST_STEP = 0.02  # a position near a facility is at least this share of the way to one of its customers
_SHARE_BESIDE = 0.15  # a factor on the weights of the other steps
_FIRST_SLICES = 3  # before any other step
_ALLOCATION_WORK = 1.0  # SCIP's deterministic seconds
_PATIENCE = 100  # the step rests once the slices since its last gain have had a move for so many pairs each


class CoverSearch(ModelStep):
    """Run the tabu search in slices, each of which goes on from the last one or returns to the best choice."""

    name = "the search for coverage"

    def __init__(self, context: SearchContext, until_first_plan: bool = False) -> None:
        super().__init__(context)
        self._until_first_plan = until_first_plan
        self._last: Layout | None = None
        self._best: tuple[tuple[float, float], Layout] | None = None  # with its violation and its cost in the search
        self._penalties: Floats | None = None
        self._whole: tuple[Region, CoverProblem] | None = None
        self._tried: set[bytes] = set()
        self._idle_slices = self._slices = 0
        self._holds_stock = bool(inventory_costs(context.instance).any())
        self._needs_allocation = self._holds_stock  # the search does not see all of some cost or rule that matters

    @staticmethod
    def suits(instance: Instance) -> bool:
        """Tell whether the instance has bands that the native starts lack, and is of a size that the search takes."""
        return needs_cover_search(instance) and instance.customers.rows <= _MOST_CUSTOMERS

    def is_due(self) -> bool:
        if self._until_first_plan and self.run.best is not None:
            return False
        if self._last is not None and len(self._last.types) > _MOST_OPEN:
            return False
        return self._idle_slices * _MOVES_ON_SITES * _PATIENCE < self.context.pair_count or not self._idle_slices

    def has_had_its_start(self) -> bool:
        """Tell whether the search has done enough for the steps that give bounds to take time from it."""
        return self._slices >= _FIRST_SLICES or not self.is_due()

    def needs_help(self) -> bool:
        """Tell whether the steps that solve models may find what this search cannot."""
        return not self.is_due() or (self.has_had_its_start() and (self._needs_allocation or self.run.best is None))

    def next_slice(self) -> Slice:
        context, rng, cutoff = self.context, self.context.spawn(), self.context.cutoff
        start, self._slices = self._last, self._slices + 1
        if self._best is not None and rng.random() < (0.7 if context.has_free_positions else 0.25):
            start = self.run.best.layout if self.run.best and rng.random() < 0.5 else self._best[1]

        def work() -> Finish:
            region, problem = self._problem(start, rng)
            held = None if start is None else region.openings.holding(start)
            options = region.options[:0] if held is None else np.flatnonzero(np.isin(region.options, held))
            if self._penalties is None or len(self._penalties) != len(problem.coverages) + len(problem.limits):
                self._penalties = np.ones(len(problem.coverages) + len(problem.limits))
            tabu = CoverTabu(problem, options, self._penalties, rng)
            choice = tabu.search(_MOVES_WHERE_FREE if context.has_free_positions else _MOVES_ON_SITES, self.run.stopped)
            if not choice.options:
                return self._count_idle_slice
            layout = _layout(region, problem, np.array(choice.options))
            self._last = _layout(region, problem, tabu.options) if len(tabu.options) else layout
            plan = None if choice.violation else self._allocated(layout, cutoff, rng)
            return lambda: self._take_results(choice, layout, plan)

        return work

    def _count_idle_slice(self) -> None:
        self._idle_slices += 1

    def _take_results(self, choice: Choice, layout: Layout, plan: CheckedPlan | None) -> None:
        self._idle_slices += 1
        if self._best is None or choice[:2] < self._best[0]:
            self._best = (choice.violation, choice.cost * (1 - 1e-9)), layout
            self.context.cover_attempt, self._idle_slices = layout, 0
        self.run.offer(plan)

    def _problem(self, start: Layout | None, rng: np.random.Generator) -> tuple[Region, CoverProblem]:
        """Return the options of one slice: all the sites if they are few enough, or else some candidates."""
        context, instance = self.context, self.context.instance
        most = int(np.clip(_MOST_PAIRS / instance.customers.rows, _LEAST_CANDIDATES, _MOST_CANDIDATES))
        if (whole := context.whole) is not None and len(whole.options) <= most:
            if self._whole is None or self._holds_stock:
                self._whole = whole, _cover_problem(whole, start)
            return self._whole
        most //= int(np.count_nonzero(~is_existing(instance))) or 1
        if whole is not None:
            candidates = Places.of_sites(instance)
            candidates = candidates[rng.permutation(len(candidates))[:most]]
            candidates += Places.of_sites(instance, sites_that(instance, "always"))
        else:
            everyone = np.arange(instance.customers.rows)
            candidates = context.neighbourhoods.drawn_customers(everyone, _ANYWHERE if start else most, rng)
            if start is not None:
                nearby = _near_facilities(instance, start, rng)
                candidates += nearby[rng.permutation(len(nearby))[:most]]
        region = context.neighbourhoods.among(candidates, start)
        return region, _cover_problem(region, start)

    def _allocated(self, layout: Layout, cutoff: float, rng: np.random.Generator) -> CheckedPlan | None:
        """Return the layout if it keeps every rule. Otherwise let Model 2 allocate its facilities, if that may pay."""
        context = self.context
        key = layout.types.tobytes() + layout.places.sites.tobytes() + layout.coordinates.tobytes()
        if key in self._tried:
            return None
        self._tried.add(key)
        if context.options.constraints is None and (plan := context.checked([layout])):
            if context.has_free_positions and plan.cost < cutoff:
                return context.checked([layout, placed(context.instance, layout)])
            return plan
        from irs._solve.model_search.improvement import improved

        self._needs_allocation = True
        if (region := context.neighbourhoods.of_plan(layout)) is None:
            return None
        return improved(context, region, context.limits(_ALLOCATION_WORK, rng), cutoff)


class BesideCoverage(Step):
    """Another step, which waits for the search for coverage and then gets a small share of the time."""

    def __init__(self, step: Step, cover: CoverSearch, is_for_bound: bool) -> None:
        self._step, self._may_run = step, cover.has_had_its_start if is_for_bound else cover.needs_help
        self.name, self.weight, self.at_once = step.name, _SHARE_BESIDE * step.weight, step.at_once

    def is_due(self) -> bool:
        return self._may_run() and self._step.is_due()

    def next_slice(self) -> Slice:
        return self._step.next_slice()


def _near_facilities(instance: Instance, layout: Layout, rng: np.random.Generator) -> Places:
    """Draw positions on the way from each free facility to some of its customers, most of them close to it."""
    order = rng.permutation(np.flatnonzero(np.append(layout.places.owners < 0, False)[layout.assignment]))
    order = order[np.argsort(layout.assignment[order], kind="stable")]
    facility = layout.assignment[order]
    drawn = np.arange(len(order)) - np.searchsorted(facility, facility) < _NEAR_EACH
    if not drawn.any():
        return layout.places[:0]
    space, step = Space.of(instance), _SHORTEST_STEP ** rng.random((np.count_nonzero(drawn), 1))
    start, end = space.points(layout.coordinates[facility[drawn]]), space.points(instance.customers.coordinates)
    return Places.free(space.coordinates(start + step * (end[order[drawn]] - start)))


def _cover_problem(region: Region, like: Layout | None) -> CoverProblem:
    """Return the costs and the rows of a region. Stock is priced by its tangent at the mean load of the plan `like`."""
    instance, everyone = region.instance, np.arange(region.instance.customers.rows)
    found, offer = links(instance, region.places[:, None]), terms(instance, region.types, region.places)
    allowed = found.allowed & offer.supplied[:, None]
    least_stock, stock_rate = tangents(region, typical_loads(region, like))
    cost = found.cost + (offer.unit_cost + stock_rate)[:, None] * demands(instance)
    without = np.where(may_be_unserved(instance), unserved_costs(instance), 2 * (cost * allowed).max(axis=0) + 1e-100)
    coverages = []
    for band in every_band(instance):
        counted = np.flatnonzero(sizes := band.sizes(instance))
        if band.share and len(counted):
            values = (
                band.measure(found) if band.times == 1 else remoteness(instance, region.places, everyone, band.measure)
            )
            reach = band.holds(values) & (allowed | (band.times > 1))
            coverages.append(_coverage(reach[:, counted], sizes[counted], band.times, at_least(band.share)))
    if (needy := ~may_be_unserved(instance) & ~allowed.all(axis=0)).any():
        coverages.append(_coverage(allowed[:, needy], np.ones(needy.sum()), 1, 1.0))
    weights, limits = _limits(region)
    return CoverProblem(
        cost=np.column_stack([np.where(allowed, np.minimum(cost, without), without).T, without]),
        standing_cost=np.append(offer.standing_cost + least_stock - closing_costs(instance)[region.types], 0),
        place=np.append(region.at, -1),
        required=np.append(region.status == OPEN, False),
        coverages=coverages,
        weights=np.pad(weights, ((0, 0), (0, 1))),
        limits=limits,
    )


def _coverage(reach: Flags, sizes: Floats, times: int, share: float) -> Coverage:
    """Make a coverage from the reach of each option (rows) to each customer (columns)."""
    return Coverage(np.ascontiguousarray(np.pad(reach, ((0, 1), (0, 0))).T), sizes / sizes.sum(), times, share)


def _limits(region: Region) -> tuple[Floats, Floats]:
    """Return the rows that limit the openings: counts, required sites, the total capacity and the budget."""
    instance, types, count = region.instance, region.types, region.instance.facilities["count"]
    offer = terms(instance, types, region.places)
    rows: list[tuple[Any, float]] = [(-np.ones(len(types)), -1.0)]  # a plan has at least one facility
    rows += [(weights[types], limit) for weights, limit in zip(*count_limits(instance), strict=True)]
    for kind in np.flatnonzero(~is_existing(instance) & (count > 0)):
        rows.append((1.0 * (types == kind), count[kind]))
        if not is_optional(instance)[kind]:
            rows.append((-1.0 * (types == kind), -count[kind]))
    required = np.isin(region.places.sites, sites_that(instance, "always"))
    if (required & (region.status != OPEN)).any():
        rows.append((-1.0 * required, -len(sites_that(instance, "always"))))
    needed = float(demands(instance)[~may_be_unserved(instance)].sum())
    if np.isfinite(offer.capacity).any():
        rows.append((-np.minimum(offer.most_load, needed), -at_least(needed)))
    if instance.budget is not None:
        years, closing = instance.years or 1, closing_costs(instance)
        rows.append((years * (offer.opening_cost - closing[types]), at_most(instance.budget) - years * closing @ count))
    weights, limits = np.array([one for one, _ in rows], float), np.array([one for _, one in rows], float)
    scale = np.maximum(np.maximum(np.abs(weights).max(axis=1), np.abs(limits)), 1e-100)
    return weights / scale[:, None], limits / scale


def _layout(region: Region, problem: CoverProblem, options: Ints) -> Layout:
    """Open these options, and send each customer to the cheapest, or to another where a band needs that."""
    instance, places = region.instance, region.places[options]
    found, everyone = links(instance, places[:, None]), np.arange(region.instance.customers.rows)
    # The search has cut the cost of a link at that of going without, which would hide the cheapest link.
    unit_cost = terms(instance, region.types[options], places).unit_cost
    cost = np.where(found.allowed, found.cost + unit_cost[:, None] * demands(instance), math.inf)
    cost = np.vstack([cost, problem.cost[:, -1]])
    assignment = cost.argmin(axis=0)
    for band in (band for band in every_band(instance) if band.times == 1):
        inside, sizes = np.pad(band.holds(band.measure(found)), ((0, 1), (0, 0))), band.sizes(instance)
        nearby, is_inside = np.where(inside, cost, math.inf), inside[assignment, everyone]
        if exceeds(band.share * sizes.sum(), sizes @ is_inside):
            movable = np.flatnonzero(~is_inside & (sizes > 0) & np.isfinite(nearby.min(axis=0)))
            extra = nearby.min(axis=0)[movable] - cost[assignment[movable], movable]
            movable = movable[np.argsort(extra / sizes[movable], kind="stable")]
            lacking = band.share * sizes.sum() - sizes @ is_inside
            moved = movable[: 1 + np.searchsorted(np.cumsum(sizes[movable]), lacking)]
            assignment[moved] = nearby.argmin(axis=0)[moved]
    machines = np.zeros((len(options), 0 if instance.machines is None else instance.machines.rows), np.int64)
    flows = Flows.whole(np.where(assignment < len(options), assignment, -1))
    return Layout(region.types[options], places, machines, flows)
